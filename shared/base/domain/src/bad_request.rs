//! A mistake in a request: 400 over HTTP, and exit code 2 on the command line.

#[derive(Debug, thiserror::Error)]
#[error("{detail}")]
pub struct BadRequest {
    pub parameter: String,
    pub detail: String,
}

impl BadRequest {
    pub fn new(parameter: &str, detail: impl Into<String>) -> Self {
        Self { parameter: parameter.to_owned(), detail: detail.into() }
    }
}
