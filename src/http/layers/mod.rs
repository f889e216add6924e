//! The `tower` layers between a connection and a handler. `stack` puts them in order.

mod access;
mod address;
mod check;
mod compression;
mod cors;
mod limits;
mod linger;
mod params;
mod stack;

pub use access::Permission;
pub use limits::Scheduling;
pub use params::Review;
pub use stack::{RoutePolicy, around_handler, around_router};
