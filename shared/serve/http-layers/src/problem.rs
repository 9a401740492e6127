//! Errors as RFC 9457 problem documents.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use domain::BadRequest;

#[derive(Clone, Debug)]
pub struct Problem {
    status: StatusCode,
    detail: String,
    parameter: Option<String>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self { status, detail: detail.into(), parameter: None }
    }

    pub fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    pub fn about(self, parameter: &str) -> Self {
        Self { parameter: Some(parameter.to_owned()), ..self }
    }
}

impl From<BadRequest> for Problem {
    fn from(bad: BadRequest) -> Self {
        Self::new(StatusCode::BAD_REQUEST, bad.detail).about(&bad.parameter)
    }
}

/// The cause goes to the log only, since it names buckets and paths.
impl From<anyhow::Error> for Problem {
    fn from(error: anyhow::Error) -> Self {
        if error.is::<domain::Outdated>() {
            return Self::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string());
        }
        error.downcast::<BadRequest>().map_or_else(
            |error| {
                tracing::error!("{error:#}");
                Self::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "the store failed; try again, or find this X-Request-Id in the server's log",
                )
            },
            Self::from,
        )
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let Self { status, detail, parameter } = self;
        let mut body = serde_json::json!({"type": "about:blank", "title": status.canonical_reason(), "status": status.as_u16(), "detail": detail});
        if let Some(parameter) = parameter {
            body["parameter"] = parameter.into();
        }
        (status, [("content-type", "application/problem+json")], body.to_string()).into_response()
    }
}
