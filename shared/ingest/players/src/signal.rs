//! What every format is translated into.

use std::collections::HashSet;

use events::{Arrival, Collector, EventType, Field, Origin, Record, SignalTraits, State, Value};

/// A clock's error is rounded to this. Applied exactly, the network's delays would reorder signals.
const CLOCK_UNIT_MICROS: i64 = 10 * 60 * 1_000_000;

/// The catalogue entries that one batch has made, since many formats repeat them in every message.
pub(crate) type Catalogued = HashSet<(String, Option<String>, Option<u64>)>;

#[derive(Default)]
pub(crate) struct Message {
    pub id: Option<String>,
    /// Unix microseconds; the time of arrival unless given.
    pub time: Option<i64>,
    /// By the same clock as `time`.
    pub sent_at: Option<i64>,
    /// What is added to `time`. It is kept apart, so that a retry is known by the time that it was sent with.
    pub clock_error: i64,
    pub video_id: String,
    pub playback: Playback,
    /// Each state with its playhead, in order. A seek gives two.
    pub states: Vec<(State, Option<f64>)>,
    pub sequence: i64,
    pub rate: Option<f64>,
    pub played: Vec<(f64, f64)>,
    pub title: Option<String>,
    pub duration: Option<f64>,
    pub is_live: bool,
    /// It tells of a seek, a change of speed or an advert's end, whether or not the video has been played.
    pub is_implied: bool,
    /// `played` may begin with the stretches of earlier sittings.
    pub carries_over: bool,
    pub context: Vec<(Field, Option<String>)>,
    /// Kept in `extra`, where it may be one of the operator's dimensions.
    pub extra: Option<(&'static str, String)>,
}

pub(crate) enum Playback {
    Id(String),
    /// A session that may last for weeks, of which each UTC date counts as a playback. `None` stands for the visitor.
    Daily(Option<String>),
}

impl Default for Playback {
    fn default() -> Self {
        Self::Daily(None)
    }
}

impl Message {
    /// `received_at` is by a clock that can be trusted.
    pub fn correct_clock(&mut self, received_at: i64) {
        if let Some(sent_at) = self.time.and(self.sent_at.take()) {
            let units = (received_at - sent_at + CLOCK_UNIT_MICROS / 2).div_euclid(CLOCK_UNIT_MICROS);
            self.clock_error = units * CLOCK_UNIT_MICROS;
        }
    }

    pub fn add(self, origin: Origin<'_>, arrival: &Arrival, catalogued: &mut Catalogued, events: &mut Collector) {
        let arrival = Arrival {
            time: self.time.or(arrival.time),
            event_type: None,
            clock_error: self.clock_error,
            signal: SignalTraits {
                is_live: self.is_live,
                duration: self.duration,
                is_implied: self.is_implied,
                carries_over: self.carries_over && !self.played.is_empty(),
            },
            ..arrival.clone()
        };
        let playback_id = self.playback_id(&arrival);
        let played = (!self.played.is_empty()).then(|| serde_json::json!(self.played).to_string());
        let timestamp = arrival.time.and_then(chrono::DateTime::from_timestamp_micros).map(|time| time.to_rfc3339());
        let rejected_before = events.rejected();
        for ((state, playhead), place) in self.states.iter().zip(0..) {
            let event_id = self.id.as_ref().map(|id| if place == 0 { id.clone() } else { format!("{id}:{place}") });
            let fields = [
                (Field::Timestamp, timestamp.clone()),
                (Field::EventId, event_id),
                (Field::PlaybackId, playback_id.clone()),
                (Field::State, Some(state.to_string())),
                // A live stream's playhead may be negative.
                (
                    Field::SecondsOffset,
                    playhead.filter(|playhead| *playhead >= 0.0).map(|playhead| playhead.to_string()),
                ),
                (Field::PlaybackRate, self.rate.map(|rate| rate.to_string())),
                (Field::Sequence, Some(self.sequence.saturating_add(place).to_string())),
                (Field::Played, played.clone()),
            ];
            let mut record = self.record(EventType::Player, fields.iter().chain(&self.context));
            record.extend(self.extra.iter().map(|(name, text)| ((*name).into(), Value::Text(text.into()))));
            events.add(&record, &arrival, origin);
            if events.rejected() > rejected_before {
                return;
            }
        }

        let duration = self.duration.filter(|seconds| *seconds > 0.0);
        let is_news = (self.title.is_some() || duration.is_some())
            && catalogued.insert((self.video_id.clone(), self.title.clone(), duration.map(f64::to_bits)));
        if is_news && arrival.tracker.is_none() {
            let fields =
                [(Field::Title, self.title.clone()), (Field::Duration, duration.map(|seconds| seconds.to_string()))];
            let corrected =
                Arrival { time: arrival.time.map(|time| time + self.clock_error), clock_error: 0, ..arrival };
            events.add(&self.record(EventType::Video, fields.iter()), &corrected, origin);
        }
    }

    fn playback_id(&self, arrival: &Arrival) -> Option<String> {
        match &self.playback {
            Playback::Id(id) => Some(id.clone()),
            Playback::Daily(session) => {
                let visitor = arrival.tracker.as_ref().and_then(|sender| sender.visitor_id.as_ref());
                let date =
                    chrono::DateTime::from_timestamp_micros(arrival.time.unwrap_or(arrival.now) + self.clock_error)?
                        .date_naive();
                Some(format!("{}/{date}", session.as_ref().or(visitor)?))
            }
        }
    }

    fn record<'a>(
        &'a self,
        event_type: EventType,
        fields: impl Iterator<Item = &'a (Field, Option<String>)>,
    ) -> Record<'a> {
        let own = [(Field::Type, event_type.name()), (Field::VideoId, self.video_id.as_str())];
        let given = fields.filter_map(|(field, text)| Some((*field, text.as_deref()?)));
        own.into_iter().chain(given).map(|(field, text)| (field.name().into(), Value::Text(text.into()))).collect()
    }
}

/// Stands for a user in a playback's id, which `erase` does not rewrite.
pub(crate) fn hashed(user: &str) -> String {
    blake3::hash(user.as_bytes()).to_hex()[..20].to_owned()
}
