//! One step of silver: runs `sql/events` over some new bronze files, and writes each table's new rows.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use arrow::datatypes::{Schema, SchemaRef};
use delta_table::engine::Session;
use delta_table::write::{Written, stored};
use delta_table::{DataFile, Snapshot};
use domain::Rows;
use domain::window::HOUR;
use events::EVENTS;
use futures::{StreamExt, stream};

use crate::compact::compacted;
use crate::params::Values;
use crate::schedule::run_all;
use crate::{Model, Warehouse, add_table};

const WRITES_AT_ONCE: usize = 6;
/// How far before the newest event `gold.minutes` begins.
pub(crate) const MINUTES_KEPT: i64 = 72 * HOUR;

/// An event from more than a minute after its own arrival has a fast clock, and is not taken for the newest.
pub(crate) const TIMES: &str = "
    select
        min(case when event_id is not null then micros end) as first_id_micros,
        max(case when event_id is not null then micros end) as last_id_micros,
        max(case when type <> 'video' and micros <= coalesce(arrived_at + 60000000, micros) then micros end) as newest_micros
    from (
        select type, event_id, unix_micros(timestamp) as micros, unix_micros(ingested_at) as arrived_at
        from bronze_added.events
    )";

pub(crate) struct Step<'a> {
    pub warehouse: &'a Warehouse,
    pub bronze: &'a Snapshot,
    pub files: &'a [Arc<DataFile>],
    /// Some that a later step will read before anything is published. The minutes that they will expire are not made.
    pub ahead: &'a [Arc<DataFile>],
    /// The tables as they were before the step; none when it is an epoch's first.
    pub before: Option<&'a [Arc<Snapshot>]>,
    /// The tables to write.
    pub wanted: &'a [&'a str],
    /// The earliest and latest time at which `gold.minutes` may begin.
    pub minutes_from: RangeInclusive<i64>,
}

pub(crate) struct Done {
    /// The new files, by table.
    pub written: HashMap<String, Written>,
    /// The newest event, in Unix seconds.
    pub newest: i64,
    pub minutes_from: i64,
}

/// A model's new rows, as the session knows them.
struct Held {
    schema: SchemaRef,
    may_have_rows: bool,
}

