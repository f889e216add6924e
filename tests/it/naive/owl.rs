//! The 78 OWL 2 RL/RDF rules, transcribed from the tables of the specification without the
//! shortcuts that `rulesets/` takes. It knows the values of the literals in `literals` only.

use super::literals::{OF_UNKNOWN_TYPE, datatypes, value_of};
use super::pattern::Pattern;
use super::{Binding, Fact, Facts, Symbol, fact, fixpoint, instantiate, matches, symbol, value};
use std::collections::BTreeSet;
use std::sync::LazyLock;

/// `name: premises => conclusions`, where no conclusion is a violation. `?n0` and `?n1` match only
/// literals with the values 0 and 1.
const PATTERNS: &str = "
eq-ref: ?s ?p ?o => ?s owl:sameAs ?s, ?p owl:sameAs ?p, ?o owl:sameAs ?o
eq-sym: ?x owl:sameAs ?y => ?y owl:sameAs ?x
eq-trans: ?x owl:sameAs ?y, ?y owl:sameAs ?z => ?x owl:sameAs ?z
eq-rep-s: ?s ?p ?o, ?s owl:sameAs ?t => ?t ?p ?o
eq-rep-p: ?s ?p ?o, ?p owl:sameAs ?q => ?s ?q ?o
eq-rep-o: ?s ?p ?o, ?o owl:sameAs ?t => ?s ?p ?t
eq-diff1: ?x owl:sameAs ?y, ?x owl:differentFrom ?y =>
prp-dom: ?p rdfs:domain ?c, ?x ?p ?y => ?x a ?c
prp-rng: ?p rdfs:range ?c, ?x ?p ?y => ?y a ?c
prp-fp: ?p a owl:FunctionalProperty, ?x ?p ?y, ?x ?p ?z => ?y owl:sameAs ?z
prp-ifp: ?p a owl:InverseFunctionalProperty, ?x ?p ?y, ?z ?p ?y => ?x owl:sameAs ?z
prp-irp: ?p a owl:IrreflexiveProperty, ?x ?p ?x =>
prp-symp: ?p a owl:SymmetricProperty, ?x ?p ?y => ?y ?p ?x
prp-asyp: ?p a owl:AsymmetricProperty, ?x ?p ?y, ?y ?p ?x =>
prp-trp: ?p a owl:TransitiveProperty, ?x ?p ?y, ?y ?p ?z => ?x ?p ?z
prp-spo1: ?p rdfs:subPropertyOf ?q, ?x ?p ?y => ?x ?q ?y
prp-eqp1: ?p owl:equivalentProperty ?q, ?x ?p ?y => ?x ?q ?y
prp-eqp2: ?p owl:equivalentProperty ?q, ?x ?q ?y => ?x ?p ?y
prp-pdw: ?p owl:propertyDisjointWith ?q, ?x ?p ?y, ?x ?q ?y =>
prp-inv1: ?p owl:inverseOf ?q, ?x ?p ?y => ?y ?q ?x
prp-inv2: ?p owl:inverseOf ?q, ?x ?q ?y => ?y ?p ?x
prp-npa1: ?x owl:sourceIndividual ?i, ?x owl:assertionProperty ?p, ?x owl:targetIndividual ?j, ?i ?p ?j =>
prp-npa2: ?x owl:sourceIndividual ?i, ?x owl:assertionProperty ?p, ?x owl:targetValue ?v, ?i ?p ?v =>
cls-thing: => owl:Thing a owl:Class
cls-nothing1: => owl:Nothing a owl:Class
cls-nothing2: ?x a owl:Nothing =>
cls-com: ?c owl:complementOf ?d, ?x a ?c, ?x a ?d =>
cls-svf1: ?x owl:someValuesFrom ?y, ?x owl:onProperty ?p, ?u ?p ?v, ?v a ?y => ?u a ?x
cls-svf2: ?x owl:someValuesFrom owl:Thing, ?x owl:onProperty ?p, ?u ?p ?v => ?u a ?x
cls-avf: ?x owl:allValuesFrom ?y, ?x owl:onProperty ?p, ?u a ?x, ?u ?p ?v => ?v a ?y
cls-hv1: ?x owl:hasValue ?y, ?x owl:onProperty ?p, ?u a ?x => ?u ?p ?y
cls-hv2: ?x owl:hasValue ?y, ?x owl:onProperty ?p, ?u ?p ?y => ?u a ?x
cls-maxc1: ?x owl:maxCardinality ?n0, ?x owl:onProperty ?p, ?u a ?x, ?u ?p ?y =>
cls-maxc2: ?x owl:maxCardinality ?n1, ?x owl:onProperty ?p, ?u a ?x, ?u ?p ?y, ?u ?p ?z => ?y owl:sameAs ?z
cls-maxqc1: ?x owl:maxQualifiedCardinality ?n0, ?x owl:onProperty ?p, ?x owl:onClass ?c, ?u a ?x, ?u ?p ?y, ?y a ?c =>
cls-maxqc2: ?x owl:maxQualifiedCardinality ?n0, ?x owl:onProperty ?p, ?x owl:onClass owl:Thing, ?u a ?x, ?u ?p ?y =>
cls-maxqc3: ?x owl:maxQualifiedCardinality ?n1, ?x owl:onProperty ?p, ?x owl:onClass ?c, ?u a ?x, ?u ?p ?y, ?y a ?c, ?u ?p ?z, ?z a ?c => ?y owl:sameAs ?z
cls-maxqc4: ?x owl:maxQualifiedCardinality ?n1, ?x owl:onProperty ?p, ?x owl:onClass owl:Thing, ?u a ?x, ?u ?p ?y, ?u ?p ?z => ?y owl:sameAs ?z
cax-sco: ?c rdfs:subClassOf ?d, ?x a ?c => ?x a ?d
cax-eqc1: ?c owl:equivalentClass ?d, ?x a ?c => ?x a ?d
cax-eqc2: ?c owl:equivalentClass ?d, ?x a ?d => ?x a ?c
cax-dw: ?c owl:disjointWith ?d, ?x a ?c, ?x a ?d =>
scm-cls: ?c a owl:Class => ?c rdfs:subClassOf ?c, ?c owl:equivalentClass ?c, ?c rdfs:subClassOf owl:Thing, owl:Nothing rdfs:subClassOf ?c
scm-sco: ?c rdfs:subClassOf ?d, ?d rdfs:subClassOf ?e => ?c rdfs:subClassOf ?e
scm-eqc1: ?c owl:equivalentClass ?d => ?c rdfs:subClassOf ?d, ?d rdfs:subClassOf ?c
scm-eqc2: ?c rdfs:subClassOf ?d, ?d rdfs:subClassOf ?c => ?c owl:equivalentClass ?d
scm-op: ?p a owl:ObjectProperty => ?p rdfs:subPropertyOf ?p, ?p owl:equivalentProperty ?p
scm-dp: ?p a owl:DatatypeProperty => ?p rdfs:subPropertyOf ?p, ?p owl:equivalentProperty ?p
scm-spo: ?p rdfs:subPropertyOf ?q, ?q rdfs:subPropertyOf ?r => ?p rdfs:subPropertyOf ?r
scm-eqp1: ?p owl:equivalentProperty ?q => ?p rdfs:subPropertyOf ?q, ?q rdfs:subPropertyOf ?p
scm-eqp2: ?p rdfs:subPropertyOf ?q, ?q rdfs:subPropertyOf ?p => ?p owl:equivalentProperty ?q
scm-dom1: ?p rdfs:domain ?c, ?c rdfs:subClassOf ?d => ?p rdfs:domain ?d
scm-dom2: ?q rdfs:domain ?c, ?p rdfs:subPropertyOf ?q => ?p rdfs:domain ?c
scm-rng1: ?p rdfs:range ?c, ?c rdfs:subClassOf ?d => ?p rdfs:range ?d
scm-rng2: ?q rdfs:range ?c, ?p rdfs:subPropertyOf ?q => ?p rdfs:range ?c
scm-hv: ?c owl:hasValue ?i, ?c owl:onProperty ?p, ?d owl:hasValue ?i, ?d owl:onProperty ?q, ?p rdfs:subPropertyOf ?q => ?c rdfs:subClassOf ?d
scm-svf1: ?c owl:someValuesFrom ?y, ?c owl:onProperty ?p, ?d owl:someValuesFrom ?z, ?d owl:onProperty ?p, ?y rdfs:subClassOf ?z => ?c rdfs:subClassOf ?d
scm-svf2: ?c owl:someValuesFrom ?y, ?c owl:onProperty ?p, ?d owl:someValuesFrom ?y, ?d owl:onProperty ?q, ?p rdfs:subPropertyOf ?q => ?c rdfs:subClassOf ?d
scm-avf1: ?c owl:allValuesFrom ?y, ?c owl:onProperty ?p, ?d owl:allValuesFrom ?z, ?d owl:onProperty ?p, ?y rdfs:subClassOf ?z => ?c rdfs:subClassOf ?d
scm-avf2: ?c owl:allValuesFrom ?y, ?c owl:onProperty ?p, ?d owl:allValuesFrom ?y, ?d owl:onProperty ?q, ?p rdfs:subPropertyOf ?q => ?d rdfs:subClassOf ?c";

