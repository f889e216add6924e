//! `ponens reason`: files in, closure out.

use super::files;
use super::load::{Flags, Loaded};
use crate::database::{Database, ReadOptions, needs_closure};
use crate::error::Result;
use crate::eval::Selection;
use crate::formats::RdfWriter;
use serde_json::json;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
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
    reasoning: Flags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    super::memory::release_at_once();
    let output = arguments.output.as_deref().filter(|path| path.as_os_str() != "-");
    let format = files::output_format(output)?;
    let database = Database::new(arguments.reasoning.options(None, None)?)?;
    database.snapshot().inferred().ok_or_else(|| needs_closure("ponens reason"))?;
    let Loaded { report, parsing } = arguments.reasoning.load(&database, &arguments.paths)?;
    let snapshot = database.snapshot();
    if !arguments.count || output.is_some() {
        files::write_to(output, |out| {
            let mut writer = RdfWriter::new(out, format, &snapshot.state.prefixes)?;
            snapshot.read(
                &ReadOptions { selection: arguments.facts, ..ReadOptions::default() },
                |reader| reader.export(None, &mut writer),
            )?;
            writer.finish().map(drop)
        })?;
    }
    if arguments.count {
        let millis = |time: Duration| time.as_micros() as f64 / 1e3;
        let loading = parsing + report.elapsed - report.reasoning;
        let counts = json!({"asserted": snapshot.asserted(), "inferred": snapshot.inferred(), "load_ms": millis(loading), "reason_ms": millis(report.reasoning)});
        files::write_to(None, |out| Ok(writeln!(out, "{counts}")?))?;
    }
    // The process is about to end, which frees a large store at once.
    std::mem::forget((snapshot, database));
    Ok(())
}
