//! Removes from a closure what no longer follows.

mod backward_check;
mod one_step_support;
mod producers;
mod rederive;
