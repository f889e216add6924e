//! Finds what must be derived for some predicates and classes to be complete: all that they depend
//! on in the program as specialised to the schema.

use super::program::{Clause, Program};
use super::schema::Extensions;
use super::specialise::{Extension, Specialiser};
use crate::store::Store;
use crate::syntax::{Arg, Atom, Condition, Expr, Op};
use crate::terms::id::{self, Id};
use crate::terms::vocabulary::RDF;
use crate::terms::{Set, Terms};
use std::ops::ControlFlow;

#[derive(Clone, Default)]
pub struct Needs {
    /// The nodes to derive.
    pub kept: Extensions,
    /// Those of them that then have all their facts. The others lack only what ambient rules add.
    pub complete: Extensions,
    /// The parts of the schema that were read; while they stay the same, so does all of this.
    pub read: Set<Extension>,
}

struct NeedsSearch<'a> {
    specialiser: &'a Specialiser<'a>,
    schema: &'a Extensions,
    needs: Needs,
    /// Each with whether it is needed exactly, or only as axioms.
    pending: Vec<(Extension, bool)>,
    seen: Set<(Extension, bool)>,
}

impl Needs {
    pub fn new(
        specialiser: &Specialiser<'_>,
        schema: &Extensions,
        goals: impl IntoIterator<Item = Extension>,
    ) -> Self {
        let mut walk = NeedsSearch {
            specialiser,
            schema,
            needs: Self::default(),
            pending: Vec::new(),
            seen: Set::default(),
        };
        schema.0.iter().for_each(|&node| walk.want(node, false));
        goals.into_iter().for_each(|node| walk.want(node, true));
        while let Some((node, is_exact)) = walk.pending.pop() {
            walk.needs.kept.0.insert(node);
            if node == Extension::EVERY_TRIPLE {
                let all = Extensions(
                    specialiser.program.helpers().map(Extension::whole).chain([node]).collect(),
                );
                return Self { kept: all.clone(), complete: all, ..walk.needs };
            }
            if walk.expand(node, is_exact) {
                walk.needs.complete.0.insert(node);
            }
        }
        walk.needs
    }
}

impl NeedsSearch<'_> {
    fn want(&mut self, node: Extension, is_exact: bool) {
        let wanted = (Extension::of(node.relation, node.key), is_exact);
        self.pending.extend(self.seen.insert(wanted).then_some(wanted));
    }

    /// Returns whether the node will be complete.
    fn expand(&mut self, node: Extension, is_exact: bool) -> bool {
        let (specialiser, program) = (self.specialiser, self.specialiser.program);
        for atom in program
            .aggregation(node.relation)
            .into_iter()
            .flat_map(|found| &found.aggregate.body.atoms)
        {
            self.want(Extension::named_by(atom), true);
        }
        let mut is_complete = true;
        for clause in program.producers(node.relation).map(|number| &program.clauses[number]) {
            let Some(row) = specialiser.aim(clause, node).filter(|row| self.is_awake(clause, row))
            else {
                continue;
            };
            if clause.origin.is_ambient && clause.head.is_helper() {
                // It asks which terms are in use, and the asserted and kept triples have them all.
                self.needs.kept.0.extend(
                    clause
                        .body
                        .atoms
                        .iter()
                        .map(Extension::named_by)
                        .filter(|node| node.is_single()),
                );
                continue;
            }
            let follows = is_exact || !clause.origin.is_ambient;
            for (atom, _) in clause
                .body
                .atoms
                .iter()
                .zip(specialiser.schema_atoms(clause, &row))
                .filter(|atom| atom.1)
            {
                self.read(clause, atom, &row, node, true);
            }
            let _ =
                specialiser.members(clause, &row, &mut |row, matched| {
                    if !follows {
                        is_complete = false;
                        return ControlFlow::Break(());
                    }
                    clause.body.atoms.iter().zip(matched).for_each(|(atom, &is_schema)| {
                        self.read(clause, atom, row, node, is_schema)
                    });
                    clause
                        .body
                        .negations()
                        .flat_map(|body| &body.atoms)
                        .for_each(|atom| self.read(clause, atom, row, node, false));
                    ControlFlow::Continue(())
                });
        }
        is_complete
    }

    fn read(&mut self, clause: &Clause, atom: &Atom, row: &[Id], by: Extension, is_schema: bool) {
        let node = self.specialiser.node(atom, row);
        self.needs.read.extend(is_schema.then_some(node));
        if node != by {
            self.want(node, !clause.reads_as_axiom(atom, self.schema));
        }
    }

    /// Whether each atom about the schema has some match.
    fn is_awake(&mut self, clause: &Clause, row: &[Id]) -> bool {
        let unmatched = clause.unmatched(row, self.schema, self.specialiser.store);
        self.needs.read.extend(unmatched);
        unmatched.is_none()
    }
}

impl Clause {
    /// The node of an atom about the schema that nothing matches, which keeps the clause from firing.
    pub fn unmatched(&self, row: &[Id], schema: &Extensions, store: &Store) -> Option<Extension> {
        let is_certain = |atom: &&Atom| {
            self.reads_as_axiom(atom, schema)
                || atom.is_helper() && schema.covers(Extension::named_by(atom))
        };
        self.body
            .atoms
            .iter()
            .filter(is_certain)
            .find(|atom| store.count(&atom.fact(row)) == 0)
            .map(Extension::named_by)
    }
}

impl Program {
    fn helpers(&self) -> impl Iterator<Item = Id> {
        let heads = self.clauses.iter().filter_map(|clause| clause.head.relation.constant());
        heads
            .filter(|&relation| id::is_helper(relation))
            .chain(self.aggregations.iter().map(|found| found.relation))
    }

    /// The nodes where users' rules may bring a literal or an `rdf:_n` into use, if the built-in
    /// rules need to know of all of those.
    pub fn inventions(&self, terms: &Terms) -> Vec<Extension> {
        if !self.clauses.iter().any(|clause| clause.origin.is_ambient && clause.head.is_helper()) {
            return Vec::new();
        }
        let membership = format!("<{RDF}_");
        let is_novel = |arg: Arg| {
            arg.constant()
                .is_some_and(|id| id::is_literal(id) || terms.key(id).starts_with(&membership))
        };
        let computes = |condition: &Condition| matches!(condition, Condition::Bind(expr, _) if !matches!(expr, Expr::Call(Op::Skolem, _)));
        let mut found: Vec<Extension> =
            self.aggregations.iter().map(|found| Extension::whole(found.relation)).collect();
        loop {
            let reads_invented =
                |atom: &Atom| atom.is_helper() && found.contains(&Extension::named_by(atom));
            let invents = |clause: &&Clause| {
                !clause.origin.is_built_in
                    && !found.contains(&Extension::named_by(&clause.head))
                    && (clause.head.places().any(is_novel)
                        || clause.body.conditions.iter().any(computes)
                        || clause.body.atoms.iter().any(reads_invented))
            };
            match self.clauses.iter().find(invents) {
                Some(clause) => found.push(Extension::named_by(&clause.head)),
                None => {
                    return found
                        .into_iter()
                        .filter(|node| !id::is_helper(node.relation))
                        .collect();
                }
            }
        }
    }
}
