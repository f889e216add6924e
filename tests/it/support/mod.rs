//! What the tests share.

pub mod manifest;
mod random_writes;
mod server;
mod stream;
mod tally;

pub use random_writes::{Source, check_random_writes};
pub use server::{Events, Reply, Server};
pub use stream::Stream;
pub use tally::Tally;

use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Terms in N-Triples syntax.
pub type Triple = [String; 3];
pub type Triples = BTreeSet<Triple>;

pub const NAMESPACES: [(&str, &str); 5] = [
    ("", "http://example.org/"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// Turtle, SPARQL or rules, with the usual prefixes declared on its first line.
pub fn prefixed(text: &str) -> String {
    NAMESPACES.iter().map(|(name, iri)| format!("PREFIX {name}: <{iri}> ")).collect::<String>()
        + text
}

/// Spells out a prefixed name, `a`, an integer or a typed literal in N-Triples syntax.
pub fn term(short: &str) -> String {
    match (short.split_once("^^"), short.split_once(':')) {
        _ if short == "a" => term("rdf:type"),
        _ if short.parse::<i64>().is_ok() => term(&format!("\"{short}\"^^xsd:integer")),
        (Some((text, datatype)), _) => format!("{text}^^{}", term(datatype)),
        (_, Some((prefix, name))) => {
            match NAMESPACES.iter().find(|namespace| namespace.0 == prefix) {
                Some((_, iri)) => format!("<{iri}{name}>"),
                None => short.into(),
            }
        }
        _ => short.into(),
    }
}

pub fn triple(short: &str) -> Triple {
    let mut terms = short.split_whitespace().map(term);
    [(); 3].map(|()| terms.next().expect("a triple has three terms"))
}

/// Triples with ` . ` between them.
pub fn triples(short: &str) -> Triples {
    short.split(" . ").filter(|one| !one.trim().is_empty()).map(triple).collect()
}

pub fn ntriples<'a>(triples: impl IntoIterator<Item = &'a Triple>) -> String {
    triples.into_iter().map(|[s, p, o]| format!("{s} {p} {o} .\n")).collect()
}

pub fn parse_ntriples(text: &str) -> Triples {
    let parse = |line: &str| {
        let mut terms = line.strip_suffix(" .").expect("a line ends in a dot").splitn(3, ' ');
        [(); 3].map(|()| terms.next().expect("a line has three terms").to_owned())
    };
    text.lines().map(parse).collect()
}

pub fn json_triple(triple: &Value) -> Triple {
    ["s", "p", "o"].map(|place| triple[place].as_str().expect("a term is a string").to_owned())
}

pub fn json_triples(list: &Value) -> Triples {
    list.as_array().expect("a list of triples").iter().map(json_triple).collect()
}

#[track_caller]
pub fn assert_same(found: &Triples, expected: &Triples, context: &str) {
    let (missing, extra) = (
        ntriples(expected.difference(found).take(10)),
        ntriples(found.difference(expected).take(10)),
    );
    assert!(found == expected, "missing:\n{missing}extra:\n{extra}{context}");
}

pub fn ponens() -> Command {
    Command::new(env!("CARGO_BIN_EXE_ponens"))
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file of the folder beside the checkout that holds other people's data and test suites.
pub fn shared(path: &str) -> PathBuf {
    let path = project("../shared").join(path);
    assert!(path.exists(), "this test needs {}", path.display());
    path
}

pub fn read(path: &Path) -> String {
    let mut bytes =
        std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    if path.extension().is_some_and(|extension| extension == "xz") {
        let packed = std::mem::take(&mut bytes);
        lzma_rs::xz_decompress(&mut &packed[..], &mut bytes).expect("valid xz");
    }
    String::from_utf8(bytes).expect("UTF-8")
}

/// The seeds of a property test: `count` of them, or the range in `SEEDS`, such as `SEEDS=0..5000`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let Ok(given) = std::env::var("SEEDS") else { return 0..count };
    let (start, end) = given.split_once("..").expect("SEEDS is a range, such as 0..5000");
    let range = start.parse().expect("a first seed")..end.parse().expect("a last seed");
    assert!(!range.is_empty(), "SEEDS={given} has no seed, so nothing would be tested");
    range
}

/// A property test may skip the states that are too large for its oracle, but only one in ten. A run of
/// chosen seeds may be too short for that to mean anything.
#[track_caller]
pub fn assert_few_skipped(skipped: usize, states: usize) {
    println!("skipped {skipped} of {states} states");
    let is_short_replay = std::env::var_os("SEEDS").is_some() && states < 100;
    assert!(
        is_short_replay || skipped * 10 <= states,
        "too many states were too large for the oracle"
    );
}

/// Waits for something that another process does. The limit is far above any honest delay.
#[track_caller]
pub fn wait_until(mut has_happened: impl FnMut() -> bool) {
    let mut tries = (0..6000).inspect(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
    assert!(tries.any(|_| has_happened()), "it never happened");
}
