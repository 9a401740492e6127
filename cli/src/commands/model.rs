//! `classify` and `model`.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, Subcommand};
use file_formats::{Input, MAX_RECORD_BYTES, Text};
use sentiment::evaluate::{Confusion, class_named};
use sentiment::{CLASSES, Cache, Model};
use serde_json::json;
use settings::Settings;

use crate::output::Output;
use crate::{note, say};

const LINES_AT_ONCE: usize = 2048;

async fn fetched(settings: &Settings) -> Result<Cache> {
    let cache = Cache::new(settings);
    if !cache.is_ready() {
        note!("fetching the sentiment model into {}", cache.model.display());
    }
    cache.fetch().await.map(|()| cache)
}

fn rounded(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

#[derive(Args)]
pub struct Classify {
    /// The confidence from which a comment counts as positive or negative [default: the setting, or 0.7]
    #[arg(long, value_parser = |text: &str| text.parse().ok().filter(|value: &f64| (0.0..=1.0).contains(value)).ok_or("expected a number from 0 to 1"))]
    threshold: Option<f64>,
    #[command(flatten)]
    output: Output,
}

impl Classify {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        let model = fetched(settings).await?.load()?;
        let threshold = self.threshold.unwrap_or(settings.sentiment_threshold);
        let mut printer = self.output.start(&["label", "confidence", "score", "counted_as"])?;
        let mut lines = lines(&Input::open(Path::new("-"))?)?.peekable();
        while lines.peek().is_some() {
            let group = lines.by_ref().take(LINES_AT_ONCE).collect::<Result<Vec<_>>>()?;
            let row = |found: sentiment::Probabilities| {
                let label = CLASSES[found.class()];
                let counted_as = CLASSES[found.counted_as(threshold)];
                json!({"label": label, "confidence": rounded(found.confidence()), "score": rounded(found.score()), "counted_as": counted_as})
            };
            printer.add(
                &model
                    .classify(&group.iter().map(String::as_str).collect::<Vec<_>>())?
                    .into_iter()
                    .map(row)
                    .collect::<Vec<_>>(),
            )?;
        }
        printer.finish()
    }
}

/// A line past the limit of a record is cut short; the model reads far less of it anyway.
fn lines(input: &Input) -> Result<impl Iterator<Item = Result<String>> + use<>> {
    let mut text = BufReader::new(Text::open(input, None)?.stream);
    let next = move || {
        let mut line = Vec::new();
        if (&mut text).take(MAX_RECORD_BYTES as u64).read_until(b'\n', &mut line)? == MAX_RECORD_BYTES
            && !line.ends_with(b"\n")
        {
            text.skip_until(b'\n')?;
        }
        Ok((!line.is_empty()).then(|| String::from_utf8_lossy(&line).trim_end().to_owned()))
    };
    Ok(std::iter::repeat_with(next).map_while(Result::transpose))
}

#[derive(Subcommand)]
pub enum ModelCommand {
    /// Download the model and the ONNX Runtime library into the cache
    Fetch,
    /// Copy them into the lake, where the Lambda function reads them
    Push,
    /// Print F1 for labelled text
    Evaluate {
        /// Lines of LABEL, a tab and TEXT; or only the texts, with --labels. A label is negative, neutral or positive, or 0, 1 or 2
        file: PathBuf,
        /// A file with a label for each line
        #[arg(long, value_name = "FILE")]
        labels: Option<PathBuf>,
        #[command(flatten)]
        output: Output,
    },
}

impl ModelCommand {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Fetch => {
                let cache = fetched(settings).await?;
                say!("the model {} is ready in {}", cache.load()?.identity, cache.model.display())
            }
            Self::Push => {
                let storage = storage::Storage::open(&settings.lake)?;
                fetched(settings).await?.push(&storage).await?;
                say!("the model and its runtime are in {}", storage.location())
            }
            Self::Evaluate { file, labels, output } => {
                let examples = labelled(&file, labels.as_deref()).with_context(|| file.display().to_string())?;
                evaluate(&fetched(settings).await?.load()?, &examples, output)
            }
        }
    }
}

fn labelled(file: &Path, labels: Option<&Path>) -> Result<Vec<(usize, String)>> {
    let read = |path| lines(&Input::open(path)?)?.collect::<Result<Vec<_>>>();
    let mut lines = read(file)?;
    if let Some(labels) = labels.map(read).transpose()? {
        ensure!(labels.len() == lines.len(), "it has {} lines, and there are {} labels", lines.len(), labels.len());
        lines = labels.iter().zip(&lines).map(|(label, text)| format!("{label}\t{text}")).collect();
    }
    let mut examples = Vec::new();
    for (line, number) in lines.iter().zip(1..).filter(|(line, _)| !line.is_empty()) {
        // The label may be first, last, or after an id, and a tab or a comma parts it from the text.
        let separator = if line.contains('\t') { '\t' } else { ',' };
        let split = |text| {
            str::split_once(text, separator)
                .and_then(|(label, rest)| Some((class_named(label.trim_matches('"'))?, rest)))
        };
        let after_id = line.split_once(separator).and_then(|(_, rest)| split(rest)).filter(|_| separator == '\t');
        let last = || {
            line.rsplit_once(separator).and_then(|(text, label)| Some((class_named(label.trim_matches('"'))?, text)))
        };
        match after_id.or_else(|| split(line)).or_else(last) {
            Some((class, text)) => examples.push((class, text.trim_matches('"').to_owned())),
            None if number == 1 && line.to_lowercase().contains("label") => {}
            None => bail!("line {number} has no label; a label is negative, neutral or positive, or 0, 1 or 2"),
        }
    }
    ensure!(!examples.is_empty(), "it has no labelled line");
    Ok(examples)
}

fn evaluate(model: &Model, examples: &[(usize, String)], output: Output) -> Result<()> {
    let mut confusion = Confusion::default();
    for group in examples.chunks(LINES_AT_ONCE) {
        let found = model.classify(&group.iter().map(|(_, text)| text.as_str()).collect::<Vec<_>>())?;
        group.iter().zip(found).for_each(|((truth, _), found)| confusion.0[*truth][found.class()] += 1);
    }
    let total = examples.len() as u32;
    let classes = (0..3).map(|class| (CLASSES[class], confusion.rows(class), confusion.f1(class)));
    let all = classes.chain([("macro", total, confusion.macro_f1()), ("weighted", total, confusion.weighted_f1())]);
    output.print(
        &["class", "rows", "f1"],
        &all.map(|(class, rows, f1)| json!({"class": class, "rows": rows, "f1": rounded(f1)})).collect::<Vec<_>>(),
    )
}
