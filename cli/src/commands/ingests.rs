//! `ingests`, `retract` and `erase`: seeing what was loaded, and taking it back.

use std::collections::HashSet;
use std::io::IsTerminal;

use anyhow::{Result, bail};
use clap::Args;
use models::publish::Depth;
use models::{SCORES, Warehouse};
use serde_json::Value;
use settings::{Settings, wrong_call};

use crate::batch_json::as_json;
use crate::output::{Format, Output, counted};
use crate::{note, say};

const INGEST_COLUMNS: [&str; 6] = ["ingest_id", "ingested_at", "table", "origin", "rows", "rejected"];

fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// Newest first.
async fn ingests(warehouse: &Warehouse, condition: &str, limit: usize) -> Result<Vec<Value>> {
    let loaded = models::BRONZE.iter().filter(|layout| layout.table != SCORES.table).map(|layout| {
        let name = if layout.table == bronze::REJECTS.table { "null".to_owned() } else { literal(layout.table) };
        format!("select ingest_id, ingested_at, origin, {name} as name from {} where {condition}", layout.table)
    });
    let sql = format!(
        r#"select ingest_id, date_trunc('second', min(ingested_at)) as ingested_at, min(name) as "table", min(origin) as origin,
               count(name) as "rows", count(*) - count(name) as rejected, min(ingested_at) as exactly
           from ({}) group by ingest_id order by exactly desc limit {limit}"#,
        loaded.collect::<Vec<_>>().join(" union all ")
    );
    Ok(warehouse.rows(&sql).await?.0.iter().map(as_json).collect::<Result<Vec<_>>>()?.concat())
}

#[derive(Args)]
pub struct Ingests {
    /// List HTTP requests and Kafka batches too
    #[arg(long)]
    all: bool,
    /// The most to list, newest first
    #[arg(long, default_value_t = 1000)]
    limit: usize,
    #[command(flatten)]
    output: Output,
}

impl Ingests {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let condition = if self.all { "true" } else { "origin <> 'http' and origin not like 'kafka:%'" };
        self.output.print(&INGEST_COLUMNS, &ingests(&*Warehouse::open(settings).await?, condition, self.limit).await?)
    }
}

#[derive(Args)]
pub struct Retract {
    /// As `viewlake ingests` lists it
    id: String,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

impl Retract {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let warehouse = Warehouse::open(settings).await?;
        let found = ingests(&warehouse, &format!("ingest_id = {}", literal(&self.id)), 1).await?;
        if found.is_empty() {
            bail!("there is no ingest `{}`; `viewlake ingests --all` lists them", self.id);
        }
        Output { format: Format::Table }.print(&INGEST_COLUMNS, &found)?;
        confirm("Remove these rows, and sum the lake again without them?", self.yes)?;
        let tables = models::BRONZE
            .iter()
            .map(|layout| layout.table)
            .filter(|name| ![SCORES.table, bronze::REJECTS.table].contains(name));
        // Only the API writes one ingest to several tables.
        for table in tables.filter(|table| {
            found[0]["origin"] == "youtube" || found[0]["table"].as_str().unwrap_or(events::EVENTS.table) == *table
        }) {
            bronze::retraction::retract(&warehouse.lake, table, &self.id).await?;
        }
        settle(&warehouse).await?;
        say!("retracted {}; its file can be ingested again", self.id)
    }
}

#[derive(Args)]
pub struct Erase {
    /// The viewer
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    user_id: String,
    /// Delete every replaced file at once; a refresh or query that is reading one will fail, and can be run again
    #[arg(long)]
    purge: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

impl Erase {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let (warehouse, user_id) = (Warehouse::open(settings).await?, self.user_id.trim());
        if user_id.is_empty() {
            wrong_call!("--user-id is empty");
        }
        let user = literal(user_id);
        let found = warehouse
            .rows(&format!(
                "select count(*) as events, count(comment) as comments from bronze.events where user_id = {user}"
            ))
            .await?;
        let [events, comments] = ["events", "comments"].map(|name| found.first().map_or(0, |row| row.count(name)));
        say!("{user} has {}, with {}", counted(events, "event"), counted(comments, "comment text"))?;
        confirm(
            "Remove their id, name and text from these, from rejects, and from all that they send later? It cannot be undone.",
            self.yes,
        )?;

        let own_texts = format!(
            "select comment_hash from bronze.events where comment_hash is not null group by 1
             having count(*) = count(*) filter (where user_id = {user})"
        );
        let own_texts: HashSet<_> =
            warehouse.rows(&own_texts).await?.iter().map(|row| row.count("comment_hash")).collect();
        bronze::erasure::erase(&warehouse.lake, user_id, SCORES.table, &own_texts).await?;
        settle(&warehouse).await?;
        if self.purge {
            let files: usize = upkeep::purge(&warehouse.lake).await?.actions.iter().map(|action| action.files).sum();
            return say!("erased, and {} deleted", counted(files, "replaced file"));
        }
        let gone =
            reports::window::rfc3339(chrono::Utc::now().timestamp() + 60 * warehouse.settings.keep_minutes as i64);
        say!(
            "erased; the replaced files go at the first upkeep after {gone}, or at once if you run this again with --purge"
        )
    }
}

/// Carries a change to bronze through to the reports of both stores.
async fn settle(warehouse: &Warehouse) -> Result<()> {
    if gold_reader::Manifest::read(warehouse.lake.storage()).await?.number > 0
        || warehouse.lake.latest(models::silver::LEADER).await?.exists()
    {
        warehouse.refresh(None, Depth::Changed).await?;
    }
    if !warehouse.settings.scylla_hosts.is_empty() {
        let filled = scylla_sink::Sink::new(&warehouse.settings)?.fill(&warehouse.lake).await;
        filled.map_err(|error| {
            error.context("the lake is done and ScyllaDB is not; run `viewlake scylla fill` once it is back")
        })?;
    }
    Ok(())
}

fn confirm(question: &str, yes: bool) -> Result<()> {
    if yes {
        return Ok(());
    }
    note!("{question} [y/N]");
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    match answer.trim().to_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        "" if !std::io::stdin().is_terminal() => bail!("nothing was changed: there is nobody to ask, so give --yes"),
        _ => bail!("nothing was changed"),
    }
}
