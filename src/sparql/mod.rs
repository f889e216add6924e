//! SPARQL over a snapshot. The algebra runs over ids, with basic graph patterns on the joins of `eval`.

mod forms;
mod output;
mod plan;
mod results;
mod run;
mod warnings;

pub use forms::{Quad, QueryRequest, evaluate, modification};
pub use output::Output;
pub use results::{ResultFormat, ResultWriter};
pub use run::{Graph, Graphs, NEW_BLANK_NODE};
pub use warnings::QueryWarnings;
