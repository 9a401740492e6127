//! What stands in a model's SQL for `${name}`, and for `${each LIST: TEMPLATE}`.
//!
//! The lists are `audience` and `sums`, from [`domain::facts`], and those of [`playbacks`] and [`rollups`]. The template is written
//! once per column, with commas between: `@` is the column's name, and `@sql` its expression or its type.

use anyhow::Result;
use domain::facts::{AUDIENCE, SUMS, own_column};
use domain::window::{DAY, HOUR, MINUTE, floor};
use events::Field;
use settings::{Settings, usage_error};

use crate::{playbacks, rollups};

const MOST_DIMENSIONS: usize = 10;
/// What programs send for a viewer who has not signed in. Taken for an id, one would make all such viewers one.
const NO_VIEWER: &str = "'undefined', 'Undefined', 'UNDEFINED', 'None', 'none', 'NONE', 'nil', '<nil>', 'Null', '(null)', \
    'anonymous', 'Anonymous', 'ANONYMOUS', 'guest', 'Guest', 'unknown', 'Unknown', 'N/A', 'n/a', '-', '[object Object]', \
    '00000000-0000-0000-0000-000000000000', '{00000000-0000-0000-0000-000000000000}', '00000000000000000000000000000000'";
/// A step has fewer than two to the 20th rows, so values up to this cannot add up to more than a column holds.
const MOST_ADDED_UP: i64 = 1 << 43;
/// What `stats` took as a parameter or gave as a column when `dimensions` was first offered. This never grows: a name that
/// is built in later keeps its owner's meaning.
const RESERVED: &str = "metrics by from to timezone level compare sort limit offset format token category title channel_title \
                        minute hour day week month hour_of_day weekday days_since_published \
                        country age_group device os browser traffic_source referrer campaign";

pub(crate) type Columns = Vec<(String, String)>;

