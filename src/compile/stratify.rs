//! Stratifies the specialised program. Positive rules need no order, so all that is wanted is an
//! order of the *gates*, the negations and aggregates, and a proof that none depends on itself.
//! Only the part of the program that some gate depends on is looked at.

use super::components::components;
use super::program::Program;
use super::specialise::{Extension, Specialiser};
use crate::store::Store;
use crate::syntax::{Atom, Printer};
use crate::terms::id::{Id, NONE};
use crate::terms::vocabulary::TYPE;
use crate::terms::{Map, Prefixes, Set, Terms};
use std::collections::VecDeque;
use std::ops::ControlFlow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stratum {
    /// A clause with `NOT`.
    Negation(usize),
    Aggregation(usize),
}

#[derive(Clone, Default)]
pub struct Stratification {
    /// Each after those that can change what it negates or aggregate_atoms.
    pub order: Vec<Stratum>,
    /// The parts of the schema that were read; while they stay the same, so does all of this.
    pub schema: Set<Extension>,
    /// For each node that a gate depends on, the most gates on a path down from it.
    levels: Map<Extension, u32>,
    /// A cycle through a gate: each node with the edge by which it depends on the next.
    cycle: Vec<(Extension, Dependency)>,
    /// Gates feed the schema, so a cycle may be an artefact of a gate that is not yet current.
    pub is_provisional: bool,
}

#[derive(Clone, Copy)]
struct Dependency {
    target: u32,
    /// The clause, or for an aggregation its gate alone.
    clause: Option<usize>,
    gate: Option<Stratum>,
}

#[derive(Default)]
struct DependencyGraph {
    nodes: Vec<Extension>,
    numbers: Map<Extension, u32>,
    edges: Vec<Vec<Dependency>>,
    schema: Set<Extension>,
}

impl Stratification {
    pub fn new(program: &Program, store: &Store) -> Self {
        let graph = DependencyGraph::new(&Specialiser { program, store });
        let (groups, group_of) = components(graph.nodes.len(), |node, n| {
            graph.edges[node as usize].get(n).map(|edge| edge.target)
        });
        let mut rank: Map<Stratum, u32> = Map::default();
        let mut levels = vec![0; groups.len()];
        let mut cycle = Vec::new();
        for (number, group) in groups.iter().enumerate() {
            for (&node, edge) in group
                .iter()
                .flat_map(|node| graph.edges[*node as usize].iter().map(move |edge| (node, edge)))
            {
                let below = group_of[edge.target as usize];
                levels[number] =
                    levels[number].max(levels[below as usize] + u32::from(edge.gate.is_some()));
                let Some(gate) = edge.gate else { continue };
                rank.entry(gate).and_modify(|rank| *rank = below.max(*rank)).or_insert(below);
                if below as usize == number && cycle.is_empty() {
                    cycle = graph.cycle_through(node, *edge);
                }
            }
        }
        let mut order: Vec<Stratum> = program.strata.clone();
        order.sort_by_key(|gate| rank.get(gate));
        let levels: Map<Extension, u32> = graph
            .nodes
            .iter()
            .zip(group_of)
            .map(|(&node, group)| (node, levels[group as usize]))
            .collect();
        let is_provisional =
            graph.schema.iter().any(|node| levels.get(node).is_some_and(|&level| level > 0));
        Self { order, is_provisional, schema: graph.schema, levels, cycle }
    }

    /// A gate that reads this node depends only on gates that read nodes of lower levels.
    pub fn level(&self, node: Extension) -> u32 {
        node.widening().find_map(|wider| self.levels.get(&wider).copied()).unwrap_or(0)
    }

    /// Describes a cycle through negation or aggregation, if there is one.
    pub fn cycle(&self, program: &Program, terms: &Terms, prefixes: &Prefixes) -> Option<String> {
        let printer = Printer { terms, prefixes, variables: &[] };
        let name = |node: Extension| match node {
            Extension { relation: NONE, .. } => "every triple".into(),
            Extension { relation: TYPE, key: NONE } => "every class".into(),
            Extension { relation: TYPE, key } => printer.term(key),
            Extension { relation, .. } => printer.term(relation),
        };
        // The compiler's own helpers mean nothing to the reader, so their edges run on.
        let is_private =
            |node: Extension| node.relation != NONE && terms.key(node.relation).starts_with("!b");
        let start = self.cycle.iter().position(|step| !is_private(step.0)).unwrap_or(0);
        let mut text = name(self.cycle.get(start)?.0);
        let mut how = "depends on";
        for place in start..start + self.cycle.len() {
            let (edge, target) = (
                self.cycle[place % self.cycle.len()].1,
                self.cycle[(place + 1) % self.cycle.len()].0,
            );
            let rule = match (edge.clause, edge.gate) {
                (Some(clause), _) => &program.clauses[clause].origin.name,
                (None, Some(Stratum::Aggregation(number))) => {
                    &program.aggregations[number].origin.name
                }
                (None, _) => continue,
            };
            how = match edge.gate {
                Some(Stratum::Negation(_)) => "depends on NOT",
                Some(Stratum::Aggregation(_)) => "depends on an AGGREGATE over",
                None => how,
            };
            if !is_private(target) {
                let which = if text.ends_with(')') { ", which" } else { "" };
                text += &format!("{which} {how} {} (rule {rule})", name(target));
                how = "depends on";
            }
        }
        Some(format!(
            "the rules cannot be stratified, as they have a cycle through negation or aggregation: {text}; \
             remove one of these rules or axioms, or derive into another class or property"
        ))
    }
}

