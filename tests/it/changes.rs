//! `/changes`. The property tests replay the feed; these check resuming, filters and slow readers.

use crate::durability::{folder, on};
use crate::support::{Server, json_triples, triples};
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

#[test]
fn a_subscriber_resumes_after_its_last_event_under_a_filter() {
    let server = Server::start(&[]);
    server.insert(":A rdfs:subClassOf :B .");
    server.insert(":x a :A .");
    server.insert(":y :p :z .");
    let mut events = server.changes(&[("p", "a"), ("o", ":B")], &[("last-event-id", "1")]);
    server.post("/data?dry-run=true", ":w a :A .").ok();
    server.delete(":x a :A .");
    let [(_, began), (_, ceased)] = [events.next(), events.next()];
    assert_eq!((&began["version"], json_triples(&began["added"])), (&2.into(), triples(":x a :B")));
    assert_eq!(
        (&ceased["version"], json_triples(&ceased["removed"])),
        (&4.into(), triples(":x a :B"))
    );
    server.send("GET", "/changes", &[("last-event-id", "soon")], "").fails(400, "Last-Event-ID");
}

#[test]
fn a_slow_or_late_subscriber_is_told_what_it_missed_and_holds_up_no_write() {
    let server = Server::start(&["--ruleset", "none"]);
    server.insert(&(0..550).map(|n| format!(":n{n} a :Node .")).collect::<String>());
    let mut slow = server.changes(&[], &[]);
    // Each of these changes 302,500 triples, far more than a socket's buffers hold.
    for _ in 0..2 {
        server.put_rules("pairs", ":p[?x, ?y] :- :Node[?x], :Node[?y] .").ok();
        server.send("DELETE", "/rules/pairs", &[], "").ok();
    }
    let notice = std::iter::repeat_with(|| slow.next())
        .take(3)
        .find(|event| event.0 == "missed")
        .expect("a notice")
        .1;
    assert_eq!(notice["version"], 5);
    for last in ["1", "99"] {
        assert_eq!(server.changes(&[], &[("last-event-id", last)]).next().0, "missed");
    }
    server.insert(":a :b :c .");
    assert_eq!(json_triples(&slow.next().1["added"]), triples(":a :b :c"));
}

#[test]
fn the_stream_begins_with_an_id_and_asks_not_to_be_held_back() {
    let server = Server::start(&[]);
    server.insert(":a :b :c .");
    let mut stream =
        TcpStream::connect(server.url.trim_start_matches("http://")).expect("a server");
    write!(stream, "GET /changes HTTP/1.1\r\nHost: localhost\r\nAccept-Encoding: gzip\r\n\r\n")
        .expect("room");
    let mut lines = BufReader::new(stream).lines().map(|line| line.expect("text"));
    let head: Vec<_> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
    for header in ["x-accel-buffering: no", "cache-control: no-store, no-transform"] {
        assert!(head.iter().any(|line| line == header), "{head:?}");
    }
    assert!(lines.take_while(|line| !line.is_empty()).any(|line| line == "id: 1"));
}

#[test]
fn a_start_that_derives_other_inferences_is_a_new_version() {
    let folder = folder();
    assert_eq!(on(&folder, &["--ruleset", "none"]).stats()["version"], 0);
    on(&folder, &[]).insert(":A rdfs:subClassOf :B . :x a :A .");
    for (flags, version) in [
        (&[][..], 1),
        (&["--reasoning", "on-demand"], 1),
        (&["--ruleset", "none"], 2),
        (&["--ruleset", "none"], 2),
        (&["--graphs", "separate"], 3),
        (&[], 4),
    ] {
        assert_eq!(on(&folder, flags).stats()["version"], version, "{flags:?}");
    }
    let server = on(&folder, &[]);
    assert_eq!(server.changes(&[], &[("last-event-id", "3")]).next().0, "missed");
    assert_eq!(server.insert(":y a :A .")["version"], 5);
}

#[test]
fn a_backup_keeps_its_version_only_under_the_same_rules() {
    for server in Server::twins(&[]) {
        server.insert(":A rdfs:subClassOf :B . :x a :A .");
        server.put_rules("r", ":C[?x] :- :B[?x] .").ok();
        for (flags, version) in
            [(&[][..], 2), (&["--ruleset", "rdfs"], 3), (&["--graphs", "separate"], 3)]
        {
            let folder = folder();
            std::fs::write(folder.path().join("checkpoint"), server.get("/backup", &[]).bytes)
                .expect("room");
            for _ in 0..2 {
                let restored = on(&folder, flags);
                assert_eq!(restored.stats()["version"], version, "{flags:?}");
                assert!(restored.holds(":x a :C"));
            }
        }
    }
}
