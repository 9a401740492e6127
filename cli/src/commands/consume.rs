//! `consume`: Kafka into bronze.

use std::sync::Arc;

use anyhow::Result;
use clap::Args;
use delta_table::Lake;
use settings::Settings;

use crate::host::{sinks, until_signalled};

#[derive(Args)]
pub struct Consume {
    /// HOST:PORT, separated by commas [default: the setting]
    #[arg(long)]
    brokers: Option<String>,
    /// TOPIC or TOPIC=TYPE; repeatable [default: the setting, or the standard topics]
    #[arg(long = "topic", value_name = "TOPIC", value_delimiter = ',')]
    topics: Vec<String>,
    /// The consumer group [default: the setting, or viewlake]
    #[arg(long)]
    group: Option<String>,
    /// Stop once every partition has been read to its end
    #[arg(long)]
    until_idle: bool,
    /// Go on from the oldest record of a partition whose offsets were lost, or whose topic was recreated
    #[arg(long)]
    skip_lost: bool,
}

impl Consume {
    pub async fn run(self, mut settings: Settings) -> Result<()> {
        settings.kafka_brokers = self.brokers.unwrap_or(settings.kafka_brokers);
        settings.kafka_topics = if self.topics.is_empty() { settings.kafka_topics } else { self.topics };
        let appender = Arc::new(bronze::Appender::new(Lake::open(&settings.lake).await?));
        let sink = Arc::new(sinks::Bronze {
            records: bronze_ingest::Records::new(appender, &settings)?,
            committed: Arc::default(),
        });
        let group = self.group.as_ref().unwrap_or(&settings.kafka_group);
        kafka::consume(&settings, group, sink, self.skip_lost, self.until_idle, until_signalled()?).await
    }
}
