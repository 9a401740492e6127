//! Reads a file as whatever it turns out to be: a known layout, another system's player events, or plain events.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use events::source::{Expected, Source};
use events::{Arrival, EventFile, Field};
use file_formats::columns::TableSpec;
use file_formats::{Container, Input, Job, Parsed, ReadOptions, Reader, Reading, Text, missing_column};
use players::Format;
use settings::Settings;

use crate::columns::Columns;
use crate::translate::Translation;
use crate::{Layout, access_log, archive};

const RECORDS_SURVEYED: usize = 1000;
/// Of a file that is one JSON object, which is read whole.
const LONGEST_DOCUMENT: u64 = 64 << 20;

#[derive(Clone)]
pub struct AnyFile {
    pub plain: EventFile,
    /// In place of recognising one.
    pub layout: Option<Arc<Layout>>,
    snowplow_video_id: String,
}

pub enum Found {
    Layout(Arc<Layout>),
    Player(Format),
    /// It has the columns of the lake's own events.
    Events,
    Unknown,
}

impl AnyFile {
    pub fn new(plain: EventFile, settings: &Settings) -> Self {
        Self { plain, layout: None, snowplow_video_id: settings.snowplow_video_id.clone() }
    }

    /// A file that cannot be opened is unknown; reading it says why.
    pub fn recognise(&self, input: &Input) -> Result<Found> {
        let input = &input.aside();
        let known = Layout::known()?;
        let first_line = self.first_line(input);
        if let Some(format) = Format::of_line(&first_line, &self.snowplow_video_id) {
            return Ok(Found::Player(format));
        }
        let (headerless, headed): (Vec<_>, Vec<_>) = known.iter().partition(|layout| !layout.columns.is_empty());
        let fitting = |source: &Source| {
            headed.iter().find(|layout| layout.fits(source)).map(|layout| Found::Layout((*layout).clone()))
        };
        if let Some(found) = self.document(input).as_ref().and_then(fitting) {
            return Ok(found);
        }
        for layout in headerless.into_iter().filter(|_| first_line.contains(['\t', ',', ';'])) {
            // With no dates expected, a file that leaves them in doubt is still known, and reading it says so.
            let source = Source::open(input, &self.options_for(layout), &Expected::default());
            if source.is_ok_and(|source| layout.fits(&source)) {
                return Ok(Found::Layout(layout.clone()));
            }
        }

        let own_names = [Field::VideoId, Field::ChannelId].map(Field::name);
        let expected = Expected {
            names: headed.iter().flat_map(|layout| layout.telling_names()).chain(["event_vendor".into()]).collect(),
            record_names: own_names.into_iter().chain(players::RECORD_NAMES).map(str::to_owned).collect(),
            records_surveyed: RECORDS_SURVEYED,
            ..Expected::default()
        };
        let Ok(source) = Source::open(input, &self.plain.options, &expected) else { return Ok(Found::Unknown) };
        let player = || Format::of_columns(&source.columns, &self.snowplow_video_id).map(Found::Player);
        let is_events = source.column("type").is_some() && own_names.iter().any(|name| source.column(name).is_some());
        Ok(fitting(&source).or_else(player).unwrap_or(if is_events { Found::Events } else { Found::Unknown }))
    }

    /// Of several files, such as a zip's or a folder's, passes over those that an export holds beside its data.
    /// `may_pass_over` says whether an unknown one is such a file.
    pub fn select(&self, inputs: Vec<Input>, may_pass_over: impl Fn(&Input) -> bool) -> Result<Vec<Input>> {
        if inputs.len() < 2 || self.is_mapped() || self.layout.is_some() {
            return Ok(inputs);
        }
        let found = inputs.iter().map(|input| self.recognise(input)).collect::<Result<Vec<_>>>()?;
        if !found.iter().any(|found| self.is_export(found)) {
            return Ok(inputs);
        }
        let mut selected = Vec::new();
        for (input, found) in inputs.into_iter().zip(found) {
            let reason = match found {
                Found::Layout(layout) => self.refusal(&layout),
                Found::Unknown if may_pass_over(&input) => Some("it is of no known layout".into()),
                _ => None,
            };
            match reason {
                Some(reason) => input.warn(format_args!("passed over: {reason}")),
                None => selected.push(input),
            }
        }
        Ok(selected)
    }

