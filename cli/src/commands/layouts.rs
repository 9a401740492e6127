//! `layouts`: the exports that `ingest` knows.

use anyhow::Result;
use layouts::Layout;
use serde_json::json;

use crate::output::Output;

pub fn run(output: &Output) -> Result<()> {
    let mut known: Vec<_> = Layout::known()?.iter().collect();
    known.sort_by_key(|layout| &layout.name);
    let row = |layout: &&std::sync::Arc<Layout>| {
        let action = if layout.refuse.is_some() { "refused, with advice" } else { "read" };
        json!({"name": layout.name, "about": layout.about, "is": action})
    };
    output.print(&["name", "about", "is"], &known.iter().map(row).collect::<Vec<_>>())
}
