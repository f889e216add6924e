//! Drives a server through a stream of writes, and checks all it says against a model after each.

use super::{Events, Server, Triple, Triples, assert_same, json_triple, json_triples, ntriples};
use fastrand::Rng;
use serde_json::Value;
use std::collections::BTreeSet;

/// The server gives the blank nodes of an upload labels of its own. Each upload has only this one, so
/// that its label is the one that was not there before.
const NEW_BLANK: &str = "_:new";

pub struct Stream<'a> {
    pub server: &'a Server,
    /// A server that reasons on demand, and gets the same writes.
    pub twin: &'a Server,
    pub asserted: Triples,
    /// What the server showed after the last write.
    pub closure: Triples,
    /// The writes so far, for a failure to print.
    pub story: String,
    events: Events,
    version: Value,
}

impl<'a> Stream<'a> {
    pub fn new([server, twin]: &'a [Server; 2], seed: u64) -> Self {
        server.clear();
        twin.clear();
        let (closure, version) = (server.triples(&[]), server.stats()["version"].take());
        Self {
            server,
            twin,
            asserted: Triples::new(),
            closure,
            story: format!("seed {seed}\n"),
            events: server.changes(&[], &[]),
            version,
        }
    }

    pub fn insert(&mut self, triples: &Triples) {
        let triples = with_one_blank(triples);
        let after = &self.asserted | &triples;
        self.write("POST", "/data", &ntriples(&triples), after);
    }

    pub fn delete(&mut self, triples: &Triples) {
        let after = &self.asserted - triples;
        self.write("POST", "/data/delete", &ntriples(triples), after);
    }

    /// Inserts and deletes in one transaction.
    pub fn replace(&mut self, triples: Triples) {
        let triples = with_one_blank(&triples);
        self.write("PUT", "/data", &ntriples(&triples), triples);
    }

    /// Some of the asserted triples, and now and then one that is only inferred.
    pub fn some_triples(&self, random: &mut Rng, most: usize) -> Triples {
        let count = random.usize(1..=most);
        let inferred = random.choice(self.closure.iter()).filter(|_| random.u8(..5) == 0);
        random
            .choose_multiple(self.asserted.iter(), count)
            .into_iter()
            .chain(inferred)
            .cloned()
            .collect()
    }

    /// Makes the write as a dry run and then for real, and checks that the two reports, the feed and
    /// the counts all agree with what changed.
    pub fn write(&mut self, method: &str, path: &str, body: &str, asserted: Triples) {
        self.story += &format!("{method} {path}\n{body}\n");
        let send = |suffix: &str| {
            let reply = self.server.send(method, &format!("{path}{suffix}"), &[], body);
            assert!(reply.status < 300, "{}\n{}", reply.text, self.story);
            reply.json()
        };
        let copied = self.twin.send(method, path, &[], body);
        assert!(copied.status < 300, "{}\n{}", copied.text, self.story);
        let (dry, report) = (send("?dry-run=true&limit=1000000"), send(""));
        let (closure, story) = (self.server.triples(&[]), &self.story);
        let shown = self.server.triples(&[("facts", "asserted")]);
        let asserted = match blanks(&shown).difference(&blanks(&self.asserted)).next() {
            Some(label) => renamed(&asserted, |term| term == NEW_BLANK, label),
            None => asserted,
        };
        assert_same(&shown, &asserted, story);
        assert_same(&self.server.triples(&[("facts", "inferred")]), &(&closure - &asserted), story);
        let counts = |old: &Triples, new: &Triples| serde_json::json!({"added": (new - old).len(), "removed": (old - new).len()});
        assert_eq!(report["asserted"], counts(&self.asserted, &asserted), "{story}");
        assert_eq!(
            report["inferred"],
            counts(&(&self.closure - &self.asserted), &(&closure - &asserted)),
            "{story}"
        );
        assert_eq!(self.server.stats()["inferred"], closure.len() - asserted.len(), "{story}");
        for field in ["asserted", "inferred", "violations"] {
            assert_eq!(dry[field], report[field], "{story}");
        }
        assert_eq!(dry["version"], self.version, "{story}");
        let event = (report["version"] != self.version).then(|| self.events.next().1);
        for changes in event.iter().chain([&dry["changes"]]) {
            assert_same(&json_triples(&changes["added"]), &(&closure - &self.closure), story);
            assert_same(&json_triples(&changes["removed"]), &(&self.closure - &closure), story);
        }
        assert!(event.is_some() || closure == self.closure, "{story}");
        (self.asserted, self.closure, self.version) =
            (asserted, closure, report["version"].clone());
    }

