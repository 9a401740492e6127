//! Gives each request an id, a log line and a place in the metrics. Queries are left out: they may hold a token.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::HeaderValue;
use axum::middleware::Next;
use axum::response::Response;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use tracing::Instrument;

use crate::Gate;

pub struct Metrics {
    /// By route and status.
    pub request_seconds: Family<[(&'static str, String); 2], Histogram>,
}

impl Default for Metrics {
    fn default() -> Self {
        Self { request_seconds: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.0005, 4.0, 9))) }
    }
}

pub(crate) async fn layer(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let given =
        request.headers().get("x-request-id").and_then(|id| id.to_str().ok()).filter(|id| (1..=64).contains(&id.len()));
    let request_id = given.map_or_else(|| format!("{:016x}", rand::random::<u64>()), str::to_owned);
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let began = Instant::now();
    let method = request.method().clone();
    let uri = request.uri().clone();
    let mut response = next.run(request).instrument(tracing::error_span!("request", request_id)).await;
    let status = response.status().as_u16();
    let seconds = began.elapsed().as_secs_f64();
    tracing::info!(request_id, method = method.as_str(), path = uri.path(), status, seconds, "request");
    gate.metrics.request_seconds.get_or_create(&[("route", route), ("status", status.to_string())]).observe(seconds);
    if let Ok(id) = HeaderValue::from_str(&request_id) {
        response.headers_mut().insert("x-request-id", id);
    }
    response
}
