//! A member of a consumer group. It keeps polling while a batch is stored, so a slow store never gets it thrown out.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer, ConsumerContext};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::types::RDKafkaRespErr;
use rdkafka::{ClientContext, Message as _, Offset, TopicPartitionList};
use settings::Settings;
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use topics::{Batch, Partition, Position, Routes};

const FLUSH_AFTER: Duration = Duration::from_millis(500);
const BATCH_BYTES: usize = 24 << 20;
const TIMEOUT: Duration = Duration::from_secs(5);

#[async_trait::async_trait]
pub trait Sink: Send + Sync + 'static {
    /// How far each partition is stored. `None` if a replay is harmless, so that the group's offsets will do.
    async fn positions(&self) -> Result<Option<BTreeMap<Partition, Position>>>;

    async fn store(&self, batch: Arc<Batch>) -> Result<()>;

    /// Makes a partition begin again at its oldest record.
    async fn forget(&self, partition: &Partition) -> Result<()>;
}

/// The stored position is no longer one in the partition.
#[derive(Debug, thiserror::Error)]
#[error(
    "Kafka partition {partition}: {cause}. To go on from its oldest record, run `viewlake consume --skip-lost` once"
)]
struct Lost {
    partition: Partition,
    cause: String,
}

/// Runs until `stop`, then stores what it has read. With `until_idle` it also stops once it has caught up.
pub async fn consume(
    settings: &Settings,
    group: &str,
    sink: Arc<dyn Sink>,
    skip_lost: bool,
    until_idle: bool,
    stop: CancellationToken,
) -> Result<()> {
    let defaults = [
        ("group.id", group),
        ("session.timeout.ms", "10000"),
        ("topic.metadata.refresh.interval.ms", "10000"),
        ("fetch.queue.backoff.ms", "20"),
        ("fetch.wait.max.ms", "200"),
    ];
    let mut config = crate::config(settings, &defaults)?;
    let on_lost = if sink.positions().await?.is_some() { "error" } else { "earliest" };
    config.set("enable.auto.commit", "false").set("auto.offset.reset", on_lost).set("enable.partition.eof", "true");
    // Whole assignments only: each is sought afresh from the stored positions.
    config.set("partition.assignment.strategy", "range,roundrobin");
    loop {
        let member = Member {
            sink: sink.clone(),
            runtime: Handle::current(),
            assigned: Mutex::default(),
            warned: Mutex::default(),
        };
        let consumer: BaseConsumer<Member> = config.create_with_context(member).map_err(crate::refused)?;
        consumer.subscribe(&Routes::new(settings)?.names().collect::<Vec<_>>())?;
        let stop = stop.clone();
        let outcome = tokio::task::spawn_blocking(move || poll(&consumer, until_idle, &stop)).await?;
        match outcome.as_ref().err().and_then(|error| error.downcast_ref::<Lost>()) {
            Some(Lost { partition, cause }) if skip_lost => {
                tracing::warn!("Kafka partition {partition}: {cause}; going on from its oldest record");
                sink.forget(partition).await?;
            }
            _ => return outcome,
        }
    }
}

struct Member {
    sink: Arc<dyn Sink>,
    runtime: Handle,
    assigned: Mutex<Assigned>,
    warned: Mutex<Option<Instant>>,
}

#[derive(Default)]
struct Assigned {
    /// The last stored record of each partition, which is read again to see that it is the same one.
    to_check: BTreeMap<Partition, Position>,
    /// Those not yet read to their end; `None` between assignments.
    behind: Option<Vec<Partition>>,
    failure: Option<anyhow::Error>,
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
            _ => consumer.unassign().map_err(Into::into),
        };
        *self.assigned.lock().unwrap_or_else(PoisonError::into_inner) = Assigned { failure: outcome.err(), ..assigned };
    }
}

impl Member {
    /// An outage is reported many times a second.
    fn warn(&self, problem: &str) {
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
                Some(position) if has_record_before(consumer, partition, position.next)? => {
                    assigned.to_check.insert(partition.clone(), *position);
                    Offset::Offset(position.next - 1)
                }
                Some(position) => Offset::Offset(position.next),
            };
            partitions.set_partition_offset(&partition.topic, partition.number, offset)?;
        }
        assigned.behind = Some(listed);
        Ok(consumer.assign(partitions)?)
    }
}

/// Fails if `next` is outside the partition. If the broker cannot say, the fetch itself will find that out.
fn has_record_before(consumer: &BaseConsumer<Member>, partition: &Partition, next: i64) -> Result<bool> {
    let Ok((low, high)) = consumer.fetch_watermarks(&partition.topic, partition.number, TIMEOUT) else {
        return Ok(false);
    };
    let cause = match next {
        _ if next < low => {
            format!("offsets {next} to {} were deleted before they were read; raise the topic's retention", low - 1)
        }
        _ if next > high => format!(
            "the lake has read up to offset {next} and it ends at {high}, so the topic was recreated or truncated"
        ),
        _ => return Ok(next > low),
    };
    Err(Lost { partition: partition.clone(), cause }.into())
}

/// Waits out a failing store for some minutes.
async fn patiently<T, F: Future<Output = Result<T>>>(attempt: impl Fn() -> F) -> Result<T> {
    for seconds in [1, 1, 2, 4, 8, 15, 30, 30, 30, 60] {
        match attempt().await {
            Err(error) => tracing::warn!("trying again in {seconds} s: {error:#}"),
            done => return done,
        }
        tokio::time::sleep(Duration::from_secs(seconds)).await;
    }
    attempt().await
}

