//! The dependency graph of the program as specialised to the schema. It has only the extensions that
//! some stratum depends on.

use crate::compile::program::{Extension, Stratum};
use crate::compile::specialise::Specialiser;
use crate::terms::id::{ANY, Id, UNBOUND};
use crate::terms::{Map, Set};
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub struct Dependency {
    pub target: u32,
    /// Absent for an aggregation.
    pub clause: Option<usize>,
    /// Present if the target is negated or aggregated.
    pub stratum: Option<Stratum>,
}

#[derive(Default)]
pub struct DependencyGraph {
    /// By number.
    pub extensions: Vec<Extension>,
    numbers: Map<Extension, u32>,
    pub edges: Vec<Vec<Dependency>>,
    /// The parts of the schema that were read.
    pub schema: Set<Extension>,
}

/// The edges of one extension, each target once for each stratum.
#[derive(Default)]
struct OutEdges {
    edges: Vec<Dependency>,
    seen: Set<(u32, Option<Stratum>)>,
}

impl OutEdges {
    fn add(&mut self, edge: Dependency) {
        if self.seen.insert((edge.target, edge.stratum)) {
            self.edges.push(edge);
        }
    }
}

impl DependencyGraph {
    pub fn new(specialiser: &Specialiser<'_>) -> Self {
        let program = specialiser.program;
        let mut graph = Self::default();
        for &stratum in &program.strata {
            graph.number(match stratum {
                Stratum::Negation(number) => {
                    let clause = &program.clauses[number];
                    program.extension(&clause.head, &clause.unbound_row())
                }
                Stratum::Aggregation(number) => {
                    Extension::whole(program.aggregations[number].relation)
                }
            });
        }
        while let Some(&extension) = graph.extensions.get(graph.edges.len()) {
            let edges = graph.dependencies(specialiser, extension);
            graph.edges.push(edges);
        }
        graph
    }

    fn number(&mut self, extension: Extension) -> u32 {
        *self.numbers.entry(extension).or_insert_with(|| {
            self.extensions.push(extension);
            self.extensions.len() as u32 - 1
        })
    }

    fn dependencies(
        &mut self,
        specialiser: &Specialiser<'_>,
        extension: Extension,
    ) -> Vec<Dependency> {
        let program = specialiser.program;
        let mut out = OutEdges::default();
        if let Some(number) =
            program.aggregations.iter().position(|other| other.relation == extension.relation)
        {
            let aggregation = &program.aggregations[number];
            let row = vec![UNBOUND; aggregation.width()];
            for atom in &aggregation.atom.body.atoms {
                let target = self.number(program.extension(atom, &row));
                out.add(Dependency {
                    target,
                    clause: None,
                    stratum: Some(Stratum::Aggregation(number)),
                });
            }
        }
        let producers: Vec<usize> = match extension.relation {
            ANY => (0..program.clauses.len()).collect(),
            relation => program.producers(relation).collect(),
        };
        for number in producers {
            let clause = &program.clauses[number];
            if clause.origin.is_ambient && !clause.has_negation() {
                continue;
            }
            if let Some(row) = program.bind_head(clause, extension) {
                self.add_clause(specialiser, number, &row, &mut out);
            }
        }
        out.edges
    }

    /// Adds the edges of each member of the clause that agrees with `row`.
    fn add_clause(
        &mut self,
        specialiser: &Specialiser<'_>,
        number: usize,
        row: &[Id],
        out: &mut OutEdges,
    ) {
        let program = specialiser.program;
        let clause = &program.clauses[number];
        // A first axiom would bring a member to life, so even an empty part of the schema counts as read.
        for (atom, is_schema) in clause.body.atoms.iter().zip(specialiser.schema_atoms(clause, row))
        {
            if is_schema {
                self.schema.insert(program.extension(atom, row));
            }
        }
        specialiser.for_each_member(clause, row, |member| {
            for (atom, &is_axiom) in clause.body.atoms.iter().zip(member.is_axiom) {
                let read = program.extension(atom, member.row);
                if is_axiom {
                    self.schema.insert(read);
                }
                out.add(Dependency {
                    target: self.number(read),
                    clause: Some(number),
                    stratum: None,
                });
            }
            for atom in clause.body.negated_atoms() {
                let target = self.number(program.extension(atom, member.row));
                out.add(Dependency {
                    target,
                    clause: Some(number),
                    stratum: Some(Stratum::Negation(number)),
                });
            }
        });
    }

    /// A shortest cycle that starts with `first`, an edge of `start`: each extension, with the edge by which
    /// it depends on the next.
    pub fn cycle_through(&self, start: u32, first: Dependency) -> Vec<(Extension, Dependency)> {
        let mut reached_by: Map<u32, (u32, Dependency)> = Map::default();
        reached_by.insert(first.target, (start, first));
        let mut queue = VecDeque::from([first.target]);
        while !reached_by.contains_key(&start)
            && let Some(source) = queue.pop_front()
        {
            for edge in &self.edges[source as usize] {
                if !reached_by.contains_key(&edge.target) {
                    reached_by.insert(edge.target, (source, *edge));
                    queue.push_back(edge.target);
                }
            }
        }
        let mut cycle = Vec::new();
        let mut target = start;
        while let Some(&(source, edge)) = reached_by.get(&target) {
            cycle.push((self.extensions[source as usize], edge));
            if source == start {
                break;
            }
            target = source;
        }
        cycle.reverse();
        cycle
    }
}
