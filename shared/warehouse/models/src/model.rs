//! A model: one table, the SQL that makes its rows, and how they are kept ([`crate::directives`]).
//!
//! `LAYER_added.TABLE` is the rows that a table has gained. A model that reads one appends, and any other is rewritten
//! whole. In a step of `sql/events`, the table's own name is what it held before.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use anyhow::{Result, bail};
use arrow::datatypes::{Schema, SchemaRef};
use delta_table::write::{Layout, Shape};
use sql_engine::Session;

use crate::computed::Computation;
use crate::directives::Directives;

/// The family that moves in step with `bronze.events`.
pub const EVENTS_FAMILY: &str = "events";
/// The family that no reader waits for.
pub const DOCUMENTED_FAMILY: &str = "documented";
/// Commits first in a step, and so fixes where the step ends.
pub const LEADER: &str = "gold.totals";

#[derive(Clone, Default)]
pub struct Model {
    pub name: String,
    pub family: String,
    /// With the settings filled in.
    pub sql: String,
    /// The SQL and directives without comments, spacing or letter case. A table is made again when this changes.
    pub meaning: String,
    /// Makes the rows where SQL cannot.
    pub computation: Option<&'static Computation>,
    pub directives: Directives,
    /// Tables that it reads whole.
    pub reads: BTreeSet<String>,
    /// Tables whose new rows it reads.
    pub follows: BTreeSet<String>,
    /// When it commits within a step: after every table whose rows depend on what it held before.
    pub wave: usize,
    /// Only models that are skipped along with it read it, so a step that skips it need not plan it.
    pub is_unread_when_skipped: bool,
    /// Remembered so that a step need not plan a model that it skips.
    pub planned: OnceLock<SchemaRef>,
}

impl Model {
    pub fn inputs(&self) -> impl Iterator<Item = &String> {
        self.reads.union(&self.follows).filter(|input| **input != self.name)
    }

    /// Whether the other must run first.
    pub fn needs(&self, other: &Self) -> bool {
        if self.family != EVENTS_FAMILY {
            return self.inputs().any(|input| *input == other.name);
        }
        let inputs = if other.is_stored() { &self.follows } else { &self.reads };
        self.name != other.name && inputs.contains(&other.name)
    }

    /// As against a step's intermediate result.
    pub fn is_stored(&self) -> bool {
        !self.name.starts_with("step.")
    }

    /// What the models of a step call the rows that this one makes.
    pub fn new_rows(&self) -> String {
        if self.is_stored() { self.name.replace('.', "_added.") } else { self.name.clone() }
    }

    pub fn appends(&self) -> bool {
        self.family == EVENTS_FAMILY || !self.follows.is_empty()
    }

    pub fn is_gold(&self) -> bool {
        self.name.starts_with("gold.")
    }

    pub fn layout(&self) -> Layout {
        Layout {
            shape: if self.is_gold() { Shape::Keyed } else { Shape::Sorted },
            scattered: self.directives.scattered.clone(),
            repeating: self.directives.repeating.clone(),
            ranged: self.directives.ranged.clone(),
            random_text: Vec::new(),
            sorted_first_by: self.directives.order.first().cloned(),
        }
    }

    pub fn check_columns(&self, made: &Schema) -> Result<()> {
        match self.directives.named_columns().find(|name| made.index_of(name).is_err()) {
            Some(name) => bail!("a directive of {} names `{name}`, which is not one of its columns", self.name),
            None => Ok(()),
        }
    }

    /// A query that stands for the table before it has rows.
    pub fn blank(&self) -> Option<String> {
        let columns = self.directives.columns.iter().filter_map(|column| column.split_once(' '));
        let nulls: Vec<_> = columns.map(|(name, kind)| format!("cast(null as {kind}) as {name}")).collect();
        (!nulls.is_empty()).then(|| format!("select {} where false", nulls.join(", ")))
    }

    pub async fn add_blank(&self, session: &Session) -> Result<()> {
        let Some(sql) = self.blank() else { return Ok(()) };
        session.add_view(&self.name, session.query(&sql).await?)
    }
}
