//! A model: one table, the SQL that makes its rows, and how they are kept.
//!
//! Comment lines at the top of a file say how:
//!
//! - `-- order: a, b desc`: the sort order. In gold the first column is the key that readers look up.
//! - `-- sums: x, y`: rows are partial sums of these columns, grouped by all the others.
//! - `-- latest: a, b by c, d`: per `a, b`, only the row with the greatest `c, d` matters.
//! - `-- columns: a bigint, b string`: for a table that is read before its first rows are made.
//! - `-- timeline`: new rows mostly sort after old ones, so that runs hardly overlap and need little compacting.
//!
//! And in `sql/events`:
//!
//! - `-- view`: a step does not hold its rows in memory.
//! - `-- skip without: step.a`: it has no rows unless that model has some.
//! - `-- moves with: step.a`: stored sums follow the videos of that model to their new channels.
//! - `-- expires`: files from before `${minutes_from}` are dropped.
//! - `-- wave: 2`: when it commits within a step; 1 unless given. [`crate::silver`] has the rule.
//!
//! A model that reads `LAYER_added.TABLE`, the rows added since it last ran, appends. Any other is rewritten whole.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use anyhow::{Context, Result, bail};
use arrow::datatypes::SchemaRef;
use delta_table::engine::Session;
use delta_table::write::Shape;
use include_dir::{Dir, include_dir};
use regex::Regex;
use settings::Settings;

use crate::computed::{COMPUTATIONS, Computation};
use crate::params::Values;

static SQL: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/sql");

/// The family that moves in step with `bronze.events`.
pub(crate) const EVENTS_FAMILY: &str = "events";
/// The family that no reader waits for.
pub(crate) const DOCUMENTED_FAMILY: &str = "documented";

#[derive(Clone, Default)]
pub struct Model {
    pub name: String,
    pub(crate) family: String,
    /// With the settings filled in.
    pub(crate) sql: String,
    /// The SQL and directives without comments, spacing or letter case. A table is made again when this changes.
    pub(crate) meaning: String,
    /// Makes the rows where SQL cannot.
    pub(crate) computation: Option<&'static Computation>,
    pub(crate) directives: Directives,
    /// Tables that it reads whole.
    pub(crate) reads: BTreeSet<String>,
    /// Tables whose new rows it reads.
    pub(crate) follows: BTreeSet<String>,
    /// Remembered so that a step need not plan a model that it skips.
    pub(crate) planned: OnceLock<SchemaRef>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Directives {
    pub order: Vec<String>,
    pub sums: Vec<String>,
    /// The keys, and the columns that say which row is newest.
    pub latest: Option<(Vec<String>, Vec<String>)>,
    pub is_view: bool,
    pub is_timeline: bool,
    pub expires: bool,
    pub skip_without: Option<String>,
    pub moves_with: Option<String>,
    pub wave: usize,
    columns: Vec<String>,
}

impl Directives {
    fn of(sql: &str) -> Self {
        let lines = |word: &'static str| {
            sql.lines().filter_map(move |line| line.trim().strip_prefix("--")?.trim_start().strip_prefix(word))
        };
        let value = |word| lines(word).next().map(str::trim);
        let list = |word| lines(word).flat_map(items).collect();
        Self {
            order: list("order:"),
            sums: list("sums:"),
            columns: list("columns:"),
            latest: value("latest:")
                .and_then(|rule| rule.split_once(" by "))
                .map(|(keys, by)| (items(keys), items(by))),
            is_timeline: lines("timeline").any(str::is_empty),
            is_view: lines("view").any(str::is_empty),
            expires: lines("expires").any(str::is_empty),
            skip_without: value("skip without:").map(str::to_owned),
            moves_with: value("moves with:").map(str::to_owned),
            wave: value("wave:").and_then(|wave| wave.parse().ok()).unwrap_or(1),
        }
    }
}

