//! Loading LUBM, and small work on a loaded store.

use crate::measure::{compare, database, lubm_file, lubm_ontology, median, parse, read, time};
use ponens::{Database, Format};
use std::fs::File;

const UB: &str = "PREFIX ub: <http://swat.cse.lehigh.edu/onto/univ-bench.owl#>";
pub const DEPARTMENT: &str = "http://www.Department0.University0.edu";

pub fn lubm(universities: usize) -> Database {
    database(&[&lubm_ontology(), &read(&lubm_file(universities))])
}

/// Three triples about a student who is new to the store.
pub fn student(number: usize) -> String {
    format!(
        "{UB} <urn:student:{number}> a ub:GraduateStudent ; ub:memberOf <{DEPARTMENT}> ; ub:takesCourse <{DEPARTMENT}/GraduateCourse0> ."
    )
}

pub fn file_to_closure() {
    let (path, ontology) = (lubm_file(10), lubm_ontology());
    let open = || File::open(&path).expect("a file");
    let runs = [(); 7].map(|()| {
        let (loaded, ours) = time(|| {
            let database = database(&[&ontology]);
            let report =
                database.insert(database.parse(open(), Format::NTriples, None).expect("N-Triples"));
            (report.expect("a write").asserted.added, database)
        });
        let (parsed, theirs) =
            time(|| oxttl::NTriplesParser::new().for_reader(open()).flatten().count());
        let students = loaded.1.snapshot().query(&format!("{UB} SELECT * {{ ?x a ub:Student }}"));
        assert_eq!((loaded.0, students.expect("a query").rows.len()), (parsed, 99_566));
        (ours, theirs)
    });
    compare(
        "LUBM(10) file to closure / oxttl parsing it",
        median(runs.map(|run| run.0)),
        median(runs.map(|run| run.1)),
        1.0,
    );
}

/// Runs `work` in turn on LUBM(10) and LUBM(1). It returns an answer, and its seconds.
fn on_both(what: &str, work: impl Fn(&Database, usize) -> (usize, f64)) {
    let databases = [lubm(10), lubm(1)];
    let runs: Vec<_> = (0..500)
        .map(|number| databases.each_ref().map(|database| work(database, number)))
        .collect();
    assert!(runs.iter().all(|[large, small]| large.0 == small.0 && large.0 > 0));
    let [large, small] = [0, 1].map(|side| median(runs.iter().map(|run| run[side].1)));
    compare(&format!("{what}, LUBM(10) / LUBM(1)"), large, small, 2.0);
}

pub fn three_triples() {
    on_both("adding three triples", |database, number| {
        let document = parse(database, &student(number));
        time(|| database.insert(document).expect("a write").inferred.expect("a closure").added)
    });
}

/// Parsing is only a part of answering, so this bounds the time of the parser from above.
pub fn point_lookup() {
    const BATCH: u32 = 1000;
    let snapshot = lubm(1).snapshot();
    let query = format!("{UB} SELECT ?name {{ <{DEPARTMENT}/Lecturer0> ub:name ?name }}");
    let each =
        |work: &dyn Fn() -> bool| time(|| assert!((0..BATCH).all(|_| work()))).1 / f64::from(BATCH);
    let runs = [(); 51].map(|()| {
        let ours = each(&|| snapshot.query(&query).expect("a query").rows.len() == 1);
        (ours, each(&|| spargebra::SparqlParser::new().parse_query(&query).is_ok()))
    });
    let (ours, theirs) = (median(runs.map(|run| run.0)), median(runs.map(|run| run.1)));
    compare("answering a point lookup / spargebra parsing it", ours, theirs, 1.0);
}

pub fn explaining() {
    for (subject, class) in [
        ("UndergraduateStudent7", "Person"),
        ("GraduateStudent7", "Student"),
        ("FullProfessor7", "Chair"),
        ("ResearchGroup0", "Organization"),
    ] {
        let (subject, object) = (
            format!("{DEPARTMENT}/{subject}"),
            format!("http://swat.cse.lehigh.edu/onto/univ-bench.owl#{class}"),
        );
        on_both(&format!("explaining a ub:{class}"), |database, _| {
            time(|| database.snapshot().explain(&subject, "a", &object).expect("a proof").len())
        });
    }
}
