//! `scylla fill`.

use anyhow::Result;
use clap::Subcommand;
use delta_table::Lake;
use settings::Settings;

use crate::output::counted;
use crate::say;

#[derive(Subcommand)]
pub enum Scylla {
    /// Make the tables if need be, and copy to them what bronze has gained since the last fill
    Fill,
}

impl Scylla {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        let sink = scylla_sink::Sink::new(settings)?;
        let lake = Lake::open(&settings.lake).await?;
        say!("copied {}", counted(sink.fill(&lake).await?, "event"))
    }
}
