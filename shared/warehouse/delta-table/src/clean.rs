//! Removes the files and log entries that nobody can need any more.

use std::collections::HashSet;
use std::time::Duration;

use anyhow::Result;
use chrono::{DateTime, Utc};
use futures::{StreamExt, TryStreamExt, stream};

use crate::Table;
use crate::commit::OLDEST_NEW_FILE;
use crate::table::TRUSTED_FOR;

/// A commit trusts a recent read of the log, so the log must outlive that trust by a wide margin.
const LOG_KEPT_AT_LEAST: Duration = TRUSTED_FOR.saturating_mul(4);
/// A reader that is further behind has probably gone for good, and starts over if it has not.
const READERS_WAITED_FOR: Duration = Duration::from_secs(7 * 24 * 3600);

#[derive(Clone, Copy, Debug, Default)]
pub struct Cleaned {
    pub files: usize,
    pub log_files: usize,
}

impl Table {
    /// Keeps whatever the versions younger than `keep` need, those after `read_up_to` for up to a week, and the files
    /// in `published`.
    pub async fn clean(
        &self,
        read_up_to: i64,
        keep: Duration,
        published: &HashSet<String>,
        dry_run: bool,
    ) -> Result<Cleaned> {
        let (now, log) = (Utc::now(), self.log_files().await?);
        let last_before = |age: Duration| {
            let is_old = |time: DateTime<Utc>| (now - time).to_std().is_ok_and(|found| found >= age);
            log.iter()
                .rfind(|file| !file.is_checkpoint && is_old(file.object.last_modified))
                .map_or(-1, |file| file.version)
        };
        let oldest_needed = last_before(keep).min(read_up_to.max(last_before(READERS_WAITED_FOR)));
        let first = log.first().map_or(0, |file| file.version);
        let latest = self.latest().await?;
        let (Some(base), Some(entries)) =
            (self.at(oldest_needed).await?, self.entries(first - 1, latest.version).await?)
        else {
            return Ok(Cleaned::default());
        };
        let (past, recent) = entries.split_at(((oldest_needed + 1 - first).max(0) as usize).min(entries.len()));
        let added_since = recent.iter().flat_map(|entry| &entry.added).map(|file| &file.name);
        let needed: HashSet<_> =
            base.files.keys().chain(latest.files.keys()).chain(added_since).chain(published).collect();
        let removed: HashSet<_> = past.iter().flat_map(|entry| &entry.removed).collect();

        let folder = self.path("");
        let objects: Vec<_> = self.storage.store().list(Some(&folder.as_str().into())).try_collect().await?;
        let is_unwanted = |object: &&object_store::ObjectMeta| {
            let name = object.location.as_ref().trim_start_matches(&folder).to_owned();
            let is_litter = (now - object.last_modified).to_std().is_ok_and(|age| age > OLDEST_NEW_FILE * 2);
            let is_data = !name.starts_with("_delta_log/") || name.ends_with(".tmp");
            is_data && !needed.contains(&name) && (removed.contains(&name) || is_litter)
        };
        let files: Vec<_> = objects.iter().filter(is_unwanted).collect();

        let log_needed = oldest_needed.min(last_before(LOG_KEPT_AT_LEAST));
        let checkpoint =
            log.iter().rfind(|file| file.is_checkpoint && file.version <= log_needed).map_or(0, |file| file.version);
        let log_files: Vec<_> = log.iter().filter(|file| file.version < checkpoint).collect();
        if !dry_run {
            let paths: Vec<_> = files.iter().map(|object| object.location.to_string()).collect();
            let deletes = stream::iter(paths).map(|path| async move { self.storage.delete(&path).await });
            deletes.buffer_unordered(16).try_collect::<()>().await?;
            // Last, since they name the removed files; and in order, since readers rely on there being no gap.
            for file in &log_files {
                self.storage.delete(file.object.location.as_ref()).await?;
            }
        }
        Ok(Cleaned { files: files.len(), log_files: log_files.len() })
    }
}
