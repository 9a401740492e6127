//! A question that its asker may ask, however it came: by HTTP, by MCP or on the command line.

use std::time::Duration;

use anyhow::Result;
use axum::http::StatusCode;
use domain::{Asker, BadRequest, Outdated, Table, TokenScope};
use http_layers::Problem;

use stats::Privacy;
use tokio::sync::Semaphore;

use crate::args::Signature;
use crate::store::Scope;
use crate::{Answer, Args, Defaults, Readers, Report, Source, View};

// How many questions of each kind are worked out at once. The rest wait, so memory does not grow with the callers.
/// Anyone can hold a `public` token, so their lists keep no one else waiting.
static PUBLIC_LISTS: Semaphore = Semaphore::const_new(2);
static WHOLE_PLATFORM: Semaphore = Semaphore::const_new(4);
/// Of some channels or videos.
static NARROW: Semaphore = Semaphore::const_new(32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Question {
    report: &'static str,
    pub args: Args,
    asker: Asker,
    privacy: Privacy,
    /// 0 is no limit.
    seconds: u64,
}

impl Question {
    pub fn new(name: &str, given: &[(String, String)], asker: &Asker, defaults: &Defaults) -> Result<Self, Problem> {
        let report = crate::list::find(name).map_err(|unknown| Problem::new(StatusCode::NOT_FOUND, unknown.detail))?;
        let asker = report
            .admit(asker)
            .ok_or_else(|| Problem::forbidden(format!("this token's scope may not read `{name}`")))?;
        if report.readers == Readers::Owners && !defaults.viewer_reports {
            return Err(Problem::forbidden(format!(
                "`{name}` names people, so it needs the setting `viewer_reports = true`"
            )));
        }
        let signature =
            Signature { report: name, params: report.params, takes_any_filter: matches!(report.answer, Answer::Stats) };
        let args =
            Args::parse(&signature, given.iter().map(|(name, value)| (name.as_str(), value.as_str())), defaults)?;
        if !is_about_their_own(report, &args, &asker) {
            let detail = "this token must give its own `channel_id` or one of its videos";
            return Err(Problem::forbidden(detail).about("channel_id"));
        }
        let smallest_group = if asker.reads_everything() { 0 } else { defaults.privacy.smallest_group };
        let privacy = Privacy { smallest_group, ..defaults.privacy.clone() };
        Ok(Self { report: report.name, args, asker, privacy, seconds: defaults.question_seconds })
    }

    pub fn report(&self) -> Result<&'static Report, BadRequest> {
        crate::list::find(self.report)
    }

    pub fn asker(&self) -> &Asker {
        &self.asker
    }

    pub async fn answer(&self, source: Source<'_>) -> Result<Table> {
        if self.seconds == 0 || self.args.wants_all {
            return self.answer_in_turn(source).await;
        }
        let answered = tokio::time::timeout(Duration::from_secs(self.seconds), self.answer_in_turn(source)).await;
        let detail = format!(
            "the question took more than the limit of {} s; narrow it with a shorter range, a video or a channel, or fewer dimensions",
            self.seconds
        );
        answered.map_err(|_| BadRequest::new("from", detail))?
    }

    async fn answer_in_turn(&self, source: Source<'_>) -> Result<Table> {
        let report = self.report()?;
        let _turn = self.queue().acquire().await?;
        match source {
            Source::Delta(gold) if gold.manifest.is_unreadable() => return Err(Outdated.into()),
            Source::Delta(_) => {}
            Source::Other(_) => self.check_for_other_store(report)?,
        }
        let view = View::open(source, &self.asker, self.args.named_scope(), &self.privacy).await?;
        if let Some(category) = self.args.text("category") {
            view.check_category(category).await?;
        }
        report.table(&view, &self.args).await
    }

    fn queue(&self) -> &'static Semaphore {
        let has_own_filter = self.args.filters.iter().any(|(name, _)| name == "channel_id" || name == "video_id");
        if self.args.named_scope() != Scope::Platform || !self.args.ids.is_empty() || has_own_filter {
            &NARROW
        } else if self.asker.scopes().all(|scope| *scope == TokenScope::Public) {
            &PUBLIC_LISTS
        } else if self.asker.reads_everything() {
            &WHOLE_PLATFORM
        } else {
            &NARROW
        }
    }

    /// Says so if a page of this many rows is followed by others.
    pub fn left_out(&self, rows: usize, total: Option<usize>) -> Option<String> {
        let has_offset = self.args.text("offset").is_some();
        let cure = if has_offset { "raise `limit`, or go on with `offset`" } else { "raise `limit`" };
        match total {
            Some(total) if total <= self.args.page().offset + rows => None,
            Some(total) => Some(format!("these are {rows} of {total} rows; {cure}")),
            None => Some(format!("there are more rows than these {rows}; {cure}")),
        }
    }

    fn check_for_other_store(&self, report: &Report) -> Result<(), BadRequest> {
        let mut given = report.params.iter().filter(|param| self.args.text(param.name).is_some());
        if let Some(param) = given.find(|param| param.is_delta_only) {
            return Err(BadRequest::new(param.name, format!("`{}` is taken only by the delta store", param.name)));
        }
        if !report.on_every_store() {
            return Err(BadRequest::new("store", format!("`{}` is answered only by the delta store", report.name)));
        }
        Ok(())
    }
}

/// The view would give nothing for another's channel. This says why. Whose a video is must not be told.
fn is_about_their_own(report: &Report, args: &Args, asker: &Asker) -> bool {
    if asker.reads_everything() || report.readers == Readers::Public {
        return true;
    }
    if let Answer::Stats = report.answer {
        let mut named = args.filters.iter().filter(|(name, _)| name == "channel_id");
        return asker.videos().next().is_some() || named.all(|(_, channel_id)| asker.owns_channel(channel_id));
    }
    match args.named_scope() {
        // The view gives another's playlist no videos.
        Scope::Platform => args.text("playlist_id").is_some(),
        Scope::Channel(id) => asker.owns_channel(id),
        Scope::Video(_) => true,
    }
}
