//! Loads files of data and of rules into a database, and shows progress on a terminal.

use super::files::{file_error, find_rdf_files, parse_file};
use super::terminal::{progress_style, warn};
use crate::database::{Database, Report, WriteOptions};
use crate::error::Result;
use crate::formats::{self, ParseOptions};
use indicatif::{ProgressBar, ProgressFinish};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const SPINNER_TICK: Duration = Duration::from_millis(100);

pub struct Loaded {
    pub report: Report,
    /// How long it took to read the files, before the transaction began.
    pub parsing: Duration,
}

struct RuleFile<'a> {
    path: &'a Path,
    /// The name of the rule document that it becomes.
    name: String,
    text: String,
}

/// Loads everything as one transaction. `options` are for the data.
pub fn load_files(
    database: &Database,
    data_paths: &[PathBuf],
    rule_paths: &[PathBuf],
    options: &ParseOptions,
) -> Result<Loaded> {
    let started = Instant::now();
    let rule_files = read_rule_files(database, rule_paths)?;
    let data_files = find_rdf_files(data_paths)?;
    let progress = ProgressBar::new(total_size(&data_files)).with_finish(ProgressFinish::AndClear);
    progress.set_style(progress_style("Reading {wide_bar} {bytes}/{total_bytes} ({eta})"));
    let mut documents = Vec::new();
    for file in &data_files {
        documents.push(parse_file(file, options, &progress)?);
    }
    let parsing = started.elapsed();

    if !progress.is_hidden() {
        progress.set_style(progress_style("Reasoning {spinner} {elapsed}"));
        progress.enable_steady_tick(SPINNER_TICK);
    }
    let report = database.write(&WriteOptions::default(), |transaction| {
        transaction.insert(documents, None)?;
        // The rules come after the data, so that they can use its prefixes.
        for RuleFile { path, name, text } in &rule_files {
            transaction.put_rules(name, text).map_err(|error| error.within(path.display()))?;
        }
        Ok(())
    })?;
    progress.finish_and_clear();
    print_warnings(&report);
    Ok(Loaded { report, parsing })
}

/// A file whose size is not known counts for nothing.
fn total_size(files: &[PathBuf]) -> u64 {
    files.iter().filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum()
}

fn read_rule_files<'a>(database: &Database, paths: &'a [PathBuf]) -> Result<Vec<RuleFile<'a>>> {
    let mut files = Vec::new();
    for path in paths {
        let file = File::open(path).map_err(|error| file_error(path, error))?;
        let text = formats::read_text(file, &database.parse_options())
            .map_err(|error| error.within(path.display()))?;
        let name = unused_name(path, &files);
        files.push(RuleFile { path, name, text });
    }
    Ok(files)
}

/// The file's name without its extension, and with `-2`, `-3` and so on if that is taken.
fn unused_name(path: &Path, earlier: &[RuleFile<'_>]) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut name = stem.to_string();
    let mut number = 1;
    while earlier.iter().any(|file| file.name == name) {
        number += 1;
        name = format!("{stem}-{number}");
    }
    name
}

fn print_warnings(report: &Report) {
    for warning in &report.warnings {
        warn(&format!("{} ({} of {})", warning.message, warning.count, warning.kind));
        for example in &warning.examples {
            warn(&format!("    {example}"));
        }
    }
    let violations = report.violations.unwrap_or(0);
    if violations > 0 {
        warn(&format!(
            "the graph is inconsistent, with {violations} violations; a server lists them at /consistency"
        ));
    }
}
