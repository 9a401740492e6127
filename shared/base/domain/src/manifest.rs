//! The one document that says which files make up gold at one moment.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use storage::{Damaged, Storage};

pub const MANIFEST_PATH: &str = "gold/manifest.json";

/// The first format whose gold these readers can answer from.
const OLDEST_READABLE: u32 = 2;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    /// One more than the manifest that this replaced; 0 for a lake that has never been refreshed.
    pub number: u64,
    /// Unix seconds.
    pub as_of: i64,
    /// The as-of time was asked for, and is not the clock's.
    pub pinned: bool,
    pub published_at: i64,
    /// The version of `bronze.events` that the reports cover.
    pub bronze_version: i64,
    /// The setting `dimensions`, as the facts were summed by it.
    #[serde(default)]
    pub dimensions: Vec<String>,
    /// The names of those in `gold.rollups`. A newer reader may know of more.
    #[serde(default)]
    pub rollups: Vec<String>,
    /// A hash of the setting `ignored_users`, as the events were counted by it.
    #[serde(default)]
    pub ignored_users: Option<i64>,
    /// `gold.minutes` is whole from this Unix second on.
    #[serde(default)]
    pub minutes_from: i64,
    /// Events from before this Unix second have lost their viewers, by `keep_personal_days`.
    #[serde(default)]
    pub anonymous_before: Option<i64>,
    /// Random. It keys the hashes that stand for viewers in replies.
    #[serde(default)]
    pub viewer_key: String,
    /// A hash of what each family of tables was made from, so that an unchanged family is not even opened.
    pub families: BTreeMap<String, i64>,
    pub tables: BTreeMap<String, PublishedTable>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PublishedTable {
    pub version: i64,
    pub rows: u64,
    pub files: Vec<PublishedFile>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PublishedFile {
    pub name: String,
    pub size: u64,
    /// Bytes from the end that hold the Parquet footer.
    pub footer: u64,
    /// The least and greatest key.
    pub keys: (String, String),
    /// The least and greatest `time`, where they are known.
    #[serde(default)]
    pub times: Option<(i64, i64)>,
}

impl Manifest {
    /// Whether an older release published it. Its gold lacks what has been added since.
    pub fn is_outdated(&self) -> bool {
        self.number > 0 && self.format < storage::format::VERSION
    }

    /// Whether it is so old that no report can be answered from it.
    pub fn is_unreadable(&self) -> bool {
        self.number > 0 && self.format < OLDEST_READABLE
    }

    pub fn parse(storage: &Storage, bytes: &[u8]) -> Result<Self> {
        let damaged = || Damaged(format!("{}/{MANIFEST_PATH} cannot be decoded", storage.location()));
        serde_json::from_slice::<serde::de::IgnoredAny>(bytes).with_context(damaged)?;
        storage::format::check(storage, bytes)?;
        serde_json::from_slice(bytes).with_context(damaged)
    }

    pub async fn read(storage: &Storage) -> Result<Self> {
        storage.read(MANIFEST_PATH).await?.map_or_else(|| Ok(Self::default()), |read| Self::parse(storage, &read.bytes))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the lake is being upgraded to a newer format; its reports come back with the next refresh")]
pub struct Outdated;
