//! Which parts of the store are the schema: those that the built-in rules read by name.

use crate::compile::program::{Clause, Extension, Extensions, Program};
use crate::store::Store;
use crate::syntax::Atom;
use crate::terms::Set;
use crate::terms::id::Id;

impl Program {
    /// The predicates, classes and helpers that built-in rules name in their bodies. `owl:sameAs` is
    /// among them, as any equality may merge two classes. Helpers that follow instances are not.
    pub fn schema(&self) -> Extensions {
        let instance_helpers = self.instance_helpers();
        // A constraint of one atom, such as on members of `owl:Nothing`, has no schema.
        let joins = self
            .axiom_readers()
            .filter(|clause| clause.body.atoms.len() > 1 || !clause.head.is_helper());
        let read = joins.flat_map(|clause| &clause.body.atoms).map(Extension::named_by);
        read.filter(|extension| extension.is_single() && !instance_helpers.contains(extension))
            .collect()
    }

    /// The helpers that are derived, directly or not, from a predicate or class that is a variable.
    fn instance_helpers(&self) -> Set<Extension> {
        let mut helpers = Set::default();
        loop {
            let is_of_instances = |atom: &Atom| {
                let extension = Extension::named_by(atom);
                !extension.is_single() || helpers.contains(&extension)
            };
            let next = self.axiom_readers().find(|clause| {
                clause.head.is_helper()
                    && !is_of_instances(&clause.head)
                    && clause.body.atoms.iter().any(is_of_instances)
            });
            let Some(clause) = next else { return helpers };
            helpers.insert(Extension::named_by(&clause.head));
        }
    }

    fn axiom_readers(&self) -> impl Iterator<Item = &Clause> {
        self.clauses.iter().filter(|clause| clause.may_read_axioms())
    }
}

impl Clause {
    fn may_read_axioms(&self) -> bool {
        self.origin.is_built_in && !self.origin.is_ambient
    }

    /// Whether the atom reads the schema as axioms. What ambient rules add to the schema, such as
    /// `x owl:sameAs x`, makes no difference to such an atom.
    pub fn reads_as_axiom(&self, atom: &Atom, schema: &Extensions) -> bool {
        let extension = Extension::named_by(atom);
        self.may_read_axioms()
            && schema.covers(extension)
            && extension != Extension::named_by(&self.head)
    }

    /// The extension of an atom about the schema that nothing matches, which keeps the clause from firing.
    pub fn unmatched(&self, row: &[Id], schema: &Extensions, store: &Store) -> Option<Extension> {
        let is_about_schema = |atom: &Atom| {
            self.reads_as_axiom(atom, schema)
                || (atom.is_helper() && schema.covers(Extension::named_by(atom)))
        };
        let atom = self
            .body
            .atoms
            .iter()
            .find(|atom| is_about_schema(atom) && store.count(&atom.fact(row)) == 0)?;
        Some(Extension::named_by(atom))
    }
}
