//! Ponens beside Ascent, datafrog and differential dataflow, in one process. `benches/run` starts it.
//!
//! The peers get their input as numbers, and every ratio is of medians with the results checked equal.

mod goals;
mod graphs;
mod rhodf;

use ponens::{Database, Format, Options, Report};
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Takes the folder of the shared data, LUBM(10) as N-Triples, and perhaps names of benchmarks.
fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [shared, lubm, names @ ..] = &arguments[..] else { panic!("run benches/run") };
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    let lubm = || rhodf::Lubm::new(read(&format!("{shared}/lubm/univ-bench.nt")) + &read(lubm));
    if is_wanted("rhodf") {
        rhodf::compare(&lubm());
    }
    if is_wanted("graphs") {
        graphs::compare(shared);
    }
    if is_wanted("goals") {
        goals::compare(shared, &lubm());
    }
}

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

fn time<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

fn median(times: impl IntoIterator<Item = f64>) -> f64 {
    let mut times: Vec<f64> = times.into_iter().collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The median seconds of runs that each give a size and their seconds. They take turns, five times and
/// for three seconds at least, since the machine's speed drifts.
fn in_turns<const N: usize>(mut runs: [&mut dyn FnMut() -> (usize, f64); N]) -> (usize, [f64; N]) {
    let (started, mut turns) = (Instant::now(), Vec::new());
    while turns.len() < 5 || started.elapsed().as_secs() < 3 {
        turns.push(runs.each_mut().map(|run| run()));
    }
    let size = turns[0][0].0;
    assert!(turns.iter().flatten().all(|run| run.0 == size), "the sizes differ: {turns:?}");
    (size, std::array::from_fn(|side| median(turns.iter().map(|turn| turn[side].1))))
}

/// Prints how many times as fast Ponens is, beside how many it should be.
fn report(what: &str, ours: f64, peer: &str, theirs: f64, target: Option<f64>) {
    let verdict = target.map(|target| {
        format!(" (at least {target}: {})", if theirs / ours >= target { "met" } else { "MISSED" })
    });
    println!(
        "{what}: Ponens {:.3} ms, {peer} {:.3} ms, {:.2} times as fast{}",
        ours * 1e3,
        theirs * 1e3,
        theirs / ours,
        verdict.unwrap_or_default()
    );
}

fn load(options: Options, rules: &str, triples: &str) -> (Database, Report) {
    let database = Database::new(options).expect("a database");
    database.put_rules("rules", rules).expect("valid rules");
    let report = database
        .insert(database.parse(triples.as_bytes(), Format::NTriples, None).expect("N-Triples"))
        .expect("a write");
    (database, report)
}
