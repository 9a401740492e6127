//! Keeps web pages out unless their origin is allowed, and answers CORS for those that are.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use crate::{Gate, Problem};

const PREFLIGHT: [(&str, &str); 3] = [
    ("access-control-allow-methods", "GET, POST"),
    ("access-control-allow-headers", "authorization, content-type, content-encoding, idempotency-key, if-none-match"),
    ("access-control-max-age", "7200"),
];

pub(crate) async fn layer(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let host =
        request.headers().get("host").and_then(|host| host.to_str().ok()).or(request.uri().host()).unwrap_or_default();
    // A page can point a name of its own at 127.0.0.1, and would then be of the same origin.
    if gate.tokens.is_none() && !is_loopback(host) {
        return Problem::forbidden("without a secret, only requests to localhost are answered")
            .about("Host")
            .into_response();
    }
    let origin = request.headers().get("origin").cloned();
    if let Some(origin) = &origin {
        let origin = origin.to_str().unwrap_or_default().to_lowercase();
        let is_own = origin.split_once("://").is_some_and(|(_, authority)| authority.eq_ignore_ascii_case(host));
        // With no token to stand in the way, a wildcard would let every page in.
        let is_allowed = |allowed: &String| *allowed == origin || allowed == "*" && gate.tokens.is_some();
        if !is_own && !gate.allowed_origins.iter().any(is_allowed) {
            return Problem::forbidden("this origin is not in the setting `allowed_origins`")
                .about("Origin")
                .into_response();
        }
    }
    let mut response = match (request.method(), &origin) {
        (&Method::OPTIONS, Some(_)) => (StatusCode::NO_CONTENT, PREFLIGHT).into_response(),
        _ => next.run(request).await,
    };
    let headers = response.headers_mut();
    // In one line, since API Gateway passes on only a header's first.
    let varies =
        headers.get("vary").and_then(|others| HeaderValue::try_from([others.as_bytes(), b", Origin"].concat()).ok());
    headers.insert("vary", varies.unwrap_or(HeaderValue::from_static("Origin")));
    headers.insert("x-content-type-options", HeaderValue::from_static("nosniff"));
    if let Some(origin) = origin {
        headers.insert("access-control-allow-origin", origin);
        headers.insert(
            "access-control-expose-headers",
            HeaderValue::from_static("ETag, Viewlake-As-Of, Retry-After, X-Request-Id"),
        );
    }
    response
}

fn is_loopback(host: &str) -> bool {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    name.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}
