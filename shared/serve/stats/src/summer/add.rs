//! Adds the chosen rows' columns to their groups.

use anyhow::Result;
use domain::rollups::SAMPLE_BITS;
use gold_reader::{Column, NULL, RowGroup};

use super::{Summer, is_in};
use crate::coded::Coded;
use crate::metric::{Input, is_complete};
use crate::plan::{Measure, Part};

const ENGAGED_MICROS: i64 = 30_000_000;

/// Adds `amount` of each row's place and value to its group's total.
#[inline]
fn add_column(
    totals: &mut [i128],
    column: &Column,
    rows: &[u32],
    groups: &Coded<u32>,
    amount: impl Fn(usize, i64) -> i128,
) {
    if matches!(column.same(), Some(0 | NULL)) {
        return;
    }
    if let [only] = groups.values[..] {
        let mut total = 0;
        column.for_each(rows, |place, value| total += amount(place, value));
        totals[only as usize] += total;
        return;
    }
    let (codes, groups) = (&groups.codes[..], &groups.values[..]);
    column.for_each(rows, |place, value| totals[groups[codes[place] as usize] as usize] += amount(place, value));
}

impl Summer {
    pub(super) fn add_sums(&mut self, block: &RowGroup, part: &Part, rows: &[u32], groups: &Coded<u32>) -> Result<()> {
        let needs_duration = self.totals.sums.iter().any(|(input, _)| input.needs_duration() && is_in(part, *input));
        let mut durations = Vec::new();
        if needs_duration && part.has_videos {
            durations.extend(self.of_videos(block, rows, |video| video.duration_micros)?.rows());
        }
        let mut sums = std::mem::take(&mut self.totals.sums);
        for (input, totals) in sums.iter_mut().filter(|(input, _)| is_in(part, *input)) {
            if input.needs_duration() && !part.has_videos {
                for (name, unit) in input.rolled_up() {
                    add_column(totals, self.column(block, name)?, rows, groups, |_, value| i128::from(value) * unit);
                }
                continue;
            }
            let column = self.column(block, input.column())?;
            let times = |value: i64, factor: i64| i128::from(value) * i128::from(factor);
            match input {
                Input::Sum(_) => add_column(totals, column, rows, groups, |_, value| value.into()),
                Input::Less(_) => add_column(totals, column, rows, groups, |_, value| times(value, -1)),
                Input::WithDuration(_) => {
                    add_column(totals, column, rows, groups, |place, value| times(value, durations[place].signum()));
                }
                Input::TimesDuration(_) => {
                    add_column(totals, column, rows, groups, |place, value| times(value, durations[place]));
                }
                Input::EngagedPlaybacks | Input::CompletePlaybacks => {
                    let enough = if *input == Input::EngagedPlaybacks { ENGAGED_MICROS } else { i64::MAX };
                    let covered = self.column(block, "covered_micros")?.values(rows);
                    let counts =
                        |place: usize| covered[place] >= enough || is_complete(covered[place], durations[place]);
                    add_column(totals, column, rows, groups, |place, value| times(value, counts(place).into()));
                }
            }
        }
        self.totals.sums = sums;
        Ok(())
    }

    pub(super) fn add_distinct(
        &mut self,
        block: &RowGroup,
        part: &Part,
        rows: &[u32],
        groups: &Coded<u32>,
    ) -> Result<()> {
        let pairs = |summer: &Self, of: &str, weight: &str| {
            let values =
                summer.column(block, of)?.values(rows).into_iter().zip(summer.column(block, weight)?.values(rows));
            anyhow::Ok(groups.rows().zip(values).filter(|(_, (value, weight))| *value != NULL && *weight != 0))
        };
        if let Some(mut viewers) = self.totals.viewers.take_if(|_| part.measures.contains(&Measure::Viewers)) {
            if part.is_sample() {
                viewers.iter_mut().for_each(|viewers| viewers.thin_to(SAMPLE_BITS));
            }
            for (group, (viewer, plays)) in pairs(self, "viewer", "plays")? {
                self.totals.viewers_kept += viewers[group as usize].add(viewer, plays);
            }
            self.totals.viewers = Some(viewers);
        }
        if let Some(mut startups) = self.totals.startups.take_if(|_| part.measures.contains(&Measure::Startups)) {
            for (group, (millis, views)) in pairs(self, "startup_ms", "startups")? {
                *startups.entry((group, millis)).or_default() += views;
            }
            self.totals.startups = Some(startups);
        }
        Ok(())
    }
}
