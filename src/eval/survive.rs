//! Backward checks of single facts, for deletion.
//!
//! A doubted fact survives if a short search finds it a proof that ends in asserted facts. Such a
//! proof is certain, so the fact never starts a wave of deletions. A search that fails or gives up
//! costs only time: the fact is deleted, and rederived if it still follows.

use super::maintain::{Maintenance, Status};
use super::{Join, Meter, Plan};
use crate::compile::{Clause, Node, Shape};
use crate::error::Result;
use crate::store::{Fact, Facts, Rows};
use crate::terms::Map;
use crate::terms::id::{Id, NONE};
use crate::threads::{BIG, Threads};
use smallvec::{SmallVec, smallvec};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The limits of one fact's search, in rules applied and rows read.
const DEEPEST: usize = 24;
const MOST_ROWS: usize = 2000;

/// How many rows the checks may read: so many for each fact that may be doubted, and a few besides.
/// More would waste a large part of a recomputation before giving up.
const ROWS_PER_FACT: usize = 30;
const ALWAYS_READ: usize = 40_000;

/// What the searches of one deletion know, and how much more they may do.
pub struct Survivors {
    /// One per thread.
    memos: Vec<Memo>,
    facts_left: usize,
    rows_left: AtomicUsize,
}

#[derive(Default)]
struct Memo {
    verdicts: Map<Fact, Verdict>,
    /// The clauses that can derive each relation or class; the one that last did comes first.
    producers: Map<Node, SmallVec<[u32; 16]>>,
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
    pub fn new(facts: usize) -> Self {
        Self {
            memos: Vec::new(),
            facts_left: facts,
            rows_left: facts.saturating_mul(ROWS_PER_FACT).saturating_add(ALWAYS_READ).into(),
        }
    }

    pub fn allowance(&self) -> usize {
        self.facts_left
    }

    /// Those of the `doubted` facts that are in the store and find no proof. `None` if that takes too much.
    pub fn unproved(&mut self, run: &Maintenance<'_>, doubted: Facts) -> Result<Option<Facts>> {
        let doubted = tidy(doubted, run.cx.threads, |id, rows| {
            run.store.sieve(id, rows, true);
            run.asserted.sieve(id, rows, false);
        });
        let Some(left) = self.facts_left.checked_sub(doubted.len()) else { return Ok(None) };
        self.facts_left = left;
        self.filter(run, &doubted, |search, fact| !search.is_proved(fact))
    }

    /// Those of the `hopeful` facts that are not in the store and follow from it in one step.
    pub fn derivable(&mut self, run: &Maintenance<'_>, hopeful: Facts) -> Result<Option<Facts>> {
        self.filter(
            run,
            &tidy(hopeful, run.cx.threads, |id, rows| run.store.sieve(id, rows, false)),
            |search, fact| search.is_derivable(fact),
        )
    }

    fn filter(
        &mut self,
        run: &Maintenance<'_>,
        facts: &[Fact],
        keep: fn(&mut Search<'_>, &Fact) -> bool,
    ) -> Result<Option<Facts>> {
        // A check costs far more than a row of a join does.
        let rows = facts.len() * 16;
        let threads = if rows >= BIG { run.cx.threads.count() } else { 1 };
        self.memos.resize_with(self.memos.len().max(threads), Memo::default);
        let (next, rows_left) = (AtomicUsize::new(0), &self.rows_left);
        let shares =
            run.cx.threads.map(rows, self.memos.iter_mut().take(threads).collect(), |memo| {
                let meter = Meter::new(run.cx.budget);
                let mut search =
                    Search { run, memo, meter: &meter, unproved: Vec::new(), rows_left };
                let mut kept = Facts::default();
                while let Some(block) = facts.chunks(64).nth(next.fetch_add(1, Relaxed)) {
                    let spent = meter.spent();
                    block
                        .iter()
                        .filter(|fact| keep(&mut search, fact))
                        .for_each(|fact| kept.push(fact));
                    rows_left
                        .fetch_update(Relaxed, Relaxed, |left| {
                            left.checked_sub(meter.spent() - spent)
                        })
                        .ok()?;
                }
                Some(kept)
            });
        run.cx.budget.outcome()?;
        Ok(shares.into_iter().try_fold(Facts::default(), |mut all, share| {
            all.append(share?);
            Some(all)
        }))
    }
}

/// The facts that pass the sieve, each once. Its lookups miss the cache, so all threads share them.
fn tidy(facts: Facts, threads: &Threads, sieve: impl Fn(Id, &mut Rows) + Sync) -> Vec<Fact> {
    let (len, mut pieces) = (facts.len(), Vec::new());
    for (relation, mut rows) in facts.into_relations() {
        rows.sort();
        pieces.extend(
            rows.pairs.chunks(BIG / 2).map(|pairs| (relation, Rows::of_pairs(pairs.into()))),
        );
        pieces.extend(
            (!rows.wide.is_empty()).then(|| (relation, Rows { pairs: Vec::new(), ..rows })),
        );
    }
    let kept = threads.map(len, pieces, |(relation, mut rows)| {
        sieve(relation, &mut rows);
        rows.iter().map(|row| Fact { relation, row }).collect::<Vec<_>>()
    });
    kept.into_iter().flatten().collect()
}

struct Search<'a> {
    run: &'a Maintenance<'a>,
    memo: &'a mut Memo,
    meter: &'a Meter<'a>,
    /// The facts that the current search has failed to prove.
    unproved: Vec<Fact>,
    rows_left: &'a AtomicUsize,
}

