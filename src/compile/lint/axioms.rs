//! Reviews the axioms that a write touches for what the rules will not use. It reads only around
//! the triples written, so it costs in proportion to them.

use super::excerpt::Excerpts;
use super::warnings::{WarningKind, Warnings};
use crate::store::{Fact, Order, Store};
use crate::terms::id::{self, Id, first, second};
use crate::terms::vocabulary::{FIRST, NIL, OWL, RDFS, REST, TYPE, xsd_literal};
use crate::terms::{Map, Set, Terms};
use crate::values::Meaning;

const BROKEN_LIST: WarningKind = WarningKind {
    name: "broken-list",
    message: "the list of these axioms does not reach rdf:nil, as a cell lacks rdf:first or rdf:rest or it loops; they take effect once it does",
};
const UNSUPPORTED: WarningKind = WarningKind {
    name: "unsupported-axiom",
    message: "no rule of OWL 2 RL uses these axioms, so they are stored, but nothing is inferred from them or checked against them",
};
const ONE_WAY: WarningKind = WarningKind {
    name: "outside-rl",
    message: "OWL 2 RL can use only part of the meaning of these axioms: it invents no individuals and does not reason by cases, so what it infers is right but may be incomplete",
};

const WITH_LISTS: [&str; 7] = [
    "intersectionOf",
    "unionOf",
    "oneOf",
    "members",
    "distinctMembers",
    "propertyChainAxiom",
    "hasKey",
];
const UNUSED: [&str; 9] = [
    "onDataRange",
    "minCardinality",
    "minQualifiedCardinality",
    "cardinality",
    "qualifiedCardinality",
    "hasSelf",
    "disjointUnionOf",
    "withRestrictions",
    "datatypeComplementOf",
];
const SWRL: &str = "http://www.w3.org/2003/11/swrl#";
const UNUSED_CLASSES: [&str; 2] = ["ReflexiveProperty", "Imp"];
const AT_MOST: [&str; 2] = ["maxCardinality", "maxQualifiedCardinality"];
/// Class expressions that RL can recognise members of, but cannot act on membership in.
const NEVER_SUPERCLASS: [&str; 3] = ["someValuesFrom", "unionOf", "oneOf"];
/// And the other way round.
const NEVER_SUBCLASS: [&str; 4] =
    ["allValuesFrom", "complementOf", "maxCardinality", "maxQualifiedCardinality"];

/// The ids of the terms that the review looks for, by local name.
#[derive(Default)]
pub struct OwlVocabulary(Map<&'static str, Id>);

impl OwlVocabulary {
    pub fn new(terms: &Terms) -> Self {
        let owl = [
            &WITH_LISTS[..],
            &UNUSED,
            &NEVER_SUPERCLASS,
            &NEVER_SUBCLASS,
            &["equivalentClass", "ReflexiveProperty", "onProperty"],
        ]
        .concat();
        let others = [(RDFS, "subClassOf"), (RDFS, "domain"), (RDFS, "range"), (SWRL, "Imp")];
        let names = owl.into_iter().map(|name| (OWL, name)).chain(others);
        Self(
            names
                .map(|(namespace, name)| (name, terms.intern(&format!("<{namespace}{name}>"))))
                .collect(),
        )
    }
}

pub struct AxiomReview<'a> {
    pub warnings: &'a mut Warnings,
    pub added: &'a Store,
    pub removed: &'a Store,
    pub closure: &'a Store,
    pub vocabulary: &'a OwlVocabulary,
    pub excerpts: Excerpts<'a>,
}

impl<'a> AxiomReview<'a> {
    pub fn run(mut self) {
        self.note_all(BROKEN_LIST, self.broken_lists());
        self.note_all(UNSUPPORTED, self.unsupported());
        self.note_all(ONE_WAY, self.one_way());
    }

    fn note_all(&mut self, kind: WarningKind, triples: Vec<[Id; 3]>) {
        for triple in triples {
            self.warnings.note(kind, || self.excerpts.of(triple));
        }
    }

    fn id(&self, name: &str) -> Id {
        self.vocabulary.0[name]
    }

