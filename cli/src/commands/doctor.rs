//! `doctor`: tries each thing that the settings name, and says how to mend what fails.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::Args;
use serde_json::json;
use settings::Settings;
use storage::Storage;

use crate::output::{Format, Output, counted};
use crate::say;

const PROBE_BYTES: usize = 1 << 20;

#[derive(Args)]
pub struct Doctor {
    #[command(flatten)]
    output: Output,
}

impl Doctor {
    pub async fn run(self, settings: Result<Settings>) -> Result<()> {
        let checks = match settings {
            Err(error) => vec![("settings", Err(error), "correct viewlake.toml or the variable")],
            Ok(settings) => vec![
                ("settings", access(&settings), "correct that setting; `openssl rand -hex 32` makes a good secret"),
                (
                    "store",
                    store(&settings).await,
                    "do as it says, or check --lake, the free space, that the bucket exists, and the credentials and endpoint (AWS_* or GOOGLE_*)",
                ),
                (
                    "kafka",
                    kafka(&settings).await,
                    "check `kafka_brokers`, `kafka_topics`, and the TLS and SASL settings in `kafka_options`",
                ),
                (
                    "scylla",
                    scylla(&settings).await,
                    "check `scylla_hosts` and the other `scylla_*` settings, then run `viewlake scylla fill`",
                ),
                (
                    "model",
                    model(&settings),
                    "delete it from the cache and run `viewlake model fetch`, or check `sentiment_model`",
                ),
            ],
        };
        let row = |(check, outcome, mend): &(&str, Result<String>, &str)| match outcome {
            Ok(detail) => json!({"check": check, "status": "ok", "detail": detail, "mend": null}),
            Err(error) => json!({"check": check, "status": "failed", "detail": crate::explained(error), "mend": mend}),
        };
        let rows: Vec<_> = checks.iter().map(row).collect();
        if self.output.format != Format::Table {
            self.output.print(&["check", "status", "detail", "mend"], &rows)?;
        }
        // A table would cut the causes short.
        for row in rows.iter().filter(|_| self.output.format == Format::Table) {
            let [check, status, detail, mend] =
                ["check", "status", "detail", "mend"].map(|name| domain::plain(&row[name]));
            say!(
                "{check:9} {status:7} {detail}{}",
                if mend.is_empty() { mend } else { format!("\n{:17} To mend it, {mend}.", "") }
            )?;
        }
        match checks.iter().filter(|(_, outcome, _)| outcome.is_err()).count() {
            0 => Ok(()),
            failed => bail!("{} failed", counted(failed, "check")),
        }
    }
}

fn access(settings: &Settings) -> Result<String> {
    domain::Zone::of_settings(settings)?;
    http_layers::Proxies::new(settings)?;
    if let Some(name) = settings.dimensions.iter().find(|name| stats::Metric::named("", name).is_ok()) {
        bail!("`dimensions` has `{name}`, which is a metric, so no question can have both");
    }
    match settings.secret.as_str() {
        "" => Ok("no secret is set, so the server is open, on loopback only".into()),
        secret => http_layers::token::Tokens::new(secret).map(|_| "requests need a token".into()),
    }
}

async fn store(settings: &Settings) -> Result<String> {
    let storage = Storage::open(&settings.lake)?;
    if !storage::format::exists(&storage).await? {
        return Ok(format!("{} can be read and holds no lake yet; the first ingest makes one", storage.location()));
    }
    storage::format::check_writers_are_kept_apart(&storage).await?;
    let probe = "_viewlake/doctor";
    // A full disk still takes an empty file.
    let written = storage.write(probe, vec![b'?'; PROBE_BYTES].into()).await;
    written.and(storage.delete(probe).await)?;
    lake(settings).await?;
    Ok(format!("{} can be read and written, keeps writers apart, and holds a whole lake", storage.location()))
}

async fn lake(settings: &Settings) -> Result<()> {
    let warehouse = refresh::Warehouse::open(settings.clone()).await?;
    warehouse.check().await?;
    if let Some(failure) = warehouse.refresh_failure().await? {
        bail!("refreshes have been failing since {}: {}", failure.since, failure.cause);
    }
    Ok(())
}

async fn kafka(settings: &Settings) -> Result<String> {
    if settings.kafka_brokers.is_empty() {
        return Ok("not set up".into());
    }
    let settings = settings.clone();
    let partitions =
        tokio::task::spawn_blocking(move || kafka::watermarks(&settings, Duration::from_secs(5))).await??;
    ensure!(!partitions.is_empty(), "the brokers have none of the topics in `kafka_topics`");
    Ok(format!("{} to read", counted(partitions.len(), "partition")))
}

async fn scylla(settings: &Settings) -> Result<String> {
    if settings.scylla_hosts.is_empty() {
        return Ok("not set up".into());
    }
    scylla_store::Scylla::connect(settings, false)
        .await
        .map(|_| format!("the keyspace `{}` is ready", settings.scylla_keyspace))
}

fn model(settings: &Settings) -> Result<String> {
    let cache = sentiment::Cache::new(settings);
    if settings.sentiment_model == "default" && !cache.is_ready() && std::env::var_os("ORT_DYLIB_PATH").is_none() {
        return Ok("not fetched, so comments stay unscored; `viewlake model fetch` gets it".into());
    }
    let model = cache.load()?;
    model.classify(&["thank you"]).map(|_| format!("{} runs", model.identity))
}
