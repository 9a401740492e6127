//! What a local folder needs beyond `object_store`: writes that survive a power cut, and compare-and-swap.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

/// An absolute path with no `..`, which need not exist yet.
pub(crate) fn resolve(location: &str) -> Result<PathBuf> {
    let path = match location.starts_with("file://") {
        true => url::Url::parse(location)?.to_file_path().map_err(|()| anyhow!("{location} is not a local path"))?,
        false => std::path::absolute(location).with_context(|| format!("cannot use `{location}` as a lake"))?,
    };
    let existing = path.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(&path);
    if !existing.is_dir() {
        bail!("cannot use {location} as a lake: {} is a file", existing.display());
    }
    let mut resolved = existing.canonicalize()?;
    resolved.extend(path.strip_prefix(existing)?);
    Ok(resolved)
}

/// The bytes reach the disk before the name appears, so that no crash leaves a short log entry.
pub(crate) fn write(file: &Path, parts: &[&[u8]], overwrite: bool) -> io::Result<()> {
    let parent = file.parent().ok_or(io::ErrorKind::InvalidInput)?;
    fs::create_dir_all(parent)?;
    let staged = parent.join(format!(".{}.tmp", uuid::Uuid::new_v4().simple()));
    let written = File::create(&staged).and_then(|mut out| {
        parts.iter().try_for_each(|part| out.write_all(part))?;
        out.sync_data()?;
        if overwrite { fs::rename(&staged, file) } else { fs::hard_link(&staged, file) }
    });
    // Already gone after a rename; upkeep removes any that this misses.
    let _ = fs::remove_file(&staged);
    written?;
    if cfg!(unix) { File::open(parent)?.sync_all() } else { Ok(()) }
}

pub(crate) fn holds(file: &Path, bytes: &[u8]) -> bool {
    fs::read(file).is_ok_and(|current| current == bytes)
}

/// The system drops the lock when its holder dies, so a kill cannot leave it stuck.
pub(crate) fn swap(file: &Path, expected: &[u8], bytes: &[u8]) -> io::Result<bool> {
    let lock = File::create(file.with_extension("lock"))?;
    lock.lock()?;
    if !holds(file, expected) {
        return Ok(false);
    }
    write(file, &[bytes], true).map(|()| true)
}
