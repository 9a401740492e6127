//! A query, and the passes over gold that answer it.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Result, ensure};
use domain::facts::{NO_ID, SUMS};
use domain::window::DAY;
use domain::{Asker, BadRequest, Outdated, Period, Sight};
use foldhash::HashMap;
use gold_reader::{Gold, NULL};

use crate::comparison::Alignment;
use crate::labels::{Key, Texts};
use crate::plan::{self, Measure, Part, Viewers};
use crate::summer::{Summer, VideoFacts};
use crate::{Dimension, Label, Metric, Privacy, catalogue, scan};

/// With fewer facts than this, the sample of viewers is too small to be worth a try.
const FACTS_WORTH_SAMPLING: u64 = 4_000_000;
const BYTES_WORTH_A_THREAD: usize = 4 << 20;
const OTHER: &str = "other";

#[derive(Clone, Default)]
pub struct Query {
    pub metrics: Vec<Metric>,
    /// Up to three.
    pub by: Vec<Dimension>,
    pub filters: Vec<Filter>,
    pub period: Period,
    /// Only the facts of its channels and videos are summed, and it is told nothing of a video that is another's.
    pub asker: Asker,
    /// For an earlier period: the intervals of the later one that its facts are counted under.
    pub alignment: Option<Arc<Alignment>>,
    pub privacy: Privacy,
    /// Whether to refuse a query that would hold too much.
    pub is_limited: bool,
    /// Sum it without `gold.rollups`, as for a lake that has none yet.
    pub avoids_rollups: bool,
}

#[derive(Clone)]
pub struct Filter {
    pub dimension: Dimension,
    pub values: BTreeSet<String>,
    /// The rows with these values are left out, and not kept.
    pub excludes: bool,
}

impl Filter {
    pub fn is(dimension: Dimension, values: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { dimension, values: values.into_iter().map(Into::into).collect(), excludes: false }
    }

    /// From parameters such as `device=tv` and `not.country=DE`. `own` is the setting `dimensions`.
    pub fn parse(parameters: &[(String, String)], own: &[String]) -> Result<Vec<Self>, BadRequest> {
        let mut filters = Vec::<Self>::new();
        for (parameter, value) in parameters {
            let name = parameter.strip_prefix("not.").unwrap_or(parameter);
            let dimension = Dimension::named(parameter, name, own)?;
            if dimension.is_interval() {
                return Err(BadRequest::new(
                    parameter,
                    format!("`{name}` is no filter; narrow the time with `from` and `to`"),
                ));
            }
            if dimension.is_number() && value.parse::<i32>().is_err() {
                return Err(BadRequest::new(parameter, format!("`{parameter}` must be a whole number")));
            }
            if dimension == Dimension::Cohort
                && !value
                    .parse::<chrono::NaiveDate>()
                    .is_ok_and(|date| date.to_string() == *value && value.ends_with("-01"))
            {
                return Err(BadRequest::new(
                    parameter,
                    format!("`{parameter}` must be the 1st of a month, such as 2026-01-01"),
                ));
            }
            let filter = Self { values: [dimension.spelling(value)].into(), excludes: name != parameter, dimension };
            match filters
                .iter_mut()
                .find(|known| (&known.dimension, known.excludes) == (&filter.dimension, filter.excludes))
            {
                Some(known) => known.values.extend(filter.values),
                None => filters.push(filter),
            }
        }
        Ok(filters)
    }

    pub fn keeps(&self, value: Option<&str>) -> bool {
        value.is_some_and(|value| self.values.contains(value)) != self.excludes
    }
}

/// A query's groups, in no order.
#[derive(Default)]
pub struct Groups {
    pub(crate) by: Vec<Dimension>,
    pub(crate) keys: Vec<Key>,
    /// By metric, and then by group.
    pub(crate) values: Vec<Vec<Option<f64>>>,
    pub(crate) texts: Texts,
}

impl Groups {
    pub fn indices(&self) -> std::ops::Range<usize> {
        0..self.keys.len()
    }

    /// `place` is the dimension's in the query.
    pub fn label(&self, group: usize, place: usize) -> Label<'_> {
        match self.keys[group][place] {
            NULL => Label::Null,
            number if self.by[place].is_of_time() => Label::Number(number),
            number => self.texts.text(number).map_or(Label::Null, Label::Text),
        }
    }

    /// `place` is the metric's in the query. Null is given as 0.
    pub fn value(&self, group: usize, place: usize) -> f64 {
        self.values[place][group].unwrap_or(0.0)
    }
}

pub async fn sum(gold: &Gold, query: Query) -> Result<Groups> {
    sum_with(gold, query, Texts::default()).await
}

