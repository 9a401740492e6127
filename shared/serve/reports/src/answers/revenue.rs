//! Revenue, in exact decimals, a currency at a time.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use gold_reader::Gold;
use serde_json::{Value, json};

use crate::counts::ratio;
use crate::store::Store;
use crate::{Args, Rows};
use domain::window::{DAY, Level, date, floor};

/// Amounts are stored with this many decimals.
const SCALE: u32 = 18;

pub async fn revenue(gold: &Gold, args: &Args) -> Result<Rows> {
    let (by, level) = (args.get("by"), args.level());
    if by == "day" && !matches!(level, Level::Hour | Level::Day) {
        return by_whole_days(gold, args).await;
    }
    let rows = gold.lookup("revenue", &format!("{by}|{}|{}", level.name(), args.scope().key())).await?;
    let shape = |stored: domain::Row<'_>| {
        let value = if by == "day" { json!(date(stored.count("day_start"))) } else { stored.json("item") };
        row(by, value, stored.text("currency"), stored.decimal("amount").unwrap_or(0), stored.count("views"))
    };
    Ok(rows.iter().take(args.limit()).map(shape).collect())
}

/// Days are kept as running sums, since rewriting them all would cost more as history grows.
async fn by_whole_days(gold: &Gold, args: &Args) -> Result<Rows> {
    let key = args.scope().key();
    let (earned, hours) = futures::try_join!(gold.lookup("revenue_days", &key), gold.hours(args.scope(), 0..i64::MAX))?;
    let mut views = HashMap::<i64, i64>::new();
    for (hour, counts) in hours {
        *views.entry(floor(hour, DAY)).or_default() += counts.views;
    }
    let mut days = BTreeMap::<_, (i128, i64)>::new();
    for stored in earned.iter().filter(|stored| args.level().holds(gold.as_of(), stored.integer("day_start"))) {
        let sums = days.entry((stored.text("currency"), stored.count("day_start"))).or_default();
        *sums = (sums.0 + stored.decimal("amount").unwrap_or(0), sums.1 + stored.count("payments"));
    }
    let paid = days.into_iter().filter(|(_, (_, payments))| *payments > 0).take(args.limit());
    Ok(paid
        .map(|((currency, day), (amount, _))| {
            row("day", json!(date(day)), currency, amount, *views.get(&day).unwrap_or(&0))
        })
        .collect())
}

fn row(by: &str, value: Value, currency: Option<&str>, amount: i128, views: i64) -> Value {
    let amount = decimal(amount);
    let per_thousand = ratio(amount.parse::<f64>().unwrap_or(0.0) * 1e3, views).map(|rate| (rate * 1e6).round() / 1e6);
    json!({by: value, "currency": currency, "amount": amount, "per_thousand_views": per_thousand})
}

/// With every digit that matters and no trailing zero.
fn decimal(digits: i128) -> String {
    let (unit, sign) = (10_u128.pow(SCALE), if digits < 0 { "-" } else { "" });
    let padded = format!("{sign}{}.{:018}", digits.unsigned_abs() / unit, digits.unsigned_abs() % unit);
    padded.trim_end_matches('0').trim_end_matches('.').to_owned()
}
