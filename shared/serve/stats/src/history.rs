//! What the viewers of some channels had done before: their first day with each, and when they subscribed.
//!
//! It is worked out when asked, since an older export moves a first day back and an erasure takes it away.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::Result;
use domain::facts::NO_ID;
use domain::window::{DAY, QUARTER, floor};
use foldhash::HashMap;
use gold_reader::{Gold, NULL, RowGroup, Selection};

use crate::coded::Coded;
use crate::{Dimension, Metric, Query, sum};

/// Channels are taken together up to this many events, so that memory does not grow with the platform.
const EVENTS_AT_ONCE: f64 = 1_000_000.0;

/// A viewer's hash, and the place of a channel.
type Pair = (i64, u32);

pub(crate) struct History {
    /// In order.
    channels: Arc<[String]>,
    /// By channel and viewer: UTC days since 1970. A channel's rows lie together, so its own map stays in the processor's cache.
    first_days: Vec<HashMap<i64, i32>>,
    /// Each time in microseconds, in order, with whether it was a `subscribe`.
    subscriptions: HashMap<Pair, Vec<(i64, bool)>>,
}

/// The channels that a query may touch, in groups.
pub(crate) async fn channels_in_groups(gold: &Gold, query: &Query) -> Result<Vec<BTreeSet<String>>> {
    let is_of_ids = |filter: &&crate::Filter| matches!(filter.dimension, Dimension::Channel | Dimension::Video);
    let sizes = Query {
        metrics: vec![Metric::of_column("events")],
        by: vec![Dimension::Channel],
        filters: query.filters.iter().filter(is_of_ids).cloned().collect(),
        ..Query::of_platform()
    };
    if let Some(only) = query.held_to(&Dimension::Channel).filter(|channels| channels.len() == 1) {
        return Ok(vec![only.clone()]);
    }
    let sizes = Box::pin(sum(gold, sizes)).await?;
    let mut channels: Vec<_> =
        sizes.indices().map(|group| (sizes.label(group, 0).text().unwrap_or(NO_ID), sizes.value(group, 0))).collect();
    channels.sort_by_key(|(id, _)| *id);
    let mut groups = Vec::<BTreeSet<String>>::new();
    let mut events = f64::INFINITY;
    for (id, size) in channels {
        if events + size > EVENTS_AT_ONCE {
            groups.push(BTreeSet::new());
            events = 0.0;
        }
        groups.last_mut().into_iter().for_each(|group| _ = group.insert(id.to_owned()));
        events += size;
    }
    Ok(groups)
}

impl History {
    pub async fn of(gold: &Gold, channels: &BTreeSet<String>, query: &Query) -> Result<Self> {
        let channels = channels.iter().cloned().collect();
        let mut history = Self { channels, first_days: Vec::new(), subscriptions: HashMap::default() };
        if query.dimensions().any(|dimension| matches!(dimension, Dimension::ViewerType | Dimension::Cohort)) {
            history.first_days = history.read_first_days(gold).await?;
        }
        if query.dimensions().any(|dimension| *dimension == Dimension::Subscribed) {
            history.subscriptions = history.read_subscriptions(gold).await?;
        }
        Ok(history)
    }

    pub fn place_of(&self, channel_id: &str) -> Option<u32> {
        place_among(&self.channels, channel_id)
    }

    pub fn first_day(&self, viewer: i64, channel: u32) -> Option<i64> {
        self.first_days[channel as usize].get(&viewer).copied().map(i64::from)
    }

    /// As the quarter of an hour that holds `time` began.
    pub fn is_subscribed(&self, viewer: i64, channel: u32, time: i64) -> bool {
        let Some(changes) = self.subscriptions.get(&(viewer, channel)).filter(|_| time != NULL) else { return false };
        let before = changes.partition_point(|(micros, _)| *micros < floor(time, QUARTER) * 1_000_000);
        changes[..before].last().is_some_and(|(_, is_subscribed)| *is_subscribed)
    }

