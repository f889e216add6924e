//! `--data`: what was acknowledged is there after any stop, and damage is never passed over.

use crate::sparql::update;
use crate::support::{Server, ponens, project, seeds, triples};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use tempfile::TempDir;

pub fn on(folder: &TempDir, arguments: &[&str]) -> Server {
    Server::start(&[&["--data", folder.path().to_str().expect("UTF-8")], arguments].concat())
}

pub fn folder() -> TempDir {
    tempfile::tempdir().expect("a folder")
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths =
        fs::read_dir(folder).expect("a folder").map(|entry| entry.expect("an entry").path());
    paths.map(|path| (path.clone(), fs::read(path).expect("a file"))).collect()
}

fn last_log(folder: &TempDir) -> PathBuf {
    files(folder.path()).into_keys().next_back().expect("a log")
}

/// All that a data folder must keep.
fn contents(server: &Server) -> Vec<String> {
    let stats = server.stats();
    let lines =
        |path| server.get(path, &[]).ok().text.lines().map(String::from).collect::<BTreeSet<_>>();
    let graphs = server.select("SELECT ?g { GRAPH ?g {} } ORDER BY ?g", &[]);
    let counts =
        format!("{} {} {} {graphs:?}", stats["version"], stats["inferred"], stats["violations"]);
    ["/data", "/triples", "/rules"].into_iter().flat_map(lines).chain([counts]).collect()
}

fn fill(server: &Server) {
    server.insert("PREFIX zoo: <urn:zoo:> zoo:Cat rdfs:subClassOf zoo:Animal . [] a zoo:Cat ; :age \"+01\"^^xsd:int ; :name \"a\\nb\"@en . :gone a zoo:Cat .");
    server
        .send(
            "PUT",
            "/rules/count",
            &[],
            ":cats[:zoo, ?n] :- AGGREGATE(zoo:Animal[?x] BIND COUNT(?x) AS ?n) .",
        )
        .ok();
    server.put_rules("dropped", ":A[:x] .").ok();
    server.send("DELETE", "/rules/dropped", &[], "").ok();
    update(server, "INSERT DATA { GRAPH :g { :tom a <urn:zoo:Cat> } } ; CREATE GRAPH :empty ; DELETE DATA { :gone a <urn:zoo:Cat> }").ok();
}

#[test]
fn a_restart_has_everything_from_the_log_or_from_a_checkpoint() {
    for checkpoint_bytes in ["1G", "1"] {
        let folder = folder();
        let server = on(&folder, &["--checkpoint-bytes", checkpoint_bytes]);
        fill(&server);
        let before = contents(&server);
        drop(server);

        // Paths seed only a new store.
        let server = on(&folder, &[project("ontologies").to_str().expect("UTF-8")]);
        assert_eq!(contents(&server), before);
        server.insert("PREFIX zoo: <urn:other:> [] a <urn:zoo:Cat> .");
        assert!(server.holds(":zoo :cats 3"));
        server.stop();
        assert!(on(&folder, &["--reasoning", "on-demand"]).holds(":zoo :cats 3"));
        assert_eq!(on(&folder, &["--ruleset", "none"]).stats()["inferred"], 0);
        assert!(on(&folder, &["--graphs", "separate"]).holds(":zoo :cats 2"));
    }
}

#[test]
fn the_folder_of_format_1_opens() {
    let folder = folder();
    for (path, bytes) in files(&project("tests/fixtures/format-1")) {
        fs::write(folder.path().join(path.file_name().expect("a name")), bytes).expect("room");
    }
    let (server, fresh) = (on(&folder, &[]), Server::start(&[]));
    fill(&fresh);
    // The first start of another release is a version of its own, which changes no triple.
    fresh.insert("PREFIX unused: <urn:unused:>");
    assert_eq!(contents(&server), contents(&fresh));
    assert_eq!(server.triples(&[("o", "zoo:Animal")]).len(), 3);
}

#[test]
fn a_backup_taken_while_serving_restores() {
    let (server, folder) = (Server::start(&[]), folder());
    fill(&server);
    fs::write(folder.path().join("checkpoint"), server.get("/backup", &[]).ok().bytes)
        .expect("room");
    let restored = on(&folder, &[]);
    assert_eq!(contents(&restored), contents(&server));
    restored.insert(":a :b :c .");
    drop(restored);
    assert!(on(&folder, &[]).holds(":a :b :c"));
}

#[test]
fn a_torn_tail_is_dropped() {
    let folder = folder();
    let server = on(&folder, &[]);
    server.insert(":a :p :b .");
    server.insert(":a :p :torn .");
    drop(server);
    let log = fs::read(last_log(&folder)).expect("a log");
    fs::write(last_log(&folder), &log[..log.len() - 5]).expect("room");
    on(&folder, &[]).insert(":a :p :c .");
    assert_eq!(on(&folder, &[]).triples(&[]), triples(":a :p :b . :a :p :c"));
}

#[test]
fn damage_a_newer_format_or_a_second_process_stops_the_start_and_touches_nothing() {
    let folder = folder();
    let refusal = |cause: &str| {
        let before = files(folder.path());
        let log = Server::spawn(
            ponens().args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(folder.path()),
        )
        .err()
        .expect("no start");
        assert!(log.contains(cause) && files(folder.path()) == before, "{log}");
    };
    let server = on(&folder, &[]);
    fill(&server);
    refusal("another process");
    drop(server);
    for path in [last_log(&folder), folder.path().join("checkpoint")] {
        let whole = fs::read(&path).expect("a file");
        for (at, cause) in [
            (0, "damaged"),
            (8, "newer"),
            (17, "damaged"),
            (whole.len() / 2, "damaged"),
            (whole.len() - 1, "damaged"),
        ] {
            let mut bytes = whole.clone();
            bytes[at] ^= 2;
            fs::write(&path, bytes).expect("room");
            refusal(cause);
        }
        fs::write(&path, "").expect("room");
        refusal("damaged");
        fs::remove_file(&path).expect("a file");
        refusal("missing");
        fs::write(&path, whole).expect("room");
    }
}