const ANNOTATIONS: &str = "rdfs:label rdfs:comment rdfs:seeAlso rdfs:isDefinedBy owl:deprecated owl:versionInfo owl:priorVersion \
    owl:backwardCompatibleWith owl:incompatibleWith";

static RULES: LazyLock<Vec<Pattern>> = LazyLock::new(|| Pattern::parse_all(PATTERNS));

/// What `owl:sameAs` does to literals.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Literals {
    /// As in the specification, and in `owl2rl-full`.
    #[default]
    Replaced,
    /// As in `owl2rl`. A literal gives way only to another spelling of its value. Where one value is
    /// allowed, two literals are not made the same, and are a violation if their values differ.
    Kept,
}

/// The rules that allow one value.
const AT_MOST_ONE: [&str; 5] = ["prp-fp", "prp-ifp", "cls-maxc2", "cls-maxqc3", "cls-maxqc4"];

fn is_literal(term: Symbol) -> bool {
    term.starts_with('"')
}

/// Whether two literals have the same value, if both have one.
fn are_equal(a: Symbol, b: Symbol) -> Option<bool> {
    Some(value_of(a)? == value_of(b)?)
}

/// One application of every rule.
#[derive(Default)]
pub struct Round {
    pub derived: Vec<(&'static str, Fact)>,
    /// With their premises, except for the rules about lists and datatypes.
    pub violations: BTreeSet<(&'static str, Facts)>,
}

/// The closure and its last round, unless it is too large.
pub fn closure(asserted: &Facts, literals: Literals) -> Option<(Facts, Round)> {
    let mut round = Round::default();
    let model = fixpoint(asserted.clone(), |facts| {
        round = Round::on(facts, literals);
        round.derived.iter().map(|derived| derived.1.clone()).collect()
    })?;
    Some((model, round))
}

impl Round {
    pub fn on(facts: &Facts, literals: Literals) -> Self {
        let mut round = Self::default();
        for rule in RULES.iter() {
            for binding in matches(&rule.premises, facts, &Vec::new()) {
                let counts = |&(variable, term): &(Symbol, Symbol)| {
                    variable.strip_prefix("?n").is_none_or(|n| value_of(term) == Some(n))
                };
                if !binding.iter().all(counts) {
                    continue;
                }
                if literals == Literals::Kept && round.keeps_literal(rule, &binding) {
                    continue;
                }
                round.derived.extend(
                    rule.conclusions.iter().map(|head| (rule.name, instantiate(head, &binding))),
                );
                if rule.conclusions.is_empty() {
                    round.violations.insert((
                        rule.name,
                        rule.premises
                            .iter()
                            .map(|premise| instantiate(premise, &binding))
                            .collect(),
                    ));
                }
            }
        }
        round.derived.extend(
            ANNOTATIONS
                .split_whitespace()
                .map(|name| ("prp-ap", fact(&format!("{name} a owl:AnnotationProperty")))),
        );
        round.datatypes(facts);
        round.lists(&Graph(facts));
        round
    }

    /// Whether `Literals::Kept` withholds the conclusion of this match. Notes the violation in its place.
    fn keeps_literal(&mut self, rule: &Pattern, binding: &Binding) -> bool {
        let stays = |old, new| {
            let (old, new) = (value(old, binding), value(new, binding));
            is_literal(old) && are_equal(old, new) != Some(true)
        };
        match rule.name {
            "eq-rep-s" => stays("?s", "?t"),
            "eq-rep-o" => stays("?o", "?t"),
            name if AT_MOST_ONE.contains(&name) => {
                let same = instantiate(&rule.conclusions[0], binding);
                self.violate("eq-diff1", are_equal(same[1], same[2]) == Some(false));
                is_literal(same[1]) && is_literal(same[2])
            }
            _ => false,
        }
    }

    fn derive(&mut self, rule: &'static str, s: Symbol, p: &str, o: Symbol) {
        self.derived.push((rule, vec![symbol(p), s, o]));
    }

    fn violate(&mut self, rule: &'static str, is_violated: bool) {
        self.violations.extend(is_violated.then(|| (rule, Facts::new())));
    }

    fn datatypes(&mut self, facts: &Facts) {
        let literals: BTreeSet<Symbol> =
            facts.iter().flatten().copied().filter(|term| is_literal(term)).collect();
        for (datatype, values) in datatypes() {
            self.derive("dt-type1", datatype, "a", symbol("rdfs:Datatype"));
            for &literal in &literals {
                if value_of(literal).is_some_and(|value| values.contains(&value)) {
                    self.derive("dt-type2", literal, "a", datatype);
                } else if literal != symbol(OF_UNKNOWN_TYPE) {
                    self.violate("dt-not-type", Graph(facts).has(literal, "a", datatype));
                }
            }
        }
        for (&a, &b) in literals.iter().flat_map(|a| literals.iter().map(move |b| (a, b))) {
            match are_equal(a, b) {
                Some(true) => self.derive("dt-eq", a, "owl:sameAs", b),
                Some(false) => self.derive("dt-diff", a, "owl:differentFrom", b),
                None => {}
            }
        }
    }

    fn lists(&mut self, graph: &Graph<'_>) {
        let nodes: BTreeSet<Symbol> = graph.0.iter().map(|fact| fact[1]).collect();
        for (class, list) in graph.pairs("owl:intersectionOf") {
            for &y in &nodes {
                if !graph
                    .walk(list, y, |member, y| {
                        graph.has(y, "a", member).then_some(y).into_iter().collect()
                    })
                    .is_empty()
                {
                    self.derive("cls-int1", y, "a", class);
                }
            }
            for member in graph.members(list) {
                self.derive("scm-int", class, "rdfs:subClassOf", member);
                graph
                    .instances(class)
                    .into_iter()
                    .for_each(|y| self.derive("cls-int2", y, "a", member));
            }
        }
        for (class, list) in graph.pairs("owl:unionOf") {
            for member in graph.members(list) {
                self.derive("scm-uni", member, "rdfs:subClassOf", class);
                graph
                    .instances(member)
                    .into_iter()
                    .for_each(|y| self.derive("cls-uni", y, "a", class));
            }
        }
        for (class, list) in graph.pairs("owl:oneOf") {
            graph
                .members(list)
                .into_iter()
                .for_each(|member| self.derive("cls-oo", member, "a", class));
        }
        for (property, list) in graph.pairs("owl:propertyChainAxiom") {
            for &start in &nodes {
                graph
                    .walk(list, start, |link, x| graph.objects(x, link))
                    .into_iter()
                    .for_each(|end| self.derive("prp-spo2", start, property, end));
            }
        }
        for (class, list) in graph.pairs("owl:hasKey") {
            let instances = graph.instances(class);
            for (&x, &y) in instances.iter().flat_map(|x| instances.iter().map(move |y| (x, y))) {
                let shared = |key, _| {
                    graph
                        .objects(x, key)
                        .into_iter()
                        .filter(|z| graph.has(y, key, z))
                        .map(|_| x)
                        .collect()
                };
                if !graph.walk(list, x, shared).is_empty() {
                    self.derive("prp-key", x, "owl:sameAs", y);
                }
            }
        }
        let mut disjoint =
            |rule, kind: &str, link: &str, clash: &dyn Fn(Symbol, Symbol) -> bool| {
                let lists = graph
                    .pairs(link)
                    .into_iter()
                    .filter(|(axiom, _)| graph.has(axiom, "a", symbol(kind)));
                self.violate(
                    rule,
                    lists.flat_map(|(_, list)| graph.ordered_pairs(list)).any(|(a, b)| clash(a, b)),
                );
            };
        disjoint("eq-diff2", "owl:AllDifferent", "owl:members", &|a, b| {
            graph.has(a, "owl:sameAs", b)
        });
        disjoint("eq-diff3", "owl:AllDifferent", "owl:distinctMembers", &|a, b| {
            graph.has(a, "owl:sameAs", b)
        });
        disjoint("cax-adc", "owl:AllDisjointClasses", "owl:members", &|a, b| {
            graph.instances(a).iter().any(|z| graph.has(z, "a", b))
        });
        disjoint("prp-adp", "owl:AllDisjointProperties", "owl:members", &|a, b| {
            graph.pairs(a).iter().any(|(u, v)| graph.has(u, b, v))
        });
    }
}

struct Graph<'a>(&'a Facts);

impl Graph<'_> {
    fn has(&self, s: Symbol, p: &str, o: Symbol) -> bool {
        self.0.contains(&vec![symbol(p), s, o])
    }

