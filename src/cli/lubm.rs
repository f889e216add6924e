//! `ponens lubm generate` and `ponens lubm run`.

use super::files::{self, failure};
use super::terminal::style;
use crate::database::{Database, Options};
use crate::error::{Error, Result};
use crate::formats::RdfWriter;
use crate::lubm::{self, Client, Plan};
use crate::syntax::RuleSet;
use crate::terms::{Prefixes, Set};
use indicatif::{ProgressBar, ProgressFinish};
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write universities by the profile of the benchmark's generator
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
    Run(Run),
}

#[derive(clap::Args)]
pub struct Run {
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

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Generate { universities, seed, output } => {
            let output = output.as_deref().filter(|path| path.as_os_str() != "-");
            let format = files::output_format(output)?;
            files::write_to(output, |out| {
                let mut writer = RdfWriter::new(out, format, &Prefixes::default())?;
                lubm::generate(universities, seed, &mut |triple| writer.write(triple, None))?;
                writer.finish().map(drop)
            })
        }
        Command::Run(arguments) => experiment(arguments),
    }
}

fn experiment(
    Run { paths, url, token, universities, seed, batch_size, output }: Run,
) -> Result<()> {
    let mut triples = read_triples(&paths)?;
    lubm::generate(if paths.is_empty() { universities } else { 0 }, seed, &mut |triple| {
        triples.push(triple.join(" ") + " .\n");
        Ok(())
    })?;
    if triples.is_empty() {
        return Err(Error::input("there are no triples to run the experiment on"));
    }
    std::fs::create_dir_all(&output).map_err(failure(&output))?;
    let progress = ProgressBar::no_length()
        .with_style(style("{msg:28} {wide_bar} {pos}/{len}"))
        .with_finish(ProgressFinish::AndClear);
    let results = lubm::run(
        &Client::new(&url, token),
        &Plan { triples, batch_size: batch_size.get(), seed },
        &progress,
    )?;
    drop(progress);
    files::write_to(Some(&output.join("results.csv")), |out| Ok(lubm::write_csv(&results, out)?))?;
    files::write_to(Some(&output.join("report.html")), |out| Ok(lubm::write_html(&results, out)?))?;
    files::write_to(None, |out| {
        Ok(writeln!(
            out,
            "All strategies agree. The report is {}",
            output.join("report.html").display()
        )?)
    })
}

/// The files' triples as lines, each once, with those of a subject together.
fn read_triples(paths: &[PathBuf]) -> Result<Vec<String>> {
    let lines_of = |file: &Path| {
        let database = Database::new(Options::new().ruleset(RuleSet::None))?;
        database.insert(files::read(file, &database.read_options(), &ProgressBar::hidden())?)?;
        let mut lines: Vec<String> = database
            .snapshot()
            .triples(None, None, None)?
            .into_iter()
            .map(|triple| triple.join(" ") + " .\n")
            .collect();
        lines.sort_unstable();
        Ok::<_, Error>(lines)
    };
    let (mut all, mut seen) = (Vec::new(), Set::default());
    for file in files::expand(paths)? {
        all.extend(lines_of(&file)?.into_iter().filter(|line| seen.insert(line.clone())));
    }
    Ok(all)
}
