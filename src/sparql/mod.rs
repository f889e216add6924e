//! SPARQL over a snapshot. `spargebra` parses; the algebra runs here, over ids, with basic graph
//! patterns on the engine's own joins.

mod blocking;
mod forms;
mod graph;
mod operator;
mod parse;
mod paths;
mod results;
mod run;
mod translate;
mod translate_expression;

pub use forms::{Output, Request, evaluate};
pub use graph::{Graph, Graphs};
pub use parse::parse_query;
pub use results::{ResultFormat, ResultWriter};
