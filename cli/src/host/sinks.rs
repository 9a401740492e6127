//! Where a Kafka consumer's batches go: the same handlers that Lambda's event source calls.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use kafka_records::{Batch, Partition, Position};
use tokio::sync::Notify;

pub struct Bronze {
    pub records: bronze_ingest::Records,
    pub committed: Arc<Notify>,
}

#[async_trait::async_trait]
impl kafka::Sink for Bronze {
    async fn positions(&self) -> Result<Option<BTreeMap<Partition, Position>>> {
        self.records.positions().await.map(Some)
    }

    async fn store(&self, batch: Arc<Batch>) -> Result<()> {
        let counts = self.records.store(batch).await?;
        tracing::info!(
            accepted = counts["accepted"].as_u64(),
            rejected = counts["rejected"].as_u64(),
            "stored a batch from Kafka"
        );
        self.committed.notify_one();
        Ok(())
    }

    async fn forget(&self, partition: &Partition) -> Result<()> {
        self.records.forget(partition).await
    }
}

pub struct Scylla(pub Arc<scylla_sink::Sink>);

#[async_trait::async_trait]
impl kafka::Sink for Scylla {
    async fn positions(&self) -> Result<Option<BTreeMap<Partition, Position>>> {
        Ok(None)
    }

    async fn store(&self, batch: Arc<Batch>) -> Result<()> {
        self.0.store(batch).await.map(|_| ())
    }

    /// It keeps no position, so it has none to lose.
    async fn forget(&self, _: &Partition) -> Result<()> {
        Ok(())
    }
}
