//! Property paths. Repetition is a search with a set of visited nodes, so it ends on cycles and
//! needs no stack however long the path.

use super::executor::{Executor, Sink, joined};
use crate::budget::{Flow, Stop, found};
use crate::sparql::plan::Path;
use crate::syntax::Arg;
use crate::terms::Set;
use crate::terms::id::{ANY, Id, UNBOUND};

/// A node in a set, with its share of the spare room.
const BYTES_PER_NODE: usize = 2 * size_of::<Id>();

type NodeSink<'v> = &'v mut dyn FnMut(Id) -> Flow;

impl Executor<'_> {
    pub fn path(&self, from: Arg, path: &Path, to: Arg, row: &[Id], sink: Sink<'_>) -> Flow {
        let forward = from.is_bound(row) || !to.is_bound(row);
        let (near, far) = if forward { (from, to) } else { (to, from) };
        let mut walk_from = |start: Id| {
            self.follow(path, start, forward, &mut |end| {
                if far.constant().is_some_and(|wanted| wanted != end) {
                    return Ok(());
                }
                let near = near.var().map(|var| (var, start));
                joined(row, near.into_iter().chain(far.var().map(|var| (var, end))), sink)
            })
        };
        let start = near.value(row);
        if start == UNBOUND {
            let starts = self.all_starts(path)?;
            let mut charge = self.query.account().charge();
            charge.add(size_of_val(&starts[..]))?;
            return starts.into_iter().try_for_each(walk_from);
        }
        // Between two variables, a path of no links joins only the graph's own nodes.
        let is_between_variables = from.var().is_some() && to.var().is_some();
        if is_between_variables && path.may_be_empty() && !self.is_node(start)? {
            return Ok(());
        }
        walk_from(start)
    }

    fn is_node(&self, term: Id) -> Flow<bool> {
        let has = |pattern| found(self.graph.triples(pattern, |_| Err(Stop::Enough)));
        Ok(has([term, ANY, ANY])? || has([ANY, ANY, term])?)
    }

    /// In order, some nodes that include all where the path can start.
    fn all_starts(&self, path: &Path) -> Flow<Vec<Id>> {
        let mut starts = self.query.held::<Set<Id>>(BYTES_PER_NODE);
        self.starts(path, true, &mut |node| starts.insert(node).map(drop))?;
        let mut starts: Vec<Id> = starts.iter().copied().collect();
        starts.sort_unstable();
        Ok(starts)
    }

    /// Visits those nodes, with repeats.
    fn starts(&self, path: &Path, forward: bool, visit: NodeSink<'_>) -> Flow {
        let meter = self.query.meter;
        if path.may_be_empty() {
            return self.graph.triples([ANY; 3], |[s, _, o]| {
                meter.spend(1)?;
                visit(s)?;
                visit(o)
            });
        }
        let mut ends_of = |predicate: Id| {
            self.graph.triples([ANY, predicate, ANY], |[s, _, o]| {
                meter.spend(1)?;
                visit(if forward { s } else { o })
            })
        };
        match path {
            Path::Link(predicate) => ends_of(*predicate),
            Path::Except(_) => ends_of(ANY),
            Path::Reverse(path) => self.starts(path, !forward, visit),
            Path::Sequence(a, b) => self.starts(if forward { a } else { b }, forward, visit),
            Path::Either(a, b) => {
                self.starts(a, forward, visit)?;
                self.starts(b, forward, visit)
            }
            Path::Repeat { path, .. } => self.starts(path, forward, visit),
        }
    }

    /// Visits the other end of each path from `node`.
    fn follow(&self, path: &Path, node: Id, forward: bool, visit: NodeSink<'_>) -> Flow {
        let mut links = |predicate: Id, except: &[Id]| {
            self.query.meter.spend(1)?;
            let pattern = if forward { [node, predicate, ANY] } else { [ANY, predicate, node] };
            self.graph.triples(pattern, |[s, p, o]| {
                self.query.meter.spend(1)?;
                if except.contains(&p) {
                    return Ok(());
                }
                visit(if forward { o } else { s })
            })
        };
        match path {
            Path::Link(predicate) => links(*predicate, &[]),
            Path::Except(predicates) => links(ANY, predicates),
            Path::Reverse(path) => self.follow(path, node, !forward, visit),
            Path::Sequence(a, b) => {
                let (first, second) = if forward { (a, b) } else { (b, a) };
                self.follow(first, node, forward, &mut |middle| {
                    self.follow(second, middle, forward, visit)
                })
            }
            Path::Either(a, b) => {
                self.follow(a, node, forward, visit)?;
                self.follow(b, node, forward, visit)
            }
            Path::Repeat { path, zero, many } => {
                let mut seen = self.query.held::<Set<Id>>(BYTES_PER_NODE);
                if *zero {
                    seen.insert(node)?;
                    visit(node)?;
                }
                let mut pending = vec![node];
                while let Some(next) = pending.pop() {
                    self.follow(path, next, forward, &mut |end| {
                        if !seen.insert(end)? {
                            return Ok(());
                        }
                        if *many {
                            pending.push(end);
                        }
                        visit(end)
                    })?;
                }
                Ok(())
            }
        }
    }
}

impl Path {
    fn may_be_empty(&self) -> bool {
        match self {
            Self::Link(_) | Self::Except(_) => false,
            Self::Reverse(path) => path.may_be_empty(),
            Self::Sequence(a, b) => a.may_be_empty() && b.may_be_empty(),
            Self::Either(a, b) => a.may_be_empty() || b.may_be_empty(),
            Self::Repeat { path, zero, .. } => *zero || path.may_be_empty(),
        }
    }
}
