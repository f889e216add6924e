//! Finds what must be derived for some predicates and classes to be complete: all that they depend
//! on in the program as specialised to the schema.

use crate::compile::program::{Clause, Extension, Extensions, Program};
use crate::compile::specialise::Specialiser;
use crate::syntax::{Arg, Atom, Condition, Expr, Op};
use crate::terms::id::{self, Id};
use crate::terms::vocabulary::RDF;
use crate::terms::{Set, Terms};

#[derive(Clone, Default)]
pub struct Needs {
    /// The extensions to derive.
    pub kept: Extensions,
    /// Those of them that then have all their facts. The others lack only what ambient rules add.
    pub complete: Extensions,
    /// The parts of the schema that were read; while they stay the same, so does all of this.
    pub read: Set<Extension>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wanted {
    AllFacts,
    /// What ambient rules add may be missing.
    AsAxioms,
}

struct NeedsSearch<'a> {
    specialiser: &'a Specialiser<'a>,
    schema: &'a Extensions,
    needs: Needs,
    pending: Vec<(Extension, Wanted)>,
    seen: Set<(Extension, Wanted)>,
}

impl Needs {
    pub fn new(
        specialiser: &Specialiser<'_>,
        schema: &Extensions,
        goals: impl IntoIterator<Item = Extension>,
    ) -> Self {
        let mut search = NeedsSearch {
            specialiser,
            schema,
            needs: Self::default(),
            pending: Vec::new(),
            seen: Set::default(),
        };
        for extension in schema.iter() {
            search.want(extension, Wanted::AsAxioms);
        }
        for extension in goals {
            search.want(extension, Wanted::AllFacts);
        }
        while let Some((extension, wanted)) = search.pending.pop() {
            if extension == Extension::EVERY_TRIPLE {
                let all: Extensions = specialiser
                    .program
                    .helpers()
                    .map(Extension::whole)
                    .chain([extension])
                    .collect();
                return Self { kept: all.clone(), complete: all, read: search.needs.read };
            }
            search.expand(extension, wanted);
        }
        search.needs
    }
}

impl NeedsSearch<'_> {
    fn want(&mut self, extension: Extension, wanted: Wanted) {
        let next = (Extension::of(extension.relation, extension.key), wanted);
        if self.seen.insert(next) {
            self.pending.push(next);
        }
    }

    /// Keeps the extension, and wants all that it is derived from.
    fn expand(&mut self, extension: Extension, wanted: Wanted) {
        let (specialiser, program) = (self.specialiser, self.specialiser.program);
        self.needs.kept.insert(extension);
        if let Some(aggregation) = program.aggregation(extension.relation) {
            for atom in &aggregation.atom.body.atoms {
                self.want(Extension::named_by(atom), Wanted::AllFacts);
            }
        }
        let mut is_complete = true;
        for clause in program.producers(extension.relation).map(|number| &program.clauses[number]) {
            let Some(row) = program.bind_head(clause, extension) else { continue };
            if let Some(unmatched) = clause.unmatched(&row, self.schema, specialiser.store) {
                self.needs.read.insert(unmatched);
                continue;
            }
            if clause.origin.is_ambient && clause.head.is_helper() {
                // It asks which terms are in use, and the asserted and kept triples have them all.
                let read = clause.body.atoms.iter().map(Extension::named_by);
                self.needs.kept.extend(read.filter(|extension| extension.is_single()));
                continue;
            }
            for (atom, is_schema) in
                clause.body.atoms.iter().zip(specialiser.schema_atoms(clause, &row))
            {
                if is_schema {
                    self.read(clause, atom, &row, extension, true);
                }
            }
            if clause.origin.is_ambient && wanted == Wanted::AsAxioms {
                let has_member =
                    specialiser.try_for_each_member(clause, &row, &mut |_| Err(())).is_err();
                is_complete &= !has_member;
                continue;
            }
            specialiser.for_each_member(clause, &row, |member| {
                for (atom, &is_axiom) in clause.body.atoms.iter().zip(member.is_axiom) {
                    self.read(clause, atom, member.row, extension, is_axiom);
                }
                for atom in clause.body.negated_atoms() {
                    self.read(clause, atom, member.row, extension, false);
                }
            });
        }
        if is_complete {
            self.needs.complete.insert(extension);
        }
    }

    /// Wants what the atom reads, on the way to deriving `head`.
    fn read(&mut self, clause: &Clause, atom: &Atom, row: &[Id], head: Extension, is_schema: bool) {
        let extension = self.specialiser.program.extension(atom, row);
        if is_schema {
            self.needs.read.insert(extension);
        }
        if extension != head {
            let wanted = if clause.reads_as_axiom(atom, self.schema) {
                Wanted::AsAxioms
            } else {
                Wanted::AllFacts
            };
            self.want(extension, wanted);
        }
    }
}

impl Program {
    fn helpers(&self) -> impl Iterator<Item = Id> {
        let heads = self.clauses.iter().filter_map(|clause| clause.head.relation.constant());
        let aggregations = self.aggregations.iter().map(|aggregation| aggregation.relation);
        heads.filter(|&relation| id::is_helper(relation)).chain(aggregations)
    }

    /// The extensions where users' rules may bring a literal or an `rdf:_n` into use, if the built-in
    /// rules need to know of all of those.
    pub fn inventions(&self, terms: &Terms) -> Vec<Extension> {
        if !self.clauses.iter().any(|clause| clause.origin.is_ambient && clause.head.is_helper()) {
            return Vec::new();
        }
        let mut found: Vec<Extension> = self
            .aggregations
            .iter()
            .map(|aggregation| Extension::whole(aggregation.relation))
            .collect();
        loop {
            let is_found = |atom: &Atom| found.contains(&Extension::named_by(atom));
            let passes_on = |clause: &Clause| {
                clause.body.atoms.iter().any(|atom| atom.is_helper() && is_found(atom))
            };
            let mut users = self.clauses.iter().filter(|clause| !clause.origin.is_built_in);
            let next = users.find(|clause| {
                !is_found(&clause.head) && (invents(clause, terms) || passes_on(clause))
            });
            let Some(clause) = next else { break };
            found.push(Extension::named_by(&clause.head));
        }
        found.retain(|extension| !id::is_helper(extension.relation));
        found
    }
}

/// Whether the clause computes a value, or has a literal or an `rdf:_n` in its head.
fn invents(clause: &Clause, terms: &Terms) -> bool {
    let is_membership = |id: Id| {
        terms
            .key(id)
            .strip_prefix('<')
            .and_then(|iri| iri.strip_prefix(RDF))
            .is_some_and(|name| name.starts_with('_'))
    };
    let names_one = clause
        .head
        .places()
        .filter_map(Arg::constant)
        .any(|id| id::is_literal(id) || is_membership(id));
    let computes = clause.body.conditions.iter().any(|condition| match condition {
        Condition::Bind(Expr::Call(Op::Skolem, _), _) => false,
        Condition::Bind(..) => true,
        _ => false,
    });
    names_one || computes
}