impl DependencyGraph {
    fn new(specialiser: &Specialiser<'_>) -> Self {
        let program = specialiser.program;
        let mut graph = Self::default();
        for &gate in &program.strata {
            graph.number(match gate {
                Stratum::Negation(clause) => {
                    let clause = &program.clauses[clause];
                    specialiser.node(&clause.head, &vec![NONE; clause.width()])
                }
                Stratum::Aggregation(number) => {
                    Extension { relation: program.aggregations[number].relation, key: NONE }
                }
            });
        }
        while let Some(&node) = graph.nodes.get(graph.edges.len()) {
            let edges = graph.dependencies(specialiser, node);
            graph.edges.push(edges);
        }
        graph
    }

    fn number(&mut self, node: Extension) -> u32 {
        *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }

    fn dependencies(&mut self, specialiser: &Specialiser<'_>, node: Extension) -> Vec<Dependency> {
        let program = specialiser.program;
        let (mut edges, mut seen) = (Vec::new(), Set::default());
        let mut link = |graph: &mut Self, atom: &Atom, row: &[Id], clause, gate| {
            let target = graph.number(specialiser.node(atom, row));
            if seen.insert((target, gate)) {
                edges.push(Dependency { target, clause, gate });
            }
        };
        if let Some(number) =
            program.aggregations.iter().position(|other| other.relation == node.relation)
        {
            let aggregation = &program.aggregations[number];
            let row = vec![NONE; aggregation.origin.variables.len()];
            for atom in &aggregation.aggregate.body.atoms {
                link(self, atom, &row, None, Some(Stratum::Aggregation(number)));
            }
        }
        let candidates: Vec<usize> = match node.relation {
            NONE => (0..program.clauses.len()).collect(),
            relation => program.producers(relation).collect(),
        };
        for number in candidates {
            let clause = &program.clauses[number];
            let Some(row) = specialiser.aim(clause, node) else { continue };
            if clause.origin.is_ambient && !clause.has_negation() {
                continue;
            }
            // A first axiom would bring a member to life, so even an empty part counts as read.
            for (atom, _) in clause
                .body
                .atoms
                .iter()
                .zip(specialiser.schema_atoms(clause, &row))
                .filter(|atom| atom.1)
            {
                self.schema.insert(specialiser.node(atom, &row));
            }
            let _ = specialiser.members::<()>(clause, &row, &mut |row, matched| {
                for (atom, &is_schema) in clause.body.atoms.iter().zip(matched) {
                    self.schema.extend(is_schema.then(|| specialiser.node(atom, row)));
                    link(self, atom, row, Some(number), None);
                }
                for atom in clause.body.negations().flat_map(|body| &body.atoms) {
                    link(self, atom, row, Some(number), Some(Stratum::Negation(number)));
                }
                ControlFlow::Continue(())
            });
        }
        edges
    }

    /// A shortest cycle that starts with `first`, an edge of `start`.
    fn cycle_through(&self, start: u32, first: Dependency) -> Vec<(Extension, Dependency)> {
        let mut reached_by: Map<u32, (u32, Dependency)> =
            [(first.target, (start, first))].into_iter().collect();
        let mut queue = VecDeque::from([first.target]);
        while let Some(node) = queue.pop_front().filter(|_| !reached_by.contains_key(&start)) {
            for edge in &self.edges[node as usize] {
                reached_by.entry(edge.target).or_insert_with(|| {
                    queue.push_back(edge.target);
                    (node, *edge)
                });
            }
        }
        let steps = std::iter::successors(reached_by.get(&start), |step| {
            reached_by.get(&step.0).filter(|_| step.0 != start)
        });
        let mut cycle: Vec<_> =
            steps.map(|&(node, edge)| (self.nodes[node as usize], edge)).collect();
        cycle.reverse();
        cycle
    }
}
