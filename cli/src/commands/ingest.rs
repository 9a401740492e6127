//! `ingest`: files of events into bronze.

use std::sync::Arc;

use anyhow::Result;
use clap::Args;
use events::{EventFile, EventType, Field};
use settings::{Settings, usage_error};

use super::load::Files;

#[derive(Args)]
pub struct Ingest {
    /// The type of events that name none
    #[arg(long = "type", value_name = "TYPE")]
    event_type: Option<EventType>,
    /// Take a field from a column, or from an SQL expression over columns; repeatable
    #[arg(long, value_name = "FIELD=EXPR", value_parser = mapping)]
    map: Vec<(Field, String)>,
    /// Read only the records for which this SQL condition holds
    #[arg(long = "where", value_name = "EXPR")]
    condition: Option<String>,
    #[command(flatten)]
    files: Files,
}

fn mapping(text: &str) -> Result<(Field, String), String> {
    let (field, sql) = text
        .split_once('=')
        .filter(|(_, sql)| !sql.trim().is_empty())
        .ok_or("expected FIELD=EXPR, such as timestamp=time_ms")?;
    Ok((field.trim().parse()?, sql.trim().to_owned()))
}

impl Ingest {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        let mut maps = std::collections::BTreeMap::new();
        for (field, sql) in self.map {
            if maps.insert(field, sql).is_some() {
                usage_error!("--map gives `{field}` twice");
            }
        }
        let (options, compiler) = (self.files.options(), Some(Arc::new(map_expressions::Sql) as _));
        let reader = EventFile {
            event_type: self.event_type,
            maps,
            condition: self.condition,
            options,
            compiler,
            channel_id: None,
        };
        self.files.load(settings, Arc::new(reader), "event", |_| true).await
    }
}
