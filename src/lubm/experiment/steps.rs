//! The steps of the experiment, in order.

use super::client::ExperimentClient;
use super::queries::{QUERY_COUNT, benchmark_queries};
use super::recorder::{EXPERIMENT_GRAPH, MeasurementRecorder, WriteDirection};
use super::results::{ExperimentPhase, ExperimentResults};
use crate::error::{Error, ErrorKind, Result};
use crate::lubm::namespace::UB;
use fastrand::Rng;
use indicatif::ProgressBar;
use serde_json::Value;
use ureq::http::Method;

const ONTOLOGY: &str = include_str!("../../../ontologies/univ-bench.ttl");
/// The shares of the data that are deleted and added again.
const PERCENTS: [f64; 6] = [0.1, 1.0, 5.0, 10.0, 25.0, 50.0];
/// Patterns are asked with all terms bound, with one, and with none.
const PATTERN_KINDS: usize = 3;
/// How many patterns are asked of each kind that has a term bound.
const GOALS_PER_KIND: usize = 20;

pub struct ExperimentPlan {
    /// Lines of N-Triples, each once.
    pub triples: Vec<String>,
    pub batch_size: usize,
    pub seed: u64,
}

pub fn run_experiment(
    client: &ExperimentClient,
    plan: &ExperimentPlan,
    progress: &ProgressBar,
) -> Result<ExperimentResults> {
    let strategies = strategies_to_compare(&client.stats()?)?;
    let batches = plan.triples.len().div_ceil(plan.batch_size);
    let reads = (PATTERN_KINDS + QUERY_COUNT) * strategies.len();
    let updates = 2 * PERCENTS.len();
    progress.set_length((batches + reads + updates) as u64);
    let mut recorder =
        MeasurementRecorder { client, progress, strategies, measurements: Vec::new() };

    ingest(&mut recorder, plan)?;
    let stats = client.stats()?;

    // The server labels blank nodes anew, so a triple that has one cannot be named again.
    let nameable: Vec<&str> =
        plan.triples.iter().map(String::as_str).filter(|line| !line.contains("_:")).collect();
    let mut random = Rng::with_seed(plan.seed);
    ask_everything(&mut recorder, &nameable, &mut random)?;
    delete_and_add(&mut recorder, &nameable, &mut random, &stats)?;
    Ok(ExperimentResults { stats, measurements: recorder.measurements })
}

/// Fails if the server's settings do not suit the experiment.
fn strategies_to_compare(stats: &Value) -> Result<&'static [&'static str]> {
    if stats["graph_mode"] == "separate" {
        return Err(Error::input(
            "the experiment keeps its data in a named graph, so the server must run with --graphs union",
        ));
    }
    if stats["reasoning"] == "on-demand" {
        Ok(&["tabling", "magic", "auto"])
    } else {
        Ok(&["materialized", "tabling", "magic"])
    }
}

fn ingest(recorder: &mut MeasurementRecorder<'_>, plan: &ExperimentPlan) -> Result<()> {
    recorder.announce("ingesting");
    recorder.client.json(Method::PUT, "/data", &[EXPERIMENT_GRAPH], ONTOLOGY)?;
    for (index, batch) in plan.triples.chunks(plan.batch_size).enumerate() {
        let name = (index + 1).to_string();
        recorder.write(ExperimentPhase::Ingest, name, WriteDirection::Add, &batch.concat())?;
    }
    Ok(())
}

/// It goes from the narrowest goals to the widest, since what a wide goal derives would answer the
/// narrow ones for free.
fn ask_everything(
    recorder: &mut MeasurementRecorder<'_>,
    triples: &[&str],
    random: &mut Rng,
) -> Result<()> {
    let sample = random.choose_multiple(triples, 2 * GOALS_PER_KIND);
    let subjects: Vec<&str> = sample.iter().filter_map(|line| line.split(' ').next()).collect();
    let (to_classify, to_describe) = subjects.split_at(subjects.len() / 2);
    let classes = ["Person", "Employee", "Student", "Work"].map(|class| format!("<{UB}{class}>"));
    recorder.announce("asking patterns and queries");

    let mut all_bound = Vec::new();
    for (&subject, class) in to_classify.iter().zip(classes.iter().cycle()) {
        all_bound.push(vec![("s", subject), ("p", "a"), ("o", class)]);
    }
    recorder.ask(ExperimentPhase::Pattern, "all terms bound", &all_bound)?;

    let one_bound: Vec<_> = to_describe.iter().map(|&subject| vec![("s", subject)]).collect();
    recorder.ask(ExperimentPhase::Pattern, "one term bound", &one_bound)?;

    for (index, query) in benchmark_queries().enumerate() {
        let name = format!("Q{}", index + 1);
        recorder.ask(ExperimentPhase::Query, &name, &[vec![("query", &query)]])?;
    }
    recorder.ask(ExperimentPhase::Pattern, "no term bound", &[Vec::new()])
}

/// After each round the server must have the counts that it had `before`.
fn delete_and_add(
    recorder: &mut MeasurementRecorder<'_>,
    triples: &[&str],
    random: &mut Rng,
    before: &Value,
) -> Result<()> {
    recorder.announce("deleting and adding");
    for percent in PERCENTS {
        let count = (triples.len() as f64 * percent / 100.0).ceil() as usize;
        let share = random.choose_multiple(triples.iter().copied(), count).concat();
        for direction in [WriteDirection::Remove, WriteDirection::Add] {
            recorder.write(ExperimentPhase::Update, format!("{percent}%"), direction, &share)?;
        }
        let after = recorder.client.stats()?;
        if after["asserted"] != before["asserted"] || after["inferred"] != before["inferred"] {
            let message = format!(
                "deleting and adding {percent}% changed the counts from {before} to {after}"
            );
            return Err(Error::new(ErrorKind::Inconsistent, message));
        }
    }
    Ok(())
}
