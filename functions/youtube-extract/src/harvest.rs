//! The rows that replies have brought and that are not stored yet.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use bronze::{Appender, Guard, Part, Stamp};
use delta_table::Lake;
use events::{Collector, EVENTS};
use file_formats::Parsed;
use file_formats::columns::Builder;
use serde_json::Value;
use youtube::resources::{STATISTICS, Video};
use youtube::trending::{Categories, TRENDING};

use crate::Output;
use crate::task::{Request, Subject, Task};

pub(crate) struct Harvest {
    appender: Appender,
    categories: HashMap<String, Categories>,
    events: Collector,
    statistics: Builder,
    trending: Builder,
    count: i64,
}

impl Harvest {
    pub fn new(lake: Arc<Lake>) -> Self {
        let statistics = Builder::new(&STATISTICS);
        let trending = Builder::new(&TRENDING);
        Self {
            appender: Appender::new(lake),
            categories: HashMap::new(),
            events: Collector::default(),
            statistics,
            trending,
            count: 0,
        }
    }

    /// A trending list needs its region's category names first.
    pub fn prerequisite(&self, task: &Task) -> Option<Request> {
        let Subject::Trending { region } = &task.subject else { return None };
        (!self.categories.contains_key(region))
            .then(|| ("videoCategories", vec![("part", "snippet".into()), ("regionCode", region.clone())]))
    }

    pub fn learn_categories(&mut self, task: &Task, reply: &Value) {
        if let Subject::Trending { region } = &task.subject {
            self.categories.insert(region.clone(), youtube::trending::categories_in(reply));
        }
    }

    pub fn take(&mut self, task: &Task, reply: &Value) -> Result<()> {
        let arrival = youtube::comments::arrival(file_formats::Locale::default());
        let now = chrono::Utc::now();
        let standard = Categories::new();
        let region = if let Subject::Trending { region } = &task.subject { Some(region) } else { None };
        let mut events = Vec::new();
        let mut on_video = None;
        match &task.subject {
            Subject::Threads { video } | Subject::Replies { video, .. } => {
                events = youtube::comments::comments_in(reply)?;
                on_video = Some(video.as_str());
            }
            Subject::Trending { .. } | Subject::Videos { .. } => {
                let categories = region.and_then(|region| self.categories.get(region)).unwrap_or(&standard);
                let videos =
                    reply["items"].as_array().into_iter().flatten().map(|resource| Video { resource, categories });
                for video in videos.filter(|video| video.id().is_some()) {
                    events.push(video.catalogue_entry());
                    video.push_statistics(now.timestamp_micros(), &mut self.statistics);
                    region.inspect(|region| {
                        video.push_trending(region, &now.date_naive().to_string(), &mut self.trending)
                    });
                }
            }
            Subject::Channel { .. } if reply["items"][0].is_null() => {
                tracing::warn!("skipping {task}: there is no such channel")
            }
            _ => {}
        }
        for event in events {
            self.count += 1;
            youtube::comments::add(&mut self.events, event, on_video, &arrival, self.count)?;
        }
        Ok(())
    }

    pub async fn store(&mut self, output: &mut Output) -> Result<()> {
        let stamp = Stamp::new(youtube::api::ORIGIN);
        let taken = |rows: &mut Builder, spec| {
            std::mem::replace(rows, Builder::new(spec)).finish().map(|rows| (spec, Parsed::new(rows, Vec::new(), 0)))
        };
        let events = (&EVENTS, std::mem::take(&mut self.events).finish()?);
        let statistics = taken(&mut self.statistics, &STATISTICS)?;
        let trending = taken(&mut self.trending, &TRENDING)?;
        output.videos += statistics.1.rows.num_rows();
        output.comments += events.1.rows.num_rows().saturating_sub(statistics.1.rows.num_rows());
        for (spec, parsed) in [events, statistics, trending] {
            self.appender.append(spec, &[Part { parsed, stamp: stamp.clone(), guard: Guard::None }]).await?;
        }
        Ok(())
    }
}
