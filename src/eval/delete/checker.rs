//! One thread's backward search for a proof of a fact, depth first and within small limits.

use super::producers::{Producer, Producers, RankedProducers};
use crate::budget::{Meter, Stop, found};
use crate::compile::Shape;
use crate::eval::join::Join;
use crate::eval::maintenance::{Abandoned, Incremental, Maintenance};
use crate::store::Fact;
use crate::terms::Map;
use crate::terms::id::Id;
use smallvec::SmallVec;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The limits of one fact's search, in rules applied and in rows read.
const DEEPEST: usize = 24;
const MOST_ROWS: usize = 2000;

/// What trying a producer costs, in rows.
const ROWS_PER_ATTEMPT: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    /// Its search failed, or is still going on further up.
    Unproved,
    /// It has no derivation at all.
    Underivable,
}

/// What one thread remembers for the whole of a deletion.
#[derive(Default)]
pub struct Memo {
    verdicts: Map<Fact, Verdict>,
    producers: Producers,
}

pub struct Checker<'a> {
    work: &'a Maintenance<'a>,
    memo: &'a mut Memo,
    meter: &'a Meter<'a>,
    /// The facts that the current search has failed to prove.
    failed: Vec<Fact>,
    is_all_asserted: Map<Id, bool>,
    /// How many more rows all checks of the deletion may read.
    rows_left: &'a AtomicUsize,
    /// How many of the meter's rows have been taken from `rows_left`.
    rows_paid: usize,
}

impl<'a> Checker<'a> {
    /// The store may have lost facts since `memo` was last used.
    pub fn new(
        work: &'a Maintenance<'a>,
        memo: &'a mut Memo,
        meter: &'a Meter<'a>,
        rows_left: &'a AtomicUsize,
    ) -> Self {
        memo.producers.note_store_changed();
        Self {
            work,
            memo,
            meter,
            failed: Vec::new(),
            is_all_asserted: Map::default(),
            rows_left,
            rows_paid: 0,
        }
    }

    pub fn expect_facts(&mut self, count: usize) {
        self.memo.verdicts.reserve(count);
    }

