//! The SQL that `gold.rollups` takes from [`domain::rollups`].

use domain::facts::SUMS;
use domain::rollups::{ROLLUPS, Rollup, SAMPLE_BITS};

use crate::params::Columns;

const TIMED_SUMS: [&str; 3] = ["timed_micros", "view_seconds", "view_micros"];

/// Each column that some rollup has, with its type.
pub(crate) fn columns() -> Columns {
    let mut names: Vec<_> = ROLLUPS.iter().flat_map(|rollup| rollup.columns.iter().copied()).collect();
    names.sort_unstable();
    names.dedup();
    let kind = |name: &str| if ["viewer", "startup_ms"].contains(&name) { "bigint" } else { "string" };
    names.into_iter().map(|name| (name.to_owned(), kind(name).to_owned())).collect()
}

/// The same columns, as each rollup that [`is_timed`] has them: null in those that lack one.
pub(crate) fn timed_keys() -> Columns {
    let key = |(column, kind): (String, String)| {
        let having = ROLLUPS.iter().filter(|rollup| is_timed(rollup) && rollup.columns.contains(&column.as_str()));
        let names: Vec<_> = having.map(|rollup| format!("'{}'", rollup.name)).collect();
        let sql = match names.is_empty() {
            true => format!("cast(null as {kind})"),
            false => format!("case when rollup_name in ({}) then {column} end", names.join(", ")),
        };
        (column, sql)
    };
    columns().into_iter().map(key).collect()
}

fn is_sample(rollup: &Rollup) -> bool {
    rollup.columns.contains(&"viewer")
}

/// Whether it has [`TIMED_SUMS`]. One that has videos finds their durations in the catalogue.
fn is_timed(rollup: &Rollup) -> bool {
    !is_sample(rollup) && !rollup.columns.contains(&"video_id")
}

pub(crate) fn expressions() -> Vec<(&'static str, String)> {
    let timed = ROLLUPS.iter().filter(|rollup| is_timed(rollup));
    let timed: Vec<_> = timed.map(|Rollup { name, grain, .. }| format!("('{name}', {grain})")).collect();
    vec![
        ("timed_rollups", timed.join(", ")),
        ("duration_seconds", "cast(floor(duration) as bigint)".into()),
        ("duration_micros", "cast(round((duration - floor(duration)) * 1000000) as bigint)".into()),
        ("rollups", ROLLUPS.iter().map(query).collect::<Vec<_>>().join("\nunion all\n")),
    ]
}

fn query(rollup: &Rollup) -> String {
    let Rollup { name, grain, columns: own } = rollup;
    let is_sample = is_sample(rollup);
    let key = |(column, kind): (String, String)| match own.contains(&column.as_str()) {
        true => column,
        false => format!("cast(null as {kind}) as {column}"),
    };
    // The sample keeps only its viewers' plays, so that taking those back leaves no row.
    let is_kept = |sum: &str| if is_sample { sum == "plays" } else { is_timed(rollup) || !TIMED_SUMS.contains(&sum) };
    let sum = |sum: &str| if is_kept(sum) { format!("sum({sum}) as {sum}") } else { format!("0 as {sum}") };
    let sums = SUMS.iter().map(|sum| sum.name).chain(TIMED_SUMS).map(sum);
    let selected: Vec<_> = columns().into_iter().map(key).chain(sums).collect();
    let keys: Vec<_> = ["rounded", "whole_day", "kept_apart"].iter().chain(*own).copied().collect();
    format!(
        "select '{name}' as rollup_name, rounded as time, whole_day, {} \
         from (select time - time % {grain} as rounded, * from added) where {} group by {}",
        selected.join(", "),
        if is_sample { format!("viewer % {} = 0 and plays <> 0", 1 << SAMPLE_BITS) } else { "true".into() },
        keys.join(", "),
    )
}
