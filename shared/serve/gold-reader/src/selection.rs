//! Which files and row groups of a table may hold the rows that are wanted.

use std::collections::BTreeSet;
use std::ops::Range;

use domain::PublishedFile;

use crate::footer::{Outline, TextRange};

/// It only passes over what cannot match. The rows that it lets through have yet to be filtered.
#[derive(Clone, Default)]
pub struct Selection {
    /// In order.
    keys: Option<Vec<String>>,
    times: Option<Range<i64>>,
    /// In order.
    videos: Option<Vec<String>>,
    /// Of every `every` reads, only the one at `place`.
    pub(crate) share: Option<Share>,
    pub(crate) keeping: Keeping,
}

/// What the cache keeps of the columns that are read.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Keeping {
    #[default]
    Decoded,
    /// Keeping a long scan's decoded columns costs as much as decoding them, and pushes out everyone else's.
    Encoded,
}

#[derive(Clone, Copy)]
pub struct Share {
    pub place: usize,
    pub every: usize,
}

impl Selection {
    pub fn of_keys<K: Into<String>>(keys: impl IntoIterator<Item = K>) -> Self {
        let mut keys: Vec<String> = keys.into_iter().map(Into::into).collect();
        keys.sort_unstable();
        Self { keys: Some(keys), ..Self::default() }
    }

    /// By the column `time`.
    pub fn during(self, times: Option<Range<i64>>) -> Self {
        Self { times, ..self }
    }

    /// By the column `video_id`, where that is not the key.
    pub fn of_videos(self, videos: &BTreeSet<String>) -> Self {
        Self { videos: Some(videos.iter().cloned().collect()), ..self }
    }

    /// For one of several threads that read it between them.
    pub fn shared(self, share: Share) -> Self {
        Self { share: Some(share), ..self }
    }

    pub(crate) fn may_be_in_file(&self, file: &PublishedFile) -> bool {
        has_one_within(&self.keys, file.keys.0.as_bytes(), file.keys.1.as_bytes())
            && file.times.is_none_or(|(first, last)| self.has_time_within(first, last))
    }

    pub(crate) fn may_be_in_group(&self, group: &Outline) -> bool {
        let has_text = |wanted: &Option<Vec<String>>, range: &Option<TextRange>| {
            range.as_ref().is_none_or(|[least, most]| has_one_within(wanted, least, most))
        };
        group.times.is_none_or(|(first, last)| self.has_time_within(first, last))
            && has_text(&self.keys, &group.keys)
            && has_text(&self.videos, &group.videos)
    }

    fn has_time_within(&self, first: i64, last: i64) -> bool {
        self.times.as_ref().is_none_or(|times| first < times.end && times.start <= last)
    }
}

fn has_one_within(texts: &Option<Vec<String>>, least: &[u8], most: &[u8]) -> bool {
    texts.as_ref().is_none_or(|texts| {
        let first = texts.partition_point(|text| text.as_bytes() < least);
        texts.get(first).is_some_and(|text| text.as_bytes() <= most)
    })
}
