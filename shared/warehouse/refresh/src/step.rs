//! One step of silver: runs `sql/events` over some new bronze files or a correction, and writes each table's new rows.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use arrow::datatypes::{Schema, SchemaRef};
use delta_table::Snapshot;
use delta_table::write::{Written, stored};
use domain::window::HOUR;
use futures::{StreamExt, TryFutureExt, stream};
use models::{Model, Values};
use sql_engine::Session;

use crate::Warehouse;
use crate::compact::compacted;
use crate::input::Input;
use crate::schedule::run_all;
use crate::survey::Times;

const WRITES_AT_ONCE: usize = 4;
/// How far before the newest event `gold.minutes` begins.
pub(crate) const MINUTES_KEPT: i64 = 72 * HOUR;

pub(crate) struct Step<'a> {
    pub warehouse: &'a Warehouse,
    pub bronze: &'a Snapshot,
    pub input: &'a Input,
    /// The tables as they were before the step; none when it is an epoch's first.
    pub before: Option<&'a [Arc<Snapshot>]>,
    /// The tables to write.
    pub wanted: &'a [&'a str],
    pub times: Times,
    /// The work that it is, in plain events.
    pub weight: u64,
    /// Where `gold.minutes` begins.
    pub minutes_from: i64,
}

/// A table's new files.
pub(crate) struct Made {
    pub rows: Written,
    /// They hold what is left of its stored rows too.
    pub replaces_all: bool,
}

/// A model's new rows, as the session knows them.
struct Held {
    schema: SchemaRef,
    may_have_rows: bool,
}

impl Step<'_> {
    /// Gives the new files, by table.
    pub async fn run(&self) -> Result<HashMap<String, Made>> {
        self.warehouse.within_memory(self.weight, |session| self.run_in(session)).await
    }

    /// What the models' SQL leaves for each step to fill in.
    pub fn values(&self) -> Values {
        let Times { ids, threads } = self.times;
        let numbers = Values::of([
            ("first_id_micros", ids[0]),
            ("last_id_micros", ids[1]),
            ("first_thread_micros", threads[0]),
            ("last_thread_micros", threads[1]),
            ("minutes_from", self.minutes_from),
        ]);
        let copies = if self.input.is_correction() { "copies" } else { "1" };
        numbers.and("copies", copies).and("exclusions", &crate::exclusions::as_sql(self.bronze))
    }

    async fn run_in(&self, session: Session) -> Result<HashMap<String, Made>> {
        for model in self.warehouse.event_models().filter(|_| self.before.is_none()) {
            model.add_blank(&session).await?;
        }
        self.before.unwrap_or_default().iter().try_for_each(|table| session.add_snapshot(table))?;
        self.input.add_to(&session, self.bronze)?;
        let values = &self.values();

        // The last sums need nothing of each other, and so fill the cores between them.
        let narrowed = session.narrowed();
        let session_for = |model: &Model| if model.directives.sums.is_empty() { &session } else { &narrowed };
        let models: Vec<_> = self.warehouse.step_models().collect();
        let has_rows = |held: &BTreeMap<String, Held>, new_rows: &str| {
            let model = models.iter().find(|model| model.new_rows() == new_rows);
            model.and_then(|model| held.get(&model.name)).is_some_and(|held| held.may_have_rows)
        };
        let is_for_writing = |name: &str| {
            let mut named = models.iter().flat_map(|model| [&model.directives.moves_with, &model.directives.forgets]);
            named.any(|named| named.as_deref() == Some(name))
        };
        // Intermediate rows are most of a step's memory, so each model's go once all that read them are done.
        let free_what_is_read = |held: &BTreeMap<String, Held>| {
            let is_read =
                |model: &Model| models.iter().all(|reader| !reader.needs(model) || held.contains_key(&reader.name));
            let done = models.iter().filter(|model| held.contains_key(&model.name) && !model.is_stored());
            done.filter(|model| is_read(model) && !is_for_writing(&model.name))
                .try_for_each(|model| session.remove(&model.name))
        };
        let held = run_all(models.clone(), BTreeMap::new(), |model, held| {
            let freed = free_what_is_read(held);
            let is_skipped = model.directives.skip_without.as_ref().is_some_and(|input| !has_rows(held, input));
            futures::future::ready(freed).and_then(move |()| hold(session_for(model), model, values, is_skipped))
        })
        .await?;

        free_what_is_read(&held)?;

        let mut writes = Vec::new();
        for model in models.iter().filter(|model| self.wanted.contains(&model.name.as_str())) {
            let applies = |videos: &&str| self.before.is_some() && has_rows(&held, videos);
            let moved = model.directives.moves_with.as_deref().filter(applies);
            let forgotten = model.directives.forgets.as_deref().filter(applies);
            writes.push(self.write(&narrowed, model, &held[&model.name], moved, forgotten));
        }
        let outcomes: Vec<_> = stream::iter(writes).buffer_unordered(WRITES_AT_ONCE).collect().await;
        if outcomes.iter().any(Result::is_err) {
            for (name, unused) in outcomes.iter().flatten() {
                self.warehouse.lake.table(name).discard(&unused.rows.files).await;
            }
        }
        outcomes.into_iter().collect()
    }

    /// `moved` names the videos whose stored sums go to another channel, and `forgotten` those whose rows are dropped.
    async fn write(
        &self,
        session: &Session,
        model: &Model,
        held: &Held,
        moved: Option<&str>,
        forgotten: Option<&str>,
    ) -> Result<(String, Made)> {
        let name = model.name.clone();
        let own = model.new_rows();
        let sql = match (moved, forgotten) {
            (Some(moved), _) => {
                let both = format!("(select * from {own} union all {})", moves(model, &held.schema, moved));
                compacted(model, &both, &held.schema)
            }
            (None, Some(forgotten)) => format!(
                "select * from {own} union all
                 select stored.* from {forgotten} as forgotten right anti join {name} as stored on forgotten.video_id = stored.video_id"
            ),
            (None, None) if held.may_have_rows => format!("select * from {own}"),
            (None, None) => {
                let rows = Written { schema: stored(&held.schema), files: Vec::new(), fingerprint: Default::default() };
                return Ok((name, Made { rows, replaces_all: false }));
            }
        };
        let began = Instant::now();
        let rows = session.sorted(session.query(&sql).await?, &model.directives.order).await?;
        let written = self.warehouse.lake.table(&name).write(rows, model.layout(), None).await;
        tracing::debug!(model = name, "written in {:?}", began.elapsed());
        let rows = written.with_context(|| format!("cannot write {}", model.name))?;
        Ok((name, Made { rows, replaces_all: forgotten.is_some() }))
    }
}

