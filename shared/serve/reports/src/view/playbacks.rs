//! The scope's playbacks one by one, oldest first.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::Result;
use domain::facts::{AUDIENCE, NO_ID, own_column};
use domain::{Page, Paged, Period};
use gold_reader::{Cells, NULL};
use stats::whole_seconds;

use super::View;

const COLUMNS: [&str; 8] =
    ["channel_id", "video_id", "time", "playbacks", "start_micros", "viewer", "length_micros", "covered_micros"];

/// Its order is that of the report.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Playback {
    pub micros: i64,
    pub video_id: Arc<str>,
    pub channel_id: Option<Arc<str>>,
    /// Keyed, so that it cannot be worked out from an id.
    pub viewer: Option<String>,
    pub length_micros: i64,
    /// At most the duration.
    pub covered_micros: i64,
    /// `None` if its video has no duration.
    pub is_complete: Option<bool>,
    /// In the order of [`AUDIENCE`], and then of the platform's own dimensions.
    pub context: Vec<Arc<str>>,
}

impl View<'_> {
    /// A first pass counts the playbacks of each minute, so that only those of the page are ever held.
    pub(crate) async fn playbacks(&self, period: &Period, page: Page) -> Result<Paged<Playback>> {
        let gold = self.gold()?;
        let selection = self.selection().await?;
        let is_wanted =
            |row: Cells<'_>| row.number(3) != 0 && period.holds(Some(row.number(2))) && self.is_in_scope(row);
        let mut by_minute = HashMap::<i64, i64>::new();
        let count = |row: Cells<'_>| {
            if is_wanted(row) {
                *by_minute.entry(row.number(2)).or_default() += row.number(3);
            }
        };
        gold.each_row("playbacks", selection.clone().during(period.span.clone()), &COLUMNS[..4], count).await?;

        let mut total = 0;
        let mut first = None;
        let mut last_minute = 0;
        for (minute, playbacks) in BTreeMap::from_iter(by_minute) {
            let end = total + playbacks.max(0) as usize;
            if end > page.offset && total < page.end() {
                first.get_or_insert((minute, total));
                last_minute = minute;
            }
            total = end;
        }
        let Some((first_minute, before)) = first else { return Ok(Paged { items: Vec::new(), total: Some(total) }) };

        let own: Vec<_> = (0..gold.manifest.dimensions.len()).map(own_column).collect();
        let context = AUDIENCE.iter().map(|column| column.name).chain(own.iter().map(String::as_str));
        let columns: Vec<_> = COLUMNS.into_iter().chain(context).collect();
        let key = blake3::derive_key("viewlake viewer", gold.manifest.viewer_key.as_bytes());
        let keyed = |viewer: i64| blake3::keyed_hash(&key, &viewer.to_le_bytes()).to_hex()[..20].to_owned();
        let mut texts = std::collections::HashSet::<Arc<str>>::new();
        let mut shared = |text: &str| {
            texts.get(text).cloned().unwrap_or_else(|| {
                let text = Arc::<str>::from(text);
                texts.insert(text.clone());
                text
            })
        };
        let mut copies = BTreeMap::<Playback, i64>::new();
        let minutes = first_minute..last_minute + 1;
        let keep = |row: Cells<'_>| {
            if !minutes.contains(&row.number(2)) || !is_wanted(row) {
                return;
            }
            let playback = Playback {
                micros: row.number(2) * 1_000_000 + row.number(4),
                video_id: shared(row.text(1).unwrap_or_default()),
                channel_id: row.text(0).filter(|id| *id != NO_ID).map(&mut shared),
                viewer: Some(row.number(5)).filter(|viewer| *viewer != NULL).map(keyed),
                length_micros: row.number(6),
                covered_micros: row.number(7),
                is_complete: None,
                context: (COLUMNS.len()..columns.len())
                    .map(|place| shared(row.text(place).unwrap_or_default()))
                    .collect(),
            };
            *copies.entry(playback).or_default() += row.number(3);
        };
        gold.each_row("playbacks", selection.during(Some(minutes.clone())), &columns, keep).await?;
        let in_order =
            copies.into_iter().flat_map(|(playback, copies)| std::iter::repeat_n(playback, copies.max(0) as usize));
        let mut items: Vec<_> = in_order.skip(page.offset - before).take(page.limit).collect();
        let durations = self.durations(&items.iter().map(|playback| &*playback.video_id).collect::<Vec<_>>()).await?;
        for (playback, duration) in items.iter_mut().zip(durations).filter(|(_, duration)| *duration > 0) {
            playback.is_complete = Some(stats::is_complete(playback.covered_micros, duration));
            playback.covered_micros = playback.covered_micros.min(whole_seconds(duration) * 1_000_000);
        }
        Ok(Paged { items, total: Some(total) })
    }

    /// In microseconds and in the order of `ids`, with 0 for none.
    pub(super) async fn durations(&self, ids: &[&str]) -> Result<Vec<i64>> {
        let videos = stats::catalogue::entries(self.gold()?, ids).await?;
        Ok(videos.iter().map(stats::catalogue::Video::duration_micros).collect())
    }
}