    fn find(&self, s: Symbol, p: &str, o: Symbol) -> Vec<(Symbol, Symbol)> {
        matches(&[vec![symbol(p), s, o]], self.0, &Vec::new())
            .iter()
            .map(|binding| (value(s, binding), value(o, binding)))
            .collect()
    }

    fn pairs(&self, p: &str) -> Vec<(Symbol, Symbol)> {
        self.find("?s", p, "?o")
    }

    fn objects(&self, s: Symbol, p: &str) -> Vec<Symbol> {
        self.find(s, p, "?o").into_iter().map(|pair| pair.1).collect()
    }

    fn instances(&self, class: Symbol) -> Vec<Symbol> {
        self.find("?s", "a", class).into_iter().map(|pair| pair.0).collect()
    }

    /// The states that can be left after taking a step for each member of a list of one or more.
    fn walk<S: Copy + Ord>(
        &self,
        list: Symbol,
        start: S,
        step: impl Fn(Symbol, S) -> Vec<S>,
    ) -> Vec<S> {
        let (mut pending, mut seen) = (vec![(list, start)], BTreeSet::new());
        while let Some((cell, state)) = pending.pop() {
            for state in
                self.objects(cell, "rdf:first").into_iter().flat_map(|member| step(member, state))
            {
                pending.extend(
                    self.objects(cell, "rdf:rest")
                        .into_iter()
                        .map(|next| (next, state))
                        .filter(|&next| seen.insert(next)),
                );
            }
        }
        seen.into_iter().filter(|end| end.0 == symbol("rdf:nil")).map(|end| end.1).collect()
    }

    fn members(&self, list: Symbol) -> Vec<Symbol> {
        self.walk(list, None, |member, picked| vec![picked, picked.or(Some(member))])
            .into_iter()
            .flatten()
            .collect()
    }

    /// Each member with each later one.
    fn ordered_pairs(&self, list: Symbol) -> Vec<(Symbol, Symbol)> {
        let pick = |member, picked: (Option<Symbol>, Option<Symbol>)| match picked {
            (None, _) => vec![picked, (Some(member), None)],
            (first, second) => vec![picked, (first, second.or(Some(member)))],
        };
        self.walk(list, (None, None), pick).into_iter().filter_map(|(a, b)| a.zip(b)).collect()
    }
}
