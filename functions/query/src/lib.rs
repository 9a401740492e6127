//! Answers reports from gold. Each report has a binary of its own in `src/bin`, named after it.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use axum::extract::Path;
use axum::http::{HeaderMap, Uri};
use axum::response::Response;
use axum::routing::get;
use axum::{Extension, Router};
use domain::Asker;
use futures::{FutureExt, StreamExt, stream};
use gold_reader::{Gold, ManifestHash, Reader};
use http_layers::{Gate, Problem};
use moka::sync::Cache;
use reports::http::{Reply, Request};
use reports::{Defaults, Source};
use settings::Settings;
use storage::Storage;
use tokio::time::{Instant, timeout_at};

const REPLY_CACHE_BYTES: u64 = 32 << 20;
const STILL_ASKED_FOR: Duration = Duration::from_secs(2);
/// The most that preparing replies may delay a refresh by.
const PREPARING_TIME: Duration = Duration::from_millis(200);

pub struct Reports {
    pub reader: Arc<Reader>,
    replies: Cache<(ManifestHash, Request), Reply>,
    /// What is being asked again and again.
    asked: Cache<Request, ()>,
    pub defaults: Defaults,
}

impl Reports {
    pub fn new(storage: Storage, settings: &Settings) -> Result<Arc<Self>> {
        let replies = gold_reader::sized_cache(REPLY_CACHE_BYTES, |reply: &Reply| reply.body.len());
        let asked = Cache::builder().max_capacity(256).time_to_idle(STILL_ASKED_FOR).build();
        Ok(Arc::new(Self { reader: Arc::new(Reader::new(storage)), replies, asked, defaults: Defaults::of(settings)? }))
    }

    /// Answers the questions of the last moments from a manifest that is about to be published, so that their askers
    /// do not wait for its new files. A failure is left for the request itself to meet.
    pub async fn prepare(&self, manifest: &[u8]) {
        let (Ok(gold), deadline) = (self.reader.of(manifest), Instant::now() + PREPARING_TIME) else { return };
        let requests: Vec<_> = self.asked.iter().map(|(request, ())| Request::clone(&request)).collect();
        let replies =
            stream::iter(requests).for_each_concurrent(8, |request| self.reply_from(&gold, request).map(drop));
        let _ = timeout_at(deadline, replies).await;
    }

    /// For a server that has just started. A failure is left for a request to meet.
    pub async fn read_ahead(&self) {
        if self.reader.is_of_folder() {
            let _ = self.reader.with_current(async |gold| reports::read_ahead(&gold).await).await;
        }
    }

    /// `/delta/REPORT` for every report, or for `only` that one.
    pub fn routes(self: &Arc<Self>, only: Option<&'static str>) -> Router {
        let reports = self.clone();
        let handle = async move |Path(name): Path<String>,
                                 Extension(asker): Extension<Asker>,
                                 uri: Uri,
                                 headers: HeaderMap| {
            if only.is_some_and(|own| own != name) {
                return Err(Problem::new(
                    axum::http::StatusCode::NOT_FOUND,
                    format!("this function does not answer `{name}`"),
                ));
            }
            Ok::<Response, _>(reports.reply(Request::new(&name, &uri, &asker, &reports.defaults)?).await?.to(&headers))
        };
        Router::new().route("/delta/{report}", get(handle))
    }

    async fn reply(&self, request: Request) -> Result<Reply> {
        self.asked.get_with_by_ref(&request, || ());
        let request = &request;
        self.reader.with_current(|gold| async move { self.reply_from(&gold, request.clone()).await }).await
    }

    async fn reply_from(&self, gold: &Gold, request: Request) -> Result<Reply> {
        // Until a refresh, the as-of time is the clock's.
        let Some(hash) = gold.id else { return request.answer(Source::Delta(gold)).await };
        let key = (hash, request);
        if let Some(reply) = self.replies.get(&key) {
            return Ok(reply);
        }
        let reply = key.1.answer(Source::Delta(gold)).await?;
        self.replies.insert(key, reply.clone());
        Ok(reply)
    }
}

pub fn main(report: &'static str) -> ExitCode {
    serve(Some(report))
}

pub fn serve(only: Option<&'static str>) -> ExitCode {
    lambda_host::main(async |settings| {
        let routes = Reports::new(Storage::open(&settings.lake)?, &settings)?.routes(only);
        lambda_host::serve_http(Gate::for_function(&settings)?.router(Router::new(), routes)).await
    })
}
