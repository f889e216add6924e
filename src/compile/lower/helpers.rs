//! Names the helper relations that the compiler adds for a rule.

use crate::syntax::{Atom, Rule, Var, helper_key};
use crate::terms::Terms;
use std::hash::{DefaultHasher, Hash, Hasher};

/// An atom of a helper relation that belongs to `rule`. It is named after the rule's logic, so that
/// the relation survives when the rule's document is replaced and the rule is not.
pub fn private_atom(rule: &Rule, role: &str, vars: &[Var], terms: &Terms) -> Atom {
    let mut hasher = DefaultHasher::new();
    rule.logic().hash(&mut hasher);
    let name = format!("{role}_{:x}", hasher.finish());
    Atom::helper_over(terms.intern(&helper_key(true, &name, vars.len())), vars)
}
