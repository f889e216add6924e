//! Backward checks of single facts, for deletion.
//!
//! A doubted fact survives if a short search finds it a proof that ends in asserted facts. Such a
//! proof is certain, so the fact never starts a wave of deletions. A search that fails or gives up
//! costs only time: the fact is deleted, and rederived if it still follows.

use super::one_step_support::{self, CROWD};
use super::producers::{Producer, Producers, Ranking};
use crate::budget::Meter;
use crate::compile::{Clause, Shape};
use crate::error::Result;
use crate::eval::join::Join;
use crate::eval::maintenance::Maintenance;
use crate::store::{Fact, Facts, flipped, sort_unique};
use crate::terms::Map;
use crate::terms::id::{Id, first, pair, second};
use crate::terms::vocabulary::TYPE;
use crate::threads::BIG;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The limits of one fact's search, in rules applied and rows read.
const DEEPEST: usize = 24;
const MOST_ROWS: usize = 2000;

/// How many facts a thread takes at a time.
const BLOCK: usize = 64;

/// What trying a producer costs, in rows.
const ATTEMPT: usize = 2;

/// How many rows the checks may read: so many for each fact that may be doubted, and a few besides.
/// More would waste a large part of a recomputation before giving up.
const ROWS_PER_FACT: usize = 20;
const ALWAYS_READ: usize = 40_000;

/// What the searches of one deletion know, and how much more they may do.
pub struct Survivors {
    /// One per thread.
    memos: Vec<Memo>,
    /// Has each unproved fact that had a derivation.
    hopeful: Facts,
    facts_left: usize,
    rows_left: AtomicUsize,
}

#[derive(Default)]
struct Memo {
    verdicts: Map<Fact, Verdict>,
    producers: Producers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Proved,
    /// Failed, or is being searched further up.
    Unproved,
    /// Has no derivation at all.
    Barren,
}

impl Survivors {
    /// `hopeful` facts may follow once the deletion is done.
    pub fn new(facts: usize, hopeful: Facts) -> Self {
        Self {
            memos: Vec::new(),
            hopeful,
            facts_left: facts,
            rows_left: facts.saturating_mul(ROWS_PER_FACT).saturating_add(ALWAYS_READ).into(),
        }
    }

    pub fn allowance(&self) -> usize {
        self.facts_left
    }

    /// Those of the `doubted` facts that find no proof. `None` if that takes too much. They are
    /// distinct, in the store and not asserted.
    pub fn unproved(&mut self, run: &Maintenance<'_>, doubted: Facts) -> Result<Option<Facts>> {
        let Some(left) = self.facts_left.checked_sub(doubted.len()) else { return Ok(None) };
        self.facts_left = left;
        // Most retracted facts are of relations that no rule derives.
        let (derived, others): (Vec<_>, Vec<_>) = doubted
            .into_relations()
            .into_iter()
            .partition(|(id, rows)| rows.len() < BLOCK || Producers::may_exist(*id, run));
        let mut derived: Facts = derived.into_iter().collect();
        self.clear_crowds(run, &mut derived.rows(TYPE).pairs);
        let found = self.judge(run, derived, |search, fact| search.verdict(fact, 0))?;
        Ok(found.map(|[_, unproved, mut barren]| {
            self.hopeful.append(unproved.clone());
            barren.append(unproved);
            barren.append(others.into_iter().collect());
            barren
        }))
    }

    /// The hopeful facts that are not in the store and follow from it in one step.
    pub fn derivable(mut self, run: &Maintenance<'_>) -> Result<Option<Facts>> {
        let hopeful = std::mem::take(&mut self.hopeful)
            .filtered(run.cx.threads, |id, rows| run.store.keep_absent(id, rows));
        let found = self.judge(run, hopeful, |search, fact| {
            if search.is_derivable(fact) { Verdict::Proved } else { Verdict::Barren }
        })?;
        Ok(found.map(|[proved, ..]| proved))
    }

