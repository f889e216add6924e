//! Naive evaluators, to test the engine against. They share no code with it, keep no state between
//! calls, and apply every rule to every fact until nothing changes.

pub mod datalog;
pub mod literals;
pub mod owl;
mod pattern;
pub mod rdfs;
pub mod rhodf;

use std::collections::{BTreeSet, HashMap};
use std::sync::{LazyLock, Mutex};

/// A term in N-Triples syntax, a helper's name, or in a pattern `?name`.
pub type Symbol = &'static str;

/// A predicate or helper, then its arguments.
pub type Fact = Vec<Symbol>;
pub type Facts = BTreeSet<Fact>;
pub type Binding = Vec<(Symbol, Symbol)>;

pub fn symbol(text: &str) -> Symbol {
    static SYMBOLS: LazyLock<Mutex<HashMap<String, Symbol>>> = LazyLock::new(Mutex::default);
    SYMBOLS
        .lock()
        .expect("no panic")
        .entry(text.into())
        .or_insert_with_key(|short| crate::support::term(short).leak())
}

/// From `subject predicate object`, in the short form of `support::triple`.
pub fn fact(short: &str) -> Fact {
    let terms: Vec<Symbol> = short.split_whitespace().map(symbol).collect();
    vec![terms[1], terms[0], terms[2]]
}

pub fn facts_of(triples: &crate::support::Triples) -> Facts {
    triples.iter().map(|[s, p, o]| vec![symbol(p), symbol(s), symbol(o)]).collect()
}

pub fn is_rdf(fact: &Fact) -> bool {
    fact[0].starts_with('<') && !fact[1].starts_with('"')
}

pub fn triples_of<'a>(facts: impl IntoIterator<Item = &'a Fact>) -> crate::support::Triples {
    facts
        .into_iter()
        .filter(|fact| is_rdf(fact))
        .map(|fact| [fact[1], fact[0], fact[2]].map(String::from))
        .collect()
}

/// Some ontologies relate everything to everything, which would take a naive evaluator minutes.
const MOST_TRIPLES: usize = 1500;

/// Adds what `step` derives until nothing is new. Gives up at more than `MOST_TRIPLES` triples.
fn fixpoint(mut facts: Facts, mut step: impl FnMut(&Facts) -> Vec<Fact>) -> Option<Facts> {
    while facts.iter().filter(|fact| is_rdf(fact)).count() <= MOST_TRIPLES {
        let size = facts.len();
        facts.extend(step(&facts));
        if facts.len() == size {
            return Some(facts);
        }
    }
    None
}

/// The place's value: the variable itself if it is unbound.
pub fn value(place: Symbol, binding: &Binding) -> Symbol {
    binding
        .iter()
        .find(|bound| place.starts_with('?') && bound.0 == place)
        .map_or(place, |bound| bound.1)
}

pub fn instantiate(pattern: &Fact, binding: &Binding) -> Fact {
    pattern.iter().map(|place| value(place, binding)).collect()
}

/// The extensions of `start` under which all patterns are facts, trying the patterns as written.
pub fn matches(patterns: &[Fact], facts: &Facts, start: &Binding) -> Vec<Binding> {
    let mut bindings = vec![start.clone()];
    for pattern in patterns {
        let mut extended = Vec::new();
        for binding in &bindings {
            let pattern = instantiate(pattern, binding);
            let known: Fact =
                pattern.iter().copied().take_while(|place| !place.starts_with('?')).collect();
            let candidates =
                facts.range(known.clone()..).take_while(|fact| fact.starts_with(&known));
            // A variable predicate ranges over triples, not helpers.
            for fact in candidates.filter(|fact| !known.is_empty() || !fact[0].starts_with('h')) {
                if pattern
                    .iter()
                    .zip(fact)
                    .any(|(place, term)| !place.starts_with('?') && place != term)
                {
                    continue;
                }
                let mut binding = binding.clone();
                let agrees =
                    pattern.iter().zip(fact).all(|(&place, &term)| match value(place, &binding) {
                        free if free.starts_with('?') => {
                            binding.push((free, term));
                            true
                        }
                        bound => bound == term,
                    });
                extended.extend(agrees.then_some(binding));
            }
        }
        bindings = extended;
    }
    bindings
}
