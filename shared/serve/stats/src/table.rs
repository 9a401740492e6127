//! A question's groups as rows, and their order.

use std::cmp::Ordering;

use anyhow::Result;
use domain::{Asker, BadRequest, Kind, Paged, Sight, Table};
use gold_reader::Gold;
use serde_json::{Map, Value};

use crate::{Dimension, Groups, Label, Metric, Query, catalogue};

pub(crate) async fn table(
    gold: &Gold,
    query: &Query,
    groups: Groups,
    page: Paged<usize>,
    metrics: Vec<(String, Metric)>,
) -> Result<Table> {
    let mut columns = Vec::new();
    let mut titles = Vec::new();
    for (place, dimension) in query.by.iter().enumerate() {
        columns.push((dimension.name().to_owned(), dimension.kind()));
        columns.extend(dimension.title_column().map(|name| (name.to_owned(), Kind::Text)));
        let ids = || {
            page.items.iter().map(|group| groups.label(*group, place).text().unwrap_or_default()).collect::<Vec<_>>()
        };
        titles.push(match dimension {
            Dimension::Video => Some(video_titles(gold, &ids(), &query.asker).await?),
            Dimension::Channel => Some(catalogue::channel_titles(gold, &ids()).await?),
            _ => None,
        });
    }
    columns.extend(metrics.iter().map(|(name, metric)| (name.clone(), metric.kind())));

    let names: Vec<_> = columns.iter().map(|(name, _)| name.clone()).collect();
    let zone = query.period.zone;
    let row = move |(row, group): (usize, usize)| {
        let mut cells = Vec::with_capacity(names.len());
        for (place, (dimension, titles)) in groups.by.iter().zip(&mut titles).enumerate() {
            cells.push(match (groups.label(group, place), dimension) {
                (Label::Number(start), Dimension::Interval(interval)) => interval.label(start, zone).into(),
                (Label::Number(number), _) => number.into(),
                (label, _) => label.text().into(),
            });
            cells.extend(titles.as_mut().map(|titles| Value::from(titles[row].take())));
        }
        cells.extend(metrics.iter().zip(&groups.values).map(|((_, metric), values)| metric.json(values[group])));
        Value::Object(names.iter().cloned().zip(cells).collect::<Map<_, _>>())
    };
    Ok(Table { columns, rows: Box::new(page.items.into_iter().enumerate().map(row)), total: page.total })
}

/// An asker is shown only its own videos' titles.
async fn video_titles(gold: &Gold, ids: &[&str], asker: &Asker) -> Result<Vec<Option<String>>> {
    if asker.reads_everything() {
        return catalogue::video_titles(gold, ids).await;
    }
    let videos = catalogue::listed_videos(gold, ids).await?;
    let title = |(id, video): (&&str, &catalogue::Video)| {
        video.title().filter(|_| video.sight(id, asker) == Sight::Own).map(str::to_owned)
    };
    Ok(ids.iter().zip(&videos).map(title).collect())
}

/// What rows are sorted by first. Ties go by the dimensions, and null comes last either way.
pub(crate) struct Order {
    column: SortColumn,
    is_falling: bool,
}

enum SortColumn {
    Dimension(usize),
    Metric(usize),
    /// The first metric, less the one at this place.
    Change(usize),
}

impl Order {
    pub fn parse(sort: Option<&str>, query: &Query, metrics: &[(String, Metric)]) -> Result<Self, BadRequest> {
        let by = &query.by;
        let Some(sort) = sort else {
            let is_series = by.first().is_some_and(Dimension::is_interval);
            return Ok(Self {
                column: if is_series { SortColumn::Dimension(0) } else { SortColumn::Metric(0) },
                is_falling: !is_series,
            });
        };
        let name = sort.strip_prefix('-').unwrap_or(sort);
        let dimension = by.iter().position(|dimension| dimension.name() == name).map(SortColumn::Dimension);
        let metric = metrics.iter().position(|(metric, _)| metric == name).map(SortColumn::Metric);
        let column = match dimension.or(metric) {
            Some(column) => column,
            None if name == "change" && metrics.len() > query.metrics.len() => SortColumn::Change(query.metrics.len()),
            None if name == "change" => return Err(BadRequest::new("sort", "`sort=change` needs `compare`")),
            None => {
                let names = by.iter().map(Dimension::name).chain(metrics.iter().map(|(name, _)| name.as_str()));
                return Err(BadRequest::unknown("sort", "column, among `by` and `metrics`, named", name, names));
            }
        };
        Ok(Self { column, is_falling: name != sort })
    }

    pub fn compare(&self, groups: &Groups, a: usize, b: usize) -> Ordering {
        let by_label = |place: usize| groups.label(a, place).cmp(&groups.label(b, place));
        let by_value = |values: [Option<f64>; 2]| {
            (values.map(|value| value.is_none()), values[0].partial_cmp(&values[1]).unwrap_or(Ordering::Equal))
        };
        let (nulls, values) = match self.column {
            SortColumn::Dimension(place) => {
                ([a, b].map(|group| groups.label(group, place) == Label::Null), by_label(place))
            }
            SortColumn::Metric(place) => by_value([a, b].map(|group| groups.values[place][group])),
            SortColumn::Change(previous) => {
                by_value([a, b].map(|group| Some(groups.values[0][group]? - groups.values[previous][group]?)))
            }
        };
        let first = nulls[0].cmp(&nulls[1]).then(if self.is_falling { values.reverse() } else { values });
        (0..groups.by.len()).fold(first, |order, place| order.then_with(|| by_label(place)))
    }
}
