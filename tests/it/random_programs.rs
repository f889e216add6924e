//! Random stratified programs under random changes of data and rules, against the naive evaluator.

use crate::naive::datalog::{Aggregate, Rule, closure};
use crate::naive::{Fact, Facts, Symbol, facts_of, is_rdf, symbol, triples_of};
use crate::support::{Server, Stream, Triples, assert_few_skipped, assert_same, seeds, triple};
use fastrand::Rng;
use std::collections::BTreeMap;

const VARIABLES: [Symbol; 4] = ["?x", "?y", "?z", "?w"];
const STEPS: u64 = 14;

struct Generator {
    random: Rng,
    /// With one stratum there is no negation, and predicates and classes may be variables.
    strata: usize,
    nodes: u32,
}

impl Generator {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())]
    }

    fn chance(&mut self, one_in: u8) -> bool {
        self.random.u8(..one_in) == 0
    }

    fn constant(&mut self) -> Symbol {
        symbol(&match self.random.u8(..12) {
            0 => self.random.u8(..3).to_string(),
            1 if self.strata == 1 => self.pick(&[":p0a", ":p0b", ":C0"]).into(),
            _ => format!(":n{}", self.random.u32(..self.nodes)),
        })
    }

    fn property(&mut self, stratum: usize) -> Symbol {
        symbol(&format!(":p{stratum}{}", self.pick(&['a', 'b', 'c'])))
    }

    /// An atom of a relation that belongs to the stratum.
    fn atom(&mut self, stratum: usize, variables: &[Symbol]) -> Fact {
        let kind = self.random.u8(..12);
        let property = self.property(stratum);
        let is_generic = self.strata == 1 && self.chance(6);
        let mut place = || {
            if variables.is_empty() || self.chance(10) {
                self.constant()
            } else {
                self.pick(variables)
            }
        };
        match kind {
            0 => vec![symbol(&format!("hone{stratum}")), place()],
            1 => vec![symbol(&format!("hthree{stratum}")), place(), place(), place()],
            2 | 3 if is_generic => vec![symbol("a"), place(), place()],
            2 | 3 => vec![symbol("a"), place(), symbol(&format!(":C{stratum}"))],
            _ if is_generic && !variables.is_empty() => vec![variables[0], place(), place()],
            _ => vec![property, place(), place()],
        }
    }

    fn atoms(&mut self, below: usize, count: usize, variables: &[Symbol]) -> Vec<Fact> {
        let strata: Vec<usize> = (0..count).map(|_| self.random.usize(..below)).collect();
        strata.into_iter().map(|stratum| self.atom(stratum, variables)).collect()
    }

    /// One of the shapes that the engine runs by a graph algorithm.
    fn shaped(&mut self, stratum: usize) -> Rule {
        let lower = self.random.usize(..=stratum);
        let (p, q) = (self.property(stratum), self.property(lower));
        let (head, atoms) = match self.random.u8(..9) {
            0 | 1 => ([p, "?x", "?z"], vec![[p, "?x", "?y"], [p, "?y", "?z"]]),
            2 => ([p, "?y", "?x"], vec![[p, "?x", "?y"]]),
            3 => ([p, "?x", "?z"], vec![[p, "?x", "?y"], [q, "?y", "?z"]]),
            4 => ([p, "?x", "?z"], vec![[q, "?x", "?y"], [p, "?y", "?z"]]),
            5 => ([p, "?z", "?x"], vec![[p, "?y", "?x"], [q, "?y", "?z"]]),
            6 => ([p, "?x", "?y"], vec![[q, "?x", "?y"]]),
            _ => {
                let other = self.property(lower);
                let left = self.pick(&[[q, "?z", "?x"], [q, "?x", "?z"]]);
                let right = self.pick(&[[q, "?w", "?y"], [q, "?y", "?w"], [other, "?w", "?y"]]);
                let head = self.pick(&[[p, "?x", "?y"], [p, "?x", "?y"], [p, "?y", "?x"]]);
                (head, vec![[p, "?z", "?w"], left, right])
            }
        };
        Rule {
            stratum,
            heads: vec![head.to_vec()],
            atoms: atoms.into_iter().map(Vec::from).collect(),
            ..Rule::default()
        }
    }

    fn rule(&mut self) -> Rule {
        let stratum = self.random.usize(..self.strata);
        if self.chance(3) {
            return self.shaped(stratum);
        }
        let (count, is_computed) =
            (self.pick(&[0, 1, 1, 1, 2, 2, 2, 3]), stratum > 0 && self.chance(5));
        // Arithmetic on what the rule itself derives would not end.
        let atoms = self.atoms(stratum + usize::from(!is_computed), count, &VARIABLES[..count + 1]);
        let mut bound = variables_of(&atoms);
        let mut rule = Rule { stratum, atoms, ..Rule::default() };
        if stratum > 0 && self.chance(4) {
            let count = self.pick(&[1, 1, 2]);
            let atoms = self.atoms(stratum, count, &VARIABLES[..3]);
            if let inner @ [_, ..] = &variables_of(&atoms)[..] {
                let groups = inner.iter().copied().filter(|_| self.random.bool()).collect();
                let function = self.pick(&["COUNT", "COUNT", "SUM", "MIN", "MAX"]);
                let aggregate = Aggregate {
                    atoms,
                    groups,
                    function,
                    distinct: self.chance(3),
                    input: self.pick(inner),
                    output: "?n",
                };
                bound.extend(aggregate.groups.iter().chain(&["?n", "?n"]));
                rule.aggregate = Some(aggregate);
            }
        }
        if is_computed && !bound.is_empty() {
            rule.successor = Some((self.pick(&bound), "?m"));
            bound.push("?m");
        }
        rule.different =
            (!bound.is_empty() && self.chance(5)).then(|| (self.pick(&bound), self.pick(&bound)));
        while stratum > 0 && self.chance(2) {
            let (count, variables) = (self.pick(&[1, 1, 2]), [&bound[..], &["?u"]].concat());
            rule.negations.push(self.atoms(stratum, count, &variables));
        }
        rule.heads = (0..self.pick(&[1, 1, 1, 2])).map(|_| self.atom(stratum, &bound)).collect();
        rule
    }

    /// The rule's text, with its formulas in any order.
    fn text(&mut self, rule: &Rule) -> String {
        let atoms = |atoms: &[Fact]| atoms.iter().map(atom_text).collect::<Vec<_>>();
        let mut body = atoms(&rule.atoms);
        body.extend(rule.successor.map(|(from, to)| format!("BIND({from} + 1 AS {to})")));
        body.extend(rule.different.map(|(a, b)| format!("FILTER({a} != {b})")));
        for negation in &rule.negations {
            let local = if variables_of(negation).contains(&"?u") { "EXISTS ?u IN " } else { "" };
            body.push(format!("NOT {local}({})", atoms(negation).join(", ")));
        }
        if let Some(Aggregate { atoms: inner, groups, function, distinct, input, output }) =
            &rule.aggregate
        {
            let (on, distinct) = (
                if groups.is_empty() { "" } else { "ON" },
                if *distinct { "DISTINCT" } else { "" },
            );
            body.push(format!(
                "AGGREGATE({} {on} {} BIND {function}({distinct} {input}) AS {output})",
                atoms(inner).join(", "),
                groups.join(" ")
            ));
        }
        self.random.shuffle(&mut body);
        format!(
            "{} {} {} .\n",
            atoms(&rule.heads).join(", "),
            if body.is_empty() { "" } else { ":-" },
            body.join(", ")
        )
    }

    fn data(&mut self, most: usize) -> Triples {
        let one = |generator: &mut Self| {
            let stratum =
                if generator.chance(3) { generator.random.usize(..generator.strata) } else { 0 };
            let subject = std::iter::repeat_with(|| generator.constant())
                .find(|term| term.starts_with('<'))
                .expect("an IRI");
            match generator.chance(5) {
                true => triple(&format!("{subject} a :C{stratum}")),
                false => triple(&format!(
                    "{subject} {} {}",
                    generator.property(stratum),
                    generator.constant()
                )),
            }
        };
        (0..self.random.usize(1..=most)).map(|_| one(self)).collect()
    }
}

