//! The alerts that the scheduled check has found.

use std::cmp::Reverse;

use anyhow::Result;

use crate::{Args, Rows, View};

pub async fn alerts(view: &View<'_>, args: &Args) -> Result<Rows> {
    let period = args.period(view.as_of())?;
    let stored = view.lookup("alerts", &view.scope().key(), period.span.clone()).await?;
    let alerts: Vec<_> = stored.iter().filter(|row| period.holds(row.integer("time"))).collect();
    let shown = view.without_hidden(alerts, |row| row.text("video_id")).await?;
    let newest_first = |row: &_| order(*row);
    Ok(args.page().sorted_by_key(shown, newest_first).map(|stored| {
        let mut row = stored.to_json();
        row["time"] = period.zone.rfc3339(stored.count("time")).into();
        row
    }))
}

fn order(row: domain::Row<'_>) -> impl Ord {
    (Reverse(row.count("time")), ["kind", "channel_id", "video_id"].map(|name| row.text(name)))
}
