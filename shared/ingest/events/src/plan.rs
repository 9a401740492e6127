//! Parses one chunk of a file: its records go through the rules, if there are any, and then the normaliser.

use anyhow::Result;
use file_formats::json::Chunk;
use file_formats::{Fault, Parsed, Row};

use crate::mapping::Rule;
use crate::{Arrival, Collector, Origin, Record, Value};

/// Records that an expression is evaluated for at once.
const RULE_BATCH: usize = 2048;

pub(crate) struct Plan {
    pub rules: Vec<Rule>,
    pub arrival: Arrival,
}

impl Plan {
    pub fn parse_json(&self, chunk: &Chunk) -> Result<Parsed> {
        if self.rules.is_empty() {
            let mut events = Collector::default();
            events.add_chunk(chunk, &self.arrival, usize::MAX);
            return events.finish();
        }
        let origins = chunk.items.iter().map(|item| Origin {
            ordinal: item.ordinal,
            line: item.line,
            bytes: &chunk.bytes[item.bytes.clone()],
        });
        self.parse(origins.map(|origin| (origin, origin.bytes)), crate::record::from_json)
    }

    pub fn parse_rows(&self, rows: &[Row], columns: &[String]) -> Result<Parsed> {
        let origins = rows.iter().map(|row| (Origin { ordinal: row.line, line: row.line, bytes: &row.raw }, row));
        self.parse(origins, |row, record| {
            let cells = columns.iter().zip(row.cells()).filter(|(_, cell)| !cell.trim().is_empty());
            record.clear();
            record.extend(cells.map(|(name, cell)| (name.into(), Value::Text(cell.trim().into()))));
            row.fault.clone().map_or(Ok(()), Err)
        })
    }

    fn parse<'a, S>(
        &self,
        sources: impl Iterator<Item = (Origin<'a>, S)>,
        read: impl Fn(S, &mut Record<'a>) -> Result<(), Fault>,
    ) -> Result<Parsed> {
        let (mut events, mut record, mut waiting) = (Collector::default(), Vec::new(), Vec::new());
        for (origin, source) in sources {
            match read(source, &mut record) {
                Err(fault) => events.reject(fault, origin),
                Ok(()) if self.rules.is_empty() => events.add(&record, &self.arrival, origin),
                Ok(()) => waiting.push((origin, record.clone())),
            }
            if waiting.len() == RULE_BATCH {
                self.map(&std::mem::take(&mut waiting), &mut events);
            }
        }
        if !waiting.is_empty() {
            self.map(&waiting, &mut events);
        }
        events.finish()
    }

    fn map(&self, waiting: &[(Origin<'_>, Record<'_>)], events: &mut Collector) {
        let records: Vec<_> = waiting.iter().map(|(_, record)| record).collect();
        let outcomes: Vec<_> = self.rules.iter().map(|rule| rule.apply(&records)).collect();
        for (index, (origin, record)) in waiting.iter().enumerate() {
            match crate::mapping::mapped(
                record,
                self.rules.iter().zip(outcomes.iter().map(|outcomes| &outcomes[index])),
            ) {
                Ok(Some(record)) => events.add(&record, &self.arrival, *origin),
                Ok(None) => events.pass_over(*origin),
                Err(fault) => events.reject(fault, *origin),
            }
        }
    }
}
