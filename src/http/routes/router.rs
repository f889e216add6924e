//! The router: which handler serves what, and who may call it.

use super::endpoint::Endpoint;
use super::{changes, console, data, explain, metrics, rules, sparql, status, triples};
use crate::http::extract::{
    EVALUATION, FACTS, Impact, PAGE, PATTERN, REPLY_FORMAT, TARGET, TRANSACTION, UPLOAD,
};
use crate::http::layers::{self, Permission};
use crate::http::problem::Problem;
use crate::http::state::ServerState;
use axum::Router;
use axum::http::{Method, StatusCode, Uri};

/// The methods of one path are in the order in which `Allow` lists them.
fn endpoints() -> Vec<Endpoint> {
    use Impact::{Adds, Reads, Removes};
    use Permission::{Public, Read, Write};
    vec![
        Endpoint::get("/data", Read, data::export)
            .takes(Reads, &[TARGET, &["facts"], REPLY_FORMAT, EVALUATION]),
        Endpoint::post("/data", Write, data::store).takes(Adds, &[TARGET, UPLOAD, TRANSACTION]),
        Endpoint::put("/data", Write, data::store).takes(Removes, &[TARGET, UPLOAD, TRANSACTION]),
        Endpoint::delete("/data", Write, data::remove).takes(Removes, &[TARGET, TRANSACTION]),
        Endpoint::post("/data/delete", Write, data::retract)
            .takes(Removes, &[TARGET, UPLOAD, TRANSACTION]),
        Endpoint::get("/graphs/{*path}", Read, data::export)
            .takes(Reads, &[TARGET, &["facts"], REPLY_FORMAT, EVALUATION]),
        Endpoint::post("/graphs/{*path}", Write, data::store)
            .takes(Adds, &[TARGET, UPLOAD, TRANSACTION]),
        Endpoint::put("/graphs/{*path}", Write, data::store)
            .takes(Removes, &[TARGET, UPLOAD, TRANSACTION]),
        Endpoint::delete("/graphs/{*path}", Write, data::remove)
            .takes(Removes, &[TARGET, TRANSACTION]),
        Endpoint::get("/triples", Read, triples::get)
            .takes(Reads, &[PATTERN, &["graph"], FACTS, PAGE, REPLY_FORMAT, EVALUATION])
            .inline_first(),
        Endpoint::get("/sparql", Read, sparql::get).reviews_itself().inline_first(),
        // The handler asks for the permission to write once it knows that it has an update.
        Endpoint::post("/sparql", Read, sparql::post).reviews_itself().inline_first(),
        Endpoint::get("/rules", Read, rules::list),
        Endpoint::get("/rules/{name}", Read, rules::get),
        Endpoint::put("/rules/{name}", Write, rules::put).takes(Removes, &[TRANSACTION]),
        Endpoint::delete("/rules/{name}", Write, rules::delete).takes(Removes, &[TRANSACTION]),
        Endpoint::get("/program", Read, rules::program)
            .takes(Reads, &[PATTERN, &["limit"], EVALUATION]),
        Endpoint::get("/explain", Read, explain::explain)
            .takes(Reads, &[PATTERN, REPLY_FORMAT, EVALUATION]),
        Endpoint::get("/consistency", Read, explain::consistency).takes(Reads, &[PAGE, EVALUATION]),
        Endpoint::get("/changes", Read, changes::subscribe)
            .takes(Reads, &[PATTERN, &["since", "graph", "facts"]]),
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

/// The path of `--public-url`, which a proxy may pass on or remove. If it begins like a route, a request
/// could be read in two ways, so then the proxy must remove it.
pub fn optional_prefix(state: &ServerState) -> Option<&str> {
    let prefix = state.settings.access.public_url.as_ref()?.path();
    let first_segment = prefix.split('/').nth(1)?;
    let is_like_route =
        endpoints().iter().any(|route| route.policy.path.split('/').nth(1) == Some(first_segment));
    if is_like_route { None } else { Some(prefix) }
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
    use crate::http::layers::Review;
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

    #[test]
    fn openapi_describes_exactly_the_parameters() {
        let document: serde_json::Value = status::OPENAPI.parse().expect("JSON");
        for Endpoint { policy, .. } in endpoints() {
            let Review::Against(groups, _) = policy.review else { continue };
            let path = &document["paths"][policy.path.replace('*', "")];
            let listed = path[policy.method.as_str().to_lowercase()]["parameters"].as_array();
            let mut described = BTreeSet::new();
            for reference in listed.into_iter().flatten().filter_map(|entry| entry["$ref"].as_str())
            {
                let parameter = document.pointer(&reference[1..]).expect("a parameter");
                if parameter["in"] == "query" {
                    described.insert(parameter["name"].as_str().expect("a name"));
                }
            }
            assert_eq!(described, groups.concat().into_iter().collect(), "{}", policy.path);
        }
    }
}
