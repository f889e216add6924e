//! Removes from a closure what no longer follows.

mod backward_check;
mod checker;
mod one_step_support;
mod producers;
mod rederive;
mod transitive;

pub use rederive::Deletion;
