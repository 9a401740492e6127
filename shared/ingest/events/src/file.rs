//! Reads a file of events in any format, with the user's type, mappings and condition.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, bail};
use file_formats::columns::TableSpec;
use file_formats::json::{Chunk, Chunks, Framing};
use file_formats::{Container, Header, Input, Job, Locale, ReadOptions, Reader, Reading, Table, Text, same_name};
use settings::did_you_mean;

use crate::mapping::{Compiler, Rule};
use crate::plan::Plan;
use crate::{Arrival, EVENTS, EventType, Field, json_survey};

const DATES: &[Field] = &[Field::Timestamp, Field::PublishedAt];
const DECIMALS: &[Field] =
    &[Field::Seconds, Field::SecondsOffset, Field::MinutesOffset, Field::Amount, Field::Duration];

/// Names that probably mean an optional field. They are suggested, never assumed.
const LIKELY_COLUMNS: [(Field, &[&str]); 5] = [
    (Field::UserCountry, &["country", "country_code"]),
    (Field::UserAge, &["age"]),
    (Field::ChannelId, &["channel"]),
    (Field::UserId, &["user", "viewer", "viewer_id"]),
    (Field::Seconds, &["watch_seconds", "watched_seconds", "seconds_watched", "watch_time"]),
];

#[derive(Clone, Default)]
pub struct EventFile {
    pub event_type: Option<EventType>,
    pub maps: BTreeMap<Field, String>,
    pub condition: Option<String>,
    pub options: ReadOptions,
    /// Needed for a condition, and for a mapping that is more than a column.
    pub compiler: Option<Arc<dyn Compiler>>,
}

impl Reader for EventFile {
    fn spec(&self) -> &'static TableSpec {
        &EVENTS
    }

    fn kind(&self, _: &Input) -> Result<String> {
        Ok(self.event_type.map_or("events", EventType::name).to_owned())
    }

    fn options(&self) -> String {
        let maps: BTreeMap<_, _> = self.maps.iter().map(|(field, sql)| (field.name(), sql)).collect();
        serde_json::json!([maps, self.condition, self.options.fingerprint()]).to_string()
    }

    fn read(&self, input: &Input, skip: i64) -> Result<Reading> {
        match input.container()? {
            Container::Parquet => return self.read_parquet(input),
            Container::Workbook => return self.read_table(input, skip),
            Container::Text => {}
        }
        let text = Text::open(input, self.options.encoding)?;
        let is_named_json = [".json", ".ndjson"].iter().any(|ending| input.file_name().to_lowercase().contains(ending));
        if !is_named_json && !file_formats::json::looks_like_json(&text.sample) {
            return self.read_table(input, skip);
        }
        if let Some(guess) = text.guess(self.options.encoding) {
            tracing::warn!("{}: {guess}", input.name);
        }
        let framing = Framing::of(&text.sample);
        let mut findings =
            vec![("format".into(), framing.name().into()), ("encoding".into(), text.encoding.name().into())];
        // A rule may name a column that few records have.
        let has_rules = !self.maps.is_empty() || self.condition.is_some();
        let columns = json_survey::names(input, &self.options, if has_rules { 150_000 } else { 1000 })?;
        if !has_rules && columns.iter().all(|name| Field::loosely(name).is_none()) {
            json_survey::refuse_wrapper(&text.sample)?;
        }
        let [dates, decimals] = [DATES, DECIMALS].map(|fields| {
            let wanted = self.sources(fields);
            let is_wanted = |name: &&str| wanted.iter().any(|wanted| same_name(name, wanted));
            columns.iter().map(String::as_str).filter(is_wanted).collect::<Vec<_>>()
        });
        let locale = json_survey::locale(input, &self.options, &dates, &decimals)?;
        findings.extend(locale.findings());
        let (plan, chunks) = (self.plan(&columns, locale, &mut findings)?, Chunks::new(text.stream, framing));
        let job = move |chunk: std::io::Result<Chunk>| {
            let (mut chunk, plan) = (chunk?, plan.clone());
            chunk.items.retain(|item| item.ordinal > skip);
            Ok(Box::new(move || plan.parse_json(&chunk)) as Job)
        };
        Ok(Reading { findings, jobs: Box::new(chunks.map(job)) })
    }
}

impl EventFile {
    fn read_parquet(&self, input: &Input) -> Result<Reading> {
        let (columns, batches) = crate::parquet_rows::open(input)?;
        let mut findings = vec![("format".into(), "Parquet".into())];
        let (plan, mut rows) = (self.plan(&columns, self.options.locale, &mut findings)?, 0);
        let job = move |batch: Result<arrow::array::RecordBatch, _>| -> Result<Job> {
            let (batch, plan, before) = (batch?, plan.clone(), rows);
            rows += batch.num_rows() as i64;
            Ok(Box::new(move || plan.parse_json(&crate::parquet_rows::as_json(&batch, before)?)))
        };
        Ok(Reading { findings, jobs: Box::new(batches.map(job)) })
    }

