//! What the catalogue says of the videos that a query touches.

use std::sync::{Arc, LazyLock};

use anyhow::Result;
use domain::{Period, Sight};
use gold_reader::{Column, Gold, NULL, RowGroup, Selection};
use moka::sync::Cache;

use crate::catalogue::{STAMP, micros};
use crate::coded::Coded;
use crate::labels::Texts;
use crate::plan::{Measure, Part, Viewers};
use crate::query::add_up;
use crate::summer::Known;
use crate::{Dimension, Query, catalogue, scan};

const MOST_BYTES_KEPT: usize = 96 << 20;

/// The whole catalogue as it was last read, by the names of its files and whether it has tags.
static WHOLE: LazyLock<Cache<(Vec<String>, bool), Known>> = LazyLock::new(|| Cache::new(2));

/// As far as the asker may know it. Texts are the query's numbers for them.
#[derive(Clone, Copy)]
pub(crate) struct VideoFacts {
    pub category: i64,
    /// Joined by `|`.
    pub tags: i64,
    /// 0 if it has none.
    pub duration_micros: i64,
    /// Unix seconds.
    pub published_at: i64,
    pub is_hidden: bool,
}

impl Default for VideoFacts {
    fn default() -> Self {
        Self { category: NULL, tags: NULL, duration_micros: 0, published_at: NULL, is_hidden: false }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Category,
    Duration,
    Published,
    Tags,
}

impl Field {
    /// Tags are long, and seldom wanted.
    fn all(has_tags: bool) -> impl Iterator<Item = Self> {
        [Self::Category, Self::Duration, Self::Published].into_iter().chain(has_tags.then_some(Self::Tags))
    }

    fn column(self) -> &'static str {
        match self {
            Self::Category => "category",
            Self::Duration => "duration",
            Self::Published => "published_micros",
            Self::Tags => "tags",
        }
    }
}

fn needs_tags(query: &Query) -> bool {
    query.dimensions().any(|dimension| *dimension == Dimension::Tag)
}

pub(crate) async fn describe(gold: &Gold, query: &Query, texts: Texts) -> Result<Known> {
    let mut parts = scan::parts(gold, query, Viewers::FromFacts).await?;
    let needs_only_durations = !query.dimensions().any(Dimension::needs_catalogue) && query.asker.reads_everything();
    let sums_durations =
        |part: &Part| part.measures.iter().any(|measure| matches!(measure, Measure::Sums | Measure::Playbacks));
    parts.retain(|part| part.has_videos && (sums_durations(part) || !needs_only_durations));
    if parts.is_empty() {
        return Ok(Known { texts, ..Known::default() });
    }
    let rows = scan::rows_in(gold, &parts).await? as u64;
    let is_of_platform =
        [Dimension::Video, Dimension::Channel].iter().all(|dimension| query.held_to(dimension).is_none());
    let whole = match WHOLE.get(&key_of(gold, needs_tags(query))) {
        _ if !query.asker.reads_everything() => None,
        None if is_of_platform && gold.rows("catalogue") <= 4 * rows => {
            Some(describe_all(gold, needs_tags(query)).await?)
        }
        known => known,
    };
    match whole {
        Some(whole) if texts.len() == 0 => Ok(whole),
        Some(whole) if texts.shares_with(&whole.texts) => Ok(Known { texts, ..whole }),
        _ => describe_touched(gold, query, texts, rows).await,
    }
}

