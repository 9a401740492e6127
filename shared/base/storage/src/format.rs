//! The lake's format version, and the check that the store can keep writers apart.

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use serde::Deserialize;

use crate::Storage;

/// The newest format that this build reads, and the one that it writes.
pub const VERSION: u32 = 2;
const PATH: &str = "_viewlake/format.json";

#[derive(Deserialize)]
struct Stamped {
    format: u32,
    /// Older rows have yet to be brought up to `format`.
    #[serde(default)]
    migrating: bool,
}

/// Checks the `format` field of a JSON document before anything else in it is trusted.
pub fn check(storage: &Storage, document: &[u8]) -> Result<()> {
    let lake = storage.location();
    let Stamped { format, .. } =
        serde_json::from_slice(document).with_context(|| format!("cannot read the format version of {lake}"))?;
    if format > VERSION {
        bail!("{lake} has format version {format}, and this viewlake reads up to {VERSION}; upgrade viewlake");
    }
    Ok(())
}

/// Whether there is a lake here. One of a newer format is an error.
pub async fn exists(storage: &Storage) -> Result<bool> {
    match storage.read(PATH).await? {
        Some(stamp) => check(storage, &stamp.bytes).map(|()| true),
        None => Ok(false),
    }
}

/// Whether the lake is of an older format, or part of the way from one.
pub async fn needs_migration(storage: &Storage) -> Result<bool> {
    let Some(stamp) = storage.read(PATH).await? else { return Ok(false) };
    check(storage, &stamp.bytes)?;
    let stamp: Stamped = serde_json::from_slice(&stamp.bytes)?;
    Ok(stamp.format < VERSION || stamp.migrating)
}

pub async fn finish_migration(storage: &Storage) -> Result<()> {
    storage.write(PATH, finished_stamp()).await
}

fn finished_stamp() -> Bytes {
    format!("{{\"format\": {VERSION}}}\n").into()
}

/// Stamps a new or older lake with this format, so that no older binary starts on it. Then proves that creating the
/// stamp a second time is refused.
pub async fn prepare_for_writing(storage: &Storage) -> Result<()> {
    let stamp = match storage.read(PATH).await? {
        Some(found) => {
            check(storage, &found.bytes)?;
            if serde_json::from_slice::<Stamped>(&found.bytes)?.format < VERSION {
                let migrating = format!("{{\"format\": {VERSION}, \"migrating\": true}}\n");
                storage.replace(PATH, migrating.into(), Some(&found)).await?;
            }
            found.bytes
        }
        None => {
            storage.replace(PATH, finished_stamp(), None).await?;
            finished_stamp()
        }
    };
    if storage.folder().is_none() && storage.replace(PATH, stamp, None).await? {
        bail!(
            "{} let one key be created twice, so writers would overwrite each other's commits; \
             use a store that honours conditional puts (If-None-Match)",
            storage.location()
        );
    }
    Ok(())
}
