//! Shapes of data that are cliffs for other reasoners, and real ontologies.

use crate::deletion::{medians, out_and_in};
use crate::measure::{
    closure_of, compare, database, from_scratch, median, parse, read, shared, show,
};

const PREFIXES: &str = "PREFIX : <http://example.org/> PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>\n";

fn equals(size: usize) -> Vec<String> {
    (1..size).map(|n| format!(":n{} owl:sameAs :n{n} . :n{n} :p :v{} .", n - 1, n % 3)).collect()
}

fn equals_by_key(size: usize) -> Vec<String> {
    (0..size).map(|n| format!(":n{n} :id 1 . :id a owl:InverseFunctionalProperty .")).collect()
}

fn chain(size: usize) -> Vec<String> {
    (1..size).map(|n| format!(":n{} :p :n{n} . :p a owl:TransitiveProperty .", n - 1)).collect()
}

/// Each class has ten subclasses and ten instances.
fn tree(size: usize) -> Vec<String> {
    let instances =
        |class| (0..10).map(|n| format!(" :i{class}_{n} a :c{class} .")).collect::<String>();
    (1..=size)
        .map(|n| format!(":c{n} rdfs:subClassOf :c{} .{}", (n - 1) / 10, instances(n)))
        .collect()
}

pub fn scaling() {
    type Shape = fn(usize) -> Vec<String>;
    let shapes: [(&str, Shape, usize); 4] = [
        ("sameAs", equals, 1000),
        ("sameAs by a key", equals_by_key, 1000),
        ("transitive chain", chain, 3000),
        ("class tree", tree, 100_000),
    ];
    for (name, shape, size) in shapes {
        let lines = shape(size);
        let text = |lines: &[String]| PREFIXES.to_owned() + &lines.join("\n");
        let [(large, result), (small, tenth)] =
            [from_scratch(&text(&lines)), from_scratch(&text(&shape(size / 10)))];
        // Twice the growth of the result allows for caches, and is far below the next power.
        compare(
            &format!("{name} of {size} ({result} triples) / a tenth ({tenth})"),
            large,
            small,
            2.0 * result as f64 / tenth as f64,
        );

        let (database, middle) = (
            database(&[&text(&lines)]),
            lines[size / 2].split_inclusive(" .").next().expect("a triple"),
        );
        let deleting =
            median([(); 3].map(|()| out_and_in(&database, &format!("{PREFIXES}{middle}")).0[0]));
        compare("  deleting a triple in its middle / building it", deleting, large, 1.5);
    }
}

pub fn real_ontologies() {
    let inputs: [&[&str]; 4] = [
        &["brick/Brick-1.1.nt", "brick/soda_hall.nt"],
        &["brick/Brick-1.1.nt", "brick/ACAD.ttl"],
        &["family/roberts-family.ttl"],
        &["pizza/pizza.ttl"],
    ];
    for files in inputs {
        let text: String =
            files.iter().map(|file| read(&shared(&format!("ontologies/{file}")))).collect();
        let ((afresh, size), database) = (from_scratch(&text), database(&[&text]));
        println!("  {}: {size} triples in {}", files.join(" + "), show(afresh));

        let triples = oxttl::TurtleParser::new().for_slice(&text).flatten();
        let named = triples
            .filter(|triple| !triple.subject.is_blank_node() && !triple.object.is_blank_node());
        let sample = fastrand::Rng::with_seed(1)
            .choose_multiple(named.map(|triple| format!("{triple} .")), 60);
        let times: Vec<f64> =
            sample.iter().map(|triple| out_and_in(&database, triple).0[0]).collect();
        println!("    deleting one triple, median of 60: {}", show(median(times.iter().copied())));
        let slowest =
            times.iter().zip(&sample).max_by(|a, b| a.0.total_cmp(b.0)).expect("a triple").1;
        let document = parse(&database, &text);
        let [deleting, afresh] = medians(
            (0..7).map(|_| [out_and_in(&database, slowest).0[0], closure_of(document.clone()).0]),
        );
        compare("  the costliest of those / recomputing", deleting, afresh, 1.5);
    }
}