/// Split at the commas that are outside brackets.
fn items(list: &str) -> Vec<String> {
    let mut depth = 0;
    let is_between = |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    };
    list.split(is_between).map(|item| item.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

impl Model {
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &String> {
        self.reads.union(&self.follows).filter(|input| **input != self.name)
    }

    /// In a step, `step.x` is the new rows of the table `x`, and the table's own name is what it held before.
    pub(crate) fn needs(&self, other: &Self) -> bool {
        if self.family == EVENTS_FAMILY {
            return self.name != other.name && other.family == EVENTS_FAMILY && self.reads.contains(&other.step_name());
        }
        self.inputs().any(|input| *input == other.name)
    }

    pub(crate) fn step_name(&self) -> String {
        format!("step.{}", self.name.split_once('.').map_or("", |(_, table)| table))
    }

    pub(crate) fn appends(&self) -> bool {
        self.family == EVENTS_FAMILY || !self.follows.is_empty()
    }

    pub(crate) fn is_gold(&self) -> bool {
        self.name.starts_with("gold.")
    }

    pub(crate) fn shape(&self) -> Shape {
        if self.is_gold() { Shape::Keyed } else { Shape::Sorted }
    }

    /// A query that stands for the table before it has rows.
    pub(crate) fn blank(&self) -> Option<String> {
        let columns = self.directives.columns.iter().filter_map(|column| column.split_once(' '));
        let nulls: Vec<_> = columns.map(|(name, kind)| format!("cast(null as {kind}) as {name}")).collect();
        (!nulls.is_empty()).then(|| format!("select {} where false", nulls.join(", ")))
    }

    pub(crate) async fn add_blank(&self, session: &Session) -> Result<()> {
        let Some(sql) = self.blank() else { return Ok(()) };
        session.add_view(&self.name, session.query(&sql).await?)
    }
}

struct Parser {
    values: Values,
    tables: Regex,
    tokens: Regex,
}

impl Parser {
    fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            values: Values::of_settings(settings)?,
            tables: Regex::new(r"(?-u)\b(bronze|silver|gold|step)(_added)? \. (\w+)")?,
            tokens: Regex::new(r#"'[^']*'|"[^"]*"|--.*|/\*(?s:.*?)\*/|\$\{[a-z_]+\}|[A-Za-z0-9_]+|[^ \t\r\n]"#)?,
        })
    }

    /// The words and signs of some SQL, a space apart.
    fn bare(&self, sql: &str) -> String {
        let tokens = self.tokens.find_iter(sql).map(|token| token.as_str());
        let code = tokens.filter(|token| !token.starts_with("--") && !token.starts_with("/*"));
        let in_one_case =
            |token: &str| if token.starts_with(['\'', '"']) { token.to_owned() } else { token.to_lowercase() };
        code.map(in_one_case).collect::<Vec<_>>().join(" ")
    }

    fn model(&self, family: &str, name: &str, source: &str) -> Model {
        let sql = self.values.fill(source);
        let directives = Directives::of(&sql);
        let meaning = format!("{} {directives:?}", self.bare(&sql));
        let mut model =
            Model { name: name.to_owned(), family: family.to_owned(), sql, meaning, directives, ..Model::default() };
        // In the source, so that no setting's text is taken for a table.
        for found in self.tables.captures_iter(&self.bare(source)) {
            let inputs = if found.get(2).is_some() { &mut model.follows } else { &mut model.reads };
            inputs.insert(format!("{}.{}", &found[1], &found[3]));
        }
        model
    }
}

/// Each model comes after those that it reads.
pub(crate) fn all(settings: &Settings) -> Result<Vec<Model>> {
    let parser = Parser::new(settings)?;
    let mut waiting = Vec::new();
    for family in SQL.dirs() {
        for file in family.files() {
            let name = file.path().file_stem().unwrap_or_default().to_string_lossy();
            let source = file.contents_utf8().context("a model is not UTF-8")?;
            waiting.push(parser.model(&family.path().to_string_lossy(), &name, source));
        }
    }
    for computation in &COMPUTATIONS {
        waiting.extend(computation.outputs.iter().map(|name| Model {
            name: (*name).into(),
            family: computation.family.into(),
            meaning: computation.revision.into(),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_or_spacing_is_no_change_and_a_literal_or_directive_is() {
        let parser = Parser::new(&Settings::default()).unwrap();
        let meaning = |source: &str| parser.model("comments", "gold.x", source).meaning;
        let first = meaning("-- One row.\n-- order: a, b\nselect a,b, '--  x' as c from silver.y");
        assert_eq!(
            meaning("-- Reworded.\n--  order: a,b\nSELECT a, b, /* why */\n  '--  x' as c -- gold.z\nfrom silver.y\n"),
            first
        );
        assert_ne!(meaning("-- order: a, b\nselect a, b, '-- x' as c from silver.y"), first);
        assert_ne!(meaning("-- order: b, a\nselect a, b, '--  x' as c from silver.y"), first);
    }

    #[test]
    fn a_table_that_a_step_looks_into_commits_after_every_other_whose_rows_depend_on_it() {
        let models = all(&Settings::default()).unwrap();
        let step: Vec<_> = models.iter().filter(|model| model.family == EVENTS_FAMILY).collect();
        let mut looks_into = std::collections::HashMap::<_, BTreeSet<&String>>::new();
        for model in &step {
            let through = model.reads.iter().filter_map(|input| looks_into.get(input)).flatten().copied();
            let stored = model.reads.iter().filter(|input| !input.starts_with("step."));
            looks_into.insert(model.step_name(), through.chain(stored).collect());
        }
        for model in step.iter().filter(|model| !model.name.starts_with("step.")) {
            let by_moves = model.directives.moves_with.iter().flat_map(|moved| &looks_into[moved]);
            for lookup in looks_into[&model.step_name()].iter().chain(by_moves).filter(|lookup| ***lookup != model.name)
            {
                let lookup = step.iter().find(|other| other.name == **lookup).unwrap();
                assert!(lookup.directives.wave > model.directives.wave, "{} before {}", model.name, lookup.name);
            }
        }
    }
}
