//! RDFS entailment by the procedure in appendix A of RDF 1.1 Semantics: add the axiomatic triples,
//! and apply the entailment patterns to generalised triples.
//!
//! The recognised datatypes are those of OWL 2 RL, and `rdf:langString`. The procedure adds the axioms
//! of `rdf:_1` to a graph with no container membership property. Ponens does not, and nor does this.

use super::literals::{datatypes, value_of};
use super::pattern::Pattern;
use super::{Fact, Facts, Symbol, fact, fixpoint, symbol};
use std::sync::LazyLock;

/// Literals that only this evaluator knows, each with the datatypes that hold its value.
pub const MORE_LITERALS: [(&str, &str); 2] = [
    ("\"a\"@en", "rdfs:Literal rdf:PlainLiteral rdf:langString"),
    (
        "\"http://www.w3.org/1999/02/22-rdf-syntax-ns#_3\"",
        "rdfs:Literal rdf:PlainLiteral xsd:string xsd:normalizedString xsd:token",
    ),
];

/// Its datatype is not recognised, so it may stand for anything.
pub const UNKNOWN_LITERAL: &str = "\"u\"^^:unknown";

/// Sections 8.1.1 and 9.2.1. The two patterns about datatypes, GrdfD1 and rdfs1, are in `axioms`.
const PATTERNS: &str = "
rdfD2: ?x ?a ?y => ?a a rdf:Property
rdfs2: ?a rdfs:domain ?x, ?y ?a ?z => ?y a ?x
rdfs3: ?a rdfs:range ?x, ?y ?a ?z => ?z a ?x
rdfs4a: ?x ?a ?y => ?x a rdfs:Resource
rdfs4b: ?x ?a ?y => ?y a rdfs:Resource
rdfs5: ?x rdfs:subPropertyOf ?y, ?y rdfs:subPropertyOf ?z => ?x rdfs:subPropertyOf ?z
rdfs6: ?x a rdf:Property => ?x rdfs:subPropertyOf ?x
rdfs7: ?a rdfs:subPropertyOf ?b, ?x ?a ?y => ?x ?b ?y
rdfs8: ?x a rdfs:Class => ?x rdfs:subClassOf rdfs:Resource
rdfs9: ?x rdfs:subClassOf ?y, ?z a ?x => ?z a ?y
rdfs10: ?x a rdfs:Class => ?x rdfs:subClassOf ?x
rdfs11: ?x rdfs:subClassOf ?y, ?y rdfs:subClassOf ?z => ?x rdfs:subClassOf ?z
rdfs12: ?x a rdfs:ContainerMembershipProperty => ?x rdfs:subPropertyOf rdfs:member
rdfs13: ?x a rdfs:Datatype => ?x rdfs:subClassOf rdfs:Literal";

static RULES: LazyLock<Vec<Pattern>> = LazyLock::new(|| Pattern::parse_all(PATTERNS));

/// The axiomatic triples of sections 8 and 9, as a predicate and object with all their subjects.
const AXIOMS: [(&str, &str); 18] = [
    (
        "a rdf:Property",
        "rdf:type rdf:subject rdf:predicate rdf:object rdf:first rdf:rest rdf:value",
    ),
    ("a rdf:List", "rdf:nil"),
    ("rdfs:domain rdfs:Resource", "rdf:type rdfs:member rdfs:seeAlso rdfs:isDefinedBy"),
    ("rdfs:domain rdfs:Resource", "rdfs:comment rdfs:label rdf:value"),
    ("rdfs:domain rdf:Property", "rdfs:domain rdfs:range rdfs:subPropertyOf"),
    ("rdfs:domain rdfs:Class", "rdfs:subClassOf"),
    ("rdfs:domain rdf:Statement", "rdf:subject rdf:predicate rdf:object"),
    ("rdfs:domain rdf:List", "rdf:first rdf:rest"),
    ("rdfs:range rdfs:Class", "rdf:type rdfs:domain rdfs:range rdfs:subClassOf"),
    ("rdfs:range rdf:Property", "rdfs:subPropertyOf"),
    ("rdfs:range rdfs:Resource", "rdf:subject rdf:predicate rdf:object rdfs:member rdf:first"),
    ("rdfs:range rdfs:Resource", "rdfs:seeAlso rdfs:isDefinedBy rdf:value"),
    ("rdfs:range rdf:List", "rdf:rest"),
    ("rdfs:range rdfs:Literal", "rdfs:comment rdfs:label"),
    ("rdfs:subClassOf rdfs:Container", "rdf:Alt rdf:Bag rdf:Seq"),
    ("rdfs:subClassOf rdf:Property", "rdfs:ContainerMembershipProperty"),
    ("rdfs:subClassOf rdfs:Class", "rdfs:Datatype"),
    ("rdfs:subPropertyOf rdfs:seeAlso", "rdfs:isDefinedBy"),
];

