//! Lets routine work on a quiet lake go by the snapshots that this process holds, since a bucket charges for each look.
//!
//! That is safe for work that only commits: a commit from a stale snapshot loses, and losing ends the trust.

use std::cell::Cell;

tokio::task_local! {
    static IS_TRUSTED: Cell<bool>;
}

/// Within `work`, [`crate::Table::latest`] asks the store only for a table that has never been read.
/// Nothing that deletes files may run in it.
pub async fn from_memory<T>(work: impl Future<Output = T>) -> T {
    IS_TRUSTED.scope(Cell::new(true), work).await
}

/// There are signs of another writer, so the rest of the work reads the store.
pub fn distrust_memory() {
    // Outside `from_memory` there is no trust to end.
    let _ = IS_TRUSTED.try_with(|is_trusted| is_trusted.set(false));
}

pub fn trusts_memory() -> bool {
    IS_TRUSTED.try_with(Cell::get).unwrap_or(false)
}
