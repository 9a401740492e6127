//! A group's value in each dimension, as one number: text by its place in a list, and time as itself.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use gold_reader::NULL;
use hashbrown::HashTable;

use crate::Dimension;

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
    pub(crate) fn of(number: i64, dimension: &Dimension, texts: &'a Texts) -> Self {
        match number {
            NULL => Self::Null,
            _ if dimension.is_of_time() => Self::Number(number),
            _ => texts.text(number).map_or(Self::Null, Self::Text),
        }
    }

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
    /// The first numbers are these texts', which many questions share.
    shared: Arc<TextList>,
    own: TextList,
}

impl Texts {
    pub fn number(&mut self, text: Option<&str>) -> i64 {
        let Some(text) = text.filter(|text| *text != domain::facts::NO_ID) else { return NULL };
        let short_hash = self.shared.hasher.hash_one(text) as u32;
        let own = || {
            self.shared.ends.len() + self.own.find(text, short_hash).unwrap_or_else(|| self.own.push(text, short_hash))
        };
        self.shared.find(text, short_hash).unwrap_or_else(own) as i64
    }

    #[inline]
    pub fn text(&self, number: i64) -> Option<&str> {
        let place = usize::try_from(number).ok()?;
        place.checked_sub(self.shared.ends.len()).map_or_else(|| self.shared.text(place), |place| self.own.text(place))
    }

    /// The same numbers, which copies then share. It must share none yet.
    pub fn into_shared(self) -> Self {
        let shared = TextList { hasher: self.shared.hasher.clone(), ..self.own };
        Self { shared: Arc::new(shared), own: TextList::default() }
    }

    /// Whether its first numbers are the other's shared ones.
    pub fn shares_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// The key that a group of another question has among these texts.
    pub fn adopt(&mut self, mut key: Key, by: &[Dimension], theirs: &Self) -> Key {
        let in_common = if self.shares_with(theirs) { self.shared.ends.len() as i64 } else { 0 };
        for (label, dimension) in key.iter_mut().zip(by) {
            if !dimension.is_of_time() && *label >= in_common {
                *label = self.number(theirs.text(*label));
            }
        }
        key
    }

    pub fn len(&self) -> usize {
        self.shared.ends.len() + self.own.ends.len()
    }

    /// Of those that it does not share: roughly, with the spare room of growing lists.
    pub fn bytes(&self) -> usize {
        self.own.all.capacity() + 28 * self.own.ends.len()
    }
}

#[derive(Clone, Default)]
struct TextList {
    all: String,
    ends: Vec<usize>,
    /// Each text's place, with enough of its hash to move it by when the table grows.
    places: HashTable<(u32, u32)>,
    hasher: RandomState,
}

impl TextList {
    fn find(&self, text: &str, short_hash: u32) -> Option<usize> {
        let is_text = |(place, hash): &(u32, u32)| *hash == short_hash && self.text(*place as usize) == Some(text);
        self.places.find(widened(short_hash), is_text).map(|(place, _)| *place as usize)
    }

    fn push(&mut self, text: &str, short_hash: u32) -> usize {
        let place = self.ends.len();
        self.all.push_str(text);
        self.ends.push(self.all.len());
        self.places.insert_unique(widened(short_hash), (place as u32, short_hash), |(_, hash)| widened(*hash));
        place
    }

    #[inline]
    fn text(&self, place: usize) -> Option<&str> {
        let end = *self.ends.get(place)?;
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.all[start..end])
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
    /// For keys that are only a text's number, which needs no hashing.
    by_text: Option<Vec<u32>>,
}

impl Keys {
    pub fn of_one_text() -> Self {
        Self { by_text: Some(Vec::new()), ..Self::default() }
    }

    #[inline]
    pub fn number(&mut self, key: Key) -> u32 {
        if let Some((by_text, text)) = self.by_text.as_mut().zip(usize::try_from(key[0]).ok()) {
            by_text.resize(by_text.len().max(text + 1), u32::MAX);
            if by_text[text] == u32::MAX {
                by_text[text] = self.in_order.len() as u32;
                self.in_order.push(key);
            }
            return by_text[text];
        }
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
