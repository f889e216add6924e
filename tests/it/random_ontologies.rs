//! Random streams of inserts and deletes over random ontologies, against the naive OWL 2 RL evaluator.

use crate::naive::literals::{LITERALS, OTHER_LITERALS, value_of};
use crate::naive::owl::{self, Literals, Round};
use crate::naive::{Fact, Facts, facts_of, is_rdf, symbol, triples_of};
use crate::support::{
    Server, Source, Stream, Triples, assert_same, check_random_writes, json_triples, ntriples,
    seeds, term, triples,
};
use fastrand::Rng;
use std::collections::BTreeSet;

/// `C`, `P`, `I` and `V` stand for a class, property, individual and literal, `R` for one class
/// throughout, `W` for a literal of a wider choice, and `(X)` for a list of them.
const AXIOMS: [&str; 42] = [
    "C rdfs:subClassOf C",
    "C rdfs:subClassOf C . C rdfs:subClassOf C",
    "C owl:equivalentClass C",
    "C owl:disjointWith C",
    "C owl:complementOf C",
    "C a owl:Class",
    "P rdfs:subPropertyOf P",
    "P owl:equivalentProperty P",
    "P owl:propertyDisjointWith P",
    "P owl:inverseOf P",
    "P rdfs:domain C",
    "P rdfs:range C",
    "P a owl:ObjectProperty",
    "P a owl:DatatypeProperty",
    "P a owl:FunctionalProperty",
    "P a owl:InverseFunctionalProperty",
    "P a owl:TransitiveProperty",
    "P a owl:SymmetricProperty",
    "P a owl:AsymmetricProperty",
    "P a owl:IrreflexiveProperty",
    "R owl:onProperty P . R owl:someValuesFrom C",
    "R owl:onProperty P . R owl:allValuesFrom C",
    "R owl:onProperty P . R owl:hasValue I",
    "R owl:onProperty P . R owl:hasValue V",
    "R owl:onProperty P . R owl:maxCardinality V",
    "R owl:onProperty P . R owl:maxQualifiedCardinality V . R owl:onClass C",
    "R owl:onProperty P . R owl:maxQualifiedCardinality V . R owl:onClass owl:Thing",
    "C owl:intersectionOf (C)",
    "C owl:unionOf (C)",
    "C owl:oneOf (I)",
    "C owl:hasKey (P)",
    "P owl:propertyChainAxiom (P)",
    ":d1 a owl:AllDifferent . :d1 owl:members (I)",
    ":d2 a owl:AllDifferent . :d2 owl:distinctMembers (I)",
    ":d3 a owl:AllDisjointClasses . :d3 owl:members (C)",
    ":d4 a owl:AllDisjointProperties . :d4 owl:members (P)",
    ":n1 owl:sourceIndividual I . :n1 owl:assertionProperty P . :n1 owl:targetIndividual I",
    ":n2 owl:sourceIndividual I . :n2 owl:assertionProperty P . :n2 owl:targetValue V",
    "I owl:differentFrom I",
    "C owl:sameAs C",
    "P owl:sameAs P",
    "L owl:sameAs L",
];

const DATA: [&str; 12] = [
    "I a C",
    "I a C",
    "I a C",
    "I P I",
    "I P I",
    "I P I",
    "I P I",
    "I P I",
    "I P V",
    "I P V",
    "I owl:sameAs I",
    "L rdf:rest L",
];

/// Axioms and data in which individuals share literals of several types, and may have only one each.
const SHARED_VALUES: [&str; 14] = [
    "P a owl:FunctionalProperty",
    "P a owl:FunctionalProperty . I P W . I P W",
    ":p0 owl:inverseOf :p1 . :p1 a owl:InverseFunctionalProperty",
    "R owl:onProperty P . R owl:maxCardinality 1 . I a R",
    "R owl:onProperty P . R owl:maxQualifiedCardinality 1 . R owl:onClass C . I a R",
    "R owl:onProperty P . R owl:maxQualifiedCardinality 1 . R owl:onClass owl:Thing . I a R",
    "R owl:onProperty P . R owl:hasValue W",
    "P rdfs:range C",
    "C owl:hasKey (P)",
    "I owl:sameAs W",
    "I owl:differentFrom W",
    "I P W . I P W . I P W",
    ":i0 :p0 W . :i0 :p0 W . I P W",
    ":i1 :p0 W . I P W . I a C",
];

struct Generator {
    random: Rng,
    /// The few kinds of axiom that this ontology has, so that they meet.
    axioms: Vec<&'static str>,
    /// Mixes up the kinds of term, and uses the vocabulary as data.
    is_wild: bool,
    cells: usize,
}

impl Generator {
    fn pick(&mut self, options: &[&str]) -> String {
        options[self.random.usize(..options.len())].into()
    }

