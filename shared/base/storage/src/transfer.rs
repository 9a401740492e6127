//! Moves objects of any size to and from files, in parts, since one request has only 30 seconds.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use object_store::{GetOptions, ObjectStoreExt};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::Storage;

/// S3's least for any part but the last.
const PART_BYTES: u64 = 5 << 20;

impl Storage {
    /// The object appears only once it is whole.
    pub async fn upload(&self, from: &Path, to: &str) -> Result<()> {
        let mut file = tokio::fs::File::open(from).await.with_context(|| format!("cannot open {}", from.display()))?;
        if self.folder.is_some() || file.metadata().await?.len() <= PART_BYTES {
            return self.write(to, tokio::fs::read(from).await?.into()).await;
        }
        let mut upload = self.store.put_multipart(&to.into()).await.with_context(|| self.cannot_write(to))?;
        let send = async {
            loop {
                let mut part = Vec::new();
                if (&mut file).take(PART_BYTES).read_to_end(&mut part).await? == 0 {
                    return anyhow::Ok(upload.complete().await.map(drop)?);
                }
                upload.put_part(part.into()).await?;
            }
        };
        let sent = send.await;
        if sent.is_err() {
            let _ = upload.abort().await;
        }
        sent.with_context(|| self.cannot_write(to))
    }

    /// One version of an object, or its newest. Fails if that is replaced meanwhile.
    pub async fn download(&self, from: &str, version: Option<String>, to: &File) -> Result<()> {
        let path = object_store::path::Path::parse(from)?;
        let mut file = tokio::fs::File::from_std(to.try_clone()?);
        // The store would read `/a.csv` as `a.csv`, which is another object.
        anyhow::ensure!(path.as_ref() == from, "its name begins or ends with a slash; rename it");
        let options = GetOptions { version, ..GetOptions::default() };
        let about = self.store.get_opts(&path, GetOptions { head: true, ..options.clone() }).await?.meta;
        for start in (0..about.size).step_by(4 * PART_BYTES as usize) {
            let range = Some((start..about.size.min(start + 4 * PART_BYTES)).into());
            let part = GetOptions { range, if_match: about.e_tag.clone(), ..options.clone() };
            file.write_all(&self.store.get_opts(&path, part).await?.bytes().await?).await?;
        }
        Ok(file.flush().await?)
    }
}
