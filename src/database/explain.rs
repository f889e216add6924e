//! Proofs and violations as users see them: in triples only. A fact that is not RDF, such as a row
//! of a helper relation, gives way to the triples that it follows from.

use super::reader::Reader;
use super::snapshot::Snapshot;
use super::triples::Pattern;
use crate::budget::Meter;
use crate::compile::{Clause, Program};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Selection;
use crate::explain::{Derivation, MATCHES_SHOWN, Prover, Reason, balance};
use crate::store::{Fact, Store};
use crate::syntax::{Arg, Atom, Body, Origin, Printer};
use crate::terms::id::{self, Id, NONE};
use crate::terms::{Map, Prefixes, Set, Terms};
use hashbrown::hash_map::Entry;
use std::borrow::Cow;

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

#[derive(Clone, Debug)]
pub struct Violation {
    pub rule: String,
    /// In N-Triples syntax.
    pub triples: Vec<[String; 3]>,
}

impl Snapshot {
    /// A short proof of a triple, whose terms are written as for [`Snapshot::triples`]. The first
    /// step is the triple itself.
    pub fn explain(&self, subject: &str, predicate: &str, object: &str) -> Result<Vec<ProofStep>> {
        let pattern = Pattern::parse([subject, predicate, object].map(Some), &self.state.prefixes)?;
        self.read(&self.options(), |reader| reader.proof(&pattern))
    }
}

impl Reader<'_> {
    pub fn proof(&self, pattern: &Pattern) -> Result<Vec<ProofStep>> {
        let atom = pattern.atom(self.terms);
        if atom.vars().next().is_some() {
            return Err(Error::input("a proof is of one triple: give s, p and o"));
        }
        let fact = atom.fact(&[]);
        let is_shown = self.state.view(self.setup, Selection::All).shows([
            fact.row[0],
            fact.relation,
            fact.row[1],
        ]);
        let is_asserted = |fact: &Fact| self.state.dataset.base().contains(fact);
        let proof = if is_shown { self.prove(&fact, &is_asserted)? } else { None };
        let proof =
            proof.ok_or_else(|| Error::new(ErrorKind::NotFound, "the triple does not hold"))?;
        let (steps, last) = balance(&proof, self.state.program());
        Ok(self.telling(&steps).nodes(last))
    }

    /// Up to `limit` violations that the store does not have.
    pub fn violations_beyond(&self, old: &Store, limit: usize) -> Result<Vec<Violation>> {
        let (program, closure) = (self.state.program(), self.state.inference.store());
        let rows = |clause: &'_ Clause| {
            closure
                .changes_since(old, clause.goal().relation)
                .0
                .iter()
                .take(limit)
                .collect::<Vec<_>>()
        };
        let new = program
            .constraints
            .iter()
            .map(|&clause| &program.clauses[clause])
            .flat_map(|clause| rows(clause).into_iter().map(move |row| (clause, row)));
        let mut known = Map::default();
        new.take(limit)
            .map(|(clause, columns)| self.violation(clause, &columns, &mut known))
            .collect()
    }

    /// The number of violations, and those from `offset` on.
    pub fn violations(&self, offset: usize, limit: usize) -> Result<(usize, Vec<Violation>)> {
        let (program, mut total, mut violations) = (self.state.program(), 0, Vec::new());
        let mut known = Map::default();
        for clause in program.constraints.iter().map(|&clause| &program.clauses[clause]) {
            let (id, none) = (clause.head.relation.value(&[]), vec![NONE; clause.width()]);
            let store = self
                .default_graph(Selection::All)
                .store_for(|| Cow::Owned(Body::of([clause.head.clone()])), &none);
            self.budget.outcome()?;
            let Some(relation) = store.as_ref().and_then(|store| store.get(id)) else { continue };
            let start = offset.saturating_sub(total).min(relation.len());
            total += relation.len();
            for columns in relation
                .rows_at(start..relation.len().min(start.saturating_add(limit - violations.len())))
            {
                violations.push(self.violation(clause, &columns, &mut known)?);
            }
        }
        Ok((total, violations))
    }

    /// `known` has the results of `in_triples` so far, as violations share their facts.
    fn violation(
        &self,
        clause: &Clause,
        columns: &[Id],
        known: &mut Map<Fact, Vec<[Id; 3]>>,
    ) -> Result<Violation> {
        let mut row = vec![NONE; clause.width()];
        clause.head.unify(clause.goal().relation, columns, &mut row);
        let (mut triples, mut seen) = (Vec::new(), Set::default());
        for atom in
            clause.body.atoms.iter().filter(|atom| !atom.is_helper() || !clause.origin.is_built_in)
        {
            let causes = match known.entry(atom.fact(&row)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let causes = self.in_triples(entry.key())?;
                    entry.insert(causes)
                }
            };
            let news = causes.iter().filter(|&&triple| seen.insert(triple));
            triples.extend(news.map(|triple| triple.map(|id| self.terms.ntriples(id))));
        }
        Ok(Violation { rule: clause.origin.name.clone(), triples })
    }

    /// The fact if it is RDF, and otherwise the nearest triples that it follows from.
    fn in_triples(&self, fact: &Fact) -> Result<Vec<[Id; 3]>> {
        if let Some(triple) = as_triple(fact) {
            return Ok(vec![triple]);
        }
        let Some(steps) = self.prove(fact, &|fact| as_triple(fact).is_some())? else {
            return Ok(Vec::new());
        };
        let premises = self.telling(&steps).node(steps.len() - 1).premises;
        Ok(premises.into_iter().filter_map(|step| as_triple(&steps[step].fact)).collect())
    }

    fn prove(
        &self,
        fact: &Fact,
        is_leaf: &dyn Fn(&Fact) -> bool,
    ) -> Result<Option<Vec<Derivation>>> {
        let (asserted, inference) = (self.state.dataset.base(), &self.state.inference);
        let prover = Prover {
            engine: inference.engine(),
            closure: inference.store(),
            supplier: self.supplier(),
            asserted,
            is_leaf,
            view: self.setup.tautologies.users_view(asserted),
            terms: self.terms,
            meter: &Meter::new(self.budget),
        };
        prover.prove(fact)
    }

    fn telling<'a>(&'a self, steps: &'a [Derivation]) -> Telling<'a> {
        Telling {
            steps,
            program: self.state.program(),
            terms: self.terms,
            prefixes: &self.state.prefixes,
        }
    }
}

