//! Revenue, in exact decimals, a currency at a time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use domain::facts::NO_ID;
use domain::{Period, Row};
use futures::TryStreamExt;
use gold_reader::{Columns, Gold, Selection};
use serde_json::{Value, json};
use stats::{Dimension, Label, Step};

use crate::counts::{Counts, ratio};
use crate::delta::{counts, stored_times, total};
use crate::store::{Scope, Store, Subject};
use crate::{Args, Rows};

/// Amounts are stored with this many decimals.
const SCALE: u32 = 18;

/// A currency, and a source, a video or a date.
type Line = (String, Option<String>);

pub async fn revenue(gold: &Gold, args: &Args) -> Result<Rows> {
    let by = args.get("by");
    let period = args.period(gold.as_of())?;
    let mut amounts = amounts(gold, args.scope(), &period, by).await?;
    if by == "video" && args.asker.channel().is_some() {
        amounts = without_unseen_videos(gold, args, amounts).await?;
    }
    let mut lines: Vec<_> = amounts.into_iter().collect();
    if by != "day" {
        lines.sort_by_cached_key(|((currency, _), amount)| (currency.clone(), Reverse(*amount)));
    }
    lines.drain(..args.offset().min(lines.len()));
    lines.truncate(args.limit());
    if lines.is_empty() {
        return Ok(Vec::new());
    }
    let views = views(gold, args.scope(), &period, by, &lines).await?;
    let row = |((currency, item), amount): (Line, i128)| {
        let views = views.get(if by == "source" { &None } else { &item }).copied().unwrap_or(0);
        row(by, json!(item), Some(&currency), amount, views)
    };
    Ok(lines.into_iter().map(row).collect())
}

async fn amounts(gold: &Gold, scope: Scope<'_>, period: &Period, by: &str) -> Result<BTreeMap<Line, i128>> {
    let selection = match scope {
        Scope::Platform => Selection::default(),
        Scope::Channel(id) => Selection::of_keys([id]),
        Scope::Video(_) => {
            let channels = counts(gold, scope, &Period::default(), vec![Dimension::Channel]).await?;
            Selection::of_keys(channels.indices().map(|group| channels.label(group, 0).text().unwrap_or(NO_ID)))
        }
    };
    let is_in_scope = |row: &Row<'_>| match scope {
        Scope::Platform => true,
        Scope::Channel(id) => row.text("channel_id") == Some(id),
        Scope::Video(id) => row.text("video_id") == Some(id),
    };
    let mut sums = BTreeMap::<Line, (i128, i64)>::new();
    let mut batches = gold.batches("revenue", selection.during(stored_times(period)), Columns::All);
    while let Some(batch) = batches.try_next().await? {
        for row in domain::Rows(vec![batch]).iter().filter(is_in_scope) {
            let time = row.integer("time").and_then(|time| period.counted_at(time, row.count("whole_day") == 1));
            if !period.holds(time) || by == "day" && time.is_none() {
                continue;
            }
            let item = match by {
                "day" => time.map(|time| period.zone.date(time).to_string()),
                "video" => row.text("video_id").filter(|id| *id != NO_ID).map(str::to_owned),
                _ => row.text("source").map(str::to_owned),
            };
            let (amount, payments) =
                sums.entry((row.text("currency").unwrap_or_default().to_owned(), item)).or_default();
            *amount += row.decimal("amount").unwrap_or(0);
            *payments += row.count("payments");
        }
        tokio::task::yield_now().await;
    }
    Ok(sums.into_iter().filter(|(_, (_, payments))| *payments > 0).map(|(line, (amount, _))| (line, amount)).collect())
}

/// What they earned stays in the total, under no video.
async fn without_unseen_videos(
    gold: &Gold,
    args: &Args,
    amounts: BTreeMap<Line, i128>,
) -> Result<BTreeMap<Line, i128>> {
    let ids: Vec<_> = amounts.keys().map(|(_, id)| id.as_deref().unwrap_or(NO_ID)).collect();
    let listings = gold.listings(Subject::Videos, &ids).await?;
    let mut shown = BTreeMap::new();
    for (((currency, id), amount), listing) in amounts.into_iter().zip(listings) {
        *shown.entry((currency, id.filter(|_| args.asker.sees(&listing)))).or_default() += amount;
    }
    Ok(shown)
}

/// Those that each line is set against: its video's, its day's, or under `None` all of the scope's.
async fn views(
    gold: &Gold,
    scope: Scope<'_>,
    period: &Period,
    by: &str,
    lines: &[(Line, i128)],
) -> Result<HashMap<Option<String>, i64>> {
    let groups = match by {
        "source" => return Ok([(None, total(gold, scope, period).await?.views)].into()),
        "day" => counts(gold, scope, period, vec![Dimension::Step(Step::Day)]).await?,
        _ => {
            let videos = stats::Filter::is(Dimension::Video, lines.iter().filter_map(|((_, id), _)| id.clone()));
            let query = stats::Query {
                metrics: Counts::METRICS.to_vec(),
                by: vec![Dimension::Video],
                filters: vec![videos],
                period: period.clone(),
                ..stats::Query::default()
            };
            stats::sum(gold, query).await?
        }
    };
    let item = |group| match groups.label(group, 0) {
        Label::Number(start) => Some(Step::Day.label(start, period.zone)),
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
