//! The order of the layers. In both stacks, a request passes them from top to bottom.
//!
//! The router boxes each layer that it is given, and clones the box for each request. So a route's
//! layers are given as one, and they hold only references and other values that are free to copy.

use super::access::{Permission, authorize};
use super::address::AddressCheck;
use super::check::check;
use super::compression::{compression, require_acceptable_encoding, tag_with_encoding};
use super::cors::cors;
use super::limits::{Scheduling, admit};
use super::linger::linger;
use super::params::{Review, WithParams};
use crate::error::Result;
use crate::http::state::{RouteMetrics, ServerState};
use axum::Router;
use axum::body::HttpBody;
use axum::extract::Request;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use axum::routing::MethodRouter;
use bytes::Bytes;
use futures_util::TryFutureExt;
use hyper::body::Incoming;
use std::convert::Infallible;
use std::time::Instant;
use tower::{BoxError, Service, ServiceBuilder};
use tower_http::validate_request::ValidateRequestHeaderLayer;

/// What the layers need to know of a route.
pub struct RoutePolicy {
    pub method: Method,
    pub path: &'static str,
    pub permission: Permission,
    pub scheduling: Scheduling,
    pub review: Review,
}

/// Adds the layers that every request passes, even one that no route takes. A path may have `prefix`
/// before its route.
pub fn around_router(
    state: &'static ServerState,
    prefix: Option<&'static str>,
    router: Router,
) -> impl Service<
    Request<Incoming>,
    Response = Response<impl HttpBody<Data = Bytes, Error = BoxError> + Send + use<>>,
    Error = Infallible,
    Future: Send,
> + Clone
+ Send
+ use<> {
    let access = &state.settings.access;
    ServiceBuilder::new()
        .map_response(omit_length_if_not_modified)
        .map_response(tag_with_encoding)
        .layer(compression())
        .layer(ValidateRequestHeaderLayer::custom(AddressCheck { access, prefix }))
        .option_layer(cors(&access.origins))
        .service(router)
}

/// Adds the layers of one route.
pub fn around_handler(
    state: &'static ServerState,
    policy: RoutePolicy,
    handler: MethodRouter<&'static ServerState>,
) -> MethodRouter<&'static ServerState> {
    let RoutePolicy { method, path, permission, scheduling, review } = policy;
    let metrics: &RouteMetrics =
        Box::leak(Box::new(RouteMetrics::new(&state.metrics, method, path)));
    let layers = ServiceBuilder::new()
        .map_future(move |response| measure(metrics, response))
        .map_response(forbid_sniffing)
        .map_request(linger)
        .layer(check(move |request| authorize(&state.settings.access, permission, request)))
        .layer(check(move |request| admit(state, permission, scheduling, request)))
        .layer(check(|request| require_acceptable_encoding(request.headers())))
        .layer_fn(move |inner| WithParams { inner, review });
    handler.route_layer(layers)
}

/// Records the status of the reply, and the time until it began.
fn measure(
    metrics: &'static RouteMetrics,
    response: impl Future<Output = Result<Response, Infallible>>,
) -> impl Future<Output = Result<Response, Infallible>> {
    let started = Instant::now();
    response.inspect_ok(move |response| metrics.record(response.status(), started.elapsed()))
}

/// Keeps a browser from taking stored data for a page or a script.
fn forbid_sniffing(mut response: Response) -> Response {
    let nosniff = HeaderValue::from_static("nosniff");
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, nosniff);
    response
}

/// The router gives a 304 the length 0, which a cache would take for that of its own copy.
fn omit_length_if_not_modified<B>(mut response: Response<B>) -> Response<B> {
    if response.status() == StatusCode::NOT_MODIFIED {
        response.headers_mut().remove(header::CONTENT_LENGTH);
    }
    response
}
