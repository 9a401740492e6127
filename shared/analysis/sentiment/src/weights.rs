//! Fills the committed graph with the pretrained encoder's weights, quantised here so that nobody needs Python.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use safetensors::{Dtype, SafeTensors};
use serde::Deserialize;

pub(crate) const GRAPH: &[u8] = include_bytes!("../model/graph.onnx");
pub(crate) const LAYOUT: &str = include_str!("../model/layout.json");

/// Where the graph expects each tensor in `weights.bin`.
#[derive(Deserialize)]
pub(crate) struct Layout {
    pub repo: String,
    pub revision: String,
    /// SHA-256 by name.
    pub files: HashMap<String, String>,
    size: usize,
    tensors: Vec<Placed>,
}

#[derive(Deserialize)]
struct Placed {
    source: String,
    form: Form,
    offset: usize,
    #[serde(default)]
    scales_offset: usize,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Form {
    F32,
    Int8Rows,
    Int8Transposed,
}

impl Layout {
    pub fn fill(&self, pretrained: &[u8]) -> Result<Vec<u8>> {
        let tensors = SafeTensors::deserialize(pretrained)?;
        let mut weights = vec![0; self.size];
        for placed in &self.tensors {
            let tensor = tensors.tensor(&placed.source).with_context(|| placed.source.clone())?;
            ensure!(tensor.dtype() == Dtype::F32, "{} is not float32", placed.source);
            if placed.form == Form::F32 {
                weights[placed.offset..][..tensor.data().len()].copy_from_slice(tensor.data());
                continue;
            }
            let rows = tensor.shape()[0];
            let columns = tensor.shape()[1];
            let (row_stride, column_stride) = if placed.form == Form::Int8Rows { (columns, 1) } else { (1, rows) };
            for (row, bytes) in tensor.data().chunks_exact(columns * 4).enumerate() {
                let values = bytes.as_chunks::<4>().0.iter().map(|value| f32::from_le_bytes(*value));
                let largest = values.clone().map(f32::abs).fold(0.0, f32::max);
                let scale = if largest == 0.0 { 1.0 } else { largest / 127.0 };
                weights[placed.scales_offset + row * 4..][..4].copy_from_slice(&scale.to_le_bytes());
                for (column, value) in values.enumerate() {
                    weights[placed.offset + row * row_stride + column * column_stride] =
                        (value / scale).round_ties_even() as i8 as u8;
                }
            }
        }
        Ok(weights)
    }
}