    fn is_export(&self, found: &Found) -> bool {
        matches!(found, Found::Layout(layout) if self.refusal(layout).is_none())
    }

    fn refusal(&self, layout: &Layout) -> Option<String> {
        let lacks_channel = layout.is_whole_channel() && self.plain.channel_id.is_none();
        let reason =
            layout.refuse.as_deref().or(lacks_channel.then_some("it names no video, so it needs --channel ID"))?;
        Some(format!("this is {} (layout {}): {reason}", layout.about, layout.name))
    }

    /// A workbook's sheets, if any is a known export. Of any other workbook, one sheet is read.
    fn sheets(&self, input: &Input) -> Result<Option<Vec<Input>>> {
        if self.is_mapped() || self.layout.is_some() || input.container()? != Container::Workbook {
            return Ok(None);
        }
        let sheets = file_formats::sheets(input)?;
        let is_export = |sheet| self.recognise(sheet).is_ok_and(|found| self.is_export(&found));
        Ok((sheets.len() > 1 && sheets.iter().any(is_export)).then_some(sheets.clone()))
    }

    fn is_mapped(&self) -> bool {
        self.plain.event_type.is_some() || !self.plain.maps.is_empty() || self.plain.condition.is_some()
    }

    /// Empty unless the file is text.
    fn first_line(&self, input: &Input) -> String {
        let is_text = input.container().is_ok_and(|container| container == Container::Text);
        let sample = is_text
            .then(|| Text::open(&input.aside(), self.plain.options.encoding).ok())
            .flatten()
            .map(|text| text.sample);
        let sample = String::from_utf8_lossy(sample.as_deref().unwrap_or_default());
        sample.lines().find(|line| !line.trim().is_empty()).unwrap_or_default().to_owned()
    }

    fn document(&self, input: &Input) -> Option<Source> {
        let sample = Text::open(&input.aside(), self.plain.options.encoding).ok()?.sample;
        let is_one_object = sample.trim_ascii_start().starts_with(b"{")
            && !sample.trim_ascii_start().windows(2).any(|pair| pair == b"\n{");
        (is_one_object && input.length <= LONGEST_DOCUMENT).then(|| Source::of_document(input, &self.plain.options))?
    }

    fn open(&self, layout: &Layout, input: &Input) -> Result<Source> {
        let mut expected =
            Expected { names: layout.telling_names(), records_surveyed: RECORDS_SURVEYED, ..Expected::default() };
        let is_told_apart = !expected.names.is_empty();
        if let Some(document) = self.document(input).filter(|document| is_told_apart && layout.fits(document)) {
            return Ok(document);
        }
        for kind in &layout.events {
            for (field, sql) in layout.maps(kind)? {
                let names =
                    self.plain.compiler.as_ref().and_then(|compiler| compiler.names(sql).ok()).unwrap_or_default();
                let spellings: Vec<_> = names.iter().flat_map(|name| layout.spellings(name)).collect();
                expected.dates.extend(spellings.iter().filter(|_| field.is_one_of(Field::DATES)).cloned());
                expected.decimals.extend(spellings.iter().filter(|_| field.is_one_of(Field::DECIMALS)).cloned());
                expected.names.extend(spellings);
            }
        }
        Source::open(input, &self.options_for(layout), &expected)
    }

    fn options_for(&self, layout: &Layout) -> ReadOptions {
        let columns = if layout.columns.is_empty() { &self.plain.options.columns } else { &layout.columns };
        ReadOptions { columns: columns.clone(), ..self.plain.options.clone() }
    }

    fn read_layout(&self, layout: &Layout, input: &Input, skip: i64) -> Result<Reading> {
        if let Some(refusal) = self.refusal(layout) {
            bail!(refusal);
        }
        let Some(compiler) = &self.plain.compiler else {
            bail!("it is an export ({}), which only `viewlake ingest` and `serve --watch` read", layout.about)
        };
        let mut source = self.open(layout, input)?;
        if let Some(name) = layout.lacking(&source) {
            bail!("it does not fit the layout {}: {}", layout.name, missing_column(&name, &source.columns));
        }
        for (name, unit) in Columns::new(layout, &source).units() {
            source.add_constant(name, unit);
        }
        let translation = Translation::new(layout, &source, &**compiler, self.plain.channel_id.clone())?;
        source.total_line = translation.total_line(|| self.open(layout, &input.aside()))?;
        let reading = source.read(skip, Arrival::now(), Some(Box::new(translation)));
        Ok(named(reading, format!("{} (layout {})", layout.about, layout.name)))
    }

