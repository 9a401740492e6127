//! `query`: the rows that HTTP would give.

use anyhow::Result;
use clap::{Args, ValueEnum};
use reports::Source;
use serde_json::json;
use settings::{Settings, usage_error};
use storage::Storage;

use crate::note;
use crate::output::{Format, Output};

#[derive(Args)]
pub struct Query {
    report: Option<String>,
    /// The report's parameters
    #[arg(value_name = "NAME=VALUE")]
    parameters: Vec<String>,
    /// Which store answers
    #[arg(long, value_enum, default_value = "delta")]
    store: StoreName,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum StoreName {
    Delta,
    Scylla,
}

impl Query {
    pub async fn run(mut self, settings: &Settings) -> Result<()> {
        let Some(name) = &self.report else {
            let names =
                |report: &reports::Report| report.params.iter().map(|param| param.name).collect::<Vec<_>>().join(" ");
            let rows: Vec<_> = reports::list::all()
                .map(|report| json!({"report": report.name, "parameters": names(report), "summary": report.summary}))
                .collect();
            return self.output.print(
                &["report", "parameters", "summary"][..if self.output.format == Format::Table { 2 } else { 3 }],
                &rows,
            );
        };
        let report = reports::list::find(name)?;
        let mut pairs = Vec::new();
        for parameter in &self.parameters {
            match parameter.split_once('=') {
                Some(("format", "csv")) => self.output.format = Format::Csv,
                Some(("format", "json")) => self.output.format = Format::Json,
                Some(pair) => pairs.push(pair),
                None => usage_error!("`{parameter}` is not NAME=VALUE"),
            }
        }
        let args = reports::Args::parse(report, pairs)?;
        let table = if self.store == StoreName::Scylla {
            let reports = scylla_query::Reports::new(settings).await;
            let store = reports.as_of_now().await?;
            store.scylla.unless_refilling(report.table(Source::Other(&store), &args)).await?
        } else {
            let storage = Storage::open(&settings.lake)?;
            storage::format::exists(&storage).await?;
            let reader = gold_reader::Reader::new(storage);
            if reader.current().await?.manifest.is_outdated() {
                models::Warehouse::open(settings.clone()).await?.upgrade().await?;
                reader.expire().await;
            }
            let gold = reader.current().await?;
            if gold.manifest.number == 0 {
                note!("{} has not been refreshed, so it has no reports yet; run `viewlake refresh`", settings.lake);
            }
            report.table(Source::Delta(&gold), &args).await?
        };
        self.output
            .print(&table.columns.iter().map(String::as_str).collect::<Vec<_>>(), &table.rows.collect::<Vec<_>>())
    }
}
