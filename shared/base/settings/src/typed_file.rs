//! Reads a file that someone has written in an editor: settings, a layout or a workflow.

use std::path::Path;

use anyhow::{Context, Result};
use encoding_rs::{Encoding, UTF_8};

use crate::usage_error;

/// Its text, in whatever encoding its byte order mark names. `what` names it in an error.
pub fn read_typed_file(what: &str, path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {what} {}", path.display()))?;
    let encoding = Encoding::for_bom(&bytes).map_or(UTF_8, |(encoding, _)| encoding);
    let (text, _, malformed) = encoding.decode(&bytes);
    if malformed {
        usage_error!("{}: the file is not UTF-8; save it as UTF-8", path.display());
    }
    Ok(text.into_owned())
}
