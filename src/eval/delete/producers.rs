//! The ways to derive the facts of one relation or class, for the backward checks of a deletion.
//!
//! At first those are clauses. Once many facts have asked, each clause is specialised to the axioms
//! that it can use, as in `:Person[?x] :- :Student[?x]`. Then no check joins the schema again, the
//! axiom that last gave a proof is tried first, and one such as `:p rdfs:subPropertyOf :p` never is.

use crate::compile::{Clause, Extension};
use crate::eval::join::Plan;
use crate::eval::maintenance::{ClauseStatus, Maintenance};
use crate::store::{Fact, Store};
use crate::syntax::{Arg, Atom, Body};
use crate::terms::Map;
use crate::terms::id::{ANY, Id, UNBOUND};
use std::sync::{Arc, OnceLock};

/// How many facts of an extension must ask before specialising pays.
const WORTH_SPECIALISING: usize = 12;
/// The most producers that one clause becomes. A join beats trying more in turn.
const MOST_PER_CLAUSE: usize = 64;
/// Bounds the recursion for a clause of very many atoms.
const MOST_AXIOMS: usize = 8;

/// A clause, with some of its atoms already matched by axioms.
#[derive(Clone)]
pub struct Producer {
    pub clause: usize,
    /// What the extension and the axioms bind.
    pub row: Vec<Id>,
    /// Facts of the store, each after the number of the atom that it matches.
    axioms: Vec<(usize, Fact)>,
    /// Set once the checks have proved all the axioms.
    axioms_proved: OnceLock<()>,
    /// Given the head, matches the other atoms. Absent if there are no axioms.
    pub plan: Option<Arc<Plan>>,
}

/// Leaves out what cannot fire in the store as it is. Should a missing match come back, the rounds
/// after the deletion derive what follows from it.
#[derive(Default)]
pub struct Producers {
    by_extension: Map<Extension, ProducerList>,
    /// By clause and the atoms that axioms match.
    plans: Map<(usize, Vec<usize>), Arc<Plan>>,
    /// How often the store has changed.
    store_version: usize,
}

#[derive(Clone)]
pub struct RankedProducers {
    pub producers: Arc<[Producer]>,
    /// The places in `producers` to try, with the last that succeeded first.
    pub ranking: Arc<Vec<u32>>,
}

struct ProducerList {
    ranked: RankedProducers,
    requests: usize,
    /// When the axioms of the ranked producers were last seen in the store.
    store_version: usize,
}

impl RankedProducers {
    fn new(producers: Vec<Producer>) -> Self {
        Self {
            ranking: Arc::new((0..producers.len() as u32).collect()),
            producers: producers.into(),
        }
    }
}

impl Producers {
    /// Those that may derive the fact.
    pub fn of(&mut self, fact: &Fact, work: &Maintenance<'_>) -> RankedProducers {
        let extension = Extension::of_fact(fact);
        let list = self.by_extension.entry(extension).or_insert_with(|| ProducerList {
            ranked: RankedProducers::new(Producer::unspecialised(extension, work).collect()),
            requests: 0,
            store_version: self.store_version,
        });
        if list.store_version != self.store_version {
            list.store_version = self.store_version;
            let RankedProducers { producers, ranking } = &mut list.ranked;
            Arc::make_mut(ranking).retain(|&place| {
                producers[place as usize].axioms().all(|axiom| work.store.contains(axiom))
            });
        }
        list.requests += 1;
        if list.requests == WORTH_SPECIALISING {
            let mut specialised = Vec::new();
            for &place in list.ranked.ranking.iter() {
                list.ranked.producers[place as usize].clone().specialise(
                    MOST_PER_CLAUSE,
                    work,
                    &mut specialised,
                );
            }
            for producer in specialised.iter_mut().filter(|producer| !producer.axioms.is_empty()) {
                let matched = producer.axioms.iter().map(|&(atom, _)| atom).collect();
                let plan = self
                    .plans
                    .entry((producer.clause, matched))
                    .or_insert_with(|| Arc::new(producer.plan_for_open_atoms(work)));
                producer.plan = Some(plan.clone());
            }
            list.ranked = RankedProducers::new(specialised);
        }
        list.ranked.clone()
    }

    /// Whether anything may derive a fact of the relation.
    pub fn may_exist(relation: Id, work: &Maintenance<'_>) -> bool {
        work.engine.program.aggregation(relation).is_some()
            || Producer::unspecialised(Extension::whole(relation), work).next().is_some()
    }

    /// Has the producer at this place of `used` tried first from now on.
    pub fn prefer(&mut self, fact: &Fact, used: RankedProducers, place: u32) {
        // Without this copy of the ranking, the list's own can be changed in place.
        drop(used.ranking);
        if let Some(ProducerList { ranked, .. }) =
            self.by_extension.get_mut(&Extension::of_fact(fact))
            && Arc::ptr_eq(&ranked.producers, &used.producers)
            && let Some(rank) = ranked.ranking.iter().position(|&other| other == place)
        {
            Arc::make_mut(&mut ranked.ranking)[..=rank].rotate_right(1);
        }
    }

    /// Must be called whenever the store has lost facts.
    pub fn note_store_changed(&mut self) {
        self.store_version += 1;
    }
}

impl Producer {
    /// One for each clause that may derive a fact of the extension.
    fn unspecialised(extension: Extension, work: &Maintenance<'_>) -> impl Iterator<Item = Self> {
        work.engine
            .program
            .producers(extension.relation)
            .filter_map(move |clause| Self::new(clause, extension, work))
    }