/// The axioms whose subject is any of `rdf:_1`, `rdf:_2` and so on.
const MEMBERSHIP_AXIOMS: [&str; 4] = [
    "a rdf:Property",
    "a rdfs:ContainerMembershipProperty",
    "rdfs:domain rdfs:Resource",
    "rdfs:range rdfs:Resource",
];

static RECOGNISED: LazyLock<Vec<Symbol>> = LazyLock::new(|| {
    let of_owl = datatypes().into_iter().map(|datatype| datatype.0);
    // In RDFS, `rdfs:Literal` is a class but no datatype.
    of_owl
        .filter(|&name| name != symbol("rdfs:Literal"))
        .chain([symbol("rdf:langString")])
        .collect()
});

/// The closure, unless it is too large.
pub fn closure(asserted: &Facts) -> Option<Facts> {
    let start = asserted | &axioms(asserted);
    fixpoint(start, |facts| RULES.iter().flat_map(|rule| rule.apply(facts)).collect())
}

/// The axiomatic triples for the terms in use, and what GrdfD1 and rdfs1 derive.
pub fn axioms(asserted: &Facts) -> Facts {
    let mut facts = Facts::new();
    for (rest, subjects) in AXIOMS {
        facts.extend(subjects.split(' ').map(|subject| fact(&format!("{subject} {rest}"))));
    }
    for datatype in RECOGNISED.iter() {
        facts.insert(fact(&format!("{datatype} a rdfs:Datatype")));
    }
    // No pattern brings in a literal or an `rdf:_n`, so one look at the asserted terms finds them all.
    for &term in asserted.iter().flatten() {
        if is_membership_property(term) {
            facts.extend(MEMBERSHIP_AXIOMS.map(|rest| fact(&format!("{term} {rest}"))));
        }
        if let Some(datatype) = datatype_of(term).filter(|name| RECOGNISED.contains(name)) {
            facts.insert(vec![symbol("a"), term, datatype]);
        }
    }
    facts
}

/// What the pattern of this name derives in one step, if the table has it.
pub fn apply(name: &str, facts: &Facts) -> Option<Vec<Fact>> {
    RULES.iter().find(|rule| rule.name == name).map(|rule| rule.apply(facts))
}

/// Whether the closure puts a literal in a datatype, or in `rdfs:Literal`, that lacks its value.
pub fn has_datatype_clash(closure: &Facts) -> bool {
    closure.iter().any(|fact| {
        let (predicate, subject, class) = (fact[0], fact[1], fact[2]);
        let is_known_class = RECOGNISED.contains(&class) || class == symbol("rdfs:Literal");
        predicate == symbol("a")
            && subject.starts_with('"')
            && is_known_class
            && !may_hold(class, subject)
    })
}

fn may_hold(datatype: Symbol, literal: Symbol) -> bool {
    if literal == symbol(UNKNOWN_LITERAL) {
        return true;
    }
    if let Some((_, holders)) = MORE_LITERALS.iter().find(|known| known.0 == literal) {
        return holders.split(' ').any(|holder| symbol(holder) == datatype);
    }
    let Some(value) = value_of(literal) else { return false };
    datatypes().iter().any(|(name, values)| *name == datatype && values.contains(&value))
}

fn datatype_of(term: Symbol) -> Option<Symbol> {
    let (_, suffix) = term.rsplit_once('"')?;
    Some(match suffix.strip_prefix("^^") {
        Some(datatype) => datatype,
        None if suffix.starts_with('@') => symbol("rdf:langString"),
        None => symbol("xsd:string"),
    })
}

/// `rdf:_n`, where `n` is a number above zero with no leading zeros.
fn is_membership_property(term: Symbol) -> bool {
    let Some(rest) = term.strip_prefix("<http://www.w3.org/1999/02/22-rdf-syntax-ns#_") else {
        return false;
    };
    let number = rest.trim_end_matches('>');
    number.parse::<u64>().is_ok_and(|n| n > 0 && n.to_string() == number)
}
