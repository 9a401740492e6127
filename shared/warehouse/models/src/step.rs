//! One step of silver: runs `sql/events` over some new bronze files, and writes each table's new rows.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use arrow::datatypes::{Schema, SchemaRef};
use delta_table::engine::Session;
use delta_table::write::{Written, stored};
use delta_table::{DataFile, Snapshot};
use domain::Rows;
use events::EVENTS;
use futures::{StreamExt, stream};

use crate::compact::compacted;
use crate::params::fill;
use crate::schedule::run_all;
use crate::{Model, Warehouse, add_table};

const WRITES_AT_ONCE: usize = 6;

pub(crate) const TIMES: &str = "
    select
        min(case when event_id is not null then micros end) as first_id_micros,
        max(case when event_id is not null then micros end) as last_id_micros,
        max(case when type <> 'video' then micros end) as newest_micros
    from (select type, event_id, unix_micros(timestamp) as micros from bronze_added.events)";

pub(crate) struct Step<'a> {
    pub warehouse: &'a Warehouse,
    pub bronze: &'a Snapshot,
    pub files: &'a [Arc<DataFile>],
    /// The tables as they were before the step; none when it is an epoch's first.
    pub before: Option<&'a [Arc<Snapshot>]>,
    /// The tables to write.
    pub wanted: &'a [&'a str],
}

impl Step<'_> {
    /// The new files by table, and the newest event in Unix seconds.
    pub async fn run(&self) -> Result<(HashMap<String, Written>, i64)> {
        self.warehouse
            .within_memory(self.files.iter().map(|file| file.rows).sum(), |session| self.run_in(session))
            .await
    }

    async fn run_in(&self, session: Session) -> Result<(HashMap<String, Written>, i64)> {
        add_table(&session, "bronze_added.events", self.bronze, self.files)?;
        for model in self.warehouse.event_models().filter(|_| self.before.is_none()) {
            model.add_blank(&session).await?;
        }
        self.before.unwrap_or_default().iter().try_for_each(|table| session.add_snapshot(table))?;
        let times = Rows(session.rows(TIMES).await.with_context(|| format!("cannot read {}", EVENTS.table))?);
        let time = |name| times.first().map_or(0, |row| row.count(name));
        let span = ["first_id_micros", "last_id_micros"].map(|name| (name, time(name).to_string()));

        let narrowed = session.narrowed();
        let models: Vec<_> = self.warehouse.models.iter().filter(|model| model.family == "events").collect();
        // The last sums need nothing of each other, and so fill the cores between them.
        let session_for = |model: &Model| if model.sums.is_empty() { &session } else { &narrowed };
        let held = run_all(models.clone(), BTreeMap::new(), |model, _| hold(session_for(model), model, &span)).await?;
        let moved = self.before.is_some()
            && Rows(session.rows("select 1 from step.owners where moved limit 1").await?).first().is_some();

        let wanted = models.into_iter().filter(|model| self.wanted.contains(&model.name.as_str()));
        let writes: Vec<_> = wanted.map(|model| self.write(&narrowed, model, &held[&model.name], moved)).collect();
        // A move reads whole tables, and so may need all of the memory.
        let outcomes: Vec<_> =
            stream::iter(writes).buffer_unordered(if moved { 1 } else { WRITES_AT_ONCE }).collect().await;
        if outcomes.iter().any(Result::is_err) {
            for (name, unused) in outcomes.iter().flatten() {
                self.warehouse.lake.table(name).discard(&unused.files).await;
            }
        }
        Ok((outcomes.into_iter().collect::<Result<_>>()?, time("newest_micros") / 1_000_000))
    }

    async fn write(
        &self,
        session: &Session,
        model: &Model,
        (schema, has_rows): &(SchemaRef, bool),
        moved: bool,
    ) -> Result<(String, Written)> {
        let (name, own) = (model.name.clone(), model.step_name());
        let sql = match moved && schema.column_with_name("channel_source").is_some() {
            true => compacted(model, &format!("(select * from {own} union all {})", moves(model, schema)), schema),
            false if *has_rows => format!("select * from {own}"),
            false => return Ok((name, Written { schema: stored(schema), files: Vec::new(), fingerprint: 0 })),
        };
        let began = Instant::now();
        let rows = session.sorted(session.query(&sql).await?, &model.order).await?;
        let written = self.warehouse.lake.table(&name).write(rows, model.shape(), None).await;
        tracing::debug!(model = name, "written in {:?}", began.elapsed());
        Ok((name, written.with_context(|| format!("cannot write {}", model.name))?))
    }
}

/// Makes a model's new rows known to the session. Gives their schema, and whether there may be any.
async fn hold(session: &Session, model: &Model, span: &[(&str, String)]) -> Result<(SchemaRef, bool)> {
    let (began, name) = (Instant::now(), model.step_name());
    let hold = async {
        let query = session.query(&fill(model.sql, span)).await?;
        let schema = Arc::new(query.schema().as_arrow().clone());
        if model.is_view {
            session.add_view(&name, query).map(|()| (schema, true))
        } else {
            session.hold(&name, query).await
        }
    };
    let held = hold.await.with_context(|| format!("cannot work out {}", model.name));
    tracing::debug!(model = model.name, "worked out in {:?}", began.elapsed());
    held
}

/// Takes the sums that owe their channel to the catalogue away from a video's former channel and gives them to its new one.
fn moves(model: &Model, schema: &Schema) -> String {
    let column = |field: &Arc<arrow::datatypes::Field>| match field.name() {
        name if name == "channel_id" => {
            "case when arrives then owners.channel_id else stored.channel_id end as channel_id".into()
        }
        name if model.sums.contains(name) => {
            format!("case when arrives then stored.{name} else -stored.{name} end as {name}")
        }
        name => format!("stored.{name}"),
    };
    format!(
        "select {} from (values (true), (false)) as directions (arrives)
         cross join (select * from step.owners where moved) as owners
         inner join {} as stored on owners.video_id = stored.video_id
         where stored.channel_source = 'catalogue'",
        schema.fields().iter().map(column).collect::<Vec<_>>().join(", "),
        model.name
    )
}
