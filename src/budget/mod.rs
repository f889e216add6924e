//! Limits on time and size, as types that the rest of the crate must go through.
//!
//! A `Budget` belongs to one request. Rows are read through a `Meter`, and text is worked on through
//! `Budget::work`, which both look at the deadline. What grows is taken from an `Account`, mostly by being
//! `Held`. The first refusal is kept in the budget, so work that swallows one still fails in the end.

mod account;
mod expansion;
mod flow;
mod held;
mod ledger;
mod limits;
mod meter;

pub use account::{Account, Charge};
pub use expansion::{Expansion, FREE_BYTES};
pub use flow::{Flow, Stop, found};
pub use held::Held;
pub use ledger::Purpose;
pub use limits::{Budget, Cancel};
pub use meter::Meter;
