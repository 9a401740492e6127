//! Bounds a query's memory without refusing it. One that outgrows its room is summed in shards, one after another. Each
//! has some of one dimension's values, so no group is in two.

use std::hash::BuildHasher;

use anyhow::Result;
use domain::{Asker, BadRequest};
use foldhash::quality::FixedState;

use crate::{Dimension, Label, Query};

const SHARDS_PER_SPLIT: u64 = 4;
/// Each shard reads the query's rows again.
const MOST_SPLITS: usize = 5;

/// The bytes that a query's groups may take while they are summed.
#[derive(Clone, Copy)]
pub struct Room(pub usize);

impl Default for Room {
    fn default() -> Self {
        Self(256 << 20)
    }
}

#[derive(Clone)]
pub struct Shard {
    pub(crate) dimension: Dimension,
    /// Each split hashes differently.
    depth: u64,
    index: u64,
}

impl Shard {
    /// The column whose texts are its labels. Where videos may be hidden, their ids are not.
    pub(crate) fn column(&self, asker: &Asker) -> Option<&str> {
        self.dimension.column().filter(|_| self.dimension != Dimension::Video || asker.reads_everything())
    }

    pub(crate) fn keeps(&self, label: Label<'_>) -> bool {
        let hasher = FixedState::with_seed(self.depth);
        let hash = match label {
            Label::Number(number) => hasher.hash_one(number),
            _ => hasher.hash_one(label.text().unwrap_or_default()),
        };
        hash % SHARDS_PER_SPLIT == self.index
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the question needs more memory than it may have")]
pub(crate) struct Overflow {
    pub of: Excess,
    /// The one with the most values, of those that it can be split by.
    pub dimension: Option<Dimension>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Excess {
    /// Only whoever pages them can let groups go.
    Groups,
    /// Viewers and start-up times, which are let go once they are counted.
    Distinct,
}

/// A query's shards that have yet to be summed. At first it is all one.
pub(crate) struct Shards {
    splits_for: Excess,
    waiting: Vec<Query>,
}

impl Shards {
    pub fn new(query: Query, splits_for: Excess) -> Self {
        Self { splits_for, waiting: vec![query] }
    }

    pub fn next(&mut self) -> Option<Query> {
        self.waiting.pop()
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// What summing a shard gave, or `None` if it overflowed and its parts now wait.
    pub fn unless_split<T>(&mut self, shard: &Query, outcome: Result<T>) -> Result<Option<T>> {
        let overflow = outcome.as_ref().err().and_then(|error| error.downcast_ref::<Overflow>());
        let Some(overflow) = overflow.filter(|overflow| overflow.of == self.splits_for) else {
            return outcome.map(Some);
        };
        let Some(dimension) = overflow.dimension.as_ref().filter(|_| shard.shards.len() < MOST_SPLITS) else {
            let detail = format!("{overflow}; narrow it with a shorter range, a filter, or fewer dimensions in `by`");
            return Err(BadRequest::new("by", detail).into());
        };
        for index in 0..SHARDS_PER_SPLIT {
            let mut part = shard.clone();
            part.shards.push(Shard { dimension: dimension.clone(), depth: shard.shards.len() as u64, index });
            self.waiting.push(part);
        }
        Ok(None)
    }
}
