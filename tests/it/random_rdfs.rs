//! Random streams of inserts and deletes over random schemas, against the naive RDFS and ρdf evaluators.

use crate::naive::literals::LITERALS;
use crate::naive::rdfs::{MORE_LITERALS, UNKNOWN_LITERAL};
use crate::naive::{Facts, facts_of, is_rdf, rdfs, rhodf, triples_of};
use crate::support::{Server, Source, Triples, assert_same, check_random_writes, triples};
use fastrand::Rng;

/// `C`, `P`, `I` and `V` stand for a class, property, individual and literal. There are so few of
/// each that the hierarchies often have cycles.
const TEMPLATES: [&str; 17] = [
    "C rdfs:subClassOf C",
    "C rdfs:subClassOf C . C rdfs:subClassOf C",
    "P rdfs:subPropertyOf P",
    "P rdfs:subPropertyOf P . P rdfs:subPropertyOf P",
    "P rdfs:domain C",
    "P rdfs:range C",
    "I a C",
    "I a C",
    "I P I",
    "I P I",
    "I P I",
    "I P V",
    "I P V",
    // What follows from these passes through triples that RDF cannot write.
    "P rdfs:subPropertyOf _:b . _:b rdfs:domain C",
    "P rdfs:subPropertyOf _:b . _:b rdfs:range C",
    "P rdfs:subPropertyOf V",
    "C rdfs:subClassOf V",
];

const VOCABULARY_CLASSES: &str = "rdfs:Resource rdfs:Class rdf:Property rdfs:Literal rdfs:Datatype \
    rdfs:ContainerMembershipProperty rdf:Seq rdf:langString xsd:integer xsd:string";

const VOCABULARY_PROPERTIES: &str = "a rdfs:subClassOf rdfs:subPropertyOf rdfs:domain rdfs:range \
    rdfs:member rdfs:label rdfs:isDefinedBy rdf:rest";

/// Only the first three are container membership properties.
const NUMBERED_PROPERTIES: &str = "rdf:_1 rdf:_2 rdf:_10 rdf:_0 rdf:_01 rdf:_1a";

struct Generator {
    random: Rng,
    /// Mixes up the kinds of term, and makes statements about the vocabulary.
    is_wild: bool,
}

impl Generator {
    fn chance(&mut self, one_in: u8) -> bool {
        self.random.u8(..one_in) == 0
    }

    fn pick(&mut self, words: &str) -> String {
        let words: Vec<&str> = words.split(' ').collect();
        self.random.choice(words).expect("a word").into()
    }

    fn literal(&mut self) -> String {
        let mut literals = vec![UNKNOWN_LITERAL];
        literals.extend(LITERALS.map(|literal| literal.0));
        literals.extend(MORE_LITERALS.map(|literal| literal.0));
        self.random.choice(literals).expect("a literal").into()
    }

    fn term(&mut self, kind: &str, is_predicate: bool) -> String {
        match kind {
            "C" | "P" | "I" if !is_predicate && self.chance(10) => "_:b".into(),
            "C" | "P" | "I" if self.is_wild && self.chance(10) => self.pick(":c0 :p0 :i0 rdf:_2"),
            "C" if self.is_wild && self.chance(3) => self.pick(VOCABULARY_CLASSES),
            "C" if self.chance(10) => self.pick("xsd:integer xsd:string rdf:langString"),
            "C" => self.pick(":c0 :c1 :c2 :c3"),
            "P" if self.is_wild && self.chance(3) => self.pick(VOCABULARY_PROPERTIES),
            "P" if self.chance(6) => self.pick(NUMBERED_PROPERTIES),
            "P" => self.pick(":p0 :p1 :p2"),
            "I" => self.pick(":i0 :i1 :i2 :i3"),
            "V" => self.literal(),
            _ => kind.into(),
        }
    }
}

impl Source for Generator {
    fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed), is_wild: seed % 3 != 1 }
    }

    fn random(&mut self) -> &mut Rng {
        &mut self.random
    }

    fn batch(&mut self) -> Triples {
        let mut batch = Triples::new();
        for _ in 0..self.random.usize(1..6) {
            let tokens = self.random.choice(TEMPLATES).expect("a template").split(' ');
            let terms: Vec<String> =
                tokens.enumerate().map(|(place, token)| self.term(token, place % 4 == 1)).collect();
            batch.extend(triples(&terms.join(" ")));
        }
        batch
    }
}

pub fn check_rhodf(servers: &[Server; 2], count: u64) {
    let oracle = |asserted: &Triples| rhodf::closure(&facts_of(asserted));
    check_random_writes::<Generator, _>(servers, count, oracle, |stream, model, random| {
        assert_same(&stream.closure, &triples_of(&model), &stream.story);
        assert!(stream.server.violated().is_empty(), "{}", stream.story);
        stream.check_proofs(random, 2, &|_, triple, premises| {
            triples_of(&oracle(premises).expect("a small closure")).contains(triple)
        });
    });
}

#[test]
fn rhodf_equals_the_naive_closure() {
    check_rhodf(&Server::twins(&["--ruleset", "rhodf"]), 24);
}

pub fn check_rdfs(servers: &[Server; 2], count: u64) {
    let oracle = |asserted: &Triples| rdfs::closure(&facts_of(asserted));
    check_random_writes::<Generator, _>(servers, count, oracle, |stream, model, random| {
        assert_same(&stream.closure, &triples_of(&model), &stream.story);
        let violated: &[&str] =
            if rdfs::has_datatype_clash(&model) { &["dt-not-type"] } else { &[] };
        assert_eq!(stream.server.violated(), violated, "{}", stream.story);

        // A proof leaves out the facts that are not RDF.
        let hidden: Facts = model.iter().filter(|fact| !is_rdf(fact)).cloned().collect();
        stream.check_proofs(random, 2, &|rule, triple, premises| {
            match rdfs::apply(rule, &(&facts_of(premises) | &hidden)) {
                Some(derived) => triples_of(&derived).contains(triple),
                // The step is an axiom, for which the premises at most bring in an `rdf:_n`.
                None => triples_of(&rdfs::axioms(&facts_of(premises))).contains(triple),
            }
        });
    });
}

#[test]
fn rdfs_equals_the_naive_closure() {
    check_rdfs(&Server::twins(&["--ruleset", "rdfs"]), 24);
}

#[test]
fn a_string_that_spells_a_membership_property_is_not_one() {
    let spelled = "\"http://www.w3.org/1999/02/22-rdf-syntax-ns#_3\"";
    for server in Server::twins(&["--ruleset", "rdfs"]) {
        server.insert(&format!(":p rdfs:subPropertyOf {spelled} . :a :p :b ; rdf:_3 :c ."));
        assert!(server.holds(":a rdfs:member :c"));
        assert!(!server.holds(":a rdfs:member :b"));
    }
}
