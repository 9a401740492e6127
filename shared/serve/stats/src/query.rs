//! A query, and the passes over gold that answer it.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Result, ensure};
use domain::facts::{NO_ID, SUMS};
use domain::rollups::{ROLLUPS, Rollup};
use domain::{Asker, BadRequest, Outdated, Period};
use foldhash::HashMap;
use gold_reader::{Gold, NULL, Selection, work_on};

use crate::comparison::Alignment;
use crate::labels::{Key, Texts};
use crate::plan::{self, Part, Viewers};
use crate::shards::{Excess, Room, Shard, Shards};
use crate::summer::Known;
use crate::{Dimension, Label, Metric, Privacy, catalogue, scan, videos};

/// With fewer facts than this, the sample of viewers is too small to be worth a try.
const FACTS_WORTH_SAMPLING: u64 = 4_000_000;
const MOST_VIDEOS_READ_AHEAD: u64 = 300_000;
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
    /// Whether only a page of its groups is wanted, so that they need not all be held at once.
    pub is_paged: bool,
    pub room: Room,
    /// Only the groups that are in all of these are summed.
    pub shards: Vec<Shard>,
    /// Those that the lake has. [`sum`] fills it in.
    pub rollups: Vec<&'static Rollup>,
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
        Label::of(self.keys[group][place], &self.by[place], &self.texts)
    }

    /// Adds some groups of another shard of the same query.
    pub(crate) fn append(&mut self, other: &Self, groups: impl IntoIterator<Item = usize>) {
        if self.by.is_empty() && self.values.is_empty() {
            self.by.clone_from(&other.by);
            self.values.resize(other.values.len(), Vec::new());
        }
        for group in groups {
            self.keys.push(self.texts.adopt(other.keys[group], &other.by, &other.texts));
            for (values, others) in self.values.iter_mut().zip(&other.values) {
                values.push(others[group]);
            }
        }
    }

    /// `place` is the metric's in the query. Null is given as 0.
    pub fn value(&self, group: usize, place: usize) -> f64 {
        self.values[place][group].unwrap_or(0.0)
    }
}

/// Reads what nearly every question needs, so that the first ones need not.
pub async fn read_ahead(gold: &Gold) -> Result<()> {
    for table in ["facts", "video_facts", "days", "rollups"] {
        gold.rows_selected(table, Selection::default()).await?;
    }
    if gold.rows("catalogue") <= MOST_VIDEOS_READ_AHEAD {
        videos::describe_all(gold, false).await?;
    }
    Ok(())
}

pub async fn sum(gold: &Gold, query: Query) -> Result<Groups> {
    sum_with(gold, query, Texts::default()).await
}

/// `texts` are those of an earlier query, so that the groups of both have the same keys.
pub(crate) async fn sum_with(gold: &Gold, mut query: Query, texts: Texts) -> Result<Groups> {
    query.check_sums()?;
    query.rollups =
        ROLLUPS.iter().filter(|rollup| gold.manifest.rollups.iter().any(|name| name == rollup.name)).collect();
    if gold.manifest.is_outdated() {
        let is_newer = |dimension: &Dimension| dimension.needs_history() || dimension.column() == Some("sent_by");
        ensure!(!query.dimensions().any(is_newer), Outdated);
    }
    query.filters.extend(filter_for(gold, &query.asker).await?);
    let mut known = match query.needs_catalogue() {
        true => videos::describe(gold, &query, texts).await?,
        false => Known { texts, ..Known::default() },
    };
    if query.privacy.smallest_group > 0 && query.by.iter().any(|dimension| query.privacy.covers(dimension)) {
        let views = Query { metrics: vec![Metric::of_column("views")], ..query.clone() };
        let mut groups = add_up(gold, &views, &known).await?;
        known.folded = Arc::new(folds(&mut groups, &query.privacy));
        known.texts = groups.texts;
    }
    add_up(gold, &query, &known).await
}

pub(crate) async fn add_up(gold: &Gold, query: &Query, known: &Known) -> Result<Groups> {
    let may_sample = query.by.is_empty()
        && gold.rows("facts") >= FACTS_WORTH_SAMPLING
        && plan::of_facts(query, Viewers::FromSample).iter().any(Part::is_sample);
    if may_sample {
        let mut sampled = scan::run(gold, query, known, Viewers::FromSample).await?;
        if sampled.has_enough_viewers() {
            return Ok(sampled.finish());
        }
    }
    let mut all: Option<Groups> = None;
    let mut shards = Shards::new(query.clone(), Excess::Distinct);
    while let Some(shard) = shards.next() {
        let summed = scan::run(gold, &shard, known, Viewers::FromFacts).await;
        let Some(summer) = shards.unless_split(&shard, summed)? else { continue };
        let groups = work_on(summer.rows_of_work(), || Ok(summer.finish())).await?;
        match &mut all {
            Some(all) => all.append(&groups, groups.indices()),
            None => all = Some(groups),
        }
    }
    Ok(all.unwrap_or_default())
}

/// What holds a scan to the row groups that an asker's facts may be in. The summer then checks each row.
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
        let plans = [ROLLUPS.iter().collect(), Vec::new()]
            .map(|rollups| plan::of_facts(&Self { rollups, ..self.clone() }, Viewers::FromFacts));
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
