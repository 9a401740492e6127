//! Reads the YouTube Data API into bronze, a request at a time, within a daily budget.
//!
//! What is left to do is a list of tasks kept in the lake, saved after the rows that the finished ones brought.
//! A task that is done twice does no harm: comments, catalogue entries and trending rows all merge by id.

mod harvest;
mod task;

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use delta_table::Lake;
use serde::{Deserialize, Serialize};
use settings::Settings;
use youtube::api::{Api, Reply};

use harvest::Harvest;
pub use task::{Limits, Task};

const STATE: &str = "_viewlake/youtube/state.json";
const TASKS_PER_SAVE: usize = 25;
/// After so many a task is given up if the API answers otherwise, since it would hold up all the others for good.
const MOST_FAILURES: u32 = 6;

#[derive(Default, Serialize, Deserialize)]
struct State {
    /// Google's quota day, which is Pacific time's.
    day: String,
    spent: i64,
    /// What was asked for and is not finished, so that asking again resumes it.
    jobs: Vec<Task>,
    /// The last is next.
    tasks: Vec<Task>,
    /// Runs in a row that have failed on the next task.
    #[serde(default)]
    failures: u32,
}

#[derive(Default, Serialize)]
pub struct Output {
    pub videos: usize,
    pub comments: usize,
    pub skipped: usize,
    pub quota_spent: i64,
    pub tasks_left: usize,
    /// The budget or Google's quota ran out. The next run after midnight Pacific time goes on from here.
    pub out_of_quota: bool,
    pub more: bool,
}

/// The scheduled job: the trending lists of `youtube_regions`, and the uploads of `youtube_channels`.
pub async fn handle(lake: &Arc<Lake>, settings: &Settings, deadline: Option<Instant>) -> Result<Output> {
    let regions = settings.youtube_regions.iter().map(|region| Task::trending(region, Limits::default()));
    let jobs: Vec<_> = regions
        .chain(settings.youtube_channels.iter().map(|channel| Task::channel(channel, Limits::default())))
        .collect();
    if jobs.is_empty() && settings.youtube_key.is_empty() {
        return Ok(Output::default());
    }
    extract(lake, settings, jobs, deadline).await
}

pub async fn extract(
    lake: &Arc<Lake>,
    settings: &Settings,
    jobs: Vec<Task>,
    deadline: Option<Instant>,
) -> Result<Output> {
    let api = Api::new(settings)?;
    let storage = lake.storage();
    let mut saved = storage.read(STATE).await?;
    let mut state: State = saved
        .as_ref()
        .map(|saved| serde_json::from_slice(&saved.bytes))
        .transpose()
        .context(STATE)?
        .unwrap_or_default();
    let today = chrono::Utc::now().with_timezone(&chrono_tz::America::Los_Angeles).date_naive().to_string();
    let is_new_day = state.day != today;
    if is_new_day {
        state.day = today;
        state.spent = 0;
    }
    for job in jobs {
        if !state.jobs.contains(&job) {
            state.jobs.push(job.clone());
            state.tasks.push(job);
        } else if let Some(list) = job.list_alone().filter(|list| is_new_day && !state.tasks.contains(list)) {
            // A trending list has no history, so a backlog of comments must not cost a day of it.
            state.tasks.push(list);
        }
    }
    let mut output = Output::default();
    let mut harvest = Harvest::new(lake.clone());
    while !state.tasks.is_empty() && !output.out_of_quota && !output.more {
        let before = settings.youtube_quota - state.spent;
        let mut budget = settings.youtube_quota - state.spent;
        let began_with = state.tasks.last().cloned();
        let worked = work(&api, &mut state.tasks, &mut harvest, &mut budget, deadline, &mut output).await;
        let earlier = if state.tasks.last() == began_with.as_ref() { state.failures } else { 0 };
        state.failures = if worked.is_ok() { 0 } else { earlier + 1 };
        if state.failures >= MOST_FAILURES {
            let is_to_blame = api.is_answering(&mut budget).await;
            if let Some(task) = state.tasks.pop_if(|_| is_to_blame) {
                tracing::warn!("skipping {task}: it has failed in {MOST_FAILURES} runs");
            }
            state.failures = 0;
        }
        state.spent += before - budget;
        output.quota_spent += before - budget;
        state.jobs.retain(|_| !state.tasks.is_empty());
        harvest.store(&mut output).await?;
        let bytes = bytes::Bytes::from(serde_json::to_vec(&state)?);
        storage.replace(STATE, bytes.clone(), saved.as_ref()).await?;
        saved = storage.read(STATE).await?;
        ensure!(
            saved.as_ref().is_some_and(|saved| saved.bytes == bytes),
            "another extraction is running; try again when it is done"
        );
        worked?;
    }
    Ok(Output { tasks_left: state.tasks.len(), ..output })
}

async fn work(
    api: &Api,
    tasks: &mut Vec<Task>,
    harvest: &mut Harvest,
    budget: &mut i64,
    deadline: Option<Instant>,
    output: &mut Output,
) -> Result<()> {
    for _ in 0..TASKS_PER_SAVE {
        let Some(task) = tasks.last().cloned() else { break };
        if deadline.is_some_and(|deadline| Instant::now() + youtube::api::LONGEST_REQUEST > deadline)
            && output.quota_spent > 0
        {
            output.more = true;
            break;
        }
        let (resource, query) = harvest.prerequisite(&task).unwrap_or_else(|| task.request());
        let page = match api.list(resource, &query, budget).await? {
            Reply::QuotaSpent => {
                output.out_of_quota = true;
                break;
            }
            Reply::Unavailable(reason) => {
                tracing::warn!("skipping {task}: {reason}");
                output.skipped += 1;
                tasks.pop();
                continue;
            }
            Reply::Page(page) => page,
        };
        if resource == "videoCategories" {
            harvest.learn_categories(&task, &page);
            continue;
        }
        harvest.take(&task, &page)?;
        tasks.pop();
        tasks.extend(task.follow(&page).into_iter().rev());
    }
    Ok(())
}
