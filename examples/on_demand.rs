//! Answers a question without computing the closure, by deriving only what the question needs.
//!
//! Run it with `cargo run --example on_demand`.

use ponens::{Database, Error, Format, Options, Reasoning, RuleSet, Strategy};

const RULES: &str = "
    PREFIX : <http://example.org/>

    :reaches[?x, ?y] :- :next[?x, ?y] .
    :reaches[?x, ?z] :- :reaches[?x, ?y], :next[?y, ?z] .";

fn main() -> Result<(), Error> {
    let options = Options::new().ruleset(RuleSet::None).reasoning(Reasoning::OnDemand);
    let database = Database::new(options)?;
    database.put_rules("routes", RULES)?;

    // The closure of this line of stops has 50 million triples, but the insert derives none of them.
    let mut line = String::from("PREFIX : <http://example.org/>\n");
    for stop in 0..10_000 {
        line += &format!(":stop{stop} :next :stop{} .\n", stop + 1);
    }
    database.insert(database.parse(line.as_bytes(), Format::Turtle, None)?)?;

    // So the database does not know how many there are.
    assert_eq!(database.snapshot().inferred(), None);

    // Reading looks the same as ever. It derives only the triples about this one stop.
    let reached = database.snapshot().triples(Some(":stop9990"), Some(":reaches"), None)?;
    println!("Stop 9990 reaches {} stops.", reached.len());
    assert_eq!(reached.len(), 10);

    // Ponens chose how to do that, but you may choose too. Tabling stops at the first proof, which
    // suits a question that is answered by yes or no. Magic sets suit one with many answers.
    for strategy in [Strategy::Tabling, Strategy::Magic] {
        let snapshot = database.snapshot().with_strategy(strategy);
        let found = snapshot.triples(Some(":stop0"), Some(":reaches"), Some(":stop500"))?;
        println!("By {strategy:?}, stop 0 reaches stop 500: {}.", !found.is_empty());
        assert_eq!(found.len(), 1);
    }
    Ok(())
}
