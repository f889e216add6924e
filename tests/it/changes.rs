//! `/changes`. The property tests replay the feed; these check resuming, filters and slow readers.

use crate::support::{Server, json_triples, triples};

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
