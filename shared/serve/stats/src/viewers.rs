//! Counts one group's distinct viewers, some of whose plays may have been taken back.
//!
//! It is exact up to [`MOST_KEPT`]. Beyond that it keeps only the viewers whose hash ends in enough zeros, and scales up.

use foldhash::HashMap;

/// With half as many left after thinning, the standard error is 0.4%.
const MOST_KEPT: usize = 112_000;

#[derive(Default)]
pub(crate) struct Viewers {
    plays: HashMap<i64, i64>,
    /// One viewer in two to this power is kept.
    level: u32,
}

impl Viewers {
    /// Gives the change in the number kept.
    #[inline]
    pub fn add(&mut self, viewer_hash: i64, plays: i64) -> isize {
        if viewer_hash.trailing_zeros() < self.level {
            return 0;
        }
        let before = self.plays.len();
        *self.plays.entry(viewer_hash).or_default() += plays;
        if self.plays.len() > MOST_KEPT {
            self.level += 1;
            self.plays.retain(|hash, _| hash.trailing_zeros() >= self.level);
        }
        self.plays.len() as isize - before as isize
    }

    pub fn count(&self) -> f64 {
        (self.plays.values().filter(|plays| **plays > 0).count() << self.level) as f64
    }
}
