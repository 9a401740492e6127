//! The States Language, as far as the runner has it. Anything else is refused by name before a run begins.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, ensure};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::choice::Rule;
use crate::path::{Path, Template};

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
pub struct Machine {
    pub comment: Option<String>,
    #[serde(rename = "Version")]
    _version: Option<String>,
    pub(crate) start_at: String,
    pub(crate) states: BTreeMap<String, State>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
pub(crate) struct State {
    #[serde(rename = "Type")]
    pub kind: Kind,
    #[serde(rename = "Comment")]
    _comment: Option<String>,
    pub next: Option<String>,
    #[serde(default)]
    pub end: bool,
    #[serde(default = "whole")]
    pub input_path: Option<Path>,
    #[serde(default = "whole")]
    pub result_path: Option<Path>,
    #[serde(default = "whole")]
    pub output_path: Option<Path>,
    pub parameters: Option<Template>,
    pub resource: Option<String>,
    pub timeout_seconds: Option<u64>,
    #[serde(default)]
    pub retry: Vec<Retrier>,
    #[serde(default)]
    pub catch: Vec<Catcher>,
    #[serde(default, deserialize_with = "even_null")]
    pub result: Option<Value>,
    #[serde(default)]
    pub choices: Vec<Rule>,
    pub default: Option<String>,
    pub seconds: Option<u64>,
    pub error: Option<String>,
    pub cause: Option<String>,
    pub error_path: Option<Path>,
    pub cause_path: Option<Path>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
pub(crate) enum Kind {
    Task,
    Pass,
    Choice,
    Wait,
    Succeed,
    Fail,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
pub(crate) struct Retrier {
    pub error_equals: Vec<String>,
    pub interval_seconds: Option<f64>,
    pub max_attempts: Option<u32>,
    pub backoff_rate: Option<f64>,
    pub max_delay_seconds: Option<f64>,
    pub jitter_strategy: Option<Jitter>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) enum Jitter {
    Full,
    None,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
pub(crate) struct Catcher {
    #[serde(rename = "Comment")]
    _comment: Option<String>,
    pub error_equals: Vec<String>,
    #[serde(default = "whole")]
    pub result_path: Option<Path>,
    pub next: String,
}

fn whole() -> Option<Path> {
    Some(Path::default())
}

fn even_null<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(value).map(Some)
}

impl Machine {
    pub fn parse(json: &[u8]) -> Result<Self> {
        let machine: Self = serde_json::from_slice(json).map_err(|error| match error.to_string() {
            message if message.starts_with("unknown") => {
                anyhow!(
                    "line {}: the local runner does not have `{}`",
                    error.line(),
                    message.split('`').nth(1).unwrap_or_default()
                )
            }
            message => anyhow!(message),
        })?;
        ensure!(
            machine.states.contains_key(&machine.start_at),
            "`StartAt` names `{}`, which is not a state",
            machine.start_at
        );
        for (name, state) in &machine.states {
            machine.check(state).with_context(|| format!("the state `{name}`"))?;
        }
        Ok(machine)
    }

    fn check(&self, state: &State) -> Result<()> {
        let targets = state
            .choices
            .iter()
            .filter_map(|rule| rule.next.as_ref())
            .chain(state.catch.iter().map(|catcher| &catcher.next));
        for target in targets.chain(&state.next).chain(&state.default) {
            ensure!(self.states.contains_key(target), "it goes to `{target}`, which is not a state");
        }
        match state.kind {
            Kind::Task => ensure!(
                state.function().is_some(),
                "the local runner takes only a `Resource` such as ${{silver_merge}}"
            ),
            Kind::Wait => ensure!(state.seconds.is_some(), "it needs `Seconds`"),
            Kind::Choice => ensure!(
                state.choices.iter().all(|rule| rule.next.is_some() && rule.is_whole()),
                "each choice needs one test and `Next`"
            ),
            _ => {}
        }
        let moves_on = matches!(state.kind, Kind::Task | Kind::Pass | Kind::Wait);
        ensure!(!moves_on || state.next.is_some() != state.end, "it needs either `Next` or `End`");
        Ok(())
    }
}

impl State {
    /// Terraform fills the placeholder `${silver_merge}` with the ARN of `silver-merge`.
    pub fn function(&self) -> Option<String> {
        Some(self.resource.as_ref()?.strip_prefix("${")?.strip_suffix('}')?.replace('_', "-"))
    }
}
