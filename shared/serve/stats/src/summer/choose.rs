//! Narrows a row group to the rows that a query wants.

use anyhow::Result;
use domain::Asker;
use domain::facts::UNKNOWN;
use gold_reader::{NULL, RowGroup};

use super::{Chosen, Summer};
use crate::plan::Part;
use crate::{Dimension, Filter, Label};

impl Chosen {
    fn keep(&mut self, is_kept: impl Iterator<Item = bool>) {
        let mut kept = 0;
        for (place, is_kept) in is_kept.enumerate() {
            self.rows[kept] = self.rows[place];
            if !self.times.is_empty() {
                self.times[kept] = self.times[place];
            }
            kept += usize::from(is_kept);
        }
        self.rows.truncate(kept);
        self.times.truncate(kept);
    }
}

/// Its facts are then those of a channel or of a video, which no [`Filter`] can say.
pub(super) fn has_both_scopes(asker: &Asker) -> bool {
    !asker.reads_everything() && asker.channels().next().is_some() && asker.videos().next().is_some()
}

impl Summer {
    pub(super) fn choose(&mut self, block: &RowGroup, part: &Part) -> Result<Chosen> {
        let mut chosen = Chosen { rows: (0..block.rows() as u32).collect(), times: Vec::new() };
        if let Some(name) = part.rollup {
            let names = self.column(block, "rollup_name")?;
            if names.same().is_none_or(|code| names.text(code) != Some(name)) {
                names.retain(&mut chosen.rows, |code| names.text(code) == Some(name));
            }
        }
        self.choose_by_columns(block, &mut chosen)?;
        if chosen.rows.is_empty() {
            return Ok(chosen);
        }
        if let Some(stored) = part.stored.clone().filter(|stored| !block.lies_within(stored)) {
            self.column(block, "time")?.retain(&mut chosen.rows, |time| (stored.start <= time) & (time < stored.end));
        }
        if self.history.is_some() {
            let channels = self.channels_of(block, &chosen.rows)?;
            chosen.keep(channels.rows().map(|place| place.is_some()));
        }
        if has_both_scopes(&self.query.asker) {
            self.choose_askers_own(block, &mut chosen)?;
        }
        if self.query.needs_time() {
            self.choose_by_time(block, &mut chosen)?;
        }
        self.choose_by_labels(block, &mut chosen)?;
        Ok(chosen)
    }

    fn choose_by_columns(&self, block: &RowGroup, chosen: &mut Chosen) -> Result<()> {
        for filter in &self.query.filters {
            let Some(name) = filter.dimension.column().filter(|_| !chosen.rows.is_empty()) else { continue };
            self.column(block, name)?.retain_among(&mut chosen.rows, &filter.values, filter.excludes);
        }
        // These may have any number of texts, so those of other shards are not even numbered.
        for shard in &self.query.shards {
            let Some(column) = shard.column(&self.query.asker) else { continue };
            let column = self.column(block, column)?;
            let is_kept: Vec<_> =
                column.texts.iter().flatten().map(|text| shard.keeps(text.map_or(Label::Null, Label::Text))).collect();
            let keeps_null = shard.keeps(Label::Null);
            column.retain(&mut chosen.rows, |code| is_kept.get(code as usize).copied().unwrap_or(keeps_null));
        }
        Ok(())
    }

    fn choose_by_labels(&mut self, block: &RowGroup, chosen: &mut Chosen) -> Result<()> {
        let filters: Vec<Filter> =
            self.query.filters.iter().filter(|filter| filter.dimension.column().is_none()).cloned().collect();
        for filter in filters {
            let verdicts = self.labels(&filter.dimension, block, chosen)?.map(|label| self.keeps(&filter, label));
            chosen.keep(verdicts.rows());
        }
        for shard in self.query.shards.clone() {
            if shard.column(&self.query.asker).is_none() {
                let labels = self.labels(&shard.dimension, block, chosen)?;
                let verdicts = labels.map(|label| shard.keeps(Label::of(label, &shard.dimension, &self.known.texts)));
                chosen.keep(verdicts.rows());
            }
        }
        Ok(())
    }

    fn keeps(&self, filter: &Filter, label: i64) -> bool {
        let text = || self.known.texts.text(label);
        match filter.dimension {
            Dimension::Category => filter.keeps(Some(&domain::category::key(text().unwrap_or(UNKNOWN)))),
            Dimension::Tag => {
                let tags = text().unwrap_or_default().to_lowercase();
                tags.split('|').any(|tag| filter.values.contains(tag.trim())) != filter.excludes
            }
            _ if filter.dimension.is_of_time() => {
                filter.values.iter().any(|value| value.parse() == Ok(label)) != filter.excludes
            }
            _ => filter.keeps(text()),
        }
    }

    fn choose_askers_own(&self, block: &RowGroup, chosen: &mut Chosen) -> Result<()> {
        let channels = self.column(block, "channel_id")?;
        let videos = self.column(block, "video_id")?;
        chosen.rows.retain(|row| {
            let channel_id = channels.text(channels.value(*row as usize));
            let video_id = videos.text(videos.value(*row as usize)).unwrap_or_default();
            self.query.asker.sight_of_video(video_id, channel_id, false) == domain::Sight::Own
        });
        Ok(())
    }

    fn choose_by_time(&self, block: &RowGroup, chosen: &mut Chosen) -> Result<()> {
        let period = &self.query.period;
        // Null is before every span, so what is undated is left out.
        let span = period.span.clone().unwrap_or(NULL + 1..i64::MAX);
        let is_in_span = |time: i64| (span.start <= time) & (time < span.end);
        let whole_days = self.column(block, "whole_day")?;
        if whole_days.same().is_some_and(|same| same != 1) {
            if !block.lies_within(&span) {
                self.column(block, "time")?.retain(&mut chosen.rows, is_in_span);
            }
            if self.query.dimensions().any(Dimension::is_of_time) {
                chosen.times = self.column(block, "time")?.values(&chosen.rows);
            }
            return Ok(());
        }
        let has_hours = self.query.dimensions().any(Dimension::is_shorter_than_a_day);
        let mut times = self.column(block, "time")?.values(&chosen.rows);
        whole_days.for_each(&chosen.rows, |place, whole_day| {
            if whole_day == 1 {
                times[place] = period.counted_at(times[place], true).filter(|_| !has_hours).unwrap_or(NULL);
            }
        });
        chosen.times = times.clone();
        chosen.keep(times.into_iter().map(is_in_span));
        Ok(())
    }
}