impl Step<'_> {
    pub async fn run(&self) -> Result<Done> {
        let rows = self.files.iter().map(|file| file.rows).sum();
        self.warehouse.within_memory(rows, |session| self.run_in(session)).await
    }

    /// Makes these files the step's input, and gives their [`TIMES`].
    async fn open(&self, session: &Session, files: &[Arc<DataFile>]) -> Result<Rows> {
        add_table(session, "bronze_added.events", self.bronze, files)?;
        let unreadable =
            || format!("cannot read {}; if another program has removed files, run `viewlake rebuild`", EVENTS.table);
        Ok(Rows(session.rows(TIMES).await.with_context(unreadable)?))
    }

    async fn run_in(&self, session: Session) -> Result<Done> {
        for model in self.warehouse.event_models().filter(|_| self.before.is_none()) {
            model.add_blank(&session).await?;
        }
        self.before.unwrap_or_default().iter().try_for_each(|table| session.add_snapshot(table))?;

        let newest_of = |times: &Rows| times.first().map_or(0, |row| row.count("newest_micros")) / 1_000_000;
        let newest_ahead = if self.ahead.is_empty() { 0 } else { newest_of(&self.open(&session, self.ahead).await?) };
        let times = self.open(&session, self.files).await?;
        let time = |name| times.first().map_or(0, |row| row.count(name));
        let newest = newest_of(&times);
        let minutes_from =
            (newest.max(newest_ahead) - MINUTES_KEPT).clamp(*self.minutes_from.start(), *self.minutes_from.end());
        let ids = ["first_id_micros", "last_id_micros"].map(|name| (name, time(name)));
        let values = Values::of(ids.into_iter().chain([("minutes_from", minutes_from)]));

        // The last sums need nothing of each other, and so fill the cores between them.
        let narrowed = session.narrowed();
        let session_for = |model: &Model| if model.directives.sums.is_empty() { &session } else { &narrowed };
        let models: Vec<_> = self.warehouse.step_models().collect();
        let has_rows = |held: &BTreeMap<String, Held>, step_name: &str| {
            let model = models.iter().find(|model| model.step_name() == step_name);
            model.and_then(|model| held.get(&model.name)).is_some_and(|held| held.may_have_rows)
        };
        let held = run_all(models.clone(), BTreeMap::new(), |model, held| {
            let is_skipped = model.directives.skip_without.as_ref().is_some_and(|input| !has_rows(held, input));
            hold(session_for(model), model, &values, is_skipped)
        })
        .await?;

        // The step's events are most of its memory, and no write reads them.
        let is_moved_with =
            |name: &str| models.iter().any(|model| model.directives.moves_with.as_deref() == Some(name));
        for model in models.iter().filter(|model| model.name == model.step_name() && !is_moved_with(&model.name)) {
            session.remove(&model.name)?;
        }

        let mut writes = Vec::new();
        for model in models.iter().filter(|model| self.wanted.contains(&model.name.as_str())) {
            let moved =
                model.directives.moves_with.as_deref().filter(|moved| self.before.is_some() && has_rows(&held, moved));
            writes.push(self.write(&narrowed, model, &held[&model.name], moved));
        }
        let outcomes: Vec<_> = stream::iter(writes).buffer_unordered(WRITES_AT_ONCE).collect().await;
        if outcomes.iter().any(Result::is_err) {
            for (name, unused) in outcomes.iter().flatten() {
                self.warehouse.lake.table(name).discard(&unused.files).await;
            }
        }
        Ok(Done { written: outcomes.into_iter().collect::<Result<_>>()?, newest, minutes_from })
    }

    /// `moved` names the videos whose stored sums go to another channel.
    async fn write(
        &self,
        session: &Session,
        model: &Model,
        held: &Held,
        moved: Option<&str>,
    ) -> Result<(String, Written)> {
        let name = model.name.clone();
        let own = model.step_name();
        let sql = match moved {
            Some(moved) => {
                let both = format!("(select * from {own} union all {})", moves(model, &held.schema, moved));
                compacted(model, &both, &held.schema)
            }
            None if held.may_have_rows => format!("select * from {own}"),
            None => return Ok((name, Written { schema: stored(&held.schema), files: Vec::new(), fingerprint: 0 })),
        };
        let began = Instant::now();
        let rows = session.sorted(session.query(&sql).await?, &model.directives.order).await?;
        let written = self.warehouse.lake.table(&name).write(rows, model.shape(), None).await;
        tracing::debug!(model = name, "written in {:?}", began.elapsed());
        Ok((name, written.with_context(|| format!("cannot write {}", model.name))?))
    }
}

/// Makes a model's new rows known to the session.
async fn hold(session: &Session, model: &Model, values: &Values, is_skipped: bool) -> Result<Held> {
    let began = Instant::now();
    let name = model.step_name();
    let skip = |schema: &SchemaRef| {
        session.add_rows(&name, schema.clone(), Vec::new())?;
        anyhow::Ok(Held { schema: schema.clone(), may_have_rows: false })
    };
    if let Some(schema) = model.planned.get().filter(|_| is_skipped) {
        return skip(schema);
    }
    let hold = async {
        let query = session.query(&values.fill(&model.sql)).await?;
        let planned = Arc::new(query.schema().as_arrow().clone());
        if is_skipped {
            return skip(model.planned.get_or_init(|| planned));
        }
        if model.directives.is_view {
            return session.add_view(&name, query).map(|()| Held { schema: planned, may_have_rows: true });
        }
        let (schema, may_have_rows) = session.hold(&name, query).await?;
        Ok(Held { schema, may_have_rows })
    };
    let held = hold.await.with_context(|| format!("cannot work out {}", model.name));
    tracing::debug!(model = model.name, "worked out in {:?}", began.elapsed());
    held
}

/// Takes the sums that owe their channel to the catalogue away from a video's former channel and gives them to its new one.
fn moves(model: &Model, schema: &Schema, moved: &str) -> String {
    let column = |field: &Arc<arrow::datatypes::Field>| match field.name() {
        name if name == "channel_id" => {
            "case when arrives then owners.channel_id else stored.channel_id end as channel_id".into()
        }
        name if model.directives.sums.contains(name) => {
            format!("case when arrives then stored.{name} else -stored.{name} end as {name}")
        }
        name => format!("stored.{name}"),
    };
    format!(
        "select {} from (values (true), (false)) as directions (arrives)
         cross join ({moved} as owners inner join {} as stored on owners.video_id = stored.video_id)
         where stored.channel_source = 'catalogue'",
        schema.fields().iter().map(column).collect::<Vec<_>>().join(", "),
        model.name
    )
}
