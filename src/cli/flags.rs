//! The flags that say how to reason, which `serve` and `reason` share.

use super::engine::EngineFlags;
use super::load::{Loaded, load_files};
use crate::database::{Database, Options, Reasoning};
use crate::error::{Error, Result};
use crate::formats::ParseOptions;
use crate::http::Token;
use crate::store::GraphMode;
use crate::syntax::RuleSet;
use clap::builder::BoolishValueParser;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "Reasoning")]
pub struct ReasoningFlags {
    /// The built-in rules: owl2rl, owl2rl-full, rdfs, rhodf or none
    #[arg(long, env = "PONENS_RULESET", default_value = "owl2rl", value_name = "NAME")]
    ruleset: RuleSet,

    /// A file of extra rules; may repeat
    #[arg(long, env = "PONENS_RULES", value_name = "FILE")]
    rules: Vec<PathBuf>,

    /// Whether rules read all graphs (union) or only the default graph (separate)
    #[arg(long, env = "PONENS_GRAPHS", default_value = "union", value_name = "MODE")]
    graphs: GraphMode,

    /// When to infer: on every write (materialize), or on each read, as far as it needs (on-demand)
    #[arg(long, env = "PONENS_REASONING", default_value = "materialize", value_name = "MODE")]
    reasoning: Reasoning,
    #[command(flatten)]
    engine: EngineFlags,
    /// Skip and report bad statements and triples with a bad term, instead of refusing the input
    #[arg(long, env = "PONENS_LENIENT", value_parser = BoolishValueParser::new())]
    pub lenient: bool,

    /// Threads for parsing and reasoning [default: all cores]
    #[arg(long, env = "PONENS_THREADS", value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    threads: Option<u16>,

    /// The longest that one query may run or one write may reason; 0 for no limit [default: 600 for `serve`, no limit for `reason`]
    #[arg(long, env = "PONENS_TIMEOUT", value_name = "SECONDS", value_parser = super::values::seconds)]
    timeout: Option<Duration>,

    /// Refuse a write or a read whose rules would derive more facts than this [default: one per 128 bytes of memory]
    #[arg(long, env = "PONENS_MAX_FACTS", value_name = "N")]
    max_facts: Option<usize>,

    /// The most memory that one query may hold, and that the strings built by one request's rules or updates may take [default: a sixteenth of memory, and a quarter]
    #[arg(long, env = "PONENS_MAX_QUERY_MEMORY", value_name = "BYTES", value_parser = super::values::bytes)]
    max_query_memory: Option<u64>,
}

impl ReasoningFlags {
    /// `token` is the server's own, which the workers of a cluster may ask for.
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
        let mut options = Options::new()
            .ruleset(self.ruleset)
            .graphs(self.graphs)
            .reasoning(self.reasoning)
            .threads(self.threads.unwrap_or(0).into());
        if let Some(bytes) = self.max_query_memory {
            options = options.max_query_memory(bytes.try_into().unwrap_or(usize::MAX));
        }
        Ok(Options {
            shards: self.engine.start(options.threads, token)?,
            timeout: self.timeout.or(default_timeout).filter(|timeout| !timeout.is_zero()),
            max_facts: self.max_facts.unwrap_or(options.max_facts),
            ..options
        })
    }

    /// Loads the paths and the files of `--rules` as one transaction.
    pub fn load(&self, database: &Database, paths: &[PathBuf]) -> Result<Loaded> {
        let options = ParseOptions { lenient: self.lenient, ..database.parse_options() };
        load_files(database, paths, &self.rules, &options)
    }
}
