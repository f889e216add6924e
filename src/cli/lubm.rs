//! `ponens lubm generate` and `ponens lubm run`.

use super::files::{
    file_error, find_rdf_files, output_file, output_format, parse_file, write_file, write_output,
    write_standard_output,
};
use super::terminal::progress_style;
use crate::database::{Database, Options};
use crate::error::{Error, Result};
use crate::formats::RdfWriter;
use crate::lubm::{self, ExperimentClient, ExperimentPlan};
use crate::syntax::RuleSet;
use crate::terms::{Prefixes, Set};
use indicatif::{ProgressBar, ProgressFinish};
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub enum LubmCommand {
    /// Generate data about universities, in the proportions of the benchmark's own generator
    Generate {
        /// How many; each has about 130,000 triples
        #[arg(value_name = "N")]
        universities: usize,
        /// The same seed gives the same data
        #[arg(long, default_value = "0", value_name = "S")]
        seed: u64,
        /// Write here, in the format of the extension, instead of N-Triples to standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Ingest, query, delete and add against a server, in the graph <urn:ponens:lubm>, and write a report
    Run(ExperimentArguments),
}

#[derive(clap::Args)]
pub struct ExperimentArguments {
    /// Files or folders of real UBA output, instead of generated data
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The server
    #[arg(long, env = "PONENS_URL", default_value = "http://127.0.0.1:7878")]
    url: String,
    /// The server's token for writes
    #[arg(long, env = "PONENS_TOKEN", hide_env_values = true, value_name = "SECRET")]
    token: Option<String>,
    /// How many universities to generate
    #[arg(long, default_value = "1", value_name = "N", conflicts_with = "paths")]
    universities: usize,
    /// The seed of the data and of the random choices
    #[arg(long, default_value = "0", value_name = "S")]
    seed: u64,
    /// Triples in each write of the ingest
    #[arg(long, default_value = "10000", value_name = "N")]
    batch_size: std::num::NonZeroUsize,
    /// The folder for results.csv and report.html
    #[arg(short, long, default_value = "lubm-report", value_name = "DIR")]
    output: PathBuf,
}

pub fn run_lubm(command: LubmCommand) -> Result<()> {
    match command {
        LubmCommand::Generate { universities, seed, output } => {
            write_universities(universities, seed, output_file(output.as_deref()))
        }
        LubmCommand::Run(arguments) => run_and_report(arguments),
    }
}

fn write_universities(universities: usize, seed: u64, output: Option<&Path>) -> Result<()> {
    let format = output_format(output)?;
    write_output(output, |out| {
        let mut writer = RdfWriter::new(out, format, &Prefixes::default())?;
        lubm::generate(universities, seed, &mut |triple| writer.write(triple, None))?;
        writer.finish()?;
        Ok(())
    })
}

fn run_and_report(arguments: ExperimentArguments) -> Result<()> {
    let ExperimentArguments { paths, url, token, universities, seed, batch_size, output } =
        arguments;
    let triples = if paths.is_empty() {
        generated_lines(universities, seed)?
    } else {
        lines_of_files(&paths)?
    };
    if triples.is_empty() {
        return Err(Error::input("there are no triples to run the experiment on"));
    }
    std::fs::create_dir_all(&output).map_err(|error| file_error(&output, error))?;

    let progress = ProgressBar::no_length()
        .with_style(progress_style("{msg:28} {wide_bar} {pos}/{len}"))
        .with_finish(ProgressFinish::AndClear);
    let plan = ExperimentPlan { triples, batch_size: batch_size.get(), seed };
    let results = lubm::run_experiment(&ExperimentClient::new(&url, token), &plan, &progress)?;
    drop(progress);

    let page = output.join("report.html");
    write_file(&output.join("results.csv"), |out| Ok(lubm::write_csv(&results, out)?))?;
    write_file(&page, |out| Ok(lubm::write_html(&results, out)?))?;
    write_standard_output(|out| {
        Ok(writeln!(out, "All strategies agree. The report is {}", page.display())?)
    })
}

fn generated_lines(universities: usize, seed: u64) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    lubm::generate(universities, seed, &mut |triple| {
        lines.push(triple.join(" ") + " .\n");
        Ok(())
    })?;
    Ok(lines)
}

/// The triples of the files as lines of N-Triples, each once.
fn lines_of_files(paths: &[PathBuf]) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    let mut seen = Set::default();
    for file in find_rdf_files(paths)? {
        for line in lines_of_file(&file)? {
            let is_new = seen.insert(line.clone());
            if is_new {
                lines.push(line);
            }
        }
    }
    Ok(lines)
}

/// The lines are sorted, so that those of one subject are together.
fn lines_of_file(file: &Path) -> Result<Vec<String>> {
    let database = Database::new(Options::new().ruleset(RuleSet::None))?;
    database.insert(parse_file(file, &database.parse_options(), &ProgressBar::hidden())?)?;
    let triples = database.snapshot().triples(None, None, None)?;
    let mut lines: Vec<String> =
        triples.into_iter().map(|triple| triple.join(" ") + " .\n").collect();
    lines.sort_unstable();
    Ok(lines)
}
