//! A member of a consumer group. It keeps polling while a batch is stored, so a slow store never gets it thrown out.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use kafka_records::{Batch, Partition, Position, Routes};
use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::{Message as _, Offset, TopicPartitionList};
use settings::Settings;
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use crate::member::{Behind, Lost, Member, diagnose, patiently};

const FLUSH_AFTER: Duration = Duration::from_millis(500);
const BATCH_BYTES: usize = 24 << 20;

#[async_trait::async_trait]
pub trait Sink: Send + Sync + 'static {
    /// How far each partition is stored. `None` if a replay is harmless, so that the group's offsets will do.
    async fn positions(&self) -> Result<Option<BTreeMap<Partition, Position>>>;

    async fn store(&self, batch: Arc<Batch>) -> Result<()>;

    /// Makes a partition begin again at its oldest record.
    async fn forget(&self, partition: &Partition) -> Result<()>;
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
    // Offsets are committed by name, so the library need not note each one.
    config.set("enable.auto.offset.store", "false");
    // Whole assignments only: each is sought afresh from the stored positions.
    config.set("partition.assignment.strategy", "range,roundrobin");
    loop {
        let member = Member {
            sink: sink.clone(),
            runtime: Handle::current(),
            until_idle,
            assigned: Mutex::default(),
            warned: Mutex::default(),
        };
        let consumer: BaseConsumer<Member> = config.create_with_context(member).map_err(crate::refused)?;
        consumer.subscribe(&Routes::new(settings)?.names().collect::<Vec<_>>())?;
        let stop = stop.clone();
        let own = settings.clone();
        let read = move || {
            if crate::partitions(&consumer, &own, Duration::from_secs(2)).is_ok_and(|found| found.is_empty()) {
                tracing::warn!("none of the Kafka topics {} exists yet", own.kafka_topics.join(", "));
                // There will be no assignment to catch up with.
                if until_idle {
                    return Ok(());
                }
            }
            poll(&consumer, until_idle, &stop)
        };
        let outcome = tokio::task::spawn_blocking(read).await?;
        match outcome.as_ref().err().and_then(|error| error.downcast_ref::<Lost>()) {
            Some(Lost { partition, cause }) if skip_lost => {
                tracing::warn!("Kafka partition {partition}: {cause}; going on from its oldest record");
                sink.forget(partition).await?;
            }
            _ => return outcome,
        }
    }
}

fn poll(consumer: &BaseConsumer<Member>, until_idle: bool, stop: &CancellationToken) -> Result<()> {
    let member = consumer.context();
    let start = |batch: Batch| {
        let sink = member.sink.clone();
        let batch = Arc::new(batch);
        member.runtime.spawn(async move { patiently(|| sink.store(batch.clone())).await.map(|()| batch) })
    };
    let finish = |storing: JoinHandle<Result<Arc<Batch>>>| {
        member.runtime.block_on(storing)?.map(|batch| tell_group(consumer, &batch))
    };
    let mut batch = Batch::default();
    let mut storing = None;
    let mut flushed = Instant::now();
    let mut paused = false;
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
            storing = Some(start(batch.take()));
            flushed = Instant::now();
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
        // Only a poll that may wait needs the clock, which costs as much as a message does.
        let ready = consumer.poll(Duration::ZERO);
        let has_waited = ready.is_none();
        let polled = ready.or_else(|| consumer.poll(Duration::from_millis(50)));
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
            Some(Err(KafkaError::PartitionEOF(number))) => {
                let position = consumer.position()?;
                for one in position.elements().iter().filter(|one| one.partition() == number) {
                    if let Offset::Offset(next @ 1..) = one.offset() {
                        batch.pass_to(&Partition { topic: one.topic().into(), number }, next);
                    }
                }
                let is_read = |Behind { partition, end }: &Behind| {
                    let next = position.find_partition(&partition.topic, number).and_then(|one| one.offset().to_raw());
                    partition.number == number && (end.is_none() || next >= *end)
                };
                assigned.behind.iter_mut().for_each(|behind| behind.retain(|one| !is_read(one)));
            }
            Some(Err(KafkaError::MessageConsumption(RDKafkaErrorCode::AutoOffsetReset))) => {
                return Err(diagnose(consumer));
            }
            Some(Err(KafkaError::MessageConsumption(RDKafkaErrorCode::UnknownTopicOrPartition))) | None => {}
            Some(Err(fatal @ KafkaError::MessageConsumptionFatal(_))) => return Err(fatal.into()),
            Some(Err(error)) => consumer.context().warn(&error.to_string()),
        }
        if batch.bytes() >= BATCH_BYTES || has_waited && began.elapsed() > Duration::from_millis(50) {
            return Ok(());
        }
    }
}

/// For lag monitors, and for sinks that keep no position. A failure costs at most a replay.
fn tell_group(consumer: &BaseConsumer<Member>, batch: &Batch) {
    let mut offsets = TopicPartitionList::new();
    for (partition, position) in batch.positions() {
        let _ = offsets.add_partition_offset(&partition.topic, partition.number, Offset::Offset(position.next));
    }
    let _ = consumer.commit(&offsets, CommitMode::Async);
}
