//! Rebuilds the runs of transitivity in a proof as balanced trees. They are found a link at a time,
//! which nests as deep as the path is long; many readers of JSON give up at a depth of some hundreds.

use super::prove::{Derivation, Reason};
use crate::compile::{Program, Shape};
use crate::store::Fact;
use crate::syntax::Atom;
use crate::terms::Map;
use crate::terms::id::NONE;

/// The steps that the last one needs, and its place among them.
pub fn balance(proof: &[Derivation], program: &Program) -> (Vec<Derivation>, usize) {
    let transitive = |step: usize| match proof[step].reason {
        Reason::Clause(clause, _)
            if matches!(program.clauses[clause].shape, Shape::Transitive(_)) =>
        {
            Some(clause)
        }
        _ => None,
    };
    // For a step of transitivity, the premise that shares an end with it, or else its guard.
    let premise = |step: usize, end: Option<usize>| {
        let clause = &program.clauses[transitive(step)?];
        let role = |atom: &Atom| {
            (0..2).find(|&end| {
                atom.relation == clause.head.relation && atom.args[end] == clause.head.args[end]
            })
        };
        clause
            .body
            .atoms
            .iter()
            .position(|atom| role(atom) == end)
            .map(|place| proof[step].premises[place])
    };
    // The links of the path that it stands for, in order.
    let links = |step: usize| {
        let (mut links, mut pending) = (Vec::new(), vec![step]);
        while let Some(next) = pending.pop() {
            if transitive(next) == transitive(step) {
                pending
                    .extend([premise(next, Some(1)), premise(next, Some(0))].into_iter().flatten());
            } else {
                links.push(next);
            }
        }
        links
    };
    let mut needed = vec![false; proof.len()];
    needed[proof.len() - 1] = true;
    for step in (0..proof.len()).rev() {
        let premises = match transitive(step) {
            _ if !needed[step] => continue,
            Some(_) => links(step).into_iter().chain(premise(step, None)).collect(),
            None => proof[step].premises.clone(),
        };
        premises.into_iter().for_each(|premise| needed[premise] = true);
    }
    let mut built = Built::default();
    let mut last = 0;
    for (number, step) in proof.iter().enumerate().filter(|(number, _)| needed[*number]) {
        last = match transitive(number) {
            Some(clause) => built.path(
                &links(number).into_iter().map(|link| &proof[link].fact).collect::<Vec<_>>(),
                clause,
                program,
            ),
            None => built.add(
                step.fact.clone(),
                step.reason.clone(),
                step.premises.iter().map(|&premise| proof[premise].fact.clone()),
            ),
        };
    }
    (built.steps, last)
}

/// A fact gets one step, the first that is built for it, so no proof becomes circular.
#[derive(Default)]
struct Built {
    steps: Vec<Derivation>,
    places: Map<Fact, usize>,
}

impl Built {
    fn add(&mut self, fact: Fact, reason: Reason, premises: impl Iterator<Item = Fact>) -> usize {
        let premises = premises.map(|premise| self.places[&premise]).collect();
        *self.places.entry(fact.clone()).or_insert_with(|| {
            self.steps.push(Derivation { fact, reason, premises });
            self.steps.len() - 1
        })
    }

    fn path(&mut self, links: &[&Fact], number: usize, program: &Program) -> usize {
        let fact = Fact::new(links[0].relation, [links[0].row[0], links[links.len() - 1].row[1]]);
        if let Some(&known) = self.places.get(&fact) {
            return known;
        }
        let (left, right) = links.split_at(links.len() / 2);
        self.path(left, number, program);
        self.path(right, number, program);
        let clause = &program.clauses[number];
        let mut row = vec![NONE; clause.width()];
        clause.head.unify(fact.relation, &fact.row, &mut row);
        let row = clause.with_middle(&row, right[0].row[0]);
        self.add(
            fact,
            Reason::Clause(number, row.clone()),
            clause.body.atoms.iter().map(|atom| atom.fact(&row)),
        )
    }
}
