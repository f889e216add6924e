//! Which database a request is for. This is the only place that decides it.

use crate::database::Database;
use crate::error::Result;
use crate::http::state::ServerState;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use std::convert::Infallible;

pub struct RequestedDatabase(pub &'static Database);

impl FromRequestParts<&'static ServerState> for RequestedDatabase {
    type Rejection = Infallible;

    async fn from_request_parts(
        _: &mut Parts,
        state: &&'static ServerState,
    ) -> Result<Self, Infallible> {
        Ok(Self(&state.database))
    }
}
