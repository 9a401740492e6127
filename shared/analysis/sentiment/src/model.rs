//! A loaded model: any ONNX graph that takes token ids and gives three logits.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail, ensure};
use ort::session::Session;
use ort::value::Tensor;
use serde_json::Value;
use tokenizers::{Tokenizer, TruncationParams};

use crate::{CLASSES, Probabilities};

/// Smallest first.
pub(crate) const GRAPH_NAMES: [&str; 4] =
    ["onnx/model_quantized.onnx", "model_quantized.onnx", "onnx/model.onnx", "model.onnx"];
const MAX_TOKENS: usize = 128;
/// More text than could fit in the tokens is not worth tokenising.
const MAX_CHARACTERS: usize = 2_000;
/// With padding. Larger batches fall out of the processor's cache and are slower.
const BATCH_TOKENS: usize = 384;

pub struct Model {
    /// Stored with each score: the model's name and a hash of its graph.
    pub identity: String,
    tokenizer: Tokenizer,
    session: Mutex<Session>,
    inputs: Vec<String>,
    pad: i64,
    /// The model's output for each of [`CLASSES`].
    outputs: [usize; 3],
}

/// What exporters call the second file of a graph that is too large to hold its weights. The graph refers to it by name.
pub(crate) fn weight_names() -> impl Iterator<Item = String> {
    let graphs = GRAPH_NAMES.iter().filter(|name| !name.contains('/'));
    graphs.flat_map(|graph| [format!("{graph}_data"), format!("{graph}.data")])
}

pub(crate) fn graph_in(folder: &Path) -> Result<PathBuf> {
    let found = GRAPH_NAMES.iter().map(|name| folder.join(name)).find(|path| path.is_file());
    found.with_context(|| format!("it has none of {}", GRAPH_NAMES.join(", ")))
}

fn failed(error: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("{error}")
}

impl Model {
    pub(crate) fn load(name: &str, folder: &Path, library: &Path) -> Result<Self> {
        let config: Value =
            serde_json::from_slice(&std::fs::read(folder.join("config.json"))?).context("config.json")?;
        let outputs = class_places(&config["id2label"])?;
        let mut tokenizer =
            Tokenizer::from_file(folder.join("tokenizer.json")).map_err(failed).context("tokenizer.json")?;
        tokenizer
            .with_padding(None)
            .with_truncation(Some(TruncationParams { max_length: MAX_TOKENS, ..Default::default() }))
            .map_err(failed)?;

        let graph = graph_in(folder)?;
        let runtime =
            ort::init_from(library).map_err(failed).with_context(|| format!("cannot load {}", library.display()))?;
        let runtime = runtime.with_telemetry(false).build().map_err(failed)?;
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(4);
        let mut builder = Session::builder(&runtime).map_err(failed)?.with_intra_threads(threads).map_err(failed)?;
        let session = builder.commit_from_file(&graph).map_err(failed)?;
        let mut hasher = blake3::Hasher::new();
        hasher.update_reader(std::fs::File::open(&graph)?)?;
        for weights in weight_names().map(|name| graph.with_file_name(name)).filter(|weights| weights.is_file()) {
            hasher.update_reader(std::fs::File::open(weights)?)?;
        }
        let hash = hasher.update(&outputs.map(|place| place as u8)).finalize();
        Ok(Self {
            identity: format!("{}@{}", if Path::new(name) == folder { "folder" } else { name }, &hash.to_hex()[..12]),
            inputs: session.inputs().iter().map(|input| input.name().to_owned()).collect(),
            session: Mutex::new(session),
            pad: config["pad_token_id"].as_i64().unwrap_or(0),
            tokenizer,
            outputs,
        })
    }

    /// Texts of like length share a batch, so that little is padding. Blocks.
    pub fn classify(&self, texts: &[&str]) -> Result<Vec<Probabilities>> {
        let encoded = self
            .tokenizer
            .encode_batch_fast(texts.iter().map(|text| prepared(text)).collect(), true)
            .map_err(failed)?;
        let mut order: Vec<_> = (0..texts.len()).filter(|index| !encoded[*index].is_empty()).collect();
        order.sort_by_key(|index| std::cmp::Reverse(encoded[*index].len()));
        let mut results = vec![Probabilities([0.0, 1.0, 0.0]); texts.len()];
        let mut rest = &order[..];
        while let Some(longest) = rest.first().map(|index| encoded[*index].len()) {
            let batch;
            (batch, rest) = rest.split_at((BATCH_TOKENS / longest).clamp(1, rest.len()));
            let ids: Vec<_> = batch.iter().map(|index| encoded[*index].get_ids()).collect();
            for (index, probabilities) in batch.iter().zip(self.run(&ids, longest)?) {
                results[*index] = probabilities;
            }
        }
        Ok(results)
    }

    fn run(&self, batch: &[&[u32]], length: usize) -> Result<Vec<Probabilities>> {
        let tensor = |name: &String| {
            let cell = |id: Option<&u32>| match name.as_str() {
                "input_ids" => id.map_or(self.pad, |id| (*id).into()),
                "attention_mask" => id.is_some().into(),
                _ => 0,
            };
            let cells: Vec<i64> = batch.iter().flat_map(|ids| (0..length).map(|place| cell(ids.get(place)))).collect();
            Ok((name.clone(), Tensor::from_array(([batch.len(), length], cells)).map_err(failed)?))
        };
        let inputs = self.inputs.iter().map(tensor).collect::<Result<Vec<_>>>()?;
        let mut session = self.session.lock().unwrap_or_else(PoisonError::into_inner);
        let outputs = session.run(inputs).map_err(failed)?;
        let (_, logits) = outputs[0].try_extract_tensor::<f32>().map_err(failed)?;
        ensure!(
            logits.len() == batch.len() * 3 && logits.iter().all(|logit| logit.is_finite()),
            "the model does not give three logits per text"
        );
        let softmax = |logits: &[f32]| {
            let most = logits.iter().copied().fold(f32::MIN, f32::max);
            let weights = self.outputs.map(|place| f64::from(logits[place] - most).exp());
            Probabilities(weights.map(|weight| weight / weights.iter().sum::<f64>()))
        };
        Ok(logits.chunks(3).map(softmax).collect())
    }
}

fn class_places(labels: &Value) -> Result<[usize; 3]> {
    let place = |class: &str| {
        (0..3).find(|id: &usize| {
            labels[id.to_string()].as_str().is_some_and(|label| label.to_lowercase().starts_with(&class[..3]))
        })
    };
    match CLASSES.map(place) {
        [Some(negative), Some(neutral), Some(positive)] if labels["3"].is_null() => Ok([negative, neutral, positive]),
        _ => bail!("`id2label` in config.json must name negative, neutral and positive, and it is {labels}"),
    }
}

/// Names and links say nothing of feeling, and the training text has them in this form.
fn prepared(text: &str) -> String {
    let text = text.char_indices().nth(MAX_CHARACTERS).map_or(text, |(end, _)| &text[..end]);
    let word = |word| match word {
        _ if str::len(word) > 1 && word.starts_with('@') => "@user",
        _ if word.starts_with("http://") || word.starts_with("https://") => "http",
        _ => word,
    };
    text.split_whitespace().map(word).collect::<Vec<_>>().join(" ")
}
