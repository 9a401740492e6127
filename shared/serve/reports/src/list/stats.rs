//! The `stats` report, whose parameters and columns follow from the lists of metrics and dimensions.

use std::sync::LazyLock;

use stats::{Dimension, METRICS};

use super::{FROM, LEVEL, OFFSET, TO, ZONE};
use crate::args::Takes;
use crate::{Answer, Audience, Column, Param, Report};

const PARAMS: &[Param] = &[
    Param::new("metrics", Takes::Names(metric_names), "What to measure.").or("views_count"),
    Param::new("by", Takes::Names(dimension_names), "Up to three dimensions to group by. With none there is one row."),
    FROM,
    TO,
    ZONE,
    LEVEL,
    Param::new("compare", Takes::OneOf(&["previous", "year"]), "Adds `previous_METRIC` columns for an earlier period."),
    Param::new("sort", Takes::Text, "A metric or dimension of the question, with `-` before it for falling."),
    Param::new("limit", Takes::Integer { least: 1, most: 100_000 }, "The most rows to give.").or("1000"),
    OFFSET,
];

static DIMENSIONS: LazyLock<Vec<Dimension>> = LazyLock::new(|| Dimension::all(&[]));

pub static REPORT: LazyLock<Report> = LazyLock::new(|| {
    let mut params = PARAMS.to_vec();
    let mut columns = Vec::new();
    for dimension in DIMENSIONS.iter() {
        if !dimension.is_step() {
            params.push(Param::new(dimension.name(), Takes::Filter, "A filter."));
        }
        let column = if dimension.is_number() { Column::integer } else { Column::text };
        columns.push(column(dimension.name()).or_null().chosen_by("by"));
        columns.extend(dimension.title_column().map(|title| Column::text(title).or_null().chosen_by("by")));
    }
    for metric in METRICS {
        let column = if metric.decimals.is_some() { Column::number } else { Column::integer };
        columns.push(column(metric.name).or_null().chosen_by("metrics"));
    }
    Report {
        name: "stats",
        summary: "Any metrics by any dimensions. A row has the `by` dimensions, and then the metrics.",
        audience: Audience::Owner,
        params: params.leak(),
        columns: vec![&*columns.leak()].leak(),
        answer: Answer::Stats,
    }
});

fn metric_names() -> Vec<String> {
    METRICS.iter().map(|metric| metric.name.to_owned()).collect()
}

fn dimension_names() -> Vec<String> {
    DIMENSIONS.iter().map(|dimension| dimension.name().to_owned()).collect()
}
