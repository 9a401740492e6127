//! Sends messages, and waits for the broker to have them.

use std::time::Duration;

use anyhow::{Context, Result};
use rdkafka::producer::{FutureProducer, FutureRecord};
use settings::Settings;

pub struct Producer(FutureProducer);

impl Producer {
    pub fn new(settings: &Settings) -> Result<Self> {
        let defaults = [("enable.idempotence", "true"), ("message.timeout.ms", "30000"), ("linger.ms", "5")];
        Ok(Self(crate::config(settings, &defaults)?.create().map_err(crate::refused)?))
    }

    /// Returns only once every `(key, value)` is delivered: a function is frozen as soon as it returns.
    pub async fn send(&self, topic: &str, messages: &[(String, String)]) -> Result<()> {
        for group in messages.chunks(10_000) {
            let sends = group.iter().map(|(key, value)| {
                self.0.send(FutureRecord::to(topic).key(key).payload(value), Duration::from_secs(30))
            });
            let sent = futures::future::try_join_all(sends).await.map_err(|(error, _)| error);
            sent.with_context(|| format!("cannot send to the Kafka topic `{topic}`"))?;
        }
        Ok(())
    }
}
