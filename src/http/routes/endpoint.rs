//! One method on one path: its handler, and what the layers are to ask of its requests.

use crate::http::extract::Impact;
use crate::http::layers::{Permission, Review, RoutePolicy, Scheduling};
use crate::http::state::ServerState;
use axum::handler::Handler;
use axum::http::Method;
use axum::routing::{self, MethodRouter};

type RouterState = &'static ServerState;

pub struct Endpoint {
    pub policy: RoutePolicy,
    pub handler: MethodRouter<RouterState>,
}

impl Endpoint {
    /// This also serves `HEAD`.
    pub fn get<T: 'static>(
        path: &'static str,
        permission: Permission,
        handler: impl Handler<T, RouterState>,
    ) -> Self {
        Self::new(Method::GET, path, permission, routing::get(handler))
    }

    pub fn post<T: 'static>(
        path: &'static str,
        permission: Permission,
        handler: impl Handler<T, RouterState>,
    ) -> Self {
        Self::new(Method::POST, path, permission, routing::post(handler))
    }

    pub fn put<T: 'static>(
        path: &'static str,
        permission: Permission,
        handler: impl Handler<T, RouterState>,
    ) -> Self {
        Self::new(Method::PUT, path, permission, routing::put(handler))
    }

    pub fn delete<T: 'static>(
        path: &'static str,
        permission: Permission,
        handler: impl Handler<T, RouterState>,
    ) -> Self {
        Self::new(Method::DELETE, path, permission, routing::delete(handler))
    }

    fn new(
        method: Method,
        path: &'static str,
        permission: Permission,
        handler: MethodRouter<RouterState>,
    ) -> Self {
        let review = Review::Against(&[], Impact::Reads);
        let policy =
            RoutePolicy { method, path, permission, scheduling: Scheduling::Blocking, review };
        Self { policy, handler }
    }

    /// Says how much a request may do, and which groups of parameters it takes. Without this, it is a
    /// read that takes none.
    pub fn takes(mut self, impact: Impact, groups: &'static [&'static [&'static str]]) -> Self {
        self.policy.review = Review::Against(groups, impact);
        self
    }

    /// Leaves it to the handler to review the parameters.
    pub fn reviews_itself(mut self) -> Self {
        self.policy.review = Review::ByHandler;
        self
    }

    /// Lets a small read be answered without a blocking thread, even when all of those are taken.
    pub fn inline_first(mut self) -> Self {
        self.policy.scheduling = Scheduling::InlineFirst;
        self
    }
}
