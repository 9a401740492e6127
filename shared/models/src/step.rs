//! One step of silver: runs `sql/events` over some new bronze files, and writes each table's new rows.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result};
use arrow::datatypes::Schema;
use events::EVENTS;
use gold::Rows;
use lake::engine::Session;
use lake::write::Written;
use lake::{DataFile, Snapshot};

use crate::fold::{folded, sorted};
use crate::params::fill;
use crate::{Model, Warehouse, add_table};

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

        let mut new_rows = Vec::new();
        for model in self.warehouse.models.iter().filter(|model| model.family == "events") {
            let (began, name) = (std::time::Instant::now(), model.name.replace("silver.", "step."));
            let hold = async {
                let query = session.query(&fill(model.sql, &span)).await?;
                let schema = Arc::new(query.schema().as_arrow().clone());
                if model.is_view {
                    return session.add_view(&name, query).map(|()| (schema, true));
                }
                let partitions = query.collect_partitioned().await?;
                let first = partitions.iter().flatten().find(|batch| batch.num_rows() > 0);
                let (schema, has_rows) = (first.map_or(schema, |batch| batch.schema()), first.is_some());
                session
                    .add_rows(&name, schema.clone(), if has_rows { partitions } else { Vec::new() })
                    .map(|()| (schema, has_rows))
            };
            new_rows.push((model, hold.await.with_context(|| format!("cannot work out {}", model.name))?));
            tracing::debug!(model = model.name, "worked out in {:?}", began.elapsed());
        }
        let moved = self.before.is_some()
            && Rows(session.rows("select 1 from step.owners where moved limit 1").await?).first().is_some();
        new_rows.retain(|(model, _)| self.wanted.contains(&model.name.as_str()));
        let writes =
            new_rows.iter().map(|(model, (schema, has_rows))| self.write(&session, model, schema, *has_rows, moved));
        let mut written = HashMap::new();
        // Each sort takes its share of the memory limit, and four of a full step exhaust it.
        for group in writes.collect::<Vec<_>>().chunks_mut(if moved { 1 } else { 2 }) {
            written.extend(futures::future::try_join_all(group.iter_mut().map(|write| write.as_mut())).await?);
        }
        Ok((written, time("newest_micros") / 1_000_000))
    }

    fn write<'a>(
        &'a self,
        session: &'a Session,
        model: &'a Model,
        schema: &'a Schema,
        has_rows: bool,
        moved: bool,
    ) -> futures::future::BoxFuture<'a, Result<(String, Written)>> {
        let moved = moved && schema.column_with_name("channel_source").is_some();
        let own = model.name.replace("silver.", "step.");
        Box::pin(async move {
            let sql = match moved {
                true => folded(model, &format!("(select * from {own} union all {})", moves(model, schema)), schema),
                false if has_rows => format!("select * from {own}"),
                false => {
                    return Ok((
                        model.name.clone(),
                        Written { schema: lake::write::stored(schema), files: Vec::new(), fingerprint: 0 },
                    ));
                }
            };
            let rows = sorted(model, session.query(&sql).await?)?.execute_stream().await?;
            let written = self.warehouse.lake.table(&model.name).write(rows, model.shape(), None).await;
            Ok((model.name.clone(), written.with_context(|| format!("cannot write {}", model.name))?))
        })
    }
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
