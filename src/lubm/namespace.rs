//! The namespace of the benchmark's ontology.

pub const UB: &str = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#";