    /// Drops those of the `rdf:type` rows that can be proved a class at a time.
    fn clear_crowds(&mut self, run: &Maintenance<'_>, rows: &mut Vec<u64>) {
        if rows.len() < CROWD {
            return;
        }
        sort_unique(rows);
        let by_class = flipped(rows);
        let mut classes: Vec<_> = by_class.chunk_by(|a, b| first(*a) == first(*b)).collect();
        classes.sort_by_key(|members| Reverse(members.len()));
        let next = AtomicUsize::new(0);
        let shares = self.on_threads(run, rows.len() * 2, |search| {
            let mut left = Vec::new();
            while let Some(rows) = classes.get(next.fetch_add(1, Relaxed)) {
                let (class, mut members) = (first(rows[0]), Vec::new());
                members.extend(rows.iter().copied().map(second));
                if members.len() >= CROWD {
                    let is_proved = |axiom: &Fact| search.verdict(axiom, 1) == Verdict::Proved;
                    one_step_support::clear(class, &mut members, run, is_proved);
                }
                left.extend(members.into_iter().map(|member| pair(member, class)));
            }
            left
        });
        *rows = shares.concat();
        sort_unique(rows);
    }

    /// The facts by verdict.
    fn judge(
        &mut self,
        run: &Maintenance<'_>,
        facts: Facts,
        verdict: fn(&mut Checker<'_>, &Fact) -> Verdict,
    ) -> Result<Option<[Facts; 3]>> {
        let mut listed = Vec::with_capacity(facts.len());
        for (relation, rows) in facts.into_relations() {
            listed.extend(rows.iter().map(|row| Fact { relation, row }));
        }
        let (facts, next) = (listed, AtomicUsize::new(0));
        // A check costs far more than a row of a join does.
        let shares = self.on_threads(run, facts.len() * 16, |search| {
            search.memo.verdicts.reserve(facts.len() / run.cx.threads.count());
            let mut kept: [Facts; 3] = Default::default();
            while let Some(block) = facts.chunks(BLOCK).nth(next.fetch_add(1, Relaxed)) {
                let before = search.meter.spent();
                block.iter().for_each(|fact| kept[verdict(search, fact) as usize].push(fact));
                let pay = |left: usize| left.checked_sub(search.meter.spent() - before);
                search.rows_left.fetch_update(Relaxed, Relaxed, pay).ok()?;
            }
            Some(kept)
        });
        run.cx.budget.outcome()?;
        Ok(shares.into_iter().try_fold(<[Facts; 3]>::default(), |mut all, share| {
            all.iter_mut().zip(share?).for_each(|(all, share)| all.append(share));
            Some(all)
        }))
    }

    /// Runs `work` once, or on each thread if it stands for many rows.
    fn on_threads<R: Send>(
        &mut self,
        run: &Maintenance<'_>,
        rows: usize,
        work: impl Fn(&mut Checker<'_>) -> R + Sync,
    ) -> Vec<R> {
        let threads = if rows >= BIG { run.cx.threads.count() } else { 1 };
        self.memos.resize_with(self.memos.len().max(threads), Memo::default);
        let rows_left = &self.rows_left;
        run.cx.threads.map(rows, self.memos.iter_mut().take(threads).collect(), |memo| {
            memo.producers.next_wave();
            let (meter, is_all_asserted) = (&Meter::new(run.cx.budget), Map::default());
            work(&mut Checker {
                run,
                memo,
                meter,
                unproved: Vec::new(),
                is_all_asserted,
                rows_left,
            })
        })
    }
}

struct Checker<'a> {
    run: &'a Maintenance<'a>,
    memo: &'a mut Memo,
    meter: &'a Meter<'a>,
    /// The facts that the current search has failed to prove.
    unproved: Vec<Fact>,
    is_all_asserted: Map<Id, bool>,
    rows_left: &'a AtomicUsize,
}

impl<'a> Checker<'a> {
    fn verdict(&mut self, fact: &Fact, depth: usize) -> Verdict {
        self.meter.allow(MOST_ROWS);
        let verdict = self.prove(fact, depth);
        // They may have failed only because this fact was still open, or for want of rows.
        if verdict == Verdict::Proved || self.meter.is_over_allowance() {
            self.unproved.iter().for_each(|fact| _ = self.memo.verdicts.remove(fact));
        }
        self.unproved.clear();
        verdict
    }

