//! Kafka records, whose offsets commit with their rows.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use bronze::{Appender, Guard, Part, REJECTS, Stamp};
use delta_table::Change;
use file_formats::columns::TableSpec;
use kafka_records::{Batch, Decoded, Partition, Position, Routes};
use serde_json::{Value, json};
use settings::Settings;

static TABLES: [&TableSpec; 2] = [&events::EVENTS, &youtube::transcripts::TRANSCRIPTS];

pub struct Records {
    appender: Arc<Appender>,
    routes: Routes,
}

impl Records {
    pub fn new(appender: Arc<Appender>, settings: &Settings) -> Result<Self> {
        Ok(Self { appender, routes: Routes::new(settings)? })
    }

    /// Gives the numbers accepted and rejected, counting those that were stored before.
    pub async fn store(&self, batch: Arc<Batch>) -> Result<Value> {
        let routes = self.routes.clone();
        let mut decoded = tokio::task::spawn_blocking(move || batch.decode(&routes)).await??;
        let accepted: usize = decoded.iter().map(|one| one.parsed.rows.num_rows()).sum();
        let rejected: usize = decoded.iter().map(|one| one.parsed.rejects.len()).sum();
        let part = |Decoded { partition, position, parsed, .. }| {
            let [txn, time] = partition.txns();
            let guard = Guard::Offsets { txn, next: position.next, also: vec![(time, position.time)] };
            Part { parsed, stamp: Stamp::new(&format!("kafka:{partition}")), guard }
        };
        for spec in TABLES {
            let parts: Vec<_> = decoded.extract_if(.., |one| one.spec.table == spec.table).map(part).collect();
            if !parts.is_empty() {
                self.appender.append(spec, &parts).await?;
            }
        }
        Ok(json!({"accepted": accepted, "rejected": rejected}))
    }

    pub async fn positions(&self) -> Result<BTreeMap<Partition, Position>> {
        let mut positions = BTreeMap::new();
        for spec in TABLES {
            positions.extend(Partition::stored(&self.appender.lake().latest(spec.table).await?.txns));
        }
        Ok(positions)
    }

    /// Rejects first, so that a kill in between leaves the partition still to be forgotten.
    pub async fn forget(&self, partition: &Partition) -> Result<()> {
        let [txn, _] = partition.txns();
        let reset = Change { txns: vec![(txn.clone(), 0)], ..Change::default() };
        for spec in [&REJECTS].into_iter().chain(TABLES) {
            let table = self.appender.lake().table(spec.table);
            table.commit_with(|now| now.txn(&txn).map(|_| reset.clone())).await?;
        }
        Ok(())
    }
}
