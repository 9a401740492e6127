//! A group's value in each dimension, as one number: text by its place in a list, and time as itself.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use gold_reader::NULL;
use hashbrown::HashTable;

pub(crate) const MOST_DIMENSIONS: usize = 3;

/// What tells one group from another. Unused places are 0.
pub(crate) type Key = [i64; MOST_DIMENSIONS];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label<'a> {
    Text(&'a str),
    /// A number, or an interval's first second.
    Number(i64),
    Null,
}

impl<'a> Label<'a> {
    pub fn text(self) -> Option<&'a str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn number(self) -> Option<i64> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }
}

/// Numbers the texts of one question. They share a buffer, since there may be one for each of a platform's videos.
#[derive(Clone, Default)]
pub(crate) struct Texts {
    all: String,
    ends: Vec<usize>,
    /// Each text's number, with enough of its hash to move it by when the table grows.
    numbers: HashTable<(u32, u32)>,
    hasher: RandomState,
}

impl Texts {
    pub fn number(&mut self, text: Option<&str>) -> i64 {
        let Some(text) = text.filter(|text| *text != domain::facts::NO_ID) else { return NULL };
        let short_hash = self.hasher.hash_one(text) as u32;
        let is_text = |(number, hash): &(u32, u32)| *hash == short_hash && self.text(i64::from(*number)) == Some(text);
        if let Some((number, _)) = self.numbers.find(widened(short_hash), is_text) {
            return i64::from(*number);
        }
        let number = self.ends.len() as u32;
        self.all.push_str(text);
        self.ends.push(self.all.len());
        self.numbers.insert_unique(widened(short_hash), (number, short_hash), |(_, hash)| widened(*hash));
        i64::from(number)
    }

    #[inline]
    pub fn text(&self, number: i64) -> Option<&str> {
        let place = usize::try_from(number).ok()?;
        let end = *self.ends.get(place)?;
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.all[start..end])
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }
}

/// The table reads a hash's highest bits as well as its lowest.
fn widened(short_hash: u32) -> u64 {
    u64::from(short_hash) << 32 | u64::from(short_hash)
}

/// Numbers the groups of one question.
#[derive(Default)]
pub(crate) struct Keys {
    pub in_order: Vec<Key>,
    numbers: HashTable<u32>,
    hasher: RandomState,
}

impl Keys {
    #[inline]
    pub fn number(&mut self, key: Key) -> u32 {
        let hash = |key: &Key| self.hasher.hash_one((key[0], key[1], key[2]));
        if let Some(number) = self.numbers.find(hash(&key), |number| self.in_order[*number as usize] == key) {
            return *number;
        }
        let number = self.in_order.len() as u32;
        self.in_order.push(key);
        self.numbers.insert_unique(hash(&key), number, |number| hash(&self.in_order[*number as usize]));
        number
    }

    pub fn len(&self) -> usize {
        self.in_order.len()
    }
}
