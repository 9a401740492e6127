//! Models from the Hugging Face hub. `config.json` is written last, and marks a folder as whole.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use crate::download::{download, save};
use crate::model::{GRAPH_NAMES, weight_names};
use crate::weights::{GRAPH, LAYOUT, Layout};

async fn get(repo: &str, revision: &str, name: &str, sha256: Option<&str>, to: &Path) -> Result<bool> {
    let hub = std::env::var("HF_ENDPOINT").unwrap_or_else(|_| "https://huggingface.co".into());
    let url = format!("{}/{repo}/resolve/{revision}/{name}", hub.trim_end_matches('/'));
    download(&url, std::env::var("HF_TOKEN").ok().as_deref(), sha256, to).await
}

pub(crate) async fn fetch_default(folder: &Path) -> Result<()> {
    let layout: Layout = serde_json::from_str(LAYOUT)?;
    std::fs::create_dir_all(folder)?;
    let scratch = tempfile::tempdir_in(folder)?;
    let pretrained = scratch.path().join("model.safetensors");
    for (name, to) in [("tokenizer.json", &folder.join("tokenizer.json")), ("model.safetensors", &pretrained)] {
        let found = get(&layout.repo, &layout.revision, name, layout.files.get(name).map(String::as_str), to).await?;
        ensure!(found, "the hub has no {name} in {} at {}", layout.repo, layout.revision);
    }
    let weights = folder.join("weights.bin");
    tokio::task::spawn_blocking(move || save(&weights, &layout.fill(&std::fs::read(pretrained)?)?)).await??;
    save(&folder.join("model.onnx"), GRAPH)?;
    save(
        &folder.join("config.json"),
        br#"{"id2label": {"0": "negative", "1": "neutral", "2": "positive"}, "pad_token_id": 1}"#,
    )
}

/// `name` is `OWNER/REPO`, or `OWNER/REPO@REVISION`.
pub(crate) async fn fetch(name: &str, folder: &Path) -> Result<()> {
    let (repo, revision) = name.split_once('@').unwrap_or((name, "main"));
    let config = folder.join("config.json.new");
    for (name, to) in [("config.json", &config), ("tokenizer.json", &folder.join("tokenizer.json"))] {
        ensure!(
            get(repo, revision, name, None, to).await?,
            "`{repo}` is neither a folder nor a model on the hub that has {name}"
        );
    }
    for graph in GRAPH_NAMES {
        if get(repo, revision, graph, None, &folder.join("model.onnx")).await? {
            let (hub_folder, graph_name) = graph.split_at(graph.rfind('/').map_or(0, |slash| slash + 1));
            for weights in weight_names().filter(|name| name.starts_with(graph_name)) {
                get(repo, revision, &format!("{hub_folder}{weights}"), None, &folder.join(weights)).await?;
            }
            return Ok(std::fs::rename(config, folder.join("config.json"))?);
        }
    }
    bail!("{repo} has no ONNX model; looked for {}", GRAPH_NAMES.join(", "))
}