/// `texts` are those of an earlier query, so that the groups of both have the same keys.
pub(crate) async fn sum_with(gold: &Gold, mut query: Query, mut texts: Texts) -> Result<Groups> {
    query.check_sums()?;
    if gold.manifest.is_outdated() {
        query.avoids_rollups = true;
        let is_newer = |dimension: &Dimension| dimension.needs_history() || dimension.column() == Some("sent_by");
        ensure!(!query.dimensions().any(is_newer), Outdated);
    }
    query.filters.extend(filter_for(gold, &query.asker).await?);
    let mut videos = Arc::default();
    if query.needs_catalogue() {
        let (found, numbered) = describe_videos(gold, &query, texts).await?;
        videos = Arc::new(found);
        texts = numbered;
    }
    let mut folded = Arc::default();
    if query.privacy.smallest_group > 0 && query.by.iter().any(|dimension| query.privacy.covers(dimension)) {
        let views = Query { metrics: vec![Metric::of_column("views")], ..query.clone() };
        let mut groups =
            add_up(gold, &views, Summer::new(views.clone(), texts, Arc::clone(&videos), Arc::default())).await?;
        folded = Arc::new(folds(&mut groups, &query.privacy));
        texts = groups.texts;
    }
    add_up(gold, &query, Summer::new(query.clone(), texts, videos, folded)).await
}

async fn add_up(gold: &Gold, query: &Query, summer: Summer) -> Result<Groups> {
    let may_sample = query.by.is_empty()
        && gold.rows("facts") >= FACTS_WORTH_SAMPLING
        && plan::of_facts(query, Viewers::FromSample).iter().any(Part::is_sample);
    if may_sample {
        let sampled = scan::run(gold, query, summer.fork(), Viewers::FromSample).await?;
        if sampled.has_enough_viewers() {
            return Ok(sampled.finish());
        }
    }
    let summer = scan::run(gold, query, summer, Viewers::FromFacts).await?;
    Ok(if summer.bytes() < BYTES_WORTH_A_THREAD {
        summer.finish()
    } else {
        tokio::task::spawn_blocking(|| summer.finish()).await?
    })
}

/// What holds a scan to the row groups that an asker's facts may be in. [`Summer`] then checks each row.
async fn filter_for(gold: &Gold, asker: &Asker) -> Result<Option<Filter>> {
    if asker.reads_everything() {
        return Ok(None);
    }
    let videos = Filter::is(Dimension::Video, asker.videos());
    let mut channels = Filter::is(Dimension::Channel, asker.channels());
    if channels.values.is_empty() {
        return Ok(Some(videos));
    }
    if !videos.values.is_empty() {
        let query = Query { by: vec![Dimension::Channel], filters: vec![videos], ..Query::of_platform() };
        let theirs = Box::pin(sum(gold, query)).await?;
        channels.values.extend(theirs.indices().map(|group| theirs.label(group, 0).text().unwrap_or(NO_ID).to_owned()));
    }
    Ok(Some(channels))
}

/// The key that each small group is counted under.
fn folds(views: &mut Groups, privacy: &Privacy) -> HashMap<Key, Key> {
    let other = views.texts.number(Some(OTHER));
    let as_other = |key: Key| {
        let is_personal = |place: usize| views.by.get(place).is_some_and(|dimension| privacy.covers(dimension));
        // A date cannot be `other`.
        let rest = |place: usize| if views.by[place] == Dimension::Cohort { NULL } else { other };
        (key, std::array::from_fn(|place| if is_personal(place) { rest(place) } else { key[place] }))
    };
    let small = views.indices().filter(|group| views.value(*group, 0) < privacy.smallest_group as f64);
    small.map(|group| as_other(views.keys[group])).collect()
}

