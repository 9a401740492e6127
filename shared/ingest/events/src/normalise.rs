//! Turns a record into a row of `bronze.events`, or says why it cannot be one.

use file_formats::columns::Builder;
use file_formats::{Fault, Locale, number};

use crate::fields::{Catalogue, Fields, MAX_AGE};
use crate::{EventType, Field, Record};

/// What is known of a record from the way that it came.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arrival {
    /// Unix microseconds.
    pub now: i64,
    /// For a record that names none.
    pub event_type: Option<EventType>,
    /// For a record that has none. Without this it is rejected, unless `undated` allows it.
    pub time: Option<i64>,
    pub undated: bool,
    /// Added to each timestamp, for a sender whose clock is wrong.
    pub clock_error: i64,
    /// Sent with a `track` token, so it says nothing of who owns a video.
    pub from_tracker: bool,
    pub country: Option<&'static str>,
    pub locale: Locale,
}

impl Arrival {
    pub fn now() -> Self {
        Self { now: chrono::Utc::now().timestamp_micros(), ..Self::default() }
    }

    /// The latest time that an event may have.
    pub fn latest(&self) -> i64 {
        self.now + 24 * 3600 * 1_000_000
    }

    pub fn with_country(self, name: &str) -> Self {
        Self { country: crate::country::code(name), ..self }
    }
}

/// Names a comment's text in the table of scores, which holds no text.
fn text_hash(text: &str) -> i64 {
    blake3::hash(text.as_bytes()).as_bytes().first_chunk().copied().map_or(0, i64::from_le_bytes)
}

pub(crate) fn normalise(
    record: &Record<'_>,
    arrival: &Arrival,
    ordinal: i64,
    out: &mut Builder,
) -> Result<EventType, Fault> {
    use EventType::{Comment, Revenue, Subscribe, Unsubscribe, Video};
    let fields = Fields::of(record, arrival);
    let event_type = fields.event_type()?;
    let (video_id, channel_id) = (fields.id(Field::VideoId)?, fields.id(Field::ChannelId)?);
    match (event_type, &video_id, &channel_id) {
        (Subscribe | Unsubscribe, _, None) => return Err(Fault::missing("channel_id")),
        (Subscribe | Unsubscribe | Revenue, _, Some(_)) | (_, Some(_), _) => {}
        _ => return Err(Fault::missing("video_id")),
    }
    let (event_id, user_id) = (fields.id(Field::EventId)?, fields.id(Field::UserId)?);
    let timestamp = fields.timestamp(event_type, event_id.is_some())?;
    let country = fields.lenient(Field::UserCountry, crate::country::code).or(arrival.country);
    let age = fields.lenient(Field::UserAge, |age| {
        age.parse().ok().or_else(|| number::real(age, None)).filter(|age| (0.0..=MAX_AGE).contains(age))
    });
    let (offset, seconds) = fields.stretch(event_type)?;

    let (mut comment, mut comment_id, mut parent_id, mut user_name, mut likes) = (None, None, None, None, None);
    if event_type == Comment {
        (comment, user_name) = (fields.text(Field::Comment)?, fields.text(Field::UserName)?);
        (comment_id, parent_id, likes) = (fields.id(Field::CommentId)?, fields.id(Field::ParentId)?, fields.likes()?);
    }
    let (mut amount, mut currency, mut source) = (None, None, None);
    if event_type == Revenue {
        (amount, currency, source) = (Some(fields.amount()?), Some(fields.currency()?), fields.id(Field::Source)?);
    }

    let described = if arrival.from_tracker || video_id.is_none() { None } else { fields.video_object()? };
    let described = described.as_ref().map(|record| Fields::of(record, arrival));
    let catalogue = match (event_type, &described) {
        (Video, _) => fields.catalogue()?,
        (_, Some(described)) => described.catalogue()?,
        _ => Catalogue::default(),
    };
    let extra = fields.extra();
    out.push(&[
        event_type.name().into(),
        timestamp.into(),
        event_id.as_deref().into(),
        video_id.as_deref().into(),
        channel_id.as_deref().into(),
        user_id.as_deref().into(),
        country.into(),
        age.map(|age| age as i64).into(),
        offset.into(),
        seconds.into(),
        comment.into(),
        comment.map(text_hash).into(),
        comment_id.as_deref().into(),
        parent_id.as_deref().into(),
        user_name.into(),
        likes.into(),
        amount.into(),
        currency.into(),
        source.as_deref().into(),
        catalogue.channel_id.as_deref().into(),
        catalogue.title.into(),
        catalogue.channel_title.into(),
        catalogue.category.into(),
        catalogue.duration.into(),
        catalogue.published_at.into(),
        catalogue.tags.as_deref().into(),
        extra.as_deref().into(),
        arrival.from_tracker.then_some(true).into(),
        ordinal.into(),
    ]);
    Ok(event_type)
}
