//! Starts silver over on a Spark cluster, which runs the files of `sql/events` over all of bronze in one step.
//!
//! Spark writes the data files. They are committed here, with the txns that let refreshes carry on from them.

use std::collections::HashMap;
use std::process::Stdio;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use delta_table::write::{Run, Written};
use delta_table::{DataFile, Table};
use events::EVENTS;
use futures::TryStreamExt;
use object_store::ObjectStoreExt;
use parquet::file::metadata::{FooterTail, ParquetMetaDataReader};
use serde_json::{Value, json};
use tokio::io::AsyncWriteExt;

use crate::Warehouse;
use crate::params::fill;
use crate::progress::Progress;
use crate::silver::span;
use crate::step::{Step, TIMES};

const JOB: &str = include_str!("../spark/job.py");

impl Warehouse {
    /// `python` must have `pyspark-client`. Gives the number of bronze rows read.
    pub async fn rebuild_silver_on_spark(&self, url: &str, python: &str) -> Result<u64> {
        let bronze = self.lake.latest(EVENTS.table).await?;
        if bronze.data_version < 0 {
            return Ok(0);
        }
        let names: Vec<_> = self.event_models().map(|model| model.name.as_str()).collect();
        // A step over no files gives each table's schema.
        let (schemas, _) =
            Step { warehouse: self, bronze: &bronze, files: &[], before: None, wanted: &names }.run().await?;
        let (storage, run) = (self.lake.storage(), Run::default());
        let root =
            storage.folder().map_or_else(|| storage.location().to_owned(), |folder| folder.display().to_string());
        let folder = format!("{}-spark", run.name());

        // Temporary views have no schema to be in.
        let tables = regex::Regex::new(r"(?-u)\b(bronze_added|silver|step)\.")?;
        let flat = |sql: &str| tables.replace_all(sql, "${1}_").into_owned();
        let lookups =
            self.event_models().filter_map(|model| Some(json!({"name": flat(&model.name), "sql": model.blank()?})));
        let steps = self.models.iter().filter(|model| model.family == "events").map(|model| {
            let output = schemas.get(&model.name).map(|written| {
                let columns: Vec<_> = written.schema.fields().iter().map(|field| [field.name().clone(), spark_type(field.data_type())]).collect();
                json!({"path": format!("{root}/{}", self.lake.table(&model.name).path(&folder)), "order": model.order, "columns": columns})
            });
            let sql = fill(model.sql, &[("first_id_micros", "0".into()), ("last_id_micros", "0".into())]);
            json!({"name": flat(&model.step_name()), "sql": flat(&sql), "output": output})
        });
        let plan = json!({
            "url": url,
            "bronze": {"name": "bronze_added_events", "path": format!("{root}/bronze/events"), "version": bronze.version},
            "views": lookups.chain(steps).collect::<Vec<_>>(),
            "times": flat(TIMES),
        });
        let newest = run_job(python, &plan).await?["newest_micros"].as_i64().unwrap_or(0) / 1_000_000;

        let mut written = HashMap::new();
        for (name, empty) in schemas {
            written.insert(name.clone(), Written { files: files_in(&self.lake.table(&name), &folder).await?, ..empty });
        }
        let tables = self.event_tables().await?;
        let start = Progress::start(span(&tables).1.epoch + 1, bronze.version, self.models_hash(&bronze));
        // If a refresh gets in between, it finishes the step itself.
        self.commit_step(&tables, written, Progress { version: bronze.version, newest, ..start }, true).await?;
        let epoch = span(&self.event_tables().await?).1.epoch;
        ensure!(
            epoch >= start.epoch,
            "a refresh moved silver as the rebuild was committing; pause refreshes and run it again"
        );
        Ok(bronze.rows())
    }
}

fn spark_type(stored: &arrow::datatypes::DataType) -> String {
    match stored {
        arrow::datatypes::DataType::Int64 => "bigint".into(),
        arrow::datatypes::DataType::Decimal128(precision, scale) => format!("decimal({precision}, {scale})"),
        _ => "string".into(),
    }
}

async fn run_job(python: &str, plan: &Value) -> Result<Value> {
    let mut command = tokio::process::Command::new(python);
    let started = command.args(["-c", JOB]).stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn();
    let mut job =
        started.with_context(|| format!("cannot start `{python}`; name one that has pyspark-client with --python"))?;
    if let Some(mut input) = job.stdin.take() {
        // A job that stops early says why itself.
        let _ = input.write_all(plan.to_string().as_bytes()).await;
    }
    let output = job.wait_with_output().await?;
    if !output.status.success() {
        bail!("the Spark job failed, and nothing was committed");
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

async fn files_in(table: &Table, folder: &str) -> Result<Vec<Arc<DataFile>>> {
    let (store, mut files) = (table.storage().store(), Vec::new());
    let objects: Vec<_> = store.list(Some(&table.path(folder).into())).try_collect().await?;
    for object in objects.iter().filter(|object| object.location.extension() == Some("parquet")) {
        let tail = store.get_range(&object.location, object.size.saturating_sub(8)..object.size).await?;
        let footer = FooterTail::try_from(&tail[..])?.metadata_length() as u64 + 8;
        let bytes = store.get_range(&object.location, object.size - footer..object.size - 8).await?;
        files.push(Arc::new(DataFile {
            name: object.location.as_ref().trim_start_matches(&table.path("")).to_owned(),
            size: object.size,
            rows: ParquetMetaDataReader::decode_metadata(&bytes)?.file_metadata().num_rows() as u64,
            footer,
            written_at: object.last_modified.timestamp_millis(),
            ..DataFile::default()
        }));
    }
    files.retain(|file| file.rows > 0);
    Ok(files)
}
