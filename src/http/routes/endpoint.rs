//! One method on one path: its handler, and what the layers are to ask of its requests.

use crate::http::layers::{Permission, RoutePolicy, Scheduling};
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
        let policy = RoutePolicy { method, path, permission, scheduling: Scheduling::Blocking };
        Self { policy, handler }
    }

    /// Lets a small read be answered without a blocking thread, even when all of those are taken.
    pub fn inline_first(mut self) -> Self {
        self.policy.scheduling = Scheduling::InlineFirst;
        self
    }
}
