//! `POST /events`, answered only once the events are committed.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::Response;
use axum::routing::post;
use axum::{Extension, Router};
use bronze::{Appender, Guard, Part, Stamp};
use domain::BadRequest;
use events::{Arrival, Collector, EventType};
use file_formats::Parsed;
use http_layers::{Caller, Problem};
use serde_json::json;
use settings::Settings;
use tokio::sync::{Notify, Semaphore};

use crate::shared_commit::Committer;

const MAX_BODY_BYTES: usize = 6 << 20;
const MAX_UNPACKED_BYTES: usize = 64 << 20;
const MAX_REJECTS: usize = 100_000;
const ERRORS_SHOWN: usize = 20;
const BODY_TIMEOUT: Duration = Duration::from_secs(60);
/// Each may unpack to the limit.
const PARSED_AT_ONCE: usize = 4;

pub struct Posts {
    committer: Committer,
    /// Told after each commit.
    pub committed: Arc<Notify>,
    country_header: String,
    parsing: Semaphore,
}

impl Posts {
    pub fn start(appender: Arc<Appender>, settings: &Settings) -> Arc<Self> {
        let committed = Arc::new(Notify::new());
        let (committer, parsing) = (Committer::start(appender, committed.clone()), Semaphore::new(PARSED_AT_ONCE));
        Arc::new(Self { committer, committed, country_header: settings.country_header.to_lowercase(), parsing })
    }

    pub fn routes(self: &Arc<Self>) -> Router {
        Router::new().route("/events", post(handle)).with_state(self.clone())
    }
}

async fn handle(
    State(posts): State<Arc<Posts>>,
    Extension(caller): Extension<Caller>,
    uri: Uri,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    if !matches!(caller, Caller::Admin | Caller::Ingest | Caller::Track) {
        return Err(Problem::forbidden("posting events needs a token with the scope `ingest` or `track`"));
    }
    let header = |name: &str| headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned());
    let mut arrival = arrival(&uri, caller == Caller::Track)?;
    // A back end's own country says nothing of its viewers'.
    if let Some(country) = header(&posts.country_header).filter(|_| caller != Caller::Ingest) {
        arrival = arrival.with_country(&country);
    }
    let key = header("idempotency-key");
    if key.as_ref().is_some_and(|key| !(1..=256).contains(&key.len())) {
        return Err(BadRequest::new("Idempotency-Key", "`Idempotency-Key` must have 1 to 256 bytes").into());
    }
    if header("content-encoding")
        .is_some_and(|coding| !["gzip", "x-gzip", "identity"].contains(&coding.to_lowercase().as_str()))
    {
        return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "`Content-Encoding` must be gzip or absent")
            .about("Content-Encoding"));
    }
    let body = read(body, header("content-length").and_then(|length| length.parse().ok())).await?;
    let permit = posts.parsing.acquire().await.map_err(anyhow::Error::from)?;
    let (parsed, guard) = tokio::task::spawn_blocking(move || parse(&body, &arrival, key.as_deref()))
        .await
        .map_err(anyhow::Error::from)??;
    drop(permit);

    let errors = parsed
        .rejects
        .iter()
        .take(ERRORS_SHOWN)
        .map(|reject| json!({"line": reject.line, "cause": reject.fault.to_string()}));
    let receipt = json!({"accepted": parsed.rows.num_rows(), "rejected": parsed.rejects.len(), "errors": errors.collect::<Vec<_>>()});
    posts.committer.commit(Part { parsed, stamp: Stamp::new("http"), guard }).await?;
    http_layers::json(&receipt)
}

fn arrival(uri: &Uri, from_tracker: bool) -> Result<Arrival, BadRequest> {
    let now = Arrival::now();
    let mut arrival = Arrival { time: Some(now.now), tracker: from_tracker.then(Default::default), ..now };
    for (name, value) in http_layers::query_pairs(uri) {
        match name.as_str() {
            "type" => {
                arrival.event_type =
                    Some(value.parse().map_err(|cause| BadRequest::new("type", format!("`type`: {cause}")))?)
            }
            "sent_at" => {
                let millis = value.parse::<i64>().ok().filter(|millis| (0..=100_000_000_000_000).contains(millis));
                arrival.clock_error = now.now
                    - millis.ok_or_else(|| BadRequest::new("sent_at", "`sent_at` must be Unix milliseconds"))? * 1000;
            }
            "token" => {}
            _ => {
                return Err(BadRequest::new(
                    &name,
                    format!("there is no parameter `{name}`; /events takes type, sent_at, token"),
                ));
            }
        }
    }
    Ok(arrival)
}

async fn read(body: Body, declared: Option<usize>) -> Result<Bytes, Problem> {
    let too_large =
        || Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "the body is larger than the limit of 6 MB; send it in parts");
    // One that is a little over is read first, since many clients hear no reply until they have sent it all.
    if declared.is_some_and(|length| length > 4 * MAX_BODY_BYTES) {
        return Err(too_large());
    }
    let read = tokio::time::timeout(BODY_TIMEOUT, axum::body::to_bytes(body, 4 * MAX_BODY_BYTES)).await;
    let read =
        read.map_err(|_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body took more than a minute to arrive"))?;
    read.ok().filter(|body| body.len() <= MAX_BODY_BYTES).ok_or_else(too_large)
}

fn parse(body: &[u8], arrival: &Arrival, key: Option<&str>) -> Result<(Parsed, Guard), Problem> {
    let mut unpacked = Vec::new();
    let body =
        if body.starts_with(&[0x1f, 0x8b]) { unpack(body, &mut unpacked).map(|()| unpacked.as_slice())? } else { body };
    if body.trim_ascii().is_empty() {
        return Err(Problem::new(
            StatusCode::BAD_REQUEST,
            "the body is empty; send a JSON object, an array of them, or one per line",
        ));
    }
    let mut events = Collector::default();
    events.add_body(body, arrival, MAX_REJECTS)?;
    if arrival.tracker.is_some() && !events.types().all(EventType::is_for_trackers) {
        return Err(Problem::forbidden("a `track` token may post only `view` and `watch` events; nothing was stored"));
    }
    let parsed = events.finish()?;
    if let Some(first) = parsed.rejects.first().filter(|_| parsed.rejects.len() > MAX_REJECTS) {
        let detail = format!(
            "more than {MAX_REJECTS} records are bad, so nothing was stored; line {}: {}",
            first.line, first.fault
        );
        return Err(Problem::new(StatusCode::BAD_REQUEST, detail));
    }
    // A page's keys are kept apart from a back end's, so that it cannot use them up.
    let scoped = key.map(|key| format!("{}:{key}", if arrival.tracker.is_some() { "track" } else { "trusted" }));
    let event_type = arrival.event_type.map_or("", EventType::name);
    Ok((parsed, scoped.map_or(Guard::None, |key| Guard::key(&key, &[event_type.as_bytes(), body]))))
}

fn unpack(body: &[u8], unpacked: &mut Vec<u8>) -> Result<(), Problem> {
    match flate2::bufread::MultiGzDecoder::new(body).take(MAX_UNPACKED_BYTES as u64 + 1).read_to_end(unpacked) {
        Ok(0..=MAX_UNPACKED_BYTES) => Ok(()),
        Ok(_) => Err(Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "the body unpacks to more than the limit of 64 MB; send it in parts",
        )),
        Err(error) => Err(Problem::new(StatusCode::BAD_REQUEST, format!("the body is not whole gzip: {error}"))),
    }
}
