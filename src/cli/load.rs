//! The flags that say how to reason, and loading files under them.

use super::cluster::EngineFlags;
use super::files::{self, failure};
use super::terminal::{style, warn};
use crate::database::{Database, Options, Reasoning, Report, WriteOptions};
use crate::error::{Error, Result};
use crate::formats::{self, ParseOptions};
use crate::http::Token;
use crate::store::GraphMode;
use crate::syntax::RuleSet;
use clap::builder::BoolishValueParser;
use indicatif::{ProgressBar, ProgressFinish};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
#[command(next_help_heading = "Reasoning")]
pub struct Flags {
    /// The built-in rules: owl2rl, owl2rl-full, rdfs, rhodf or none
    #[arg(long, env = "PONENS_RULESET", default_value = "owl2rl", value_name = "NAME")]
    ruleset: RuleSet,

    /// A file of extra rules; may repeat
    #[arg(long, env = "PONENS_RULES", value_name = "FILE")]
    rules: Vec<PathBuf>,

    /// Whether rules read all graphs (union) or only the default graph (separate)
    #[arg(long, env = "PONENS_GRAPHS", default_value = "union", value_name = "MODE")]
    graphs: GraphMode,

    /// Whether writes derive all inferences (materialize), or reads those that they need (on-demand)
    #[arg(long, env = "PONENS_REASONING", default_value = "materialize", value_name = "MODE")]
    reasoning: Reasoning,
    #[command(flatten)]
    engine: EngineFlags,
    /// Skip bad statements and report them, instead of refusing the input
    #[arg(long, env = "PONENS_LENIENT", value_parser = BoolishValueParser::new())]
    pub lenient: bool,

    /// Threads for parsing and reasoning [default: all cores]
    #[arg(long, env = "PONENS_THREADS", value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    threads: Option<u16>,

    /// The longest that one query may run or one write may reason; 0 for no limit [default: 600 to serve, none to reason]
    #[arg(long, env = "PONENS_TIMEOUT", value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// The most derived facts [default: one per 128 bytes of memory]
    #[arg(long, env = "PONENS_MAX_FACTS", value_name = "N")]
    max_facts: Option<usize>,
}

fn seconds(text: &str) -> Result<Duration> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| Error::input("it is a number of seconds"))
}

pub struct Loaded {
    pub report: Report,
    pub parsing: Duration,
}

impl Flags {
    pub fn options(
        &self,
        default_timeout: Option<Duration>,
        token: Option<&Token>,
    ) -> Result<Options> {
        if self.reasoning == Reasoning::OnDemand && !self.engine.is_native() {
            return Err(Error::input(
                "--engine differential materialises, so it cannot be used with --reasoning on-demand",
            ));
        }
        let options = Options::new()
            .ruleset(self.ruleset)
            .graphs(self.graphs)
            .reasoning(self.reasoning)
            .threads(self.threads.unwrap_or(0).into());
        Ok(Options {
            shards: self.engine.start(options.threads, token)?,
            timeout: self.timeout.or(default_timeout).filter(|timeout| !timeout.is_zero()),
            max_facts: self.max_facts.unwrap_or(options.max_facts),
            ..options
        })
    }

    /// Loads the paths and the rule files as one transaction. Shows progress on a terminal.
    pub fn load(&self, database: &Database, paths: &[PathBuf]) -> Result<Loaded> {
        let started = Instant::now();
        let (rules, files) = (self.rule_documents(database)?, files::expand(paths)?);
        let bytes =
            files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum();
        let progress = ProgressBar::new(bytes).with_finish(ProgressFinish::AndClear);
        progress.set_style(style("Reading {wide_bar} {bytes}/{total_bytes} ({eta})"));
        let options = ParseOptions { lenient: self.lenient, ..database.read_options() };
        let documents = files
            .iter()
            .map(|file| files::read(file, &options, &progress))
            .collect::<Result<Vec<_>>>()?;
        let parsing = started.elapsed();

        if !progress.is_hidden() {
            progress.set_style(style("Reasoning {spinner} {elapsed}"));
            progress.enable_steady_tick(Duration::from_millis(100));
        }
        let report = database.write(&WriteOptions::default(), |transaction| {
            transaction.insert(documents, None)?;
            // After the data, so that rules can use its prefixes.
            rules.iter().try_for_each(|(path, name, text)| {
                transaction.put_rules(name, text).map_err(|error| error.within(path.display()))
            })
        })?;
        progress.finish_and_clear();
        for warning in &report.warnings {
            warn(&format!("{} ({} of {})", warning.message, warning.count, warning.kind));
            warning.examples.iter().for_each(|example| warn(&format!("    {example}")));
        }
        if let Some(violations @ 1..) = report.violations {
            warn(&format!(
                "the graph is inconsistent, with {violations} violations; a server lists them at /consistency"
            ));
        }
        Ok(Loaded { report, parsing })
    }

    /// Each rule file with its text, and its name: that of the file, without the extension.
    fn rule_documents(&self, database: &Database) -> Result<Vec<(&Path, String, String)>> {
        let mut documents: Vec<(&Path, String, String)> = Vec::new();
        for path in &self.rules {
            let file = File::open(path).map_err(failure(path))?;
            let text = formats::read_text(file, &database.read_options())
                .map_err(|error| error.within(path.display()))?;
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let mut names = [stem.to_string()]
                .into_iter()
                .chain((2..).map(|number| format!("{stem}-{number}")));
            let name = names
                .find(|name| documents.iter().all(|document| document.1 != *name))
                .unwrap_or_default();
            documents.push((path, name, text));
        }
        Ok(documents)
    }
}
