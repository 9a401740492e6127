//! The idempotency keys of the last day. They are kept with the rows, since a txn would stay for ever.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use delta_table::{DataFile, Snapshot, Table};
use domain::Rows;
use futures::{StreamExt, TryStreamExt, stream};

use crate::rows::KEY_COLUMN;

pub(crate) const HONOURED_MILLIS: i64 = 24 * 3600 * 1000;
/// A function that has just started reads a day of them while its caller waits.
const FILES_AT_ONCE: usize = 16;

/// A stored key is a hash of the client's key, a colon, and a hash of the request.
#[derive(Default)]
pub(crate) struct Keys {
    files_read: HashSet<String>,
    /// By the key's hash: the request's hash, and when it came, in Unix milliseconds.
    requests: HashMap<u128, (u64, i64)>,
}

pub(crate) fn stored(key: &str, request: &[&[u8]]) -> String {
    let mut hasher = blake3::Hasher::new();
    request.iter().for_each(|part| _ = hasher.update(part).update(b"\n"));
    format!("{}:{}", &blake3::hash(key.as_bytes()).to_hex()[..32], &hasher.finalize().to_hex()[..16])
}

pub(crate) fn parts(stored: &str) -> Option<(u128, u64)> {
    let (key, request) = stored.split_once(':')?;
    Some((u128::from_str_radix(key, 16).ok()?, u64::from_str_radix(request, 16).ok()?))
}

impl Keys {
    pub async fn catch_up(&mut self, table: &Table, snapshot: &Snapshot) -> Result<()> {
        let now = chrono::Utc::now().timestamp_millis();
        let mut unread = snapshot.all_files();
        unread.retain(|file| file.keyed_until > now && !self.files_read.contains(&file.name));
        let read = |file: Arc<DataFile>| async move {
            let rows = table.read(&file, Some(&[KEY_COLUMN, "ingested_at"])).await?;
            anyhow::Ok((file, Rows(rows)))
        };
        let mut reads = stream::iter(unread).map(read).buffer_unordered(FILES_AT_ONCE).boxed();
        while let Some((file, rows)) = reads.try_next().await? {
            for row in rows.iter() {
                if let Some((key, request)) = row.text(KEY_COLUMN).and_then(parts) {
                    let found = (request, row.count("ingested_at") / 1000);
                    self.requests
                        .entry(key)
                        .and_modify(|known| *known = std::cmp::max_by_key(*known, found, |use_| use_.1))
                        .or_insert(found);
                }
            }
            self.files_read.insert(file.name.clone());
        }
        if self.files_read.len() > 2 * snapshot.files.len() {
            self.files_read.retain(|name| snapshot.files.contains_key(name));
            self.requests.retain(|_, (_, at)| *at + HONOURED_MILLIS > now);
        }
        Ok(())
    }

    /// The hash of the request that last used the key, if that was within a day of `now`.
    pub fn request(&self, key: u128, now: i64) -> Option<u64> {
        self.requests.get(&key).filter(|(_, at)| at + HONOURED_MILLIS > now).map(|(request, _)| *request)
    }
}
