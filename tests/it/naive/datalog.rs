//! Stratified Datalog with negation, aggregates and a little arithmetic.

use super::{Binding, Fact, Facts, Symbol, instantiate, matches, symbol, value};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub struct Rule {
    /// Negations and aggregates read only what rules of lower strata derive.
    pub stratum: usize,
    pub heads: Vec<Fact>,
    pub atoms: Vec<Fact>,
    pub aggregate: Option<Aggregate>,
    /// `BIND(?0 + 1 AS ?1)`
    pub successor: Option<(Symbol, Symbol)>,
    /// `FILTER(?0 != ?1)`
    pub different: Option<(Symbol, Symbol)>,
    /// Variables that the rest of the rule does not bind are local.
    pub negations: Vec<Vec<Fact>>,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub atoms: Vec<Fact>,
    pub groups: Vec<Symbol>,
    /// COUNT, SUM, MIN or MAX.
    pub function: &'static str,
    pub distinct: bool,
    pub input: Symbol,
    pub output: Symbol,
}

fn integer(term: Symbol) -> Option<i64> {
    term.split('"').nth(1)?.parse().ok()
}

impl Aggregate {
    fn rows(&self, model: &Facts) -> Vec<Binding> {
        let mut groups: BTreeMap<Binding, Vec<Symbol>> = BTreeMap::new();
        for binding in matches(&self.atoms, model, &Vec::new()) {
            let key = self.groups.iter().map(|&group| (group, value(group, &binding))).collect();
            groups.entry(key).or_default().push(value(self.input, &binding));
        }
        let fold = |(mut key, mut values): (Binding, Vec<Symbol>)| {
            // IRIs come before numbers.
            values.sort_by_key(|term| (integer(term), term.trim_end_matches('>')));
            if self.distinct {
                values.dedup();
            }
            let result = match self.function {
                "COUNT" => symbol(&values.len().to_string()),
                "SUM" => symbol(
                    &values.iter().map(|term| integer(term)).sum::<Option<i64>>()?.to_string(),
                ),
                "MIN" => values[0],
                _ => values[values.len() - 1],
            };
            key.push((self.output, result));
            Some(key)
        };
        groups.into_iter().filter_map(fold).collect()
    }
}

impl Rule {
    /// What follows in one step with the atoms in `premises`, and negations and aggregates in `model`.
    pub fn apply(&self, premises: &Facts, model: &Facts) -> Vec<Fact> {
        let starts =
            self.aggregate.as_ref().map_or(vec![Vec::new()], |aggregate| aggregate.rows(model));
        let complete = |mut binding: Binding| {
            if let Some((from, to)) = self.successor {
                binding.push((to, symbol(&(integer(value(from, &binding))? + 1).to_string())));
            }
            let differs =
                self.different.is_none_or(|(a, b)| value(a, &binding) != value(b, &binding));
            (differs
                && self.negations.iter().all(|atoms| matches(atoms, model, &binding).is_empty()))
            .then_some(binding)
        };
        let bindings = starts
            .iter()
            .flat_map(|start| matches(&self.atoms, premises, start))
            .filter_map(complete);
        bindings
            .flat_map(|binding| {
                self.heads.iter().map(|head| instantiate(head, &binding)).collect::<Vec<_>>()
            })
            .collect()
    }
}

pub fn closure(rules: &[&Rule], asserted: &Facts) -> Facts {
    let mut model = asserted.clone();
    for stratum in 0..=rules.iter().map(|rule| rule.stratum).max().unwrap_or(0) {
        let mut size = usize::MAX;
        while std::mem::replace(&mut size, model.len()) != model.len() {
            let derived: Vec<Fact> = rules
                .iter()
                .filter(|rule| rule.stratum == stratum)
                .flat_map(|rule| rule.apply(&model, &model))
                .collect();
            model.extend(derived);
        }
    }
    model
}
