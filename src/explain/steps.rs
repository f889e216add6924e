//! Proofs as users see them: in triples only. A fact that is not RDF, such as a row of a helper
//! relation, gives way to the triples that it follows from.

use super::balance::balance;
use super::derivation::{Derivation, MATCHES_SHOWN, Reason};
use super::search::{Evidence, prove};
use crate::compile::{Aggregation, Program};
use crate::error::Result;
use crate::store::Fact;
use crate::syntax::{Arg, Atom, Origin, Printer};
use crate::terms::id::Id;
use crate::terms::key::BUILT_IN_HELPER;
use crate::terms::{Map, Prefixes, Set, Terms};

/// One step of a proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofStep {
    /// What the step proves, in N-Triples syntax.
    pub triple: [String; 3],
    /// The name of the rule, or `asserted`.
    pub rule: String,
    /// The places in the proof of the steps that it follows from. Several steps may share one.
    pub premises: Vec<usize>,
    /// The triple as keys.
    pub(crate) keys: [String; 3],
    /// The negations, aggregates, filters and bindings of the rule, with their values.
    pub(crate) conditions: Vec<String>,
    /// The facts between the premises and the triple that are not RDF, each with its rule.
    pub(crate) via: Vec<(String, String)>,
}

/// A short proof that ends in asserted triples, if the triple holds. The first step is the triple itself.
pub fn proof_of(
    triple: [Id; 3],
    evidence: Evidence<'_>,
    prefixes: &Prefixes,
) -> Result<Option<Vec<ProofStep>>> {
    let is_asserted = |fact: &Fact| evidence.asserted.contains(fact);
    let Some(proof) = prove(evidence, &Fact::triple(triple), &is_asserted)? else {
        return Ok(None);
    };
    let program = &evidence.engine.program;
    let (derivations, root) = balance(&proof, program);
    Ok(Some(
        StepWriter { derivations: &derivations, program, terms: evidence.terms, prefixes }
            .steps(root),
    ))
}

/// What lies between a derivation and the nearest triples that it follows from.
pub struct Unfolded {
    /// The places of those triples.
    pub premises: Vec<usize>,
    /// The derivation itself, then those of the facts that are not RDF.
    inner: Vec<usize>,
}

pub fn unfold(derivations: &[Derivation], root: usize) -> Unfolded {
    let mut unfolded = Unfolded { premises: Vec::new(), inner: Vec::new() };
    let mut pending = vec![root];
    let mut seen = Set::default();
    while let Some(place) = pending.pop() {
        if !seen.insert(place) {
            continue;
        }
        if place != root && derivations[place].fact.as_triple().is_some() {
            unfolded.premises.push(place);
        } else {
            unfolded.inner.push(place);
            pending.extend(derivations[place].premises.iter().rev());
        }
    }
    unfolded
}

struct StepWriter<'a> {
    derivations: &'a [Derivation],
    program: &'a Program,
    terms: &'a Terms,
    prefixes: &'a Prefixes,
}

impl StepWriter<'_> {
    /// The steps of the root's proof, breadth first.
    fn steps(&self, root: usize) -> Vec<ProofStep> {
        let mut steps = Vec::new();
        // The derivation of each step, and the other way round.
        let mut order = vec![root];
        let mut numbers: Map<usize, usize> = [(root, 0)].into_iter().collect();
        while let Some(&derivation) = order.get(steps.len()) {
            let mut step = self.step(derivation);
            for premise in &mut step.premises {
                *premise = *numbers.entry(*premise).or_insert_with(|| {
                    order.push(*premise);
                    order.len() - 1
                });
            }
            steps.push(step);
        }
        steps
    }

    /// The step of a derivation, with places among the derivations as its premises.
    fn step(&self, root: usize) -> ProofStep {
        let Unfolded { premises, inner } = unfold(self.derivations, root);
        let (mut conditions, mut via) = (Vec::new(), Vec::new());
        for place in inner {
            let derivation = &self.derivations[place];
            let Some(origin) = self.origin(derivation) else { continue };
            let printer = Printer {
                terms: self.terms,
                prefixes: self.prefixes,
                variables: &origin.variables,
            };
            let Fact { relation, row } = &derivation.fact;
            // The compiler's and the rule sets' own helpers mean nothing to the reader.
            if place != root && !self.terms.key(*relation).starts_with(BUILT_IN_HELPER) {
                let atom = Atom {
                    relation: Arg::Const(*relation),
                    args: row.iter().map(|&id| Arg::Const(id)).collect(),
                };
                via.push((printer.atom(&atom), origin.name.clone()));
            }
            if !origin.is_built_in {
                conditions.extend(self.conditions(derivation, printer));
            }
        }
        let derivation = &self.derivations[root];
        let triple = [derivation.fact.row[0], derivation.fact.relation, derivation.fact.row[1]];
        ProofStep {
            triple: triple.map(|id| self.terms.ntriples(id)),
            keys: triple.map(|id| self.terms.key(id).into()),
            rule: self.origin(derivation).map_or("asserted", |origin| &origin.name).into(),
            premises,
            conditions,
            via,
        }
    }

    fn origin(&self, derivation: &Derivation) -> Option<&Origin> {
        match derivation.reason {
            Reason::Asserted => None,
            Reason::Clause(clause, _) => Some(&self.program.clauses[clause].origin),
            Reason::Aggregate { .. } => {
                Some(&self.program.aggregation(derivation.fact.relation)?.origin)
            }
        }
    }

    fn conditions(&self, derivation: &Derivation, printer: Printer<'_>) -> Vec<String> {
        match (&derivation.reason, self.program.aggregation(derivation.fact.relation)) {
            (Reason::Clause(clause, row), _) => {
                let body = &self.program.clauses[*clause].body;
                // A negation's own variables hold stale values.
                let outer = body.vars();
                let bound = body.map(&|var| {
                    if outer.contains(&var) { Arg::Const(row[var]) } else { Arg::Var(var) }
                });
                bound.conditions.iter().map(|condition| printer.condition(condition)).collect()
            }
            (Reason::Aggregate { is_partial }, Some(Aggregation { atom, .. })) => {
                let outputs = atom.outputs.iter().zip(&derivation.fact.row);
                let values: Vec<String> = outputs
                    .map(|(&var, &id)| {
                        format!("?{} = {}", printer.variables[var], printer.term(id))
                    })
                    .collect();
                let mut text =
                    format!("{} gives {}", printer.aggregate_atom(atom), values.join(", "));
                if *is_partial {
                    text += &format!(" (the premises are its first {MATCHES_SHOWN} matches)");
                }
                vec![text]
            }
            _ => Vec::new(),
        }
    }
}
