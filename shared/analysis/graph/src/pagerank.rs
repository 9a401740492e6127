//! PageRank by power iteration, on every core.

use rayon::prelude::*;

use crate::Graph;

const DAMPING: f64 = 0.85;
/// Sums are taken per block and then in order, so that the result does not depend on the number of cores.
const BLOCK: usize = 4096;

impl Graph {
    /// Runs until the ranks change by less than `tolerance` in all. They sum to 1; a node with no links spreads its
    /// rank evenly.
    pub fn pagerank(&self, tolerance: f64) -> Vec<f64> {
        let count = self.nodes().len();
        let per_link = |node| {
            Some(self.links_to(node).len()).filter(|links| *links > 0).map_or(0.0, |links| DAMPING / links as f64)
        };
        let per_link: Vec<f64> = self.nodes().map(per_link).collect();
        let mut ranks = vec![1.0 / count as f64; count];
        let mut shares: Vec<f64> = ranks.iter().zip(&per_link).map(|(rank, part)| rank * part).collect();
        let mut next_shares = shares.clone();
        let mut linked = per_link.iter().filter(|part| **part > 0.0).count() as f64 / count as f64;
        loop {
            let even = (1.0 - DAMPING * linked) / count as f64;
            let update = |(block, (ranks, next_shares)): (usize, (&mut [f64], &mut [f64]))| {
                let mut change = 0.0;
                let mut linked = 0.0;
                for (node, (rank, share)) in (block * BLOCK..).zip(ranks.iter_mut().zip(next_shares)) {
                    let new =
                        even + self.links_from(node as u32).iter().map(|from| shares[*from as usize]).sum::<f64>();
                    change += (new - *rank).abs();
                    linked += if per_link[node] > 0.0 { new } else { 0.0 };
                    *rank = new;
                    *share = new * per_link[node];
                }
                (change, linked)
            };
            let blocks: Vec<_> =
                ranks.par_chunks_mut(BLOCK).zip(next_shares.par_chunks_mut(BLOCK)).enumerate().map(update).collect();
            std::mem::swap(&mut shares, &mut next_shares);
            linked = blocks.iter().map(|block| block.1).sum();
            if blocks.iter().map(|block| block.0).sum::<f64>() < tolerance {
                return ranks;
            }
        }
    }
}
