//! The HTTP server: a thin shell around a database, built as one `axum` router.
//!
//! `server` accepts a connection, and the router in `routes` finds the handler of each request. The
//! request passes the `layers`, which may refuse it. The handler takes its arguments from `extract`
//! and gives its blocking part to `work`, which runs it and sends what it writes to a `reply`.

// Each module imports only from those above it.
mod problem;

mod state;

mod reply;

mod extract;

mod work;

mod layers;

mod routes;

mod server;

pub use server::{serve, while_waiting};
pub use state::{Access, PublicUrl, Settings, Token};
