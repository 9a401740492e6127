//! Small notes that steps leave in the lake for `status`: workflow runs, and why sentiment is not being scored.

use anyhow::Result;
use futures::TryStreamExt;
use serde::{Deserialize, Serialize};
use storage::Storage;

const RUNS: &str = "_viewlake/runs";
const RUNS_KEPT: usize = 500;
const SENTIMENT: &str = "_viewlake/sentiment.txt";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub workflow: String,
    pub started_at: String,
    pub seconds: f64,
    /// `succeeded` or `failed`.
    pub status: String,
    pub error: Option<String>,
}

pub async fn record_run(storage: &Storage, run: &Run) -> Result<()> {
    let name = format!("{RUNS}/{}-{}.json", uuid::Uuid::now_v7().simple(), run.workflow);
    storage.write(&name, serde_json::to_vec(run)?.into()).await
}

/// Newest first.
pub async fn runs(storage: &Storage, workflow: Option<&str>, limit: usize) -> Result<Vec<Run>> {
    let mut paths = run_paths(storage).await?;
    paths.retain(|path| workflow.is_none_or(|name| path.ends_with(&format!("-{name}.json"))));
    let found = futures::future::try_join_all(paths.iter().take(limit).map(|path| storage.read(path))).await?;
    found.iter().flatten().map(|run| Ok(serde_json::from_slice(&run.bytes)?)).collect()
}

/// Gives how many there were.
pub async fn forget_old_runs(storage: &Storage, dry_run: bool) -> Result<usize> {
    let paths = run_paths(storage).await?;
    for path in paths.iter().skip(RUNS_KEPT).filter(|_| !dry_run) {
        storage.delete(path).await?;
    }
    Ok(paths.len().saturating_sub(RUNS_KEPT))
}

async fn run_paths(storage: &Storage) -> Result<Vec<String>> {
    let mut paths: Vec<_> =
        storage.store().list(Some(&RUNS.into())).map_ok(|run| run.location.to_string()).try_collect().await?;
    paths.retain(|path| path.ends_with(".json"));
    paths.sort_by(|a, b| b.cmp(a));
    Ok(paths)
}

pub async fn sentiment_problem(storage: &Storage) -> Result<Option<String>> {
    Ok(storage
        .read(SENTIMENT)
        .await?
        .map(|note| String::from_utf8_lossy(&note.bytes).into_owned())
        .filter(|note| !note.is_empty()))
}

/// Writes only a change.
pub async fn set_sentiment_problem(storage: &Storage, problem: Option<String>) -> Result<()> {
    if sentiment_problem(storage).await? == problem {
        return Ok(());
    }
    storage.write(SENTIMENT, problem.unwrap_or_default().into()).await
}