    fn term(&mut self, kind: &str, is_object: bool) -> String {
        let is_odd = self.is_wild && self.random.u8(..8) == 0;
        match kind {
            "C" if is_odd => {
                self.pick(&["owl:Nothing", "owl:Class", "owl:TransitiveProperty", ":i0", ":p0"])
            }
            "P" if is_odd => self.pick(&[
                "a",
                "rdfs:subClassOf",
                "rdfs:subPropertyOf",
                "owl:sameAs",
                "rdf:first",
                "rdfs:domain",
                ":c0",
            ]),
            "I" if is_odd && is_object => self.term("V", true),
            "I" if is_odd => self.pick(&[":c0", ":c1", ":p0", ":p1"]),
            "C" if self.random.u8(..10) == 0 => {
                self.pick(&["owl:Thing", "xsd:integer", "xsd:string"])
            }
            "C" => format!(":c{}", self.random.u8(..4)),
            "P" => format!(":p{}", self.random.u8(..3)),
            "I" => format!(":i{}", self.random.u8(..4)),
            "V" => self.pick(&LITERALS.map(|literal| literal.0)),
            "W" if self.random.bool() => self.term("V", true),
            "W" => self.pick(&OTHER_LITERALS.map(|literal| literal.0)),
            "L" if self.random.u8(..8) == 0 => "rdf:nil".into(),
            "L" => format!(":l{}", self.random.usize(..=self.cells)),
            _ => kind.into(),
        }
    }

    fn triples(&mut self, template: &str) -> Triples {
        let restriction = self.term("C", false);
        let mut text = String::new();
        for (place, token) in template.split(' ').enumerate() {
            let Some(kind) = token.strip_prefix('(').and_then(|token| token.strip_suffix(')'))
            else {
                text += &(self
                    .term(if token == "R" { &restriction } else { token }, place % 4 == 2)
                    + " ");
                continue;
            };
            for _ in 0..[1, 2, 2, 2, 3, 4, 5, 6][self.random.usize(..8)] {
                let (cell, member) = (format!(":l{}", self.cells), self.term(kind, true));
                text += &format!("{cell} . {cell} rdf:first {member} . {cell} rdf:rest ");
                self.cells += 1;
            }
            text += "rdf:nil";
        }
        triples(&text)
    }
}

impl Source for Generator {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut axioms = random.choose_multiple(AXIOMS, 5);
        axioms.push(AXIOMS[seed as usize % AXIOMS.len()]);
        Self { is_wild: random.u8(..4) == 0, random, axioms, cells: 0 }
    }

    fn random(&mut self) -> &mut Rng {
        &mut self.random
    }

    fn batch(&mut self) -> Triples {
        let mut batch = Triples::new();
        for _ in 0..self.random.usize(1..6) {
            let templates =
                if self.random.u8(..3) == 0 { self.axioms.clone() } else { DATA.to_vec() };
            let template = self.pick(&templates);
            batch.extend(self.triples(&template));
        }
        batch
    }
}

/// Makes up ontologies that are mostly of `SHARED_VALUES`.
struct SharedValues(Generator);

impl Source for SharedValues {
    fn new(seed: u64) -> Self {
        Self(Generator { is_wild: false, ..Generator::new(seed) })
    }

    fn random(&mut self) -> &mut Rng {
        &mut self.0.random
    }

    fn batch(&mut self) -> Triples {
        let mut batch = Triples::new();
        for templates in [&SHARED_VALUES[..], &SHARED_VALUES, &DATA] {
            let template = self.0.pick(templates);
            batch.extend(self.0.triples(&template));
        }
        batch
    }
}

/// Checks the violated rules in each state, and gives `check` the naive closure and its last round.
fn streams(
    servers: &[Server; 2],
    count: u64,
    literals: Literals,
    check: impl Fn(&Stream<'_>, Facts, Round, &mut Rng),
) {
    let oracle = |asserted: &Triples| owl::closure(&facts_of(asserted), literals);
    let check_state = |stream: &Stream<'_>, (model, round): (Facts, Round), random: &mut Rng| {
        let violated: BTreeSet<&str> =
            round.violations.iter().map(|violation| violation.0).collect();
        assert_eq!(stream.server.violated(), Vec::from_iter(violated), "{}", stream.story);
        check(stream, model, round, random);
    };
    check_random_writes::<Generator, _>(servers, count, oracle, check_state);
    // Where literals are replaced, those closures are mostly too large for the naive evaluator.
    if literals == Literals::Kept {
        check_random_writes::<SharedValues, _>(servers, count / 2, oracle, check_state);
    }
}