    /// Asks patterns of every kind under each strategy, which must all give the closure's answers.
    pub fn check_strategies(&self, random: &mut Rng) {
        let inferred: Vec<&Triple> = self.closure.difference(&self.asserted).collect();
        for _ in 0..8 {
            let pool = if inferred.is_empty() || random.u8(..4) == 0 {
                self.closure.iter().collect()
            } else {
                inferred.clone()
            };
            let (Some(&like), Some(&other)) = (random.choice(&pool), random.choice(&pool)) else {
                return;
            };
            let place = |at: usize| match random.u8(..16) {
                0..=8 => like[at].as_str(),
                9 => other[at].as_str(),
                10 => "?same",
                _ => ["?s", "?p", "?o"][at],
            };
            let pattern = [0, 1, 2].map(place);
            let fits = |triple: &&Triple| {
                (0..3).all(|a| {
                    (pattern[a].starts_with('?') || pattern[a] == triple[a])
                        && (0..a).all(|b| pattern[a] != pattern[b] || triple[a] == triple[b])
                })
            };
            let (server, strategy) = [
                (self.server, "magic"),
                (self.server, "tabling"),
                (self.twin, "magic"),
                (self.twin, "tabling"),
                (self.twin, "auto"),
                (self.server, "auto"),
            ][random.usize(..6)];
            let context = format!(
                "{pattern:?} by {strategy}, on demand: {}\n{}",
                server.url == self.twin.url,
                self.story
            );
            let found = server.triples(&[
                ("s", pattern[0]),
                ("p", pattern[1]),
                ("o", pattern[2]),
                ("strategy", strategy),
            ]);
            assert_same(&found, &self.closure.iter().filter(fits).cloned().collect(), &context);

            let join =
                format!("SELECT * {{ {} ?p ?x . ?x {} ?y }} ORDER BY ?p ?x ?y", like[0], other[1]);
            assert!(
                random.u8(..4) > 0
                    || server.select(&join, &[("strategy", strategy)])
                        == self.server.select(&join, &[]),
                "{join}\n{context}"
            );
        }
        assert!(
            random.u8(..4) > 0 || self.twin.violated() == self.server.violated(),
            "{}",
            self.story
        );
    }

    /// Explains some inferred triples. `follows(rule, triple, premises)` judges each step.
    pub fn check_proofs(
        &self,
        random: &mut Rng,
        count: usize,
        follows: &dyn Fn(&str, &Triple, &Triples) -> bool,
    ) {
        for [s, p, o] in random.choose_multiple(self.closure.difference(&self.asserted), count) {
            let reply = [self.server, self.server, self.twin][random.usize(..3)]
                .get("/explain", &[("s", s), ("p", p), ("o", o)]);
            assert_eq!(reply.status, 200, "{s} {p} {o}: {}\n{}", reply.text, self.story);
            assert_eq!(json_triple(&reply.json()["triple"]), [s, p, o].map(String::clone));
            self.check_step(&reply.json(), &mut Vec::new(), follows);
        }
    }

    fn check_step(
        &self,
        node: &Value,
        above: &mut Vec<Triple>,
        follows: &dyn Fn(&str, &Triple, &Triples) -> bool,
    ) {
        let (triple, premises) =
            (json_triple(&node["triple"]), node["premises"].as_array().expect("premises"));
        assert!(!above.contains(&triple), "a circular proof: {node}\n{}", self.story);
        let is_valid = match node["rule"].as_str().expect("a rule") {
            "asserted" => self.asserted.contains(&triple) && premises.is_empty(),
            rule => follows(
                rule,
                &triple,
                &premises.iter().map(|premise| json_triple(&premise["triple"])).collect(),
            ),
        };
        assert!(is_valid, "a step does not follow: {node}\n{}", self.story);
        above.push(triple);
        premises.iter().for_each(|premise| self.check_step(premise, above, follows));
        above.pop();
    }
}

fn is_blank(term: &str) -> bool {
    term.starts_with("_:")
}

fn blanks(triples: &Triples) -> BTreeSet<&String> {
    triples.iter().flatten().filter(|term| is_blank(term)).collect()
}

fn with_one_blank(triples: &Triples) -> Triples {
    renamed(triples, is_blank, NEW_BLANK)
}

fn renamed(triples: &Triples, is_renamed: impl Fn(&str) -> bool, name: &str) -> Triples {
    let rename = |term: &String| if is_renamed(term) { name.to_owned() } else { term.clone() };
    triples.iter().map(|triple| triple.each_ref().map(rename)).collect()
}
