//! What a report is, and how one is answered.

use anyhow::Result;
use futures::future::BoxFuture;
use gold_reader::Gold;
use serde_json::Value;
use stats::Table;

use crate::store::Store;
use crate::{Args, Param, Rows};
use domain::{BadRequest, Outdated};

pub struct Report {
    pub name: &'static str,
    pub summary: &'static str,
    pub audience: Audience,
    pub params: &'static [Param],
    /// In groups, so that reports can share them.
    pub columns: &'static [&'static [Column]],
    pub answer: Answer,
}

/// Who may read a report, besides `admin`.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    Admin,
    /// A channel token, about its own channel and videos.
    Owner,
    /// Channel and `public` tokens.
    Public,
}

pub enum Answer {
    /// From counts that either store can give.
    Counts(for<'a> fn(&'a dyn Store, &'a Args) -> BoxFuture<'a, Result<Rows>>),
    /// Worked out from gold tables.
    Gold(for<'a> fn(&'a Gold, &'a Args) -> BoxFuture<'a, Result<Rows>>),
    /// By the `stats` crate, with the columns that the question names.
    Stats,
    /// The rows of a gold table as they stand, up to `limit`. Their key is these parameters joined by `|`, with `*`
    /// for one not given.
    Table(&'static str, &'static [&'static str]),
}

#[derive(Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    pub nullable: bool,
    /// Present only when this parameter has the column's name as its value.
    pub chosen_by: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Integer,
    Number,
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Delta(&'a Gold),
    Other(&'a dyn Store),
}

impl<'a> Source<'a> {
    pub fn store(self) -> &'a dyn Store {
        match self {
            Self::Delta(gold) => gold,
            Self::Other(store) => store,
        }
    }
}

impl Report {
    pub fn on_every_store(&self) -> bool {
        matches!(self.answer, Answer::Counts(_))
    }

    pub fn all_columns(&self) -> impl Iterator<Item = &'static Column> + use<> {
        self.columns.iter().copied().flatten()
    }

    fn column_names(&self, args: &Args) -> Vec<&'static str> {
        let chosen = |column: &&Column| column.chosen_by.is_none_or(|param| args.text(param) == Some(column.name));
        self.all_columns().filter(chosen).map(|column| column.name).collect()
    }

    pub async fn table(&self, source: Source<'_>, args: &Args) -> Result<Table> {
        match source {
            Source::Delta(gold) if gold.manifest.is_outdated() => return Err(Outdated.into()),
            Source::Delta(_) => {}
            Source::Other(_) => {
                if let Some(Param { name, .. }) =
                    self.params.iter().find(|param| param.is_delta_only && args.text(param.name).is_some())
                {
                    return Err(BadRequest::new(name, format!("`{name}` is taken only by the delta store")).into());
                }
            }
        }
        if let (Source::Delta(gold), Some(category)) = (source, args.text("category")) {
            crate::category::check(gold, category).await?;
        }
        let rows = match (&self.answer, source) {
            (Answer::Counts(answer), _) => answer(source.store(), args).await?,
            (Answer::Gold(answer), Source::Delta(gold)) => answer(gold, args).await?,
            (Answer::Table(table, key), Source::Delta(gold)) => {
                let found = gold.lookup(table, &args.key(key)).await?;
                found.iter().take(args.limit()).map(domain::Row::to_json).collect()
            }
            (Answer::Stats, Source::Delta(gold)) => return crate::answers::stats::answer(gold, args).await,
            (_, Source::Other(_)) => {
                return Err(
                    BadRequest::new("store", format!("`{}` is answered only by the delta store", self.name)).into()
                );
            }
        };
        let names = self.column_names(args);
        let columns = names.iter().map(ToString::to_string).collect();
        let shape = move |mut row: Value| names.iter().map(|name| (*name, row[*name].take())).collect();
        Ok(Table { columns, rows: Box::new(rows.into_iter().map(shape)) })
    }
}

impl Column {
    const fn new(name: &'static str, kind: Kind) -> Self {
        Self { name, kind, nullable: false, chosen_by: None }
    }

    pub const fn text(name: &'static str) -> Self {
        Self::new(name, Kind::Text)
    }

    pub const fn integer(name: &'static str) -> Self {
        Self::new(name, Kind::Integer)
    }

    pub const fn number(name: &'static str) -> Self {
        Self::new(name, Kind::Number)
    }

    pub const fn or_null(self) -> Self {
        Self { nullable: true, ..self }
    }

    pub const fn chosen_by(self, param: &'static str) -> Self {
        Self { chosen_by: Some(param), ..self }
    }
}
