//! `verify`: compares a recount of bronze with what readers are served.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};
use clap::Args;
use domain::window::Level;
use domain::{Period, Zone};
use gold_reader::Gold;
use models::Warehouse;
use reports::counts::{Classes, Counts};
use reports::store::{By, Scope, Store};
use serde_json::{Value, json};
use settings::Settings;
use stats::Dimension;

use crate::output::{Format, Output, counted};
use crate::say;

/// Every total is compared as the top lists read it. This many videos and channels are also looked up one by one.
const LOOKED_UP: usize = 100;
const DIFFERENCES_SHOWN: usize = 20;

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    output: Output,
}

/// By report, key and level: what is served, less the recount.
#[derive(Default)]
struct Excess(BTreeMap<(&'static str, String, Level), Counts>);

impl Verify {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let warehouse = Warehouse::open(settings).await?;
        warehouse.upgrade().await?;
        let gold = gold_reader::Reader::new(warehouse.lake.storage().clone()).current().await?;
        ensure!(
            gold.manifest.tables.contains_key("totals"),
            "no events have been published yet; run `viewlake refresh`"
        );
        let recount = Recount::of(&warehouse.recount(&gold.manifest).await?);
        let excess = Excess::of(&gold, &recount).await.map_err(|error| match storage::is_not_found(&error) {
            true => error.context("a file of the published reports is gone; `viewlake rebuild` makes them again"),
            false => error,
        })?;

        let differing: Vec<_> =
            excess.0.iter().filter(|(_, counts)| counts.any()).take(DIFFERENCES_SHOWN).map(row).collect();
        if differing.is_empty() && self.output.format == Format::Table {
            return say!("gold agrees with bronze in all {}", counted(excess.0.len(), "total"));
        }
        self.output.print(&["name", "key", "level", "views", "likes", "seconds", "comments"], &differing)?;
        if !differing.is_empty() {
            bail!("gold exceeds a recount of bronze by the amounts above; `viewlake rebuild` makes it again");
        }
        Ok(())
    }
}

fn row(((name, key, level), counts): (&(&str, String, Level), &Counts)) -> Value {
    let seconds = counts.watched_micros as f64 / 1e6;
    json!({
        "name": name, "key": key, "level": level.name(),
        "views": counts.views, "likes": counts.likes, "seconds": seconds, "comments": counts.comments,
    })
}

/// The counts are negated, so that adding what is served leaves the excess.
#[derive(Default)]
struct Recount {
    /// By key and level.
    totals: BTreeMap<(String, Level), Counts>,
    /// By key: the comments that have a text to score.
    comments: BTreeMap<String, i64>,
}

impl Recount {
    fn of(rows: &domain::Rows) -> Self {
        let mut recount = Self::default();
        for row in rows.iter() {
            let less = Counts {
                views: -row.count("views"),
                likes: -row.count("likes"),
                watched_micros: -i128::from(row.count("watched_micros")),
                comments: -row.count("comments"),
                ..Counts::default()
            };
            let scopes = [
                row.text("video_id").map(Scope::Video),
                row.text("channel_id").map(Scope::Channel),
                Some(Scope::Platform),
            ];
            for key in scopes.iter().flatten().map(Scope::key) {
                for level in
                    Level::ALL.into_iter().filter(|level| row.flag(&format!("in_{}", level.name())) == Some(true))
                {
                    *recount.totals.entry((key.clone(), level)).or_default() += less;
                }
                *recount.comments.entry(key).or_default() -= row.count("comment_texts");
            }
        }
        recount
    }

    fn total(&self, scope: Scope<'_>, level: Level) -> Counts {
        self.totals.get(&(scope.key(), level)).copied().unwrap_or_default()
    }

    /// The platform, and the most viewed videos and channels.
    fn busiest(&self) -> Vec<Scope<'_>> {
        let most_viewed = |prefix: &str| {
            let all_time = self.totals.iter().filter(|((_, level), _)| *level == Level::AllTime);
            let ranked: BTreeSet<_> = all_time
                .filter_map(|((key, _), less)| Some((Reverse(-less.views), key.strip_prefix(prefix)?)))
                .collect();
            ranked.into_iter().take(LOOKED_UP).map(|(_, id)| id)
        };
        most_viewed("video:")
            .map(Scope::Video)
            .chain(most_viewed("channel:").map(Scope::Channel))
            .chain([Scope::Platform])
            .collect()
    }
}

impl Excess {
    async fn of(gold: &Gold, recount: &Recount) -> Result<Self> {
        let mut excess = Self::default();
        for ((key, level), less) in recount.totals.iter().filter(|((key, _), _)| *key != Scope::Platform.key()) {
            excess.add("top", key.clone(), *level, *less);
        }
        for level in Level::ALL {
            let period = Period::of_level(level, gold.as_of(), Zone::default());
            for (dimension, prefix) in [(Dimension::Video, "video:"), (Dimension::Channel, "channel:")] {
                let groups = reports::delta::counts(gold, Scope::Platform, &period, vec![dimension]).await?;
                for (group, id) in groups.indices().filter_map(|group| Some((group, groups.label(group, 0).text()?))) {
                    excess.add("top", format!("{prefix}{id}"), level, Counts::of(&groups, group));
                }
            }
        }
        for scope in recount.busiest() {
            excess.look_up(gold, recount, scope).await?;
        }
        Ok(excess)
    }

    async fn look_up(&mut self, gold: &Gold, recount: &Recount, scope: Scope<'_>) -> Result<()> {
        for (level, served) in gold.history(scope).await? {
            self.add("history", scope.key(), level, served);
            self.add("history", scope.key(), level, recount.total(scope, level));
        }
        for (name, by) in [("countries", By::Country), ("ages", By::AgeGroup)] {
            let served = gold.groups(scope, &Period::default(), by).await?.into_iter().map(|group| group.counts);
            for counts in served.chain([recount.total(scope, Level::AllTime)]) {
                self.add(name, scope.key(), Level::AllTime, counts);
            }
        }
        let mut classes = Classes::default();
        gold.lookup("sentiment", &format!("all|{}", scope.key())).await?.iter().for_each(|row| classes.add(row));
        let comments = classes.total() + recount.comments.get(&scope.key()).unwrap_or(&0);
        self.add("sentiment", scope.key(), Level::AllTime, Counts { comments, ..Counts::default() });
        Ok(())
    }

    fn add(&mut self, name: &'static str, key: String, level: Level, counts: Counts) {
        *self.0.entry((name, key, level)).or_default() += counts;
    }
}
