//! Renders a plan as a dataflow: one loop around one collection of facts.
//!
//! The loop is monotone. A negation, like a question to the server, leaves it as a row and comes back
//! as an input of the next epoch. In a stratified program each round of that settles one more stratum.

mod fixpoint;
mod router;
mod stages;

pub use fixpoint::{DataflowPorts, render_dataflow};
