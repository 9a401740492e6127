//! Silver and gold: the `.sql` files under `sql/`, and the code that keeps their tables up to date.
//!
//! A folder is a family of tables, and a file is named after its table. `sql/events` moves in step with
//! `bronze.events` ([`silver`]). Every other table is derived from its inputs, in order of dependence, and published
//! by [`publish`]. `sql/documented` is for analysts, and no reader waits for it.

mod as_of;
mod compact;
mod computed;
mod derive;
mod documented;
mod functions;
mod model;
mod params;
mod progress;
pub mod publish;
mod recount;
mod schedule;
pub mod silver;
pub mod spark;
mod step;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use anyhow::Result;
use delta_table::engine::{Engine, Mode, Session, is_out_of_memory};
use delta_table::{Lake, Snapshot};
use file_formats::columns::{Kind, TableSpec};
use futures::future::BoxFuture;
use settings::Settings;

pub use as_of::AsOf;
pub use compact::Compaction;
pub use computed::links::load as load_graph;
pub use documented::Urgency;
pub use model::Model;
pub use progress::read_txn;

/// Scores are facts of their own, so they are bronze, and a rebuild keeps them.
pub static SCORES: TableSpec = TableSpec {
    table: "bronze.sentiment_scores",
    columns: &[
        ("comment_hash", Kind::Integer),
        ("model", Kind::Text),
        ("negative", Kind::Real),
        ("neutral", Kind::Real),
        ("positive", Kind::Real),
        ("ordinal", Kind::Integer),
    ],
};

/// Alerts have been announced, so they are bronze too. A row that `goes_on` only notes that an episode has not ended.
pub static ALERTS: TableSpec = TableSpec {
    table: "bronze.alerts",
    columns: &[
        ("kind", Kind::Text),
        ("time", Kind::Integer),
        ("video_id", Kind::Text),
        ("channel_id", Kind::Text),
        ("value", Kind::Real),
        ("usual", Kind::Real),
        ("goes_on", Kind::Flag),
        ("ordinal", Kind::Integer),
    ],
};

/// Whether a bronze table holds what was sent in, as against what viewlake made of it.
pub fn is_ingested(table: &str) -> bool {
    ![SCORES.table, ALERTS.table].contains(&table)
}

pub static BRONZE: [&TableSpec; 8] = [
    &events::EVENTS,
    &bronze::REJECTS,
    &SCORES,
    &ALERTS,
    &youtube::transcripts::TRANSCRIPTS,
    &youtube::trending::TRENDING,
    &youtube::crawl::CRAWL,
    &youtube::resources::STATISTICS,
];

/// Below this many input rows, a query runs in one partition.
const LIGHT_ROWS: u64 = 100_000;

type Preview = Box<dyn Fn(Vec<u8>) -> BoxFuture<'static, ()> + Send + Sync>;

/// A lake, with an engine and the settings that its models take.
pub struct Warehouse {
    pub lake: Arc<Lake>,
    pub settings: Settings,
    engine: Engine,
    models: Vec<Model>,
    is_migrated: AtomicBool,
    /// Held by the one query that is being run again to save memory.
    low_memory: tokio::sync::Mutex<()>,
    /// The number of the last manifest that this process's snapshots are known to be no older than.
    seen_manifest: AtomicU64,
    /// The version of bronze that this process last wrote the documented tables from, and when.
    documented: std::sync::Mutex<Option<(i64, Instant)>>,
    /// Shown each manifest just before it is published.
    pub preview: OnceLock<Preview>,
}

impl Warehouse {
    pub async fn open(settings: Settings) -> Result<Arc<Self>> {
        let models = model::all(&settings)?;
        let lake = Lake::open(&settings.lake).await?;
        let engine = Engine::new(&lake, settings.memory_mb, functions::all())?;
        Ok(Arc::new(Self {
            lake,
            settings,
            engine,
            models,
            is_migrated: AtomicBool::new(false),
            low_memory: Default::default(),
            seen_manifest: AtomicU64::new(0),
            documented: Default::default(),
            preview: OnceLock::new(),
        }))
    }

    /// Brings bronze to this release's format. Says whether that is done, or the deadline came first.
    pub async fn migrate(&self, deadline: Option<Instant>) -> Result<bool> {
        if !self.is_migrated.load(Ordering::Relaxed) {
            self.is_migrated.store(bronze::migrate(&self.lake, deadline).await?, Ordering::Relaxed);
        }
        Ok(self.is_migrated.load(Ordering::Relaxed))
    }

    /// A session with the wanted tables as they are now. A bronze table is there even if it is not yet written.
    pub async fn session(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Session> {
        let session = self.engine.session(Mode::Single);
        let bronze = BRONZE.iter().map(|spec| spec.table);
        let names = bronze.chain(self.stored_models().map(|model| model.name.as_str())).filter(|name| is_wanted(name));
        let names: Vec<_> = names.collect();
        for snapshot in futures::future::try_join_all(names.into_iter().map(|name| self.lake.latest(name))).await? {
            add_table(&session, &snapshot.table, &snapshot, &snapshot.all_files())?;
        }
        Ok(session)
    }

    /// The rows of a query over the tables that it names.
    pub async fn rows(&self, sql: &str) -> Result<domain::Rows> {
        Ok(domain::Rows(self.session(|name| sql.contains(name)).await?.rows(sql).await?))
    }

    pub fn stored_models(&self) -> impl Iterator<Item = &Model> {
        self.models.iter().filter(|model| !model.name.starts_with("step."))
    }

    /// Runs `work` again with operators that can spill, if the memory limit stops it.
    async fn within_memory<T, F: Future<Output = Result<T>>>(
        &self,
        rows: u64,
        work: impl Fn(Session) -> F,
    ) -> Result<T> {
        match work(self.engine.session(if rows < LIGHT_ROWS { Mode::Light } else { Mode::Parallel })).await {
            Err(error) if is_out_of_memory(&error) => {
                tracing::debug!("running again to save memory: {error:#}");
                let _alone = self.low_memory.lock().await;
                work(self.engine.session(Mode::LowMemory)).await.map_err(|error| match is_out_of_memory(&error) {
                    true => error.context("the query needs more memory; raise the setting `memory_mb`"),
                    false => error,
                })
            }
            done => done,
        }
    }
}

/// Gives some files of a table a name in a session. A table that does not exist yet is left out, unless it is bronze.
fn add_table(session: &Session, name: &str, snapshot: &Snapshot, files: &[Arc<delta_table::DataFile>]) -> Result<()> {
    let bronze = BRONZE.iter().find(|spec| spec.table == snapshot.table).map(|spec| bronze::schema(spec));
    bronze.or(snapshot.schema.clone()).map_or(Ok(()), |schema| session.add_files(name, &snapshot.table, &schema, files))
}

fn warn_of_foreign_change(table: &Snapshot) {
    tracing::warn!("another program has changed {}, so it is being made again from bronze", table.table);
}
