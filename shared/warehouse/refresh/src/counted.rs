//! The events as the reports count them, worked out afresh from all of bronze: for analysts' SQL, and for `verify`.
//!
//! Events are counted by SQL that shares nothing with the models. Player signals and known layouts' summary rows go
//! through their models, over all of bronze at once.

use anyhow::{Context, Result, ensure};
use delta_table::write::{conform, stored};
use delta_table::{Slice, Snapshot};
use domain::facts::{AUDIENCE, SUMS, own_column};
use domain::{Manifest, Rows};
use events::EVENTS;
use models::{Model, Values};
use sql_engine::Session;

use crate::{Warehouse, add_table};

pub const COUNTED: &str = "counted.events";
/// Its documented columns, besides the audience.
const COLUMNS: [&str; 15] = [
    "type",
    "timestamp",
    "whole_day",
    "video_id",
    "channel_id",
    "user_id",
    "visitor_id",
    "playback_id",
    "events_count",
    "seconds_offset",
    "seconds",
    "startup_ms",
    "amount",
    "currency",
    "source",
];
/// Bronze, with what a row shares with its repeats.
const IDENTIFIED: &str = "
    select
        case
            when event_id is not null then ${event_hash} ^ xxhash64(type)
            when origin = 'http:queue' then xxhash64(ingest_id || ' ' || cast(ordinal as string))
        end as repeats_by,
        coalesce(unix_micros(timestamp) - coalesce(clock_error, 0), 0) as repeats_at,
        *
    from bronze.events";
const REPEATED: &str = "
    select repeats_by as repeated_hash, repeats_at as repeated_micros
    from recount.identified
    where repeats_by is not null
    group by repeats_by, repeats_at
    having count(*) > 1";
const OWNERS: &str = "
    select video_id as owned_id, catalogue_channel_id as owner_id from (
        select video_id, catalogue_channel_id, row_number() over (partition by video_id order by timestamp desc nulls last, ingested_at desc, ordinal desc) as place
        from recount.once where catalogue_channel_id is not null
    ) where place = 1";
/// What the models are given, and those of them that turn it into events.
const THROUGH_MODELS: &str = "select * from recount.once where type = 'player' or summary_key is not null";
const REPLAYED_ROWS: &str = "select 1 as version, cast(null as bigint) as settled_began, * from step.thread_rows";
const DURATIONS: &str = "
    select video_id, duration, duration as former_duration from (
        select video_id, duration, row_number() over (partition by video_id order by timestamp desc nulls last, ingested_at desc, ordinal desc) as place
        from recount.once where duration is not null
    ) where place = 1 and duration > 0";
/// The last gives the events.
const SIGNAL_MODELS: [&str; 7] = [
    "step.distinct_rows",
    "step.sittings",
    "step.ordered_signals",
    "step.ordered_rows",
    "step.listed_stretches",
    "step.judged_rows",
    "step.playback_events",
];
/// Their models' rows are held, so threads are taken in parts of about this many signals.
const SIGNALS_AT_ONCE: u64 = 150_000;

impl Warehouse {
    /// Gives the session [`COUNTED`]. The views that it is made of are in another, out of an analyst's way.
    pub(crate) async fn add_counted(&self, session: &Session, bronze: &Snapshot) -> Result<()> {
        let own = session.without_tables();
        self.add_recount(&own, bronze).await?;
        let mut columns: Vec<_> = COLUMNS
            .iter()
            .chain(AUDIENCE.iter().map(|column| &column.name))
            .map(|name| format!("\"{name}\""))
            .collect();
        for (place, name) in self.settings.dimensions.iter().enumerate() {
            let prefix = if columns.contains(&format!("\"{name}\"")) { "own_" } else { "" };
            columns.push(format!("{} as \"{prefix}{name}\"", own_column(place)));
        }
        session.add_view(COUNTED, own.query(&format!("select {} from recount.counted", columns.join(", "))).await?)
    }

