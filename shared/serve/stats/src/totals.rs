//! What has been added up for each group, and the metrics that follow from it. Those of two threads can be merged.

use foldhash::HashMap;

use crate::Metric;
use crate::metric::{Formula, Input};
use crate::viewers::Viewers;

pub(crate) struct Totals {
    /// Each with its total by group.
    pub sums: Vec<(Input, Vec<i128>)>,
    pub viewers: Option<Vec<Viewers>>,
    /// Over all groups.
    pub viewers_kept: isize,
    /// Views by group and start-up time.
    pub startups: Option<HashMap<(u32, i64), i64>>,
}

impl Totals {
    pub fn new(metrics: &[Metric]) -> Self {
        let mut sums = Vec::<(Input, _)>::new();
        for input in metrics.iter().flat_map(Metric::inputs) {
            if sums.iter().all(|(known, _)| *known != input) {
                sums.push((input, Vec::new()));
            }
        }
        let has = |wanted: fn(&Formula) -> bool| metrics.iter().any(|metric| wanted(&metric.formula));
        Self {
            sums,
            viewers: has(|formula| matches!(formula, Formula::Viewers)).then(Vec::new),
            viewers_kept: 0,
            startups: has(|formula| matches!(formula, Formula::StartupQuantile(_))).then(HashMap::default),
        }
    }

    pub fn resize(&mut self, groups: usize) {
        self.sums.iter_mut().for_each(|(_, totals)| totals.resize(groups, 0));
        self.viewers.iter_mut().for_each(|viewers| viewers.resize_with(groups, Viewers::default));
    }

    /// Roughly, with the spare room of growing lists.
    pub fn bytes_per_group(&self) -> usize {
        24 * self.sums.len() + if self.viewers.is_some() { 96 } else { 0 }
    }

    /// The same for all the viewers and start-up times that it holds.
    pub fn distinct_bytes(&self) -> usize {
        12 * self.viewers_kept as usize + 48 * self.startups.as_ref().map_or(0, HashMap::len)
    }

    pub fn shrink_viewers(&mut self) {
        self.viewers.iter_mut().flatten().for_each(Viewers::shrink);
        self.recount_viewers();
    }

    pub fn recount_viewers(&mut self) {
        self.viewers_kept = self.viewers.iter().flatten().map(Viewers::kept).sum::<usize>() as isize;
    }

    /// `groups` has the number here of each of the other's groups.
    pub fn merge(&mut self, other: Self, groups: &[u32]) {
        for ((_, totals), (_, more)) in self.sums.iter_mut().zip(other.sums) {
            groups.iter().zip(more).for_each(|(group, more)| totals[*group as usize] += more);
        }
        if let Some((viewers, more)) = self.viewers.as_mut().zip(other.viewers) {
            groups.iter().zip(more).for_each(|(group, more)| viewers[*group as usize].merge(more));
        }
        if let Some((startups, more)) = self.startups.as_mut().zip(other.startups) {
            for ((group, millis), views) in more {
                *startups.entry((groups[group as usize], millis)).or_default() += views;
            }
        }
        self.recount_viewers();
    }

    /// By metric, and then by group.
    pub fn values(mut self, metrics: &[Metric], groups: usize) -> Vec<Vec<Option<f64>>> {
        self.resize(groups);
        let mut startups: Vec<_> = self.startups.take().into_iter().flatten().filter(|(_, views)| *views > 0).collect();
        startups.sort_unstable();
        let viewers: Vec<_> =
            self.viewers.take().into_iter().flatten().map(|mut viewers| Some(viewers.count())).collect();
        let totals =
            |input: Input| self.sums.iter().find(|(known, _)| *known == input).map_or(&[][..], |(_, totals)| totals);
        let values = |metric: &Metric| {
            let mut values: Vec<_> = match metric.formula {
                Formula::Sum { input, unit } => totals(input).iter().map(|total| Some(*total as f64 / unit)).collect(),
                Formula::Ratio { part, whole, unit } => {
                    let wholes: Vec<_> = whole.iter().copied().map(totals).collect();
                    let ratio = |(group, part): (usize, &i128)| {
                        let whole: i128 = wholes.iter().map(|totals| totals[group]).sum();
                        (whole != 0).then(|| *part as f64 / whole as f64 / unit)
                    };
                    totals(part).iter().enumerate().map(ratio).collect()
                }
                Formula::Viewers => viewers.clone(),
                Formula::StartupQuantile(share) => quantiles(&startups, share, groups),
            };
            values.iter_mut().flatten().for_each(|value| *value = metric.rounded(*value));
            values
        };
        metrics.iter().map(values).collect()
    }
}

/// Each group's least value that at least this share of its views have. `views` is by group and value, in order.
fn quantiles(views: &[((u32, i64), i64)], share: f64, groups: usize) -> Vec<Option<f64>> {
    let mut quantiles = vec![None; groups];
    for of_group in views.chunk_by(|a, b| a.0.0 == b.0.0) {
        let all: i64 = of_group.iter().map(|(_, views)| views).sum();
        let mut lacking = all - (all as f64 - all as f64 * share).floor() as i64;
        for ((group, value), views) in of_group {
            lacking -= views;
            if lacking <= 0 {
                quantiles[*group as usize] = Some(*value as f64);
                break;
            }
        }
    }
    quantiles
}
