//! Which handler serves what, and who may call it. Going through `axum`'s router, with its boxed
//! services, costs as much as a point lookup does, so the table is searched here.

use super::call::Call;
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::{changes, console, data, explain, metrics, rules, sparql, status, triples};
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};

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

pub static ROUTES: [Route; 28] = [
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

impl Route {
    /// `{name}` stands for one segment, and `{*name}` for any number.
    fn has_path(&self, path: &str) -> bool {
        let pattern = self.path.strip_suffix('}').and_then(|pattern| pattern.split_once('{'));
        let Some((start, name)) = pattern else { return self.path == path };
        path.strip_prefix(start)
            .is_some_and(|rest| !rest.is_empty() && (name.starts_with('*') || !rest.contains('/')))
    }
}

/// The route's place in `ROUTES`.
pub fn find(method: &Method, path: &str) -> Option<usize> {
    let method = if method == Method::HEAD { &Method::GET } else { method };
    // The second byte tells most paths apart.
    let is_near = |route: &Route| route.path.as_bytes().get(1) == path.as_bytes().get(1);
    ROUTES.iter().position(|route| is_near(route) && route.method == method && route.has_path(path))
}

/// The reply to a request that no route takes.
pub fn refusal(method: &Method, path: &str) -> Response {
    let others = ROUTES.iter().filter(|route| route.has_path(path));
    let allowed: Vec<&str> = others
        .map(|route| if route.method == Method::GET { "GET,HEAD" } else { route.method.as_str() })
        .collect();
    if allowed.is_empty() {
        let detail = format!("there is no route {path:?}; /openapi.json lists them");
        return Problem::new(StatusCode::NOT_FOUND, detail).into_response();
    }
    let detail = format!("{path} does not take {method}");
    ([(header::ALLOW, allowed.join(","))], Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail))
        .into_response()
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
