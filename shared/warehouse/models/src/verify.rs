//! Recounts from bronze, by SQL that shares nothing with the models, and compares with what is published.

use std::sync::Arc;

use anyhow::{Context, Result};
use delta_table::DataFile;
use delta_table::engine::Session;
use domain::{Manifest, Rows};
use events::EVENTS;

use crate::params::{fill, of_clock};
use crate::{Warehouse, add_table};

const PUBLISHED: [&str; 5] = ["history", "timeseries", "countries", "ages", "sentiment"];

impl Warehouse {
    /// The number of totals compared, and the first that differ.
    pub async fn verify(&self) -> Result<(i64, Rows)> {
        let manifest = Manifest::read(self.lake.storage()).await?;
        anyhow::ensure!(
            manifest.tables.contains_key("history"),
            "no events have been published yet; run `viewlake refresh`"
        );
        let bronze = self.lake.table(EVENTS.table).at(manifest.bronze_version).await?;
        let bronze = &bronze.context("bronze has moved on too far since the last refresh; run `viewlake refresh`")?;
        let manifest = &manifest;
        let compare = |session: Session| async move {
            add_table(&session, EVENTS.table, bronze, &bronze.all_files())?;
            for name in PUBLISHED {
                let files = manifest.tables.get(name).into_iter().flat_map(|table| &table.files);
                let files = files.map(|file| DataFile {
                    name: file.name.clone(),
                    size: file.size,
                    footer: file.footer,
                    ..DataFile::default()
                });
                let table = self.lake.latest(&format!("gold.{name}")).await?;
                add_table(&session, &table.table, &table, &files.map(Arc::new).collect::<Vec<_>>())?;
            }
            let rows = Rows(session.rows(&fill(include_str!("verify.sql"), &of_clock(manifest.as_of))).await?);
            let compared = rows.first().map_or(0, |row| row.count("compared"));
            let agrees = rows.first().is_none_or(|row| row.flag("differs") == Some(false));
            Ok((compared, if agrees { Rows::default() } else { rows }))
        };
        self.within_memory(bronze.rows(), compare).await
    }
}
