//! The alerts that the scheduled step has found.

use std::cmp::Reverse;

use anyhow::Result;
use gold_reader::Gold;

use crate::store::{Store, Subject};
use crate::{Args, Rows};

pub async fn alerts(gold: &Gold, args: &Args) -> Result<Rows> {
    let period = args.period(gold.as_of())?;
    let stored = gold.lookup_during("alerts", &args.scope().key(), period.span.clone()).await?;
    let mut alerts: Vec<_> = stored.iter().filter(|row| period.holds(row.integer("time"))).collect();
    alerts
        .sort_by_key(|row| (Reverse(row.count("time")), ["kind", "channel_id", "video_id"].map(|name| row.text(name))));
    let ids: Vec<_> = alerts.iter().map(|row| row.text("video_id").unwrap_or_default()).collect();
    let listings = gold.listings(Subject::Videos, &ids).await?;
    let shown =
        alerts.iter().zip(listings).filter(|(row, listing)| row.text("video_id").is_none() || args.asker.sees(listing));
    let row = |(stored, _): (&domain::Row<'_>, _)| {
        let mut row = stored.to_json();
        row["time"] = period.zone.rfc3339(stored.count("time")).into();
        row
    };
    Ok(shown.take(args.limit()).map(row).collect())
}
