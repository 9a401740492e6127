//! Kafka in and out. How far a partition has been read is kept by whoever stores its records, not by the group.

mod consumer;
mod member;
mod producer;

use std::time::Duration;

use anyhow::{Context, Result};
use kafka_records::Partition;
use rdkafka::ClientConfig;
use rdkafka::consumer::{BaseConsumer, Consumer, ConsumerContext};
use settings::{Settings, usage_error};

pub use consumer::{Sink, consume};
pub use producer::Producer;

fn config(settings: &Settings, defaults: &[(&str, &str)]) -> Result<ClientConfig> {
    if settings.kafka_brokers.is_empty() {
        usage_error!("no Kafka brokers are set; give --brokers or set VIEWLAKE_KAFKA_BROKERS");
    }
    let mut config = ClientConfig::new();
    config.set("bootstrap.servers", &settings.kafka_brokers).set("client.id", "viewlake");
    for (name, value) in defaults {
        config.set(*name, *value);
    }
    for option in &settings.kafka_options {
        let Some((name, value)) = option.split_once('=') else {
            usage_error!("each of `kafka_options` must be NAME=VALUE")
        };
        config.set(name.trim(), value.trim());
    }
    // The OpenSSL that is built in does not know where the system keeps its certificates.
    let is_named = ["ssl.ca.location", "ssl.ca.pem"].iter().any(|name| config.get(name).is_some())
        || ["SSL_CERT_FILE", "SSL_CERT_DIR"].iter().any(|name| std::env::var_os(name).is_some());
    if !is_named {
        config.set("ssl.ca.location", "probe");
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
    let with_ends = |partition: Partition| {
        let (low, high) = client.fetch_watermarks(&partition.topic, partition.number, timeout)?;
        Ok((partition, low, high))
    };
    partitions(&client, settings, timeout)?.into_iter().map(with_ends).collect()
}

/// Those of the configured topics that exist. Blocks.
fn partitions<C: ConsumerContext>(
    client: &BaseConsumer<C>,
    settings: &Settings,
    timeout: Duration,
) -> Result<Vec<Partition>> {
    let routes = kafka_records::Routes::new(settings)?;
    let cluster = client.fetch_metadata(None, timeout);
    let cluster = cluster.with_context(|| format!("no answer from Kafka at {}", settings.kafka_brokers))?;
    let mut found = Vec::new();
    for topic in cluster.topics().iter().filter(|topic| routes.names().any(|name| name == topic.name())) {
        found.extend(topic.partitions().iter().map(|one| Partition { topic: topic.name().into(), number: one.id() }));
    }
    Ok(found)
}
