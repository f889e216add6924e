//! Which parts of the store are the schema: those that the built-in rules read by name.

use super::program::{Clause, Program};
use super::specialise::Extension;
use crate::syntax::{Arg, Atom};
use crate::terms::Set;
use crate::terms::id::{self, Id, NONE};
use crate::terms::vocabulary::TYPE;
use std::collections::BTreeSet;

/// A set of nodes, in which a wider node stands for all within it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extensions(pub BTreeSet<Extension>);

impl Extensions {
    pub fn covers(&self, node: Extension) -> bool {
        node.widening().any(|wider| self.0.contains(&wider))
    }
}

impl Extension {
    pub const EVERY_TRIPLE: Self = Self::whole(NONE);

    pub const fn whole(relation: Id) -> Self {
        Self { relation, key: NONE }
    }

    /// The narrowest node with all facts of this relation and last column. Only classes count as keys.
    pub fn of(relation: Id, object: Id) -> Self {
        Self { relation, key: if relation == TYPE { object } else { NONE } }
    }

    /// The node of the atom's constants.
    pub fn named_by(atom: &Atom) -> Self {
        let constant = |arg: Arg| arg.constant().unwrap_or(NONE);
        Self::of(constant(atom.relation), constant(atom.args[1]))
    }

    /// The node itself, then those that hold it.
    pub fn widening(self) -> impl Iterator<Item = Self> {
        let wider = [
            (self.key != NONE).then_some(Self::whole(self.relation)),
            (!id::is_helper(self.relation)).then_some(Self::EVERY_TRIPLE),
        ];
        [self].into_iter().chain(wider.into_iter().flatten())
    }

    /// Whether it is one predicate, class or helper.
    pub fn is_single(self) -> bool {
        self.relation != NONE && self != Self::whole(TYPE)
    }
}

impl Program {
    /// The predicates, classes and helpers that built-in rules name in their bodies. `owl:sameAs` is
    /// among them, as any equality may merge two classes. Helpers that follow instances are not.
    pub fn schema(&self) -> Extensions {
        let built_in = || {
            self.clauses
                .iter()
                .filter(|clause| clause.origin.is_built_in && !clause.origin.is_ambient)
        };
        let mut of_instances: Set<Extension> = Set::default();
        loop {
            let is_instance = |atom: &Atom| {
                !Extension::named_by(atom).is_single()
                    || of_instances.contains(&Extension::named_by(atom))
            };
            let is_new = |clause: &&Clause| {
                clause.head.is_helper()
                    && !is_instance(&clause.head)
                    && clause.body.atoms.iter().any(is_instance)
            };
            let Some(clause) = built_in().find(is_new) else {
                // A constraint of one atom, such as on members of `owl:Nothing`, has no schema.
                let joins = built_in()
                    .filter(|clause| clause.body.atoms.len() > 1 || !clause.head.is_helper());
                return Extensions(
                    joins
                        .flat_map(|clause| &clause.body.atoms)
                        .filter(|atom| !is_instance(atom))
                        .map(Extension::named_by)
                        .collect(),
                );
            };
            of_instances.insert(Extension::named_by(&clause.head));
        }
    }
}

impl Clause {
    /// Whether the atom reads the schema as axioms. What ambient rules add to the schema, such as
    /// `x owl:sameAs x`, makes no difference to such an atom.
    pub fn reads_as_axiom(&self, atom: &Atom, schema: &Extensions) -> bool {
        let node = Extension::named_by(atom);
        self.origin.is_built_in
            && !self.origin.is_ambient
            && schema.covers(node)
            && node != Extension::named_by(&self.head)
    }
}