fn variables_of(atoms: &[Fact]) -> Vec<Symbol> {
    let variables: std::collections::BTreeSet<Symbol> =
        atoms.iter().flatten().copied().filter(|place| place.starts_with('?')).collect();
    variables.into_iter().collect()
}

fn atom_text(atom: &Fact) -> String {
    if atom[0].starts_with('h') {
        format!("{}({})", atom[0], atom[1..].join(", "))
    } else {
        format!("[{}, {}, {}]", atom[1], atom[0], atom[2])
    }
}

/// `batch` is the most triples of one write, among `nodes` nodes.
pub fn check(servers: &[Server; 2], count: u64, nodes: u32, batch: usize) {
    let (mut states, mut skipped) = (0, 0);
    for seed in seeds(count) {
        states += STEPS as usize;
        let mut generator =
            Generator { random: Rng::with_seed(seed), strata: 1 + seed as usize % 3, nodes };
        let mut stream = Stream::new(servers, seed);
        let mut documents: BTreeMap<&str, Vec<Rule>> = BTreeMap::new();
        for step in 0..STEPS {
            let name = generator.pick(&["first", "second"]);
            match if step < 2 { (seed + step) as u8 % 2 * 7 } else { generator.random.u8(..10) } {
                0..=2 => stream.insert(&generator.data(batch)),
                3..=5 => stream.delete(&stream.some_triples(&mut generator.random, batch / 3)),
                6 => stream.replace(
                    &(&stream.asserted - &stream.some_triples(&mut generator.random, batch / 3))
                        | &generator.data(batch / 3),
                ),
                9 if documents.remove(name).is_some() => {
                    stream.write("DELETE", &format!("/rules/{name}"), "", stream.asserted.clone())
                }
                _ => {
                    let rules = documents.entry(name).or_default();
                    rules.retain(|_| !generator.chance(3));
                    rules.extend((0..generator.random.usize(1..7)).map(|_| generator.rule()));
                    let text: String = rules.iter().map(|rule| generator.text(rule)).collect();
                    stream.write("PUT", &format!("/rules/{name}"), &text, stream.asserted.clone());
                }
            }
            let model = closure(
                &documents.values().flatten().collect::<Vec<_>>(),
                &facts_of(&stream.asserted),
            );
            assert_same(&stream.closure, &triples_of(&model), &stream.story);
            stream.check_strategies(&mut generator.random);
            let hidden: Facts = model.iter().filter(|fact| !is_rdf(fact)).cloned().collect();
            stream.check_proofs(&mut generator.random, 3, &|rule, [s, p, o], premises| {
                let (name, number) = rule.split_once('#').expect("a document and a number");
                let rule = &documents[name][number.parse::<usize>().expect("a number") - 1];
                premises.is_subset(&stream.closure)
                    && rule
                        .apply(&(&facts_of(premises) | &hidden), &model)
                        .iter()
                        .any(|head| *head == [p, s, o])
            });
            // The naive evaluator would be too slow on anything larger.
            if model.len() > 3000 {
                skipped += (STEPS - step - 1) as usize;
                break;
            }
        }
        for (server, name) in
            servers.iter().flat_map(|server| documents.keys().map(move |name| (server, name)))
        {
            server.send("DELETE", &format!("/rules/{name}"), &[], "").ok();
        }
    }
    assert_few_skipped(skipped, states);
}

#[test]
fn small_programs_equal_the_naive_closure() {
    check(&Server::twins(&["--ruleset", "none"]), 80, 5, 12);
}

#[test]
fn programs_over_more_data_equal_the_naive_closure() {
    check(&Server::twins(&["--ruleset", "none", "--threads", "3"]), 12, 24, 60);
}

/// The programs use no vocabulary, so the rule set adds nothing but its ways of hiding clutter.
#[test]
fn programs_beside_owl_equal_the_naive_closure() {
    check(&Server::twins(&[]), 20, 5, 12);
}
