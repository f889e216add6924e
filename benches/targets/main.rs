//! The speed targets that need no other engine. `cargo bench` runs all, and `cargo bench -- NAME`
//! those with NAME in their name. Each ratio is of two times from one run, with answers checked.

mod deletion;
mod ingest;
mod measure;
mod shapes;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const BENCHMARKS: &[(&str, fn())] = &[
    ("load", ingest::file_to_closure),
    ("small-write", ingest::three_triples),
    ("lookup", ingest::point_lookup),
    ("explain", ingest::explaining),
    ("delete", deletion::shares_of_lubm),
    ("delete-schema", deletion::axioms_of_lubm),
    ("shapes", shapes::scaling),
    ("ontologies", shapes::real_ontologies),
];

fn main() {
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in BENCHMARKS {
        if filters.is_empty() || filters.iter().any(|filter| name.contains(filter)) {
            println!("\n{name}");
            run();
        }
    }
}
