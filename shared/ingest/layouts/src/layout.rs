//! A layout as its file gives it, and whether a file fits it. docs/layouts.md describes the format.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, anyhow, bail};
use events::EventType;
use events::mapping::Target;
use events::source::Source;
use file_formats::letters;
use include_dir::{Dir, include_dir};
use regex::Regex;
use serde::Deserialize;
use settings::{did_you_mean, read_typed_file, usage_error};

use crate::columns::Columns;

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/known");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layout {
    #[serde(skip)]
    pub name: String,
    /// A hash of the file's text, so that a changed layout counts as other options. One that is built in keeps its first.
    #[serde(default)]
    pub(crate) mark: String,
    /// The name of a file in `known/translations`, which gives its names in other languages.
    translations: Option<String>,
    #[serde(skip)]
    translated: BTreeMap<Vec<u8>, Vec<String>>,
    #[serde(skip)]
    dimensions: Vec<String>,
    /// A user wrote all of it, for files that are all alike, so a name that a table lacks is likely misspelt.
    #[serde(skip)]
    pub(crate) expects_every_name: bool,
    #[serde(default)]
    pub about: String,
    #[serde(default)]
    priority: i32,
    /// For a file with no header.
    #[serde(default)]
    pub(crate) columns: Vec<String>,
    /// Why such a file is not read, and what to do instead.
    pub refuse: Option<String>,
    #[serde(rename = "where")]
    pub(crate) condition: Option<String>,
    #[serde(default)]
    pub(crate) aliases: BTreeMap<String, Vec<String>>,
    #[serde(default)]
    recognise: Recognise,
    pub(crate) summary: Option<Summary>,
    #[serde(default)]
    map: BTreeMap<String, String>,
    #[serde(default)]
    pub(crate) events: Vec<Kind>,
    #[serde(default)]
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Warning {
    #[serde(rename = "where")]
    pub condition: String,
    pub say: String,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Recognise {
    all: Vec<String>,
    any: Vec<String>,
    none: Vec<String>,
    values: BTreeMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Summary {
    pub rank: i64,
    pub breakdown: Vec<String>,
    /// Each row is a channel's whole day, and adds only what its videos' rows lack.
    pub whole_channel: bool,
}

/// One kind of event that each record may give.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Kind {
    #[serde(rename = "type")]
    event_type: String,
    #[serde(default)]
    pub needs: Vec<String>,
    #[serde(rename = "where")]
    pub condition: Option<String>,
    #[serde(default)]
    map: BTreeMap<String, String>,
}

impl Kind {
    pub fn event_type(&self) -> Result<EventType> {
        self.event_type.parse().map_err(|cause| anyhow!("`type`: {cause}"))
    }
}

impl Layout {
    /// Those that are built in, the highest priority first.
    pub fn known() -> Result<&'static [Arc<Self>]> {
        static KNOWN: LazyLock<Result<Vec<Arc<Layout>>>> = LazyLock::new(|| {
            let parse = |file: &include_dir::File<'_>| {
                Layout::parse(file.path(), file.contents_utf8().unwrap_or_default(), &[])
            };
            let mut known = FILES.files().map(parse).collect::<Result<Vec<_>>>()?;
            known.sort_by_key(|layout| (-layout.priority, layout.name.clone()));
            Ok(known)
        });
        KNOWN.as_deref().map_err(|error| anyhow!("{error:#}"))
    }

    /// One that is built in, or a file of the user's.
    pub fn named(name: &str, dimensions: &[String]) -> Result<Arc<Self>> {
        let known = Self::known()?;
        if let Some(layout) = known.iter().find(|layout| layout.name == name) {
            return Ok(layout.clone());
        }
        if !Path::new(name).exists() {
            let hint = did_you_mean(name, known.iter().map(|layout| layout.name.as_str()));
            usage_error!("`{name}` is neither a file nor one of the names that `viewlake layouts` lists{hint}");
        }
        let path = Path::new(name);
        Self::parse(path, &read_typed_file("the layout", path)?, dimensions)
    }

    fn parse(path: &Path, text: &str, dimensions: &[String]) -> Result<Arc<Self>> {
        let parse = || {
            let mut keys: toml::Table = toml::from_str(text)?;
            let is_users_own = !keys.contains_key("like") && FILES.get_file(path).is_none();
            let mut layout: Self = match keys.remove("like") {
                Some(like) => {
                    let mut inherited: toml::Table = built_in(like.as_str().unwrap_or_default())?;
                    inherited.remove("mark");
                    inherited.extend(keys);
                    inherited.try_into()?
                }
                // From the text, so that an error names its line.
                None => toml::from_str(text)?,
            };
            layout.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            if layout.mark.is_empty() {
                layout.mark = blake3::hash(text.as_bytes()).to_hex()[..16].to_owned();
            }
            if let Some(name) = &layout.translations {
                let words: BTreeMap<String, Vec<String>> = built_in(&format!("translations/{name}"))?;
                layout.translated =
                    words.into_iter().map(|(english, others)| (letters(&english).collect(), others)).collect();
            }
            layout.dimensions = dimensions.to_vec();
            layout.expects_every_name = is_users_own;
            layout.check()?;
            anyhow::Ok(Arc::new(layout))
        };
        parse().with_context(|| format!("the layout {}", path.display()))
    }

    fn check(&self) -> Result<()> {
        if self.events.is_empty() && self.refuse.is_none() {
            bail!("it has no [[events]]");
        }
        for kind in &self.events {
            kind.event_type()?;
            self.maps(kind)?;
        }
        for (name, pattern) in &self.recognise.values {
            Regex::new(pattern).with_context(|| format!("`recognise.values.{name}`"))?;
        }
        Ok(())
    }

    /// The shared mappings, with the kind's own in their place.
    pub(crate) fn maps<'a>(&'a self, kind: &'a Kind) -> Result<BTreeMap<Target, &'a str>> {
        let entry = |(field, sql): (&String, &'a String)| {
            Ok((Target::named(field, &self.dimensions).map_err(|cause| anyhow!("`map`: {cause}"))?, sql.as_str()))
        };
        self.map.iter().chain(&kind.map).map(entry).collect()
    }

    /// Whether a file that is mapped has followed its refusal.
    pub(crate) fn is_advice_to_map(&self) -> bool {
        self.refuse.as_ref().is_none_or(|advice| advice.contains("--map"))
    }

    pub(crate) fn is_whole_channel(&self) -> bool {
        self.summary.as_ref().is_some_and(|summary| summary.whole_channel)
    }

    /// The names that tell this layout's header from the lines above it.
    pub(crate) fn telling_names(&self) -> Vec<String> {
        self.recognise.all.iter().chain(&self.recognise.any).flat_map(|name| self.spellings(name)).collect()
    }

    pub(crate) fn spellings(&self, name: &str) -> Vec<String> {
        let own = self.aliases.get(name).cloned().unwrap_or_else(|| vec![name.to_owned()]);
        let translated = own.iter().filter_map(|name| self.translated.get(&letters(name).collect::<Vec<_>>()));
        own.iter().chain(translated.flatten()).cloned().collect()
    }

    /// The first column that it must have and `source` lacks.
    pub(crate) fn lacking(&self, source: &Source) -> Option<String> {
        let columns = Columns::new(self, source);
        self.recognise
            .all
            .iter()
            .find(|name| columns.find(name).is_none())
            .map(|name| self.aliases.get(name).map_or_else(|| name.clone(), |spellings| spellings.join("` or `")))
    }

    pub(crate) fn fits(&self, source: &Source) -> bool {
        let Recognise { all, any, none, values } = &self.recognise;
        let columns = Columns::new(self, source);
        let has = |name: &String| columns.find(name).is_some();
        let has_value = |(name, pattern): (&String, &String)| {
            let value = columns.find(name).and_then(|column| source.first_value(&column));
            value.is_some_and(|value| Regex::new(pattern).is_ok_and(|pattern| pattern.is_match(value)))
        };
        all.iter().all(has)
            && (any.is_empty() || any.iter().any(has))
            && !none.iter().any(has)
            && values.iter().all(has_value)
    }
}

fn built_in<T: serde::de::DeserializeOwned>(name: &str) -> Result<T> {
    let file = FILES.get_file(format!("{name}.toml")).with_context(|| format!("`{name}` is not built in"))?;
    Ok(toml::from_str(file.contents_utf8().unwrap_or_default())?)
}
