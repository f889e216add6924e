//! Real LUBM data: the 14 queries and the size of the closure, whatever the order of writes.

use crate::command_line::run;
use crate::support::{Server, assert_same, project, read, shared};

const UB: &str = "<http://swat.cse.lehigh.edu/onto/univ-bench.owl#";

pub struct Lubm {
    universities: usize,
    answers: [usize; 14],
    /// The triples about individuals that have a `ub:` predicate or class.
    closure: usize,
}

pub const ONE: Lubm = Lubm {
    universities: 1,
    answers: [4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 224, 15, 1, 5916],
    closure: 138_478,
};
pub const TEN: Lubm = Lubm {
    universities: 10,
    answers: [4, 28, 6, 34, 719, 99566, 67, 7790, 2540, 4, 224, 15, 33, 75547],
    closure: 1_744_897,
};

pub fn ontology() -> String {
    read(&shared("data/lubm/univ-bench.nt"))
}

pub fn load(server: &Server, text: &str) {
    server.send("POST", "/data", &[], text).ok();
}

impl Lubm {
    pub fn data(&self) -> String {
        read(&shared(&format!("data/lubm/lubm{}.nt.xz", self.universities)))
    }

    pub fn check_answers(&self, server: &Server, params: &[(&str, &str)]) {
        let count = |number| {
            server
                .select(&read(&shared(&format!("data/lubm/queries/q{number:02}.rq"))), params)
                .len()
        };
        assert_eq!((1..=14).map(count).collect::<Vec<_>>(), self.answers, "{params:?}");
    }

    pub fn check(&self, server: &Server) {
        self.check_answers(server, &[]);
        let is_counted = |line: &&str| {
            let [s, p, o] = *line.splitn(3, ' ').collect::<Vec<_>>() else { return false };
            s.starts_with('<')
                && !s.starts_with(UB)
                && (p.starts_with(UB) || p.ends_with("#type>") && o.starts_with(UB))
        };
        assert_eq!(
            server.get("/triples", &[]).ok().text.lines().filter(is_counted).count(),
            self.closure
        );
    }