fn poll(consumer: &BaseConsumer<Member>, until_idle: bool, stop: &CancellationToken) -> Result<()> {
    let member = consumer.context();
    let start = |batch: Batch| {
        let (sink, batch) = (member.sink.clone(), Arc::new(batch));
        member.runtime.spawn(async move { patiently(|| sink.store(batch.clone())).await.map(|()| batch) })
    };
    let finish = |storing: JoinHandle<Result<Arc<Batch>>>| {
        member.runtime.block_on(storing)?.map(|batch| tell_group(consumer, &batch))
    };
    let (mut batch, mut storing, mut flushed, mut paused) = (Batch::default(), None, Instant::now(), false);
    let outcome = loop {
        let outcome = read_some(consumer, &mut batch);
        let caught_up =
            member.assigned.lock().unwrap_or_else(PoisonError::into_inner).behind.as_ref().is_some_and(Vec::is_empty);
        if outcome.is_err() || stop.is_cancelled() || until_idle && caught_up {
            break outcome;
        }
        storing.take_if(|storing: &mut JoinHandle<_>| storing.is_finished()).map_or(Ok(()), finish)?;
        let is_full = batch.bytes() >= BATCH_BYTES;
        if storing.is_none() && !batch.is_empty() && (is_full || flushed.elapsed() >= FLUSH_AFTER) {
            (storing, flushed) = (Some(start(std::mem::take(&mut batch))), Instant::now());
        }
        // Pausing throws away what has been fetched ahead, so a short wait is better.
        let is_blocked = batch.bytes() >= BATCH_BYTES;
        while is_blocked
            && flushed.elapsed() < Duration::from_secs(2)
            && storing.as_ref().is_some_and(|storing| !storing.is_finished())
        {
            std::thread::sleep(Duration::from_millis(5));
        }
        let must_pause = is_blocked && storing.as_ref().is_some_and(|storing| !storing.is_finished());
        match (std::mem::replace(&mut paused, must_pause), must_pause) {
            (_, true) => consumer.pause(&consumer.assignment()?)?,
            (true, false) => consumer.resume(&consumer.assignment()?)?,
            _ => {}
        }
    };
    storing.map_or(Ok(()), finish)?;
    if !batch.is_empty() {
        finish(start(batch))?;
    }
    outcome
}

/// Returns after a short while, or sooner if the batch fills.
fn read_some(consumer: &BaseConsumer<Member>, batch: &mut Batch) -> Result<()> {
    let began = Instant::now();
    loop {
        let polled = consumer.poll(Duration::from_millis(50));
        let mut assigned = consumer.context().assigned.lock().unwrap_or_else(PoisonError::into_inner);
        assigned.failure.take().map_or(Ok(()), Err)?;
        match polled {
            Some(Ok(message)) => {
                let partition = || Partition { topic: message.topic().into(), number: message.partition() };
                let time = message.timestamp().to_millis().filter(|time| *time > 0);
                let last = if assigned.to_check.is_empty() { None } else { assigned.to_check.remove(&partition()) };
                if last.is_some_and(|last| last.next - 1 == message.offset() && last.time != time.unwrap_or(0)) {
                    let cause = format!(
                        "offset {} is not the record that the lake read there, so the topic was recreated",
                        message.offset()
                    );
                    return Err(Lost { partition: partition(), cause }.into());
                }
                batch.push(
                    message.topic(),
                    message.partition(),
                    message.offset(),
                    time,
                    message.payload().unwrap_or_default(),
                );
            }
            // It does not name the topic, so the first of that number that has nothing left stands for it.
            Some(Err(KafkaError::PartitionEOF(number))) => {
                let behind = assigned.behind.get_or_insert_default();
                if let Some(place) = behind.iter().position(|partition| partition.number == number) {
                    behind.remove(place);
                }
            }
            Some(Err(KafkaError::MessageConsumption(RDKafkaErrorCode::AutoOffsetReset))) => {
                return Err(diagnose(consumer));
            }
            Some(Err(KafkaError::MessageConsumption(RDKafkaErrorCode::UnknownTopicOrPartition))) | None => {}
            Some(Err(fatal @ KafkaError::MessageConsumptionFatal(_))) => return Err(fatal.into()),
            Some(Err(error)) => consumer.context().warn(&error.to_string()),
        }
        if batch.bytes() >= BATCH_BYTES || began.elapsed() > Duration::from_millis(50) {
            return Ok(());
        }
    }
}

/// A fetch was out of range: finds in which partition, and why.
fn diagnose(consumer: &BaseConsumer<Member>) -> anyhow::Error {
    let member = consumer.context();
    let stored = member.runtime.block_on(member.sink.positions()).ok().flatten().unwrap_or_default();
    let mut known = stored.iter().filter(|(_, position)| position.next > 0);
    let lost = known.find_map(|(partition, position)| has_record_before(consumer, partition, position.next).err());
    lost.unwrap_or_else(|| {
        anyhow::anyhow!("a Kafka partition no longer has the offset being read; start again to see which")
    })
}

/// For lag monitors, and for sinks that keep no position. A failure costs at most a replay.
fn tell_group(consumer: &BaseConsumer<Member>, batch: &Batch) {
    let mut offsets = TopicPartitionList::new();
    for (partition, position) in batch.positions() {
        let _ = offsets.add_partition_offset(&partition.topic, partition.number, Offset::Offset(position.next));
    }
    let _ = consumer.commit(&offsets, CommitMode::Async);
}