    /// The rows of `recount.sql`, for the version of bronze and the as-of time that the manifest has.
    pub async fn recount(&self, manifest: &Manifest) -> Result<Rows> {
        let bronze = self.lake.table(EVENTS.table).at(manifest.bronze_version).await?;
        let bronze = &bronze.context("bronze has moved on too far since the last refresh; run `viewlake refresh`")?;
        let sql = &Values::of_clock(manifest.as_of).fill(include_str!("recount.sql"));
        let recount = |session: Session| async move {
            self.add_recount(&session, bronze).await?;
            let query = session.query(sql).await?;
            for sum in SUMS {
                ensure!(
                    query.schema().has_column_with_unqualified_name(sum.name),
                    "recount.sql lacks the sum `{}`",
                    sum.name
                );
            }
            Ok(Rows(query.collect().await?))
        };
        match self.within_memory(bronze.rows(), recount).await {
            Err(error) => Err(self.naming_damage(error).await),
            rows => rows,
        }
    }

    async fn add_recount(&self, session: &Session, bronze: &Snapshot) -> Result<()> {
        let of_lake = Values::default().and("copies", "1").and("exclusions", &crate::exclusions::as_sql(bronze));
        let add = async |name: &str, sql: &str| session.add_view(name, session.query(&of_lake.fill(sql)).await?);
        let model = |name: &str| {
            self.step_models().find(|model| model.name == name).with_context(|| format!("there is no model {name}"))
        };
        add_table(session, EVENTS.table, bronze, &Slice::whole(&bronze.all_files()))?;
        let values = Values::of_settings(&self.settings)?;
        // Worked out one at a time, so that they do not compete for memory in the query that reads them.
        let hold = async |name: &str, sql: &str| session.hold(name, session.query(sql).await?).await;
        add("recount.identified", &values.fill(IDENTIFIED)).await?;
        hold("recount.repeated", REPEATED).await?;
        add("recount.once", include_str!("once.sql")).await?;
        hold("step.durations", DURATIONS).await?;
        hold("recount.owners", OWNERS).await?;
        add("bronze_added.events", THROUGH_MODELS).await?;
        // They have no repeats left to drop.
        add("step.events", &model("step.arrived")?.sql).await?;
        for name in ["step.counted", "step.thread_rows"] {
            add(name, &model(name)?.sql).await?;
        }
        model("silver.summaries")?.add_blank(session).await?;
        for name in ["silver.summaries", "step.summary_changes"] {
            add(&model(name)?.new_rows(), &model(name)?.sql).await?;
        }
        let signal_models = SIGNAL_MODELS.into_iter().map(model).collect::<Result<Vec<_>>>()?;
        add_events_of_signals(session, &signal_models).await?;
        add("recount.counted", &values.fill(include_str!("counted.sql"))).await
    }
}

/// Runs the models over `step.thread_rows`, and leaves the last one's rows in the session.
async fn add_events_of_signals(session: &Session, models: &[&Model]) -> Result<()> {
    let (last, before) = models.split_last().context("there are no models")?;
    let signals = Rows(session.rows("select count(*) as signals from bronze.events where type = 'player'").await?);
    let parts = (signals.first().map_or(0, |row| row.count("signals")) as u64).div_ceil(SIGNALS_AT_ONCE).max(1);
    let mut schema = None;
    let mut events = Vec::new();
    for part in 0..parts {
        let rows = format!("{REPLAYED_ROWS} where abs(thread % {parts}) = {part}");
        session.hold("step.replayed_rows", session.query(&rows).await?).await?;
        for model in before {
            session.hold(&model.name, session.query(&model.sql).await?).await?;
        }
        let query = session.query(&last.sql).await?;
        let stored = schema.get_or_insert_with(|| stored(query.schema().as_arrow()));
        for batch in query.collect().await? {
            events.push(conform(&batch, stored)?);
        }
    }
    before.iter().try_for_each(|model| session.remove(&model.name))?;
    session.add_rows(&last.name, schema.context("no part was run")?, events)
}
