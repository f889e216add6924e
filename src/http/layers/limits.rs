//! Refuses a request for which there is no room, or which says that its body is too long.

use super::access::Permission;
use crate::error::Result;
use crate::formats;
use crate::http::problem::Problem;
use crate::http::state::ServerState;
use crate::http::work::MAX_INLINE_BYTES;
use axum::body::HttpBody;
use axum::extract::Request;

/// Where the requests of a route begin their work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheduling {
    Blocking,
    /// A small request counts against `--max-requests` only if it comes to need a thread.
    InlineFirst,
}

/// Leaves an `Admission` in the request for the scheduler, unless the request may be tried inline.
pub fn admit(
    state: &'static ServerState,
    permission: Permission,
    scheduling: Scheduling,
    request: &mut Request,
) -> Result<(), Problem> {
    let write_permit = match permission {
        Permission::Write => Some(state.capacity.write_permit()?),
        Permission::Public | Permission::Read => None,
    };
    if body_length(request).is_some_and(|length| length > state.settings.max_body) {
        return Err(formats::too_large(state.settings.max_body).into());
    }
    if scheduling == Scheduling::InlineFirst && is_small(request) {
        return Ok(());
    }
    request.extensions_mut().insert(state.capacity.admit(write_permit)?);
    Ok(())
}

/// The length of a body in chunks is not known.
fn body_length(request: &Request) -> Option<u64> {
    request.body().size_hint().exact()
}

fn is_small(request: &Request) -> bool {
    let query = request.uri().query().unwrap_or_default();
    query.len() <= MAX_INLINE_BYTES
        && body_length(request).is_some_and(|length| length <= MAX_INLINE_BYTES as u64)
}
