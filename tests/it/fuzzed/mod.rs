//! The fuzz targets' properties, on the files in `inputs/` and on seeded mutations of them. Those
//! files are where fuzzing starts, and whatever it finds joins them.

mod properties;

use crate::support::{project, seeds};
use fastrand::Rng;

/// Fails unless the product accepts one input in twenty, since a refusal skips most of a property.
fn check(name: &str, count: u64, property: impl Fn(&[u8]) -> bool) {
    let files = std::fs::read_dir(project("tests/it/fuzzed/inputs").join(name)).expect("a folder");
    let mut inputs: Vec<Vec<u8>> =
        files.map(|file| std::fs::read(file.expect("an entry").path()).expect("a file")).collect();
    inputs.sort();
    let mutations = seeds(count).map(|seed| mutation(&inputs, &mut Rng::with_seed(seed)));
    let (mut tried, mut accepted) = (0, 0);
    for input in inputs.iter().cloned().chain(mutations) {
        tried += 1;
        accepted += usize::from(property(&input));
    }
    println!("accepted {accepted} of {tried} inputs");
    assert!(accepted * 20 >= tried, "too few inputs were accepted");
}

/// An input in which a few short runs of bytes are replaced by runs of any input.
fn mutation(inputs: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let mut bytes = inputs[random.usize(..inputs.len())].clone();
    for _ in 0..random.usize(1..4) {
        let other = &inputs[random.usize(..inputs.len())];
        let [to, from] = [bytes.len(), other.len()].map(|len| {
            let start = random.usize(..=len);
            start..len.min(start + random.usize(..3))
        });
        bytes.splice(to, other[from].iter().copied());
    }
    bytes
}

#[test]
fn rules_are_refused_or_agree_under_every_strategy() {
    check("rules", 500, |bytes| properties::rules(&String::from_utf8_lossy(bytes)));
}

#[test]
fn sparql_is_answered_or_refused_with_a_place() {
    check("sparql", 1500, |bytes| properties::sparql(&String::from_utf8_lossy(bytes)));
}

#[test]
fn terms_are_read_as_turtle_reads_them() {
    check("terms", 1500, |bytes| properties::terms(&String::from_utf8_lossy(bytes)));
}

#[test]
fn the_scanner_equals_the_library_parser() {
    check("scanner", 1500, |bytes| properties::scanner(&String::from_utf8_lossy(bytes)));
}

#[test]
fn a_log_is_refused_or_opens_whole() {
    check("log", 150, properties::log);
}
