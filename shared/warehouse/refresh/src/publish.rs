//! Derives gold from one moment of silver, and publishes it by manifest.
//!
//! The manifest is read before silver and replaced only if it is still the same, so a slow refresh can never put back
//! an earlier moment.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::Result;
use delta_table::{Backoff, Fingerprint, Snapshot};
use domain::window::{MINUTE, floor, rfc3339};
use domain::{MANIFEST_PATH, Manifest, PublishedFile, PublishedTable};
use events::EVENTS;
use futures::future::try_join_all;
use models::{DOCUMENTED_FAMILY, EVENTS_FAMILY, Model};
use serde::Serialize;

use crate::derive::{Overtaken, Pass, Tables};
use crate::progress::Progress;
use crate::schedule::run_all;
use crate::silver::{Merge, span};
use crate::{AsOf, Compaction, Urgency, Warehouse};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Only the families of tables whose inputs have changed.
    Changed,
    /// Open every table, to publish files that upkeep has merged and to notice what other programs have done.
    EveryTable,
    StartOver,
}

#[derive(Debug, Default, Serialize)]
pub struct Published {
    /// Whether there is a new manifest.
    pub published: bool,
    pub as_of: Option<String>,
    /// Silver is in the middle of a step or of a large commit, and must finish it first.
    pub more: bool,
}

impl Warehouse {
    /// With no `as_of`, that of the current manifest is kept.
    pub async fn publish_gold(&self, as_of: Option<AsOf>, depth: Depth) -> Result<Published> {
        let mut backoff = Backoff::default();
        loop {
            match self.try_to_publish(as_of, depth).await {
                Err(error) if error.downcast_ref::<Overtaken>().is_some() => {
                    self.lake.distrust_memory();
                    backoff.wait("gold").await?;
                }
                Ok(published) if !published.more && as_of.is_some() => {
                    self.note_success(self.seen_manifest.load(Ordering::Relaxed)).await?;
                    return Ok(published);
                }
                outcome => return self.noting_failure(outcome).await,
            }
        }
    }

