//! Which handler serves what.

use super::call::{Handler, dispatch};
use super::problem::Problem;
use super::server::App;
use super::{changes, data, explain, rules, sparql, status, triples};
use axum::Router;
use axum::extract::Request;
use axum::http::{Method, StatusCode, Uri};
use axum::routing::{MethodFilter, on};
use std::sync::Arc;

/// `GET` also serves `HEAD`.
pub const ROUTES: &[(&str, MethodFilter, Handler)] = &[
    ("/data", MethodFilter::GET, data::export),
    ("/data", MethodFilter::POST, data::store),
    ("/data", MethodFilter::PUT, data::store),
    ("/data", MethodFilter::DELETE, data::remove),
    ("/data/delete", MethodFilter::POST, data::retract),
    ("/triples", MethodFilter::GET, triples::get),
    ("/sparql", MethodFilter::GET, sparql::handle),
    ("/sparql", MethodFilter::POST, sparql::handle),
    ("/rules", MethodFilter::GET, rules::list),
    ("/rules/{name}", MethodFilter::GET, rules::get),
    ("/rules/{name}", MethodFilter::PUT, rules::put),
    ("/rules/{name}", MethodFilter::DELETE, rules::delete),
    ("/program", MethodFilter::GET, rules::program),
    ("/explain", MethodFilter::GET, explain::explain),
    ("/consistency", MethodFilter::GET, explain::consistency),
    ("/changes", MethodFilter::GET, changes::subscribe),
    ("/stats", MethodFilter::GET, status::stats),
    ("/health", MethodFilter::GET, status::health),
];

pub fn router(app: &Arc<App>) -> Router {
    let mut router = Router::new();
    for &(path, method, handler) in ROUTES {
        let app = app.clone();
        router =
            router.route(path, on(method, move |request: Request| dispatch(app, handler, request)));
    }
    router
        .fallback(async |uri: Uri| {
            Problem::new(StatusCode::NOT_FOUND, format!("there is no route {:?}", uri.path()))
        })
        .method_not_allowed_fallback(async |method: Method, uri: Uri| {
            Problem::new(
                StatusCode::METHOD_NOT_ALLOWED,
                format!("{} does not take {method}", uri.path()),
            )
        })
}