/// Makes a model's new rows known to the session.
async fn hold(session: &Session, model: &Model, values: &Values, is_skipped: bool) -> Result<Held> {
    let began = Instant::now();
    let name = model.new_rows();
    let skip = |schema: &SchemaRef| {
        session.add_rows(&name, schema.clone(), Vec::new())?;
        anyhow::Ok(Held { schema: schema.clone(), may_have_rows: false })
    };
    if let Some(schema) = model.planned.get().filter(|_| is_skipped) {
        return skip(schema);
    }
    if is_skipped && model.is_unread_when_skipped {
        return Ok(Held { schema: Arc::new(Schema::empty()), may_have_rows: false });
    }
    let hold = async {
        let blank = model.blank().filter(|_| is_skipped && !model.is_stored());
        let query = session.query(&blank.unwrap_or_else(|| values.fill(&model.sql))).await?;
        let planned = Arc::new(query.schema().as_arrow().clone());
        model.check_columns(&planned)?;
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
            "case when arrives then new_channel_id else stored.channel_id end as channel_id".into()
        }
        name if model.directives.sums.contains(name) => {
            format!("case when arrives then stored.{name} else -stored.{name} end as {name}")
        }
        name => format!("stored.{name}"),
    };
    // A join skips no stored rows if its sides share a column's name, other than a key's.
    let owners = format!("(select video_id, channel_id as new_channel_id, former_id from {moved})");
    format!(
        "select {} from (values (true), (false)) as directions (arrives)
         cross join ({owners} as owners inner join {} as stored on owners.former_id = stored.channel_id and owners.video_id = stored.video_id)
         where stored.channel_source = 'catalogue'",
        schema.fields().iter().map(column).collect::<Vec<_>>().join(", "),
        model.name
    )
}
