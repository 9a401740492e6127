//! What is known of videos and channels: the newest value of each field, who owns a video, and whether it is public.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::Result;
use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use domain::facts::NO_ID;
use domain::{Asker, Row, Sight};
use futures::TryStreamExt;
use gold_reader::{Columns, Gold, Selection, first_at_least};

use crate::{Dimension, Filter, Metric, Query, sum};

/// The columns that say which of a video's entries is the newest.
pub(crate) const STAMP: [&str; 3] = ["micros", "arrived_at", "ordinal"];

/// What a list shows of a video, and what says which entry is the newest.
const LISTED: Columns =
    Columns::Only(&["video_id", "channel_id", "title", "visibility", "micros", "arrived_at", "ordinal"]);

pub(crate) fn micros(seconds: Option<f64>) -> i64 {
    seconds.map_or(0, |seconds| (seconds * 1e6).round() as i64)
}

/// One row of `gold.catalogue` or `gold.channel_catalogue`.
#[derive(Clone)]
struct Entry(Arc<RecordBatch>, usize);

impl Entry {
    fn row(&self) -> Row<'_> {
        Row::new(&self.0, self.1)
    }

    /// Later compares greater.
    fn given_at(&self) -> [i64; 3] {
        STAMP.map(|column| self.row().count(column))
    }
}

#[derive(Clone, Default)]
pub struct Video {
    /// Newest first.
    entries: Vec<Entry>,
    /// The channel that most of its trusted events name.
    claimed_by: Option<String>,
    /// Only `track` tokens have named it, on a platform that keeps a catalogue.
    is_unvouched: bool,
}

impl Video {
    fn newest<'a, T>(&'a self, field: impl Fn(Row<'a>) -> Option<T>) -> Option<T> {
        self.entries.iter().find_map(|entry| field(entry.row()))
    }

    pub fn is_in_catalogue(&self) -> bool {
        !self.entries.is_empty()
    }

    pub fn owner(&self) -> Option<&str> {
        self.newest(|row| row.text("channel_id")).or(self.claimed_by.as_deref())
    }

    pub fn is_public(&self) -> bool {
        !self.is_unvouched && self.newest(|row| row.text("visibility")).is_none_or(|visibility| visibility == "public")
    }

    pub fn sight(&self, id: &str, asker: &Asker) -> Sight {
        asker.sight_of_video(id, self.owner(), self.is_public())
    }

    pub fn title(&self) -> Option<&str> {
        self.newest(|row| row.text("title"))
    }

    pub fn category(&self) -> Option<&str> {
        self.newest(|row| row.text("category"))
    }

    pub fn tags(&self) -> Option<&str> {
        self.newest(|row| row.text("tags"))
    }

    /// Seconds.
    pub fn duration(&self) -> Option<f64> {
        self.newest(|row| row.number("duration"))
    }

    /// 0 if it has none.
    pub fn duration_micros(&self) -> i64 {
        micros(self.duration())
    }

    /// Unix seconds.
    pub fn published_at(&self) -> Option<i64> {
        self.newest(|row| row.integer("published_micros")).map(|micros| micros / 1_000_000)
    }

    /// The newest channel title that its entries give, and the channel that it was given for.
    pub fn channel_title(&self) -> Option<(&str, Option<&str>)> {
        let entry = self.entries.iter().find(|entry| entry.row().text("channel_title").is_some())?;
        Some((entry.row().text("channel_title")?, self.channel_at(entry.given_at())))
    }

    /// Its channel at that time, or else the first that it had afterwards.
    fn channel_at(&self, time: [i64; 3]) -> Option<&str> {
        let mut claims = self.entries.iter().filter(|entry| entry.row().text("channel_id").is_some());
        let claim = claims.clone().find(|entry| entry.given_at() <= time).or(claims.next_back());
        claim.and_then(|entry| entry.row().text("channel_id")).or(self.claimed_by.as_deref())
    }
}

/// Only what the catalogue says, in the order of `ids`. [`videos`] is needed for an owner and for who may see them.
pub async fn entries(gold: &Gold, ids: &[&str]) -> Result<Vec<Video>> {
    entries_with(gold, ids, Columns::All).await
}

async fn entries_with(gold: &Gold, ids: &[&str], columns: Columns) -> Result<Vec<Video>> {
    let found = lookup(gold, "catalogue", ids, columns).await?;
    Ok(found.into_iter().map(|entries| Video { entries, ..Video::default() }).collect())
}

/// In the order of `ids`.
pub async fn videos(gold: &Gold, ids: &[&str]) -> Result<Vec<Video>> {
    with_claims(gold, ids, entries(gold, ids).await?).await
}

