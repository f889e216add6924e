//! Loads an ontology with some data, and asks for what follows from them.
//!
//! Run it with `cargo run --example load_and_query`.

use ponens::{Database, Error, Format, Options};

const PETS: &str = "
    PREFIX : <http://example.org/>
    PREFIX owl: <http://www.w3.org/2002/07/owl#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>

    :Cat rdfs:subClassOf :Animal .
    :owns rdfs:domain :Person ; owl:inverseOf :ownedBy .

    :tom a :Cat ; :ownedBy :ann .";

fn main() -> Result<(), Error> {
    // By default a database lives in memory, and reasons by the rules of OWL 2 RL.
    let database = Database::new(Options::new())?;

    // Parsing leaves the database alone. The insert is one transaction, which also does the reasoning.
    let document = database.parse(PETS.as_bytes(), Format::Turtle, None)?;
    let report = database.insert(document)?;
    println!("Asserted {} triples.", report.asserted.added);

    // All reading goes through a snapshot, which has both asserted and inferred triples.
    let snapshot = database.snapshot();

    // In a pattern, `None` matches any term, and the prefixes of inserted documents are known.
    let classes = snapshot.triples(Some(":tom"), Some("a"), None)?;
    for [_, _, class] in &classes {
        println!("Tom is a {class}.");
    }
    assert_eq!(classes.len(), 2);

    // Nothing above says that Ann is a person, that she owns Tom, or that Tom is an animal.
    let answers = snapshot.query(
        "PREFIX : <http://example.org/>
         SELECT ?owner { ?owner a :Person ; :owns [ a :Animal ] }",
    )?;
    for row in &answers.rows {
        // A row has a term for each variable, in N-Triples syntax, or `None` if that is unbound.
        println!("{} owns an animal.", row[0].as_deref().unwrap_or("Nobody"));
    }
    assert_eq!(answers.rows, [[Some("<http://example.org/ann>".to_owned())]]);
    Ok(())
}
