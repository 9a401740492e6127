//! Collects events into one batch of rows and rejects.

use anyhow::Result;
use files::columns::Builder;
use files::json::{Chunks, Framing};
use files::{Fault, Parsed, Reject};

use crate::{Arrival, EVENTS, EventType, Record};

/// Where a record stood in what it came in.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub ordinal: i64,
    pub line: i64,
    pub bytes: &'a [u8],
}

pub struct Collector {
    rows: Builder,
    rejects: Vec<Reject>,
    last_read: i64,
    /// A bit per [`EventType`] accepted.
    types: u32,
}

impl Default for Collector {
    fn default() -> Self {
        Self { rows: Builder::new(&EVENTS), rejects: Vec::new(), last_read: 0, types: 0 }
    }
}

impl Collector {
    pub fn add(&mut self, record: &Record<'_>, arrival: &Arrival, origin: Origin<'_>) {
        match crate::normalise::normalise(record, arrival, origin.ordinal, &mut self.rows) {
            Ok(event_type) => {
                self.types |= 1 << event_type as u32;
                self.pass_over(origin);
            }
            Err(fault) => self.reject(fault, origin),
        }
    }

    pub fn add_json(&mut self, json: &[u8], arrival: &Arrival, origin: Origin<'_>) {
        let mut record = Vec::with_capacity(16);
        match crate::record::from_json(json, &mut record) {
            Ok(()) => self.add(&record, arrival, origin),
            Err(fault) => self.reject(fault, origin),
        }
    }

    /// One object, an array, or JSON lines. Gives up once it has more than `most_rejects`.
    pub fn add_body(&mut self, body: &[u8], arrival: &Arrival, most_rejects: usize) -> Result<()> {
        let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        for chunk in Chunks::new(body, Framing::of(body)) {
            let chunk = chunk?;
            for item in chunk.items {
                let bytes = &chunk.bytes[item.bytes];
                self.add_json(bytes, arrival, Origin { ordinal: item.ordinal, line: item.line, bytes });
                if self.rejects.len() > most_rejects {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    pub fn reject(&mut self, fault: Fault, origin: Origin<'_>) {
        self.rejects.push(Reject::new(origin.line, fault, origin.bytes));
    }

    /// For a record that was read and is not wanted.
    pub(crate) fn pass_over(&mut self, origin: Origin<'_>) {
        self.last_read = self.last_read.max(origin.ordinal);
    }

    pub fn types(&self) -> impl Iterator<Item = EventType> {
        EventType::ALL.iter().copied().filter(|event_type| self.types & 1 << *event_type as u32 != 0)
    }

    pub fn finish(mut self) -> Result<Parsed> {
        self.rejects.sort_by_key(|reject| reject.line);
        Ok(Parsed { rows: self.rows.finish()?, rejects: self.rejects, last_read: self.last_read })
    }
}
