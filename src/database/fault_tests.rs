//! Writers on a disk that fails at random: what was acknowledged is kept, and nothing in part.

use super::handle::Database;
use super::options::Options;
use crate::journal::{Disk, RealDisk};
use crate::syntax::RuleSet;
use parking_lot::Mutex;
use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::sync::Arc;

/// Fails one in so many operations, and a write after some of its bytes.
struct FaultyDisk(Mutex<fastrand::Rng>, u8);

impl Disk for FaultyDisk {
    fn admit(&self) -> io::Result<()> {
        if self.0.lock().u8(..self.1) == 0 {
            Err(io::Error::other("an injected fault"))
        } else {
            Ok(())
        }
    }

    fn write(&self, file: &File, bytes: &[u8]) -> io::Result<()> {
        let outcome = self.admit();
        let len = if outcome.is_ok() { bytes.len() } else { self.0.lock().usize(..=bytes.len()) };
        RealDisk.write(file, &bytes[..len]).and(outcome)
    }
}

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

#[test]
fn acknowledged_writes_survive_short_writes_and_errors() {
    let options = || Options { checkpoint_bytes: 300, ..Options::new().ruleset(RuleSet::None) };
    for seed in 0..30 {
        let (folder, mut kept, mut failures) =
            (tempfile::tempdir().expect("a folder"), BTreeSet::new(), 0);
        let rule = "[?x, <urn:both>, 0] :- [?x, <urn:first>, 1], [?x, <urn:second>, 2] .";
        Database::open(&folder, options())
            .and_then(|database| database.put_rules("r", rule))
            .expect("a write");
        for round in 0..4 {
            let disk = Arc::new(FaultyDisk(
                Mutex::new(fastrand::Rng::with_seed(seed * 4 + round)),
                3 + seed as u8 % 10,
            ));
            let Ok(database) = Database::open_on(disk, folder.path(), options()) else { continue };
            let mut served = writes(&database);
            let write = |name: String| {
                database
                    .update(&format!("INSERT DATA {{ {name} <urn:first> 1 ; <urn:second> 2 }}"))
                    .map(|_| name)
            };
            let outcomes: Vec<_> = std::thread::scope(|scope| {
                let writers = [0, 1, 2].map(|writer| {
                    scope.spawn(move || {
                        (0..12)
                            .map(|n| write(format!("<urn:{round}:{writer}:{n}>")))
                            .collect::<Vec<_>>()
                    })
                });
                writers.into_iter().flat_map(|writer| writer.join().expect("no panic")).collect()
            });
            failures += outcomes.iter().filter(|outcome| outcome.is_err()).count();
            served.extend(outcomes.into_iter().flatten());
            assert_eq!(
                writes(&database),
                served,
                "seed {seed}: exactly the acknowledged writes are served"
            );
            kept.extend(served);
        }
        let reopened = Database::open(&folder, options())
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(
            writes(&reopened).is_superset(&kept) && (failures > 0 || kept.is_empty()),
            "seed {seed}"
        );
    }
}
