//! DataFusion under a memory limit, over exactly the files that it is given.

mod condition;
mod nulls;
mod provider;
mod pushdown;
mod sort;
mod windows;

use std::sync::Arc;

use anyhow::Result;
use arrow::array::RecordBatch;
use arrow::compute::SortOptions;
use arrow::datatypes::{Schema, SchemaRef};
use datafusion::catalog::{MemoryCatalogProviderList, MemorySchemaProvider, TableProvider};
pub use datafusion::common::ScalarValue;
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{DataFusionError, TableReference};
use datafusion::datasource::MemTable;
use datafusion::execution::memory_pool::FairSpillPool;
use datafusion::execution::runtime_env::{RuntimeEnv, RuntimeEnvBuilder};
use datafusion::execution::{SendableRecordBatchStream, SessionStateBuilder};
use datafusion::logical_expr::ScalarUDF;
use datafusion::optimizer::Analyzer;
use datafusion::physical_optimizer::optimizer::PhysicalOptimizer;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::prelude::{DataFrame, SQLOptions, SessionConfig, SessionContext};
use delta_table::{DataFile, Lake, Size, Slice, Snapshot};
use futures::{StreamExt, TryStreamExt, stream};

pub use crate::condition::ConditionTraits;
use crate::nulls::SharedNulls;
use crate::provider::{Files, STORE_URL, TextAs};

/// A partition needs about this much of the pool to sort in.
const MB_PER_PARTITION: usize = 96;
/// Enough for the files that each refresh reads again. Most are read once, and their footers would pin freed pages.
const FOOTER_BYTES: usize = 4 << 20;
/// A merge holds a few batches of each of dozens of runs.
const MERGED_ROWS_PER_BATCH: usize = 1024;

pub struct Engine {
    runtime: Arc<RuntimeEnv>,
    /// With a pool of its own, so that the queries that crowded one out cannot do so again.
    low_memory_runtime: Arc<RuntimeEnv>,
    single_runtime: Arc<RuntimeEnv>,
    functions: Vec<ScalarUDF>,
    partitions: usize,
    /// The part of the memory that is kept out of `runtime`'s pool, for sorting by rank.
    sort_bytes: usize,
}

/// How a query trades time against memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// One partition: for inputs so small that splitting them costs more than it saves.
    Light,
    Parallel,
    /// Parallel, with all of the memory: for a query that gets no second try.
    Single,
    /// Small batches, and only joins that can spill.
    LowMemory,
}

impl Engine {
    pub fn new(lake: &Lake, memory_mb: usize, functions: Vec<ScalarUDF>) -> Result<Self> {
        let sort_bytes = (memory_mb << 20) / 3;
        let pool = |bytes: usize| Arc::new(FairSpillPool::new(bytes));
        let runtime = RuntimeEnvBuilder::new()
            .with_metadata_cache_limit(FOOTER_BYTES)
            .with_memory_pool(pool((memory_mb << 20) - sort_bytes))
            .build_arc()?;
        runtime.register_object_store(&url::Url::parse(STORE_URL)?, lake.storage().store().clone());
        let whole =
            || RuntimeEnvBuilder::from_runtime_env(&runtime).with_memory_pool(pool(memory_mb << 20)).build_arc();
        let low_memory_runtime = whole()?;
        let single_runtime = whole()?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let partitions = cores.min(memory_mb / MB_PER_PARTITION).max(1);
        Ok(Self { runtime, low_memory_runtime, single_runtime, functions, partitions, sort_bytes })
    }

