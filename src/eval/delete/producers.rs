//! The ways to derive the facts of one relation or class, for the backward checks of a deletion.
//!
//! At first those are clauses. Once many facts have asked, each clause is specialised to the axioms
//! that it can use, as in `:Person[?x] :- :Student[?x]`. Then no check joins the schema again, the
//! axiom that last gave a proof is tried first, and one such as `:p rdfs:subPropertyOf :p` never is.

use crate::compile::{Clause, Extension, Specialiser};
use crate::eval::join::Plan;
use crate::eval::maintenance::{Maintenance, Status};
use crate::store::{Fact, Store};
use crate::syntax::Atom;
use crate::terms::Map;
use crate::terms::id::{Id, NONE};
use std::sync::{Arc, OnceLock};

/// How many facts of a node must ask before specialising pays.
const WORTH_SPECIALISING: usize = 12;
/// The most producers that one clause becomes. A join beats trying more in turn.
const MOST_PER_CLAUSE: usize = 64;
/// Bounds the recursion for a clause of very many atoms.
const MOST_AXIOMS: usize = 8;

#[derive(Clone)]
pub struct Producer {
    pub clause: usize,
    /// What the node and the axioms bind.
    pub row: Vec<Id>,
    /// Facts of the store, each with the atom that it matches.
    axioms: Vec<(usize, Fact)>,
    /// Set by the checks once they have proved all axioms.
    pub is_founded: OnceLock<()>,
    /// Given the head, matches the other atoms. Absent if there are no axioms.
    pub plan: Option<Arc<Plan>>,
}

/// Leaves out what cannot fire in the store as it is. Should a missing match come back, the rounds
/// after the deletion derive what follows from it.
#[derive(Default)]
pub struct Producers {
    by_node: Map<Extension, ProducerList>,
    /// By clause and the atoms that axioms match.
    plans: Map<(usize, Vec<usize>), Arc<Plan>>,
    wave: usize,
}

#[derive(Default)]
struct ProducerList {
    producers: Arc<[Producer]>,
    /// Places in `producers`, with the last that succeeded first.
    order: Ranking,
    requests: usize,
    /// When the axioms in `order` were last seen in the store.
    wave: usize,
}

pub type Ranking = Arc<Vec<u32>>;

impl Producers {
    /// Those that may derive the fact, and the order to try them in.
    pub fn of(&mut self, fact: &Fact, run: &Maintenance<'_>) -> (Arc<[Producer]>, Ranking) {
        let node = Extension::of(fact.relation, fact.row[1]);
        let list = self.by_node.entry(node).or_insert_with(|| {
            let clauses = run.engine.program.producers(node.relation);
            ProducerList::new(
                clauses.filter_map(|clause| Producer::new(clause, node, run)).collect(),
            )
        });
        if std::mem::replace(&mut list.wave, self.wave) != self.wave {
            let axioms = |place: u32| list.producers[place as usize].axioms();
            Arc::make_mut(&mut list.order)
                .retain(|place| axioms(*place).all(|axiom| run.store.contains(axiom)));
        }
        list.requests += 1;
        if list.requests == WORTH_SPECIALISING {
            let mut special = Vec::new();
            for &place in list.order.iter() {
                list.producers[place as usize].clone().specialise(
                    MOST_PER_CLAUSE,
                    run,
                    &mut special,
                );
            }
            for producer in special.iter_mut().filter(|producer| !producer.axioms.is_empty()) {
                let key = (producer.clause, producer.axioms.iter().map(|axiom| axiom.0).collect());
                let plan = self.plans.entry(key).or_insert_with(|| Arc::new(producer.rest(run)));
                producer.plan = Some(plan.clone());
            }
            *list = ProducerList { requests: list.requests, ..ProducerList::new(special) };
        }
        (list.producers.clone(), list.order.clone())
    }

    /// Whether anything may derive a fact of the relation.
    pub fn may_exist(relation: Id, run: &Maintenance<'_>) -> bool {
        let (program, node) = (&run.engine.program, Extension::of(relation, NONE));
        program.aggregation(relation).is_some()
            || program.producers(relation).any(|clause| Producer::new(clause, node, run).is_some())
    }

    /// Has the producer at this place among `producers` tried first from now on.
    pub fn prefer(&mut self, fact: &Fact, producers: &Arc<[Producer]>, place: u32) {
        if let Some(list) = self.by_node.get_mut(&Extension::of(fact.relation, fact.row[1]))
            && Arc::ptr_eq(&list.producers, producers)
            && let Some(rank) = list.order.iter().position(|&other| other == place)
        {
            Arc::make_mut(&mut list.order)[..=rank].rotate_right(1);
        }
    }

    /// Must be called whenever the store has lost facts.
    pub fn next_wave(&mut self) {
        self.wave += 1;
    }
}

