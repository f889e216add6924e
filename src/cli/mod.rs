//! The command line: a thin shell around a database.

mod cluster;
mod files;
mod load;
mod logs;
mod lubm;
mod memory;
mod reason;
mod serve;

use crate::error::{Error, Result};
use crate::http::Token;
use clap::{Parser, Subcommand};
use indicatif::ProgressStyle;
use std::net::TcpListener;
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

/// Text from a file must not steer the terminal.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() })
        .collect()
}

/// A number of bytes, with an optional K, M, G or T for powers of 1024.
fn bytes(text: &str) -> Result<u64> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[digits.len()..].to_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&known| known == unit.trim_end_matches('B').trim_end_matches('I'));
    let number = digits
        .trim()
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(number, power)| number.checked_mul(1 << (10 * power)));
    number.ok_or_else(|| Error::input("it is a number of bytes, such as 1000000 or 64M"))
}

/// In a server's log, or else plainly.
fn warn(text: &str) {
    if tracing::dispatcher::has_been_set() {
        tracing::warn!("{}", printable(text))
    } else {
        eprintln!("warning: {}", printable(text))
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

fn token(secret: &str) -> Result<Token> {
    Some(secret.trim())
        .filter(|secret| !secret.is_empty())
        .map(|secret| Token::new(secret.as_bytes()))
        .ok_or_else(|| Error::input("a token cannot be empty"))
}

fn bind(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address)
        .map_err(|error| Error::from(error).within(format_args!("cannot listen on {address}")))
}
