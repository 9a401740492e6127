//! Small notes that jobs leave in the lake for `status`: workflow runs, and why a refresh or the scoring fails.

use std::collections::HashMap;

use anyhow::Result;
use futures::TryStreamExt;
use serde::{Deserialize, Serialize};
use storage::Storage;

const RUNS: &str = "_viewlake/runs";
/// Of each workflow, so that a frequent one does not crowd out a rare one.
const RUNS_KEPT: usize = 500;
const SENTIMENT: &str = "_viewlake/sentiment.txt";

const REFRESH_FAILURE: &str = "_viewlake/refresh_failure.json";

/// There is one for as long as refreshes fail.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct RefreshFailure {
    /// RFC 3339.
    pub since: String,
    /// The latest.
    pub cause: String,
}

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
    paths.retain(|path| workflow.is_none_or(|name| workflow_of(path) == name));
    let found = futures::future::try_join_all(paths.iter().take(limit).map(|path| storage.read(path))).await?;
    // A note that is damaged must not hide the state of the lake.
    Ok(found.iter().flatten().filter_map(|run| serde_json::from_slice(&run.bytes).ok()).collect())
}

/// Gives how many there were.
pub async fn forget_old_runs(storage: &Storage, dry_run: bool) -> Result<usize> {
    let mut paths = run_paths(storage).await?;
    let mut kept = HashMap::<String, usize>::new();
    paths.retain(|path| {
        let newer = kept.entry(workflow_of(path).to_owned()).or_default();
        *newer += 1;
        *newer > RUNS_KEPT
    });
    for path in paths.iter().filter(|_| !dry_run) {
        storage.delete(path).await?;
    }
    Ok(paths.len())
}

fn workflow_of(path: &str) -> &str {
    path.split_once('-').and_then(|(_, name)| name.strip_suffix(".json")).unwrap_or_default()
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

pub async fn refresh_failure(storage: &Storage) -> Result<Option<RefreshFailure>> {
    Ok(storage.read(REFRESH_FAILURE).await?.and_then(|note| serde_json::from_slice(&note.bytes).ok()))
}

/// Keeps the time of the first failure in a row, and writes only a change.
pub async fn note_refresh_failure(storage: &Storage, failure: RefreshFailure) -> Result<()> {
    let noted = refresh_failure(storage).await?;
    let failure =
        RefreshFailure { since: noted.as_ref().map_or(failure.since, |noted| noted.since.clone()), ..failure };
    if noted.as_ref() == Some(&failure) {
        return Ok(());
    }
    storage.write(REFRESH_FAILURE, serde_json::to_vec(&failure)?.into()).await
}

pub async fn clear_refresh_failure(storage: &Storage) -> Result<()> {
    if storage.read(REFRESH_FAILURE).await?.is_some() {
        storage.delete(REFRESH_FAILURE).await?;
    }
    Ok(())
}
