//! Inputs, timing and the lines of the report.

use ponens::{Database, Document, Format, Options};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// A file of the folder beside the checkout that holds other people's data.
pub fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    assert!(path.exists(), "this benchmark needs {}", path.display());
    path
}

pub fn read(path: &Path) -> String {
    std::fs::read_to_string(path).expect("a text file")
}

/// The N-Triples file of LUBM(1) or LUBM(10), unpacked on first use.
pub fn lubm_file(universities: usize) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("lubm{universities}.nt"));
    if !path.exists() {
        let packed =
            std::fs::read(shared(&format!("lubm/lubm{universities}.nt.xz"))).expect("a file");
        let mut text = Vec::new();
        lzma_rs::xz_decompress(&mut &packed[..], &mut text).expect("valid xz");
        std::fs::write(&path, text).expect("room for the file");
    }
    path
}

pub fn lubm_ontology() -> String {
    read(&shared("lubm/univ-bench.nt"))
}

pub fn parse(database: &Database, turtle: &str) -> Document {
    database.parse(turtle.as_bytes(), Format::Turtle, None).expect("valid Turtle")
}

pub fn database(texts: &[&str]) -> Database {
    let database = Database::new(Options::new()).expect("a database");
    texts.iter().for_each(|text| drop(database.insert(parse(&database, text)).expect("a write")));
    database
}

pub fn size(database: &Database) -> usize {
    database.snapshot().asserted() + database.snapshot().inferred().expect("a closure")
}

/// The result, and the seconds that it took.
pub fn time<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

pub fn median(times: impl IntoIterator<Item = f64>) -> f64 {
    let mut times: Vec<f64> = times.into_iter().collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The seconds to compute the closure of a document, and its size.
pub fn closure_of(document: Document) -> (f64, usize) {
    let database = database(&[]);
    (time(|| database.insert(document).expect("a write")).1, size(&database))
}

/// The same for a text, as a median.
pub fn from_scratch(text: &str) -> (f64, usize) {
    let document = parse(&database(&[]), text);
    let runs = [(); 3].map(|()| closure_of(document.clone()));
    (median(runs.map(|run| run.0)), runs[0].1)
}

pub fn show(seconds: f64) -> String {
    if seconds < 1e-3 {
        format!("{:.1} µs", seconds * 1e6)
    } else {
        format!("{:.1} ms", seconds * 1e3)
    }
}

/// Prints the ratio of two times beside the most that it may be.
pub fn compare(what: &str, ours: f64, other: f64, most: f64) {
    let verdict = if ours / other <= most { "met" } else { "MISSED" };
    println!(
        "  {what}: {} / {} = {:.2} (at most {most:.2}: {verdict})",
        show(ours),
        show(other),
        ours / other
    );
}