impl ProducerList {
    fn new(producers: Vec<Producer>) -> Self {
        Self {
            order: Arc::new((0..producers.len() as u32).collect()),
            producers: producers.into(),
            ..Self::default()
        }
    }
}

impl Producer {
    fn new(number: usize, node: Extension, run: &Maintenance<'_>) -> Option<Self> {
        (run.status[number] != Status::Off && run.engine.is_awake(number, &run.store))
            .then_some(())?;
        let clause = &run.engine.program.clauses[number];
        let row =
            Specialiser { program: &run.engine.program, store: &run.store }.aim(clause, node)?;
        let producer = Self {
            clause: number,
            row,
            axioms: Vec::new(),
            is_founded: OnceLock::new(),
            plan: None,
        };
        producer.may_fire(clause, &run.store).then_some(producer)
    }

    /// The node's producers, each clause specialised into at most `room`.
    pub fn all(node: Extension, room: usize, run: &Maintenance<'_>) -> Vec<Self> {
        let (clauses, mut all) = (run.engine.program.producers(node.relation), Vec::new());
        for producer in clauses.filter_map(|clause| Self::new(clause, node, run)) {
            producer.specialise(room, run, &mut all);
        }
        all
    }

    pub fn axioms(&self) -> impl Iterator<Item = &Fact> {
        self.axioms.iter().map(|axiom| &axiom.1)
    }

    /// The one atom that no axiom matches, if any match of it is enough.
    pub fn last_atom<'a>(&self, run: &Maintenance<'a>) -> Option<&'a Atom> {
        let body = &run.engine.program.clauses[self.clause].body;
        let is_plain = self.axioms.len() + 1 == body.atoms.len()
            && body.conditions.is_empty()
            && run.sources(self.clause, &run.store).view.is_none();
        body.atoms.get((0..).find(|&place| self.is_open(place))?).filter(|_| is_plain)
    }

    /// Given the head, the pattern whose every match completes a proof, if there is one.
    pub fn only_premise(&self, row: &[Id]) -> Option<Fact> {
        let body = &self.plan.as_ref().filter(|_| self.is_founded.get().is_some())?.body;
        let ([atom], []) = (&body.atoms[..], &body.conditions[..]) else { return None };
        Some(atom.fact(row)).filter(|pattern| {
            pattern.relation != NONE && matches!(pattern.row[..], [s, o] if s != NONE || o != NONE)
        })
    }

    fn may_fire(&self, clause: &Clause, store: &Store) -> bool {
        let is_head = |atom: &Atom| {
            let mut places = atom.places().zip(clause.head.places());
            places.all(|(a, b)| {
                a == b || a.value(&self.row) != NONE && a.value(&self.row) == b.value(&self.row)
            })
        };
        clause.body.atoms.iter().all(|atom| {
            let pattern = atom.fact(&self.row);
            !is_head(atom) && (pattern.relation == NONE || store.count(&pattern) > 0)
        })
    }

    /// Appends at most `room` producers that together derive what this one does.
    fn specialise(self, room: usize, run: &Maintenance<'_>, out: &mut Vec<Self>) {
        let clause = &run.engine.program.clauses[self.clause];
        let is_about_the_fact =
            |atom: &Atom| atom.vars().any(|var| self.row[var] == NONE && clause.head.has(var));
        let candidates = clause.body.atoms.iter().enumerate().filter(|(place, atom)| {
            atom.relation.value(&self.row) != NONE
                && !is_about_the_fact(atom)
                && self.is_open(*place)
        });
        let fewest =
            candidates.map(|(place, atom)| (run.store.count(&atom.fact(&self.row)), place)).min();
        // An axiom would have to pass the view, too.
        let is_plain = run.sources(self.clause, &run.store).view.is_none();
        let Some((count, place)) =
            fewest.filter(|fewest| is_plain && fewest.0 <= room && self.axioms.len() < MOST_AXIOMS)
        else {
            return out.push(self);
        };
        let atom = &clause.body.atoms[place];
        for axiom in run.store.matching(&atom.fact(&self.row)) {
            let mut next = Self { is_founded: OnceLock::new(), ..self.clone() };
            if atom.unify(axiom.relation, &axiom.row, &mut next.row)
                && next.may_fire(clause, &run.store)
            {
                next.axioms.push((place, axiom));
                next.specialise(room / count, run, out);
            }
        }
    }

    fn is_open(&self, atom: usize) -> bool {
        self.axioms.iter().all(|axiom| axiom.0 != atom)
    }

    fn rest(&self, run: &Maintenance<'_>) -> Plan {
        let clause = &run.engine.program.clauses[self.clause];
        let (mut body, mut places) = (clause.body.clone(), 0..);
        body.atoms.retain(|_| places.next().is_some_and(|place| self.is_open(place)));
        let given = self.axioms.iter().flat_map(|axiom| clause.body.atoms[axiom.0].vars());
        Plan::new(body, clause.width(), clause.head.vars().chain(given), clause.body.vars())
    }
}