    async fn try_to_publish(&self, as_of: Option<AsOf>, mut depth: Depth) -> Result<Published> {
        let storage = self.lake.storage();
        let revision = storage.read(MANIFEST_PATH).await?;
        let previous =
            revision.as_ref().map(|read| Manifest::parse(storage, &read.bytes)).transpose()?.unwrap_or_default();
        let is_known = self.seen_manifest.load(Ordering::Relaxed) == previous.number;
        if !is_known && self.lake.trusts_memory() {
            // Another process has published, and may have changed any table.
            self.lake.distrust_memory();
            depth = depth.max(Depth::EveryTable);
        }
        let note_as_seen = |number: u64| {
            if is_known || depth != Depth::Changed {
                self.seen_manifest.store(number, Ordering::Relaxed);
            }
        };
        let unchanged =
            Published { as_of: (previous.number > 0).then(|| rfc3339(previous.as_of)), ..Published::default() };
        let Some((progress, mut tables)) = self.settled_silver().await? else {
            self.lake.distrust_memory();
            return Ok(Published { more: true, ..unchanged });
        };
        let now = chrono::Utc::now().timestamp();
        let time = match as_of {
            Some(AsOf::At(time)) => time,
            Some(AsOf::Latest) if progress.newest > 0 => progress.newest.min(now),
            None if previous.number > 0 => previous.as_of,
            _ => now,
        };
        if !progress.has_minutes_for(time) {
            self.merge_silver(Merge { as_of: Some(time), ..Merge::default() }).await?;
            return Err(Overtaken.into());
        }
        let pinned = as_of.map_or(previous.pinned, |as_of| as_of != AsOf::Now);
        let bronze_version = if progress.epoch > 0 { progress.version } else { -1 };
        let mut next = Manifest {
            format: storage::format::VERSION,
            bronze_version,
            pinned,
            dimensions: self.settings.dimensions.clone(),
            rollups: domain::rollups::ROLLUPS.iter().map(|rollup| rollup.name.to_owned()).collect(),
            ignored_users: Some(self.ignored_users_hash()),
            minutes_from: progress.minutes_from,
            anonymous_before: bronze::ageing::anonymous_before(&*self.lake.latest(EVENTS.table).await?),
            ..previous.clone()
        };
        if next.viewer_key.is_empty() {
            next.viewer_key = format!("{:032x}", rand::random::<u128>());
        }
        let served = || self.models.iter().filter(|model| model.family != DOCUMENTED_FAMILY);
        next.tables.retain(|name, _| served().any(|model| model.name.strip_prefix("gold.") == Some(name)));
        next.families.retain(|family, _| served().any(|model| model.family == *family));

        let pass = Pass::new(self, time, depth == Depth::StartOver);
        let derived = || served().filter(|model| model.family != EVENTS_FAMILY);
        let bronze: BTreeSet<_> =
            derived().flat_map(Model::inputs).filter(|input| input.starts_with("bronze.")).collect();
        for snapshot in try_join_all(bronze.into_iter().map(|name| self.lake.latest(name))).await? {
            tables.insert(snapshot.table.clone(), snapshot);
        }
        let mut due = Vec::new();
        for family in derived().map(|model| &model.family).collect::<BTreeSet<_>>() {
            let models: Vec<_> = derived().filter(|model| model.family == *family).collect();
            let sources: Vec<_> =
                models.iter().flat_map(|model| model.inputs()).filter_map(|input| tables.get(input)).collect();
            let versions: Vec<_> = sources.iter().map(|source| (&source.id, source.data_version)).collect();
            let made_from = Fingerprint::of(&format!(
                "{}{versions:?}",
                models.iter().map(|model| pass.meaning(model)).collect::<String>()
            ));
            let can_run = sources.iter().any(|source| source.exists())
                && sources.iter().all(|source| source.exists() || source.table.starts_with("bronze."));
            if !can_run {
                continue;
            }
            let published_from = next.families.insert(family.clone(), made_from.0);
            if published_from != Some(made_from.0) || depth != Depth::Changed {
                due.extend(models);
            }
        }
        for snapshot in run_all(due, tables, |model, tables| pass.update(model, tables.clone())).await?.values() {
            let Some(name) = snapshot.table.strip_prefix("gold.").filter(|_| snapshot.exists()) else { continue };
            let before = next.tables.insert(name.to_owned(), published(snapshot));
            if before.is_some_and(|before| before.version > snapshot.version) {
                tracing::warn!("{} had been deleted, and has been made again", snapshot.table);
            }
        }

        // The clock alone is news only once a minute.
        let same_time =
            if !pinned { floor(time, MINUTE) == floor(previous.as_of, MINUTE) } else { time == previous.as_of };
        if next.tables.is_empty() || next == previous && same_time {
            note_as_seen(previous.number);
            return Ok(unchanged);
        }
        let next =
            Manifest { number: previous.number + 1, as_of: time, published_at: chrono::Utc::now().timestamp(), ..next };
        let next = serde_json::to_vec(&next)?;
        if let Some(preview) = self.preview.get() {
            preview(next.clone()).await;
        }
        if !storage.replace(MANIFEST_PATH, next.into(), revision.as_ref()).await? {
            return Err(Overtaken.into());
        }
        note_as_seen(previous.number + 1);
        for model in derived().filter(|model| model.appends() && !model.is_gold()) {
            self.compact(model, Compaction::Light, false).await?;
        }
        Ok(Published { published: true, as_of: Some(rfc3339(time)), more: false })
    }

