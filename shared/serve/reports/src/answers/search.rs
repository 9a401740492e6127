//! Finds videos and channels by words in their ids and titles.
//!
//! The longest word is looked for in each row group's text as a whole. Only what holds it is then looked up and checked.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use futures::TryStreamExt;
use gold_reader::{Column, Gold, Selection};
use regex::bytes::{Regex, RegexBuilder};
use serde_json::{Value, json};
use stats::{Dimension, Filter, Metric, Query, catalogue};

use crate::store::{Store, Subject};
use crate::{Args, Rows};

/// Candidates are checked this many at a time, best first, until there are enough.
const PAGE: usize = 500;
/// Beyond this many candidates, summing everything's views is quicker than picking out theirs.
const MOST_PICKED_OUT: usize = 5_000;

/// An exact id first, then by views.
type Rank = (Reverse<bool>, Reverse<i64>);

pub async fn search(gold: &Gold, args: &Args) -> Result<Rows> {
    let longest = args.get("q").split_whitespace().max_by_key(|word| word.len()).unwrap_or_default();
    let word = RegexBuilder::new(&regex::escape(longest)).case_insensitive(true).build()?;
    let (channels, videos) = match args.text("channel_id") {
        Some(channel_id) => {
            let videos: BTreeSet<_> =
                catalogue::videos_of_channel(gold, channel_id).await?.into_iter().map(|(id, _)| id).collect();
            let exists =
                !videos.is_empty() || crate::delta::total(gold, args.scope(), &Default::default()).await?.events > 0;
            (exists.then(|| channel_id.to_owned()).into_iter().collect(), videos)
        }
        None => futures::try_join!(channel_candidates(gold, &word), video_candidates(gold, &word))?,
    };
    let mut found = best(gold, args, Subject::Channels, channels).await?;
    found.extend(best(gold, args, Subject::Videos, videos).await?);
    found.sort_by_key(|(rank, _)| *rank);
    Ok(found.into_iter().take(args.limit()).map(|(_, row)| row).collect())
}

async fn video_candidates(gold: &Gold, word: &Regex) -> Result<BTreeSet<String>> {
    let mut ids = matching(gold, "catalogue", &["video_id", "title"], word).await?;
    ids.extend(matching(gold, "totals", &["video_id"], word).await?);
    Ok(ids)
}

async fn channel_candidates(gold: &Gold, word: &Regex) -> Result<BTreeSet<String>> {
    let mut ids = matching(gold, "channel_catalogue", &["channel_id", "channel_title"], word).await?;
    ids.extend(matching(gold, "totals", &["channel_id"], word).await?);
    // Titles that were given with no channel.
    let unplaced = gold.lookup("channel_catalogue", domain::facts::NO_ID).await?;
    let holds_word =
        |row: &domain::Row<'_>| row.text("channel_title").is_some_and(|title| word.is_match(title.as_bytes()));
    let video_ids: Vec<_> = unplaced.iter().filter(holds_word).filter_map(|row| row.text("video_id")).collect();
    ids.extend(catalogue::videos(gold, &video_ids).await?.iter().filter_map(|video| video.owner().map(str::to_owned)));
    Ok(ids)
}

/// The first column's values in the rows where any of the columns may hold the word.
async fn matching(gold: &Gold, table: &str, columns: &[&str], word: &Regex) -> Result<BTreeSet<String>> {
    let columns: Vec<_> = columns.iter().map(ToString::to_string).collect();
    let mut ids = Vec::new();
    let mut reads = gold.blocks(table, Selection::default(), &columns);
    while let Some(blocks) = reads.try_next().await? {
        for block in &blocks {
            for column in &block.columns {
                let codes = codes_holding(column, word);
                if codes.is_empty() {
                    continue;
                }
                let mut rows: Vec<_> = (0..block.rows as u32).collect();
                let all_codes = column.values(&rows);
                rows.retain(|row| codes.binary_search(&all_codes[*row as usize]).is_ok());
                let keys = &block.columns[0];
                ids.extend(keys.values(&rows).into_iter().filter_map(|code| keys.text(code)).map(str::to_owned));
            }
        }
        // Cached row groups never wait, so a large catalogue would hold up other requests.
        tokio::task::yield_now().await;
    }
    Ok(ids.into_iter().filter(|id| id != domain::facts::NO_ID).collect())
}

/// In order. A match may run on into the next text, so a few of them do not hold the word.
fn codes_holding(column: &Column, word: &Regex) -> Vec<i64> {
    let Some(texts) = &column.texts else { return Vec::new() };
    let offsets = texts.value_offsets();
    let bytes = &texts.value_data()[..offsets.last().map_or(0, |end| *end as usize)];
    let mut codes = Vec::new();
    let mut from = offsets[0] as usize;
    while let Some(found) = word.find_at(bytes, from) {
        let next = offsets.partition_point(|offset| *offset as usize <= found.start());
        codes.push(next as i64 - 1);
        from = offsets[next] as usize;
    }
    codes
}

async fn best(gold: &Gold, args: &Args, subject: Subject, ids: BTreeSet<String>) -> Result<Vec<(Rank, Value)>> {
    let (kind, dimension) =
        if subject == Subject::Videos { ("video", Dimension::Video) } else { ("channel", Dimension::Channel) };
    let filters = if ids.len() <= MOST_PICKED_OUT { vec![Filter::is(dimension.clone(), &ids)] } else { Vec::new() };
    let query = Query { metrics: vec![Metric::of_column("views")], by: vec![dimension], filters, ..Query::default() };
    let groups = stats::sum(gold, query).await?;
    let views: HashMap<_, _> =
        groups.indices().map(|group| (groups.label(group, 0).text(), groups.value(group, 0) as i64)).collect();
    let rank = |id: &str| (Reverse(id == args.get("q")), Reverse(views.get(&Some(id)).copied().unwrap_or(0)));
    let mut ranked: Vec<(Rank, &str)> = ids.iter().map(|id| (rank(id), id.as_str())).collect();
    ranked.sort_by_key(|(rank, _)| *rank);

    let words = args.get("q").to_lowercase();
    let mut found = Vec::new();
    for page in ranked.chunks(PAGE.min(2 * args.limit())) {
        let listings = gold.listings(subject, &page.iter().map(|(_, id)| *id).collect::<Vec<_>>()).await?;
        for ((rank, id), listing) in page.iter().zip(listings) {
            let text = format!("{id} {}", listing.title.as_deref().unwrap_or_default()).to_lowercase();
            if words.split_whitespace().all(|word| text.contains(word)) {
                let row = json!({"kind": kind, "id": id, "title": listing.title, "channel_id": listing.owner, "views_count": rank.1.0});
                found.push((*rank, row));
            }
        }
        if found.len() >= args.limit() {
            break;
        }
    }
    Ok(found)
}
