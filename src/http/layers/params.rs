//! Parses and reviews the parameters of the URL, and leaves them in the request for their extractor.

use crate::error::Result;
use crate::http::extract::{IGNORED_PARAMETER, Impact, Params, review_write_headers};
use crate::http::problem::Problem;
use crate::http::reply::add_warning;
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use futures_util::future::{self, BoxFuture, Either};
use futures_util::{FutureExt, TryFutureExt};
use std::convert::Infallible;
use std::task::{self, Poll};
use tower::Service;

/// What a route makes of parameters.
#[derive(Clone, Copy)]
pub enum Review {
    /// It takes these groups, and its requests do at most this much.
    Against(&'static [&'static [&'static str]], Impact),
    /// Only its handler can tell.
    ByHandler,
}

#[derive(Clone)]
pub struct WithParams<S> {
    pub inner: S,
    pub review: Review,
}

impl<S> WithParams<S> {
    /// Returns the names to warn of in the headers. A write has those in its report.
    fn prepare(&self, request: &mut Request) -> Result<Vec<String>, Problem> {
        let mut params = Params::default();
        params.add_encoded(request.uri().query().unwrap_or_default())?;
        let mut ignored = Vec::new();
        if let Review::Against(taken, impact) = self.review {
            if impact == Impact::Removes && request.uri().path() == "/data" {
                params.review_for_dataset()?;
            }
            params.review(taken, impact)?;
            if impact == Impact::Reads {
                ignored = std::mem::take(&mut params.ignored);
            } else {
                review_write_headers(request.method(), request.headers(), impact)?;
            }
        }
        request.extensions_mut().insert(params);
        Ok(ignored)
    }
}

impl<S> Service<Request> for WithParams<S>
where
    S: Service<Request, Response = Response, Error = Infallible, Future: Send + 'static>,
{
    type Response = Response;
    type Error = Infallible;
    /// The usual request needs no box.
    type Future = Either<S::Future, BoxFuture<'static, Result<Response, Infallible>>>;

    fn poll_ready(&mut self, context: &mut task::Context<'_>) -> Poll<Result<(), Infallible>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, mut request: Request) -> Self::Future {
        match self.prepare(&mut request) {
            Ok(ignored) if ignored.is_empty() => Either::Left(self.inner.call(request)),
            Ok(ignored) => {
                let warn = move |mut response: Response| {
                    for name in &ignored {
                        add_warning(response.headers_mut(), IGNORED_PARAMETER, name);
                    }
                    response
                };
                Either::Right(self.inner.call(request).map_ok(warn).boxed())
            }
            Err(problem) => Either::Right(future::ok(problem.into_response()).boxed()),
        }
    }
}
