//! Marks the time during which the tables are filled from nothing, so that no report gives their partial sums.

use anyhow::{Result, ensure};

use crate::Scylla;

/// Its row of `progress` holds a state, and when the refill began.
const SOURCE: &str = "refill";
const RUNNING: &str = "running";
const DONE: &str = "done";

#[derive(Debug, thiserror::Error)]
#[error("ScyllaDB is being filled from the lake; if that has stopped, run `viewlake scylla fill`")]
pub struct Refilling;

/// A refill that has begun.
#[derive(Clone, Copy, PartialEq)]
pub struct Refill(i64);

impl Scylla {
    pub async fn begin_refill(&self) -> Result<Refill> {
        let began = chrono::Utc::now().timestamp_micros();
        self.set_progress(SOURCE, RUNNING, began).await?;
        Ok(Refill(began))
    }

    pub async fn unfinished_refill(&self) -> Result<Option<Refill>> {
        Ok(self.progress(SOURCE).await?.filter(|(state, _)| state == RUNNING).map(|(_, began)| Refill(began)))
    }

    /// If another has begun since, it is left to that one.
    pub async fn end_refill(&self, refill: Refill) -> Result<()> {
        if self.unfinished_refill().await? == Some(refill) {
            self.set_progress(SOURCE, DONE, refill.0).await?;
        }
        Ok(())
    }

    /// What `read` gives, unless a refill ran at any time during it.
    pub async fn unless_refilling<T>(&self, read: impl Future<Output = Result<T>>) -> Result<T> {
        let before = self.progress(SOURCE).await?;
        ensure!(before.as_ref().is_none_or(|(state, _)| state == DONE), Refilling);
        let answer = read.await?;
        ensure!(self.progress(SOURCE).await? == before, Refilling);
        Ok(answer)
    }
}
