//! Writes events to ScyllaDB: from Kafka as they come, and from bronze for whatever came another way.

use std::sync::Arc;

use anyhow::Result;
use delta_table::Lake;
use domain::Rows;
use events::EVENTS;
use kafka_records::{Batch, Routes};
use scylla_store::Lazy;
use serde_json::{Value, json};
use settings::Settings;

const SCORES: &str = "bronze.sentiment_scores";

pub struct Sink {
    scylla: Arc<Lazy>,
    routes: Routes,
    ignored_users: Vec<String>,
}

impl Sink {
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            scylla: Lazy::new(settings, true),
            routes: Routes::new(settings)?,
            ignored_users: settings.ignored_users.clone(),
        })
    }

    /// Bad records are only counted here: bronze keeps them.
    pub async fn store(&self, batch: Arc<Batch>) -> Result<Value> {
        let scylla = self.scylla.get().await?;
        let routes = self.routes.clone();
        let mut counts = (0, 0);
        let decoded = tokio::task::spawn_blocking(move || batch.decode(&routes)).await??;
        for one in decoded.into_iter().filter(|one| one.spec.table == EVENTS.table) {
            counts = (counts.0 + one.parsed.rows.num_rows(), counts.1 + one.parsed.rejects.len());
            scylla
                .write_events(
                    &Rows(vec![one.parsed.rows]),
                    Some(&format!("kafka:{}", one.partition)),
                    &self.ignored_users,
                )
                .await?;
        }
        Ok(json!({"accepted": counts.0, "rejected": counts.1}))
    }

    /// Copies what bronze has gained since the last fill, and gives the number of events. If bronze has lost rows, to a
    /// retraction or an erasure, ScyllaDB is emptied and filled again, and refuses reports meanwhile.
    pub async fn fill(&self, lake: &Lake) -> Result<u64> {
        let scylla = self.scylla.get().await?;
        let mut copied = 0;
        let mut emptied = false;
        let mut refill = scylla.unfinished_refill().await?;
        for name in [EVENTS.table, SCORES] {
            let table = lake.table(name);
            let progress = scylla.progress(name).await?;
            let snapshot = table.latest().await?;
            // Other ignored users make other counts, as another table would.
            let table_id = domain::pseudonym(&format!("{}{:?}", snapshot.id, self.ignored_users));
            let added = match &progress {
                Some((id, read)) if *id == table_id && !emptied => table.added_since(*read, &snapshot).await?,
                _ => None,
            };
            // Where only the log is gone, writing every row again changes none that is there.
            let is_current = |(id, read): &(String, i64)| *id == table_id && snapshot.has_only_grown_since(*read);
            let starts_over = name == EVENTS.table && added.is_none() && !progress.as_ref().is_some_and(is_current);
            if starts_over && (progress.is_some() || snapshot.rows() > 0) {
                refill = Some(scylla.begin_refill().await?);
            }
            if starts_over && progress.is_some() {
                // A refill that is killed must empty the tables again, and copy the scores again.
                scylla.set_progress(EVENTS.table, "", -1).await?;
                scylla.set_progress(SCORES, "", -1).await?;
                scylla.clear().await?;
                emptied = true;
            }
            for file in added.unwrap_or_else(|| snapshot.all_files()) {
                for rows in table.read(&file, None).await?.into_iter().map(|batch| Rows(vec![batch])) {
                    if name == SCORES {
                        scylla.write_scores(&rows).await?
                    } else {
                        scylla.write_events(&rows, None, &self.ignored_users).await?
                    }
                }
                copied += if name == SCORES { 0 } else { file.rows };
            }
            if snapshot.exists() && progress != Some((table_id.clone(), snapshot.version)) || emptied {
                scylla.set_progress(name, &table_id, snapshot.version).await?;
            }
        }
        if let Some(refill) = refill {
            scylla.end_refill(refill).await?;
        }
        Ok(copied)
    }
}
