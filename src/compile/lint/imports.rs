//! Finds the ontologies that a write imports and the store does not have.

use super::warnings::{WarningKind, Warnings};
use crate::store::{Fact, Order, Store};
use crate::terms::Terms;
use crate::terms::id::Id;
use crate::terms::key::Parts;
use crate::terms::vocabulary::{OWL, TYPE};

const IMPORTS: WarningKind = WarningKind {
    name: "imports",
    message: "these ontologies are imported but not loaded; owl:imports is never fetched, so upload them yourself",
};

/// Notes each missing ontology once, however many import it.
pub fn note_missing_imports(
    added: &Store,
    asserted: &Store,
    terms: &Terms,
    warnings: &mut Warnings,
) {
    let Some(imports) = owl_term("imports", terms).and_then(|id| added.get(id)) else { return };
    for ontology in imports.keys(Order::Object) {
        if !spellings(ontology, terms).into_iter().any(|name| is_loaded(name, asserted, terms)) {
            warnings.note(IMPORTS, || terms.ntriples(ontology));
        }
    }
}

fn owl_term(name: &str, terms: &Terms) -> Option<Id> {
    terms.find(&format!("<{OWL}{name}>"))
}

/// The known terms that differ from this one in no more than a final `/` or `#`.
fn spellings(ontology: Id, terms: &Terms) -> Vec<Id> {
    let Parts::Iri(iri) = terms.parts(ontology) else { return vec![ontology] };
    let stem = iri.trim_end_matches(['/', '#']);
    let others = ["", "/", "#"].into_iter().filter_map(|end| terms.find(&format!("<{stem}{end}>")));
    others.chain([ontology]).collect()
}

/// Whether it is the IRI or the version IRI of an ontology.
fn is_loaded(name: Id, asserted: &Store, terms: &Terms) -> bool {
    let is_declared = |class| asserted.contains(&Fact::triple([name, TYPE, class]));
    let is_version = |link| asserted.neighbours(link, Order::Object, name).next().is_some();
    owl_term("Ontology", terms).is_some_and(is_declared)
        || owl_term("versionIRI", terms).is_some_and(is_version)
}
