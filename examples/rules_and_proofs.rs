//! Adds rules of its own, prints the proof of an inference, and deletes a triple that the proof needs.
//!
//! Run it with `cargo run --example rules_and_proofs`.

use ponens::{Database, Error, Format, Options, ProofStep, RuleSet};

const RULES: &str = "
    PREFIX : <http://example.org/>

    @rule directly
    :manages[?boss, ?x] :- :reportsTo[?x, ?boss] .

    @rule indirectly
    :manages[?boss, ?y] :- :manages[?boss, ?x], :reportsTo[?y, ?x] .";

const STAFF: &str = "PREFIX : <http://example.org/> :bob :reportsTo :ann . :cy :reportsTo :bob .";
const LEAVER: &str = "PREFIX : <http://example.org/> :cy :reportsTo :bob .";

fn main() -> Result<(), Error> {
    // With no built-in rule set, only the rules above apply.
    let database = Database::new(Options::new().ruleset(RuleSet::None))?;
    database.put_rules("management", RULES)?;
    database.insert(database.parse(STAFF.as_bytes(), Format::Turtle, None)?)?;

    // A proof is a list of steps, and the first is the triple that was asked about.
    let before = database.snapshot();
    let proof = before.explain(":ann", ":manages", ":cy")?;
    print_step(&proof, 0, 0);
    assert_eq!(proof[0].rule, "indirectly");

    // A deletion also removes every inference that has no other proof.
    database.delete(database.parse(LEAVER.as_bytes(), Format::Turtle, None)?)?;
    let after = database.snapshot();

    // The earlier snapshot still shows the database as it was.
    let had = before.triples(Some(":ann"), Some(":manages"), None)?.len();
    let has = after.triples(Some(":ann"), Some(":manages"), None)?.len();
    println!("Ann managed {had} people, and now manages {has}.");
    assert_eq!((had, has), (2, 1));
    Ok(())
}

/// Prints a step, and below it the steps that it follows from.
fn print_step(proof: &[ProofStep], place: usize, indent: usize) {
    let step = &proof[place];
    println!("{:indent$}{}  [{}]", "", step.triple.join(" "), step.rule);
    for &premise in &step.premises {
        print_step(proof, premise, indent + 2);
    }
}
