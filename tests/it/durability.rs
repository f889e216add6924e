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

fn log_name(version: u64) -> String {
    format!("log-{version:020}")
}

fn copy_of_fixture(name: &str) -> TempDir {
    let folder = folder();
    for (path, bytes) in files(&project("tests/fixtures").join(name)) {
        fs::write(folder.path().join(path.file_name().expect("a name")), bytes).expect("room");
    }
    fs::write(folder.path().join("lock"), "").expect("room");
    folder
}

/// No server starts on the folder, and its files stay as they are.
#[track_caller]
fn assert_refused(folder: &TempDir, cause: &str) {
    let before = files(folder.path());
    let log = Server::spawn(
        ponens().args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(folder.path()),
    )
    .err()
    .expect("no start");
    assert!(log.contains(cause) && files(folder.path()) == before, "{log}");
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
    let folder = copy_of_fixture("format-1");
    let (server, fresh) = (on(&folder, &[]), Server::start(&[]));
    fill(&fresh);

    assert_eq!(contents(&server), contents(&fresh));
    assert_eq!(server.triples(&[("o", "zoo:Animal")]).len(), 3);
}

#[test]
fn a_folder_of_format_1_is_migrated_and_then_guarded() {
    let folder = copy_of_fixture("format-1");
    let old = fs::read(last_log(&folder)).expect("a log");
    fs::write(last_log(&folder), [&old[..old.len() - 30], &[0x55; 30]].concat()).expect("room");
    assert_refused(&folder, "damaged");

    // A power cut has left a torn tail, and a log that was being started.
    let path = last_log(&folder);
    fs::write(&path, [&old[..], &[0; 700]].concat()).expect("room");
    fs::write(folder.path().join(log_name(5)), [0; 16]).expect("room");
    let before = contents(&on(&folder, &[]));
    assert_eq!(before, contents(&on(&copy_of_fixture("format-1"), &[])));
    assert_eq!(contents(&on(&folder, &[])), before);

    let new = fs::read(&path).expect("a log");
    assert!(new.starts_with(b"ponens\nL\x02\0\0\0"));
    fs::write(&path, &new[..new.len() - 1]).expect("room");
    assert_refused(&folder, "had acknowledged writes");
}