/// A limit on the size of files gives real short writes and errors, as a full disk does.
#[test]
#[cfg(unix)]
fn a_full_disk_fails_the_write_and_keeps_reads_going() {
    let (folder, mut shell) = (folder(), Command::new("sh"));
    shell
        .args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$@\"", "sh"])
        .arg(ponens().get_program());
    let server = Server::spawn(
        shell.args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(folder.path()),
    )
    .expect("it starts");
    server.insert(":a :p :b .");
    server
        .post("/data", &format!(":a :p \"{}\" .", "x".repeat(200_000)))
        .fails(500, "changed nothing");
    assert_eq!(server.triples(&[]), triples(":a :p :b"));
    server.insert(":a :p :c .");
    drop(server);
    assert_eq!(on(&folder, &[]).triples(&[]), triples(":a :p :b . :a :p :c"));
}

/// Each writer moves its own counter on. A transaction adds `n` marks and removes the last one's.
fn step(writer: usize, n: u64) -> String {
    let marks: String = (0..=n % 7).map(|mark| format!(":w{writer} :mark{mark} {n} . ")).collect();
    format!("DELETE WHERE {{ :w{writer} ?p ?o }} ; INSERT DATA {{ {marks} }}")
}

/// The number of the writer's last transaction, which must be there whole, with its inference.
fn last_step(server: &Server, writer: usize) -> u64 {
    let found = server.triples(&[("s", &format!(":w{writer}"))]);
    let n = found.first().map_or(0, |triple| {
        triple[2].split('"').nth(1).and_then(|n| n.parse().ok()).expect("a number")
    });
    let marks = (0..=n % 7)
        .map(|mark| format!(":w{writer} :mark{mark} {n}"))
        .chain([format!(":w{writer} :at {n}")]);
    assert_eq!(found, triples(&marks.filter(|_| n > 0).collect::<Vec<_>>().join(" . ")));
    n
}

#[test]
fn a_kill_at_any_moment_loses_no_acknowledged_write() {
    let (folder, flags) = (folder(), ["--ruleset", "rhodf", "--checkpoint-bytes", "600"]);
    on(&folder, &flags).insert(":mark0 rdfs:subPropertyOf :at .");
    let mut acknowledged = [0; 3];
    for seed in seeds(100) {
        let server = on(&folder, &flags);
        let write = |writer: usize| {
            let start = last_step(&server, writer);
            assert!(
                (acknowledged[writer]..=acknowledged[writer] + 1).contains(&start),
                "seed {seed}"
            );
            let server = &server;
            move || {
                (start + 1..)
                    .take_while(|&n| server.try_update(&step(writer, n)))
                    .last()
                    .unwrap_or(start)
            }
        };
        acknowledged = std::thread::scope(|scope| {
            let writers = [0, 1, 2].map(write).map(|work| scope.spawn(work));
            std::thread::sleep(Duration::from_micros(fastrand::Rng::with_seed(seed).u64(..60_000)));
            server.kill();
            writers.map(|writer| writer.join().expect("no panic"))
        });
    }
    assert!(
        acknowledged.iter().sum::<u64>() > 0
            && !last_log(&folder).ends_with("log-00000000000000000000")
    );
}

#[test]
fn readers_beside_writers_see_the_closure_of_one_version() {
    let (folder, is_done) = (folder(), AtomicBool::new(false));
    let server = &on(&folder, &["--checkpoint-bytes", "2K"]);
    server.insert(":mark0 rdfs:subPropertyOf :at .");
    std::thread::scope(|scope| {
        let read = || {
            std::iter::repeat_with(|| [0, 1].map(|writer| last_step(server, writer)))
                .take_while(|_| !is_done.load(Relaxed))
                .collect::<Vec<_>>()
        };
        let readers = [(); 2].map(|()| scope.spawn(read));
        let writers = [0, 1].map(|writer| {
            scope.spawn(move || (1..=150).all(|n| server.try_update(&step(writer, n))))
        });
        let written = writers.map(|writer| writer.join().is_ok_and(|all| all));
        is_done.store(true, Relaxed);
        assert_eq!(written, [true; 2]);
        for reader in readers {
            let seen = reader.join().expect("no panic");
            for writer in [0, 1] {
                assert!(seen.is_sorted_by_key(|steps| steps[writer]), "{seen:?}");
            }
        }
    });
}

#[test]
fn the_dictionary_and_the_log_stay_bounded_under_ever_new_terms() {
    let folder = folder();
    let server = on(&folder, &["--checkpoint-bytes", "100K"]);
    fill(&server);
    let mut events = server.changes(&[("p", ":first")], &[]);
    for round in 0..20 {
        let batch: String = (0..5000)
            .map(|n| {
                format!(":s{round}_{n} :{} \"{round} {n}\" .", if n == 0 { "first" } else { "p" })
            })
            .collect();
        server.insert(&batch);
        server.delete(&batch);
    }
    assert!(
        server.stats()["terms"].as_u64().expect("a count") < 80_000 && server.holds(":zoo :cats 2")
    );
    for (round, kind) in (0..20).flat_map(|round| [(round, "added"), (round, "removed")]) {
        assert_eq!(events.next().1[kind][0]["o"], format!("\"{round} 0\""));
    }
    let before = contents(&server);
    server.stop();
    assert!(files(folder.path()).values().map(Vec::len).sum::<usize>() < 1 << 20);
    assert_eq!(contents(&on(&folder, &[])), before);
}
