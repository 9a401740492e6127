//! Runs a machine from state to state.

use std::time::Duration;

use serde_json::{Value, json};

use crate::Machine;
use crate::language::{Jitter, Kind, Retrier, State};
use crate::path::Path;

/// Step Functions ends a run at about this many.
const MOST_TRANSITIONS: usize = 25_000;
const RUNTIME: &str = "States.Runtime";
const TIMEOUT: &str = "States.Timeout";

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{error}: {cause}")]
pub struct Failure {
    pub error: String,
    pub cause: String,
}

impl Failure {
    pub fn new(error: &str, cause: impl Into<String>) -> Self {
        Self { error: error.to_owned(), cause: cause.into() }
    }

    pub(crate) fn runtime(cause: impl Into<String>) -> Self {
        Self::new(RUNTIME, cause)
    }

    fn is_among(&self, names: &[String]) -> bool {
        let matches = |name: &String| {
            *name == self.error || name == "States.ALL" || name == "States.TaskFailed" && self.error != TIMEOUT
        };
        self.error != RUNTIME && names.iter().any(matches)
    }
}

#[async_trait::async_trait]
pub trait Functions: Sync {
    async fn call(&self, function: &str, input: Value) -> Result<Value, Failure>;

    async fn wait(&self, time: Duration) {
        tokio::time::sleep(time).await;
    }
}

impl Machine {
    pub async fn run(&self, functions: &dyn Functions, mut data: Value) -> Result<Value, Failure> {
        let mut name = &self.start_at;
        for _ in 0..MOST_TRANSITIONS {
            let state = &self.states[name];
            let (output, next) = match state.run(functions, &data).await {
                Ok(done) => done,
                Err(failure) => {
                    let Some(catcher) = state.catch.iter().find(|catcher| failure.is_among(&catcher.error_equals))
                    else {
                        return Err(failure);
                    };
                    (
                        place(&catcher.result_path, json!({"Error": failure.error, "Cause": failure.cause}), data)?,
                        Some(&catcher.next),
                    )
                }
            };
            let Some(next) = next else { return Ok(output) };
            name = next;
            data = output;
        }
        Err(Failure::runtime(format!("the run made more than {MOST_TRANSITIONS} transitions")))
    }
}

impl State {
    /// The state's output, and the state that follows.
    async fn run(&self, functions: &dyn Functions, data: &Value) -> Result<(Value, Option<&String>), Failure> {
        let input = select(&self.input_path, data)?;
        let input = self.parameters.as_ref().map_or_else(|| Ok(input.clone()), |template| template.fill(&input))?;
        let mut next = self.next.as_ref();
        let output = match self.kind {
            Kind::Task => place(&self.result_path, self.call(functions, &input).await?, data.clone())?,
            Kind::Pass => place(&self.result_path, self.result.clone().unwrap_or(input), data.clone())?,
            Kind::Succeed => input,
            Kind::Wait => {
                functions.wait(Duration::from_secs(self.seconds.unwrap_or(0))).await;
                input
            }
            Kind::Choice => {
                let mut chosen = self
                    .choices
                    .iter()
                    .filter_map(|rule| rule.holds(&input).map(|held| rule.next.as_ref().filter(|_| held)).transpose());
                let unmatched = || Failure::new("States.NoChoiceMatched", "no choice holds, and there is no default");
                next = Some(chosen.next().transpose()?.or(self.default.as_ref()).ok_or_else(unmatched)?);
                input
            }
            Kind::Fail => {
                let text = |path: &Option<Path>, fixed: &Option<String>| match path {
                    Some(path) => path
                        .select(&input)?
                        .as_str()
                        .map(str::to_owned)
                        .ok_or_else(|| Failure::runtime("a failure must be text")),
                    None => Ok(fixed.clone().unwrap_or_default()),
                };
                return Err(Failure {
                    error: text(&self.error_path, &self.error)?,
                    cause: text(&self.cause_path, &self.cause)?,
                });
            }
        };
        Ok((select(&self.output_path, &output)?, next))
    }

    async fn call(&self, functions: &dyn Functions, input: &Value) -> Result<Value, Failure> {
        let function = self.function().unwrap_or_default();
        let mut retries = vec![0; self.retry.len()];
        let limit = Duration::from_secs(self.timeout_seconds.unwrap_or(99_999_999));
        loop {
            let failure = match tokio::time::timeout(limit, functions.call(&function, input.clone())).await {
                Ok(Ok(output)) => return Ok(output),
                Ok(Err(failure)) => failure,
                Err(_) => Failure::new(TIMEOUT, format!("{function} took longer than {} s", limit.as_secs())),
            };
            let retrier =
                self.retry.iter().zip(&mut retries).find(|(retrier, _)| failure.is_among(&retrier.error_equals));
            let Some((retrier, made)) = retrier.filter(|(retrier, made)| **made < retrier.max_attempts.unwrap_or(3))
            else {
                return Err(failure);
            };
            tracing::warn!("trying {function} again after {failure}");
            functions.wait(retrier.delay(*made)).await;
            *made += 1;
        }
    }
}

impl Retrier {
    fn delay(&self, retries_made: u32) -> Duration {
        let seconds = self.interval_seconds.unwrap_or(1.0) * self.backoff_rate.unwrap_or(2.0).powf(retries_made.into());
        let share = if self.jitter_strategy == Some(Jitter::Full) { rand::random() } else { 1.0 };
        Duration::try_from_secs_f64(seconds.min(self.max_delay_seconds.unwrap_or(31_622_400.0)) * share)
            .unwrap_or_default()
    }
}

/// A null path gives an empty object.
fn select(path: &Option<Path>, value: &Value) -> Result<Value, Failure> {
    path.as_ref().map_or_else(|| Ok(json!({})), |path| path.select(value).cloned())
}

/// A null path throws the result away.
fn place(path: &Option<Path>, result: Value, within: Value) -> Result<Value, Failure> {
    match path {
        Some(path) => path.place(result, within),
        None => Ok(within),
    }
}