impl<'a> Search<'a> {
    fn is_proved(&mut self, fact: &Fact) -> bool {
        self.meter.allow(MOST_ROWS);
        let is_proved = self.prove(fact, 0);
        // They may have failed only because this fact was still open, or for want of rows.
        if is_proved || self.meter.is_over_allowance() {
            self.unproved.iter().for_each(|fact| _ = self.memo.verdicts.remove(fact));
        }
        self.unproved.clear();
        is_proved
    }

    fn is_derivable(&mut self, fact: &Fact) -> bool {
        if self.memo.verdicts.get(fact) == Some(&Verdict::Barren) {
            return false;
        }
        // Running out here overdraws the account, so the whole deletion gives up.
        self.meter.allow(self.rows_left.load(Relaxed));
        let run = self.run;
        self.any_clause(fact, |search, number, clause, row| {
            !matches!(clause.shape, Shape::Transitive(_))
                && search.join(number).exists(run.engine.witness(number), row) == Some(true)
        })
    }

    fn join(&self, clause: usize) -> Join<'a> {
        Join::new(self.run.sources(clause, &self.run.store), self.run.cx.terms, self.meter)
    }

    /// Leaves out a clause if one of its atoms has no match with the fact's predicate and class alone.
    /// Should a match come back, the rounds after the deletion derive what follows from it.
    fn producers(&mut self, fact: &Fact) -> &mut SmallVec<[u32; 16]> {
        let (run, node) = (self.run, Node::of(fact.relation, fact.row[1]));
        let may_fire = |&number: &usize| {
            let clause = &run.engine.program.clauses[number];
            let mut row: SmallVec<[Id; 16]> = smallvec![NONE; clause.width()];
            run.status[number] != Status::Off
                && run.engine.is_awake(number, &run.store)
                && clause.head.relation.unify(node.relation, &mut row)
                && (node.key == NONE || clause.head.args[1].unify(node.key, &mut row))
                && clause
                    .body
                    .atoms
                    .iter()
                    .map(|atom| atom.fact(&row))
                    .all(|pattern| pattern.relation == NONE || run.store.count(&pattern) > 0)
        };
        self.memo.producers.entry(node).or_insert_with(|| {
            run.engine.program.producers(node.relation).filter(may_fire).map(|n| n as u32).collect()
        })
    }

    /// Tries the clauses whose head matches the fact.
    fn any_clause(
        &mut self,
        fact: &Fact,
        mut attempt: impl FnMut(&mut Self, usize, &'a Clause, &mut [Id]) -> bool,
    ) -> bool {
        let (engine, producers) =
            (self.run.engine, SmallVec::<[u32; 32]>::from_slice(self.producers(fact)));
        let found = producers.iter().copied().find(|&number| {
            let clause = &engine.program.clauses[number as usize];
            let mut row: SmallVec<[Id; 16]> = smallvec![NONE; clause.width()];
            clause.head.unify(fact.relation, &fact.row, &mut row)
                && attempt(self, number as usize, clause, &mut row)
        });
        if let Some(found) = found.filter(|&found| found != producers[0])
            && let producers = self.producers(fact)
            && let Some(place) = producers.iter().position(|&clause| clause == found)
        {
            producers[..=place].rotate_right(1);
        }
        found.is_some()
    }

    /// The fact is in the store.
    fn prove(&mut self, fact: &Fact, depth: usize) -> bool {
        let run = self.run;
        if let Some(verdict) = self.memo.verdicts.get(fact) {
            return *verdict == Verdict::Proved;
        }
        // The rows of an aggregation are its gate's to add and remove.
        if depth > 0 && run.asserted.contains(fact)
            || run.engine.program.aggregation(fact.relation).is_some()
        {
            return true;
        }
        if depth == DEEPEST || self.producers(fact).is_empty() {
            return false;
        }
        self.memo.verdicts.insert(fact.clone(), Verdict::Unproved);
        let mut derivations = 0;
        let is_proved = self.any_clause(fact, |search, number, clause, row| {
            let (plan, mut is_proved): (&Plan, _) = (run.engine.backward(number), false);
            search.join(number).run(plan, row, &mut |row: &[Id]| {
                derivations += 1;
                is_proved =
                    clause.body.atoms.iter().all(|atom| search.prove(&atom.fact(row), depth + 1));
                !is_proved && search.meter.spend(1)
            });
            is_proved
        });
        if is_proved || derivations == 0 && !self.meter.is_over_allowance() {
            self.memo
                .verdicts
                .insert(fact.clone(), if is_proved { Verdict::Proved } else { Verdict::Barren });
        } else {
            self.unproved.push(fact.clone());
        }
        is_proved
    }
}
