//! What every kind of import has in common: a file becomes jobs, and a job becomes rows and rejects.

use anyhow::Result;
use arrow_array::RecordBatch;
use encoding_rs::Encoding;

use crate::columns::TableSpec;
use crate::{Input, Locale, Notes, Reject};

pub trait Reader: Send + Sync {
    /// The bronze table that the rows go to.
    fn spec(&self) -> &'static TableSpec;

    /// The same content under another kind is new data.
    fn kind(&self, input: &Input) -> Result<String>;

    /// The same content and kind under other options would probably count twice.
    fn options(&self) -> String;

    /// Leaves out the records up to the ordinal `skip`, which an earlier ingest of a shorter file has read.
    fn read(&self, input: &Input, skip: i64) -> Result<Reading>;
}

pub struct Reading {
    /// How the file is being read, as pairs of aspect and finding.
    pub findings: Vec<(String, String)>,
    /// Cheap to advance; the work is in the jobs, which can run side by side.
    pub jobs: Box<dyn Iterator<Item = Result<Job>> + Send>,
}

pub type Job = Box<dyn FnOnce() -> Result<Parsed> + Send>;

impl Reading {
    /// For a file that was small enough to read at once.
    pub fn of(findings: Vec<(String, String)>, parsed: Parsed) -> Self {
        Self { findings, jobs: Box::new(std::iter::once(Ok(Box::new(|| Ok(parsed)) as Job))) }
    }
}

pub struct Parsed {
    pub rows: RecordBatch,
    pub rejects: Vec<Reject>,
    /// The ordinal of the last record that was not rejected. A half-written last line is read again once whole.
    pub last_read: i64,
    pub notes: Notes,
}

impl Parsed {
    pub fn new(rows: RecordBatch, rejects: Vec<Reject>, last_read: i64) -> Self {
        Self { rows, rejects, last_read, notes: Notes::default() }
    }
}

/// What the user has said about files that cannot say it themselves.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub encoding: Option<&'static Encoding>,
    pub locale: Locale,
    /// The names of the columns, for a table with no header.
    pub columns: Vec<String>,
}

impl ReadOptions {
    /// Part of a file's stored mark, so its form must not change.
    pub fn fingerprint(&self) -> String {
        let Locale { zone, date_order, decimal } = self.locale;
        let parts = [
            self.encoding.map(Encoding::name),
            zone.map(|zone| zone.name()),
            date_order.map(|order| order.name()),
            decimal.map(|mark| mark.name()),
        ];
        let parts = parts.map(Option::unwrap_or_default);
        parts.into_iter().chain(self.columns.iter().map(String::as_str)).collect::<Vec<_>>().join(",")
    }
}