    /// Takes the rows read so far from what the deletion may read.
    pub fn pay_for_rows(&mut self) -> Incremental {
        let owed = self.meter.spent() - self.rows_paid;
        self.rows_paid = self.meter.spent();
        match self.rows_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(owed)) {
            Ok(_) => Ok(()),
            Err(_) => Err(Abandoned::Recompute),
        }
    }

    /// For a fact of the store that is known not to be asserted.
    pub fn check_candidate(&mut self, fact: &Fact) -> Verdict {
        self.search(fact, 0)
    }

    /// For any fact of the store.
    pub fn proves_premise(&mut self, fact: &Fact) -> bool {
        self.search(fact, 1) == Verdict::Proved
    }

    /// Whether one clause derives the fact from the store as it is.
    pub fn check_one_step(&mut self, fact: &Fact) -> Verdict {
        // A search that runs out of these rows cannot pay for them, so the whole deletion gives up.
        self.meter.allow(self.rows_left.load(Relaxed));
        let engine = self.work.engine;
        let producers = self.memo.producers.of(fact, self.work);
        let is_derived = self.any_producer(fact, producers, |checker, producer, row| {
            if matches!(engine.clause(producer.clause).shape, Shape::Transitive(_)) {
                return false;
            }
            let plan = producer.plan.as_deref().unwrap_or_else(|| engine.witness(producer.clause));
            checker.join(producer.clause).exists(plan, row) == Ok(true)
        });
        if is_derived { Verdict::Proved } else { Verdict::Underivable }
    }

    fn search(&mut self, fact: &Fact, depth: usize) -> Verdict {
        self.meter.allow(MOST_ROWS);
        let verdict = self.prove(fact, depth);
        // Those may have failed only because this fact was still open, or for want of rows.
        if verdict == Verdict::Proved || self.meter.is_over_allowance() {
            for failed in &self.failed {
                self.memo.verdicts.remove(failed);
            }
        }
        self.failed.clear();
        verdict
    }

    /// The fact is in the store, and at depth 0 it is not asserted.
    fn prove(&mut self, fact: &Fact, depth: usize) -> Verdict {
        let may_be_asserted = depth > 0;
        if may_be_asserted && self.is_all_asserted(fact.relation) {
            return Verdict::Proved;
        }
        if let Some(&verdict) = self.memo.verdicts.get(fact) {
            return verdict;
        }
        if may_be_asserted && self.work.asserted.contains(fact) {
            return Verdict::Proved;
        }
        // The rows of an aggregation are its stratum's to add and remove.
        if self.work.engine.program.aggregation(fact.relation).is_some() {
            return Verdict::Proved;
        }
        if depth == DEEPEST {
            return Verdict::Unproved;
        }
        let producers = self.memo.producers.of(fact, self.work);
        if producers.ranking.is_empty() {
            return Verdict::Underivable;
        }

        self.memo.verdicts.insert(fact.clone(), Verdict::Unproved);
        let mut has_derivation = false;
        let is_proved = self.any_producer(fact, producers, |checker, producer, row| {
            let verdict = checker.prove_by(producer, fact, row, depth);
            has_derivation |= verdict == Verdict::Unproved;
            verdict == Verdict::Proved
        });
        if !is_proved && (has_derivation || self.meter.is_over_allowance()) {
            self.failed.push(fact.clone());
            return Verdict::Unproved;
        }
        let verdict = if is_proved { Verdict::Proved } else { Verdict::Underivable };
        self.memo.verdicts.insert(fact.clone(), verdict);
        verdict
    }

    /// The verdict if this were the only producer. `row` has the bindings of its head.
    fn prove_by(
        &mut self,
        producer: &Producer,
        fact: &Fact,
        row: &mut [Id],
        depth: usize,
    ) -> Verdict {
        let work = self.work;
        if self.meter.spend(ROWS_PER_ATTEMPT).is_err() {
            // No derivation was seen. The caller knows that the search was cut short, and concludes nothing.
            return Verdict::Underivable;
        }
        if let Some(pattern) = producer.only_premise(row) {
            if work.asserted.count(&pattern) > 0 {
                return Verdict::Proved;
            }
            if self.is_all_asserted(pattern.relation) {
                return Verdict::Underivable;
            }
        }
        let plan =
            producer.plan.as_deref().unwrap_or_else(|| work.engine.backward(producer.clause));
        let mut has_derivation = false;
        let search = self.join(producer.clause).run(plan, row, &mut |row: &[Id]| {
            let body = if producer.has_proved_axioms() {
                &plan.body
            } else {
                &work.engine.clause(producer.clause).body
            };
            for premise in body.atoms.iter().map(|atom| atom.fact(row)) {
                if self.prove(&premise, depth + 1) != Verdict::Proved {
                    // A derivation from the fact itself is gone once the fact is.
                    has_derivation |= premise != *fact;
                    return self.meter.spend(1);
                }
            }
            Err(Stop::Enough)
        });
        if found(search) == Ok(true) {
            producer.note_axioms_proved();
            Verdict::Proved
        } else if has_derivation {
            Verdict::Unproved
        } else {
            Verdict::Underivable
        }
    }

    /// Tries the producers whose head matches the fact until one succeeds, and has that one tried first
    /// from then on.
    fn any_producer(
        &mut self,
        fact: &Fact,
        ranked: RankedProducers,
        mut attempt: impl FnMut(&mut Self, &Producer, &mut [Id]) -> bool,
    ) -> bool {
        for rank in 0..ranked.ranking.len() {
            let place = ranked.ranking[rank];
            let producer = &ranked.producers[place as usize];
            let mut row = SmallVec::<[Id; 16]>::from_slice(&producer.row);
            if !self.work.engine.clause(producer.clause).head.unify(
                fact.relation,
                &fact.row,
                &mut row,
            ) {
                continue;
            }
            if attempt(self, producer, &mut row) {
                if rank > 0 {
                    self.memo.producers.prefer(fact, ranked, place);
                }
                return true;
            }
        }
        false
    }

    fn join(&self, clause: usize) -> Join<'a> {
        Join::new(self.work.sources(clause, &self.work.store), self.work.cx.terms, self.meter)
    }

    fn is_all_asserted(&mut self, relation: Id) -> bool {
        *self.is_all_asserted.entry(relation).or_insert_with(|| self.work.is_all_asserted(relation))
    }
}