    fn read_table(&self, input: &Input, skip: i64) -> Result<Reading> {
        let names = [Field::ALL, DATES, DECIMALS].map(|fields| self.sources(fields));
        let [known, dates, decimals] =
            names.each_ref().map(|names| names.iter().map(String::as_str).collect::<Vec<_>>());
        let header = Header { known: &known, dates: &dates, decimals: &decimals, ..Header::default() };
        let mut table = Table::open(input, &self.options, header)?;
        let (plan, columns) = (self.plan(&table.columns, table.locale, &mut table.findings)?, table.columns.clone());
        Ok(table.read(skip, move |rows| plan.parse_rows(rows, &columns)))
    }

    /// What a mapping may refer to: a column of that very name, or the names in it as SQL.
    fn names(&self, sql: &str) -> Vec<String> {
        let mut names = self.compiler.as_ref().and_then(|compiler| compiler.names(sql).ok()).unwrap_or_default();
        if !names.iter().any(|name| name == sql) {
            names.push(sql.to_owned());
        }
        names
    }

    /// The names of the columns that these fields may come from.
    fn sources(&self, fields: &[Field]) -> Vec<String> {
        let names = |field: &Field| self.maps.get(field).map_or(vec![field.to_string()], |sql| self.names(sql));
        fields.iter().flat_map(names).collect()
    }

    fn plan(&self, columns: &[String], locale: Locale, findings: &mut Vec<(String, String)>) -> Result<Arc<Plan>> {
        let own = |field: Field| {
            columns
                .iter()
                .find(|name| *name == field.name())
                .or_else(|| columns.iter().find(|name| same_name(name, field.name())))
        };
        let source = |field: Field| self.maps.get(&field).or_else(|| own(field));
        findings.extend(Field::ALL.iter().filter_map(|field| Some((field.to_string(), source(*field)?.clone()))));
        let mut rules = Vec::new();
        if !columns.is_empty() {
            self.check_needs(columns, |field| source(field).is_some())?;
            for (field, likely) in LIKELY_COLUMNS.iter().filter(|(field, _)| source(*field).is_none()) {
                let is_unread = |name: &&String| !self.maps.values().any(|sql| sql.contains(*name));
                if let Some(name) =
                    columns.iter().filter(is_unread).find(|name| likely.iter().any(|likely| same_name(name, likely)))
                {
                    tracing::warn!(
                        "the column `{name}` is only kept in `extra`; to count it, give --map '{field}={name}'"
                    );
                }
            }
            let mappings = self.maps.iter().map(|(field, sql)| (Some(*field), sql));
            for (field, sql) in self.condition.iter().map(|sql| (None, sql)).chain(mappings) {
                rules.push(self.rule(field, sql, columns, locale)?);
            }
        }
        Ok(Arc::new(Plan { rules, arrival: Arrival { event_type: self.event_type, locale, ..Arrival::now() } }))
    }

    fn check_needs(&self, columns: &[String], has: impl Fn(Field) -> bool) -> Result<()> {
        use EventType::{Revenue, Subscribe, Unsubscribe, Video};
        let may_be_catalogue =
            self.event_type.map_or(has(Field::Title) || has(Field::Duration), |given| given == Video);
        let may_name_only_channels =
            matches!(self.event_type, None | Some(Subscribe | Unsubscribe | Revenue)) && has(Field::ChannelId);
        let needs = [
            (Field::Type, self.event_type.is_some(), &["type", "event", "action", "kind"][..]),
            (Field::Timestamp, may_be_catalogue, &["time", "date", "ts", "_at"]),
            (Field::VideoId, may_name_only_channels, &["video", "item", "content", "id"]),
        ];
        let Some((field, _, clues)) = needs.into_iter().find(|(field, excused, _)| !excused && !has(*field)) else {
            return Ok(());
        };
        let likely = clues.iter().find_map(|clue| columns.iter().find(|name| name.to_lowercase().contains(clue)));
        let map = format!("{field}={}", likely.map_or("COLUMN", String::as_str));
        let map = if map.contains(' ') { format!("'{map}'") } else { map };
        let or_type = if field == Field::Type { "--type TYPE or " } else { "" };
        bail!("it has no `{field}` column; its columns are {}. Give {or_type}--map {map}", columns.join(", "))
    }

    fn rule(&self, field: Option<Field>, sql: &str, columns: &[String], locale: Locale) -> Result<Rule> {
        if field.is_some() && columns.iter().any(|column| column == sql) {
            return Ok(Rule { field, columns: vec![sql.to_owned()], expression: None });
        }
        let resolve = |name: &String| match columns
            .iter()
            .find(|column| *column == name)
            .or_else(|| columns.iter().find(|column| same_name(column, name)))
        {
            Some(column) => Ok(column.clone()),
            None => {
                let hint = did_you_mean(name, columns.iter().map(String::as_str));
                bail!("it has no column `{name}`; its columns are {}{hint}", columns.join(", "))
            }
        };
        let Some(compiler) = &self.compiler else { bail!("it has no column `{sql}`") };
        let columns = compiler.names(sql)?.iter().map(resolve).collect::<Result<_>>()?;
        Ok(Rule { field, columns, expression: Some(compiler.compile(sql, field.is_none(), locale)?) })
    }
}
