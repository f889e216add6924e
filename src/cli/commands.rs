//! The commands, and the entry point that runs one.

use super::terminal::printable;
use super::{cluster, lubm, reason, serve};
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// An RDF reasoning server: RDFS, OWL 2 RL and your own rules, kept current on every write.
#[derive(Parser)]
#[command(name = "ponens", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Load files or folders, then serve HTTP
    Serve(Box<serve::Arguments>),
    /// Write the closure of files or folders
    Reason(reason::Arguments),
    /// The Lehigh University Benchmark
    #[command(subcommand)]
    Lubm(lubm::Command),
    /// Be one process of a cluster
    Worker(cluster::Worker),
}

/// Runs the `ponens` command with the arguments of this process.
pub fn run() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Serve(arguments) => serve::run(*arguments),
        Command::Reason(arguments) => reason::run(arguments),
        Command::Lubm(command) => lubm::run(command),
        Command::Worker(worker) => cluster::work(worker),
    };
    if let Err(error) = &outcome {
        eprintln!("error: {}", printable(&error.to_string()));
    }
    ExitCode::from(u8::from(outcome.is_err()))
}
