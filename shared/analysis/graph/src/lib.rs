//! The graph of related videos, as compact adjacency arrays. Nodes are numbered in the order of their ids.

mod pagerank;
mod pattern;

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

pub use pattern::Pattern;

const ID_BYTES: usize = 11;

#[derive(Default)]
pub struct GraphBuilder {
    numbers: HashMap<[u8; ID_BYTES], u32>,
    links: Vec<(u32, u32)>,
}

pub struct Graph {
    ids: Vec<[u8; ID_BYTES]>,
    outward: Adjacency,
    inward: Adjacency,
}

struct Adjacency {
    /// Where each node's neighbours begin, and one more for the end.
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

impl GraphBuilder {
    /// Anything that is not 11 bytes long, as YouTube's ids are, is passed over.
    pub fn add<'a>(&mut self, video_id: &str, related: impl Iterator<Item = &'a str>) {
        let Some(from) = self.number(video_id) else { return };
        for id in related {
            if let Some(to) = self.number(id) {
                self.links.push((from, to));
            }
        }
    }

    fn number(&mut self, id: &str) -> Option<u32> {
        let next = self.numbers.len() as u32;
        Some(*self.numbers.entry(id.as_bytes().try_into().ok()?).or_insert(next))
    }

    pub fn finish(self) -> Graph {
        let mut ids = self.numbers.into_iter().collect::<Vec<_>>();
        let mut links = self.links;
        ids.par_sort_unstable();
        let mut renumbered = vec![0; ids.len()];
        (0..).zip(&ids).for_each(|(new, (_, old))| renumbered[*old as usize] = new);
        links.par_iter_mut().for_each(|link| *link = (renumbered[link.0 as usize], renumbered[link.1 as usize]));
        links.par_sort_unstable();
        links.dedup();
        let (outward, inward) = rayon::join(
            || Adjacency::new(ids.len(), links.iter().copied()),
            || Adjacency::new(ids.len(), links.iter().map(|(from, to)| (*to, *from))),
        );
        Graph { ids: ids.into_iter().map(|(id, _)| id).collect(), outward, inward }
    }
}

impl Adjacency {
    /// Each node's neighbours keep the order in which they come.
    fn new(nodes: usize, links: impl ExactSizeIterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; nodes + 1];
        links.clone().for_each(|(node, _)| starts[node as usize + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let mut next = starts.clone();
        let mut neighbours = vec![0; links.len()];
        for (node, neighbour) in links {
            neighbours[next[node as usize]] = neighbour;
            next[node as usize] += 1;
        }
        Self { starts, neighbours }
    }

    fn of(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

impl Graph {
    pub fn nodes(&self) -> Range<u32> {
        0..self.ids.len() as u32
    }

    pub fn id(&self, node: u32) -> &str {
        str::from_utf8(&self.ids[node as usize]).unwrap_or_default()
    }

    pub fn node(&self, id: &str) -> Option<u32> {
        self.ids.binary_search_by(|known| known.as_slice().cmp(id.as_bytes())).ok().map(|node| node as u32)
    }

    /// In order.
    pub fn links_to(&self, node: u32) -> &[u32] {
        self.outward.of(node)
    }

    pub fn links_from(&self, node: u32) -> &[u32] {
        self.inward.of(node)
    }
}
