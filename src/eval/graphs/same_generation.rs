//! `r(x, y) :- r(a, b), e(a, x), f(b, y)`, for new facts of `r`: one search that walks both graphs in step.
//!
//! It takes all new `b` of one `a` together, so a `y` that several of them lead to is paired once. And it
//! goes to the end of every path, where rounds of joins would sort and merge at each link.

use super::adjacency::Adjacency;
use super::pair_set::{Marked, PairSet};
use crate::budget::{Flow, Meter, Stop};
use crate::compile::SameGenerationShape;
use crate::eval::derived::Derived;
use crate::eval::join::Sources;
use crate::store::{Order, Tree};
use crate::terms::id::{self, Id, first, pair, second};

pub struct SameGenerationSearch<'a> {
    relation: Id,
    /// The new pairs, and all pairs. The search need not pass an old one.
    seeds: &'a Tree<u64>,
    known: &'a Tree<u64>,
    edges: [&'a Tree<u64>; 2],
    /// Whether the rule is kept from seeing value nodes.
    hides_value_nodes: bool,
}

impl<'a> SameGenerationSearch<'a> {
    /// `None` if one of the relations is empty, or has facts that the rule must not see: then a join
    /// does the work.
    pub fn new(shape: &SameGenerationShape, sources: Sources<'a>) -> Option<Self> {
        let stored = |id: Id| {
            if sources.view.is_some_and(|view| view.tautologies.may_have(id)) {
                return None;
            }
            sources.after.get(id)
        };
        let [left, right] = shape.edges.map(|(id, from)| Some(stored(id)?.by(from)));
        Some(Self {
            relation: shape.relation,
            seeds: sources.seed.get(shape.relation)?.by(Order::Subject),
            known: stored(shape.relation)?.by(Order::Subject),
            edges: [left?, right?],
            hides_value_nodes: sources.view.is_some(),
        })
    }

    /// The search is one block, for one thread. Paths meet, so threads that shared the seeds would
    /// repeat each other's work.
    pub fn run(&self, meter: &Meter<'_>, derived: &mut Derived<'_>) -> Flow {
        meter.share(0..1, |_| {
            derived.append(self.relation, self.search(meter)?);
            Ok(())
        })
    }

    fn is_visible(&self, id: Id) -> bool {
        !self.hides_value_nodes || !id::is_internal(id)
    }

    fn search(&self, meter: &Meter<'_>) -> Flow<Vec<u64>> {
        // Mostly both ends walk one graph, which is then read once.
        let mut graphs = self.edges.map(Adjacency::new);
        let left = 0;
        let right = if std::ptr::eq(self.edges[0], self.edges[1]) { 0 } else { 1 };
        let mut pairs = PairSet::default();
        for &seed in self.seeds.iter() {
            let (a, b) = (first(seed), second(seed));
            if self.is_visible(a) && self.is_visible(b) {
                pairs.seed(graphs[left].number(a), graphs[right].number(b));
            }
        }
        // With parents before children, a node that is on no cycle has all its pairs at its one turn.
        // Finding that order may read the whole graph, which a few seeds must not cost.
        if self.seeds.len() * 4 >= self.edges[0].len() {
            pairs.reorder(|starts| graphs[left].parents_first(starts));
        }
        let mut known = self.known.cursor();
        let has_old = self.known.len() > self.seeds.len();
        let mut reached = Marked::default();
        let mut count = 0;
        while let Some((a, bs)) = pairs.take() {
            let places = graphs[left].successors(a);
            if places.is_empty() {
                continue;
            }
            reached.clear(&mut graphs[right]);
            let mut links = 0;
            for &b in bs {
                links += graphs[right].mark_successors(b, &mut reached.nodes);
            }
            let (left, right) = (&graphs[left], &graphs[right]);
            if self.hides_value_nodes {
                reached.nodes.retain(|&y| self.is_visible(right.id(y)));
            }
            for &x in &left.targets[places] {
                if !self.is_visible(left.id(x)) {
                    continue;
                }
                let is_old = |y| known.contains(&pair(left.id(x), right.id(y)));
                count += pairs.add(x, &mut reached, right, has_old.then_some(is_old));
                meter.budget.check_facts(count).map_err(|_| Stop::Failed)?;
                meter.spend(1 + reached.nodes.len() / 8)?;
            }
            meter.spend(links / 8)?;
        }
        Ok(pairs.into_rows(&graphs[left].ids, &graphs[right].ids, count))
    }
}
