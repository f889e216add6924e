//! Sends the experiment's requests, times them, and keeps the measurements.

use super::client::{AnswerDigest, ExperimentClient, UrlParameter};
use super::results::{ExperimentPhase, Measurement};
use crate::error::{Error, ErrorKind, Result};
use indicatif::ProgressBar;
use std::time::Instant;
use ureq::http::Method;

/// The experiment writes to this graph alone, so a server's other data is safe.
pub const EXPERIMENT_GRAPH: UrlParameter<'static> = ("graph", "urn:ponens:lubm");

#[derive(Clone, Copy)]
pub enum WriteDirection {
    Add,
    Remove,
}

pub struct MeasurementRecorder<'a> {
    pub client: &'a ExperimentClient,
    /// It moves on by a step for each measurement.
    pub progress: &'a ProgressBar,
    /// Each read is asked under each of these.
    pub strategies: &'static [&'static str],
    pub measurements: Vec<Measurement>,
}

impl MeasurementRecorder<'_> {
    /// With no terminal there is no progress bar, so a line is printed instead.
    pub fn announce(&self, activity: &'static str) {
        self.progress.set_message(activity);
        if self.progress.is_hidden() {
            let done = self.progress.position();
            let steps = self.progress.length().unwrap_or(0);
            eprintln!("{activity} ({done} of {steps} steps done)");
        }
    }

    pub fn write(
        &mut self,
        phase: ExperimentPhase,
        name: String,
        direction: WriteDirection,
        triples: &str,
    ) -> Result<()> {
        // The server's report has the counts under the name of the series.
        let (path, series) = match direction {
            WriteDirection::Add => ("/data", "added"),
            WriteDirection::Remove => ("/data/delete", "removed"),
        };
        let started = Instant::now();
        let report = self.client.json(Method::POST, path, &[EXPERIMENT_GRAPH], triples)?;
        let millis = millis_since(started);
        let count = report["asserted"][series].as_u64().unwrap_or(0);
        let derived = report["inferred"][series].as_u64();
        self.measurements.push(Measurement { phase, name, series, count, derived, millis });
        self.progress.inc(1);
        Ok(())
    }

    /// Records the median time of the requests under each strategy. All must give the same answers.
    pub fn ask(
        &mut self,
        phase: ExperimentPhase,
        name: &str,
        requests: &[Vec<UrlParameter<'_>>],
    ) -> Result<()> {
        let mut first_answers = None;
        for &strategy in self.strategies {
            let answers = self.ask_under(strategy, phase, name, requests)?;
            match &first_answers {
                None => first_answers = Some(answers),
                Some(expected) if *expected == answers => {}
                Some(_) => {
                    let first = self.strategies[0];
                    let message = format!("{name}: the strategies {first} and {strategy} disagree");
                    return Err(Error::new(ErrorKind::Inconsistent, message));
                }
            }
            self.progress.inc(1);
        }
        Ok(())
    }

    /// Records one measurement for all the requests, and returns the answers to each.
    fn ask_under(
        &mut self,
        strategy: &'static str,
        phase: ExperimentPhase,
        name: &str,
        requests: &[Vec<UrlParameter<'_>>],
    ) -> Result<Vec<AnswerDigest>> {
        let path = if phase == ExperimentPhase::Query { "/sparql" } else { "/triples" };
        let mut replies = Vec::new();
        let mut times = Vec::new();
        for request in requests {
            let mut parameters = request.clone();
            parameters.push(("strategy", strategy));
            let started = Instant::now();
            replies.push(self.client.answers(path, &parameters)?);
            times.push(millis_since(started));
        }
        self.measurements.push(Measurement {
            phase,
            name: name.into(),
            series: strategy,
            count: replies.iter().map(|reply| reply.answers.lines).sum(),
            derived: replies.iter().map(|reply| reply.derived).sum(),
            millis: median(times),
        });
        Ok(replies.iter().map(|reply| reply.answers).collect())
    }
}

fn millis_since(started: Instant) -> f64 {
    started.elapsed().as_secs_f64() * 1e3
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times.get(times.len() / 2).copied().unwrap_or(0.0)
}
