//! SPARQL over a snapshot. The algebra runs over ids, with basic graph patterns on the joins of `eval`.

mod forms;
mod graph;
mod modify;
mod plan;
mod results;
mod run;

pub use forms::{Output, QueryRequest, evaluate};
pub use graph::{Graph, Graphs};
pub use modify::{Quad, modification};
pub use results::{ResultFormat, ResultWriter};
pub use run::NEW_BLANK_NODE;
