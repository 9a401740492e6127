//! What was known of each video on the day that it first appeared, and what became of it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use crate::Listing;

pub(crate) const HORIZON: usize = 2;
pub(crate) const COUNT: usize = 16;
const TOP: usize = 10;

pub(crate) struct Example<'a> {
    pub video_id: &'a str,
    /// Counted in listed days.
    pub day: usize,
    pub views: i64,
    /// NaN where unknown.
    pub features: [f64; COUNT],
    /// `None` until two more days are listed.
    pub reached_top: Option<bool>,
}

/// A video's rank and views two days on, if it is still listed.
type Later = Option<(usize, i64)>;

/// How earlier newcomers of a channel or category fared.
#[derive(Clone, Copy, Default)]
struct Record {
    videos: f64,
    hits: f64,
    stayed: f64,
    /// Summed over those that stayed: the log of their growth in views.
    growth: f64,
}

/// The examples, and the number of listed days.
pub(crate) fn examples<'a>(listings: &[Listing<'a>]) -> (Vec<Example<'a>>, usize) {
    let days: Vec<_> = listings.chunk_by(|a, b| a.day_start == b.day_start).map(by_category).collect();
    let mut seen = HashSet::new();
    let mut examples = Vec::new();
    let mut channels = HashMap::<&str, Record>::new();
    let mut categories = HashMap::<&str, Record>::new();
    // Outcomes, by the day on which they become known.
    let mut learnt: Vec<Vec<(&Listing<'_>, Later)>> = vec![Vec::new(); days.len()];
    for (day, lists) in days.iter().enumerate() {
        for (listing, later) in std::mem::take(&mut learnt[day]) {
            for record in
                [channels.entry(listing.channel).or_default(), categories.entry(listing.category).or_default()]
            {
                record.videos += 1.0;
                if let Some((rank, views)) = later {
                    record.hits += f64::from(rank < TOP);
                    record.stayed += 1.0;
                    record.growth += log(views) - log(listing.views);
                }
            }
        }
        for list in lists.values() {
            let newcomers: Vec<_> =
                list.iter().enumerate().filter(|(_, listing)| seen.insert(listing.video_id)).collect();
            for (place, (rank, listing)) in newcomers.iter().enumerate() {
                let later = days.get(day + HORIZON).map(|lists| {
                    let mut ranked = lists.values().flat_map(|list| list.iter().enumerate());
                    ranked
                        .find(|(_, later)| later.video_id == listing.video_id)
                        .map(|(rank, later)| (rank, later.views))
                });
                learnt
                    .get_mut(day + HORIZON)
                    .into_iter()
                    .for_each(|outcomes| outcomes.push((listing, later.flatten())));
                let [channel, category] = [channels.get(listing.channel), categories.get(listing.category)]
                    .map(|record| record.copied().unwrap_or_default());
                let views = log(listing.views);
                let features = [
                    views,
                    log(listing.likes),
                    log(listing.likes) - views,
                    log(listing.dislikes) - views,
                    log(listing.comments) - views,
                    listing.published_at.map_or(f64::NAN, |at| (listing.day_start - at) as f64 / 3600.0),
                    *rank as f64,
                    place as f64,
                    list.len() as f64,
                    list.get(TOP - 1).map_or(f64::NAN, |tenth| views - log(tenth.views)),
                    category.hits / category.videos,
                    category.stayed / category.videos,
                    channel.videos,
                    channel.hits / channel.videos,
                    channel.stayed / channel.videos,
                    channel.growth / channel.stayed,
                ];
                let reached_top = later.map(|found| found.is_some_and(|(rank, _)| rank < TOP));
                examples.push(Example { video_id: listing.video_id, day, views: listing.views, features, reached_top });
            }
        }
    }
    (examples, days.len())
}

/// Most views first.
fn by_category<'l, 'a>(day: &'l [Listing<'a>]) -> BTreeMap<&'a str, Vec<&'l Listing<'a>>> {
    let mut lists = BTreeMap::<_, Vec<_>>::new();
    day.iter().for_each(|listing| lists.entry(listing.category).or_default().push(listing));
    lists.values_mut().for_each(|list| list.sort_by_key(|listing| (Reverse(listing.views), listing.video_id)));
    lists
}

fn log(count: i64) -> f64 {
    (count.max(0) as f64).ln_1p()
}