    pub fn session(&self, mode: Mode) -> Session {
        let mut config = SessionConfig::new()
            .with_information_schema(true)
            .with_sort_spill_reservation_bytes(4 << 20)
            .with_target_partitions(if matches!(mode, Mode::Parallel | Mode::Single) { self.partitions } else { 1 });
        config.options_mut().sql_parser.map_string_types_to_utf8view = false;
        if mode == Mode::LowMemory {
            // A sort-merge join is planned only where there is more than one partition.
            config = config.with_target_partitions(2).with_batch_size(2048);
            config.options_mut().optimizer.prefer_hash_join = false;
        }
        let (runtime, sort_bytes) = match mode {
            Mode::Light | Mode::Parallel => (&self.runtime, self.sort_bytes),
            Mode::Single => (&self.single_runtime, 0),
            Mode::LowMemory => (&self.low_memory_runtime, 0),
        };
        let mut state =
            SessionStateBuilder::new().with_config(config).with_runtime_env(runtime.clone()).with_default_features();
        let mut rules: Vec<_> = PhysicalOptimizer::new().rules.into_iter().map(pushdown::guarded).collect();
        if mode == Mode::Light {
            // On few rows it takes longer than it saves.
            rules.retain(|rule| rule.name() != "ProjectionPushdown");
        }
        // First, so that the types are worked out again afterwards.
        let mut analyzers = Analyzer::new().rules;
        analyzers.insert(0, Arc::new(windows::PlainTextInWindows));
        state = state.with_physical_optimizer_rules(rules).with_analyzer_rules(analyzers);
        let context = SessionContext::new_with_state(state.build());
        self.functions.iter().for_each(|function| context.register_udf(function.clone()));
        Session { context, mode, sort_bytes }
    }
}

/// Tables are named `schema.table`.
#[derive(Clone)]
pub struct Session {
    context: SessionContext,
    mode: Mode,
    /// The most that a sort holds before it turns to spilling.
    sort_bytes: usize,
}

impl Session {
    /// The same tables with half the partitions, for queries that run side by side. In one partition a sum hashes each
    /// row once and not twice.
    pub fn narrowed(&self) -> Self {
        if self.mode != Mode::Parallel {
            return self.clone();
        }
        let mut state = self.context.state();
        let partitions = &mut state.config_mut().options_mut().execution.target_partitions;
        *partitions = partitions.div_ceil(2);
        Self { context: SessionContext::new_with_state(state), ..*self }
    }

    /// A session of the same kind that knows none of this one's tables.
    pub fn without_tables(&self) -> Self {
        let state = SessionStateBuilder::new_from_existing(self.context.state());
        let config = self.context.copied_config().with_create_default_catalog_and_schema(true);
        let state = state.with_config(config).with_catalog_list(Arc::new(MemoryCatalogProviderList::new()));
        Self { context: SessionContext::new_with_state(state.build()), ..*self }
    }

    /// `order` has items such as `time` and `views desc`. Nulls count as least.
    pub async fn sorted(&self, query: DataFrame, order: &[String]) -> Result<SendableRecordBatchStream> {
        let rows = query.execute_stream().await?;
        let keys = sort_keys(&rows.schema(), order)?;
        Ok(crate::sort::sorted(rows, keys, self.sort_bytes, self.context.task_ctx()))
    }

    /// The rows of runs that are each in `order`, in that order. The session must have one partition.
    pub async fn merged(
        &self,
        table: &str,
        schema: &Schema,
        runs: &[Vec<Arc<DataFile>>],
        order: &[String],
    ) -> Result<SendableRecordBatchStream> {
        let mut state = self.context.state();
        let batch_rows = |file: &Arc<DataFile>| {
            Size { rows: file.rows, text_bytes: file.text_bytes.unwrap_or(0) }.rows_per_batch(MERGED_ROWS_PER_BATCH)
        };
        let batch_rows = runs.iter().flatten().filter(|file| file.rows > 0).map(batch_rows).min();
        *state.config_mut() = state.config().clone().with_batch_size(batch_rows.unwrap_or(MERGED_ROWS_PER_BATCH));
        let context = SessionContext::new_with_state(state);
        let as_read = Files::new(table, schema, &[], TextAs::Views).schema();
        let mut streams: Vec<SendableRecordBatchStream> = Vec::new();
        // A run's files are read one after another, so that only one is open. Spark's have no keys, and overlap.
        for run in runs.iter().flat_map(|run| run.chunk_by(|file, next| file.keys.is_some() && next.keys.is_some())) {
            let mut files = Vec::new();
            for file in run {
                let file = Files::new(table, schema, &Slice::whole(std::slice::from_ref(file)), TextAs::Views);
                files.push(context.read_table(Arc::new(file))?.execute_stream().await?);
            }
            streams.push(Box::pin(RecordBatchStreamAdapter::new(as_read.clone(), stream::iter(files).flatten())));
        }
        // Outside the memory pool: it holds a batch of each run and cannot spill, so a limit could only make it fail.
        Ok(crate::sort::merged(streams, as_read, &sort_keys(schema, order)?, Arc::default())?)
    }

