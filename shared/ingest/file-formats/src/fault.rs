//! Why a record could not be read.

use std::fmt;

/// The cause holds no user data, so that rejects can be counted by it.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub cause: String,
    pub value: Option<String>,
}

impl Fault {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), value: None }
    }

    /// `problem` completes a sentence that begins with the field's name.
    pub fn field(name: &str, problem: &str, value: &str) -> Self {
        Self::new(format!("`{name}` {problem}")).showing(value)
    }

    pub fn missing(name: &str) -> Self {
        Self::new(format!("`{name}` is missing"))
    }

    pub fn too_long() -> Self {
        Self::new("the record is longer than the limit of 1 MiB")
    }

    pub fn not_utf8() -> Self {
        Self::new("the record is not UTF-8; name the file's encoding with --encoding, such as windows-1252")
    }

    /// A record's own line is given beside its fault, so the parser's "line 1" would only mislead.
    pub fn not_json(error: &impl fmt::Display) -> Self {
        Self::new("the record is not valid JSON").showing(&error.to_string().replace("line 1 ", ""))
    }

    pub fn showing(self, value: &str) -> Self {
        let printable = |letter: char| if letter.is_control() { ' ' } else { letter };
        Self { value: Some(value.chars().take(80).map(printable).collect()), ..self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.cause)?;
        self.value.iter().try_for_each(|value| write!(out, ": {value}"))
    }
}

impl std::error::Error for Fault {}

#[derive(Clone, Debug)]
pub struct Reject {
    /// A line of a file or request, or a Kafka offset.
    pub line: i64,
    pub fault: Fault,
    pub bytes: Vec<u8>,
}

impl Reject {
    /// Keeps at most a record's limit of the bytes.
    pub fn new(line: i64, fault: Fault, bytes: &[u8]) -> Self {
        Self { line, fault, bytes: bytes[..bytes.len().min(crate::MAX_RECORD_BYTES)].to_vec() }
    }
}
