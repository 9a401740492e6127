//! A mistake in a request: 400 over HTTP, and exit code 2 on the command line.

#[derive(Debug, thiserror::Error)]
#[error("{detail}")]
pub struct BadRequest {
    pub parameter: String,
    pub detail: String,
}

impl BadRequest {
    /// `given` is no `noun` that there is. Names the nearest that is.
    pub fn unknown<'a>(parameter: &str, noun: &str, given: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let shown: String = given.chars().take(40).collect();
        let nearest = settings::nearest(given, known).unwrap_or_default();
        Self::new(parameter, format!("there is no {noun} `{shown}`; did you mean `{nearest}`?"))
    }

    pub fn new(parameter: &str, detail: impl Into<String>) -> Self {
        Self { parameter: parameter.to_owned(), detail: detail.into() }
    }
}
