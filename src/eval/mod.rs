//! Evaluation: joins, expressions, and keeping a closure current as facts and rules change.

mod adjacency;
mod balance;
mod budget;
mod closure;
mod delete;
mod delta;
mod derive;
mod engine;
mod expression;
mod fold;
mod functions;
mod gates;
mod inherit;
mod insert;
mod join;
mod linear;
mod maintain;
mod number;
mod operand;
mod plan;
mod prove;
mod survive;
mod view;

pub use balance::balance;
pub use budget::{Budget, Cancel, Meter};
pub use delta::Delta;
pub use engine::Engine;
pub use expression::{Host, Scope};
pub use fold::Accumulator;
pub use gates::has_changed;
pub use join::{Join, Sources, Supplier, Visitor};
pub use maintain::{Change, Context, Materialisation};
pub use operand::SortKey;
pub use plan::Plan;
pub use prove::{MATCHES_SHOWN, Prover, Reason, Step};
pub use view::{Clutter, Selection, View};
