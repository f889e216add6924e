//! Real ontologies against closures that another reasoner computed.

use crate::support::{
    NAMESPACES, Triple, Triples, assert_same, parse_ntriples, ponens, read, shared, term,
};

/// The filter that the expected files were made with.
fn is_listed([s, p, o]: &Triple) -> bool {
    let is_any = |found: &str, names: &[&str]| names.iter().any(|name| term(name) == found);
    let reflexive = [
        "owl:sameAs",
        "rdfs:subClassOf",
        "rdfs:subPropertyOf",
        "owl:equivalentClass",
        "owl:equivalentProperty",
    ];
    !(s.starts_with('_')
        || o.starts_with('_')
        || NAMESPACES[1..].iter().any(|(_, iri)| s[1..].starts_with(iri))
        || is_any(o, &["owl:Thing", "rdfs:Resource", "rdfs:Literal"])
        || s == o && is_any(p, &reflexive))
}

fn check(inputs: &[&str], expected: &str) {
    let file = |name: &str| shared(&format!("data/ontologies/{name}"));
    let output = ponens()
        .args(["reason", "--facts", "inferred"])
        .args(inputs.iter().map(|name| file(name)))
        .output()
        .expect("it runs");
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !log.contains("inconsistent"), "{log}");
    let inferred: Triples = parse_ntriples(&String::from_utf8_lossy(&output.stdout))
        .into_iter()
        .filter(is_listed)
        .collect();
    assert_same(
        &inferred,
        &parse_ntriples(&read(&file(&format!("{expected}.inferred.nt.xz")))),
        expected,
    );
}

#[test]
#[ignore = "needs ../shared"]
fn brick_with_two_buildings() {
    check(&["brick/Brick-1.1.nt", "brick/soda_hall.nt"], "brick/soda_hall");
    check(&["brick/Brick-1.1.nt", "brick/ACAD.ttl"], "brick/ACAD");
}

#[test]
#[ignore = "needs ../shared"]
fn the_roberts_family() {
    check(&["family/roberts-family.ttl"], "family/roberts-family");
}

#[test]
#[ignore = "needs ../shared"]
fn pizza() {
    check(&["pizza/pizza.ttl"], "pizza/pizza");
}

#[test]
#[ignore = "needs ../shared"]
fn schema_org() {
    check(&["schemaorg/schemaorg-current-https.jsonld"], "schemaorg/schemaorg");
}
