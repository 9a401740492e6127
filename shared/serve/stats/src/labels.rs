//! A group's value in each dimension, as one number: text by its place in a list, and time as itself.

use std::sync::Arc;

use foldhash::HashMap;
use gold_reader::NULL;

pub(crate) const MOST_DIMENSIONS: usize = 3;

/// What tells one group from another. Unused places are 0.
pub(crate) type Key = [i64; MOST_DIMENSIONS];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label<'a> {
    Text(&'a str),
    /// A number, or a step's first second.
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

/// Numbers the texts of one question.
#[derive(Default)]
pub(crate) struct Texts {
    numbers: HashMap<Arc<str>, i64>,
    texts: Vec<Arc<str>>,
}

impl Texts {
    pub fn number(&mut self, text: Option<&str>) -> i64 {
        let Some(text) = text.filter(|text| *text != domain::facts::NO_ID) else { return NULL };
        if let Some(number) = self.numbers.get(text) {
            return *number;
        }
        let number = self.texts.len() as i64;
        let text: Arc<str> = text.into();
        self.numbers.insert(text.clone(), number);
        self.texts.push(text);
        number
    }

    pub fn text(&self, number: i64) -> Option<&str> {
        self.texts.get(usize::try_from(number).ok()?).map(|text| &**text)
    }

    pub fn len(&self) -> usize {
        self.texts.len()
    }
}