/// A first pass finds the videos that the query touches. Gives what the catalogue says of each, by its number.
async fn describe_videos(gold: &Gold, query: &Query, texts: Texts) -> Result<(Vec<VideoFacts>, Texts)> {
    let mut parts = scan::parts(gold, query, Viewers::FromFacts).await?;
    let needs_only_durations = !query.dimensions().any(Dimension::needs_catalogue) && query.asker.reads_everything();
    let sums_durations =
        |part: &Part| part.measures.iter().any(|measure| matches!(measure, Measure::Sums | Measure::Playbacks));
    parts.retain(|part| part.has_videos && (sums_durations(part) || !needs_only_durations));
    if parts.is_empty() {
        return Ok((Vec::new(), texts));
    }
    let mut touched = Query {
        by: vec![Dimension::Video],
        filters: query.filters.clone(),
        period: query.period.clone(),
        avoids_rollups: query.avoids_rollups,
        ..Query::of_platform()
    };
    // More videos than are needed do no harm, and smaller tables have them.
    touched.filters.retain(|filter| matches!(filter.dimension, Dimension::Video | Dimension::Channel));
    if touched.held_to(&Dimension::Video).is_some()
        || scan::rows_in(gold, &parts).await? as u64 > 4 * gold.rows("totals")
    {
        touched.period = Period { zone: query.period.zone, ..Period::default() };
    }
    let summer = Summer::new(touched.clone(), texts, Arc::default(), Arc::default());
    let (groups, ()) = futures::try_join!(add_up(gold, &touched, summer), query.prefetch_videos(gold))?;

    let numbers: Vec<_> = groups.keys.iter().map(|key| key[0]).filter(|number| *number != NULL).collect();
    let mut texts = groups.texts;
    let ids: Vec<_> = numbers.iter().filter_map(|number| texts.text(*number)).collect();
    let described = catalogue::videos_for(gold, &ids, &query.asker).await?;
    let sights: Vec<_> = ids.iter().zip(&described).map(|(id, video)| video.sight(id, &query.asker)).collect();
    let needs_tags = query.dimensions().any(|dimension| *dimension == Dimension::Tag);
    let needs_category = query.dimensions().any(|dimension| *dimension == Dimension::Category);
    let needs_age = query.dimensions().any(|dimension| *dimension == Dimension::DaysSincePublished);
    let mut videos = vec![VideoFacts::default(); texts.len()];
    for ((number, video), sight) in numbers.into_iter().zip(described).zip(sights) {
        videos[number as usize] = match sight {
            Sight::Listed => VideoFacts::default(),
            Sight::Hidden => VideoFacts { is_hidden: true, ..VideoFacts::default() },
            Sight::Own => VideoFacts {
                tags: if needs_tags { texts.number(video.tags()) } else { NULL },
                category: if needs_category { texts.number(video.category()) } else { NULL },
                duration_micros: video.duration().map_or(0, |seconds| (seconds * 1e6).round() as i64),
                published_day: needs_age
                    .then(|| video.published_at())
                    .flatten()
                    .map(|time| query.period.zone.local(time).div_euclid(DAY)),
                is_hidden: false,
            },
        };
    }
    Ok((videos, texts))
}

impl Query {
    /// For the pipeline's own questions. The default has no asker, and sums nothing.
    pub fn of_platform() -> Self {
        Self { asker: Asker::admin(), ..Self::default() }
    }

    /// A column that a file lacks reads as nothing, so a misspelt sum would be a quiet zero.
    pub(crate) fn check_sums(&self) -> Result<()> {
        for name in self
            .metrics
            .iter()
            .flat_map(Metric::inputs)
            .filter(|input| !input.is_of_playbacks())
            .map(|input| input.column())
        {
            ensure!(SUMS.iter().any(|sum| sum.name == name), "there is no sum `{name}`");
        }
        Ok(())
    }

    /// The tables of gold that its facts may be summed from.
    pub fn tables(&self) -> BTreeSet<&'static str> {
        let plans = [self, &Self { avoids_rollups: true, ..self.clone() }]
            .map(|query| plan::of_facts(query, Viewers::FromFacts));
        plans.iter().flatten().map(|part| part.table).collect()
    }

    pub(crate) fn dimensions(&self) -> impl Iterator<Item = &Dimension> {
        self.by.iter().chain(self.filters.iter().map(|filter| &filter.dimension))
    }

    pub(crate) fn needs_catalogue(&self) -> bool {
        self.dimensions().any(Dimension::needs_catalogue)
            || self.metrics.iter().flat_map(Metric::inputs).any(|input| input.needs_duration())
            || !self.asker.reads_everything() && self.by.contains(&Dimension::Video)
    }

    pub(crate) fn needs_time(&self) -> bool {
        self.period.span.is_some() || self.dimensions().any(Dimension::is_of_time)
    }

    /// The values that a filter holds a dimension to.
    pub fn held_to(&self, dimension: &Dimension) -> Option<&BTreeSet<String>> {
        let filters = self.filters.iter().filter(|filter| filter.dimension == *dimension && !filter.excludes);
        filters.map(|filter| &filter.values).min_by_key(|values| values.len())
    }

    /// Reads the entries of the videos that a filter names, so that this takes no round trips after those for the facts.
    pub(crate) async fn prefetch_videos(&self, gold: &Gold) -> Result<()> {
        let ids: Vec<_> = self.held_to(&Dimension::Video).into_iter().flatten().map(String::as_str).collect();
        catalogue::entries(gold, &ids).await.map(drop)
    }
}
