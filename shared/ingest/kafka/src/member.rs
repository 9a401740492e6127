//! What a consumer does when it is given partitions: seeks each to its stored position, if that is still one in it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use kafka_records::{Partition, Position};
use rdkafka::consumer::{BaseConsumer, Consumer, ConsumerContext};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::types::RDKafkaRespErr;
use rdkafka::{ClientContext, Offset, TopicPartitionList};
use tokio::runtime::Handle;

use crate::Sink;

const TIMEOUT: Duration = Duration::from_secs(5);

/// The stored position is no longer one in the partition.
#[derive(Debug, thiserror::Error)]
#[error(
    "Kafka partition {partition}: {cause}. To go on from its oldest record, run `viewlake consume --skip-lost` once"
)]
pub(crate) struct Lost {
    pub partition: Partition,
    pub cause: String,
}

pub(crate) struct Member {
    pub sink: Arc<dyn Sink>,
    pub runtime: Handle,
    pub until_idle: bool,
    pub assigned: Mutex<Assigned>,
    pub warned: Mutex<Option<Instant>>,
}

#[derive(Default)]
pub(crate) struct Assigned {
    /// The last stored record of each partition, which is read again to see that it is the same one.
    pub to_check: BTreeMap<Partition, Position>,
    /// Those not yet read to their end; `None` between assignments.
    pub behind: Option<Vec<Behind>>,
    pub failure: Option<anyhow::Error>,
}

pub(crate) struct Behind {
    pub partition: Partition,
    /// The library names only the number of a partition that has ended. Where topics share it, this tells them apart.
    pub end: Option<i64>,
}

impl ClientContext for Member {
    /// Only here does the library give its reason, such as a failed TLS handshake.
    fn error(&self, error: KafkaError, reason: &str) {
        if ![RDKafkaErrorCode::PartitionEOF, RDKafkaErrorCode::AllBrokersDown]
            .map(Some)
            .contains(&error.rdkafka_error_code())
        {
            self.warn(reason);
        }
    }
}

impl ConsumerContext for Member {
    fn rebalance(&self, consumer: &BaseConsumer<Self>, event: RDKafkaRespErr, partitions: &mut TopicPartitionList) {
        let mut assigned = Assigned::default();
        let outcome = match event {
            RDKafkaRespErr::RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS => self.assign(consumer, partitions, &mut assigned),
            _ => {
                // A pause would outlast the assignment, and nothing would end it.
                let _ = consumer.resume(partitions);
                consumer.unassign().map_err(Into::into)
            }
        };
        *self.assigned.lock().unwrap_or_else(PoisonError::into_inner) = Assigned { failure: outcome.err(), ..assigned };
    }
}

impl Member {
    /// An outage is reported many times a second.
    pub fn warn(&self, problem: &str) {
        let mut warned = self.warned.lock().unwrap_or_else(PoisonError::into_inner);
        if warned.is_none_or(|at| at.elapsed() > Duration::from_secs(5)) {
            tracing::warn!("Kafka: {problem}; trying again");
            *warned = Some(Instant::now());
        }
    }

    fn assign(
        &self,
        consumer: &BaseConsumer<Self>,
        partitions: &mut TopicPartitionList,
        assigned: &mut Assigned,
    ) -> Result<()> {
        let stored = self.runtime.block_on(patiently(|| self.sink.positions()))?;
        let listed: Vec<_> = partitions
            .elements()
            .iter()
            .map(|one| Partition { topic: one.topic().into(), number: one.partition() })
            .collect();
        for (partition, stored) in
            listed.iter().filter_map(|partition| Some((partition, stored.as_ref()?.get(partition))))
        {
            let offset = match stored.filter(|position| position.next > 0) {
                None => Offset::Beginning,
                Some(position) => {
                    let start = starting_offset(consumer, partition, position.next)?;
                    assigned.to_check.extend((start < position.next).then(|| (partition.clone(), *position)));
                    Offset::Offset(start)
                }
            };
            partitions.set_partition_offset(&partition.topic, partition.number, offset)?;
        }
        let behind = |partition: &Partition| {
            let is_shared = listed.iter().any(|other| other.number == partition.number && other != partition);
            let next = stored.as_ref().and_then(|stored| stored.get(partition)).map_or(0, |position| position.next);
            let ends = (self.until_idle && is_shared)
                .then(|| consumer.fetch_watermarks(&partition.topic, partition.number, TIMEOUT))
                .transpose()?;
            Ok(Behind {
                partition: partition.clone(),
                end: ends.filter(|(low, high)| next.max(*low) < *high).map(|(_, high)| high),
            })
        };
        assigned.behind = Some(listed.iter().map(behind).collect::<Result<_>>()?);
        Ok(consumer.assign(partitions)?)
    }
}

/// That of the record before `next`, if it is still there. Fails if `next` is outside the partition; if the broker
/// cannot say, the fetch itself will find that out.
fn starting_offset(consumer: &BaseConsumer<Member>, partition: &Partition, next: i64) -> Result<i64> {
    let Ok((low, high)) = consumer.fetch_watermarks(&partition.topic, partition.number, TIMEOUT) else {
        return Ok(next);
    };
    let cause = match next {
        // Lambda's event source leaves the position short of the marker that ends a transaction.
        _ if next + 1 == low && low == high => {
            tracing::warn!(
                "Kafka partition {partition}: offset {next} has expired unread; taking it for a transaction's marker"
            );
            return Ok(low);
        }
        _ if next < low => {
            format!("offsets {next} to {} were deleted before they were read; raise the topic's retention", low - 1)
        }
        _ if next > high => format!(
            "the lake has read up to offset {next} and it ends at {high}, so the topic was recreated or truncated"
        ),
        _ => return Ok(low.max(next - 1)),
    };
    Err(Lost { partition: partition.clone(), cause }.into())
}

/// Waits out a failing store for some minutes.
pub(crate) async fn patiently<T, F: Future<Output = Result<T>>>(attempt: impl Fn() -> F) -> Result<T> {
    for seconds in [1, 1, 2, 4, 8, 15, 30, 30, 30, 60] {
        match attempt().await {
            Err(error) => tracing::warn!("trying again in {seconds} s: {error:#}"),
            done => return done,
        }
        tokio::time::sleep(Duration::from_secs(seconds)).await;
    }
    attempt().await
}

/// A fetch was out of range: finds in which partition, and why.
pub(crate) fn diagnose(consumer: &BaseConsumer<Member>) -> anyhow::Error {
    let member = consumer.context();
    let stored = member.runtime.block_on(member.sink.positions()).ok().flatten().unwrap_or_default();
    let mut known = stored.iter().filter(|(_, position)| position.next > 0);
    let lost = known.find_map(|(partition, position)| starting_offset(consumer, partition, position.next).err());
    lost.unwrap_or_else(|| {
        anyhow::anyhow!("a Kafka partition no longer has the offset being read; start again to see which")
    })
}
