//! `r(x, y) :- r(a, b), e(a, x), f(b, y)`, for new facts of `r`: one search that walks both graphs in step.
//!
//! It takes all new `b` of one `a` together, so a `y` that several of them lead to is paired once. And it
//! goes to the end of every path, where rounds of joins would sort and merge at each link.

use super::adjacency::Adjacency;
use super::pair_set::{Marked, Partners};
use crate::budget::Meter;
use crate::compile::SameGeneration;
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
    has_view: bool,
}

impl<'a> SameGenerationSearch<'a> {
    /// `None` if the rule must be kept from seeing some facts of its relations, or one is empty.
    pub fn new(shape: &SameGeneration, sources: Sources<'a>) -> Option<Self> {
        let stored = |id: Id| {
            sources
                .after
                .get(id)
                .filter(|_| sources.view.is_none_or(|view| !view.tautologies.may_have(id)))
        };
        let [left, right] = shape.edges.map(|(id, from)| Some(stored(id)?.by(from)));
        Some(Self {
            relation: shape.relation,
            seeds: sources.seed.get(shape.relation)?.by(Order::Subject),
            known: stored(shape.relation)?.by(Order::Subject),
            edges: [left?, right?],
            has_view: sources.view.is_some(),
        })
    }

    /// Paths meet, so threads that shared the seeds would repeat each other's work.
    pub fn run(&self, meter: &Meter<'_>, sink: &mut Derived<'_>) -> bool {
        meter.share(0..1, |_| {
            self.search(meter).map(|rows| sink.append(self.relation, rows)).is_some()
        })
    }

    fn search(&self, meter: &Meter<'_>) -> Option<Vec<u64>> {
        // Mostly both ends walk one graph, which is then read once.
        let mut graphs = self.edges.map(Adjacency::new);
        let (left, right) = (0, usize::from(!std::ptr::eq(self.edges[0], self.edges[1])));
        let is_shown = |id: Id| !(self.has_view && id::is_internal(id));
        let mut partners = Partners::default();
        for (a, b) in self.seeds.iter().map(|&seed| (first(seed), second(seed))) {
            if is_shown(a) && is_shown(b) {
                partners.seed(graphs[left].number(a), graphs[right].number(b));
            }
        }
        // With parents before children, a node off every cycle has all its partners at its one turn.
        // Finding that order may read the whole graph, which a few seeds must not cost.
        if self.seeds.len() * 4 >= self.edges[0].len() {
            partners.reorder(|starts| graphs[left].parents_first(starts));
        }
        let (mut known, has_old) = (self.known.cursor(), self.known.len() > self.seeds.len());
        let (mut reached, mut count) = (Marked::default(), 0);
        while let Some((a, bs)) = partners.take() {
            let places = graphs[left].successors(a);
            if places.is_empty() {
                continue;
            }
            reached.clear(&mut graphs[right]);
            let links: usize =
                bs.iter().map(|&b| graphs[right].mark_successors(b, &mut reached.nodes)).sum();
            let (left, right) = (&graphs[left], &graphs[right]);
            if self.has_view {
                reached.nodes.retain(|&y| is_shown(right.ids[y as usize]));
            }
            for &x in left.targets[places].iter().filter(|&&x| is_shown(left.ids[x as usize])) {
                let is_old = |y| known.contains(&pair(left.ids[x as usize], right.ids[y as usize]));
                count += partners.add(x, &mut reached, right, has_old.then_some(is_old));
                meter.budget.check_facts(count).ok()?;
                meter.spend(1 + reached.nodes.len() / 8).then_some(())?;
            }
            meter.spend(links / 8).then_some(())?;
        }
        Some(partners.into_rows([&graphs[left].ids, &graphs[right].ids], count))
    }
}
