//! A report over HTTP, whichever store it comes from: who may ask for what, and the reply.

use crate::{Args, Audience, Report, Source};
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
    /// A channel token's channel, which must own the video asked about.
    owner: Option<String>,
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
        let owner = match (caller, report.audience) {
            (Caller::Admin, _) | (Caller::Channel(_) | Caller::Public, Audience::Public) => None,
            (Caller::Channel(channel), Audience::Owner) => Some(channel.clone()),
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
        if let Some(channel) = &owner {
            if args.text("video_id").is_none() && args.text("channel_id") != Some(channel) {
                return Err(Problem::forbidden("a channel token must give its own `channel_id` or one of its videos")
                    .about("channel_id"));
            }
            args.smallest_group = smallest_group;
        }
        Ok(Self { report: report.name, args, as_csv, owner })
    }

    pub async fn answer(&self, source: Source<'_>) -> Result<Reply> {
        let (report, mut args): (&Report, _) = (crate::list::find(self.report)?, self.args.clone());
        if let (Some(_), Some(video_id)) = (&self.owner, self.args.text("video_id"))
            && source.store().owner(video_id).await? != self.owner
        {
            args.hide_video();
        }
        let rows = report.rows(source, &args).await?;
        let body = if self.as_csv {
            crate::output::csv(&report.column_names(&args), &rows)?
        } else {
            serde_json::to_vec(&rows)?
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
