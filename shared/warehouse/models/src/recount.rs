//! Counts bronze afresh, for `viewlake verify` to compare with what readers are served.
//!
//! Events are counted by SQL that shares nothing with the models. Player signals and known layouts' summary rows go
//! through their models, over all of bronze at once.

use anyhow::{Context, Result};
use delta_table::engine::Session;
use domain::{Manifest, Rows};
use events::EVENTS;

use crate::params::Values;
use crate::{Warehouse, add_table};

const THROUGH_MODELS: &str = "select * from bronze.events where type = 'player' or summary_key is not null";

impl Warehouse {
    /// The rows of `recount.sql`, for the version of bronze and the as-of time that the manifest has.
    pub async fn recount(&self, manifest: &Manifest) -> Result<Rows> {
        let bronze = self.lake.table(EVENTS.table).at(manifest.bronze_version).await?;
        let bronze = &bronze.context("bronze has moved on too far since the last refresh; run `viewlake refresh`")?;
        let sql = Values::of_settings(&self.settings)?.fill(include_str!("recount.sql"));
        let sql = &Values::of_clock(manifest.as_of).fill(&sql);
        let recount = |session: Session| async move {
            add_table(&session, EVENTS.table, bronze, &bronze.all_files())?;
            session.add_view("bronze_added.events", session.query(THROUGH_MODELS).await?)?;
            for model in self.event_models() {
                model.add_blank(&session).await?;
            }
            let values = Values::of(["first_id_micros", "last_id_micros", "minutes_from"].map(|name| (name, 0)));
            // Only the views that the recount reads are ever run.
            for model in self.step_models() {
                session.add_view(&model.step_name(), session.query(&values.fill(&model.sql)).await?)?;
            }
            Ok(Rows(session.rows(sql).await?))
        };
        self.within_memory(bronze.rows(), recount).await
    }
}