    /// Gives some of a table's files a name of their own.
    pub fn add_files(&self, name: &str, table: &str, schema: &Schema, files: &[Slice]) -> Result<()> {
        // DataFusion counts a slice of views as their whole buffer, so a query that must not fail does without them.
        let text_as = if matches!(self.mode, Mode::Light | Mode::Parallel) { TextAs::Views } else { TextAs::Strings };
        self.add(name, Arc::new(Files::new(table, schema, files, text_as)))
    }

    /// Adds nothing for a table that does not exist.
    pub fn add_snapshot(&self, snapshot: &Snapshot) -> Result<()> {
        let add = |schema: &SchemaRef| {
            self.add_files(&snapshot.table, &snapshot.table, schema, &Slice::whole(&snapshot.all_files()))
        };
        snapshot.schema.as_ref().map_or(Ok(()), add)
    }

    /// Runs a query on a task of its own and keeps its rows under `name`. Gives their schema, and whether there are any.
    pub async fn hold(&self, name: &str, query: DataFrame) -> Result<(SchemaRef, bool)> {
        let planned = Arc::new(query.schema().as_arrow().clone());
        let collect = async move {
            let mut rows = query.execute_stream().await?;
            let mut nulls = SharedNulls::default();
            let mut batches = Vec::new();
            while let Some(batch) = rows.try_next().await? {
                if batch.num_rows() > 0 {
                    batches.push(nulls.share(&batch)?);
                }
            }
            Ok::<_, DataFusionError>(batches)
        };
        let batches = SpawnedTask::spawn(collect).join_unwind().await??;
        let schema = batches.first().map_or(planned, RecordBatch::schema);
        let has_rows = !batches.is_empty();
        self.add_rows(name, schema.clone(), batches).map(|()| (schema, has_rows))
    }

    pub fn add_rows(&self, name: &str, schema: SchemaRef, batches: Vec<RecordBatch>) -> Result<()> {
        self.add(name, Arc::new(MemTable::try_new(schema, vec![batches])?))
    }

    pub fn add_view(&self, name: &str, query: DataFrame) -> Result<()> {
        self.add(name, query.into_view())
    }

    /// Frees the rows that are held under `name`, unless a view still reads them.
    pub fn remove(&self, name: &str) -> Result<()> {
        Ok(self.context.deregister_table(name).map(drop)?)
    }

    fn add(&self, name: &str, provider: Arc<dyn TableProvider>) -> Result<()> {
        let (schema, table) = name.split_once('.').unwrap_or(("public", name));
        if let Some(catalog) = self.context.catalog("datafusion").filter(|catalog| catalog.schema(schema).is_none()) {
            catalog.register_schema(schema, Arc::new(MemorySchemaProvider::new()))?;
        }
        self.context.deregister_table(TableReference::partial(schema, table))?;
        self.context.register_table(TableReference::partial(schema, table), provider)?;
        Ok(())
    }

    /// Refuses anything but a query.
    pub async fn query(&self, sql: &str) -> Result<DataFrame> {
        let read_only = SQLOptions::new().with_allow_ddl(false).with_allow_dml(false).with_allow_statements(false);
        Ok(self.context.sql_with_options(sql, read_only).await?)
    }

    pub async fn rows(&self, sql: &str) -> Result<Vec<RecordBatch>> {
        Ok(self.query(sql).await?.collect().await?)
    }
}

fn sort_keys(schema: &Schema, order: &[String]) -> Result<Vec<crate::sort::Key>> {
    let key = |item: &String| {
        let descending = item.ends_with(" desc");
        let place = schema.index_of(item.trim_end_matches(" desc"))?;
        Ok((place, SortOptions { descending, nulls_first: !descending }))
    };
    order.iter().map(key).collect()
}

/// DataFusion keeps only the text of an error in reading a footer.
pub fn is_footer_not_found(error: &anyhow::Error) -> bool {
    let text = format!("{error:#}");
    text.contains("Failed to fetch metadata for file") && text.contains(" not found")
}

pub fn is_out_of_memory(error: &anyhow::Error) -> bool {
    let exhausted = |cause: &DataFusionError| matches!(cause.find_root(), DataFusionError::ResourcesExhausted(_));
    error.chain().filter_map(|cause| cause.downcast_ref()).any(exhausted)
}
