//! `ponens reason`: files in, closure out.

use super::files::{output_file, output_format, write_output, write_standard_output};
use super::flags::ReasoningFlags;
use super::load::Loaded;
use crate::database::{Database, ReadOptions, Snapshot, needs_closure};
use crate::error::Result;
use crate::eval::Selection;
use crate::formats::{Format, RdfWriter};
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct ReasonArguments {
    /// RDF files or folders of them; - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Write here, in the format of the extension, instead of N-Triples to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Which triples to write: asserted, inferred or all
    #[arg(long, default_value = "all", value_name = "F")]
    facts: Selection,

    /// Print only the counts and times, as JSON
    #[arg(long)]
    count: bool,

    #[command(flatten)]
    reasoning: ReasoningFlags,
}

pub fn run_reason(arguments: ReasonArguments) -> Result<()> {
    super::memory::release_at_once();
    let output = output_file(arguments.output.as_deref());
    let format = output_format(output)?;
    let database = Database::new(arguments.reasoning.options(None, None)?)?;
    let keeps_closure = database.snapshot().inferred().is_some();
    if !keeps_closure {
        return Err(needs_closure("ponens reason"));
    }
    let loaded = arguments.reasoning.load(&database, &arguments.paths)?;
    let snapshot = database.snapshot();
    // The counts take the place of the triples on standard output, but not in a file.
    if !arguments.count || output.is_some() {
        write_output(output, |out| write_triples(&snapshot, arguments.facts, format, out))?;
    }
    if arguments.count {
        print_counts(&snapshot, &loaded)?;
    }
    // The process is about to end, which frees a large store faster than dropping it would.
    std::mem::forget(snapshot);
    std::mem::forget(database);
    Ok(())
}

fn write_triples(
    snapshot: &Snapshot,
    selection: Selection,
    format: Format,
    out: &mut dyn Write,
) -> Result<()> {
    let mut writer = RdfWriter::new(out, format, &snapshot.state.prefixes)?;
    let options = ReadOptions { selection, ..ReadOptions::default() };
    snapshot.read(&options, |reader| reader.export(None, &mut writer))?;
    writer.finish()?;
    Ok(())
}

fn print_counts(snapshot: &Snapshot, loaded: &Loaded) -> Result<()> {
    let Loaded { report, parsing } = loaded;
    let millis = |time: Duration| time.as_micros() as f64 / 1e3;
    let loading = *parsing + report.elapsed - report.reasoning;
    let counts = json!({
        "asserted": snapshot.asserted(),
        "inferred": snapshot.inferred(),
        "load_ms": millis(loading),
        "reason_ms": millis(report.reasoning),
    });
    write_standard_output(|out| Ok(writeln!(out, "{counts}")?))
}
