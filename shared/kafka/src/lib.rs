//! Kafka in and out. How far a partition has been read is kept by whoever stores its records, not by the group.

mod consumer;
mod member;
mod producer;

use std::time::Duration;

use anyhow::{Context, Result};
use rdkafka::ClientConfig;
use rdkafka::consumer::{BaseConsumer, Consumer};
use settings::{Settings, wrong_call};
use topics::Partition;

pub use consumer::{Sink, consume};
pub use producer::Producer;

fn config(settings: &Settings, defaults: &[(&str, &str)]) -> Result<ClientConfig> {
    if settings.kafka_brokers.is_empty() {
        wrong_call!("no Kafka brokers are set; give --brokers or set VIEWLAKE_KAFKA_BROKERS");
    }
    let mut config = ClientConfig::new();
    config.set("bootstrap.servers", &settings.kafka_brokers).set("client.id", "viewlake");
    for (name, value) in defaults {
        config.set(*name, *value);
    }
    for option in &settings.kafka_options {
        let Some((name, value)) = option.split_once('=') else {
            wrong_call!("each of `kafka_options` must be NAME=VALUE")
        };
        config.set(name.trim(), value.trim());
    }
    Ok(config)
}

/// The library's own message repeats the option's value, which may be a password.
fn refused(error: rdkafka::error::KafkaError) -> anyhow::Error {
    match error {
        rdkafka::error::KafkaError::ClientConfig(_, cause, name, _) => {
            settings::Usage(format!("the Kafka option `{name}`: {cause}")).into()
        }
        other => anyhow::Error::new(other).context("cannot make a Kafka client"),
    }
}

/// Every partition of the configured topics that exist, with its first and next offset. Blocks.
pub fn watermarks(settings: &Settings, timeout: Duration) -> Result<Vec<(Partition, i64, i64)>> {
    let client: BaseConsumer = config(settings, &[])?.create().map_err(refused)?;
    let cluster = client
        .fetch_metadata(None, timeout)
        .with_context(|| format!("no answer from Kafka at {}", settings.kafka_brokers))?;
    let (routes, mut found) = (topics::Routes::new(settings)?, Vec::new());
    for topic in cluster.topics().iter().filter(|topic| routes.names().any(|name| name == topic.name())) {
        for partition in topic.partitions() {
            let (low, high) = client.fetch_watermarks(topic.name(), partition.id(), timeout)?;
            found.push((Partition { topic: topic.name().to_owned(), number: partition.id() }, low, high));
        }
    }
    Ok(found)
}

/// How many of the configured topics exist. Blocks.
fn topics_found(settings: &Settings) -> Result<usize> {
    let (client, routes): (BaseConsumer, _) = (config(settings, &[])?.create()?, topics::Routes::new(settings)?);
    let cluster = client.fetch_metadata(None, Duration::from_secs(2))?;
    Ok(cluster.topics().iter().filter(|topic| routes.names().any(|name| name == topic.name())).count())
}
