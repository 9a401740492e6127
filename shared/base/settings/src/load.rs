//! Lays the file and then the environment over the defaults, whose values give each setting's type.

use std::path::{Path, PathBuf};

use anyhow::Result;
use toml::{Table, Value};

use crate::{Settings, Usage, did_you_mean, usage_error};

const PREFIX: &str = "VIEWLAKE_";

impl Settings {
    /// Reads `VIEWLAKE_CONFIG`, or else `viewlake.toml` if there is one, and the environment.
    pub fn load() -> Result<Self> {
        let named = std::env::var_os("VIEWLAKE_CONFIG").map(PathBuf::from);
        let file = named.or_else(|| Some(PathBuf::from("viewlake.toml")).filter(|path| path.exists()));
        let variables =
            std::env::vars_os().filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
        Self::layered(file.as_deref(), variables)
    }

    fn layered(file: Option<&Path>, variables: impl Iterator<Item = (String, String)>) -> Result<Self> {
        let mut table = Table::try_from(Self::default())?;
        // A setting that is unset by default has a type too.
        let defaults = Table::try_from(Self {
            refresh_seconds: Some(0),
            track_late_days: Some(0),
            keep_personal_days: Some(0),
            ..Self::default()
        })?;
        if let Some(path) = file {
            for (key, value) in read_file(path)? {
                let Some(default) = defaults.get(&key) else {
                    let hint = did_you_mean(&key, defaults.keys().map(String::as_str));
                    usage_error!("{}: there is no setting `{key}`{hint}", path.display());
                };
                let typed =
                    typed_like(default, value).map_err(|want| Usage(format!("{}: `{key}` {want}", path.display())));
                table.insert(key, typed?);
            }
        }
        for (name, text) in variables {
            let Some(key) = name.strip_prefix(PREFIX).map(str::to_lowercase) else { continue };
            match defaults.get(&key) {
                Some(_) if text.trim().is_empty() => {}
                Some(default) => {
                    let typed =
                        typed_like(default, Value::String(text)).map_err(|want| Usage(format!("{name} {want}")));
                    table.insert(key, typed?);
                }
                None if key == "log" || key == "config" || key.starts_with("test_") => {}
                None => {
                    let names: Vec<String> = defaults.keys().map(|key| key.to_uppercase()).collect();
                    let hint = did_you_mean(&key, names.iter().map(String::as_str)).replacen('`', "`VIEWLAKE_", 1);
                    tracing::warn!("{name} is not a setting{hint}");
                }
            }
        }
        let settings: Self = table.try_into().map_err(|error| Usage(format!("settings: {error}")))?;
        settings.check()?;
        Ok(settings)
    }

    fn check(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.sentiment_threshold) {
            usage_error!("`sentiment_threshold` must be from 0 to 1, not {}", self.sentiment_threshold);
        }
        if self.trending_weights.len() != 4 || self.trending_weights.iter().any(|weight| !weight.is_finite()) {
            usage_error!("`trending_weights` must be four numbers: views, trending days, liked, comments");
        }
        if self.keep_minutes == 0 {
            usage_error!("`keep_minutes` must be at least 1, or upkeep could remove files that a refresh is reading");
        }
        if self.requests_mb == 0 || self.idle_seconds == 0 {
            usage_error!("`requests_mb` and `idle_seconds` must be at least 1");
        }
        if let Some(bad) = self.frame_ancestors.iter().find(|origin| !is_origin(origin)) {
            usage_error!("`frame_ancestors`: `{bad}` is not an origin such as https://studio.example.com");
        }
        if self.keep_personal_days == Some(0) {
            usage_error!("`keep_personal_days` must be at least 1; leave it unset to keep viewers for good");
        }
        if let Some(bad) = self.personal_dimensions.iter().find(|name| !self.dimensions.contains(name)) {
            usage_error!("`personal_dimensions`: `{bad}` is not in the setting `dimensions`");
        }
        if self.memory_mb < 64 {
            usage_error!("`memory_mb` must be at least 64, not {}", self.memory_mb);
        }
        Ok(())
    }
}

