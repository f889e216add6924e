//! The commands, and the entry point that runs one.

use super::cluster::{WorkerArguments, run_worker};
use super::file_size::outlive_file_size_limit;
use super::lubm::{LubmCommand, run_lubm};
use super::reason::{ReasonArguments, run_reason};
use super::serve;
use super::signals::stay_stoppable;
use super::terminal::printable;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// An RDF reasoning server: RDFS, OWL 2 RL and your own rules, kept current on every write.
#[derive(Parser)]
#[command(name = "ponens", version)]
struct CommandLine {
    #[command(subcommand)]
    command: MainCommand,
}

#[derive(Subcommand)]
enum MainCommand {
    /// Load files or folders, then serve HTTP
    Serve(Box<serve::ServeArguments>),
    /// Write the closure of files or folders
    Reason(ReasonArguments),
    /// The Lehigh University Benchmark
    #[command(subcommand)]
    Lubm(LubmCommand),
    /// Run one worker of a cluster, which holds a share of the inferences
    Worker(WorkerArguments),
}

/// Runs the `ponens` command with the arguments of this process.
pub fn run() -> ExitCode {
    outlive_file_size_limit();
    let outcome = match CommandLine::parse().command {
        MainCommand::Serve(arguments) => serve::run(*arguments),
        MainCommand::Reason(arguments) => stay_stoppable().and_then(|()| run_reason(arguments)),
        MainCommand::Lubm(command) => stay_stoppable().and_then(|()| run_lubm(command)),
        MainCommand::Worker(arguments) => run_worker(arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {}", printable(&error.to_string()));
            ExitCode::FAILURE
        }
    }
}
