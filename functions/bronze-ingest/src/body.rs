//! A request's body, within the limits and with any compression undone.

use std::io::Read;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, StatusCode};
use http_layers::Problem;

const MAX_BODY_BYTES: usize = 6 << 20;
const MAX_UNPACKED_BYTES: usize = 64 << 20;
const BODY_TIMEOUT: Duration = Duration::from_secs(60);
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub(crate) fn header(headers: &HeaderMap, name: &str) -> Option<String> {
    headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned())
}

/// The body as it was sent.
pub(crate) async fn receive(headers: &HeaderMap, body: Body) -> Result<Bytes, Problem> {
    let is_said_to_be_gzip = match header(headers, "content-encoding").map(|coding| coding.to_lowercase()).as_deref() {
        None | Some("identity") => false,
        Some("gzip" | "x-gzip") => true,
        Some(_) => {
            let problem = Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "`Content-Encoding` must be gzip or absent");
            return Err(problem.about("Content-Encoding"));
        }
    };
    let body = read(body, header(headers, "content-length").and_then(|length| length.parse().ok())).await?;
    if is_said_to_be_gzip && !body.starts_with(&GZIP_MAGIC) {
        return Err(Problem::new(StatusCode::BAD_REQUEST, "`Content-Encoding` says gzip, but the body is not gzip"));
    }
    Ok(body)
}

pub(crate) fn unpacked(body: Bytes) -> Result<Bytes, Problem> {
    if !body.starts_with(&GZIP_MAGIC) {
        return Ok(body);
    }
    let mut unpacked = Vec::new();
    unpack(&body, &mut unpacked)?;
    Ok(unpacked.into())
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
