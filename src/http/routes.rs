//! Which handler serves what, and who may call it.

use super::call::Call;
use super::dispatch::dispatch;
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::server::App;
use super::{changes, console, data, explain, metrics, rules, sparql, status, triples};
use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::routing::{MethodFilter, on};
use std::sync::Arc;
use tower_http::compression::predicate::{DefaultPredicate, Predicate, SizeAbove};
use tower_http::compression::{CompressionLayer, CompressionLevel};
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer, ExposeHeaders};

#[derive(Clone, Copy)]
pub enum Needs {
    Nothing,
    Read,
    Write,
}

pub struct Route {
    /// `GET` also serves `HEAD`.
    pub method: Method,
    pub path: &'static str,
    pub needs: Needs,
    pub handler: fn(&mut Call, &mut Reply) -> Outcome,
    /// Whether a small request is tried without a hand-off.
    pub is_quick: bool,
}

const fn route(
    method: Method,
    path: &'static str,
    needs: Needs,
    handler: fn(&mut Call, &mut Reply) -> Outcome,
) -> Route {
    Route { method, path, needs, handler, is_quick: false }
}

const fn quick(mut route: Route) -> Route {
    route.is_quick = true;
    route
}

static ROUTES: [Route; 28] = [
    route(Method::GET, "/data", Needs::Read, data::export),
    route(Method::POST, "/data", Needs::Write, data::store),
    route(Method::PUT, "/data", Needs::Write, data::store),
    route(Method::DELETE, "/data", Needs::Write, data::remove),
    route(Method::POST, "/data/delete", Needs::Write, data::retract),
    route(Method::GET, "/graphs/{*path}", Needs::Read, data::export),
    route(Method::POST, "/graphs/{*path}", Needs::Write, data::store),
    route(Method::PUT, "/graphs/{*path}", Needs::Write, data::store),
    route(Method::DELETE, "/graphs/{*path}", Needs::Write, data::remove),
    quick(route(Method::GET, "/triples", Needs::Read, triples::get)),
    quick(route(Method::GET, "/sparql", Needs::Read, sparql::handle)),
    // The handler asks for more if the request is an update.
    quick(route(Method::POST, "/sparql", Needs::Read, sparql::handle)),
    route(Method::GET, "/rules", Needs::Read, rules::list),
    route(Method::GET, "/rules/{name}", Needs::Read, rules::get),
    route(Method::PUT, "/rules/{name}", Needs::Write, rules::put),
    route(Method::DELETE, "/rules/{name}", Needs::Write, rules::delete),
    route(Method::GET, "/program", Needs::Read, rules::program),
    route(Method::GET, "/explain", Needs::Read, explain::explain),
    route(Method::GET, "/consistency", Needs::Read, explain::consistency),
    route(Method::GET, "/changes", Needs::Read, changes::subscribe),
    route(Method::GET, "/stats", Needs::Read, status::stats),
    route(Method::GET, "/prefixes", Needs::Read, status::prefixes),
    route(Method::GET, "/backup", Needs::Read, status::backup),
    route(Method::GET, "/metrics", Needs::Read, metrics::get),
    quick(route(Method::GET, "/health", Needs::Nothing, status::health)),
    quick(route(Method::GET, "/openapi.json", Needs::Nothing, status::openapi)),
    quick(route(Method::GET, "/", Needs::Nothing, console::get)),
    quick(route(Method::GET, "/console/{file}", Needs::Nothing, console::get)),
];

pub fn router(app: &Arc<App>) -> Router {
    let mut router = Router::new();
    for (route, method) in ROUTES
        .iter()
        .filter_map(|route| Some((route, MethodFilter::try_from(route.method.clone()).ok()?)))
    {
        let (app, series) = (app.clone(), Arc::default());
        router = router.route(
            route.path,
            on(method, move |request: Request| dispatch(app, route, series, request)),
        );
    }
    let compression = CompressionLayer::new()
        .quality(CompressionLevel::Fastest)
        .compress_when(DefaultPredicate::new().and(SizeAbove::new(4096)));
    let router = router
        .fallback(async |uri: Uri| {
            Problem::new(
                StatusCode::NOT_FOUND,
                format!("there is no route {:?}; /openapi.json lists them", uri.path()),
            )
        })
        .method_not_allowed_fallback(async |method: Method, uri: Uri| {
            Problem::new(
                StatusCode::METHOD_NOT_ALLOWED,
                format!("{} does not take {method}", uri.path()),
            )
        })
        .layer(compression);
    let origins = match &app.settings.access.origins[..] {
        [] => return router,
        origins if origins.iter().any(|origin| origin == "*") => AllowOrigin::any(),
        origins => AllowOrigin::list(
            origins.iter().filter_map(|origin| HeaderValue::from_str(origin).ok()),
        ),
    };
    let cors = CorsLayer::new()
        .allow_origin(origins)
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(AllowHeaders::mirror_request());
    router.layer(cors.expose_headers(ExposeHeaders::any()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn openapi_describes_exactly_the_routes() {
        let document: serde_json::Value = status::OPENAPI.parse().expect("JSON");
        let operations = |(path, item): (&String, &serde_json::Value)| {
            let methods =
                item.as_object().expect("a path item").keys().filter(|&key| key != "parameters");
            methods.map(|method| format!("{} {path}", method.to_uppercase())).collect::<Vec<_>>()
        };
        let described: BTreeSet<String> =
            document["paths"].as_object().expect("paths").iter().flat_map(operations).collect();
        assert_eq!(
            described,
            ROUTES
                .iter()
                .map(|route| format!("{} {}", route.method, route.path.replace('*', "")))
                .collect()
        );
    }
}