fn as_triple(fact: &Fact) -> Option<[Id; 3]> {
    id::is_rdf(fact.row[0], fact.relation, fact.row[1])
        .then(|| [fact.row[0], fact.relation, fact.row[1]])
}

struct Telling<'a> {
    steps: &'a [Derivation],
    program: &'a Program,
    terms: &'a Terms,
    prefixes: &'a Prefixes,
}

impl Telling<'_> {
    fn nodes(&self, root: usize) -> Vec<ProofStep> {
        let (mut nodes, mut order) = (Vec::new(), vec![root]);
        let mut numbers: Map<usize, usize> = [(root, 0)].into_iter().collect();
        while let Some(&step) = order.get(nodes.len()) {
            let mut node = self.node(step);
            for premise in &mut node.premises {
                *premise = *numbers.entry(*premise).or_insert_with(|| {
                    order.push(*premise);
                    order.len() - 1
                });
            }
            nodes.push(node);
        }
        nodes
    }

    /// The node of a step, with steps as its premises.
    fn node(&self, root: usize) -> ProofStep {
        let spelled = |spell: fn(&Terms, Id) -> String| {
            as_triple(&self.steps[root].fact)
                .map(|ids| ids.map(|id| spell(self.terms, id)))
                .unwrap_or_default()
        };
        let mut node = ProofStep {
            triple: spelled(Terms::ntriples),
            keys: spelled(|terms, id| terms.key(id).into()),
            rule: self.origin(&self.steps[root]).map_or("asserted", |origin| &origin.name).into(),
            premises: Vec::new(),
            conditions: Vec::new(),
            via: Vec::new(),
        };
        let (mut pending, mut seen) = (vec![root], Set::default());
        while let Some(number) = pending.pop() {
            let step = &self.steps[number];
            if !seen.insert(number) {
                continue;
            }
            if number != root && as_triple(&step.fact).is_some() {
                node.premises.push(number);
                continue;
            }
            pending.extend(step.premises.iter().rev());
            let Some(origin) = self.origin(step) else { continue };
            let printer = Printer {
                terms: self.terms,
                prefixes: self.prefixes,
                variables: &origin.variables,
            };
            // The compiler's and the rule sets' own helpers mean nothing to the reader.
            if number != root && !self.terms.key(step.fact.relation).starts_with("!b") {
                let atom = Atom {
                    relation: Arg::Const(step.fact.relation),
                    args: step.fact.row.iter().map(|&id| Arg::Const(id)).collect(),
                };
                node.via.push((printer.atom(&atom), origin.name.clone()));
            }
            if !origin.is_built_in {
                node.conditions.extend(self.conditions(step, printer));
            }
        }
        node
    }

    fn origin(&self, step: &Derivation) -> Option<&Origin> {
        match step.reason {
            Reason::Asserted => None,
            Reason::Clause(clause, _) => Some(&self.program.clauses[clause].origin),
            Reason::Aggregate { .. } => Some(&self.program.aggregation(step.fact.relation)?.origin),
        }
    }

    fn conditions(&self, step: &Derivation, printer: Printer<'_>) -> Vec<String> {
        match (&step.reason, self.program.aggregation(step.fact.relation)) {
            (Reason::Clause(clause, row), _) => {
                let body = &self.program.clauses[*clause].body;
                // A negation's own variables hold stale values.
                let outer = body.vars();
                let bound = body.map(&|var| {
                    if outer.contains(&var) { Arg::Const(row[var]) } else { Arg::Var(var) }
                });
                bound.conditions.iter().map(|condition| printer.condition(condition)).collect()
            }
            (Reason::Aggregate { is_partial }, Some(aggregation)) => {
                let values = aggregation.aggregate.outputs.iter().zip(&step.fact.row);
                let values: Vec<String> = values
                    .map(|(&var, &id)| {
                        format!("?{} = {}", printer.variables[var], printer.term(id))
                    })
                    .collect();
                let note = if *is_partial {
                    format!(" (the premises are its first {MATCHES_SHOWN} matches)")
                } else {
                    String::new()
                };
                vec![format!(
                    "{} gives {}{note}",
                    printer.aggregate(&aggregation.aggregate),
                    values.join(", ")
                )]
            }
            _ => Vec::new(),
        }
    }
}
