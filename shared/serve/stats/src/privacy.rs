//! What the settings keep a question from telling of people.

use domain::{BadRequest, Period};

use crate::metric::Formula;
use crate::{Dimension, Groups, Query};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Privacy {
    /// Groups that a personal dimension narrows to fewer views are folded into `other`.
    pub smallest_group: i64,
    /// Those of the platform's own that are personal.
    pub personal_dimensions: Vec<String>,
    pub keep_personal_days: Option<u32>,
    /// Events from before this Unix second may have lost their viewers.
    pub anonymous_before: Option<i64>,
}

impl Privacy {
    /// Whether a small group of it could point to a person.
    pub(crate) fn covers(&self, dimension: &Dimension) -> bool {
        let name = dimension.name();
        matches!(name, "country" | "age_group")
            || *dimension == Dimension::Cohort
            || self.personal_dimensions.iter().any(|own| own == name)
    }

    pub(crate) fn check(&self, query: &Query) -> Result<(), BadRequest> {
        match query.dimensions().find(|dimension| dimension.needs_history() && self.keep_personal_days.is_some()) {
            Some(dimension) => {
                let name = dimension.name();
                let detail = format!(
                    "`{name}` needs each viewer's whole history, which the setting `keep_personal_days` does not keep"
                );
                Err(BadRequest::new(if query.by.contains(dimension) { "by" } else { name }, detail))
            }
            None => Ok(()),
        }
    }

    /// Makes `viewers_count` null in each group that reaches into the time with no viewers. The query's metrics
    /// begin at `first_column`, and are of `period`, which lies `shift` seconds from the intervals that name the groups.
    pub(crate) fn hide_unknown_viewers(
        &self,
        groups: &mut Groups,
        query: &Query,
        first_column: usize,
        period: &Period,
        shift: i64,
    ) {
        let Some(limit) = self.anonymous_before else { return };
        let start = period.span.as_ref().map_or(i64::MIN, |span| span.start);
        let intervals = query.by.iter().enumerate().filter(|(_, dimension)| dimension.is_interval());
        let reaches_back: Vec<_> = groups
            .keys
            .iter()
            .map(|key| {
                intervals.clone().map(|(place, _)| key[place].saturating_add(shift)).fold(start, i64::max) < limit
            })
            .collect();
        let columns = query.metrics.iter().zip(&mut groups.values[first_column..]);
        for (_, values) in columns.filter(|(metric, _)| matches!(metric.formula, Formula::Viewers)) {
            values.iter_mut().zip(&reaches_back).filter(|(_, reaches)| **reaches).for_each(|(value, _)| *value = None);
        }
    }
}
