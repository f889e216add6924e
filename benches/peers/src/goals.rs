//! Single goals from cold tables, against Ascent's evaluation of the whole program.

use crate::graphs::{LINEAR, ascent_closure, edges, triples};
use crate::rhodf::{Lubm, ascent};
use crate::{load, median, report, time};
use fastrand::Rng;
use ponens::{Database, Options, Reasoning, RuleSet, Strategy};
use std::collections::HashSet;

struct Case<'a> {
    name: &'a str,
    options: Options,
    rules: &'a str,
    data: &'a str,
    predicate: &'a str,
    /// The predicate's pairs according to Ascent, and its seconds.
    pairs: Vec<(u32, u32)>,
    ascent: f64,
    term: &'a dyn Fn(u32) -> String,
}

pub fn compare(shared: &str, lubm: &Lubm) {
    let edges = edges(shared, "facebook_combined.txt");
    let ((pairs, seconds), data) = (ascent_closure(&edges), triples("link", &edges));
    let (options, term) = (Options::new().ruleset(RuleSet::None), |node| format!("<urn:{node}>"));
    Case {
        name: "Facebook",
        options,
        rules: LINEAR,
        data: &data,
        predicate: "<http://example.org/reaches>",
        pairs,
        ascent: seconds,
        term: &term,
    }
    .run();

    let ((_, mut pairs), seconds) = ascent(lubm);
    let (options, term) =
        (Options::new().ruleset(RuleSet::RhoDf), |number: u32| lubm.terms[number as usize].clone());
    pairs.retain(|&(x, _)| term(x).starts_with('<'));
    Case {
        name: "LUBM(10), rhodf",
        options,
        rules: "",
        data: &lubm.text,
        predicate: "a",
        pairs,
        ascent: seconds,
        term: &term,
    }
    .run();
}

/// The number of answers, and the seconds. A change of rules empties all tables and warm programs.
fn ask_cold(database: &Database, strategy: Strategy, [s, p, o]: [Option<&str>; 3]) -> (usize, f64) {
    database.put_rules("cold", &format!("# {}", database.snapshot().version())).expect("a comment");
    let snapshot = database.snapshot().with_strategy(strategy);
    time(|| snapshot.triples(s, p, o).expect("answers").len())
}

impl Case<'_> {
    fn run(&self) {
        let database =
            load(self.options.clone().reasoning(Reasoning::OnDemand), self.rules, self.data).0;
        let (mut random, holds): (_, HashSet<_>) = (Rng::with_seed(1), self.pairs.iter().collect());
        // Ponens has its own labels for blank nodes.
        let named: Vec<_> =
            self.pairs.iter().filter(|pair| (self.term)(pair.1).starts_with('<')).collect();
        let mut any = || *named[random.usize(..named.len())];
        let mut goals: Vec<(u32, u32)> = (0..50).map(|_| any()).collect();
        goals.extend(
            std::iter::repeat_with(|| (any().0, any().1))
                .filter(|goal| !holds.contains(goal))
                .take(50),
        );

        for (name, strategy) in [("tabling", Strategy::Tabling), ("magic", Strategy::Magic)] {
            let ask = |s: u32, o: Option<u32>| {
                ask_cold(
                    &database,
                    strategy,
                    [Some(&(self.term)(s)), Some(self.predicate), o.map(self.term).as_deref()],
                )
            };
            let ground = goals.iter().map(|goal| {
                let (answers, seconds) = ask(goal.0, Some(goal.1));
                assert_eq!(answers, usize::from(holds.contains(goal)));
                seconds
            });
            report(
                &format!("{}, ground goal, {name}", self.name),
                median(ground),
                "Ascent",
                self.ascent,
                (name == "tabling").then_some(1000.0),
            );
            let one_bound = goals.iter().take(25).map(|goal| {
                let (answers, seconds) = ask(goal.0, None);
                assert_eq!(answers, self.pairs.iter().filter(|pair| pair.0 == goal.0).count());
                seconds
            });
            report(
                &format!("{}, subject bound, {name}", self.name),
                median(one_bound),
                "Ascent",
                self.ascent,
                None,
            );
        }
        self.none_bound(&database);
    }

    /// Both sides count the answers, so that neither pays for text.
    fn none_bound(&self, database: &Database) {
        let query = format!("SELECT (COUNT(*) AS ?n) {{ ?s {} ?o }}", self.predicate);
        let runs = [(); 3].map(|()| {
            let (whole, report) = load(self.options.clone(), self.rules, self.data);
            let (count, seconds) = time(|| whole.snapshot().query(&query).expect("a count"));
            (count, seconds + report.reasoning.as_secs_f64())
        });
        for (name, strategy, repeats) in [
            ("auto", Strategy::Auto, 3),
            ("magic", Strategy::Magic, 3),
            ("tabling", Strategy::Tabling, 1),
        ] {
            let times = (0..repeats).map(|_| {
                ask_cold(database, strategy, [Some("<urn:none>"); 3]);
                let (count, seconds) = time(|| {
                    database.snapshot().with_strategy(strategy).query(&query).expect("a count")
                });
                assert_eq!(count, runs[0].0);
                seconds
            });
            let target = (name == "auto").then_some(0.67);
            report(
                &format!("{}, none bound, {name}", self.name),
                median(times),
                "materialising",
                median(runs.iter().map(|run| run.1)),
                target,
            );
        }
    }
}
