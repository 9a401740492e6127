//! The lake's format version, and the check that the store can keep writers apart.

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use serde::Deserialize;

use crate::{Damaged, Storage};

/// The newest format that this build reads, and the one that it writes.
pub const VERSION: u32 = 3;
const PATH: &str = "_viewlake/format.json";

#[derive(Deserialize)]
struct Stamped {
    format: u32,
    /// Older rows have yet to be brought up to `format`.
    #[serde(default)]
    migrating: bool,
    /// The format that they are in, if it is not the one before.
    from: Option<u32>,
}

impl Stamped {
    fn parse(storage: &Storage, document: &[u8]) -> Result<Self> {
        let lake = storage.location();
        let stamp: Self =
            serde_json::from_slice(document).with_context(|| Damaged(format!("{lake}/{PATH} cannot be decoded")))?;
        if stamp.format > VERSION {
            bail!(
                "{lake} has format version {}, and this viewlake reads up to {VERSION}; upgrade viewlake",
                stamp.format
            );
        }
        Ok(stamp)
    }

    /// The oldest format that any row may be in.
    fn oldest(&self) -> u32 {
        if self.migrating { self.from.unwrap_or(self.format.saturating_sub(1)) } else { self.format }
    }
}

/// Checks the `format` field of a JSON document before anything else in it is trusted.
pub fn check(storage: &Storage, document: &[u8]) -> Result<()> {
    Stamped::parse(storage, document).map(drop)
}

/// Whether there is a lake here. One of a newer format is an error.
pub async fn exists(storage: &Storage) -> Result<bool> {
    match storage.read(PATH).await? {
        Some(stamp) => check(storage, &stamp.bytes).map(|()| true),
        None => Ok(false),
    }
}

/// The format to migrate from, if the lake is of an older one or part of the way from one.
pub async fn needs_migration(storage: &Storage) -> Result<Option<u32>> {
    let Some(stamp) = storage.read(PATH).await? else { return Ok(None) };
    Ok(Some(Stamped::parse(storage, &stamp.bytes)?.oldest()).filter(|oldest| *oldest < VERSION))
}

pub async fn finish_migration(storage: &Storage) -> Result<()> {
    storage.write(PATH, finished_stamp()).await
}

/// Says whether the stamp was damaged. Every stage of the migration is harmless on rows that are past it.
pub async fn replace_if_damaged(storage: &Storage) -> Result<bool> {
    match exists(storage).await {
        Err(error) if crate::is_damaged(&error) => storage.write(PATH, migrating_stamp(1)).await.map(|()| true),
        sound => sound.map(|_| false),
    }
}

fn migrating_stamp(from: u32) -> Bytes {
    format!("{{\"format\": {VERSION}, \"migrating\": true, \"from\": {from}}}\n").into()
}

fn finished_stamp() -> Bytes {
    format!("{{\"format\": {VERSION}}}\n").into()
}

/// Stamps a new or older lake with this format, so that no older binary starts on it.
pub async fn prepare_for_writing(storage: &Storage) -> Result<()> {
    match storage.read(PATH).await? {
        Some(found) => {
            let stamp = Stamped::parse(storage, &found.bytes)?;
            if stamp.format < VERSION {
                storage.replace(PATH, migrating_stamp(stamp.oldest()), Some(&found)).await?;
            }
            check_second_stamp_is_refused(storage, found.bytes).await
        }
        None => {
            storage.replace(PATH, finished_stamp(), None).await?;
            check_second_stamp_is_refused(storage, finished_stamp()).await
        }
    }
}

/// Leaves the lake's format as it is.
pub async fn check_writers_are_kept_apart(storage: &Storage) -> Result<()> {
    let stamp = storage.read(PATH).await?.with_context(|| format!("{} holds no lake", storage.location()))?;
    check_second_stamp_is_refused(storage, stamp.bytes).await
}

async fn check_second_stamp_is_refused(storage: &Storage, stamp: Bytes) -> Result<()> {
    if storage.folder().is_none() && storage.replace(PATH, stamp, None).await? {
        bail!(
            "{} let one key be created twice, so writers would overwrite each other's commits; \
             use a store that honours conditional puts (If-None-Match)",
            storage.location()
        );
    }
    Ok(())
}
