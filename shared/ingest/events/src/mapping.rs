//! `--map` and `--where`: fields worked out from a file's columns.

use std::borrow::Cow;

use anyhow::Result;
use file_formats::{Fault, Locale};

use crate::record::find;
use crate::{Field, Record, Value};

/// The SQL engine, which this crate does not link.
pub trait Compiler: Send + Sync {
    /// The names that an expression refers to.
    fn names(&self, sql: &str) -> Result<Vec<String>>;

    /// The expression's inputs are its names, in that order.
    fn compile(&self, sql: &str, condition: bool, locale: Locale) -> Result<Box<dyn Expression>>;
}

pub trait Expression: Send + Sync {
    /// Takes a column of text per input.
    fn evaluate(&self, inputs: &[Vec<Option<&str>>], rows: usize) -> Result<Results, String>;
}

pub struct Results {
    pub are_numbers: bool,
    pub values: Vec<Option<String>>,
}

/// A mapping or a condition, bound to one file's columns.
pub(crate) struct Rule {
    /// `None` for the condition.
    pub field: Option<Field>,
    pub columns: Vec<String>,
    /// `None` where the rule is just a column.
    pub expression: Option<Box<dyn Expression>>,
}

pub(crate) type Outcome = Result<Option<(bool, String)>, Fault>;

impl Rule {
    /// Per record, the value and whether it is a number. One record's error does not touch the others.
    pub fn apply(&self, records: &[&Record<'_>]) -> Vec<Outcome> {
        let cells: Vec<Vec<_>> =
            self.columns.iter().map(|column| records.iter().map(|record| find(record, column)).collect()).collect();
        let Some(expression) = &self.expression else {
            let copy = |cell: &Option<Value<'_>>| {
                Ok(cell.as_ref().map(|value| (matches!(value, Value::Number(_)), value.as_str().to_owned())))
            };
            return cells.iter().flatten().map(copy).collect();
        };
        let inputs: Vec<Vec<_>> =
            cells.iter().map(|column| column.iter().map(|cell| cell.as_ref().map(Value::as_str)).collect()).collect();
        match (expression.evaluate(&inputs, records.len()), records) {
            (Ok(Results { are_numbers, values }), _) => {
                values.into_iter().map(|value| Ok(value.map(|value| (are_numbers, value)))).collect()
            }
            (Err(cause), [_]) => {
                let flag = self.field.map_or_else(|| "--where".to_owned(), |field| format!("--map {field}"));
                vec![Err(Fault::new(format!("{flag} cannot be worked out")).showing(&cause))]
            }
            (Err(_), _) => {
                let (first, second) = records.split_at(records.len() / 2);
                [first, second].into_iter().flat_map(|half| self.apply(half)).collect()
            }
        }
    }
}

/// The record with each mapped field in place of its own, or `None` if the condition leaves it out.
pub(crate) fn mapped<'a>(
    record: &Record<'a>,
    outcomes: impl Iterator<Item = (&'a Rule, &'a Outcome)>,
) -> Result<Option<Record<'a>>, Fault> {
    let mut record = record.clone();
    for (rule, outcome) in outcomes {
        let value = outcome.as_ref().map_err(Clone::clone)?;
        let Some(field) = rule.field else {
            if value.as_ref().is_none_or(|(_, holds)| holds != "true") {
                return Ok(None);
            }
            continue;
        };
        // The file's own column of that name is kept, out of the way.
        for (name, _) in record.iter_mut().filter(|(name, _)| Field::loosely(name) == Some(field)) {
            *name = format!("original_{name}").into();
        }
        record.extend(value.iter().map(|(is_number, text)| {
            (field.name().into(), if *is_number { Value::Number(text) } else { Value::Text(Cow::Borrowed(text)) })
        }));
    }
    Ok(Some(record))
}
