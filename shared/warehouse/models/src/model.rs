//! A model: one table, the SQL that makes its rows, and how they are kept.
//!
//! Comment lines at the top of a file say how:
//!
//! - `-- order: a, b desc`: the sort order. In gold the first column is the key that readers look up.
//! - `-- sums: x, y`: rows are partial sums of these columns, grouped by all the others.
//! - `-- latest: a, b by c, d`: per `a, b`, only the row with the greatest `c, d` matters.
//! - `-- columns: a bigint, b string`: for a table that is read before its first rows are made.
//! - `-- timeline`: new rows mostly sort after old ones, so that runs hardly overlap and need little compacting.
//! - `-- view`: not stored, and not held in memory either.
//!
//! A model that reads `LAYER_added.TABLE`, the rows added since it last ran, appends. Any other is rewritten whole.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};
use delta_table::engine::Session;
use delta_table::write::Shape;
use include_dir::{Dir, include_dir};
use regex::Regex;

use crate::computed::{COMPUTATIONS, Computation};

static SQL: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/sql");

#[derive(Clone, Default)]
pub struct Model {
    pub name: String,
    pub(crate) family: String,
    pub(crate) sql: &'static str,
    /// Makes the rows where SQL cannot.
    pub(crate) computation: Option<&'static Computation>,
    pub(crate) order: Vec<String>,
    pub(crate) sums: Vec<String>,
    pub(crate) latest: Option<(String, String)>,
    pub(crate) is_view: bool,
    pub(crate) is_timeline: bool,
    columns: Vec<String>,
    /// Tables that it reads whole.
    pub(crate) reads: BTreeSet<String>,
    /// Tables whose new rows it reads.
    pub(crate) follows: BTreeSet<String>,
}

impl Model {
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &String> {
        self.reads.union(&self.follows).filter(|input| **input != self.name)
    }

    /// In a step, `step.x` is the new rows of `silver.x`, and `silver.x` is the table as it was before.
    pub(crate) fn needs(&self, other: &Self) -> bool {
        match self.family.as_str() {
            "events" => self.name != other.name && self.reads.contains(&other.step_name()),
            _ => self.inputs().any(|input| *input == other.name),
        }
    }

    pub(crate) fn step_name(&self) -> String {
        self.name.replace("silver.", "step.")
    }

    pub(crate) fn appends(&self) -> bool {
        self.family == "events" || !self.follows.is_empty()
    }

    pub(crate) fn is_gold(&self) -> bool {
        self.name.starts_with("gold.")
    }

    pub(crate) fn shape(&self) -> Shape {
        if self.is_gold() { Shape::Keyed } else { Shape::Sorted }
    }

    /// A query that stands for the table before it has rows.
    pub(crate) fn blank(&self) -> Option<String> {
        let nulls = self
            .columns
            .iter()
            .filter_map(|column| column.split_once(' '))
            .map(|(name, kind)| format!("cast(null as {kind}) as {name}"));
        (!self.columns.is_empty()).then(|| format!("select {} where false", nulls.collect::<Vec<_>>().join(", ")))
    }

    pub(crate) async fn add_blank(&self, session: &Session) -> Result<()> {
        let Some(sql) = self.blank() else { return Ok(()) };
        session.add_view(&self.name, session.query(&sql).await?)
    }

    fn parse(family: &str, name: &str, sql: &'static str, tables: &Regex) -> Self {
        let directives =
            |word: &'static str| sql.lines().filter_map(move |line| line.strip_prefix("-- ")?.strip_prefix(word));
        let directive = |word| directives(word).next();
        let list =
            |word| directives(word).flat_map(|list| list.split(',')).map(|item| item.trim().to_owned()).collect();
        let mut model = Self {
            name: name.to_owned(),
            family: family.to_owned(),
            sql,
            order: list("order:"),
            sums: list("sums:"),
            columns: list("columns:"),
            latest: directive("latest:")
                .and_then(|rule| rule.split_once(" by "))
                .map(|(keys, by)| (keys.into(), by.into())),
            is_timeline: directive("timeline") == Some(""),
            is_view: directive("view") == Some(""),
            ..Self::default()
        };
        for found in sql.lines().filter(|line| !line.starts_with("--")).flat_map(|line| tables.captures_iter(line)) {
            let inputs = if found.get(2).is_some() { &mut model.follows } else { &mut model.reads };
            inputs.insert(format!("{}.{}", &found[1], &found[3]));
        }
        model
    }
}

/// Each model comes after those that it reads.
pub(crate) fn all() -> Result<Vec<Model>> {
    let tables = Regex::new(r"(?-u)\b(bronze|silver|gold|step)(_added)?\.(\w+)")?;
    let mut waiting = Vec::new();
    for (family, file) in SQL.dirs().flat_map(|family| family.files().map(move |file| (family, file))) {
        let (family, name) =
            (family.path().to_string_lossy(), file.path().file_stem().unwrap_or_default().to_string_lossy());
        waiting.push(Model::parse(&family, &name, file.contents_utf8().context("a model is not UTF-8")?, &tables));
    }
    for computation in &COMPUTATIONS {
        waiting.extend(computation.outputs.iter().map(|name| Model {
            name: (*name).into(),
            family: computation.family.into(),
            sql: computation.revision,
            computation: Some(computation),
            reads: computation.inputs.iter().map(ToString::to_string).collect(),
            ..Model::default()
        }));
    }
    waiting.sort_by(|a, b| a.name.cmp(&b.name));
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let Some(ready) = waiting.iter().position(|model| !waiting.iter().any(|other| model.needs(other))) else {
            bail!("{} depends on itself", waiting[0].name);
        };
        ordered.push(waiting.remove(ready));
    }
    Ok(ordered)
}
