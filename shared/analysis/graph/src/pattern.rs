//! Patterns of links among up to four distinct videos, such as `(a)->(b); (b)->(a)`.

use anyhow::Result;
use settings::usage_error;

use crate::Graph;

const MOST_VIDEOS: usize = 4;

pub struct Pattern {
    /// In order of first mention, which is the order of a match's nodes.
    pub names: Vec<String>,
    links: Vec<(usize, usize)>,
    /// The order in which places are filled: each is linked to an earlier one.
    order: Vec<usize>,
}

impl Pattern {
    /// The patterns of the `graph_motifs` report, by name.
    pub fn standard() -> Result<Vec<(&'static str, Self)>> {
        let patterns = [
            ("chain", "(a)->(b)->(c)"),
            ("link", "(a)->(b)"),
            ("mutual", "(a)->(b)->(a)"),
            ("triangle", "(a)->(b)->(c)->(a)"),
        ];
        patterns.into_iter().map(|(name, text)| Ok((name, Self::parse(text)?))).collect()
    }

    pub fn parse(text: &str) -> Result<Self> {
        let mut names = Vec::<String>::new();
        let mut links = Vec::new();
        let compact: String = text.split_whitespace().collect::<String>().to_lowercase().replace("-[]-", "-");
        for path in compact.split([';', ',']).filter(|path| !path.is_empty()) {
            let mut previous = None;
            let mut rest = path;
            while !rest.is_empty() {
                let hop = rest.split_once('(').and_then(|(arrow, after)| Some((arrow, after.split_once(')')?)));
                let is_name = |name: &str| {
                    name.starts_with(|first: char| first.is_ascii_alphabetic())
                        && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
                };
                let Some((arrow, (name, after))) = hop.filter(|(_, (name, _))| is_name(name)) else {
                    usage_error!("cannot read `{rest}` in the pattern; write links such as (a)->(b); (b)->(c)");
                };
                let place = names.iter().position(|known| known == name).unwrap_or(names.len());
                if place == names.len() {
                    names.push(name.to_owned());
                }
                match (previous.replace(place), arrow) {
                    (None, "") => {}
                    (Some(from), "->") => links.push((from, place)),
                    (Some(to), "<-") => links.push((place, to)),
                    _ => usage_error!("expected -> or <- between two videos in `{path}`"),
                }
                rest = after;
            }
        }
        if !(1..=MOST_VIDEOS).contains(&names.len()) {
            usage_error!("a pattern has from 1 to {MOST_VIDEOS} videos, and this one has {}", names.len());
        }
        let mut order = vec![0];
        while order.len() < names.len() {
            let reached =
                links.iter().flat_map(|(a, b)| [(a, b), (b, a)]).find(|(a, b)| order.contains(a) && !order.contains(b));
            let Some((_, next)) = reached else {
                usage_error!("every video in a pattern must be linked to the others")
            };
            order.push(*next);
        }
        Ok(Self { names, links, order })
    }

    /// Calls `found` with each match until it returns false. `allowed` says whether a node may fill a place.
    pub fn search(&self, graph: &Graph, allowed: &dyn Fn(usize, u32) -> bool, found: &mut dyn FnMut(&[u32]) -> bool) {
        let mut nodes = vec![0; self.names.len()];
        let _ = graph.nodes().all(|node| self.fill(0, node, &mut nodes, graph, allowed, found));
    }

    /// Tries `node` in the next place. False once the search is to stop.
    fn fill(
        &self,
        depth: usize,
        node: u32,
        nodes: &mut [u32],
        graph: &Graph,
        allowed: &dyn Fn(usize, u32) -> bool,
        found: &mut dyn FnMut(&[u32]) -> bool,
    ) -> bool {
        let place = self.order[depth];
        let filled = &self.order[..=depth];
        nodes[place] = node;
        let holds = |(from, to): &(usize, usize)| {
            let is_new = (*from == place || *to == place) && filled.contains(from) && filled.contains(to);
            !is_new || graph.links_to(nodes[*from]).binary_search(&nodes[*to]).is_ok()
        };
        if !allowed(place, node)
            || filled[..depth].iter().any(|other| nodes[*other] == node)
            || !self.links.iter().all(holds)
        {
            return true;
        }
        let Some(next) = self.order.get(depth + 1) else { return found(nodes) };
        let reachable = self.links.iter().filter_map(|(from, to)| match (from == next, to == next) {
            (false, true) if filled.contains(from) => Some(graph.links_to(nodes[*from])),
            (true, false) if filled.contains(to) => Some(graph.links_from(nodes[*to])),
            _ => None,
        });
        let candidates = reachable.min_by_key(|candidates| candidates.len()).unwrap_or_default();
        candidates.iter().all(|candidate| self.fill(depth + 1, *candidate, nodes, graph, allowed, found))
    }
}
