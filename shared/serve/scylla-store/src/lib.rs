//! ScyllaDB as a second store: events go into tables, and are summed for each request.

mod read;
mod refill;
mod sums;
mod write;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures::TryStreamExt;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use scylla::client::execution_profile::ExecutionProfile;
use scylla::client::session::Session;
use scylla::client::session_builder::SessionBuilder;
use scylla::deserialize::row::DeserializeRow;
use scylla::policies::timestamp_generator::MonotonicTimestampGenerator;
use scylla::serialize::row::SerializeRow;
use scylla::statement::Consistency;
use scylla::statement::prepared::PreparedStatement;
use settings::{Settings, Usage, usage_error};

pub use refill::{Refill, Refilling};
pub use sums::ScyllaAsOf;

/// Requests in flight for one report or one batch.
const AT_ONCE: usize = 64;
const DAY_MICROS: i64 = 86_400_000_000;

pub struct Scylla {
    session: Session,
    reads: read::Statements,
    writes: write::Statements,
}

impl Scylla {
    /// With `create`, makes whatever part of the schema is missing.
    pub async fn connect(settings: &Settings, create: bool) -> Result<Self> {
        let keyspace = &settings.scylla_keyspace;
        if settings.scylla_hosts.is_empty() {
            usage_error!("the scylla store is not set up; set VIEWLAKE_SCYLLA_HOSTS");
        }
        if !keyspace.starts_with(|first: char| first.is_ascii_lowercase())
            || !keyspace.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        {
            usage_error!("`scylla_keyspace` must be a lower-case letter and then letters, digits and underscores");
        }
        let profile = ExecutionProfile::builder().consistency(consistency(&settings.scylla_consistency)?).build();
        let mut builder = SessionBuilder::new()
            .known_nodes(&settings.scylla_hosts)
            .connection_timeout(Duration::from_secs(3))
            // Or else each node's own clock would decide whether a refill came after its deletes.
            .timestamp_generator(Arc::new(MonotonicTimestampGenerator::new()))
            .auto_await_schema_agreement(false)
            .default_execution_profile_handle(profile.into_handle())
            .tls_context(settings.scylla_tls.then(|| tls(&settings.scylla_ca_file)).transpose()?);
        if !settings.scylla_user.is_empty() {
            builder = builder.user(&settings.scylla_user, &settings.scylla_password);
        }
        if !settings.scylla_datacenter.is_empty() {
            builder = builder.prefer_datacenter(settings.scylla_datacenter.clone());
        }
        let session = builder
            .build()
            .await
            .with_context(|| format!("cannot reach ScyllaDB at {}", settings.scylla_hosts.join(", ")))?;
        if create && read::Statements::prepare(&session, keyspace).await.is_err() {
            create_schema(&session, settings).await?;
        }
        let prepared = futures::try_join!(
            read::Statements::prepare(&session, keyspace),
            write::Statements::prepare(&session, keyspace)
        );
        let (reads, writes) =
            prepared.with_context(|| format!("the keyspace `{keyspace}` is not ready; run `viewlake scylla fill`"))?;
        Ok(Self { session, reads, writes })
    }

    /// Every page.
    async fn rows<R>(&self, statement: &PreparedStatement, values: impl SerializeRow) -> Result<Vec<R>>
    where
        R: for<'frame, 'metadata> DeserializeRow<'frame, 'metadata>,
    {
        Ok(self.session.execute_iter(statement.clone(), values).await?.rows_stream::<R>()?.try_collect().await?)
    }
}

async fn prepare(session: &Session, keyspace: &str, cql: &str) -> Result<PreparedStatement> {
    let mut statement = session.prepare(cql.replace("${keyspace}", keyspace)).await?;
    statement.set_is_idempotent(true);
    Ok(statement)
}

async fn create_schema(session: &Session, settings: &Settings) -> Result<()> {
    let lines: Vec<_> =
        include_str!("../schema.cql").lines().filter(|line| !line.starts_with("--")).map(str::trim).collect();
    let schema = lines
        .join(" ")
        .replace("${keyspace}", &settings.scylla_keyspace)
        .replace("${replication}", &settings.scylla_replication.to_string());
    // Even with IF NOT EXISTS, making a keyspace takes a right that a role of one keyspace lacks.
    let has_keyspace = session.get_cluster_state().get_keyspace(&settings.scylla_keyspace).is_some();
    let is_needed =
        |statement: &&str| !(statement.is_empty() || has_keyspace && statement.starts_with("CREATE KEYSPACE"));
    for statement in schema.split(';').map(str::trim).filter(is_needed) {
        session.query_unpaged(statement, ()).await.with_context(|| format!("cannot run `{statement}`"))?;
        // Nodes that have not agreed fail the next statement, which says so.
        let _ = tokio::time::timeout(Duration::from_secs(10), session.await_schema_agreement()).await;
    }
    Ok(())
}

fn consistency(name: &str) -> Result<Consistency, Usage> {
    Ok(match name.to_lowercase().as_str() {
        "one" => Consistency::One,
        "local_one" => Consistency::LocalOne,
        "quorum" => Consistency::Quorum,
        "local_quorum" => Consistency::LocalQuorum,
        "all" => Consistency::All,
        _ => {
            return Err(Usage(format!(
                "`scylla_consistency` must be one, local_one, quorum, local_quorum or all, not `{name}`"
            )));
        }
    })
}

/// Trusts the certificates in `ca_file`, or else the system's.
fn tls(ca_file: &str) -> Result<Arc<rustls::ClientConfig>> {
    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(match ca_file {
        "" => rustls_native_certs::load_native_certs().certs,
        file => CertificateDer::pem_file_iter(file)
            .and_then(Iterator::collect)
            .with_context(|| format!("cannot read {file}"))?,
    });
    let builder = rustls::ClientConfig::builder_with_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()));
    Ok(Arc::new(builder.with_safe_default_protocol_versions()?.with_root_certificates(roots).with_no_client_auth()))
}

/// A connection that is made when first needed, and tried again while it fails.
pub struct Lazy {
    settings: Settings,
    create: bool,
    connection: tokio::sync::OnceCell<Scylla>,
}

impl Lazy {
    pub fn new(settings: &Settings, create: bool) -> Arc<Self> {
        Arc::new(Self { settings: settings.clone(), create, connection: Default::default() })
    }

    pub async fn get(&self) -> Result<&Scylla> {
        self.connection.get_or_try_init(|| Scylla::connect(&self.settings, self.create)).await
    }
}
