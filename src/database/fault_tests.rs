//! Writers on a disk that fails and crashes at random: what was acknowledged is kept, and nothing in part.

use super::handle::Database;
use super::options::Options;
use crate::error::Result;
use crate::journal::SimulatedDisk;
use crate::syntax::RuleSet;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

/// The numbers of the writes that the database has. Each has two triples and an inference.
fn writes(database: &Database) -> BTreeSet<String> {
    let [first, second, inferred] =
        ["<urn:first>", "<urn:second>", "<urn:both>"].map(|predicate| {
            let triples = database.snapshot().triples(None, Some(predicate), None).expect("a read");
            triples.into_iter().map(|[s, ..]| s).collect::<BTreeSet<_>>()
        });
    assert!(first == second && first == inferred, "a write is there in part");
    first
}

fn open(disk: &SimulatedDisk) -> Result<Database> {
    let options = Options::new().ruleset(RuleSet::None).threads(1);
    let options = Options { checkpoint_bytes: 300, ..options };
    Database::open_on(Arc::new(disk.clone()), Path::new("/data"), options)
}

/// Three writers share syncs, beside checkpoints. Each outcome is the name of a write, or its failure.
fn write_at_once(database: &Database, round: usize, count: usize) -> Vec<Result<String>> {
    let write = |writer, n| {
        let name = format!("<urn:{round}:{writer}:{n}>");
        let update = format!("INSERT DATA {{ {name} <urn:first> 1 ; <urn:second> 2 }}");
        database.update(&update).map(|_| name)
    };
    std::thread::scope(|scope| {
        let writers = [0, 1, 2].map(|writer| {
            scope.spawn(move || (0..count).map(|n| write(writer, n)).collect::<Vec<_>>())
        });
        writers.into_iter().flat_map(|writer| writer.join().expect("no panic")).collect()
    })
}

/// Opens a folder again and again. `begin` says how the disk treats each process, and `end` what
/// becomes of it afterwards.
fn check_rounds(
    seed: u64,
    writes_each: usize,
    mut begin: impl FnMut(&SimulatedDisk),
    end: impl Fn(&SimulatedDisk, usize),
) -> usize {
    let (disk, mut kept, mut failures) = (SimulatedDisk::new(seed), BTreeSet::new(), 0);
    let rule = "[?x, <urn:both>, 0] :- [?x, <urn:first>, 1], [?x, <urn:second>, 2] .";
    open(&disk).and_then(|database| database.put_rules("r", rule)).expect("a write");
    for round in 0..4 {
        begin(&disk);
        match open(&disk) {
            Ok(database) => {
                let mut served = writes(&database);
                assert!(served.is_superset(&kept), "seed {seed}: an acknowledged write is lost");
                let outcomes = write_at_once(&database, round, writes_each);
                failures += outcomes.iter().filter(|outcome| outcome.is_err()).count();
                served.extend(outcomes.into_iter().flatten());
                assert_eq!(
                    writes(&database),
                    served,
                    "seed {seed}: exactly the acknowledged writes are served"
                );
                kept = served;
            }
            Err(error) => assert!(error.to_string().contains("injected"), "seed {seed}: {error}"),
        }
        end(&disk, round);
    }
    disk.start_process(usize::MAX, None);
    let reopened = open(&disk).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    assert!(writes(&reopened).is_superset(&kept), "seed {seed}: an acknowledged write is lost");
    failures
}

#[test]
fn acknowledged_writes_survive_short_writes_and_errors() {
    let failures = (0..30).map(|seed| {
        let begin =
            |disk: &SimulatedDisk| disk.start_process(usize::MAX, Some(6 + seed as u8 % 10));
        check_rounds(seed, 12, begin, |_, _| {})
    });
    assert!(failures.sum::<usize>() > 100);
}

#[test]
fn acknowledged_writes_survive_crashes_and_power_cuts() {
    let failures = (0..150).map(|seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let begin = |disk: &SimulatedDisk| {
            disk.start_process(random.usize(1..60), random.bool().then_some(20));
        };
        let end = |disk: &SimulatedDisk, round| {
            if round != 1 {
                disk.cut_power();
            }
        };
        check_rounds(seed, 4, begin, end)
    });
    assert!(failures.sum::<usize>() > 100);
}
