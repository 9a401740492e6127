//! Gold as a [`Store`]: each answer is a saved query of the facts.

use anyhow::Result;
use domain::window::Level;
use domain::{Period, Zone};
use futures::TryStreamExt;
use gold_reader::{Gold, NULL, Selection};
use stats::{Dimension, Filter, Interval, catalogue};

use crate::counts::{Classes, Counts, Measure};
use crate::store::{By, Group, Listing, Position, Scope, Store, Subject};

async fn total(gold: &Gold, scope: Scope<'_>, period: &Period) -> Result<Counts> {
    Ok(Counts::of_only_group(&stats::sum(gold, scope.counts_query(period, Vec::new())).await?))
}

/// `filters` may be of `device` and `traffic_source`.
pub(crate) async fn positions(
    gold: &Gold,
    video_id: &str,
    period: &Period,
    filters: &[Filter],
) -> Result<Vec<Position>> {
    let mut filters = filters.to_vec();
    filters.push(Filter::is(Dimension::Video, [video_id]));
    let names = ["time", "video_second", "watchers", "likes", "coverers"]
        .into_iter()
        .chain(filters.iter().map(|filter| filter.dimension.name()));
    let names: Vec<_> = names.map(str::to_owned).collect();
    let mut reads = gold.blocks("positions", Selection::of_keys([video_id]).during(period.span.clone()), &names);
    let mut by_second = std::collections::BTreeMap::new();
    while let Some(blocks) = reads.try_next().await? {
        for block in blocks {
            let mut rows: Vec<_> = (0..block.rows as u32).collect();
            for (filter, column) in filters.iter().zip(&block.columns[5..]) {
                column.retain(&mut rows, |code| filter.keeps(column.text(code)));
            }
            let [times, seconds, watchers, likes, coverers] =
                [0, 1, 2, 3, 4].map(|place| block.columns[place].values(&rows));
            for row in (0..rows.len()).filter(|row| period.holds(Some(times[*row]).filter(|time| *time != NULL))) {
                let position =
                    by_second.entry(seconds[row]).or_insert(Position { second: seconds[row], ..Position::default() });
                position.watchers += watchers[row];
                position.coverers += if coverers[row] == NULL { 0 } else { coverers[row] };
                position.likes += likes[row];
            }
        }
        tokio::task::yield_now().await;
    }
    Ok(by_second.into_values().collect())
}

impl From<&catalogue::Video> for Listing {
    fn from(video: &catalogue::Video) -> Self {
        Self {
            owner: video.owner().map(str::to_owned),
            title: video.title().map(str::to_owned),
            is_public: video.is_public(),
        }
    }
}

#[async_trait::async_trait]
impl Store for Gold {
    fn as_of(&self) -> i64 {
        Gold::as_of(self)
    }

    async fn listings(&self, subject: Subject, ids: &[&str]) -> Result<Vec<Listing>> {
        if subject == Subject::Videos {
            return Ok(catalogue::listed_videos(self, ids).await?.iter().map(Listing::from).collect());
        }
        let (titles, are_vouched) =
            futures::try_join!(catalogue::channel_titles(self, ids), catalogue::are_vouched_channels(self, ids))?;
        let listing =
            |((id, title), is_public): ((&&str, _), _)| Listing { owner: Some((*id).to_owned()), title, is_public };
        Ok(ids.iter().zip(titles).zip(are_vouched).map(listing).collect())
    }

    async fn top(
        &self,
        subject: Subject,
        measure: Measure,
        period: &Period,
        limit: usize,
    ) -> Result<Vec<(String, Counts)>> {
        crate::top_list::top(self, subject, measure, period, limit).await
    }

    async fn history(&self, scope: Scope<'_>, zone: Zone) -> Result<Vec<(Level, Counts)>> {
        let at_level =
            async |level| Ok((level, total(self, scope, &Period::of_level(level, self.as_of(), zone)).await?));
        futures::future::try_join_all(Level::ALL.map(at_level)).await
    }

    async fn groups(&self, scope: Scope<'_>, period: &Period, by: By) -> Result<Vec<Group>> {
        let by = match by {
            By::Day => vec![Dimension::Interval(Interval::Day)],
            By::Hour => vec![Dimension::Interval(Interval::Hour)],
            By::Country => vec![Dimension::audience("country")],
            By::CountryAndHourOfDay => vec![Dimension::audience("country"), Dimension::HourOfDay],
            By::AgeGroup => vec![Dimension::audience("age_group")],
        };
        let last = by.len() - 1;
        let groups = stats::sum(self, scope.counts_query(period, by)).await?;
        let group = |group| Group {
            name: groups.label(group, 0).text().unwrap_or_default().to_owned(),
            time: groups.label(group, last).number().unwrap_or(0),
            counts: Counts::of(&groups, group),
        };
        Ok(groups.indices().map(group).collect())
    }

    async fn positions(&self, video_id: &str, period: &Period) -> Result<Vec<Position>> {
        positions(self, video_id, period, &[]).await
    }

    async fn comments(&self, video_id: &str) -> Result<Classes> {
        let mut classes = Classes::default();
        let rows = self.lookup("sentiment", &format!("all|{}", Scope::Video(video_id).key())).await?;
        rows.iter().for_each(|row| classes.add(row));
        Ok(classes)
    }
}
