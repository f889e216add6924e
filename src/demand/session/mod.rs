//! One request's use of the evaluators: its patterns become goals, and their answers one store.

mod conjunction;
mod dispatch;
mod gathered;
mod strategy;
mod warm;

pub use dispatch::DemandSession;
pub use strategy::Strategy;
pub use warm::WarmCache;
