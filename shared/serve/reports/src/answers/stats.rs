//! From the parameters of `stats` to its question.

use anyhow::Result;
use domain::{BadRequest, Table};
use stats::{Compare, Dimension, Filter, Metric, Query, Question};

use crate::{Args, View};

const PLAYLIST: &str = "playlist_id";

pub async fn answer(view: &View<'_>, args: &Args) -> Result<Table> {
    let own = view.own_dimensions()?;
    check_names(args, own)?;
    let metrics: Vec<_> = args.names("metrics").map(|name| Metric::named("metrics", name)).collect::<Result<_, _>>()?;
    if metrics.is_empty() {
        return Err(BadRequest::new("metrics", "`metrics` names none; leave it out for `views_count`").into());
    }
    let is_of_playlist = |(name, _): &(String, String)| {
        name.strip_prefix("not.").unwrap_or(name) == PLAYLIST && !own.iter().any(|name| name == PLAYLIST)
    };
    let (playlists, others): (Vec<_>, Vec<_>) = args.filters.iter().cloned().partition(is_of_playlist);
    let query = Query {
        metrics,
        by: args.names("by").map(|name| Dimension::named("by", name, own)).collect::<Result<_, _>>()?,
        filters: [Filter::parse(&others, own)?, of_playlists(view, &playlists).await?].concat(),
        period: args.period(view.as_of())?,
        is_paged: !args.wants_all,
        ..Query::default()
    };
    let question = Question {
        query,
        compare: args.text("compare").map(|compare| if compare == "year" { Compare::Year } else { Compare::Previous }),
        sort: args.text("sort").map(str::to_owned),
        so_far: args.get("so_far") == "true",
        page: args.page(),
    };
    view.answer(question).await
}

/// One for the videos of the playlists that are wanted, and one for those of the playlists that are not.
async fn of_playlists(view: &View<'_>, given: &[(String, String)]) -> Result<Vec<Filter>> {
    let mut filters = Vec::new();
    for alike in given.chunk_by(|a, b| a.0 == b.0) {
        let mut filter =
            Filter { dimension: Dimension::Video, values: Default::default(), excludes: alike[0].0 != PLAYLIST };
        for (_, id) in alike {
            filter.values.extend(view.videos_of_playlist(id).await?);
        }
        filters.push(filter);
    }
    Ok(filters)
}

/// Any name that is no parameter was taken for a filter, and may be a misspelling of either.
fn check_names(args: &Args, own: &[String]) -> Result<(), BadRequest> {
    let dimensions = Dimension::all(own);
    let params = crate::list::find("stats")?.params.iter().map(|param| param.name);
    let known: Vec<_> = params.chain(dimensions.iter().map(Dimension::name)).collect();
    for (given, _) in &args.filters {
        let name = given.strip_prefix("not.").unwrap_or(given);
        if !known.contains(&name) {
            return Err(BadRequest::unknown(given, "parameter or dimension", name, known));
        }
    }
    Ok(())
}
