//! Erased viewers. A txn holds a hash of each one's id, so that a replay is scrubbed as it arrives.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use anyhow::Result;
use arrow::array::{ArrayRef, AsArray, BooleanArray, RecordBatch, StringArray};
use arrow::compute::nullif;
use delta_table::{Change, Lake, Snapshot};
use domain::{Rows, pseudonym, pseudonymise};
use events::EVENTS;

use crate::REJECTS;
use crate::rewrite::rewrite;

const PREFIX: &str = "erased/";
const REMOVED: [&str; 7] = ["user_id", "user_name", "comment", "comment_hash", "extra", "bytes", "detail"];
/// These may be made from the viewer's id, and are still needed to tell duplicates.
const PSEUDONYMISED: [&str; 2] = ["event_id", "comment_id"];

#[derive(Clone, Default, PartialEq)]
pub struct Erased(Arc<BTreeSet<String>>);

impl Erased {
    /// From a snapshot of `bronze.events`.
    pub fn of(events: &Snapshot) -> Self {
        Self(Arc::new(events.txns_under(PREFIX).map(|(hash, _)| hash.to_owned()).collect()))
    }

    pub(crate) async fn for_table(lake: &Lake, snapshot: &Snapshot) -> Result<Self> {
        Ok(if snapshot.table == REJECTS.table {
            Self::of(&*lake.latest(EVENTS.table).await?)
        } else {
            Self::of(snapshot)
        })
    }

    /// Events or rejects, with what identifies an erased viewer taken out and the counts left in.
    pub fn scrub(&self, rows: &RecordBatch) -> Result<RecordBatch> {
        if self.0.is_empty() {
            return Ok(rows.clone());
        }
        let is_erased = |id: &str| self.0.contains(&pseudonym(id));
        let theirs: BooleanArray = match (rows.column_by_name("user_id"), rows.column_by_name("bytes")) {
            (Some(ids), _) => ids.as_string::<i32>().iter().map(|id| id.is_some_and(is_erased)).collect(),
            (_, Some(records)) => {
                let names_one = |record: &[u8]| values_in(&String::from_utf8_lossy(record)).any(is_erased);
                records.as_binary::<i32>().iter().map(|record| record.is_some_and(names_one)).collect()
            }
            _ => return Ok(rows.clone()),
        };
        blank(rows, &theirs)
    }
}

/// What could be an id in a record that did not parse.
fn values_in(record: &str) -> impl Iterator<Item = &str> {
    let quoted = record.split('"');
    quoted
        .chain(record.split([',', ';', '\t', '|']))
        .chain(record.split([',', ':', '{', '}', ' ', '\'', '=']))
        .map(str::trim)
}

fn blank(rows: &RecordBatch, theirs: &BooleanArray) -> Result<RecordBatch> {
    let column = |(field, values): (&Arc<arrow::datatypes::Field>, &ArrayRef)| match field.name().as_str() {
        name if REMOVED.contains(&name) => nullif(values, theirs),
        name if PSEUDONYMISED.contains(&name) => {
            let ids = values.as_string::<i32>().iter().zip(theirs.values());
            let pseudonyms =
                ids.map(|(id, is_theirs)| id.map(|id| if is_theirs { pseudonymise(id) } else { id.to_owned() }));
            Ok(Arc::new(pseudonyms.collect::<StringArray>()) as ArrayRef)
        }
        _ => Ok(values.clone()),
    };
    let columns = rows.schema_ref().fields().iter().zip(rows.columns()).map(column).collect::<Result<_, _>>()?;
    Ok(RecordBatch::try_new(rows.schema(), columns)?)
}

/// Scrubs bronze. `scores` is the table of sentiment scores, which loses the hashes in `own_texts`.
pub async fn erase(lake: &Lake, user_id: &str, scores: &str, own_texts: &HashSet<i64>) -> Result<()> {
    // First, so that whatever commits from here on is scrubbed by its writer.
    let txn = format!("{PREFIX}{}", pseudonym(user_id));
    let mark = Change { schema: Some(crate::schema(&EVENTS)), txns: vec![(txn.clone(), 1)], ..Change::default() };
    let events = lake.table(EVENTS.table);
    events.commit_with(|snapshot| snapshot.txn(&txn).is_none().then(|| mark.clone())).await?;

    let of_others = |rows: &RecordBatch| {
        let kept: BooleanArray =
            Rows(vec![rows.clone()]).iter().map(|row| !own_texts.contains(&row.count("comment_hash"))).collect();
        Ok(arrow::compute::filter_record_batch(rows, &kept)?)
    };
    rewrite(&lake.table(scores), of_others, Vec::new()).await?;
    let erased = Erased::of(&*events.latest().await?);
    rewrite(&lake.table(REJECTS.table), |rows| erased.scrub(rows), Vec::new()).await?;
    rewrite(&events, |rows| erased.scrub(rows), Vec::new()).await
}
