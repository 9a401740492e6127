//! Records that are stored together, by partition and in order of offset.

use std::ops::Range;

use anyhow::{Context, Result};
use base64::Engine;
use events::{Arrival, Collector, EVENTS, Origin};
use files::Parsed;
use files::columns::Layout;
use serde::Deserialize;

use crate::{Content, Partition, Position, Routes};

#[derive(Default)]
pub struct Batch {
    payloads: Vec<u8>,
    partitions: Vec<(Partition, Vec<Record>)>,
    records: usize,
}

struct Record {
    offset: i64,
    time: Option<i64>,
    payload: Range<usize>,
}

/// One partition's records as rows, whose `ordinal` is their offset.
pub struct Decoded {
    pub partition: Partition,
    pub position: Position,
    pub layout: &'static Layout,
    pub parsed: Parsed,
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

    /// From the payload of Lambda's Kafka event source.
    pub fn from_lambda(payload: &serde_json::Value) -> Result<Self> {
        let by_partition = payload["records"].as_object().context("the payload has no `records` by partition")?;
        let mut batch = Self::default();
        for (name, records) in by_partition {
            let mut records = Vec::<aws_lambda_events::kafka::KafkaRecord>::deserialize(records)
                .with_context(|| format!("records.{name}"))?;
            records.sort_by_key(|record| record.offset);
            for record in records {
                let (text, time) = (
                    record.value.unwrap_or_default(),
                    Some(record.timestamp.0.timestamp_millis()).filter(|time| *time > 0),
                );
                // What is not base64 goes on as it is, and so to rejects.
                let value = base64::engine::general_purpose::STANDARD.decode(&text).unwrap_or(text.into_bytes());
                batch.push(
                    &record.topic.context("a record has no topic")?,
                    record.partition.try_into()?,
                    record.offset,
                    time,
                    &value,
                );
            }
        }
        Ok(batch)
    }

    pub fn is_empty(&self) -> bool {
        self.records == 0
    }

    /// Roughly the memory that it takes once parsed, so that empty records count too.
    pub fn bytes(&self) -> usize {
        self.payloads.len() + self.records * 64
    }

    pub fn positions(&self) -> impl Iterator<Item = (&Partition, Position)> {
        let position = |last: &Record| Position { next: last.offset + 1, time: last.time.unwrap_or(0) };
        self.partitions
            .iter()
            .map(move |(partition, records)| (partition, records.last().map(position).unwrap_or_default()))
    }

    pub fn decode(&self, routes: &Routes) -> Result<Vec<Decoded>> {
        let decode = |((partition, position), (_, records)): ((&Partition, Position), &(Partition, Vec<Record>))| {
            let payloads = records.iter().map(|record| (record, &self.payloads[record.payload.clone()]));
            let (layout, parsed) = match routes.content(&partition.topic) {
                Content::Transcripts => (
                    &youtube::transcripts::TRANSCRIPTS,
                    youtube::transcripts::from_messages(payloads.map(|(record, bytes)| (record.offset, bytes)))?,
                ),
                Content::Events(event_type) => {
                    let (mut events, now) = (Collector::default(), Arrival::now());
                    for (record, bytes) in payloads {
                        // A producer's clock can be wrong, and the limit on the future holds for it too.
                        let time = record.time.map_or(now.now, |millis| millis.saturating_mul(1000).min(now.now));
                        let origin = Origin { ordinal: record.offset, line: record.offset, bytes };
                        events.add_json(bytes.trim_ascii(), &Arrival { event_type, time: Some(time), ..now }, origin);
                    }
                    (&EVENTS, events.finish()?)
                }
            };
            Ok(Decoded { partition: partition.clone(), position, layout, parsed })
        };
        self.positions().zip(&self.partitions).map(decode).collect()
    }
}
