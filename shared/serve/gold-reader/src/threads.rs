//! Where the work on rows is done: a little where it is, and a lot on every core.

use std::sync::{Arc, LazyLock};

use anyhow::Result;
use futures::TryStreamExt;

use crate::{Gold, RowGroup, Selection, Share};

/// Fewer rows are worked on where they are, since handing them to another thread would take about as long.
const ROWS_WORTH_A_THREAD: usize = 50_000;
/// A scan of more takes every core.
pub const ROWS_WORTH_SHARING: usize = 60_000;
/// For [`work_on`], where the work is long but its rows are not known.
pub const MANY_ROWS: usize = usize::MAX;
/// Each has results of its own until they are merged.
const MOST_THREADS: usize = 4;

/// The threads that share a scan.
pub fn threads() -> usize {
    // Asking the system reads files.
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    CORES.min(MOST_THREADS)
}

/// Does work on this many rows without holding up other questions.
pub async fn work_on<T: Send + 'static>(rows: usize, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    if rows < ROWS_WORTH_A_THREAD { work() } else { tokio::task::spawn_blocking(work).await? }
}

impl Gold {
    /// Adds each selected row group to a state, in stored order.
    pub async fn fold<S: Send + 'static>(
        &self,
        table: &str,
        selection: Selection,
        columns: &[&str],
        state: S,
        add: impl Fn(&mut S, &RowGroup) -> Result<()> + Send + Sync + 'static,
    ) -> Result<S> {
        let (selection, _) = self.as_one_scan(table, selection).await?;
        self.fold_share(table, selection, columns, state, add).await
    }

    async fn fold_share<S: Send + 'static>(
        &self,
        table: &str,
        selection: Selection,
        columns: &[&str],
        mut state: S,
        add: impl Fn(&mut S, &RowGroup) -> Result<()> + Send + Sync + 'static,
    ) -> Result<S> {
        let columns: Vec<_> = columns.iter().map(ToString::to_string).collect();
        let add = Arc::new(add);
        let mut reads = self.row_groups(table, selection, &columns);
        while let Some(groups) = reads.try_next().await? {
            let rows = groups.iter().map(RowGroup::rows).sum();
            let add = add.clone();
            let add_all = move || groups.into_iter().try_for_each(|group| add(&mut state, &group)).map(|()| state);
            state = work_on(rows, add_all).await?;
        }
        Ok(state)
    }

    /// As [`Self::fold`], but a large scan is shared among threads, each with its own copy of the state.
    pub async fn fold_in_shares<S: Clone + Send + 'static>(
        &self,
        table: &str,
        selection: Selection,
        columns: &[&str],
        state: S,
        add: impl Fn(&mut S, &RowGroup) -> Result<()> + Send + Sync + 'static,
    ) -> Result<Vec<S>> {
        let (selection, rows) = self.as_one_scan(table, selection).await?;
        let shares = match rows {
            ..ROWS_WORTH_SHARING => vec![selection],
            _ => (0..threads()).map(|place| selection.clone().shared(Share { place, every: threads() })).collect(),
        };
        let add = Arc::new(add);
        let mut folds = Vec::new();
        for share in shares {
            let add = add.clone();
            folds.push(self.fold_share(table, share, columns, state.clone(), move |state, group| add(state, group)));
        }
        futures::future::try_join_all(folds).await
    }
}
