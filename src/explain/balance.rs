//! Rebuilds the runs of transitivity in a proof as balanced trees. They are found a link at a time,
//! which nests as deep as the path is long; many readers of JSON give up at a depth of some hundreds.

use super::derivation::{Derivation, Reason};
use crate::compile::{Clause, Program, Shape};
use crate::store::Fact;
use crate::terms::Map;

/// The derivations that the last one needs, and its place among them.
pub fn balance(proof: &[Derivation], program: &Program) -> (Vec<Derivation>, usize) {
    let found = FoundProof { steps: proof, program };
    let mut balanced = BalancedProof::default();
    let mut last = 0;
    for number in found.needed() {
        let step = &proof[number];
        last = match found.transitivity(number) {
            Some(clause) => {
                let links: Vec<&Fact> =
                    found.links(number).into_iter().map(|link| &proof[link].fact).collect();
                balanced.add_path(&links, clause, program)
            }
            None => {
                let premises = step.premises.iter().map(|&premise| proof[premise].fact.clone());
                balanced.add(step.fact.clone(), step.reason.clone(), premises)
            }
        };
    }
    (balanced.steps, last)
}

struct FoundProof<'a> {
    steps: &'a [Derivation],
    program: &'a Program,
}

/// The premises of a step of transitivity.
#[derive(Default)]
struct PathPremises {
    first_half: Option<usize>,
    second_half: Option<usize>,
    /// The triple that declares the predicate transitive, if the clause reads one.
    declaration: Option<usize>,
}

impl FoundProof<'_> {
    /// The step's clause, if that is one of transitivity.
    fn transitivity(&self, step: usize) -> Option<usize> {
        let Reason::Clause(clause, _) = self.steps[step].reason else { return None };
        matches!(self.program.clauses[clause].shape, Shape::Transitive(_)).then_some(clause)
    }

    fn path_premises(&self, step: usize, clause: usize) -> PathPremises {
        let Clause { head, body, .. } = &self.program.clauses[clause];
        let mut premises = PathPremises::default();
        for (atom, &premise) in body.atoms.iter().zip(&self.steps[step].premises) {
            if atom.relation != head.relation {
                premises.declaration = Some(premise);
            } else if atom.args[0] == head.args[0] {
                premises.first_half = Some(premise);
            } else {
                premises.second_half = Some(premise);
            }
        }
        premises
    }

    /// The links of the path that a step of transitivity stands for, in order.
    fn links(&self, step: usize) -> Vec<usize> {
        let mut links = Vec::new();
        let mut pending = vec![step];
        while let Some(next) = pending.pop() {
            match self.transitivity(next) {
                Some(clause) if Some(clause) == self.transitivity(step) => {
                    let premises = self.path_premises(next, clause);
                    pending.extend(premises.second_half);
                    pending.extend(premises.first_half);
                }
                _ => links.push(next),
            }
        }
        links
    }

    /// The steps that the last one needs, in order, without those inside a run of transitivity.
    fn needed(&self) -> impl Iterator<Item = usize> {
        let mut is_needed = vec![false; self.steps.len()];
        is_needed[self.steps.len() - 1] = true;
        for step in (0..self.steps.len()).rev() {
            if !is_needed[step] {
                continue;
            }
            let premises = match self.transitivity(step) {
                Some(clause) => self
                    .links(step)
                    .into_iter()
                    .chain(self.path_premises(step, clause).declaration)
                    .collect(),
                None => self.steps[step].premises.clone(),
            };
            for premise in premises {
                is_needed[premise] = true;
            }
        }
        (0..self.steps.len()).filter(move |&step| is_needed[step])
    }
}

/// A fact gets one step, the first that is built for it, so no proof becomes circular.
#[derive(Default)]
struct BalancedProof {
    steps: Vec<Derivation>,
    places: Map<Fact, usize>,
}

impl BalancedProof {
    fn add(&mut self, fact: Fact, reason: Reason, premises: impl Iterator<Item = Fact>) -> usize {
        let premises = premises.map(|premise| self.places[&premise]).collect();
        *self.places.entry(fact.clone()).or_insert_with(|| {
            self.steps.push(Derivation { fact, reason, premises });
            self.steps.len() - 1
        })
    }

    /// Derives the pair that the links join, by halves. `number` is the clause of transitivity.
    fn add_path(&mut self, links: &[&Fact], number: usize, program: &Program) -> usize {
        let fact = Fact::new(links[0].relation, [links[0].row[0], links[links.len() - 1].row[1]]);
        if let Some(&known) = self.places.get(&fact) {
            return known;
        }
        let (left, right) = links.split_at(links.len() / 2);
        self.add_path(left, number, program);
        self.add_path(right, number, program);
        let clause = &program.clauses[number];
        let mut row = clause.unbound_row();
        clause.head.unify(fact.relation, &fact.row, &mut row);
        let row = clause.with_middle(&row, right[0].row[0]);
        let premises = clause.body.atoms.iter().map(|atom| atom.fact(&row));
        self.add(fact, Reason::Clause(number, row.clone()), premises)
    }
}
