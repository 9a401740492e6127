//! Turns of sentiment: the last hour's share of negative comments, against that of the 30 days before.

use std::collections::BTreeMap;

use anyhow::Result;
use domain::Row;
use domain::window::{DAY, HOUR, MINUTE, QUARTER, floor};
use gold_reader::Gold;

use crate::chance::Rate;
use crate::{Finding, Subject};

const USUAL_DAYS: i64 = 30;
const FEWEST_NEGATIVE: f64 = 10.0;
const FACTOR: f64 = 2.0;
const NONE: Rate = Rate { count: 0.0, exposure: 0.0 };

pub(crate) async fn find(gold: &Gold) -> Result<Vec<Finding>> {
    let time = floor(gold.as_of(), MINUTE);
    // The sums are kept by the quarter of an hour.
    let start = floor(time - HOUR, QUARTER);
    let mut recent = BTreeMap::new();
    let rows = gold.lookup_during("sentiment", "all|platform", Some(start..time + MINUTE)).await?;
    for row in rows.iter().filter(|row| (start..=time).contains(&row.count("time"))) {
        let [video_id, channel_id] = ["video_id", "channel_id"].map(|name| row.text(name).map(str::to_owned));
        for subject in (Subject { video_id, channel_id }).and_wider() {
            let share = recent.entry(subject).or_insert(NONE);
            *share = with(*share, row);
        }
    }

    let mut findings = Vec::new();
    for (subject, share) in recent.into_iter().filter(|(_, share)| share.count >= FEWEST_NEGATIVE) {
        let key = match (&subject.video_id, &subject.channel_id) {
            (Some(id), _) => format!("all|video:{id}"),
            (None, Some(id)) => format!("all|channel:{id}"),
            (None, None) => continue,
        };
        let span = start - USUAL_DAYS * DAY..start;
        let rows = gold.lookup_during("sentiment", &key, Some(span.clone())).await?;
        let usual = rows.iter().filter(|row| span.contains(&row.count("time"))).fold(NONE, with);
        if share.exceeds(usual, FACTOR) {
            findings.push(Finding { kind: "sentiment_turn", subject, time, value: share.mean(), usual: usual.mean() });
        }
    }
    Ok(findings)
}

/// The share of negative comments among those that are scored, with one more row's.
fn with(share: Rate, row: Row<'_>) -> Rate {
    let comments = row.count("comments") as f64;
    match row.text("label") {
        Some("negative") => Rate { count: share.count + comments, exposure: share.exposure + comments },
        Some("neutral" | "positive") => Rate { exposure: share.exposure + comments, ..share },
        _ => share,
    }
}