/// As [`videos`], or only [`entries`] for an asker from whom nothing is hidden.
pub(crate) async fn videos_for(gold: &Gold, ids: &[&str], asker: &Asker) -> Result<Vec<Video>> {
    if asker.reads_everything() { entries(gold, ids).await } else { videos(gold, ids).await }
}

/// As [`videos`], with only a title, an owner and a visibility. More of these fit in the cache.
pub async fn listed_videos(gold: &Gold, ids: &[&str]) -> Result<Vec<Video>> {
    with_claims(gold, ids, entries_with(gold, ids, LISTED).await?).await
}

/// In the order of `ids`.
pub async fn video_titles(gold: &Gold, ids: &[&str]) -> Result<Vec<Option<String>>> {
    Ok(entries_with(gold, ids, LISTED).await?.iter().map(|video| video.title().map(str::to_owned)).collect())
}

/// Adds what events say of the videos that the catalogue gives no owner.
async fn with_claims(gold: &Gold, ids: &[&str], mut videos: Vec<Video>) -> Result<Vec<Video>> {
    let ownerless: Vec<_> =
        ids.iter().zip(&videos).filter(|(_, video)| video.owner().is_none()).map(|(id, _)| *id).collect();
    if ownerless.is_empty() {
        return Ok(videos);
    }
    let query = Query {
        metrics: vec![Metric::of_column("trusted_events")],
        by: vec![Dimension::Video, Dimension::Channel, Dimension::ChannelSource],
        filters: vec![Filter::is(Dimension::Video, ownerless)],
        ..Query::of_platform()
    };
    let groups = Box::pin(sum(gold, query)).await?;
    // By video: the most events that name one channel, and that channel.
    let mut claims = HashMap::new();
    for group in groups.indices().filter(|group| groups.value(*group, 0) > 0.0) {
        let [video, channel, source] = [0, 1, 2].map(|place| groups.label(group, place).text());
        let claim = channel
            .filter(|_| source == Some("event"))
            .map(|channel| (groups.value(group, 0) as i64, Reverse(channel)));
        let best: &mut Option<_> = claims.entry(video).or_default();
        *best = claim.max(*best);
    }
    for (id, video) in ids.iter().zip(&mut videos) {
        let claim = claims.get(&Some(*id));
        video.claimed_by = claim.copied().flatten().map(|(_, Reverse(channel))| channel.to_owned());
        video.is_unvouched = claim.is_none() && !video.is_in_catalogue() && gold.has_rows("catalogue");
    }
    Ok(videos)
}

pub async fn video(gold: &Gold, id: &str) -> Result<Video> {
    Ok(videos(gold, &[id]).await?.pop().unwrap_or_default())
}

/// In the order of `ids`. A title that was given with no channel is that of its video's channel at the time.
pub async fn channel_titles(gold: &Gold, ids: &[&str]) -> Result<Vec<Option<String>>> {
    let mut found = lookup(gold, "channel_catalogue", &[ids, &[NO_ID]].concat(), Columns::All).await?;
    let unplaced = found.pop().unwrap_or_default();
    let their_ids: Vec<_> = unplaced.iter().map(|entry| entry.row().text("video_id").unwrap_or_default()).collect();
    let their_videos = videos(gold, &their_ids).await?;
    let mut placed = HashMap::new();
    for (entry, video) in unplaced.iter().zip(&their_videos) {
        placed.entry(video.channel_at(entry.given_at())).or_insert(entry);
    }
    let title = |(id, entries): (&&str, &Vec<Entry>)| {
        let own = entries.iter().find(|entry| *id != NO_ID && entry.row().text("channel_title").is_some());
        let newest = own.into_iter().chain(placed.get(&Some(*id)).copied()).max_by_key(|entry| entry.given_at())?;
        newest.row().text("channel_title").map(str::to_owned)
    };
    Ok(ids.iter().zip(&found).map(title).collect())
}

/// Whether more than `track` tokens have named each channel, or there is no catalogue to tell by.
pub async fn are_vouched_channels(gold: &Gold, ids: &[&str]) -> Result<Vec<bool>> {
    if !gold.has_rows("catalogue") {
        return Ok(vec![true; ids.len()]);
    }
    let listed = lookup(gold, "channel_catalogue", ids, Columns::All).await?;
    let unlisted = ids.iter().zip(&listed).filter(|(_, entries)| entries.is_empty()).map(|(id, _)| *id);
    let trusted =
        with_events(gold, "trusted_events", Dimension::Channel, Filter::is(Dimension::Channel, unlisted)).await?;
    Ok(ids.iter().zip(&listed).map(|(id, entries)| !entries.is_empty() || trusted.contains(*id)).collect())
}

