//! What all requests share: the settings, the rules of access, the limits and the metrics.

mod access;
mod limits;
mod metrics;
mod public_url;
mod server_state;

pub use access::{Access, Token};
pub use limits::{Admission, PATIENCE, Permit};
pub use metrics::{RouteMetrics, resident_bytes};
pub use public_url::{PublicUrl, host_names};
pub use server_state::{ServerState, Settings};
