//! Makes the events that a layout describes of each record.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use events::mapping::{Compiler, Mapped, Rule, Target};
use events::record::find;
use events::source::Source;
use events::totals::{SUMMED, TOTAL_ROW, is_total};
use events::{Arrival, Collector, EventType, Field, Origin, Record, SummarySource, Translator, Value};
use file_formats::Fault;

use crate::Layout;
use crate::columns::Columns;
use crate::layout::Warning;

const NOT_WANTED: &str = "left out by the layout";

/// A layout, bound to one file's columns.
pub(crate) struct Translation {
    kinds: Vec<(EventType, Vec<Rule>)>,
    warnings: Vec<(Rule, String)>,
    /// A warning for each name that is likely misspelt.
    unknown_names: BTreeSet<String>,
    summary: Option<SummarySource>,
    breakdown: Vec<String>,
    channel_id: Option<String>,
    is_table: bool,
}

impl Translation {
    pub fn new(layout: &Layout, source: &Source, compiler: &dyn Compiler, channel_id: Option<String>) -> Result<Self> {
        let columns = Columns::new(layout, source);
        // A name that the file lacks finds nothing, and so is null.
        let column = |name: &String| columns.find(name).unwrap_or_else(|| name.clone());
        let rule = |target: Option<Target>, sql: &str| {
            let names = compiler.names(sql)?;
            let inputs = names.iter().map(column).collect();
            if target.is_some() && names == [sql] {
                return Ok(Rule { target, columns: inputs, expression: None });
            }
            Rule::compile(target, sql, inputs, compiler, source.locale)
        };
        let mut kinds = Vec::new();
        for kind in layout.events.iter().filter(|kind| kind.needs.iter().all(|name| columns.find(name).is_some())) {
            if layout.is_whole_channel() && kind.event_type()? == EventType::Video {
                continue;
            }
            let conditions = layout.condition.iter().chain(&kind.condition).map(|sql| rule(None, sql));
            let maps = layout.maps(kind)?.into_iter().map(|(field, sql)| rule(Some(field), sql));
            let rules = conditions.chain(maps).collect::<Result<_>>();
            kinds.push((kind.event_type()?, rules.with_context(|| format!("the layout {}", layout.name))?));
        }
        let unknown_names = unknown_names(layout, source, kinds.iter().flat_map(|(_, rules)| rules));
        let summary = layout.summary.as_ref();
        // The model `step.summary_changes` knows a channel's whole day by this.
        let key = if layout.is_whole_channel() { format!("channel/{}", layout.name) } else { layout.name.clone() };
        let warning = |warning: &Warning| Ok((rule(None, &warning.condition)?, warning.say.clone()));
        Ok(Self {
            kinds,
            unknown_names,
            warnings: layout.warnings.iter().map(warning).collect::<Result<_>>()?,
            summary: summary.map(|summary| SummarySource { key, rank: summary.rank }),
            breakdown: summary.iter().flat_map(|summary| &summary.breakdown).map(column).collect(),
            channel_id,
            is_table: source.is_table(),
        })
    }

    /// The names that these fields are worked out from.
    fn columns_of(&self, fields: &[Field]) -> Vec<String> {
        let rules = self.kinds.iter().flat_map(|(_, rules)| rules);
        let wanted = rules.filter(|rule| rule.target.as_ref().is_some_and(|target| target.is_one_of(fields)));
        wanted.flat_map(|rule| rule.columns.clone()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// `open` gives the file again, for a look at all of it.
    pub fn total_line(&self, open: impl Fn() -> Result<Source>) -> Result<Option<i64>> {
        if !self.is_table || self.columns_of(&[Field::EventsCount]).is_empty() {
            return Ok(None);
        }
        events::totals::find(open()?, self.columns_of(&[Field::VideoId]).first(), &self.columns_of(SUMMED))
    }

    /// The events of the record at `index`, made of the mapped fields alone.
    fn events_of<'a>(&'a self, mapped: &'a [Mapped<'_>], index: usize) -> Result<Vec<(EventType, Record<'a>)>, Fault> {
        let mut events = Vec::new();
        for ((event_type, _), mapped) in self.kinds.iter().zip(mapped) {
            let Some(mut event) = mapped.onto(Vec::new(), index)? else { continue };
            if let Some(channel_id) = self.channel_id.as_ref().filter(|_| field(&event, Field::ChannelId).is_none()) {
                event.push((Field::ChannelId.name().into(), Value::Text(channel_id.into())));
            }
            events.push((*event_type, event));
        }
        Ok(events)
    }

    fn summary_of(&self, record: &Record<'_>) -> Option<SummarySource> {
        let mut summary = self.summary.clone()?;
        for column in &self.breakdown {
            summary.key += "|";
            summary.key += &find(record, column).as_ref().map_or("", Value::as_str).to_lowercase();
        }
        Some(summary)
    }
}

impl Translator for Translation {
    fn translate(&self, records: &[(Origin<'_>, Record<'_>)], arrival: &Arrival, out: &mut Collector) {
        let inputs: Vec<_> = records.iter().map(|(_, record)| record).collect();
        let mapped: Vec<_> = self.kinds.iter().map(|(_, rules)| Mapped::new(rules, &inputs)).collect();
        out.notes.warnings.extend(self.unknown_names.iter().cloned());
        for (rule, warning) in &self.warnings {
            let holds = Mapped::new(std::slice::from_ref(rule), &inputs);
            if (0..inputs.len()).any(|index| matches!(holds.onto(Vec::new(), index), Ok(Some(_)))) {
                out.notes.warnings.insert(warning.clone());
            }
        }
        for (index, (origin, record)) in records.iter().enumerate() {
            match self.events_of(&mapped, index) {
                Err(fault) => out.reject(fault, *origin),
                Ok(events) if events.is_empty() => out.skip(NOT_WANTED, *origin),
                Ok(events)
                    if self.is_table && (is_total(&events[0].1) || is_total_without_video(record, &events[0].1)) =>
                {
                    out.skip(TOTAL_ROW, *origin);
                }
                Ok(events) => {
                    let summary = self.summary_of(record);
                    let rejected_before = out.rejected();
                    for (event_type, event) in events {
                        let summary = summary.clone().filter(|_| event_type != EventType::Video);
                        out.add(&event, &Arrival { event_type: Some(event_type), summary, ..arrival.clone() }, *origin);
                        // One reject is enough for a record.
                        if out.rejected() > rejected_before {
                            break;
                        }
                    }
                }
            }
        }
    }
}

/// A name that has aliases is one that files may lack.
fn unknown_names<'a>(layout: &Layout, source: &Source, rules: impl Iterator<Item = &'a Rule>) -> BTreeSet<String> {
    if !layout.expects_every_name || !source.is_table() {
        return BTreeSet::new();
    }
    let is_unknown = |name: &&String| {
        !layout.aliases.contains_key(name.strip_suffix("_unit").unwrap_or(name)) && source.column(name).is_none()
    };
    let warning = |name: &String| {
        let hint = settings::did_you_mean(name, source.columns.iter().map(String::as_str));
        format!("the layout {} reads `{name}`, which is no column, and so is empty in every row{hint}", layout.name)
    };
    rules.flat_map(|rule| &rule.columns).filter(is_unknown).map(warning).collect()
}

fn is_total_without_video(record: &Record<'_>, event: &Record<'_>) -> bool {
    field(event, Field::VideoId).is_none() && is_total(record)
}

fn field<'a>(event: &'a Record<'_>, field: Field) -> Option<&'a str> {
    event.iter().find(|(name, _)| name == field.name()).map(|(_, value)| value.as_str())
}