/// It goes into a header, so it may hold nothing else.
fn is_origin(text: &str) -> bool {
    let host = text.strip_prefix("https://").or(text.strip_prefix("http://")).unwrap_or_default().trim_end_matches('/');
    !host.is_empty() && host.chars().all(|letter| letter.is_ascii_alphanumeric() || ".-:[]".contains(letter))
}

fn read_file(path: &Path) -> Result<Table> {
    let text = crate::read_typed_file("the settings in", path)?.replace("\r\n", "\n").replace('\r', "\n");
    // The parser's own display quotes the line, which may hold a secret.
    text.parse().map_err(|error: toml::de::Error| {
        let line = error.span().and_then(|span| text.get(..span.start)).map_or(1, |read| read.split('\n').count());
        Usage(format!("{}, line {line}: {}", path.display(), error.message())).into()
    })
}

/// The error completes a sentence that begins with the setting's name.
fn typed_like(default: &Value, given: Value) -> Result<Value, &'static str> {
    let text = match &given {
        Value::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    };
    match (default, given) {
        (Value::String(_), Value::String(_) | Value::Integer(_)) => Ok(Value::String(text)),
        (Value::Integer(_), _) => text.parse::<u32>().map(Value::from).or(Err("must be a whole number, 0 or more")),
        (Value::Float(_), _) => text.parse().map(Value::Float).or(Err("must be a number")),
        (Value::Boolean(_), _) => text.to_lowercase().parse().map(Value::Boolean).or(Err("must be true or false")),
        (Value::Array(example), given) => {
            let items: Vec<Value> = match given {
                Value::Array(items) => items,
                _ => text.split(',').filter(|item| !item.trim().is_empty()).map(Value::from).collect(),
            };
            let kind = example.first().cloned().unwrap_or_else(|| Value::from(""));
            items.into_iter().map(|item| typed_like(&kind, item)).collect::<Result<_, _>>().map(Value::Array)
        }
        _ => Err("must be text, in quotes"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(file: &[u8], variables: &[(&str, &str)]) -> Result<Settings> {
        let saved = tempfile::NamedTempFile::new()?;
        std::fs::write(saved.path(), file)?;
        Settings::layered(
            Some(saved.path()),
            variables.iter().map(|(name, value)| (name.to_string(), value.to_string())),
        )
    }

    #[test]
    fn the_environment_wins_over_the_file() {
        let variables = [("VIEWLAKE_LAKE", "b"), ("VIEWLAKE_KEYWORDS", "sound, sound mix")];
        let settings = load(b"lake = 'a'\nrate_limit = 5\nsentiment_threshold = 1", &variables).unwrap();
        assert_eq!((settings.lake.as_str(), settings.rate_limit, settings.sentiment_threshold), ("b", 5, 1.0));
        assert_eq!(settings.keywords, ["sound", "sound mix"]);
    }

    #[test]
    fn a_utf16_file_with_windows_line_ends_is_read() {
        let bytes: Vec<u8> = "\u{feff}lake = 'é'\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(load(&bytes, &[]).unwrap().lake, "é");
    }

    #[test]
    fn mistakes_are_named_and_secrets_are_not_repeated() {
        let error = |file: &[u8], variables| load(file, variables).err().unwrap().to_string();
        assert!(error(b"keywrds = []", &[]).ends_with("did you mean `keywords`?"));
        assert_eq!(
            error(b"", &[("VIEWLAKE_RATE_LIMIT", "fast")]),
            "VIEWLAKE_RATE_LIMIT must be a whole number, 0 or more"
        );
        let unquoted = error(b"lake = 'a'\nsecret = hunter2", &[]);
        assert!(unquoted.contains("line 2") && !unquoted.contains("hunter2"), "{unquoted}");
    }
}