/// A first pass finds the videos that the query's `rows` touch, and those are looked up.
async fn describe_touched(gold: &Gold, query: &Query, texts: Texts, rows: u64) -> Result<Known> {
    let mut touched = Query {
        by: vec![Dimension::Video],
        filters: query.filters.clone(),
        period: query.period.clone(),
        rollups: query.rollups.clone(),
        ..Query::of_platform()
    };
    // More videos than are needed do no harm, and smaller tables have them.
    touched.filters.retain(|filter| matches!(filter.dimension, Dimension::Video | Dimension::Channel));
    let is_of_channels = touched.held_to(&Dimension::Channel).is_some();
    if touched.held_to(&Dimension::Video).is_some() || !is_of_channels && rows > 4 * gold.rows("totals") {
        touched.period = Period { zone: query.period.zone, ..Period::default() };
    }
    let known = Known { texts, ..Known::default() };
    let (groups, ()) = futures::try_join!(add_up(gold, &touched, &known), query.prefetch_videos(gold))?;

    let numbers: Vec<_> = groups.keys.iter().map(|key| key[0]).filter(|number| *number != NULL).collect();
    let mut texts = groups.texts;
    let ids: Vec<_> = numbers.iter().filter_map(|number| texts.text(*number)).collect();
    let described = catalogue::videos_for(gold, &ids, &query.asker).await?;
    let sights: Vec<_> = ids.iter().zip(&described).map(|(id, video)| video.sight(id, &query.asker)).collect();
    let mut videos = vec![VideoFacts::default(); texts.len()];
    for ((number, video), sight) in numbers.into_iter().zip(described).zip(sights) {
        videos[number as usize] = match sight {
            Sight::Listed => VideoFacts::default(),
            Sight::Hidden => VideoFacts { is_hidden: true, ..VideoFacts::default() },
            Sight::Own => VideoFacts {
                tags: if needs_tags(query) { texts.number(video.tags()) } else { NULL },
                category: texts.number(video.category()),
                duration_micros: video.duration_micros(),
                published_at: video.published_at().unwrap_or(NULL),
                is_hidden: false,
            },
        };
    }
    Ok(Known { texts, videos: Arc::new(videos), ..Known::default() })
}

fn key_of(gold: &Gold, has_tags: bool) -> (Vec<String>, bool) {
    (gold.files("catalogue").iter().map(|file| file.name.clone()).collect(), has_tags)
}

/// Reads the whole catalogue, which is quicker than looking most of it up.
pub(crate) async fn describe_all(gold: &Gold, has_tags: bool) -> Result<Known> {
    let columns: Vec<_> =
        ["video_id"].into_iter().chain(STAMP).chain(Field::all(has_tags).map(Field::column)).collect();
    let given_at = Field::all(has_tags).map(|field| (field, Vec::new())).collect();
    let reading = Reading { texts: Texts::default(), videos: Vec::new(), given_at };
    let read = gold.fold("catalogue", Selection::default(), &columns, reading, Reading::add).await?;
    let bytes = read.texts.bytes() + size_of_val(&read.videos[..]);
    let whole = Known { texts: read.texts.into_shared(), videos: Arc::new(read.videos), ..Known::default() };
    let key = key_of(gold, has_tags);
    for (older, _) in WHOLE.iter().filter(|(kept, _)| kept.0 != key.0) {
        WHOLE.invalidate(&*older);
    }
    if bytes <= MOST_BYTES_KEPT {
        WHOLE.insert(key, whole.clone());
    }
    Ok(whole)
}

struct Reading {
    texts: Texts,
    videos: Vec<VideoFacts>,
    /// For each field that is read: by video, the stamp of its newest value so far.
    given_at: Vec<(Field, Vec<[i64; 3]>)>,
}

impl Reading {
    fn add(&mut self, entries: &RowGroup) -> Result<()> {
        let block = entries.block()?;
        let rows: Vec<_> = (0..block.rows as u32).collect();
        let numbers = Coded::of_texts(&block.columns[0], &rows, |id| self.texts.number(id));
        let stamps = [1, 2, 3].map(|place| block.columns[place].values(&rows));
        self.videos.resize(self.texts.len(), VideoFacts::default());
        for ((field, given_at), column) in self.given_at.iter_mut().zip(&block.columns[1 + STAMP.len()..]) {
            given_at.resize(self.videos.len(), [NULL; 3]);
            let values = match column.texts {
                Some(_) => Coded::of_texts(column, &rows, |text| self.texts.number(text)).rows().collect(),
                None => column.values(&rows),
            };
            for (row, (number, value)) in numbers.rows().zip(values).enumerate() {
                let stamp = stamps.each_ref().map(|values| values[row]);
                if number == NULL || column.value(row) == NULL || stamp < given_at[number as usize] {
                    continue;
                }
                given_at[number as usize] = stamp;
                let facts = &mut self.videos[number as usize];
                match field {
                    Field::Category => facts.category = value,
                    Field::Tags => facts.tags = value,
                    Field::Duration => facts.duration_micros = micros(Column::fraction(value)),
                    Field::Published => facts.published_at = value / 1_000_000,
                }
            }
        }
        Ok(())
    }
}
