//! The life of the server: waiting to start, taking connections, and stopping.

mod connections;
mod run;
#[cfg(test)]
mod silence_tests;
mod socket;
mod waiting;

pub use run::serve;
pub use waiting::while_waiting;
