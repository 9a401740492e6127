//! A report over HTTP, whichever store it comes from: who may ask for what, and the reply.

use crate::store::Subject;
use crate::{Answer, Args, Asker, Audience, Report, Source};
use anyhow::Result;
use axum::body::Bytes;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use domain::BadRequest;
use http_layers::{Caller, Problem};

/// A request that its caller may make.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Question {
    report: &'static str,
    args: Args,
    as_csv: bool,
}

#[derive(Clone)]
pub struct Reply {
    pub body: Bytes,
    etag: String,
    as_of: String,
    as_csv: bool,
}

impl Question {
    pub fn new(name: &str, uri: &Uri, caller: &Caller, smallest_group: i64) -> Result<Self, Problem> {
        let report = crate::list::find(name).map_err(|unknown| Problem::new(StatusCode::NOT_FOUND, unknown.detail))?;
        let asker = match (caller, report.audience) {
            (Caller::Admin, _) => Asker::Admin,
            (Caller::Public, Audience::Public) => Asker::Public,
            (Caller::Channel(channel), Audience::Owner | Audience::Public) => Asker::Channel(channel.clone()),
            _ => return Err(Problem::forbidden(format!("this token's scope may not read `{name}`"))),
        };
        let (formats, given): (Vec<_>, Vec<_>) =
            http_layers::query_pairs(uri).into_iter().partition(|(name, _)| name == "format");
        let as_csv = match &formats.iter().map(|(_, format)| format.as_str()).collect::<Vec<_>>()[..] {
            [] | ["json"] => false,
            ["csv"] => true,
            _ => return Err(BadRequest::new("format", "`format` must be one of json, csv").into()),
        };
        let mut args = Args::parse(report, given.iter().map(|(name, value)| (name.as_str(), value.as_str())))?;
        if let Some(channel) = asker.channel().filter(|_| report.audience == Audience::Owner) {
            let is_own = match report.answer {
                // It is held to its channel whether or not it names it.
                Answer::Stats => args.filters.iter().all(|(name, value)| name != "channel_id" || value == channel),
                _ => args.text("video_id").is_some() || args.text("channel_id") == Some(channel),
            };
            if !is_own {
                return Err(Problem::forbidden("a channel token must give its own `channel_id` or one of its videos")
                    .about("channel_id"));
            }
            args.smallest_group = smallest_group;
        }
        args.asker = asker;
        Ok(Self { report: report.name, args, as_csv })
    }

    pub async fn answer(&self, source: Source<'_>) -> Result<Reply> {
        let (report, mut args): (&Report, _) = (crate::list::find(self.report)?, self.args.clone());
        if let Some(video_id) = self.args.text("video_id").filter(|_| args.asker != Asker::Admin) {
            let listings = source.store().listings(Subject::Videos, &[video_id]).await?;
            if !listings.iter().all(|listing| args.asker.owns(listing)) {
                args.hide_video();
            }
        }
        let table = report.table(source, &args).await?;
        let body = if self.as_csv {
            crate::output::csv(&table.columns, table.rows)?
        } else {
            crate::output::json(table.rows)?
        };
        let etag = format!("\"{}\"", &blake3::hash(&body).to_hex()[..24]);
        Ok(Reply {
            body: body.into(),
            etag,
            as_of: domain::window::rfc3339(source.store().as_of()),
            as_csv: self.as_csv,
        })
    }
}

impl Reply {
    pub fn to(self, request: &HeaderMap) -> Response {
        let known = request.get("if-none-match").and_then(|tags| tags.to_str().ok()).unwrap_or_default();
        let is_known =
            known.split(',').any(|tag| tag.trim().trim_start_matches("W/") == self.etag || tag.trim() == "*");
        let headers =
            [("etag", self.etag), ("viewlake-as-of", self.as_of), ("cache-control", "private, no-cache".into())];
        if is_known {
            return (StatusCode::NOT_MODIFIED, headers).into_response();
        }
        let content_type = if self.as_csv { "text/csv; charset=utf-8" } else { "application/json" };
        (headers, [("content-type", content_type)], self.body).into_response()
    }
}
