//! Runs the state machines in `machines/` as Step Functions would, for the part of the language that they use.

mod choice;
mod language;
mod path;
mod run;
mod watch;

use anyhow::{Context, Result};
use include_dir::{Dir, include_dir};
use serde::Deserialize;
use settings::{Usage, did_you_mean};

pub use language::Machine;
pub use run::{Failure, Functions};
pub use watch::CargoLambda;

static MACHINES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/machines");

#[derive(Deserialize)]
pub struct Schedule {
    pub workflow: String,
    pub every_minutes: u64,
}

pub fn schedules() -> Result<Vec<Schedule>> {
    Ok(serde_json::from_str(include_str!("../schedules.json"))?)
}

pub fn built_in(name: &str) -> Result<Machine> {
    let names = || MACHINES.files().filter_map(|file| file.path().to_str()?.strip_suffix(".asl.json"));
    let unknown = || {
        Usage(format!(
            "there is no workflow `{name}`; there are {}{}",
            names().collect::<Vec<_>>().join(", "),
            did_you_mean(name, names())
        ))
    };
    let file = MACHINES.get_file(format!("{name}.asl.json")).ok_or_else(unknown)?;
    Machine::parse(file.contents()).with_context(|| format!("the workflow `{name}`"))
}