    fn new_triples(&self, name: &str) -> impl Iterator<Item = [Id; 3]> + use<'a> {
        let predicate = self.id(name);
        let rows = self
            .added
            .get(predicate)
            .into_iter()
            .flat_map(|relation| relation.by(Order::Subject).iter());
        rows.map(move |&row| [first(row), predicate, second(row)])
    }

    fn linked(&self, predicate: Id, order: Order, node: Id) -> impl Iterator<Item = Id> + use<'a> {
        self.closure.neighbours(predicate, order, node)
    }

    fn unsupported(&self) -> Vec<[Id; 3]> {
        let is_zero_or_one = |number: Id| {
            let value = Meaning::of(self.excerpts.terms.parts(number)).value();
            [0, 1].iter().any(|small| value == Some(xsd_literal(small, "integer")))
        };
        let mut axioms = Vec::new();
        for name in UNUSED {
            axioms.extend(self.new_triples(name));
        }
        for name in AT_MOST {
            axioms.extend(self.new_triples(name).filter(|&[_, _, number]| !is_zero_or_one(number)));
        }
        for class in UNUSED_CLASSES.map(|name| self.id(name)) {
            axioms.extend(
                self.added
                    .neighbours(TYPE, Order::Object, class)
                    .map(|member| [member, TYPE, class]),
            );
        }
        for name in ["intersectionOf", "propertyChainAxiom", "hasKey"] {
            axioms.extend(self.new_triples(name).filter(|&[_, _, list]| list == NIL));
        }
        // One restriction may have two such triples, as with a cardinality on a data range.
        let mut restrictions = Set::default();
        axioms.retain(|&[subject, ..]| !id::is_blank(subject) || restrictions.insert(subject));
        axioms
    }

    /// Whether the class is an expression of one of these kinds, or an intersection with one. A named
    /// class counts only if it is a restriction, as any other has a use beside its definition.
    fn is_any(&self, kinds: &[&str], class: Id) -> bool {
        let (mut pending, mut seen) = (vec![class], Set::default());
        while let Some(node) = pending.pop() {
            let has =
                |name: &&str| self.linked(self.id(name), Order::Subject, node).next().is_some();
            let is_expression = id::is_blank(node) || has(&"onProperty");
            if !is_expression || !seen.insert(node) {
                continue;
            }
            if kinds.iter().any(has) {
                return true;
            }
            for link in [self.id("intersectionOf"), FIRST, REST] {
                pending.extend(self.linked(link, Order::Subject, node));
            }
        }
        false
    }

    fn one_way(&self) -> Vec<[Id; 3]> {
        let is_lost = |sub: Id, sup: Id| {
            self.is_any(&NEVER_SUBCLASS, sub) || self.is_any(&NEVER_SUPERCLASS, sup)
        };
        let mut axioms = Vec::new();
        axioms.extend(self.new_triples("subClassOf").filter(|&[sub, _, sup]| is_lost(sub, sup)));
        for name in ["domain", "range"] {
            axioms.extend(
                self.new_triples(name)
                    .filter(|&[_, _, class]| self.is_any(&NEVER_SUPERCLASS, class)),
            );
        }
        axioms.extend(
            self.new_triples("equivalentClass").filter(|&[a, _, b]| is_lost(a, b) || is_lost(b, a)),
        );
        axioms
    }

    /// The axioms whose list is not whole, among the new ones and those whose cells were written.
    fn broken_lists(&self) -> Vec<[Id; 3]> {
        let mut pending: Vec<Id> = Vec::new();
        for written in [self.added, self.removed] {
            for cells in [FIRST, REST].into_iter().filter_map(|predicate| written.get(predicate)) {
                pending.extend(cells.keys(Order::Subject));
            }
        }
        let mut axioms: Vec<[Id; 3]> =
            WITH_LISTS.iter().flat_map(|name| self.new_triples(name)).collect();
        let mut seen = Set::default();
        while let Some(cell) = pending.pop() {
            if seen.insert(cell) {
                pending.extend(self.linked(REST, Order::Object, cell));
                for predicate in WITH_LISTS.map(|name| self.id(name)) {
                    axioms.extend(
                        self.linked(predicate, Order::Object, cell)
                            .map(|subject| [subject, predicate, cell]),
                    );
                }
            }
        }
        axioms.sort_unstable();
        axioms.dedup();
        axioms.retain(|&axiom| {
            id::is_rdf(axiom[0], axiom[1], axiom[2])
                && self.closure.contains(&Fact::triple(axiom))
                && !self.is_whole(axiom[2])
        });
        axioms
    }

    fn is_whole(&self, list: Id) -> bool {
        let (mut pending, mut seen) = (vec![list], Set::default());
        while let Some(cell) = pending.pop() {
            if cell == NIL {
                return true;
            }
            if seen.insert(cell) && self.linked(FIRST, Order::Subject, cell).next().is_some() {
                pending.extend(self.linked(REST, Order::Subject, cell));
            }
        }
        false
    }
}
