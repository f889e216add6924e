//! Property paths. Repetition is a search with a set of visited nodes, so it ends on cycles and
//! needs no stack however long the path.

use super::executor::{Executor, Sink, joined};
use crate::sparql::plan::Path;
use crate::syntax::Arg;
use crate::terms::Set;
use crate::terms::id::{Id, NONE};

type NodeSink<'v> = &'v mut dyn FnMut(Id) -> bool;

impl Executor<'_> {
    pub fn path(&self, from: Arg, path: &Path, to: Arg, row: &[Id], sink: Sink<'_>) -> bool {
        let forward = from.value(row) != NONE || to.value(row) == NONE;
        let (near, far) = if forward { (from, to) } else { (to, from) };
        let mut walk_from = |start: Id| {
            self.follow(path, start, forward, &mut |end| {
                let bindings = near
                    .var()
                    .map(|var| (var, start))
                    .into_iter()
                    .chain(far.var().map(|var| (var, end)));
                far.constant().is_some_and(|wanted| wanted != end) || joined(row, bindings, sink)
            })
        };
        match near.value(row) {
            NONE => {
                let mut starts = Set::default();
                self.starts(path, true, &mut |node| !starts.insert(node) || self.query.hold(8)) && {
                    let mut starts: Vec<Id> = starts.into_iter().collect();
                    starts.sort_unstable();
                    starts.into_iter().all(walk_from)
                }
            }
            // Between two variables, a path of no links joins only the graph's own nodes.
            start
                if from.var().and(to.var()).is_some()
                    && path.may_be_empty()
                    && !self.is_node(start) =>
            {
                true
            }
            start => walk_from(start),
        }
    }

    fn is_node(&self, term: Id) -> bool {
        !(self.graph.triples([term, NONE, NONE], |_| false)
            && self.graph.triples([NONE, NONE, term], |_| false))
    }

    /// Visits, with repeats, some nodes that include all where the path can start.
    fn starts(&self, path: &Path, forward: bool, visit: NodeSink<'_>) -> bool {
        let meter = self.query.meter;
        match path {
            _ if path.may_be_empty() => {
                self.graph.triples([NONE; 3], |[s, _, o]| meter.spend(1) && visit(s) && visit(o))
            }
            Path::Link(_) | Path::Except(_) => {
                let predicate = if let Path::Link(predicate) = path { *predicate } else { NONE };
                self.graph.triples([NONE, predicate, NONE], |[s, _, o]| {
                    meter.spend(1) && visit(if forward { s } else { o })
                })
            }
            Path::Reverse(path) => self.starts(path, !forward, visit),
            Path::Sequence(a, b) => self.starts(if forward { a } else { b }, forward, visit),
            Path::Either(a, b) => self.starts(a, forward, visit) && self.starts(b, forward, visit),
            Path::Repeat { path, .. } => self.starts(path, forward, visit),
        }
    }

    /// Visits the other end of each path from `node`.
    fn follow(&self, path: &Path, node: Id, forward: bool, visit: NodeSink<'_>) -> bool {
        let mut links = |predicate: Id, except: &[Id]| {
            let pattern = if forward { [node, predicate, NONE] } else { [NONE, predicate, node] };
            self.query.meter.spend(1)
                && self.graph.triples(pattern, |[s, p, o]| {
                    self.query.meter.spend(1)
                        && (except.contains(&p) || visit(if forward { o } else { s }))
                })
        };
        match path {
            Path::Link(predicate) => links(*predicate, &[]),
            Path::Except(predicates) => links(NONE, predicates),
            Path::Reverse(path) => self.follow(path, node, !forward, visit),
            Path::Sequence(a, b) => {
                let (first, second) = if forward { (a, b) } else { (b, a) };
                self.follow(first, node, forward, &mut |middle| {
                    self.follow(second, middle, forward, visit)
                })
            }
            Path::Either(a, b) => {
                self.follow(a, node, forward, visit) && self.follow(b, node, forward, visit)
            }
            Path::Repeat { path, zero, many } => {
                let (mut seen, mut pending) = (Set::default(), vec![node]);
                if *zero && seen.insert(node) && !visit(node) {
                    return false;
                }
                while let Some(next) = pending.pop() {
                    let mut reach = |end| {
                        !seen.insert(end) || {
                            pending.extend(many.then_some(end));
                            visit(end)
                        }
                    };
                    if !self.follow(path, next, forward, &mut reach) {
                        return false;
                    }
                }
                true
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
