//! Records that are stored together, by partition and in order of offset.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result};
use base64::Engine;
use events::{Arrival, Collector, EVENTS, Origin};
use file_formats::Parsed;
use file_formats::columns::TableSpec;
use rayon::prelude::*;
use serde::Deserialize;

use crate::{Content, Partition, Position, Routes};

const PIECE_RECORDS: usize = 4_096;

#[derive(Default)]
pub struct Batch {
    payloads: Vec<u8>,
    partitions: Vec<(Partition, Vec<Record>)>,
    records: usize,
    /// Where the batches that were taken before this one ended.
    earlier_ends: BTreeMap<Partition, i64>,
}

struct Record {
    offset: i64,
    time: Option<i64>,
    payload: Range<usize>,
}

/// Not `aws_lambda_events`' type, which can read a time a millisecond early, and refuses a record that has none.
#[derive(Deserialize)]
struct Delivered {
    topic: String,
    partition: i32,
    offset: i64,
    timestamp: Option<i64>,
    value: Option<String>,
}

/// Some of one partition's records as rows, whose `ordinal` is their offset.
pub struct Decoded {
    pub partition: Partition,
    pub position: Position,
    pub spec: &'static TableSpec,
    pub parsed: Parsed,
}

/// Why records do not follow on from a stored position.
#[derive(Debug, PartialEq)]
pub enum Break {
    /// These offsets were passed over.
    Gap(Range<i64>),
    /// They have offsets that were read before, and are other records.
    Recreated,
}

impl Break {
    fn between(stored: Position, records: &[Record]) -> Option<Self> {
        let first = records.first()?;
        if first.offset >= stored.next {
            return (first.offset > stored.next).then_some(Self::Gap(stored.next..first.offset));
        }
        let mut repeated = records.iter().take_while(|record| record.offset < stored.next);
        let is_other = match records.iter().find(|record| record.offset == stored.next - 1) {
            Some(last_read) => last_read.time.is_some_and(|time| time != stored.time),
            None => repeated.all(|record| record.time > Some(stored.time)),
        };
        (stored.time > 0 && is_other).then_some(Self::Recreated)
    }
}

impl Batch {
    /// A record that the batch has already, as after a rebalance, is left out. `time` is in Unix milliseconds.
    pub fn push(&mut self, topic: &str, number: i32, offset: i64, time: Option<i64>, payload: &[u8]) {
        let known =
            self.partitions.iter().position(|(partition, _)| partition.number == number && partition.topic == topic);
        let place = known.unwrap_or_else(|| {
            self.partitions.push((Partition { topic: topic.to_owned(), number }, Vec::new()));
            self.partitions.len() - 1
        });
        let records = &mut self.partitions[place].1;
        if records.last().is_none_or(|last| last.offset < offset) {
            records.push(Record { offset, time, payload: self.payloads.len()..self.payloads.len() + payload.len() });
            self.payloads.extend_from_slice(payload);
            self.records += 1;
        }
    }

    /// Moves a partition's position to `next`, past offsets that hold no record, such as a transaction's marker.
    pub fn pass_to(&mut self, partition: &Partition, next: i64) {
        if self.earlier_ends.get(partition).is_none_or(|end| *end < next) {
            self.push(&partition.topic, partition.number, next - 1, None, &[]);
        }
    }

    /// How each partition's records stand to the position that is stored for it, where they do not follow on from it.
    pub fn breaks_from(&self, stored: &BTreeMap<Partition, Position>) -> Vec<(Partition, Break)> {
        let of_partition = |(partition, records): &(Partition, Vec<Record>)| {
            let stored = stored.get(partition).filter(|stored| stored.next > 0)?;
            Some((partition.clone(), Break::between(*stored, records)?))
        };
        self.partitions.iter().filter_map(of_partition).collect()
    }

    /// From the payload of Lambda's Kafka event source.
    pub fn from_lambda(payload: &serde_json::Value) -> Result<Self> {
        let by_partition = payload["records"].as_object().context("the payload has no `records` by partition")?;
        let mut batch = Self::default();
        for (name, records) in by_partition {
            let mut records = Vec::<Delivered>::deserialize(records).with_context(|| format!("records.{name}"))?;
            records.sort_by_key(|record| record.offset);
            for Delivered { topic, partition, offset, timestamp, value } in records {
                let text = value.unwrap_or_default();
                // What is not base64 goes on as it is, and so to rejects.
                let value = base64::engine::general_purpose::STANDARD.decode(&text).unwrap_or(text.into_bytes());
                batch.push(&topic, partition, offset, timestamp.filter(|time| *time > 0), &value);
            }
        }
        Ok(batch)
    }

    /// Leaves an empty batch with room for as much again.
    pub fn take(&mut self) -> Self {
        let mut earlier_ends = std::mem::take(&mut self.earlier_ends);
        earlier_ends.extend(self.positions().map(|(partition, position)| (partition.clone(), position.next)));
        let next = Self { payloads: Vec::with_capacity(self.payloads.len() * 9 / 8), earlier_ends, ..Self::default() };
        std::mem::replace(self, next)
    }

    pub fn is_empty(&self) -> bool {
        self.records == 0
    }

    /// Roughly the memory that it takes once parsed, so that empty records count too.
    pub fn bytes(&self) -> usize {
        self.payloads.len() + self.records * 64
    }

    pub fn positions(&self) -> impl Iterator<Item = (&Partition, Position)> {
        self.partitions.iter().map(|(partition, records)| (partition, after(records)))
    }

    /// On every core. A partition's pieces come in order.
    pub fn decode(&self, routes: &Routes) -> Result<Vec<Decoded>> {
        let decode = |(partition, records): (&Partition, &[Record])| {
            // A record with no value is a compacted topic's tombstone.
            let with_values = records.iter().filter(|record| !record.payload.is_empty());
            let payloads = with_values.map(|record| (record, &self.payloads[record.payload.clone()]));
            let (spec, parsed) = match routes.content(&partition.topic) {
                Content::Transcripts => (
                    &youtube::transcripts::TRANSCRIPTS,
                    youtube::transcripts::from_messages(payloads.map(|(record, bytes)| (record.offset, bytes)))?,
                ),
                Content::Events(event_type) => {
                    let mut events = Collector::default();
                    events.reserve(records.len());
                    let mut arrival = Arrival { event_type, ..Arrival::now() };
                    for (record, bytes) in payloads {
                        // Every reader must give it the same time, so only one that would be rejected is replaced.
                        let time = record.time.map(|millis| millis.saturating_mul(1000));
                        arrival.time = time.filter(|time| *time <= arrival.latest()).or(Some(arrival.now));
                        let origin = Origin { ordinal: record.offset, line: record.offset, bytes };
                        match players::Format::of_record(bytes, &routes.snowplow_video_id) {
                            Some(format) => format.add_record(origin, &arrival, &mut events),
                            None => events.add_json(bytes.trim_ascii(), &arrival, origin),
                        }
                    }
                    (&EVENTS, events.finish()?)
                }
            };
            Ok(Decoded { partition: partition.clone(), position: after(records), spec, parsed })
        };
        let pieces = self
            .partitions
            .iter()
            .flat_map(|(partition, records)| records.chunks(PIECE_RECORDS).map(move |piece| (partition, piece)));
        pieces.collect::<Vec<_>>().into_par_iter().map(decode).collect()
    }
}

fn after(records: &[Record]) -> Position {
    records.last().map(|last| Position { next: last.offset + 1, time: last.time.unwrap_or(0) }).unwrap_or_default()
}
