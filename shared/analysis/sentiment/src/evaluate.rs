//! F1 against labelled text.

use crate::CLASSES;

/// From a class's name, or its number as in [`CLASSES`].
pub fn class_named(label: &str) -> Option<usize> {
    let label = label.trim().to_lowercase();
    (0..3).find(|class| label == CLASSES[*class] || label == class.to_string())
}

/// Counts by true class and then by predicted class.
#[derive(Default)]
pub struct Confusion(pub [[u32; 3]; 3]);

impl Confusion {
    pub fn rows(&self, class: usize) -> u32 {
        self.0[class].iter().sum()
    }

    pub fn f1(&self, class: usize) -> f64 {
        let predicted: u32 = self.0.iter().map(|truth| truth[class]).sum();
        2.0 * f64::from(self.0[class][class]) / f64::from((self.rows(class) + predicted).max(1))
    }

    pub fn macro_f1(&self) -> f64 {
        (0..3).map(|class| self.f1(class)).sum::<f64>() / 3.0
    }

    pub fn weighted_f1(&self) -> f64 {
        let total: u32 = self.0.iter().flatten().sum();
        (0..3).map(|class| self.f1(class) * f64::from(self.rows(class))).sum::<f64>() / f64::from(total.max(1))
    }
}