    fn is_derivable(&mut self, fact: &Fact) -> bool {
        // Running out here overdraws the account, so the whole deletion gives up.
        self.meter.allow(self.rows_left.load(Relaxed));
        let (run, producers) = (self.run, self.memo.producers.of(fact, self.run));
        self.any(fact, producers, |search, producer, clause, row| {
            let plan =
                producer.plan.as_deref().unwrap_or_else(|| run.engine.witness(producer.clause));
            !matches!(clause.shape, Shape::Transitive(_))
                && search.join(producer.clause).exists(plan, row) == Some(true)
        })
    }

    fn join(&self, clause: usize) -> Join<'a> {
        Join::new(self.run.sources(clause, &self.run.store), self.run.cx.terms, self.meter)
    }

    fn is_all_asserted(&mut self, relation: Id) -> bool {
        *self.is_all_asserted.entry(relation).or_insert_with(|| self.run.is_all_asserted(relation))
    }

    /// Tries the producers whose head matches the fact.
    fn any(
        &mut self,
        fact: &Fact,
        (producers, order): (Arc<[Producer]>, Ranking),
        mut attempt: impl FnMut(&mut Self, &Producer, &'a Clause, &mut [Id]) -> bool,
    ) -> bool {
        let clauses = &self.run.engine.program.clauses;
        let found = order.iter().copied().find(|&place| {
            let producer = &producers[place as usize];
            let (clause, mut row) =
                (&clauses[producer.clause], SmallVec::<[Id; 16]>::from_slice(&producer.row));
            clause.head.unify(fact.relation, &fact.row, &mut row)
                && attempt(self, producer, clause, &mut row)
        });
        if let Some(found) = found.filter(|&found| found != order[0]) {
            drop(order);
            self.memo.producers.prefer(fact, &producers, found);
        }
        found.is_some()
    }

    /// The fact is in the store, and at depth 0 it is not asserted.
    fn prove(&mut self, fact: &Fact, depth: usize) -> Verdict {
        let run = self.run;
        if depth > 0 && self.is_all_asserted(fact.relation) {
            return Verdict::Proved;
        } else if let Some(&verdict) = self.memo.verdicts.get(fact) {
            return verdict;
        }
        // The rows of an aggregation are its gate's to add and remove.
        if depth > 0 && run.asserted.contains(fact)
            || run.engine.program.aggregation(fact.relation).is_some()
        {
            return Verdict::Proved;
        } else if depth == DEEPEST {
            return Verdict::Unproved;
        }
        let producers = self.memo.producers.of(fact, run);
        if producers.1.is_empty() {
            return Verdict::Barren;
        }
        self.memo.verdicts.insert(fact.clone(), Verdict::Unproved);
        let mut is_derived = false;
        let is_proved = self.any(fact, producers, |search, producer, clause, row| {
            if !search.meter.spend(ATTEMPT) {
                return false;
            } else if let Some(pattern) = producer.only_premise(row) {
                if run.asserted.count(&pattern) > 0 {
                    return true;
                } else if search.is_all_asserted(pattern.relation) {
                    return false;
                }
            }
            let plan =
                producer.plan.as_deref().unwrap_or_else(|| run.engine.backward(producer.clause));
            let mut is_proved = false;
            search.join(producer.clause).run(plan, row, &mut |row: &[Id]| {
                let atoms =
                    if producer.is_founded.get().is_some() { &plan.body } else { &clause.body };
                let mut premises = atoms.atoms.iter().map(|atom| atom.fact(row));
                let unproved =
                    premises.find(|premise| search.prove(premise, depth + 1) != Verdict::Proved);
                // A derivation from the fact itself is gone once the fact is.
                is_derived |= unproved.as_ref() != Some(fact);
                is_proved = unproved.is_none();
                !is_proved && search.meter.spend(1)
            });
            if is_proved {
                producer.is_founded.get_or_init(|| ());
            }
            is_proved
        });
        if !is_proved && (is_derived || self.meter.is_over_allowance()) {
            self.unproved.push(fact.clone());
            return Verdict::Unproved;
        }
        let verdict = if is_proved { Verdict::Proved } else { Verdict::Barren };
        self.memo.verdicts.insert(fact.clone(), verdict);
        verdict
    }
}
