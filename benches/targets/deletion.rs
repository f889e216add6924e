//! Deleting from LUBM(10), against adding the same and against starting afresh.

use crate::ingest::{lubm, student};
use crate::measure::{
    closure_of, compare, database, lubm_file, lubm_ontology, median, parse, read, size, time,
};
use ponens::Database;

/// The seconds to delete the triples and to add them again, and the size in between.
pub fn out_and_in(database: &Database, text: &str) -> ([f64; 2], usize) {
    let (document, before) = (parse(database, text), size(database));
    let copy = document.clone();
    let deleting = time(|| database.delete(copy).expect("a write")).1;
    let between = size(database);
    let adding = time(|| database.insert(document).expect("a write")).1;
    assert_eq!(size(database), before);
    ([deleting, adding], between)
}

pub fn medians<const N: usize>(runs: impl Iterator<Item = [f64; N]>) -> [f64; N] {
    let runs: Vec<_> = runs.collect();
    std::array::from_fn(|side| median(runs.iter().map(|run| run[side])))
}

/// The seconds to delete `gone`, to add it again, and to compute the closure of `rest`, taken in turn.
fn beside_recomputing(database: &Database, gone: &str, rest: &str) -> [f64; 3] {
    let rest = parse(database, rest);
    medians((0..5).map(|_| {
        let (([deleting, adding], between), (afresh, expected)) =
            (out_and_in(database, gone), closure_of(rest.clone()));
        assert_eq!(between, expected);
        [deleting, adding, afresh]
    }))
}

pub fn shares_of_lubm() {
    let (ontology, data) = (lubm_ontology(), read(&lubm_file(10)));
    let (database, lines) = (database(&[&ontology, &data]), data.lines().collect::<Vec<_>>());
    let mut random = fastrand::Rng::with_seed(1);

    let any_three = |_| {
        out_and_in(&database, &[(); 3].map(|()| lines[random.usize(..lines.len())]).join("\n")).0
    };
    let [deleting, adding] = medians((0..500).map(any_three));
    compare("3 random triples, deleting / adding", deleting, adding, 3.0);
    database.insert(parse(&database, &student(0))).expect("a write");
    let [deleting, adding] = medians((0..500).map(|_| out_and_in(&database, &student(0)).0));
    compare("a student's 3 triples, deleting / adding", deleting, adding, 3.0);
    database.delete(parse(&database, &student(0))).expect("a write");

    for percent in [1.0, 2.0, 5.0, 10.0, 25.0, 50.0] {
        let (gone, kept): (Vec<&str>, Vec<&str>) =
            lines.iter().partition(|_| random.f64() * 100.0 < percent);
        let [deleting, adding, afresh] =
            beside_recomputing(&database, &gone.join("\n"), &(ontology.clone() + &kept.join("\n")));
        if percent == 1.0 {
            compare("1%, deleting / adding", deleting, adding, 3.0);
        }
        compare(&format!("{percent}%, deleting / recomputing"), deleting, afresh, 1.5);
    }
}

pub fn axioms_of_lubm() {
    let (ontology, data) = (lubm_ontology(), read(&lubm_file(10)));
    let (small, database) = (lubm(1), database(&[&ontology, &data]));
    let axioms = ontology.lines().filter(|line| !line.contains("_:") && !line.contains('"'));
    let times = axioms.map(|axiom| (out_and_in(&small, axiom).0[0], axiom));
    let (_, slowest) = times.max_by(|a, b| a.0.total_cmp(&b.0)).expect("an axiom");
    let [deleting, _, afresh] =
        beside_recomputing(&database, slowest, &(ontology.replace(slowest, "") + &data));
    println!("  {slowest}");
    compare("that axiom, the costliest, deleting / recomputing", deleting, afresh, 1.5);
}
