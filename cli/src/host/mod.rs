//! The single-machine host: every route, the consumers and the schedule in one process.

mod background;
mod connections;
pub mod functions;
mod inbox;
mod metrics;
mod pace;
mod routine;
mod schedule;
pub mod sinks;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use bronze_ingest::Posts;
use http_layers::Gate;
use refresh::Warehouse;
use settings::Settings;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use functions::InProcess;
use pace::Pace;

/// For requests in flight and the last Kafka batch; under systemd's default limit.
const GRACE: Duration = Duration::from_secs(25);

/// A larger lake is upgraded beside the server, which takes posts and gives the older reports meanwhile.
const EVENTS_UPGRADED_AT_START: u64 = 200_000;

/// Cancelled by SIGTERM or Ctrl-C. A second signal ends the process at once.
pub fn until_signalled() -> Result<CancellationToken> {
    use tokio::signal::unix::{SignalKind, signal};
    let stop = CancellationToken::new();
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let token = stop.clone();
    tokio::spawn(async move {
        for _ in 0..2 {
            tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
            token.cancel();
        }
        std::process::exit(1)
    });
    Ok(stop)
}

pub struct Host {
    pub warehouse: Arc<Warehouse>,
    gate: Arc<Gate>,
    listener: TcpListener,
    address: SocketAddr,
}

impl Host {
    pub async fn bind(settings: Settings, address: SocketAddr) -> Result<Self> {
        let gate = Gate::new(
            &settings,
            if address.ip().is_loopback() { http_layers::Host::Loopback } else { http_layers::Host::Network },
        )?;
        let listener = connections::listen(address)
            .with_context(|| format!("cannot listen on {address}; give another address with --listen"))?;
        let warehouse = Warehouse::open(settings).await?;
        if warehouse.lake.latest(events::EVENTS.table).await?.rows() <= EVENTS_UPGRADED_AT_START {
            warehouse.upgrade().await?;
        }
        Ok(Self { warehouse, gate, address: listener.local_addr()?, listener })
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Until `stop`, or until a consumer meets something that only a person can settle.
    pub async fn run(self, schedule: bool, watch: Option<PathBuf>, stop: CancellationToken) -> Result<()> {
        let warehouse = &self.warehouse;
        let settings = &self.warehouse.settings;
        let appender = Arc::new(bronze::Appender::new(warehouse.lake.clone()));
        let posts = Posts::start(appender.clone(), settings, Pace::of(warehouse).between_commits)?;
        let reports = query::Reports::new(warehouse.lake.storage().clone(), settings)?;
        let arrived = posts.committed.clone();
        let functions = Arc::new(InProcess::new(warehouse.clone(), reports.reader.clone()));

        // These finish what they have accepted. The others can be dropped at any point.
        let mut draining = JoinSet::new();
        let mut others = JoinSet::new();
        let ahead = reports.clone();
        tokio::spawn(async move { ahead.read_ahead().await });
        let guarded =
            posts.routes().merge(reports.routes(None)).merge(scylla_query::Reports::new(settings).await.routes());
        let router = self.gate.router(
            site::routes(settings),
            guarded
                .merge(mcp::Server::new(reports.reader.clone(), settings)?.routes())
                .merge(bronze_ingest::erasures::routes(warehouse.lake.clone(), settings))
                .merge(status::routes(warehouse.clone(), self.gate.clone()))
                .merge(metrics::routes(warehouse.clone(), self.gate.clone())),
        );
        let serving =
            connections::serve(self.listener, router, Duration::from_secs(settings.idle_seconds), stop.clone());
        draining.spawn(futures::FutureExt::map(serving, Ok));

        let scylla =
            (!settings.scylla_hosts.is_empty()).then(|| scylla_sink::Sink::new(settings).map(Arc::new)).transpose()?;
        if !settings.kafka_brokers.is_empty() {
            let bronze =
                sinks::Bronze { records: bronze_ingest::Records::new(appender, settings)?, committed: arrived.clone() };
            let own = settings.clone();
            let stop_bronze = stop.clone();
            draining.spawn(async move {
                kafka::consume(&own, &own.kafka_group, Arc::new(bronze), false, false, stop_bronze).await
            });
            if let Some(sink) = &scylla {
                others.spawn(background::sink_to_scylla(settings.clone(), sink.clone(), stop.clone()));
            }
        }
        {
            let _behind_requests = background::runtime()?.enter();
            if let Some(folder) = watch {
                others.spawn(inbox::watch(inbox::prepare(folder)?, warehouse.clone(), arrived.clone()));
            }
            if schedule {
                background::start(&mut others, &functions, reports, arrived, scylla)?;
            } else {
                let warehouse = warehouse.clone();
                others.spawn(async move { _ = routine::survive("the upgrade", warehouse.upgrade().await).await });
            }
        }

        let mut outcome =
            tokio::select! { () = stop.cancelled() => Ok(()), Some(ended) = draining.join_next() => ended? };
        stop.cancel();
        others.abort_all();
        for ended in tokio::time::timeout(GRACE, draining.join_all()).await.unwrap_or_default() {
            outcome = outcome.and(ended);
        }
        outcome
    }
}