    fn check_every_order(&self) {
        let (server, data, ontology) = (Server::start(&[]), self.data(), ontology());
        let lines: Vec<&str> = data.lines().collect();
        let batches = lines.chunks(lines.len().div_ceil(100)).map(|batch| batch.join("\n"));
        let orders = [
            vec![ontology.clone(), data.clone()],
            vec![data.clone(), ontology.clone()],
            [ontology].into_iter().chain(batches).collect(),
        ];
        for uploads in orders {
            server.clear();
            uploads.iter().for_each(|upload| load(&server, upload));
            self.check(&server);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn one_university_in_every_order() {
    ONE.check_every_order();
}

#[test]
#[ignore = "needs ../shared"]
fn ten_universities_in_every_order() {
    TEN.check_every_order();
}

#[test]
#[ignore = "needs ../shared"]
fn the_rhodf_closure_of_ten_universities() {
    let server = Server::start(&["--ruleset", "rhodf"]);
    load(&server, &(ontology() + &TEN.data()));
    let stats = server.stats();
    assert_eq!(
        stats["asserted"].as_u64().zip(stats["inferred"].as_u64()).map(|(a, b)| a + b),
        Some(1_591_269)
    );
}

#[test]
#[ignore = "needs ../shared"]
fn our_ontology_means_what_the_original_does() {
    let closure = |ontology: String| {
        let server = Server::start(&[]);
        load(&server, &ontology);
        load(&server, &ONE.data());
        ONE.check(&server);
        let mut triples = server.triples(&[]);
        let is_prose =
            |p: &str| ["#label>", "#comment>", "#versionInfo>"].iter().any(|end| p.ends_with(end));
        triples.retain(|[s, p, o]| {
            !s.starts_with('_') && !o.starts_with('_') && !is_prose(p) && !o.ends_with("#Ontology>")
        });
        triples
    };
    assert_same(&closure(read(&project("ontologies/univ-bench.ttl"))), &closure(ontology()), "");
}

#[test]
#[ignore = "needs ../shared"]
fn deleting_any_share_leaves_the_closure_of_the_rest() {
    let (server, fresh, data) = (Server::start(&[]), Server::start(&[]), ONE.data());
    for server in [&server, &fresh] {
        load(server, &ontology());
    }
    load(&server, &data);
    let mut random = fastrand::Rng::with_seed(3);
    for one_in in [5000, 100, 10, 2] {
        let (gone, kept): (Vec<&str>, Vec<&str>) =
            data.lines().partition(|_| random.u32(..one_in) == 0);
        server.send("POST", "/data/delete", &[], gone.join("\n")).ok();
        load(&fresh, &kept.join("\n"));
        assert_same(&server.triples(&[]), &fresh.triples(&[]), &format!("one in {one_in}"));
        load(&server, &gone.join("\n"));
        fresh.send("POST", "/data/delete", &[], &data).ok();
    }
    ONE.check(&server);
}

#[test]
fn generated_data_follows_the_profile_and_its_seed() {
    let generate =
        |arguments: &str| run(".".as_ref(), &format!("lubm generate {arguments}")).expect("data");
    let (data, server) = (generate("1 --seed 7"), Server::start(&["--ruleset", "none"]));
    assert!(generate("2 --seed 7").starts_with(&data) && generate("1") != data);
    load(&server, &data);
    assert_eq!(server.stats()["asserted"], data.lines().count());
    for (pattern, fewest, most) in [
        ("?part ub:subOrganizationOf ?whole . ?whole a ub:University", 15, 25),
        ("?part a ub:FullProfessor ; ub:worksFor ?whole", 7, 10),
        ("?part a ub:FullProfessor ; ub:headOf ?whole", 1, 1),
        ("?part a ub:ResearchGroup ; ub:subOrganizationOf ?whole", 10, 20),
        ("?whole a ub:UndergraduateStudent ; ub:takesCourse ?part . ?part a ub:Course", 2, 4),
        ("?whole a ub:AssociateProfessor . ?part ub:publicationAuthor ?whole", 10, 18),
    ] {
        let counts = server.select(&format!("PREFIX ub: {UB}> SELECT DISTINCT (COUNT(?part) AS ?n) {{ {pattern} }} GROUP BY ?whole"), &[]);
        let is_in_range = |row: &serde_json::Value| {
            row["n"]["value"]
                .as_str()
                .and_then(|n| n.parse().ok())
                .is_some_and(|n| (fewest..=most).contains(&n))
        };
        assert!(!counts.is_empty() && counts.iter().all(is_in_range), "{pattern}: {counts:?}");
    }
}

#[test]
fn the_experiment_runs_on_a_folder_and_leaves_other_data_alone() {
    let (server, folder) =
        (Server::start(&["--token", "t"]), tempfile::tempdir().expect("a folder"));
    server
        .send("POST", "/data", &[("authorization", "Bearer t")], "<urn:a> <urn:b> <urn:c> .")
        .ok();
    let data = run(folder.path(), "lubm generate 1").expect("data");
    std::fs::create_dir(folder.path().join("uba")).expect("a folder");
    std::fs::write(
        folder.path().join("uba/University0_0.nt"),
        data.split_inclusive('\n').take(4000).collect::<String>(),
    )
    .expect("room");

    let command = format!("lubm run uba --url {} --batch-size 1000 -o out", server.url);
    assert!(run(folder.path(), &command).expect_err("no token").contains("401"));
    run(folder.path(), &(command + " --token t")).expect("success");
    let csv = read(&folder.path().join("out/results.csv"));
    let rows = ["ingest", "pattern", "query", "update"]
        .map(|phase| csv.lines().filter(|line| line.starts_with(phase)).count());
    assert_eq!(rows, [4, 9, 42, 12]);
    assert_eq!(read(&folder.path().join("out/report.html")).matches("<svg").count(), 4);
    assert!(server.holds("<urn:a> <urn:b> <urn:c>"));
}