/// The videos that a channel owns, by id.
pub async fn videos_of_channel(gold: &Gold, channel_id: &str) -> Result<Vec<(String, Video)>> {
    let with_events = with_events(gold, "events", Dimension::Video, Filter::is(Dimension::Channel, [channel_id]));
    let (mut ids, listed) = futures::try_join!(with_events, gold.lookup("channel_catalogue", channel_id))?;
    ids.extend(listed.iter().filter_map(|row| row.text("video_id")).map(str::to_owned));
    let videos = videos(gold, &ids.iter().map(String::as_str).collect::<Vec<_>>()).await?;
    Ok(ids.into_iter().zip(videos).filter(|(_, video)| video.owner() == Some(channel_id)).collect())
}

/// Whether a channel has videos, and every one of them is hidden from the asker.
pub async fn has_only_hidden_videos(gold: &Gold, channel_id: &str, asker: &Asker) -> Result<bool> {
    // Nearly every channel shows one of its first few, which spares looking them all up.
    const TRIED_FIRST: usize = 16;
    let is_hidden = |id: &str, video: &Video| video.sight(id, asker) == Sight::Hidden;
    let listed = gold.lookup("channel_catalogue", channel_id).await?;
    let first: Vec<_> = listed.iter().filter_map(|row| row.text("video_id")).take(TRIED_FIRST).collect();
    let is_shown = |(id, video): (&&str, &Video)| video.owner() == Some(channel_id) && !is_hidden(id, video);
    if first.iter().zip(&listed_videos(gold, &first).await?).any(is_shown) {
        return Ok(false);
    }
    let all = videos_of_channel(gold, channel_id).await?;
    Ok(!all.is_empty() && all.iter().all(|(id, video)| is_hidden(id, video)))
}

/// The ids under which a sum is above 0.
async fn with_events(gold: &Gold, column: &'static str, by: Dimension, filter: Filter) -> Result<BTreeSet<String>> {
    let query =
        Query { metrics: vec![Metric::of_column(column)], by: vec![by], filters: vec![filter], ..Query::of_platform() };
    let groups = sum(gold, query).await?;
    let counted = groups.indices().filter(|group| groups.value(*group, 0) > 0.0);
    Ok(counted.filter_map(|group| groups.label(group, 0).text()).map(str::to_owned).collect())
}

/// For all time, in the order of `ids`, which must be sorted. It suits many videos better than a [`Query`] does.
pub async fn views_of_videos(gold: &Gold, ids: &[&str]) -> Result<Vec<i64>> {
    const MOST_WORTH_SELECTING: usize = 100;
    let selection =
        if ids.len() <= MOST_WORTH_SELECTING { Selection::of_keys(ids.iter().copied()) } else { Selection::default() };
    let columns = ["video_id", "views"].map(str::to_owned);
    let mut views = vec![0; ids.len()];
    let mut reads = gold.blocks("totals", selection, &columns);
    while let Some(blocks) = reads.try_next().await? {
        for block in &blocks {
            let stored = |row: usize| block.columns[0].text(block.columns[0].value(row)).unwrap_or_default();
            for_each_match(ids, block.rows, stored, |place, row| views[place] += block.columns[1].value(row));
        }
    }
    Ok(views)
}

/// Each key's rows, newest first.
async fn lookup(gold: &Gold, table: &str, keys: &[&str], columns: Columns) -> Result<Vec<Vec<Entry>>> {
    let mut wanted: Vec<_> = keys.iter().copied().zip(0..).collect();
    wanted.sort_unstable();
    let (sorted, places): (Vec<&str>, Vec<usize>) = wanted.into_iter().unzip();
    let mut found = vec![Vec::new(); keys.len()];
    let mut batches = gold.batches(table, Selection::of_keys(sorted.iter().copied()), columns);
    while let Some(batch) = batches.try_next().await? {
        let batch = Arc::new(batch);
        let stored = batch.column(0).as_string::<i32>();
        let keep = |place: usize, row: usize| found[places[place]].push(Entry(batch.clone(), row));
        for_each_match(&sorted, batch.num_rows(), |row| stored.value(row), keep);
    }
    for entries in found.iter_mut().filter(|entries| entries.len() > 1) {
        entries.sort_by_cached_key(|entry| Reverse(entry.given_at()));
    }
    Ok(found)
}

/// Gives `matched` each place in `keys` and each row whose stored key is the same. Both sides are sorted.
fn for_each_match<'a>(
    keys: &[&str],
    rows: usize,
    stored: impl Fn(usize) -> &'a str,
    mut matched: impl FnMut(usize, usize),
) {
    let Some(last_row) = rows.checked_sub(1) else { return };
    let first = keys.partition_point(|key| *key < stored(0));
    let end = keys.partition_point(|key| *key <= stored(last_row));
    let mut row = 0;
    for (place, key) in keys.iter().enumerate().take(end).skip(first) {
        row = first_at_least(key, row, rows, &stored);
        for equal in (row..rows).take_while(|row| stored(*row) == *key) {
            matched(place, equal);
        }
    }
}
