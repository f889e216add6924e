//! Makes a layer of a function that may refuse a request. Such a layer allocates nothing.

use crate::error::Result;
use crate::http::problem::Problem;
use axum::body::Body;
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use tower_http::validate_request::{ValidateRequest, ValidateRequestHeaderLayer};

#[derive(Clone)]
pub struct RequestCheck<F>(F);

pub fn check<F>(function: F) -> ValidateRequestHeaderLayer<RequestCheck<F>>
where
    F: Fn(&mut Request) -> Result<(), Problem>,
{
    ValidateRequestHeaderLayer::custom(RequestCheck(function))
}

impl<F> ValidateRequest<Body> for RequestCheck<F>
where
    F: Fn(&mut Request) -> Result<(), Problem>,
{
    type ResponseBody = Body;

    fn validate(&mut self, request: &mut Request) -> Result<(), Response> {
        (self.0)(request).map_err(Problem::into_response)
    }
}
