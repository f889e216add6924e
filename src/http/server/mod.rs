//! The life of the server: waiting to start, taking connections, and stopping.

mod connections;
mod run;
mod signal;
mod waiting;

pub use run::serve;
#[cfg(feature = "cluster")]
pub use signal::exit_on_signal;
pub use waiting::while_waiting;