    fn read_player(&self, format: Format, input: &Input, skip: i64) -> Result<Reading> {
        let options = &self.plain.options;
        let source = match Format::of_line(&self.first_line(input), "") {
            Some(Format::Snowplow { .. }) => Source::of_lines(input, options, players::tsv_columns())?,
            Some(_) => Source::of_lines(input, options, vec![players::WHOLE_LINE.into()])?,
            None => {
                let record_names = players::RECORD_NAMES.map(str::to_owned).to_vec();
                let names = vec!["event_vendor".into(), "event_name".into()];
                Source::open(
                    input,
                    options,
                    &Expected { names, record_names, records_surveyed: 1, ..Expected::default() },
                )?
            }
        };
        let about = format.about().to_owned();
        Ok(named(source.read(skip, Arrival::now(), Some(Box::new(format))), about))
    }

    /// A zip's members or a workbook's sheets as one file, so that it is one ingest.
    fn read_parts(&self, members: Vec<Input>) -> Result<Reading> {
        if members.is_empty() {
            bail!("the zip holds no CSV, JSON or Excel file");
        }
        let mut whole = Reading { findings: Vec::new(), jobs: Box::new(std::iter::empty()) };
        for member in self.select(members, |_| true)? {
            let name = member.name.clone();
            let reading = self.read_one(&member, 0).with_context(|| name.clone())?;
            // Holding the member keeps its temporary file.
            let reading = after_each_job(reading, move |parsed| {
                for reject in &mut parsed.rejects {
                    reject.fault.cause = format!("{}: {}", member.name, reject.fault.cause);
                }
            });
            whole
                .findings
                .extend(reading.findings.into_iter().map(|(aspect, finding)| (format!("{name}: {aspect}"), finding)));
            whole.jobs = Box::new(whole.jobs.chain(reading.jobs));
        }
        Ok(whole)
    }

    fn read_one(&self, input: &Input, skip: i64) -> Result<Reading> {
        if let Some(layout) = &self.layout {
            return self.read_layout(layout, input, skip);
        }
        let warn = |what: &str| {
            input.warn(format_args!("it looks like {what}; without --type, --map and --where it is read as that"))
        };
        match self.recognise(input)? {
            Found::Layout(layout) if !self.is_mapped() => return self.read_layout(&layout, input, skip),
            Found::Player(format) if !self.is_mapped() => return self.read_player(format, input, skip),
            Found::Layout(layout) => match self.refusal(&layout) {
                Some(_) if !self.plain.maps.is_empty() && layout.is_advice_to_map() => {}
                Some(refusal) => input.warn(refusal),
                None => warn(&format!("the layout {} ({})", layout.name, layout.about)),
            },
            Found::Player(format) => warn(format.about()),
            Found::Events | Found::Unknown => {}
        }
        self.plain.read(input, skip).map_err(|error| access_log::explain(input).unwrap_or(error))
    }
}

impl Reader for AnyFile {
    fn spec(&self) -> &'static TableSpec {
        self.plain.spec()
    }

    fn kind(&self, input: &Input) -> Result<String> {
        self.plain.kind(input)
    }

    fn options(&self) -> String {
        self.plain.options() + self.layout.as_ref().map_or("", |layout| &layout.mark)
    }

    fn read(&self, input: &Input, skip: i64) -> Result<Reading> {
        let members = match archive::members(input)? {
            None => self.sheets(input)?,
            members => members,
        };
        match members {
            Some(members) => self.read_parts(members),
            None => self.read_one(input, skip),
        }
    }
}

/// Notes what the file is read as.
fn named(mut reading: Reading, about: String) -> Reading {
    reading.findings.insert(0, ("layout".into(), about.clone()));
    after_each_job(reading, move |parsed| _ = parsed.notes.read_as.insert(about.clone()))
}

fn after_each_job(reading: Reading, change: impl Fn(&mut Parsed) + Send + Sync + 'static) -> Reading {
    let change = Arc::new(change);
    let jobs = reading.jobs.map(move |job| {
        let job = job?;
        let change = change.clone();
        Ok(Box::new(move || {
            let mut parsed = job()?;
            change(&mut parsed);
            Ok(parsed)
        }) as Job)
    });
    Reading { findings: reading.findings, jobs: Box::new(jobs) }
}
