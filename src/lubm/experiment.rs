//! The experiment: ingest in batches, ask under each strategy, then delete and add shares of the data.

use super::client::{Answers, Client};
use super::namespace::UB;
use super::queries::queries;
use crate::error::{Error, ErrorKind, Result};
use fastrand::Rng;
use indicatif::ProgressBar;
use serde_json::Value;
use std::time::Instant;

/// The experiment writes to this graph alone, so a server's other data is safe.
const GRAPH: [(&str, &str); 1] = [("graph", "urn:ponens:lubm")];
const ONTOLOGY: &str = include_str!("../../ontologies/univ-bench.ttl");
const PERCENTS: [f64; 6] = [0.1, 1.0, 5.0, 10.0, 25.0, 50.0];
/// How many goals of each kind are asked.
const GOALS: usize = 20;

pub struct Plan {
    /// Lines of N-Triples, each once.
    pub triples: Vec<String>,
    pub batch_size: usize,
    pub seed: u64,
}

/// One line of the results.
#[derive(Clone)]
pub struct Measurement {
    /// `ingest`, `pattern`, `query` or `update`.
    pub phase: &'static str,
    pub name: String,
    /// A strategy, or what an update did.
    pub series: &'static str,
    /// Triples written, or answers.
    pub count: u64,
    /// Inferences added or removed, or facts derived on demand.
    pub derived: Option<u64>,
    pub millis: f64,
}

pub struct Results {
    pub stats: Value,
    pub measurements: Vec<Measurement>,
}

struct Experiment<'a> {
    client: &'a Client,
    progress: &'a ProgressBar,
    strategies: &'static [&'static str],
    measurements: Vec<Measurement>,
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let started = Instant::now();
    Ok((work()?, started.elapsed().as_secs_f64() * 1e3))
}

fn wrong(message: String) -> Error {
    Error::new(ErrorKind::Inconsistent, message)
}

pub fn run(client: &Client, plan: &Plan, progress: &ProgressBar) -> Result<Results> {
    let stats = client.json("GET", "/stats", &[], "")?;
    if stats["graph_mode"] == "separate" {
        return Err(Error::input(
            "the experiment keeps its data in a named graph, so the server must run with --graphs union",
        ));
    }
    let strategies: &[_] = if stats["reasoning"] == "on-demand" {
        &["tabling", "magic", "auto"]
    } else {
        &["materialized", "tabling", "magic"]
    };
    let mut experiment = Experiment { client, progress, strategies, measurements: Vec::new() };
    let batches = plan.triples.chunks(plan.batch_size);
    progress.set_length((batches.len() + (3 + 14) * strategies.len() + 2 * PERCENTS.len()) as u64);

    experiment.announce("ingesting");
    client.json("PUT", "/data", &GRAPH, ONTOLOGY)?;
    for (number, batch) in batches.enumerate() {
        experiment.write("ingest", (number + 1).to_string(), "added", &batch.concat())?;
    }
    let (stats, mut random) = (client.json("GET", "/stats", &[], "")?, Rng::with_seed(plan.seed));
    // The server's labels for blank nodes are not the file's.
    let named: Vec<&str> =
        plan.triples.iter().map(String::as_str).filter(|line| !line.contains("_:")).collect();
    experiment.ask_all(&named, &mut random)?;

    experiment.announce("deleting and adding");
    for percent in PERCENTS {
        let share = random
            .choose_multiple(
                named.iter().copied(),
                (named.len() as f64 * percent / 100.0).ceil() as usize,
            )
            .concat();
        ["removed", "added"].into_iter().try_for_each(|series| {
            experiment.write("update", format!("{percent}%"), series, &share)
        })?;
        let after = client.json("GET", "/stats", &[], "")?;
        if ["asserted", "inferred"].iter().any(|count| after[count] != stats[count]) {
            return Err(wrong(format!(
                "deleting and adding {percent}% changed the counts from {stats} to {after}"
            )));
        }
    }
    Ok(Results { stats, measurements: experiment.measurements })
}

impl Experiment<'_> {
    fn announce(&self, phase: &'static str) {
        self.progress.set_message(phase);
        if self.progress.is_hidden() {
            eprintln!(
                "{phase} ({} of {} steps done)",
                self.progress.position(),
                self.progress.length().unwrap_or(0)
            );
        }
    }

    fn write(
        &mut self,
        phase: &'static str,
        name: String,
        series: &'static str,
        body: &str,
    ) -> Result<()> {
        let (report, millis) = timed(|| {
            self.client.json(
                "POST",
                if series == "added" { "/data" } else { "/data/delete" },
                &GRAPH,
                body,
            )
        })?;
        let (count, derived) =
            (report["asserted"][series].as_u64().unwrap_or(0), report["inferred"][series].as_u64());
        self.measurements.push(Measurement { phase, name, series, count, derived, millis });
        self.progress.inc(1);
        Ok(())
    }

    /// From the narrowest goals to the widest, as what a goal derives serves all that it subsumes.
    fn ask_all(&mut self, triples: &[&str], random: &mut Rng) -> Result<()> {
        let subjects: Vec<&str> = random
            .choose_multiple(triples, 2 * GOALS)
            .into_iter()
            .filter_map(|line| line.split(' ').next())
            .collect();
        let classes =
            ["Person", "Employee", "Student", "Work"].map(|class| format!("<{UB}{class}>"));
        let (some, others) = subjects.split_at(subjects.len() / 2);
        self.announce("asking patterns and queries");
        let ground = some
            .iter()
            .zip(classes.iter().cycle())
            .map(|(&s, class)| vec![("s", s), ("p", "a"), ("o", class)]);
        self.ask("pattern", "all terms bound".into(), "/triples", ground.collect())?;
        self.ask(
            "pattern",
            "one term bound".into(),
            "/triples",
            others.iter().map(|&s| vec![("s", s)]).collect(),
        )?;
        for (number, query) in queries().enumerate() {
            self.ask(
                "query",
                format!("Q{}", number + 1),
                "/sparql",
                vec![vec![("query", &query)]],
            )?;
        }
        self.ask("pattern", "no term bound".into(), "/triples", vec![Vec::new()])
    }

    /// Records the median time of the requests under each strategy, which must agree.
    fn ask(
        &mut self,
        phase: &'static str,
        name: String,
        path: &str,
        requests: Vec<Vec<(&str, &str)>>,
    ) -> Result<()> {
        let mut expected: Option<Vec<Answers>> = None;
        for &series in self.strategies {
            let ask = |params: &Vec<(&str, &str)>| {
                timed(|| {
                    self.client.answers(path, &[&params[..], &[("strategy", series)]].concat())
                })
            };
            let (replies, mut times): (Vec<_>, Vec<f64>) =
                requests.iter().map(ask).collect::<Result<_>>()?;
            let (answers, derived): (Vec<Answers>, Vec<Option<u64>>) = replies.into_iter().unzip();
            times.sort_by(f64::total_cmp);
            let (count, millis) = (
                answers.iter().map(|found| found.lines).sum(),
                times.get(times.len() / 2).copied().unwrap_or(0.0),
            );
            self.measurements.push(Measurement {
                phase,
                name: name.clone(),
                series,
                count,
                derived: derived.into_iter().sum(),
                millis,
            });
            if *expected.get_or_insert_with(|| answers.clone()) != answers {
                return Err(wrong(format!(
                    "{name}: the strategies {} and {series} disagree",
                    self.strategies[0]
                )));
            }
            self.progress.inc(1);
        }
        Ok(())
    }
}
