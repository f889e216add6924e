//! Refuses a client that lacks the permission that a route needs.

use crate::error::Result;
use crate::http::problem::Problem;
use crate::http::state::Access;
use axum::extract::Request;

#[derive(Clone, Copy)]
pub enum Permission {
    /// The route is open to all.
    Public,
    Read,
    Write,
}

pub fn authorize(access: &Access, needed: Permission, request: &Request) -> Result<(), Problem> {
    match needed {
        Permission::Public => Ok(()),
        Permission::Read => access.check_read(request.headers()),
        Permission::Write => access.check_write(request.headers()),
    }
}