    /// Adds to a state the rows of these channels that have a lasting id, each with its values in the `N` columns.
    async fn fold<S: Send + 'static, const N: usize>(
        &self,
        gold: &Gold,
        table: &str,
        columns: [&str; N],
        state: S,
        add: impl Fn(&mut S, Pair, [i64; N]) + Send + Sync + 'static,
    ) -> Result<S> {
        let columns: Vec<_> = ["channel_id", "viewer"].into_iter().chain(columns).collect();
        let selection = Selection::of_keys(self.channels.iter());
        let channels = self.channels.clone();
        let wanted: BTreeSet<_> = channels.iter().cloned().collect();
        let add_group = move |state: &mut S, group: &RowGroup| {
            let rows = group.column(0)?.rows_with(&wanted, group.rows());
            if rows.is_empty() {
                return Ok(());
            }
            let block = group.block()?;
            let places = Coded::of_texts(&block.columns[0], &rows, |id| place_among(&channels, id.unwrap_or(NO_ID)));
            let values: [_; N] = std::array::from_fn(|place| block.columns[place + 2].values(&rows));
            for (row, (viewer, place)) in block.columns[1].values(&rows).into_iter().zip(places.rows()).enumerate() {
                if let Some(place) = place.filter(|_| viewer >= 0) {
                    add(state, (viewer, place), values.each_ref().map(|values| values[row]));
                }
            }
            Ok(())
        };
        gold.fold(table, selection, &columns, state, add_group).await
    }

    async fn read_first_days(&self, gold: &Gold) -> Result<Vec<HashMap<i64, i32>>> {
        /// Each day with some of its views.
        type Corrected = HashMap<Pair, Vec<(i32, i64)>>;
        let day_of = |time: i64| time.div_euclid(DAY) as i32;
        let note = move |(first_days, corrected): &mut (Vec<HashMap<_, i32>>, Corrected),
                         pair: Pair,
                         [time, views]: [i64; 2]| {
            if time != NULL && views > 0 {
                let first = first_days[pair.1 as usize].entry(pair.0).or_insert(i32::MAX);
                *first = day_of(time).min(*first);
            } else if time != NULL && views < 0 {
                corrected.insert(pair, Vec::new());
            }
        };
        let blank = (vec![HashMap::default(); self.channels.len()], Corrected::default());
        let (mut first_days, corrected) = self.fold(gold, "facts", ["time", "views"], blank, note).await?;
        if corrected.is_empty() {
            return Ok(first_days);
        }
        // Some of these viewers' views have been taken back, so theirs are added up by day.
        let note = move |corrected: &mut Corrected, pair: Pair, [time, views]: [i64; 2]| {
            if let Some(days) = corrected.get_mut(&pair).filter(|_| time != NULL) {
                days.push((day_of(time), views));
            }
        };
        for ((viewer, channel), mut days) in self.fold(gold, "facts", ["time", "views"], corrected, note).await? {
            days.sort_unstable();
            match days.chunk_by(|a, b| a.0 == b.0).find(|day| day.iter().map(|(_, views)| views).sum::<i64>() > 0) {
                Some(first) => first_days[channel as usize].insert(viewer, first[0].0),
                None => first_days[channel as usize].remove(&viewer),
            };
        }
        Ok(first_days)
    }

    async fn read_subscriptions(&self, gold: &Gold) -> Result<HashMap<Pair, Vec<(i64, bool)>>> {
        let note = |copies: &mut HashMap<_, i64>, pair: Pair, [micros, is_subscribed, more]: [i64; 3]| {
            *copies.entry((pair, micros, is_subscribed == 1)).or_default() += more;
        };
        let copies =
            self.fold(gold, "subscriptions", ["micros", "is_subscribed", "copies"], HashMap::default(), note).await?;
        let mut subscriptions = HashMap::<_, Vec<_>>::default();
        for ((pair, micros, is_subscribed), _) in copies.into_iter().filter(|(_, copies)| *copies > 0) {
            subscriptions.entry(pair).or_default().push((micros, is_subscribed));
        }
        // Of two at one time, leaving is the later.
        subscriptions
            .values_mut()
            .for_each(|changes| changes.sort_unstable_by_key(|(micros, is_subscribed)| (*micros, !is_subscribed)));
        Ok(subscriptions)
    }
}

fn place_among(channels: &[String], id: &str) -> Option<u32> {
    channels.binary_search_by(|known| known.as_str().cmp(id)).ok().map(|place| place as u32)
}