#[derive(Default)]
pub struct Values {
    named: Vec<(&'static str, String)>,
    /// Each column's name and expression.
    lists: Vec<(&'static str, Columns)>,
}

impl Values {
    pub fn of(named: impl IntoIterator<Item = (&'static str, i64)>) -> Self {
        Self { named: named.into_iter().map(|(name, value)| (name, value.to_string())).collect(), lists: Vec::new() }
    }

    pub fn and(mut self, name: &'static str, sql: &str) -> Self {
        self.named.push((name, sql.to_owned()));
        self
    }

    /// Where the buckets that hold the as-of time begin.
    pub fn of_clock(as_of: i64) -> Self {
        Self::of([("minute", MINUTE), ("hour", HOUR), ("day", DAY)].map(|(name, bucket)| (name, floor(as_of, bucket))))
    }

    /// A change to one of these makes again every table that uses it.
    pub fn of_settings(settings: &Settings) -> Result<Self> {
        check_dimensions(&settings.dimensions)?;
        let real = |number: f64| format!("cast('{number}' as double)");
        let keywords = serde_json::Value::from(settings.keywords.clone()).to_string().replace('\'', "''");
        let mut named = vec![
            ("keywords", format!("'{keywords}'")),
            ("threshold", real(settings.sentiment_threshold)),
            ("uncounted_as", uncounted_as(settings)),
            ("event_hash", hash_of("event_id")),
            ("period", domain::rollups::PERIOD.to_string()),
            ("most_bigint", i64::MAX.to_string()),
            ("has_a_sum", SUMS.iter().map(|sum| format!("{} <> 0", sum.name)).collect::<Vec<_>>().join(" or ")),
            ("user_id", format!("case when user_id not in ({NO_VIEWER}) then user_id end")),
            ("visitor_id", format!("case when visitor_id not in ({NO_VIEWER}) then visitor_id end")),
            ("most_added_up", MOST_ADDED_UP.to_string()),
            ("kept_apart", kept_apart(SUMS.iter().map(|sum| sum.name), MOST_ADDED_UP)),
            ("most_stretches", events::MAX_STRETCHES.to_string()),
        ];
        let weights = ["views_weight", "days_weight", "liked_weight", "comments_weight"];
        named.extend(weights.into_iter().zip(settings.trending_weights.iter().copied().map(real)));

        let declared = |columns: &[domain::facts::Column]| -> Vec<_> {
            columns.iter().map(|column| (column.name.to_owned(), column.sql.to_owned())).collect()
        };
        let mut audience = declared(AUDIENCE);
        for (place, field) in settings.dimensions.iter().enumerate() {
            audience.push((
                own_column(place),
                format!("nullif(substr(trim(get_json_object(extra, '$.{field}')), 1, 1000), '')"),
            ));
        }
        named.extend(playbacks::expressions(&audience));
        named.extend(rollups::expressions());
        let mut lists = playbacks::lists(&audience);
        lists.extend([("audience", audience), ("sums", declared(SUMS))]);
        lists.extend([("rolled_up", rollups::columns()), ("timed_keys", rollups::timed_keys())]);
        Ok(Self { named, lists })
    }

    /// In one pass, so that a value is never itself searched for names. Names that are not known stay.
    pub fn fill(&self, sql: &str) -> String {
        let mut parts = sql.split("${");
        let mut filled = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            match part.split_once('}').and_then(|(name, rest)| Some((self.value(name)?, rest))) {
                Some((value, rest)) => filled.extend([&value, rest]),
                None => filled.extend(["${", part]),
            }
        }
        filled
    }

    fn value(&self, name: &str) -> Option<String> {
        let Some((list, template)) = name.strip_prefix("each ").and_then(|rest| rest.split_once(':')) else {
            return self.named.iter().find(|(known, _)| *known == name).map(|(_, value)| value.clone());
        };
        let (_, columns) = self.lists.iter().find(|(known, _)| *known == list)?;
        let written = columns.iter().map(|(name, sql)| template.trim().replace("@sql", sql).replace('@', name));
        Some(written.collect::<Vec<_>>().join(", "))
    }
}

/// Something to group by that is null for an ordinary row, and unlike any other for one with a sum above `most`. Such
/// rows then stay partial sums, which readers add in wider numbers, and no stored sum wraps round.
pub fn kept_apart<'a>(sums: impl Iterator<Item = &'a str>, most: i64) -> String {
    let is_huge: Vec<_> = sums.map(|name| format!("abs({name}) > {most}")).collect();
    format!("case when {} then random() end", is_huge.join(" or "))
}

/// Why a bronze row is kept and not counted. `${exclusions}` is filled from the lake, by each step.
fn uncounted_as(settings: &Settings) -> String {
    let is_too_late = settings.track_late_days.map_or("false".into(), |days| {
        format!(
            "from_tracker and unix_micros(ingested_at) - unix_micros(timestamp) > {}",
            i64::from(days) * DAY * 1_000_000
        )
    });
    format!(
        "case when is_crawler then 'crawler' when was_ignored then 'ignored_user' \
         when user_id is not null and {} then 'ignored_user' when {is_too_late} then 'too_late' ${{exclusions}} end",
        is_one_of(&settings.ignored_users)
    )
}

/// An id that `keep_personal_days` has taken away leaves its hash, so that it still matches one that comes again.
pub(crate) fn hash_of(id: &str) -> String {
    let prefix = domain::KEPT_HASH;
    format!(
        "coalesce(case when {id} like '{prefix}%' then try_cast(substr({id}, {}) as bigint) end, xxhash64({id}))",
        prefix.len() + 1
    )
}

/// By hashes, since DataFusion and Spark quote text differently.
fn is_one_of(user_ids: &[String]) -> String {
    let hashes: Vec<_> = user_ids.iter().map(|id| domain::xxhash64(id).to_string()).collect();
    if hashes.is_empty() { "false".into() } else { format!("xxhash64(user_id) in ({})", hashes.join(", ")) }
}

fn check_dimensions(fields: &[String]) -> Result<()> {
    if fields.len() > MOST_DIMENSIONS {
        usage_error!("`dimensions` may name up to {MOST_DIMENSIONS} fields, not {}", fields.len());
    }
    for (place, field) in fields.iter().enumerate() {
        if field.is_empty() || !field.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            usage_error!("`dimensions`: `{field}` must be letters, digits and underscores");
        }
        // These are in `extra` on every viewing event that has them.
        let is_kept = |own| matches!(own, Field::Source | Field::State | Field::Tags | Field::PlaybackRate);
        let is_taken = Field::loosely(field).is_some_and(|own| !is_kept(own))
            || RESERVED.split_whitespace().any(|name| name == field)
            || fields[..place].contains(field);
        if is_taken {
            usage_error!("`dimensions`: the name `{field}` is taken; send the field under another");
        }
    }
    Ok(())
}
