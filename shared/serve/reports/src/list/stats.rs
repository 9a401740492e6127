//! The `stats` report, whose parameters and columns follow from the lists of metrics and dimensions.

use std::sync::LazyLock;

use stats::{Dimension, METRICS};

use super::{FROM, LEVEL, OFFSET, TO, ZONE};
use crate::{Answer, Column, Param, Readers, Report, Takes};

const PARAMS: &[Param] = &[
    Param::new("metrics", Takes::Names(metric_names), "What to measure.").or("views_count"),
    Param::new("by", Takes::Names(dimension_names), "Up to three dimensions to group by. With none there is one row."),
    FROM,
    TO,
    ZONE,
    LEVEL,
    Param::new("compare", Takes::OneOf(&["previous", "year"]), "Adds `previous_METRIC` columns for an earlier period."),
    Param::new(
        "so_far",
        Takes::OneOf(&["false", "true"]),
        "Ends a range that holds the as-of time there, and the earlier period equally far in.",
    ),
    Param::new(
        "sort",
        Takes::Text,
        "A metric or dimension of the question, or `change` with `compare`; with `-` before it for falling.",
    ),
    Param::new("limit", Takes::Integer { least: 1, most: 100_000 }, "The most rows to give.").or("1000"),
    OFFSET,
];

static DIMENSIONS: LazyLock<Vec<Dimension>> = LazyLock::new(|| Dimension::all(&[]));

pub static REPORT: LazyLock<Report> = LazyLock::new(|| {
    let mut params = PARAMS.to_vec();
    params.push(Param::new("playlist_id", Takes::Filter, "The videos of a playlist."));
    let mut columns = Vec::new();
    for dimension in DIMENSIONS.iter() {
        if !dimension.is_interval() {
            params.push(Param::new(dimension.name(), Takes::Filter, dimension.about()));
        }
        if *dimension != Dimension::Tag {
            columns.push(Column::new(dimension.name(), dimension.kind()).or_null().chosen_by("by"));
        }
        columns.extend(dimension.title_column().map(|title| Column::text(title).or_null().chosen_by("by")));
    }
    for metric in METRICS {
        columns.push(Column::new(metric.name, metric.kind()).or_null().chosen_by("metrics"));
    }
    Report {
        name: "stats",
        summary: "Any metrics by any dimensions. A row has the `by` dimensions, and then the metrics.",
        readers: Readers::Video,
        params: params.leak(),
        columns: vec![&*columns.leak()].leak(),
        answer: Answer::Stats,
    }
});

fn metric_names() -> Vec<String> {
    METRICS.iter().map(|metric| metric.name.to_owned()).collect()
}

fn dimension_names() -> Vec<String> {
    DIMENSIONS
        .iter()
        .filter(|dimension| **dimension != Dimension::Tag)
        .map(|dimension| dimension.name().to_owned())
        .collect()
}