pub fn check_full(servers: &[Server; 2], count: u64) {
    streams(servers, count, Literals::Replaced, |stream, model, round, random| {
        // This follows from dt-diff on any two literals, whose facts are only derived where they matter.
        let trivial = triples("owl:differentFrom owl:sameAs owl:differentFrom");
        assert_same(
            &(&stream.closure - &trivial),
            &(&triples_of(&model) - &trivial),
            &stream.story,
        );

        let report = stream.server.get("/consistency", &[("limit", "1000000")]).json();
        let reported = report["violations"].as_array().expect("a list").iter();
        let reported: BTreeSet<_> = reported
            .map(|found| (found["rule"].as_str().expect("a name"), json_triples(&found["triples"])))
            .collect();
        assert!(
            reported.iter().all(|found| !found.1.is_empty() && found.1.is_subset(&stream.closure)),
            "{report}\n{}",
            stream.story
        );
        for (rule, premises) in round
            .violations
            .iter()
            .filter(|found| !found.1.is_empty() && found.1.iter().all(is_rdf))
        {
            let is_needed = |fact: &&Fact| {
                *rule != "eq-diff1" || fact[0] != symbol("owl:sameAs") || fact[1] != fact[2]
            };
            assert!(
                reported.contains(&(rule, triples_of(premises.iter().filter(is_needed)))),
                "{rule} {premises:?}\n{}",
                stream.story
            );
        }

        // A proof leaves out the facts that are not RDF.
        let hidden: Facts = model.iter().filter(|fact| !is_rdf(fact)).cloned().collect();
        stream.check_proofs(random, 2, &|rule, [s, p, o], premises| {
            Round::on(&(&facts_of(premises) | &hidden), Literals::Replaced)
                .derived
                .iter()
                .any(|derived| derived.0 == rule && derived.1 == [p, s, o])
        });
    });
}

#[test]
fn owl2rl_full_equals_the_naive_closure() {
    check_full(&Server::twins(&["--ruleset", "owl2rl-full"]), 24);
}

pub fn check_without_clutter(servers: &[Server; 2], count: u64) {
    let axioms =
        triples_of(&owl::closure(&Facts::new(), Literals::Kept).expect("a small closure").0);
    let by_value = |triples: &Triples| -> Triples {
        triples
            .iter()
            .map(|[s, p, o]| [s.clone(), p.clone(), value_of(symbol(o)).map_or(o.clone(), term)])
            .collect()
    };
    streams(servers, count, Literals::Kept, |stream, model, _, random| {
        let mut expected = triples_of(&model);
        expected.retain(|triple @ [s, p, o]| {
            stream.asserted.contains(triple)
                || !axioms.contains(triple) && (s != o || *p != term("owl:sameAs"))
        });
        assert_same(&by_value(&stream.closure), &by_value(&expected), &stream.story);
        assert!(stream.closure.is_subset(&expected), "{}", stream.story);
        // A proof leaves out the clutter, so one of its steps may take the naive evaluator several.
        let all = triples_of(&model);
        stream.check_proofs(random, 2, &|_, triple, premises| {
            let (entailed, _) =
                owl::closure(&facts_of(premises), Literals::Kept).expect("a small closure");
            premises.is_subset(&all) && triples_of(&entailed).contains(triple)
        });
    });
}

#[test]
fn owl2rl_equals_the_naive_closure_without_clutter() {
    check_without_clutter(&Server::twins(&[]), 24);
}

/// A deletion specialises its checks only when many facts of one class or property are in doubt. That is
/// too much for the naive evaluator, so the model here is a fresh load, which the tests above hold to it.
#[test]
fn deleting_from_crowds_equals_loading_what_is_left() {
    let (server, fresh) = (Server::start(&[]), Server::start(&[]));
    let individual = &term(":i").replace('>', "");
    for seed in seeds(42) {
        let mut generator = Generator { is_wild: false, ..Generator::new(seed) };
        generator.axioms.extend([
            "C rdfs:subClassOf C",
            "P rdfs:subPropertyOf P",
            "P rdfs:domain C",
        ]);
        // A long key over a crowd that it has merged is too slow to join.
        generator.axioms.retain(|axiom| !axiom.contains("hasKey"));
        let model: Triples = (0..8).flat_map(|_| generator.batch()).collect();
        let crowd = |triples: &Triples| -> Triples {
            let copy =
                |n| move |name: String| name.replace(individual, &format!("{individual}{n}-"));
            (0..if seed % 2 == 0 { 16 } else { 64 })
                .flat_map(|n| triples.iter().map(move |triple| triple.clone().map(copy(n))))
                .collect()
        };
        let mut asserted = crowd(&model);
        server.send("PUT", "/data", &[], ntriples(&asserted)).ok();
        for _ in 0..4 {
            let mut gone =
                crowd(&generator.random.choose_multiple(model.clone(), 2).into_iter().collect());
            gone.retain(|_| generator.random.u8(..8) > 0);
            asserted = &asserted - &gone;
            server.send("POST", "/data/delete", &[], ntriples(&gone)).ok();
            fresh.clear();
            fresh.send("POST", "/data", &[], ntriples(&asserted)).ok();
            assert_same(&server.triples(&[("facts", "asserted")]), &asserted, "the writes");
            assert_same(&server.triples(&[]), &fresh.triples(&[]), &format!("seed {seed}"));
        }
    }
}
