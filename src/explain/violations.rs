//! Says which triples violate a constraint.

use super::search::{Evidence, prove};
use super::steps::unfold;
use crate::compile::Clause;
use crate::error::Result;
use crate::store::Fact;
use crate::terms::id::Id;
use crate::terms::{Map, Set};

#[derive(Clone, Debug)]
pub struct Violation {
    pub rule: String,
    /// In N-Triples syntax.
    pub triples: Vec<[String; 3]>,
}

pub struct ViolationWriter<'a> {
    evidence: Evidence<'a>,
    /// The triples behind each fact so far, since violations share their facts.
    causes: Map<Fact, Vec<[Id; 3]>>,
}

impl<'a> ViolationWriter<'a> {
    pub fn new(evidence: Evidence<'a>) -> Self {
        Self { evidence, causes: Map::default() }
    }

    /// The violation that a row of the constraint's head stands for.
    pub fn describe(&mut self, constraint: &Clause, columns: &[Id]) -> Result<Violation> {
        let mut row = constraint.unbound_row();
        constraint.head.unify(constraint.goal().relation, columns, &mut row);
        let mut triples = Vec::new();
        let mut seen = Set::default();
        for atom in constraint.origin.shown_atoms(&constraint.body) {
            let fact = atom.fact(&row);
            if !self.causes.contains_key(&fact) {
                self.causes.insert(fact.clone(), self.in_triples(&fact)?);
            }
            for &triple in &self.causes[&fact] {
                if seen.insert(triple) {
                    triples.push(triple.map(|id| self.evidence.terms.ntriples(id)));
                }
            }
        }
        Ok(Violation { rule: constraint.origin.name.clone(), triples })
    }

    /// The fact if it is RDF, and otherwise the nearest triples that it follows from.
    fn in_triples(&self, fact: &Fact) -> Result<Vec<[Id; 3]>> {
        if let Some(triple) = fact.as_triple() {
            return Ok(vec![triple]);
        }
        let Some(proof) = prove(self.evidence, fact, &|fact| fact.as_triple().is_some())? else {
            return Ok(Vec::new());
        };
        let premises = unfold(&proof, proof.len() - 1).premises;
        Ok(premises.into_iter().filter_map(|premise| proof[premise].fact.as_triple()).collect())
    }
}