/// It has the same writes as that of format 1, in logs that are each continued by the next.
#[test]
fn the_folder_of_format_2_opens() {
    let [old, new] = ["format-1", "format-2"].map(copy_of_fixture);
    let server = on(&new, &[]);
    assert_eq!(contents(&server), contents(&on(&old, &[])));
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

/// A log with one acknowledged write, and the frame that the next write appended to it.
fn log_and_next_frame(folder: &TempDir) -> (Vec<u8>, Vec<u8>) {
    let server = on(folder, &[]);
    server.insert(":a :p :b .");
    let log = fs::read(last_log(folder)).expect("a log");
    server.insert(&format!(":a :p \"{}\" .", "torn".repeat(500)));
    let frame = fs::read(last_log(folder)).expect("a log").split_off(log.len());
    (log, frame)
}

#[test]
fn a_torn_tail_is_dropped() {
    let folder = folder();
    let (log, frame) = log_and_next_frame(&folder);
    let whole = [&log[..], &frame].concat();
    let unwritten = |part: std::ops::Range<usize>| {
        let mut bytes = whole.clone();
        bytes[part].fill(0);
        bytes
    };
    let torn_logs = [
        whole[..whole.len() - 5].to_vec(),
        unwritten(log.len()..whole.len()),
        unwritten(whole.len() / 512 * 512..whole.len()),
        // The later of two writes that shared a sync has reached the disk, and the earlier has not.
        [unwritten(512..1024), frame].concat(),
        [&log[..], b"what the disk held before"].concat(),
    ];
    for torn in torn_logs {
        fs::write(last_log(&folder), torn).expect("room");
        on(&folder, &[]).insert(":a :p :c .");
        assert_eq!(on(&folder, &[]).triples(&[]), triples(":a :p :b . :a :p :c"));
    }
}

#[test]
fn a_new_log_of_only_zeros_is_passed_over() {
    for zeros in [0, 16, 29] {
        let folder = folder();
        fs::write(folder.path().join(log_name(0)), vec![0; zeros]).expect("room");
        on(&folder, &[]).insert(":a :p :b .");
        fs::write(folder.path().join(log_name(1)), vec![0; zeros * 200]).expect("room");
        on(&folder, &[]).insert(":a :p :c .");
        assert_eq!(on(&folder, &[]).triples(&[]), triples(":a :p :b . :a :p :c"));
    }
}

#[test]
fn an_overwritten_or_missing_end_of_the_log_stops_the_start() {
    let folder = folder();
    let server = on(&folder, &[]);
    let path = last_log(&folder);
    let mut starts = Vec::new();
    for n in 0..40 {
        starts.push(fs::read(&path).expect("a log").len());
        server.insert(&format!(":a :p {n} ."));
    }
    drop(server);
    let whole = fs::read(&path).expect("a log");
    for at in [starts[0], starts[14], starts[14] + 20, starts[39], whole.len() - 4] {
        let rest = whole.len() - at;
        for end in [vec![], vec![0; rest], vec![0x55; rest]] {
            fs::write(&path, [&whole[..at], &end].concat()).expect("room");
            assert_refused(&folder, "had acknowledged writes");
        }
    }
    fs::write(&path, whole).expect("room");
    assert_eq!(on(&folder, &[]).triples(&[]).len(), 40);
}

#[test]
fn the_loss_of_a_log_that_no_checkpoint_names_stops_the_start() {
    let folder = folder();
    let server = on(&folder, &["--checkpoint-bytes", "1"]);
    // With this in their way checkpoints fail, and each write leaves a log.
    let obstacle = folder.path().join("checkpoint.tmp");
    fs::create_dir(&obstacle).expect("room");
    server.insert(":a :p :b .");
    drop(server);
    on(&folder, &[]).insert(":a :p :c .");
    fs::remove_dir(obstacle).expect("a folder");
    let path = folder.path().join(log_name(1));
    let whole = fs::read(&path).expect("a second log");
    for bytes in [vec![], vec![0; whole.len()]] {
        fs::write(&path, bytes).expect("room");
        assert_refused(&folder, "damaged");
    }
    fs::remove_file(&path).expect("a file");
    assert_refused(&folder, "missing");
    fs::write(&path, whole).expect("room");
    assert_eq!(on(&folder, &[]).triples(&[]), triples(":a :p :b . :a :p :c"));
}

#[test]
fn a_graph_that_neither_exists_nor_does_not_is_damage() {
    let summed = |bytes: &[u8]| [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    let restored = |exists: u8| {
        let record = [1, 0, 0, 0, 0, 1, 0, exists, 0, 0, 0];
        let parts = [&b"ponens\nB\x01\0\0\0"[..], &(record.len() as u64).to_le_bytes(), &record];
        let folder = folder();
        fs::write(folder.path().join("lock"), "").expect("room");
        fs::write(folder.path().join("checkpoint"), parts.map(summed).concat()).expect("room");
        folder
    };
    assert!(on(&restored(1), &[]).triples(&[]).is_empty());
    assert_refused(&restored(2), "damaged");
}

#[test]
fn damage_a_newer_format_or_a_second_process_stops_the_start_and_touches_nothing() {
    let folder = folder();
    let refusal = |cause| assert_refused(&folder, cause);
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
            bytes[at] ^= 4;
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
fn a_full_disk_or_a_file_size_limit_fails_the_write_and_not_the_server() {
    let (folder, mut shell) = (folder(), Command::new("sh"));
    shell.args(["-c", "ulimit -f 100; exec \"$@\"", "sh"]).arg(ponens().get_program());
    let server = Server::spawn(
        shell.args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(folder.path()),
    )
    .expect("it starts");
    server.insert(":a :p :b .");
    let before = files(folder.path());
    for cause in ["changed nothing", "ulimit -f"] {
        server.post("/data", &format!(":a :p \"{}\" .", "x".repeat(200_000))).fails(500, cause);
    }
    assert_eq!(files(folder.path()), before);
    assert_eq!(server.triples(&[]), triples(":a :p :b"));
    server.insert(":a :p :c .");
    drop(server);
    assert_eq!(on(&folder, &[]).triples(&[]), triples(":a :p :b . :a :p :c"));
}

/// Each log stays within the limit, but the checkpoints outgrow it.
#[test]
#[cfg(unix)]
fn a_checkpoint_over_the_file_size_limit_loses_nothing() {
    let (folder, mut shell) = (folder(), Command::new("sh"));
    shell.args(["-c", "ulimit -f 100; exec \"$@\"", "sh"]).arg(ponens().get_program());
    shell.args(["serve", "--listen", "127.0.0.1:0", "--checkpoint-bytes", "1", "--data"]);
    let server = Server::spawn(shell.arg(folder.path())).expect("it starts");
    let mut acknowledged = 0;
    for n in 0..40 {
        let insert = format!("INSERT DATA {{ :a :p \"{n}{}\" }}", "x".repeat(5000));
        acknowledged += usize::from(server.try_update(&insert));
    }
    server.stop();
    assert!(acknowledged > 20 && !folder.path().join("checkpoint.tmp").exists());
    assert_eq!(on(&folder, &[]).triples(&[]).len(), acknowledged);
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
