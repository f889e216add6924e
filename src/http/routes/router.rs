//! The router: which handler serves what, and who may call it.

use super::endpoint::Endpoint;
use super::{changes, console, data, explain, metrics, rules, sparql, status, triples};
use crate::http::layers::{self, Permission};
use crate::http::problem::Problem;
use crate::http::state::ServerState;
use axum::Router;
use axum::http::{Method, StatusCode, Uri};

/// The methods of one path are in the order in which `Allow` lists them.
fn endpoints() -> Vec<Endpoint> {
    use Permission::{Public, Read, Write};
    vec![
        Endpoint::get("/data", Read, data::export),
        Endpoint::post("/data", Write, data::store),
        Endpoint::put("/data", Write, data::store),
        Endpoint::delete("/data", Write, data::remove),
        Endpoint::post("/data/delete", Write, data::retract),
        Endpoint::get("/graphs/{*path}", Read, data::export),
        Endpoint::post("/graphs/{*path}", Write, data::store),
        Endpoint::put("/graphs/{*path}", Write, data::store),
        Endpoint::delete("/graphs/{*path}", Write, data::remove),
        Endpoint::get("/triples", Read, triples::get).inline_first(),
        Endpoint::get("/sparql", Read, sparql::get).inline_first(),
        // The handler asks for the permission to write once it knows that it has an update.
        Endpoint::post("/sparql", Read, sparql::post).inline_first(),
        Endpoint::get("/rules", Read, rules::list),
        Endpoint::get("/rules/{name}", Read, rules::get),
        Endpoint::put("/rules/{name}", Write, rules::put),
        Endpoint::delete("/rules/{name}", Write, rules::delete),
        Endpoint::get("/program", Read, rules::program),
        Endpoint::get("/explain", Read, explain::explain),
        Endpoint::get("/consistency", Read, explain::consistency),
        Endpoint::get("/changes", Read, changes::subscribe),
        Endpoint::get("/stats", Read, status::stats),
        Endpoint::get("/prefixes", Read, status::prefixes),
        Endpoint::get("/backup", Read, status::backup),
        Endpoint::get("/metrics", Read, metrics::get),
        Endpoint::get("/health", Public, status::health).inline_first(),
        Endpoint::get("/openapi.json", Public, status::openapi).inline_first(),
        Endpoint::get("/", Public, console::get).inline_first(),
        Endpoint::get("/console/{file}", Public, console::get).inline_first(),
    ]
}

pub fn router(state: &'static ServerState) -> Router {
    let mut router = Router::new();
    for Endpoint { policy, handler } in endpoints() {
        router = router.route(policy.path, layers::around_handler(state, policy, handler));
    }
    router.method_not_allowed_fallback(method_not_allowed).fallback(not_found).with_state(state)
}

/// The router adds `Allow`.
async fn method_not_allowed(method: Method, uri: Uri) -> Problem {
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, format!("{} does not take {method}", uri.path()))
}

async fn not_found(uri: Uri) -> Problem {
    Problem::not_found(format!("there is no route {:?}; /openapi.json lists them", uri.path()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn openapi_describes_exactly_the_routes() {
        let document: serde_json::Value = status::OPENAPI.parse().expect("JSON");
        let mut described = BTreeSet::new();
        for (path, item) in document["paths"].as_object().expect("paths") {
            let keys = item.as_object().expect("a path item").keys();
            for method in keys.filter(|&key| key != "parameters") {
                described.insert(format!("{} {path}", method.to_uppercase()));
            }
        }
        let mut routed = BTreeSet::new();
        for Endpoint { policy, .. } in endpoints() {
            routed.insert(format!("{} {}", policy.method, policy.path.replace('*', "")));
        }
        assert_eq!(described, routed);
    }
}
