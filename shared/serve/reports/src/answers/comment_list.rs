//! The comments themselves.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use domain::Row;
use domain::window::rfc3339;
use futures::TryStreamExt;
use gold_reader::{Columns, Gold, Selection};
use serde_json::{Value, json};

use super::sentiment::{is_wanted, user_key};
use crate::store::{Scope, Store, Subject};
use crate::{Args, Asker, Rows};

pub async fn comment_list(gold: &Gold, args: &Args) -> Result<Rows> {
    let period = args.period(gold.as_of())?;
    let wanted = |row: &Row<'_>| is_wanted(*row, args) && period.holds(row.integer("time"));
    let stored = match (args.scope(), args.text("user_id")) {
        (Scope::Platform, None) => of_platform(gold, args, period.span.clone(), wanted).await?,
        (Scope::Platform | Scope::Channel(_), Some(user_id)) => gold.lookup("comments", &user_key(user_id)).await?,
        (scope, _) => gold.lookup_during("comments", &scope.key(), period.span.clone()).await?,
    };
    let mut current = standing(stored.iter().filter(wanted));
    if args.asker != Asker::Admin {
        let ids: Vec<_> = current.iter().map(|row| row.text("video_id").unwrap_or_default()).collect();
        let mut listings = gold.listings(Subject::Videos, &ids).await?.into_iter();
        current.retain(|_| listings.next().is_some_and(|listing| args.asker.sees(&listing)));
    }
    current.sort_by_cached_key(|row| order(*row, args));
    let page = current.into_iter().skip(args.offset()).take(args.limit());
    Ok(page.map(comment).collect())
}

/// An edited or rescored comment leaves its old row and a row that cancels it, until they are compacted.
pub(super) fn standing<'a>(stored: impl Iterator<Item = Row<'a>>) -> Vec<Row<'a>> {
    let mut copies = BTreeMap::<_, (i64, Row<'_>)>::new();
    for row in stored {
        let texts = ["video_id", "comment_key", "comment", "channel_id", "user_id", "user_name", "parent_id", "label"];
        let identity = (texts.map(|name| row.text(name)), ["time", "likes", "score"].map(|name| row.integer(name)));
        copies.entry(identity).or_insert((0, row)).0 += row.count("copies");
    }
    copies.into_values().filter(|(copies, _)| *copies > 0).map(|(_, row)| row).collect()
}

fn order(row: Row<'_>, args: &Args) -> Reverse<(Option<i64>, Option<i64>)> {
    Reverse(((args.get("sort") == "likes").then(|| row.count("likes")), row.integer("time")))
}

/// The rows that can be on the page. A first pass counts the comments at each place in the order, so that the
/// platform's comments are never all in memory.
async fn of_platform(
    gold: &Gold,
    args: &Args,
    times: Option<std::ops::Range<i64>>,
    wanted: impl Fn(&Row<'_>) -> bool,
) -> Result<domain::Rows> {
    let is_wanted = |row: &Row<'_>| row.text("key").is_some_and(|key| key.starts_with("video:")) && wanted(row);
    let batches = || {
        gold.batches("comments", Selection::default().during(times.clone()), Columns::All)
            .map_ok(|batch| domain::Rows(vec![batch]))
    };
    let mut at_place = BTreeMap::<_, i64>::new();
    let mut first_pass = batches();
    while let Some(rows) = first_pass.try_next().await? {
        for row in rows.iter().filter(is_wanted) {
            *at_place.entry(order(row, args)).or_default() += row.count("copies");
        }
    }
    let mut lacking = (args.offset() + args.limit()) as i64;
    let last_place = at_place.into_iter().find(|(_, comments)| {
        lacking -= comments;
        lacking <= 0
    });
    let is_early = |row: &Row<'_>| last_place.is_none_or(|(last, _)| order(*row, args) <= last);
    let mut kept = Vec::new();
    let mut second_pass = batches();
    while let Some(rows) = second_pass.try_next().await? {
        let chosen = rows.iter().enumerate().filter(|(_, row)| is_wanted(row) && is_early(row));
        kept.extend(chosen.map(|(index, _)| rows.0[0].slice(index, 1)));
    }
    Ok(domain::Rows(kept))
}

fn comment(stored: Row<'_>) -> Value {
    let mut row = stored.to_json();
    row["time"] = json!(stored.integer("time").map(rfc3339));
    row["score"] = json!(stored.integer("score").map(|millionths| millionths as f64 / 1e6));
    row
}
