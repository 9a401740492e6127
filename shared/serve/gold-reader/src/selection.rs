//! Which files and row groups of a table may hold the rows that are wanted.

use std::ops::Range;

use domain::PublishedFile;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::statistics::Statistics;

/// It only passes over what cannot match. The rows that it lets through have yet to be filtered.
#[derive(Clone, Default)]
pub struct Selection {
    /// In order.
    keys: Option<Vec<String>>,
    times: Option<Range<i64>>,
}

impl Selection {
    pub fn of_keys<K: Into<String>>(keys: impl IntoIterator<Item = K>) -> Self {
        let mut keys: Vec<String> = keys.into_iter().map(Into::into).collect();
        keys.sort_unstable();
        Self { keys: Some(keys), times: None }
    }

    /// By the column `time`.
    pub fn during(self, times: Option<Range<i64>>) -> Self {
        Self { times, ..self }
    }

    pub(crate) fn may_be_in_file(&self, file: &PublishedFile) -> bool {
        self.has_key_within(file.keys.0.as_bytes(), file.keys.1.as_bytes())
            && file.times.is_none_or(|(first, last)| self.has_time_within(first, last))
    }

    pub(crate) fn may_be_in_group(&self, group: &RowGroupMetaData, time_column: Option<usize>) -> bool {
        let keys = group.column(0).statistics().and_then(|keys| keys.min_bytes_opt().zip(keys.max_bytes_opt()));
        let times = match time_column.and_then(|column| group.column(column).statistics()) {
            Some(Statistics::Int64(times)) => times.min_opt().zip(times.max_opt()),
            _ => None,
        };
        keys.is_none_or(|(least, most)| self.has_key_within(least, most))
            && times.is_none_or(|(first, last)| self.has_time_within(*first, *last))
    }

    fn has_key_within(&self, least: &[u8], most: &[u8]) -> bool {
        self.keys.as_ref().is_none_or(|keys| {
            let first = keys.partition_point(|key| key.as_bytes() < least);
            keys.get(first).is_some_and(|key| key.as_bytes() <= most)
        })
    }

    fn has_time_within(&self, first: i64, last: i64) -> bool {
        self.times.as_ref().is_none_or(|times| first < times.end && times.start <= last)
    }
}
