//! `ponens reason`, and starting `ponens serve`.

use crate::support::{Server, parse_ntriples, ponens, prefixed, project, triples};
use std::path::Path;

/// What the command prints: on success its output, and otherwise its error.
pub fn run(folder: &Path, arguments: &str) -> Result<String, String> {
    let output = ponens().current_dir(folder).args(arguments.split(' ')).output().expect("it runs");
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().expect("a folder");
    std::fs::create_dir_all(folder.path().join("data/more")).expect("a folder");
    for (name, text) in [
        ("data/schema.ttl", ":A rdfs:subClassOf :B ."),
        ("data/more/x.ttl", ":x a :A ."),
        ("own.dlog", ":C[?x] :- :B[?x] ."),
        ("bad.ttl", "\n:x :y ."),
    ] {
        std::fs::write(folder.path().join(name), prefixed(text)).expect("a file");
    }
    folder
}

#[test]
fn reason_writes_the_closure_of_folders_and_rules() {
    let folder = folder();
    let run = |arguments| run(folder.path(), arguments).expect("success");
    assert_eq!(
        parse_ntriples(&run("reason data --rules own.dlog --facts inferred")),
        triples(":x a :B . :x a :C")
    );
    let counts: serde_json::Value = run("reason data --count").parse().expect("JSON");
    assert_eq!([&counts["asserted"], &counts["inferred"]], [2, 1]);
    assert!(counts["load_ms"].is_f64() && counts["reason_ms"].is_f64());
}

#[test]
fn reason_reads_back_every_format_that_it_writes() {
    let folder = folder();
    let run = |arguments: &str| parse_ntriples(&run(folder.path(), arguments).expect("success"));
    for name in ["out.nt", "out.ttl.gz", "out.nq.zst", "out.trig.bz2", "out.rdf", "out.jsonld"] {
        run(&format!("reason data -o {name}"));
        assert_eq!(run(&format!("reason {name} --ruleset none")), run("reason data"), "{name}");
    }
}

#[test]
fn failures_name_the_file_and_the_place() {
    let folder = folder();
    for (arguments, cause) in [
        ("reason bad.ttl", "bad.ttl: bad Turtle"),
        ("reason bad.ttl", "(line 2, column 7)"),
        ("serve --listen 127.0.0.1:0 absent.ttl", "absent.ttl"),
        ("reason data --ruleset owl", "owl2rl-full"),
        ("reason data -o out.csv", ".ttl"),
    ] {
        let error = run(folder.path(), arguments).expect_err("a failure");
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_example_of_the_readme_has_its_inferred_answer() {
    let server = Server::start(&[project("ontologies").to_str().expect("UTF-8")]);
    assert!(server.log().contains("memory only"));
    assert!(server.get("/triples", &[("p", "a"), ("o", "ub:Chair")]).ok().text.contains("alice"));
}

#[test]
fn flags_can_come_from_the_environment() {
    let server = Server::spawn(
        ponens().arg("serve").env("PONENS_LISTEN", "127.0.0.1:0").env("PONENS_RULESET", "rhodf"),
    )
    .expect("it starts");
    assert_eq!(
        [&server.stats()["ruleset"], &server.stats()["rules"]],
        [&serde_json::json!("rhodf"), &6.into()]
    );
}

#[test]
#[cfg(not(feature = "cluster"))]
fn without_the_cluster_feature_its_flags_say_how_to_get_it() {
    for arguments in [
        "reason data --engine differential",
        "worker --index 0 --peers 127.0.0.1:0 --listen 127.0.0.1:0",
    ] {
        assert!(
            run(folder().path(), arguments).expect_err("a failure").contains("--features cluster")
        );
    }
}
