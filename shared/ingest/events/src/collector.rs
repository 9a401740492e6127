//! Collects events into one batch of rows and rejects.

use anyhow::Result;
use file_formats::columns::Builder;
use file_formats::json::{Chunk, Chunks, Framing};
use file_formats::{Fault, Notes, Parsed, Reject, Wrapper};

use crate::{Arrival, EVENTS, EventType, Field, Record};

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
    pub notes: Notes,
    /// The fast path's buffer, kept to save an allocation per event.
    extra: String,
}

impl Default for Collector {
    fn default() -> Self {
        Self {
            rows: Builder::new(&EVENTS),
            rejects: Vec::new(),
            last_read: 0,
            types: 0,
            notes: Notes::default(),
            extra: String::new(),
        }
    }
}

impl Collector {
    /// Makes room for so many more records.
    pub fn reserve(&mut self, records: usize) {
        self.rows.reserve(records);
    }

    pub fn add(&mut self, record: &Record<'_>, arrival: &Arrival, origin: Origin<'_>) {
        match crate::normalise::normalise(record, arrival, origin.ordinal, &mut self.rows) {
            Ok(accepted) => {
                for fault in accepted.faults {
                    self.notes.bad_field(origin.line, fault);
                }
                self.accept(accepted.event_type, origin);
            }
            Err(fault) => self.reject(fault, origin),
        }
    }

    pub fn add_json(&mut self, json: &[u8], arrival: &Arrival, origin: Origin<'_>) {
        match crate::record::as_text(json) {
            Ok(json) => self.add_text(json, arrival, origin),
            Err(fault) => self.reject(fault, origin),
        }
    }

    fn add_text(&mut self, json: &str, arrival: &Arrival, origin: Origin<'_>) {
        if let Some(event_type) = crate::fast_path::add(json, arrival, origin.ordinal, &mut self.extra, &mut self.rows)
        {
            return self.accept(event_type, origin);
        }
        let mut record = Vec::with_capacity(16);
        match crate::record::from_text(json, &mut record) {
            Ok(()) => self.add(&record, arrival, origin),
            Err(fault) => self.reject(fault, origin),
        }
    }

    /// Gives up once it has more than `most_rejects`.
    pub(crate) fn add_chunk(&mut self, chunk: &Chunk, arrival: &Arrival, most_rejects: usize) {
        // One check of the whole is several times as fast as one of each record.
        let text = str::from_utf8(&chunk.bytes).unwrap_or_default();
        self.reserve(chunk.items.len());
        for item in &chunk.items {
            if self.rejects.len() > most_rejects {
                return;
            }
            let origin = Origin { ordinal: item.ordinal, line: item.line, bytes: &chunk.bytes[item.bytes.clone()] };
            match text.get(item.bytes.clone()) {
                Some(json) => self.add_text(json, arrival, origin),
                None => self.add_json(origin.bytes, arrival, origin),
            }
        }
    }

    /// One object, an array, an object that wraps one, or JSON lines. Gives up once it has more than `most_rejects`.
    pub fn add_body(&mut self, body: &[u8], arrival: &Arrival, most_rejects: usize) -> Result<()> {
        let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        let chunks: Box<dyn Iterator<Item = _>> = match Wrapper::find(body, Field::names_a_subject) {
            Some(wrapper) => Box::new(Chunks::new(wrapper.unwrap(body), Framing::Brackets)),
            None => Box::new(Chunks::new(body, Framing::of(body))),
        };
        for chunk in chunks {
            self.add_chunk(&chunk?, arrival, most_rejects);
        }
        Ok(())
    }

    fn accept(&mut self, event_type: EventType, origin: Origin<'_>) {
        self.types |= 1 << event_type as u32;
        self.pass_over(origin);
    }

    pub fn reject(&mut self, fault: Fault, origin: Origin<'_>) {
        self.rejects.push(Reject::new(origin.line, fault, origin.bytes));
    }

    /// For a record that was read and is not wanted. `reason` follows a count of them in a message.
    pub fn skip(&mut self, reason: &'static str, origin: Origin<'_>) {
        *self.notes.skipped.entry(reason).or_default() += 1;
        self.pass_over(origin);
    }

    pub fn rejected(&self) -> usize {
        self.rejects.len()
    }

    fn pass_over(&mut self, origin: Origin<'_>) {
        self.last_read = self.last_read.max(origin.ordinal);
    }

    pub fn types(&self) -> impl Iterator<Item = EventType> {
        EventType::ALL.iter().copied().filter(|event_type| self.types & 1 << *event_type as u32 != 0)
    }

    pub fn finish(mut self) -> Result<Parsed> {
        self.rejects.sort_by_key(|reject| reject.line);
        Ok(Parsed { notes: self.notes, ..Parsed::new(self.rows.finish()?, self.rejects, self.last_read) })
    }
}
