//! Rules as the tables of the specifications give them: triple patterns, and nothing else.

use super::{Fact, Facts, fact, instantiate, matches};

pub struct Pattern {
    pub name: &'static str,
    pub premises: Vec<Fact>,
    pub conclusions: Vec<Fact>,
}

impl Pattern {
    /// Reads lines of the form `name: premise, premise => conclusion, conclusion`.
    pub fn parse_all(table: &'static str) -> Vec<Self> {
        let facts =
            |text: &str| text.split(',').filter(|one| !one.trim().is_empty()).map(fact).collect();
        let parse = |line: &'static str| {
            let (name, rule) = line.split_once(": ").expect("a name");
            let (premises, conclusions) = rule.split_once("=>").expect("an arrow");
            Self { name, premises: facts(premises), conclusions: facts(conclusions) }
        };
        table.trim().lines().map(parse).collect()
    }

    /// What follows in one step.
    pub fn apply(&self, facts: &Facts) -> Vec<Fact> {
        let mut derived = Vec::new();
        for binding in matches(&self.premises, facts, &Vec::new()) {
            derived.extend(self.conclusions.iter().map(|head| instantiate(head, &binding)));
        }
        derived
    }
}
