//! Finds videos and channels by words in their ids and titles.
//!
//! The indexes give candidates, some by a title that has since been replaced. The best are then looked up and checked.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use anyhow::Result;
use domain::facts::NO_ID;
use futures::TryStreamExt;
use gold_reader::{Gold, TextIndex, Words};
use serde_json::{Value, json};
use stats::{Dimension, Filter, Metric, Query, catalogue};

use crate::store::{Store, Subject};
use crate::{Args, Rows};

/// Candidates are checked at most this many at a time, best first, until there are enough.
const PAGE: usize = 500;
/// Beyond this many channels, summing everything's views is quicker than picking out theirs.
const MOST_PICKED_OUT: usize = 5_000;

/// An exact id first, then by views.
type Rank = (Reverse<bool>, Reverse<i64>);
/// A table, with the column that gives a candidate and the one that gives its title.
type Searched = (&'static str, &'static [&'static str]);

const VIDEOS: [Searched; 2] = [("catalogue", &["video_id", "title"]), ("totals", &["video_id"])];
const CHANNELS: [Searched; 2] = [("channel_catalogue", &["channel_id", "channel_title"]), ("totals", &["channel_id"])];

pub async fn search(gold: &Gold, args: &Args) -> Result<Rows> {
    let words = Words::new(args.get("q"));
    let (channels, videos) = match args.text("channel_id") {
        Some(channel_id) => {
            let mut videos = Ids::default();
            for (id, _) in catalogue::videos_of_channel(gold, channel_id).await? {
                videos.push(&id);
            }
            let mut channels = Ids::default();
            if !videos.ends.is_empty() || crate::delta::total(gold, args.scope(), &Default::default()).await?.events > 0
            {
                channels.push(channel_id);
            }
            (channels, videos)
        }
        None => futures::try_join!(channel_candidates(gold, args, &words), candidates(gold, VIDEOS, &words))?,
    };
    let mut found = best(gold, args, &words, Subject::Channels, &channels.sorted()).await?;
    found.extend(best(gold, args, &words, Subject::Videos, &videos.sorted()).await?);
    found.sort_by_key(|(rank, _)| *rank);
    Ok(found.into_iter().take(args.limit()).map(|(_, row)| row).collect())
}

/// Ids in one buffer, since a common word gives very many.
#[derive(Default)]
struct Ids {
    text: String,
    ends: Vec<usize>,
}

impl Ids {
    fn push(&mut self, id: &str) {
        if id != NO_ID {
            self.text.push_str(id);
            self.ends.push(self.text.len());
        }
    }

    fn add_matches(&mut self, index: &TextIndex, words: &Words) {
        let mut found = Vec::new();
        index.find(words, &mut found);
        for id in found {
            self.push(id);
        }
    }

    /// Each once.
    fn sorted(&self) -> Vec<&str> {
        let starts = [&0].into_iter().chain(&self.ends);
        let mut ids: Vec<_> = starts.zip(&self.ends).map(|(start, end)| &self.text[*start..*end]).collect();
        // They come as a few sorted runs, which the stable sort merges.
        ids.sort();
        ids.dedup();
        ids
    }
}

async fn candidates(gold: &Gold, tables: [Searched; 2], words: &Words) -> Result<Ids> {
    let mut ids = Ids::default();
    for (table, columns) in tables {
        let mut reads = gold.text_indexes(table, columns);
        while let Some(indexes) = reads.try_next().await? {
            for index in &indexes {
                ids.add_matches(index, words);
            }
            // Cached row groups never wait, so a very large catalogue would hold up other requests.
            tokio::task::coop::consume_budget().await;
        }
    }
    Ok(ids)
}

async fn channel_candidates(gold: &Gold, args: &Args, words: &Words) -> Result<Ids> {
    let mut ids = candidates(gold, CHANNELS, words).await?;
    // Titles that were given with no channel. The other words may be in the channel's id.
    let each_word: Vec<_> = args.get("q").split_whitespace().map(Words::new).collect();
    let holds_a_word = |row: &domain::Row<'_>| {
        row.text("channel_title").is_some_and(|title| each_word.iter().any(|word| word.are_in(title)))
    };
    let unplaced = gold.lookup("channel_catalogue", NO_ID).await?;
    let video_ids: Vec<_> = unplaced.iter().filter(holds_a_word).filter_map(|row| row.text("video_id")).collect();
    for video in catalogue::videos(gold, &video_ids).await? {
        ids.push(video.owner().unwrap_or(NO_ID));
    }
    Ok(ids)
}

async fn views_of_channels(gold: &Gold, ids: &[&str]) -> Result<Vec<i64>> {
    let filter = (ids.len() <= MOST_PICKED_OUT).then(|| Filter::is(Dimension::Channel, ids.iter().copied()));
    let query = Query {
        metrics: vec![Metric::of_column("views")],
        by: vec![Dimension::Channel],
        filters: filter.into_iter().collect(),
        ..Query::default()
    };
    let groups = stats::sum(gold, query).await?;
    let views: HashMap<_, _> =
        groups.indices().map(|group| (groups.label(group, 0).text(), groups.value(group, 0) as i64)).collect();
    Ok(ids.iter().map(|id| views.get(&Some(id)).copied().unwrap_or(0)).collect())
}

async fn best(gold: &Gold, args: &Args, words: &Words, subject: Subject, ids: &[&str]) -> Result<Vec<(Rank, Value)>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let (kind, views) = match subject {
        Subject::Videos => ("video", catalogue::views_of_videos(gold, ids).await?),
        Subject::Channels => ("channel", views_of_channels(gold, ids).await?),
    };
    let exact = ids.binary_search(&args.get("q")).ok();
    let ranked = |(place, views)| Reverse(((Reverse(Some(place) == exact), Reverse(views)), place));
    let mut waiting: BinaryHeap<Reverse<(Rank, usize)>> = views.into_iter().enumerate().map(ranked).collect();

    let mut found = Vec::new();
    let mut page_size = args.limit().min(PAGE);
    while found.len() < args.limit() && !waiting.is_empty() {
        let page: Vec<_> = std::iter::from_fn(|| waiting.pop()).take(page_size).map(|Reverse(next)| next).collect();
        let listings = gold.listings(subject, &page.iter().map(|(_, place)| ids[*place]).collect::<Vec<_>>()).await?;
        for ((rank, place), listing) in page.into_iter().zip(listings) {
            let id = ids[place];
            if words.are_in(&format!("{id} {}", listing.title.as_deref().unwrap_or_default())) {
                let row = json!({"kind": kind, "id": id, "title": listing.title, "channel_id": listing.owner, "views_count": rank.1.0});
                found.push((rank, row));
            }
        }
        page_size = (page_size * 2).min(PAGE);
    }
    Ok(found)
}
