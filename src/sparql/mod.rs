//! SPARQL over a snapshot. `spargebra` parses; the algebra runs here, over ids, with basic graph
//! patterns on the engine's own joins.

mod blocking;
mod forms;
mod graph;
mod modify;
mod operator;
mod parse;
mod paths;
mod plain;
mod results;
mod run;
mod survey;
mod translate;
mod translate_expression;

pub use forms::{Output, Request, evaluate};
pub use graph::{Graph, Graphs};
pub use modify::{Quad, modification};
pub use parse::{Parsed, parse_query, parse_update};
pub use results::{ResultFormat, ResultWriter};
pub use run::NEW_BLANK_NODE;
pub use survey::TRANSFER;
