//! `workflow`: the state machines, run here.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use clap::Subcommand;
use refresh::Warehouse;
use serde_json::{Value, json};
use settings::Settings;
use workflows::{CargoLambda, Functions, Machine};

use crate::host::functions::{InProcess, run_workflow};
use crate::output::Output;
use crate::say;

#[derive(Subcommand)]
pub enum Workflow {
    /// The workflows and their schedules
    List(Output),
    /// Run one, and print its output
    Run {
        /// A workflow's name, or a file in the States Language
        name: String,
        /// The execution's input, such as '{"as_of": "latest"}'
        #[arg(long, value_name = "JSON", default_value = "{}", value_parser = |text: &str| serde_json::from_str::<Value>(text))]
        input: Value,
        /// Call the functions that `cargo lambda watch` serves here, instead of running them in this process
        #[arg(long, value_name = "URL")]
        lambda_url: Option<String>,
    },
    /// Past runs on this lake, newest first
    History {
        name: Option<String>,
        /// The most runs to list
        #[arg(long, default_value_t = 20)]
        limit: usize,
        #[command(flatten)]
        output: Output,
    },
}

impl Workflow {
    pub async fn run(self, settings: Settings) -> Result<()> {
        match self {
            Self::List(output) => {
                let row = |schedule: workflows::Schedule| {
                    let about = workflows::built_in(&schedule.workflow)?.comment;
                    Ok(json!({"workflow": schedule.workflow, "every_minutes": schedule.every_minutes, "about": about}))
                };
                output.print(
                    &["workflow", "every_minutes", "about"],
                    &workflows::schedules()?.into_iter().map(row).collect::<Result<Vec<_>>>()?,
                )
            }
            Self::Run { name, input, lambda_url } => {
                let path = Path::new(&name);
                let (machine, name) = match path.file_prefix().filter(|_| name.to_lowercase().ends_with(".json")) {
                    Some(stem) => {
                        let json = settings::read_typed_file("the workflow", path)?;
                        (Machine::parse(json.as_bytes()).context(name.clone())?, stem.to_string_lossy().into_owned())
                    }
                    None => (workflows::built_in(&name)?, name),
                };
                let warehouse = Warehouse::open(settings).await?;
                let functions: Box<dyn Functions> = match lambda_url {
                    Some(url) => Box::new(CargoLambda::new(&url)?),
                    None => {
                        let reader = Arc::new(gold_reader::Reader::new(warehouse.lake.storage().clone()));
                        Box::new(InProcess::new(warehouse.clone(), reader))
                    }
                };
                say!("{}", run_workflow(warehouse.lake.storage(), &name, &machine, &*functions, input).await?)
            }
            Self::History { name, limit, output } => {
                let runs = run_log::runs(&storage::Storage::open(&settings.lake)?, name.as_deref(), limit).await?;
                output.print(
                    &["workflow", "started_at", "seconds", "status", "error"],
                    &runs.iter().map(serde_json::to_value).collect::<Result<Vec<_>, _>>()?,
                )
            }
        }
    }
}
