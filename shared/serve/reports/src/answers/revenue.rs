//! Revenue, in exact decimals, a currency at a time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::Result;
use domain::facts::NO_ID;
use domain::window::DAY;
use domain::{Period, Row};
use futures::TryStreamExt;
use gold_reader::Selection;
use serde_json::{Value, json};
use stats::{Dimension, Filter, Interval, Label, Query};

use crate::counts::{Counts, ratio};
use crate::store::Scope;
use crate::{Args, Rows, View};

/// Amounts are stored with this many decimals.
const SCALE: u32 = 18;

/// A currency, and a source, a video, a channel or a date.
type Line = (String, Option<String>);

pub async fn revenue(view: &View<'_>, args: &Args) -> Result<Rows> {
    let by = args.get("by");
    let period = args.period(view.as_of())?;
    let mut amounts = amounts(view, &period, by).await?;
    if by == "video" {
        amounts = without_hidden_videos(view, amounts).await?;
    }
    let page = args.page().sorted_by(amounts.into_iter().collect(), |a, b| order(a, by).cmp(&order(b, by)));
    let views = views(view, &period, by, &page.items).await?;
    Ok(page.map(|((currency, item), amount)| {
        let views = views.get(if by == "source" { &None } else { &item }).copied().unwrap_or(0);
        row(by, json!(item), Some(&currency), amount, views)
    }))
}

fn order<'a>(((currency, item), amount): &'a (Line, i128), by: &str) -> impl Ord + use<'a> {
    (currency, Reverse(if by == "day" { 0 } else { *amount }), item)
}

async fn amounts(view: &View<'_>, period: &Period, by: &str) -> Result<BTreeMap<Line, i128>> {
    let scope = view.scope();
    let selection = match scope {
        Scope::Platform => Selection::default(),
        Scope::Channel(id) => Selection::of_keys([id]),
        Scope::Video(_) => {
            let channels = view.counts(&Period::default(), vec![Dimension::Channel]).await?;
            Selection::of_keys(channels.indices().map(|group| channels.label(group, 0).text().unwrap_or(NO_ID)))
        }
    };
    let is_in_scope = |row: &Row<'_>| match scope {
        Scope::Platform => true,
        Scope::Channel(id) => row.text("channel_id") == Some(id),
        Scope::Video(id) => row.text("video_id") == Some(id),
    };
    let mut sums = BTreeMap::<Line, (i128, i64)>::new();
    // A row for a whole day is stored at its UTC midnight, which may lie outside the zone's day.
    let stored_times = period.span.as_ref().map(|span| span.start - DAY..span.end + DAY);
    let mut groups = view.row_groups("revenue", selection.during(stored_times))?;
    while let Some(rows) = groups.try_next().await? {
        for row in rows.iter().filter(is_in_scope) {
            let time = row.integer("time").and_then(|time| period.counted_at(time, row.count("whole_day") == 1));
            if !period.holds(time) || by == "day" && time.is_none() {
                continue;
            }
            let item = match by {
                "day" => time.map(|time| period.zone.date(time).to_string()),
                "video" => row.text("video_id").filter(|id| *id != NO_ID).map(str::to_owned),
                "channel" => row.text("channel_id").filter(|id| *id != NO_ID).map(str::to_owned),
                _ => row.text("source").map(str::to_owned),
            };
            let (amount, payments) =
                sums.entry((row.text("currency").unwrap_or_default().to_owned(), item)).or_default();
            *amount = amount.saturating_add(row.decimal("amount").unwrap_or(0));
            *payments += row.count("payments");
        }
        tokio::task::yield_now().await;
    }
    Ok(sums.into_iter().filter(|(_, (_, payments))| *payments > 0).map(|(line, (amount, _))| (line, amount)).collect())
}

/// What they earned stays in the total, under no video.
async fn without_hidden_videos(view: &View<'_>, amounts: BTreeMap<Line, i128>) -> Result<BTreeMap<Line, i128>> {
    let ids: Vec<_> = amounts.keys().filter_map(|(_, id)| id.as_deref()).collect();
    let seen: HashSet<_> = view.without_hidden(ids, |id| Some(id)).await?.into_iter().collect();
    let mut shown = BTreeMap::new();
    for ((currency, id), amount) in &amounts {
        *shown.entry((currency.clone(), id.clone().filter(|id| seen.contains(id.as_str())))).or_default() += amount;
    }
    Ok(shown)
}

/// Those that each line is set against: its video's, channel's or day's, or under `None` all of the scope's.
async fn views(
    view: &View<'_>,
    period: &Period,
    by: &str,
    lines: &[(Line, i128)],
) -> Result<HashMap<Option<String>, i64>> {
    let of_items = |scope: Scope<'_>, dimension: Dimension| {
        let mut query: Query = scope.counts_query(period, vec![dimension.clone()]);
        query.filters.push(Filter::is(dimension, lines.iter().filter_map(|((_, id), _)| id.clone())));
        view.sum(query)
    };
    let groups = match by {
        _ if lines.is_empty() => return Ok(HashMap::new()),
        "source" => return Ok([(None, view.total(period).await?.views)].into()),
        "day" => view.counts(period, vec![Dimension::Interval(Interval::Day)]).await?,
        "channel" => of_items(view.scope(), Dimension::Channel).await?,
        _ => of_items(Scope::Platform, Dimension::Video).await?,
    };
    let item = |group| match groups.label(group, 0) {
        Label::Number(start) => Some(Interval::Day.label(start, period.zone)),
        label => label.text().map(str::to_owned),
    };
    Ok(groups.indices().map(|group| (item(group), Counts::of(&groups, group).views)).collect())
}

fn row(by: &str, value: Value, currency: Option<&str>, amount: i128, views: i64) -> Value {
    let amount = decimal(amount);
    let per_thousand = ratio(amount.parse::<f64>().unwrap_or(0.0) * 1e3, views).map(|rate| (rate * 1e6).round() / 1e6);
    json!({by: value, "currency": currency, "amount": amount, "per_thousand_views": per_thousand})
}

/// With every digit that matters and no trailing zero.
fn decimal(digits: i128) -> String {
    let unit = 10_u128.pow(SCALE);
    let sign = if digits < 0 { "-" } else { "" };
    let padded = format!("{sign}{}.{:018}", digits.unsigned_abs() / unit, digits.unsigned_abs() % unit);
    padded.trim_end_matches('0').trim_end_matches('.').to_owned()
}
