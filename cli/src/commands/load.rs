//! What `ingest` and `import` share: the flags for reading files, the dry run, and the report of what was loaded.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use bronze::Load;
use clap::Args;
use file_formats::{DateOrder, Decimal, Input, Locale, ReadOptions, Reader};
use indicatif::{ProgressBar, ProgressStyle};

use settings::{Settings, usage_error};

use crate::dry_run::preview;
use crate::load_summary::describe;

use crate::{note, say};

#[derive(Args)]
pub struct Files {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Fail on any reject, and commit nothing
    #[arg(long)]
    strict: bool,
    /// Read content that was read before with other options
    #[arg(long)]
    again: bool,
    /// Show how the files would be read, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// The zone of times that carry no offset, such as Europe/Berlin [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = zone)]
    timezone: Option<chrono_tz::Tz>,
    /// The encoding of text with no byte-order mark, such as windows-1252
    #[arg(long, value_parser = file_formats::encoding_named)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// Whether 1/2/2026 has the day or the month first
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "point|comma")]
    decimal: Option<Decimal>,
    /// The names of the columns, for a table with no header
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    columns: Vec<String>,
}

fn zone(name: &str) -> Result<chrono_tz::Tz, String> {
    let names = || chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name());
    let found = chrono_tz::TZ_VARIANTS.into_iter().find(|zone| zone.name().eq_ignore_ascii_case(name));
    found
        .ok_or_else(|| format!("expected a zone such as Europe/Berlin or UTC{}", settings::did_you_mean(name, names())))
}

impl Files {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            encoding: self.encoding,
            columns: self.columns.clone(),
            locale: Locale { zone: self.timezone, date_order: self.date_order, decimal: self.decimal },
        }
    }

    pub async fn load(
        &self,
        settings: &Settings,
        reader: Arc<dyn Reader>,
        noun: &str,
        wanted: fn(&str) -> bool,
    ) -> Result<()> {
        self.load_inputs(settings, reader, noun, &self.inputs(wanted)?).await
    }

    pub fn inputs(&self, wanted: fn(&str) -> bool) -> Result<Vec<Input>> {
        let paths = file_formats::expand(&self.paths, wanted)?;
        if paths.is_empty() {
            usage_error!("none of the files holds rows to read");
        }
        paths.iter().map(|path| Input::open(path)).collect()
    }

    pub async fn load_inputs(
        &self,
        settings: &Settings,
        reader: Arc<dyn Reader>,
        noun: &str,
        inputs: &[Input],
    ) -> Result<()> {
        if self.dry_run {
            return inputs
                .iter()
                .try_for_each(|input| preview(&*reader, input, noun).with_context(|| input.name.clone()));
        }
        let load = Load {
            lake: delta_table::Lake::open(&settings.lake).await?,
            reader,
            strict: self.strict,
            again: self.again,
        };
        let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes} {eta}")?;
        let bar = ProgressBar::new(inputs.iter().map(|input| input.length).sum()).with_style(style);
        let follow = async {
            loop {
                tokio::time::sleep(Duration::from_millis(200)).await;
                bar.set_position(inputs.iter().map(Input::position).sum());
            }
        };
        let outcomes = tokio::select! { outcomes = load.run(inputs) => outcomes, never = follow => never };
        bar.finish_and_clear();

        let mut failures = Vec::new();
        for (input, outcome) in inputs.iter().zip(outcomes?) {
            match describe(input, outcome, noun) {
                Ok(line) => say!("{line}")?,
                Err(error) => failures.push(error),
            }
        }
        let last = failures.pop();
        failures.iter().for_each(|error| note!("error: {}", crate::explained(error)));
        last.map_or(Ok(()), Err)
    }
}
