//! The server's side of the engine: it brings the workers to a version, and reads it.

mod driver;
mod link;
mod session;
mod version;
mod workers;

pub use version::connect;
pub use workers::Workers;
