//! Looks at the host and the path that a request is for, before it is routed.

use crate::error::Result;
use crate::http::state::{Access, host_names};
use axum::body::Body;
use axum::http::{Request, Uri};
use axum::response::{IntoResponse, Redirect, Response};
use std::sync::Once;
use tower_http::validate_request::ValidateRequest;

#[derive(Clone, Copy)]
pub struct AddressCheck {
    pub access: &'static Access,
    /// What a proxy may have left at the start of a path, and the router must not see.
    pub prefix: Option<&'static str>,
}

impl<B> ValidateRequest<B> for AddressCheck {
    type ResponseBody = Body;

    fn validate(&mut self, request: &mut Request<B>) -> Result<(), Response> {
        let Some(public_url) = &self.access.public_url else {
            warn_of_rebinding(self.access, request);
            return Ok(());
        };
        public_url.check_host(request).map_err(IntoResponse::into_response)?;

        let Some(prefix) = self.prefix else { return Ok(()) };
        if request.uri().path() == prefix {
            // The console's links are relative, and so need the slash.
            let query = request.uri().query().map(|query| format!("?{query}")).unwrap_or_default();
            return Err(Redirect::permanent(&format!("{prefix}/{query}")).into_response());
        }
        if let Some(uri) = without_prefix(request.uri(), prefix) {
            *request.uri_mut() = uri;
        }
        Ok(())
    }
}

fn without_prefix(uri: &Uri, prefix: &str) -> Option<Uri> {
    let rest = uri.path_and_query()?.as_str().strip_prefix(prefix)?;
    if rest.starts_with('/') { rest.parse().ok() } else { None }
}

/// A server on loopback seems private, but any web page can reach it through a name of its own.
fn warn_of_rebinding<B>(access: &Access, request: &Request<B>) {
    static WARNING: Once = Once::new();
    if access.is_loopback
        && access.read_token.is_none()
        && !WARNING.is_completed()
        && let Some(host) = host_names(request).next()
    {
        WARNING.call_once(|| {
            tracing::warn!(
                "a request came for the host name {host:?}; a web page that points a name at this machine can read all data, unless you start the server with --public-url or --read-token"
            );
        });
    }
}
