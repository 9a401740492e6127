//! The place where a lake lives: a folder, S3 or GCS, behind one object store rooted at the lake.
//!
//! Links neither delta-rs nor DataFusion, so that readers stay small.

mod aws;
mod aws_api;
mod folder;
pub mod format;
mod observed;
mod secrets;
mod transfer;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use bytes::Bytes;
use object_store::gcp::GoogleCloudStorageBuilder;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{Error, GetOptions, ObjectStore, ObjectStoreExt, PutMode, RetryConfig, UpdateVersion};
use settings::usage_error;

pub use aws_api::{AwsApi, AwsService};
pub use observed::Requests;
pub use secrets::settings_with_secrets;

#[derive(Clone, Debug)]
pub struct Storage {
    location: String,
    folder: Option<PathBuf>,
    store: Arc<dyn ObjectStore>,
    requests: Arc<Requests>,
}

/// An object as it was read, which [`Storage::replace`] can be made conditional on.
#[derive(Clone, Debug)]
pub struct Revision {
    pub bytes: Bytes,
    tag: UpdateVersion,
}

impl Storage {
    /// Touches nothing: a folder is made by the first write.
    pub fn open(location: &str) -> Result<Self> {
        let (scheme, rest) = location.split_once("://").unwrap_or(("", location));
        let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        let prefix = || Path::parse(prefix).with_context(|| format!("cannot use the path in {location}"));
        let (root, prefix, folder): (Arc<dyn ObjectStore>, _, _) = match scheme {
            "s3" | "s3a" | "gs" if bucket.is_empty() => usage_error!("{location} names no bucket"),
            "s3" | "s3a" => (Arc::new(aws::bucket(bucket)?), prefix()?, None),
            "gs" => {
                let builder = GoogleCloudStorageBuilder::from_env().with_bucket_name(bucket).with_retry(retries());
                (Arc::new(builder.build().with_context(|| format!("cannot open {location}"))?), prefix()?, None)
            }
            "" | "file" => {
                let folder = folder::resolve(location)?;
                (Arc::new(LocalFileSystem::new()), Path::from_absolute_path(&folder)?, Some(folder))
            }
            _ => usage_error!("cannot open {location}: a lake is a folder, s3://BUCKET/PATH or gs://BUCKET/PATH"),
        };
        let requests = Arc::new(Requests::default());
        let inner = PrefixStore::new(root, prefix);
        let store = Arc::new(observed::Observed {
            inner,
            folder: folder.clone(),
            requests: requests.clone(),
            next_writes: (scheme == "gs").then(Default::default),
        });
        Ok(Self { location: location.trim_end_matches('/').to_owned(), folder, store, requests })
    }

    pub fn location(&self) -> &str {
        &self.location
    }

    pub fn folder(&self) -> Option<&std::path::Path> {
        self.folder.as_deref()
    }

    pub fn store(&self) -> &Arc<dyn ObjectStore> {
        &self.store
    }

    pub fn requests(&self) -> &Requests {
        &self.requests
    }

    pub async fn read(&self, path: &str) -> Result<Option<Revision>> {
        self.read_again(path, None).await
    }

    /// Gives `known` back, without a download, if the object has not changed.
    pub async fn read_again(&self, path: &str, known: Option<&Revision>) -> Result<Option<Revision>> {
        if let (Some(folder), Some(known)) = (&self.folder, known)
            && folder::holds(&folder.join(path), &known.bytes)
        {
            return Ok(Some(known.clone()));
        }
        let if_none_match = known.filter(|_| self.folder.is_none()).and_then(|known| known.tag.e_tag.clone());
        let read = async {
            let reply = self.store.get_opts(&path.into(), GetOptions { if_none_match, ..Default::default() }).await?;
            let tag = UpdateVersion { e_tag: reply.meta.e_tag.clone(), version: reply.meta.version.clone() };
            Ok(Revision { bytes: reply.bytes().await?, tag })
        };
        match read.await {
            Ok(revision) => Ok(Some(revision)),
            Err(Error::NotModified { .. }) => Ok(known.cloned()),
            Err(Error::NotFound { source, .. }) if !source.to_string().contains("NoSuchBucket") => Ok(None),
            Err(error) => Err(error).with_context(|| format!("cannot read {}/{path}", self.location)),
        }
    }

    pub async fn write(&self, path: &str, bytes: Bytes) -> Result<()> {
        self.store.put(&path.into(), bytes.into()).await.with_context(|| self.cannot_write(path))?;
        Ok(())
    }

    /// Writes only if the object is still `previous`, or with `None`, absent. Says whether it wrote.
    pub async fn replace(&self, path: &str, bytes: Bytes, previous: Option<&Revision>) -> Result<bool> {
        let mode = match (previous, &self.folder) {
            (None, _) => PutMode::Create,
            (Some(previous), None) => PutMode::Update(previous.tag.clone()),
            (Some(previous), Some(folder)) => {
                let file = folder.join(path);
                let expected = previous.bytes.clone();
                let swap = tokio::task::spawn_blocking(move || folder::swap(&file, &expected, &bytes));
                return swap.await?.with_context(|| self.cannot_write(path));
            }
        };
        match self.store.put_opts(&path.into(), bytes.into(), mode.into()).await {
            Ok(_) => Ok(true),
            Err(Error::AlreadyExists { .. } | Error::Precondition { .. }) => Ok(false),
            Err(error) if lacks_conditional_puts(&error) => Err(error).context(format!(
                "{} does not take conditional puts (If-None-Match), without which writers would overwrite each other's \
                 commits; use a store that does, such as S3, GCS, R2 or MinIO",
                self.location
            )),
            Err(error) => Err(error).with_context(|| self.cannot_write(path)),
        }
    }

    /// An object that is already gone is no error.
    pub async fn delete(&self, path: &str) -> Result<()> {
        match self.store.delete(&path.into()).await {
            Ok(()) | Err(Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(error).with_context(|| format!("cannot delete {}/{path}", self.location)),
        }
    }

    fn cannot_write(&self, path: &str) -> String {
        format!("cannot write {}/{path}", self.location)
    }
}

/// A file of the lake is missing or unreadable, so trying again will not help.
#[derive(Debug, thiserror::Error)]
#[error("{0}; run `viewlake repair`")]
pub struct Damaged(pub String);

pub fn is_damaged(error: &anyhow::Error) -> bool {
    error.is::<Damaged>()
}

/// Whether an error came from an object that is not there.
pub fn is_not_found(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| matches!(cause.downcast_ref(), Some(Error::NotFound { .. })))
}

fn lacks_conditional_puts(error: &Error) -> bool {
    let text = error.to_string();
    text.contains("501 Not Implemented") || text.contains("<Code>NotImplemented</Code>")
}

/// Short enough to fail inside an HTTP request; every job can be run again.
fn retries() -> RetryConfig {
    RetryConfig { max_retries: 8, retry_timeout: Duration::from_secs(20), ..Default::default() }
}
