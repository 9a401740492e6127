//! `sql`: a query over the lake's tables as they are now. No file, URL or statement that writes can be named.

use anyhow::Result;
use arrow::array::RecordBatch;
use clap::Args;
use futures::TryStreamExt;
use models::Warehouse;
use settings::Settings;

use crate::batch_json::as_json;
use crate::output::Output;

#[derive(Args)]
pub struct Sql {
    /// `show tables` lists what there is
    query: String,
    #[command(flatten)]
    output: Output,
}

impl Sql {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let warehouse = Warehouse::open(settings).await?;
        let text = self.query.to_lowercase().replace(['"', '`'], "");
        let wants_all = text.contains("information_schema") || text.trim_start().starts_with("show");
        let rows = warehouse.session(|name| wants_all || text.contains(name)).await?.query(&self.query).await?;
        let names: Vec<_> = rows.schema().fields().iter().map(|field| field.name().clone()).collect();
        let mut batches = rows.execute_stream().await?;
        // Nothing is printed for a query that fails at once.
        let mut next = batches.try_next().await?;
        let columns = distinct(names);
        let mut printer = self.output.start(&columns.iter().map(String::as_str).collect::<Vec<_>>())?;
        while let Some(batch) = next {
            printer
                .add(&as_json(&RecordBatch::try_from_iter(columns.iter().zip(batch.columns().iter().cloned()))?)?)?;
            next = batches.try_next().await?;
        }
        printer.finish()
    }
}

/// A join can give two columns one name, which an object cannot hold.
fn distinct(mut names: Vec<String>) -> Vec<String> {
    for index in 0..names.len() {
        while names[..index].contains(&names[index]) {
            names[index].push('_');
        }
    }
    names
}
