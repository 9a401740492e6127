//! Where the model and the runtime are on this machine, and how they get there: from the web, or from the lake.

use std::env::consts::{ARCH, DLL_SUFFIX, OS};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use futures::TryStreamExt;
use settings::Settings;
use storage::Storage;

use crate::download::{save, staged};
use crate::model::weight_names;
use crate::weights::GRAPH;
use crate::{Model, hub, runtime};

const IN_LAKE: &str = "_viewlake/models";
/// Named for the weights that are downloaded, so it must change when `layout.json` does, and not with the graph.
const DEFAULT_FOLDER: &str = "default-914866c83d2f";
/// A folder that has this has everything.
const LAST_FILE: &str = "config.json";
/// Whatever machine pushes the model, this is where functions run it.
const OF_FUNCTIONS: (&str, &str) = ("linux", "x86_64");

fn library_name((os, arch): (&str, &str), suffix: &str) -> String {
    format!("onnxruntime-{}-{os}-{arch}{suffix}", runtime::VERSION)
}

#[derive(Clone)]
pub struct Cache {
    /// The setting `sentiment_model`.
    name: String,
    root: PathBuf,
    pub model: PathBuf,
    pub library: PathBuf,
    /// Their paths in the lake, where functions find them.
    pushed: [String; 2],
}

impl Cache {
    pub fn new(settings: &Settings) -> Self {
        let usual = || {
            dirs::cache_dir()
                .filter(|_| std::env::var_os("LAMBDA_TASK_ROOT").is_none())
                .unwrap_or_else(std::env::temp_dir)
                .join("viewlake")
        };
        let root = if settings.cache.is_empty() { usual() } else { settings.cache.clone().into() };
        let name = settings.sentiment_model.clone();
        let key = match name.as_str() {
            "default" => DEFAULT_FOLDER.to_owned(),
            name => format!("other-{}", &blake3::hash(name.as_bytes()).to_hex()[..12]),
        };
        let library = library_name((OS, ARCH), DLL_SUFFIX);
        Self {
            model: if name != "default" && Path::new(&name).is_dir() { name.clone().into() } else { root.join(&key) },
            library: std::env::var_os("ORT_DYLIB_PATH")
                .filter(|path| !path.is_empty())
                .map_or_else(|| root.join(&library), PathBuf::from),
            pushed: [key, library].map(|name| format!("{IN_LAKE}/{name}")),
            name,
            root,
        }
    }

    pub fn is_ready(&self) -> bool {
        self.model.join(LAST_FILE).is_file() && self.library.is_file()
    }

    /// Downloads whichever is missing.
    pub async fn fetch(&self) -> Result<()> {
        self.check_given()?;
        if !self.library.is_file() {
            runtime::fetch((OS, ARCH), &self.library).await?;
        }
        match self.name.as_str() {
            _ if self.model.join(LAST_FILE).is_file() => Ok(()),
            "default" => hub::fetch_default(&self.model).await,
            name => hub::fetch(name, &self.model).await,
        }
    }

    /// What the user has named is never written to.
    fn check_given(&self) -> Result<()> {
        if std::env::var_os("ORT_DYLIB_PATH").is_some_and(|path| self.library == path) && !self.library.is_file() {
            bail!("ORT_DYLIB_PATH names {}, which is not a file", self.library.display());
        }
        let is_hub_name = self.name.split('/').count() == 2 && !self.name.starts_with(['.', '/', '~']);
        if self.name != "default"
            && (self.model == Path::new(&self.name) || !is_hub_name)
            && !self.model.join(LAST_FILE).is_file()
        {
            bail!(
                "the model `{}` is neither a folder with {LAST_FILE} nor a name on the hub such as OWNER/REPO",
                self.name
            );
        }
        Ok(())
    }

    pub async fn push(&self, storage: &Storage) -> Result<()> {
        let mut files = vec![(self.library.clone(), self.pushed[1].clone())];
        if (OS, ARCH) != OF_FUNCTIONS {
            let name = library_name(OF_FUNCTIONS, ".so");
            if !self.root.join(&name).is_file() {
                runtime::fetch(OF_FUNCTIONS, &self.root.join(&name)).await?;
            }
            files.push((self.root.join(&name), format!("{IN_LAKE}/{name}")));
        }
        let graph = crate::model::graph_in(&self.model)?;
        let mut parts: Vec<_> = weight_names().map(|name| (graph.with_file_name(&name), name)).collect();
        parts.push((graph, "model.onnx".to_owned()));
        parts.extend(["weights.bin", "tokenizer.json", LAST_FILE].map(|name| (self.model.join(name), name.to_owned())));
        parts.retain(|(path, _)| path.is_file());
        files.extend(parts.into_iter().map(|(path, name)| (path, format!("{}/{name}", self.pushed[0]))));
        for (from, to) in files {
            storage.upload(&from, &to).await?;
        }
        Ok(())
    }

    /// Copies from the lake whichever is missing here, if it has been pushed.
    pub async fn pull(&self, storage: &Storage) -> Result<()> {
        let mut wanted = Vec::new();
        if !self.library.is_file() && std::env::var_os("ORT_DYLIB_PATH").is_none() {
            wanted.push((self.pushed[1].clone(), self.library.clone()));
        }
        if !self.model.join(LAST_FILE).is_file() {
            let mut objects: Vec<_> = storage.store().list(Some(&self.pushed[0].as_str().into())).try_collect().await?;
            objects.sort_by_key(|object| object.location.filename() == Some(LAST_FILE));
            wanted.extend(objects.iter().filter_map(|object| {
                Some((object.location.to_string(), self.model.join(object.location.filename()?)))
            }));
        }
        for (from, to) in wanted {
            let file = staged(&to)?;
            match storage.download(&from, None, file.as_file()).await {
                Ok(()) => _ = file.persist(to)?,
                Err(error) if storage::is_not_found(&error) => {}
                Err(error) => return Err(error.context(format!("cannot read {}/{from}", storage.location()))),
            }
        }
        Ok(())
    }

    /// Blocks for about a second.
    pub fn load(&self) -> Result<Model> {
        self.check_given()?;
        if !self.is_ready() {
            bail!(
                "the sentiment model is not on this machine; run `viewlake model fetch`, or for functions `viewlake model push`"
            );
        }
        if self.name == "default" {
            self.renew_graph();
        }
        Model::load(&self.name, &self.model, &self.library)
            .with_context(|| format!("cannot load the model in {}", self.model.display()))
    }

    /// An earlier release's folder gets this one's graph, so that an upgrade needs no download.
    fn renew_graph(&self) {
        let path = self.model.join("model.onnx");
        if std::fs::read(&path).is_ok_and(|stored| stored == GRAPH) {
            return;
        }
        if let Err(error) = save(&path, GRAPH) {
            tracing::warn!("an earlier release's sentiment model stays in use: {error:#}");
        }
    }
}
