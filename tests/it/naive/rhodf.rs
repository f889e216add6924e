//! The minimal deductive system of Muñoz, Pérez and Gutierrez, "Simple and efficient minimal RDFS"
//! (2009): its rules 2 to 5, which leave out reflexivity.
//!
//! As in the paper, a literal may be a subject, but only an IRI may be a predicate. Ponens lets any
//! term be a predicate and does without rule 5, which must come to the same triples.

use super::pattern::Pattern;
use super::{Facts, fixpoint};
use std::sync::LazyLock;

const PATTERNS: &str = "
2a: ?a rdfs:subPropertyOf ?b, ?b rdfs:subPropertyOf ?c => ?a rdfs:subPropertyOf ?c
2b: ?a rdfs:subPropertyOf ?b, ?x ?a ?y => ?x ?b ?y
3a: ?a rdfs:subClassOf ?b, ?b rdfs:subClassOf ?c => ?a rdfs:subClassOf ?c
3b: ?a rdfs:subClassOf ?b, ?x a ?a => ?x a ?b
4a: ?a rdfs:domain ?b, ?x ?a ?y => ?x a ?b
4b: ?a rdfs:range ?b, ?x ?a ?y => ?y a ?b
5a: ?a rdfs:domain ?b, ?c rdfs:subPropertyOf ?a, ?x ?c ?y => ?x a ?b
5b: ?a rdfs:range ?b, ?c rdfs:subPropertyOf ?a, ?x ?c ?y => ?y a ?b";

static RULES: LazyLock<Vec<Pattern>> = LazyLock::new(|| Pattern::parse_all(PATTERNS));

/// The closure, unless it is too large.
pub fn closure(asserted: &Facts) -> Option<Facts> {
    fixpoint(asserted.clone(), |facts| {
        let derived = RULES.iter().flat_map(|rule| rule.apply(facts));
        derived.filter(|fact| fact[0].starts_with('<')).collect()
    })
}