    fn new(number: usize, extension: Extension, work: &Maintenance<'_>) -> Option<Self> {
        if work.status[number] == ClauseStatus::Off || !work.engine.is_awake(number, &work.store) {
            return None;
        }
        let clause = work.engine.clause(number);
        let row = work.engine.program.bind_head(clause, extension)?;
        let producer = Self {
            clause: number,
            row,
            axioms: Vec::new(),
            axioms_proved: OnceLock::new(),
            plan: None,
        };
        producer.may_fire(clause, &work.store).then_some(producer)
    }

    /// The extension's producers, each clause specialised into at most `room`.
    pub fn all(extension: Extension, room: usize, work: &Maintenance<'_>) -> Vec<Self> {
        let mut all = Vec::new();
        for producer in Self::unspecialised(extension, work) {
            producer.specialise(room, work, &mut all);
        }
        all
    }

    pub fn axioms(&self) -> impl Iterator<Item = &Fact> {
        self.axioms.iter().map(|(_, axiom)| axiom)
    }

    pub fn has_proved_axioms(&self) -> bool {
        self.axioms_proved.get().is_some()
    }

    pub fn note_axioms_proved(&self) {
        self.axioms_proved.get_or_init(|| ());
    }

    /// The one atom that no axiom matches, if any match of it is enough.
    pub fn only_open_atom<'a>(&self, work: &Maintenance<'a>) -> Option<&'a Atom> {
        let body = &work.engine.clause(self.clause).body;
        if self.axioms.len() + 1 != body.atoms.len()
            || !body.conditions.is_empty()
            || self.has_view(work)
        {
            return None;
        }
        let place = (0..body.atoms.len()).find(|&place| self.is_open(place))?;
        Some(&body.atoms[place])
    }

    /// Given the head, the pattern whose every match completes a proof, if there is one that is quick to look up.
    pub fn only_premise(&self, row: &[Id]) -> Option<Fact> {
        if !self.has_proved_axioms() {
            return None;
        }
        let body = &self.plan.as_ref()?.body;
        let ([atom], []) = (&body.atoms[..], &body.conditions[..]) else { return None };
        let pattern = atom.fact(row);
        let has_bound_end = matches!(pattern.row[..], [s, o] if s != ANY || o != ANY);
        (pattern.relation != ANY && has_bound_end).then_some(pattern)
    }

    /// Whether each atom has some match, and none of them is the head itself.
    fn may_fire(&self, clause: &Clause, store: &Store) -> bool {
        let is_same = |a: Arg, b: Arg| {
            a == b || (a.value(&self.row) != UNBOUND && a.value(&self.row) == b.value(&self.row))
        };
        clause.body.atoms.iter().all(|atom| {
            let is_head = atom.places().zip(clause.head.places()).all(|(a, b)| is_same(a, b));
            let pattern = atom.fact(&self.row);
            !is_head && (pattern.relation == ANY || store.count(&pattern) > 0)
        })
    }

    /// Appends at most `room` producers that together derive what this one does.
    fn specialise(self, room: usize, work: &Maintenance<'_>, out: &mut Vec<Self>) {
        // An axiom would have to pass the view, too.
        let may_specialise = !self.has_view(work) && self.axioms.len() < MOST_AXIOMS;
        let (count, place) = match self.rarest_schema_atom(work) {
            Some((count, place)) if may_specialise && count <= room => (count, place),
            _ => {
                out.push(self);
                return;
            }
        };
        let clause = work.engine.clause(self.clause);
        let atom = &clause.body.atoms[place];
        for axiom in work.store.matching(&atom.fact(&self.row)) {
            let mut next = Self { axioms_proved: OnceLock::new(), ..self.clone() };
            if atom.unify(axiom.relation, &axiom.row, &mut next.row)
                && next.may_fire(clause, &work.store)
            {
                next.axioms.push((place, axiom));
                next.specialise(room / count, work, out);
            }
        }
    }

    /// Of the open atoms that do not depend on the fact to prove, the fewest matches and the atom that has them.
    fn rarest_schema_atom(&self, work: &Maintenance<'_>) -> Option<(usize, usize)> {
        let clause = work.engine.clause(self.clause);
        let depends_on_fact =
            |atom: &Atom| atom.vars().any(|var| self.row[var] == UNBOUND && clause.head.has(var));
        let atoms = clause.body.atoms.iter().enumerate();
        atoms
            .filter(|&(place, atom)| {
                atom.relation.is_bound(&self.row) && !depends_on_fact(atom) && self.is_open(place)
            })
            .map(|(place, atom)| (work.store.count(&atom.fact(&self.row)), place))
            .min()
    }

    fn has_view(&self, work: &Maintenance<'_>) -> bool {
        work.sources(self.clause, &work.store).view.is_some()
    }

    /// Whether no axiom matches the atom.
    fn is_open(&self, atom: usize) -> bool {
        self.axioms.iter().all(|&(matched, _)| matched != atom)
    }

    fn plan_for_open_atoms(&self, work: &Maintenance<'_>) -> Plan {
        let clause = work.engine.clause(self.clause);
        let atoms = &clause.body.atoms;
        let open =
            (0..atoms.len()).filter(|&place| self.is_open(place)).map(|place| atoms[place].clone());
        let body = Body { atoms: open.collect(), conditions: clause.body.conditions.clone() };
        let given = self.axioms.iter().flat_map(|&(place, _)| atoms[place].vars());
        Plan::new(body, clause.width(), clause.head.vars().chain(given), clause.body.vars())
    }
}
