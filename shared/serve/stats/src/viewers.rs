//! Counts one group's distinct viewers, some of whose plays may have been taken back.
//!
//! It is exact up to [`MOST_KEPT`]. Beyond that it keeps only the viewers whose hash ends in enough zeros, and scales up.
//! Plays are appended and sorted later, since hundreds of hash maps that fill at once miss the processor's cache.

/// With half as many left after thinning, the standard error is 0.4%.
const MOST_KEPT: usize = 112_000;
/// Of an entry. The other 52 are the hash's lowest: two of 100,000 viewers share them once in a million counts.
const PLAY_BITS: u32 = 12;
const FEW_ENTRIES: usize = 256;
const MOST_PLAYS: i64 = (1 << (PLAY_BITS - 1)) - 1;

#[derive(Default)]
pub(crate) struct Viewers {
    /// Each a viewer and some plays.
    entries: Vec<i64>,
    /// More of them, which others have handed over. Joining them at once would leave as much memory again unused.
    merged: Vec<Box<[i64]>>,
    /// One viewer in two to this power is kept.
    level: u32,
    /// The count, once no more plays can come and they have been let go.
    settled: f64,
}

fn viewer_of(entry: i64) -> i64 {
    entry >> PLAY_BITS
}

fn plays_of(entry: i64) -> i64 {
    entry << (i64::BITS - PLAY_BITS) >> (i64::BITS - PLAY_BITS)
}

/// More plays than an entry holds take several.
#[inline]
fn write_entries(viewer: i64, mut plays: i64, mut write: impl FnMut(i64)) {
    while plays != 0 {
        let some = plays.clamp(-MOST_PLAYS, MOST_PLAYS);
        write(viewer << PLAY_BITS | some & ((1 << PLAY_BITS) - 1));
        plays -= some;
    }
}

impl Viewers {
    /// Gives the change in the number of entries.
    #[inline]
    pub fn add(&mut self, viewer_hash: i64, plays: i64) -> isize {
        if viewer_hash.trailing_zeros() < self.level {
            return 0;
        }
        let before = self.entries.len();
        write_entries(viewer_hash, plays, |entry| self.entries.push(entry));
        let mut change = (self.entries.len() - before) as isize;
        if self.entries.len() >= 2 * MOST_KEPT && self.entries.len() == self.entries.capacity() {
            change -= self.kept() as isize;
            self.compact();
            change += self.kept() as isize;
        }
        change
    }

    /// For plays that are a sample already.
    pub fn thin_to(&mut self, level: u32) {
        if level > self.level {
            self.level = level;
            self.join();
            self.entries.retain(|entry| viewer_of(*entry).trailing_zeros() >= level);
        }
    }

    pub fn merge(&mut self, mut other: Self) {
        self.thin_to(other.level);
        other.thin_to(self.level);
        self.settled += other.settled;
        self.merged.append(&mut other.merged);
        if other.entries.len() < FEW_ENTRIES {
            self.entries.append(&mut other.entries);
        } else {
            self.merged.push(other.entries.as_slice().into());
        }
        if self.kept() >= 4 * MOST_KEPT {
            self.compact();
        }
    }

    fn join(&mut self) {
        self.entries.reserve_exact(self.kept() - self.entries.len());
        for more in std::mem::take(&mut self.merged) {
            self.entries.extend(more);
        }
    }

    /// Adds up each viewer's entries, and gives the number of viewers kept who have plays.
    pub fn compact(&mut self) -> usize {
        self.join();
        self.entries.sort_unstable();
        loop {
            let (mut read, mut written, mut viewers) = (0, 0, 0);
            while let Some(viewer) = self.entries.get(read).copied().map(viewer_of) {
                let mut plays = 0;
                while let Some(entry) = self.entries.get(read).filter(|entry| viewer_of(**entry) == viewer) {
                    plays += plays_of(*entry);
                    read += 1;
                }
                viewers += usize::from(plays > 0);
                write_entries(viewer, plays, |entry| {
                    self.entries[written] = entry;
                    written += 1;
                });
            }
            self.entries.truncate(written);
            if viewers <= MOST_KEPT {
                return viewers;
            }
            self.thin_to(self.level + 1);
        }
    }

    pub fn shrink(&mut self) {
        self.compact();
        self.entries.shrink_to_fit();
    }

    pub fn settle(&mut self) {
        *self = Self { settled: self.count(), ..Self::default() };
    }

    pub fn kept(&self) -> usize {
        self.entries.len() + self.merged.iter().map(|more| more.len()).sum::<usize>()
    }

    /// Whether enough are kept for a sample to be as accurate as a scan of every viewer.
    pub fn is_enough(&mut self) -> bool {
        self.count() >= ((MOST_KEPT / 2) << domain::rollups::SAMPLE_BITS) as f64
    }

    pub fn count(&mut self) -> f64 {
        let kept = self.compact();
        self.settled + (kept << self.level) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_plays(viewers: std::ops::Range<u32>, plays: i64) -> Viewers {
        let mut counter = Viewers::default();
        viewers.for_each(|viewer| _ = counter.add(domain::xxhash64(&viewer.to_string()), plays));
        counter
    }

    #[test]
    fn a_viewer_counts_while_their_plays_add_up_to_more_than_none() {
        let mut all = with_plays(0..100_000, 3000);
        all.merge(with_plays(0..500, -3000));
        all.merge(with_plays(400..600, -2999));
        all.merge(with_plays(0..10, 1));
        assert_eq!(all.count(), 99_510.0);
    }

    #[test]
    fn beyond_what_is_kept_the_count_is_within_two_in_a_hundred() {
        let mut all = with_plays(0..700_000, 1);
        all.merge(with_plays(650_000..750_000, 1));
        all.merge(with_plays(0..50_000, -1));
        assert!((all.count() / 700_000.0 - 1.0).abs() < 0.02 && all.kept() <= MOST_KEPT);
    }
}
