//! An answer's rows: sorted, paged, and made one at a time, since a long reply would be large as JSON values.

use std::cmp::Ordering;
use std::ops::Range;

use anyhow::Result;
use domain::BadRequest;
use gold_reader::Gold;
use serde_json::{Map, Value};

use crate::{Dimension, Groups, Label, Metric, Query, catalogue};

pub struct Table {
    pub columns: Vec<String>,
    /// Flat objects with exactly those columns, in order.
    pub rows: Box<dyn Iterator<Item = Value> + Send>,
}

impl Table {
    pub(crate) async fn of(
        gold: &Gold,
        query: &Query,
        groups: Groups,
        page: Vec<usize>,
        metrics: Vec<(String, Metric)>,
    ) -> Result<Self> {
        let mut columns = Vec::new();
        let mut titles = Vec::new();
        for (place, dimension) in query.by.iter().enumerate() {
            columns.push(dimension.name().to_owned());
            columns.extend(dimension.title_column().map(str::to_owned));
            let ids =
                || page.iter().map(|group| groups.label(*group, place).text().unwrap_or_default()).collect::<Vec<_>>();
            titles.push(match dimension {
                Dimension::Video => Some(video_titles(gold, &ids(), query.asker.as_deref()).await?),
                Dimension::Channel => Some(catalogue::channel_titles(gold, &ids()).await?),
                _ => None,
            });
        }
        columns.extend(metrics.iter().map(|(name, _)| name.clone()));

        let names = columns.clone();
        let zone = query.period.zone;
        let row = move |(row, group): (usize, usize)| {
            let mut cells = Vec::with_capacity(names.len());
            for (place, (dimension, titles)) in groups.by.iter().zip(&mut titles).enumerate() {
                cells.push(match (groups.label(group, place), dimension) {
                    (Label::Number(start), Dimension::Step(step)) => step.label(start, zone).into(),
                    (Label::Number(number), _) => number.into(),
                    (label, _) => label.text().into(),
                });
                cells.extend(titles.as_mut().map(|titles| Value::from(titles[row].take())));
            }
            cells.extend(metrics.iter().zip(&groups.values).map(|((_, metric), values)| metric.json(values[group])));
            Value::Object(names.iter().cloned().zip(cells).collect::<Map<_, _>>())
        };
        Ok(Self { columns, rows: Box::new(page.into_iter().enumerate().map(row)) })
    }
}

/// A channel is shown only its own videos' titles.
async fn video_titles(gold: &Gold, ids: &[&str], asker: Option<&str>) -> Result<Vec<Option<String>>> {
    let videos =
        if asker.is_some() { catalogue::videos(gold, ids).await? } else { catalogue::entries(gold, ids).await? };
    let title = |video: &catalogue::Video| {
        video.title().filter(|_| asker.is_none() || video.owner() == asker).map(str::to_owned)
    };
    Ok(videos.iter().map(title).collect())
}

/// What rows are sorted by first. Ties go by the dimensions, and null comes last either way.
pub(crate) struct Order {
    column: SortColumn,
    is_falling: bool,
}

enum SortColumn {
    Dimension(usize),
    Metric(usize),
}

impl Order {
    pub fn parse(sort: Option<&str>, by: &[Dimension], metrics: &[(String, Metric)]) -> Result<Self, BadRequest> {
        let Some(sort) = sort else {
            let is_series = by.first().is_some_and(Dimension::is_step);
            return Ok(Self {
                column: if is_series { SortColumn::Dimension(0) } else { SortColumn::Metric(0) },
                is_falling: !is_series,
            });
        };
        let name = sort.strip_prefix('-').unwrap_or(sort);
        let dimension = by.iter().position(|dimension| dimension.name() == name).map(SortColumn::Dimension);
        let metric = metrics.iter().position(|(metric, _)| metric == name).map(SortColumn::Metric);
        let names = by.iter().map(Dimension::name).chain(metrics.iter().map(|(name, _)| name.as_str()));
        let column = dimension
            .or(metric)
            .ok_or_else(|| BadRequest::unknown("sort", "column, among `by` and `metrics`, named", name, names))?;
        Ok(Self { column, is_falling: name != sort })
    }

    /// The groups at these places of the order.
    pub fn page(&self, groups: &Groups, mut shown: Vec<usize>, places: Range<usize>) -> Vec<usize> {
        let compare = |a: &usize, b: &usize| self.compare(groups, *a, *b);
        if places.end < shown.len() {
            shown.select_nth_unstable_by(places.end, compare);
            shown.truncate(places.end);
        }
        shown.sort_unstable_by(compare);
        shown.split_off(places.start.min(shown.len()))
    }

    fn compare(&self, groups: &Groups, a: usize, b: usize) -> Ordering {
        let by_label = |place: usize| groups.label(a, place).cmp(&groups.label(b, place));
        let (nulls, values) = match self.column {
            SortColumn::Dimension(place) => {
                ([a, b].map(|group| groups.label(group, place) == Label::Null), by_label(place))
            }
            SortColumn::Metric(place) => {
                let values = [a, b].map(|group| groups.values[place][group]);
                (values.map(|value| value.is_none()), values[0].partial_cmp(&values[1]).unwrap_or(Ordering::Equal))
            }
        };
        let first = nulls[0].cmp(&nulls[1]).then(if self.is_falling { values.reverse() } else { values });
        (0..groups.by.len()).fold(first, |order, place| order.then_with(|| by_label(place)))
    }
}
