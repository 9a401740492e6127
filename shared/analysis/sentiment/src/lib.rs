//! Three-class sentiment from an ONNX model, and getting that model and its runtime onto the machine.

mod cache;
mod download;
pub mod evaluate;
mod hub;
mod model;
mod runtime;
mod weights;

pub use cache::Cache;
pub use model::Model;

/// The order of [`Probabilities`].
pub const CLASSES: [&str; 3] = ["negative", "neutral", "positive"];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Probabilities(pub [f64; 3]);

impl Probabilities {
    /// The most probable class, as an index into [`CLASSES`]. A tie is neutral.
    pub fn class(&self) -> usize {
        let [negative, neutral, positive] = self.0;
        if positive > negative.max(neutral) { 2 } else { usize::from(negative <= positive.max(neutral)) }
    }

    pub fn confidence(&self) -> f64 {
        self.0[self.class()]
    }

    pub fn score(&self) -> f64 {
        self.0[2] - self.0[0]
    }

    pub fn counted_as(&self, threshold: f64) -> usize {
        if self.confidence() >= threshold { self.class() } else { 1 }
    }
}
