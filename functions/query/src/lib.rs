//! Answers reports from gold. Each report has a binary of its own in `src/bin`, named after it.

use std::process::ExitCode;
use std::sync::Arc;

use answering::{Question, Reply};
use anyhow::Result;
use axum::extract::Path;
use axum::http::{HeaderMap, Uri};
use axum::response::Response;
use axum::routing::get;
use axum::{Extension, Router};
use gold::Reader;
use moka::sync::Cache;
use reports::Source;
use settings::Settings;
use storage::Storage;
use web::{Caller, Gate, Problem};

const REPLY_CACHE_BYTES: u64 = 32 << 20;

pub struct Reports {
    pub reader: Reader,
    /// By the manifest's number and time.
    replies: Cache<(u64, i64, Question), Reply>,
    smallest_group: i64,
}

impl Reports {
    pub fn new(storage: Storage, settings: &Settings) -> Arc<Self> {
        let weight = |_: &_, reply: &Reply| u32::try_from(reply.body.len() + 512).unwrap_or(u32::MAX);
        let replies = Cache::builder().max_capacity(REPLY_CACHE_BYTES).weigher(weight).build();
        Arc::new(Self { reader: Reader::new(storage), replies, smallest_group: settings.smallest_group })
    }

    /// `/delta/REPORT` for every report, or for `only` that one.
    pub fn routes(self: &Arc<Self>, only: Option<&'static str>) -> Router {
        let reports = self.clone();
        let handle = async move |Path(name): Path<String>,
                                 Extension(caller): Extension<Caller>,
                                 uri: Uri,
                                 headers: HeaderMap| {
            if only.is_some_and(|own| own != name) {
                return Err(Problem::new(
                    axum::http::StatusCode::NOT_FOUND,
                    format!("this function does not answer `{name}`"),
                ));
            }
            Ok::<Response, _>(
                reports.reply(Question::new(&name, &uri, &caller, reports.smallest_group)?).await?.to(&headers),
            )
        };
        Router::new().route("/delta/{report}", get(handle))
    }

    async fn reply(&self, question: Question) -> Result<Reply> {
        match self.reply_from_manifest(question.clone()).await {
            // Upkeep has removed a file that a newer manifest no longer names.
            Err(error) if storage::is_not_found(&error) => {
                self.reader.expire().await;
                self.reply_from_manifest(question).await
            }
            done => done,
        }
    }

    async fn reply_from_manifest(&self, question: Question) -> Result<Reply> {
        let gold = self.reader.current().await?;
        let key = (gold.manifest.number, gold.manifest.published_at, question);
        if let Some(reply) = self.replies.get(&key) {
            return Ok(reply);
        }
        let reply = key.2.answer(Source::Delta(&gold)).await?;
        // Until a refresh, the as-of time is the clock's.
        if gold.manifest.number > 0 {
            self.replies.insert(key, reply.clone());
        }
        Ok(reply)
    }
}

pub fn main(report: &'static str) -> ExitCode {
    hosting::main(async |settings| {
        let routes = Reports::new(Storage::open(&settings.lake)?, &settings).routes(Some(report));
        hosting::serve_http(Gate::for_function(&settings)?.router(Router::new(), routes)).await
    })
}
