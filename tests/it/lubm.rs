//! Real LUBM data: the 14 queries and the size of the closure, whatever the order of writes.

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

    fn check(&self, server: &Server) {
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