    /// The tables of `sql/events`, if they all stand at one version of bronze or do so within a moment.
    pub(crate) async fn settled_silver(&self) -> Result<Option<(Progress, Tables)>> {
        for _ in 0..10 {
            let tables = self.event_tables().await?;
            let (least, most) = span(&tables);
            if tables.iter().any(|table| !table.is_intact()) {
                break;
            }
            if least == most
                && most.epoch > 0
                && most.models_hash != self.models_hash(&*self.lake.latest(EVENTS.table).await?)
            {
                break;
            }
            if least == most && (most.is_whole() || most.epoch == 0) {
                return Ok(Some((most, tables.into_iter().map(|table| (table.table.clone(), table)).collect())));
            }
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
        Ok(None)
    }

    /// Silver, gold and the documented tables, until all are done. Gives the number of bronze rows read.
    pub async fn refresh(&self, as_of: Option<AsOf>, depth: Depth) -> Result<(u64, Published)> {
        let merge = Merge { as_of: self.earliest_as_of(as_of).await?, ..Merge::default() };
        let mut rows = self.merge_silver(Merge { start_over: depth == Depth::StartOver, ..merge }).await?.rows;
        self.compact_all(Compaction::Light).await?;
        let published = self.publish_when_settled(as_of, depth, merge, &mut rows).await?;
        self.write_documented_tables(Urgency::Now, depth).await?;
        Ok((rows, published))
    }

    /// Only what readers wait for, as of now. Gives the number of bronze rows read.
    pub async fn refresh_reports(&self) -> Result<u64> {
        let mut rows = self.merge_silver(Merge::default()).await?.rows;
        self.publish_when_settled(Some(AsOf::Now), Depth::Changed, Merge::default(), &mut rows).await?;
        Ok(rows)
    }

    /// Makes the reports again, as of the same time, if an older release published them.
    pub async fn upgrade(&self) -> Result<()> {
        if Manifest::read(self.lake.storage()).await?.is_outdated() {
            tracing::warn!("upgrading the lake to format {}, which sums its events again", storage::format::VERSION);
            self.refresh(None, Depth::EveryTable).await?;
        }
        Ok(())
    }

    async fn publish_when_settled(
        &self,
        as_of: Option<AsOf>,
        depth: Depth,
        merge: Merge,
        rows: &mut u64,
    ) -> Result<Published> {
        let mut backoff = Backoff::default();
        loop {
            let published = self.publish_gold(as_of, depth).await?;
            if !published.more {
                return Ok(published);
            }
            backoff.wait("the refresh").await?;
            *rows += self.merge_silver(merge).await?.rows;
        }
    }

    /// A refresh from another folder, as cron's is, may lack the lake's `viewlake.toml`.
    pub(crate) async fn warn_of_changed_settings(&self) {
        let Some(published) = Manifest::read(self.lake.storage()).await.ok().filter(|manifest| manifest.number > 0)
        else {
            return;
        };
        let warn = |difference: String| {
            tracing::warn!(
                "{difference}, so everything is being summed again; if that is not meant, run this with the lake's settings, \
                 such as by VIEWLAKE_CONFIG"
            );
        };
        if published.dimensions != self.settings.dimensions {
            warn(format!(
                "the setting `dimensions` is {:?} here and was {:?}",
                self.settings.dimensions, published.dimensions
            ));
        }
        if published.ignored_users.is_some_and(|hash| hash != self.ignored_users_hash()) {
            let count = self.settings.ignored_users.len();
            warn(format!(
                "the setting `ignored_users`, which names {count} here, is not what the reports were made with"
            ));
        }
    }

    fn ignored_users_hash(&self) -> i64 {
        Fingerprint::of(&format!("{:?}", BTreeSet::from_iter(&self.settings.ignored_users))).0
    }

    /// The as-of time in Unix seconds, unless it is sure to be no earlier than the newest event.
    pub(crate) async fn earliest_as_of(&self, as_of: Option<AsOf>) -> Result<Option<i64>> {
        Ok(match as_of {
            Some(AsOf::At(time)) => Some(time),
            Some(AsOf::Now | AsOf::Latest) => None,
            None => {
                Some(Manifest::read(self.lake.storage()).await?).filter(|kept| kept.number > 0).map(|kept| kept.as_of)
            }
        })
    }
}

fn published(snapshot: &Snapshot) -> PublishedTable {
    let file = |file: &std::sync::Arc<delta_table::DataFile>| PublishedFile {
        name: file.name.clone(),
        size: file.size,
        footer: file.footer,
        keys: file.keys.clone().unwrap_or_else(|| (String::new(), char::MAX.into())),
        times: file.times,
    };
    PublishedTable {
        version: snapshot.version,
        rows: snapshot.rows(),
        files: snapshot.files.values().map(file).collect(),
    }
}
