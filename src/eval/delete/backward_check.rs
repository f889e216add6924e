//! Checks the candidates of a deletion, on one thread or on all, and keeps count of what that costs.
//!
//! A candidate survives if a short search (`checker`) finds it a proof that ends in asserted facts. Such
//! a proof is certain, so the fact never makes candidates of others. A search that fails or gives up
//! costs only time: the fact is overdeleted, and rederived if it still follows.

use super::checker::{Checker, Memo, Verdict};
use super::one_step_support::{FEWEST_MEMBERS, drop_supported};
use super::producers::Producers;
use crate::budget::Meter;
use crate::eval::maintenance::{Abandoned, Incremental, Maintenance};
use crate::store::{Fact, Facts, flipped, sort_unique};
use crate::terms::id::{Id, first, pair, second};
use crate::terms::vocabulary::TYPE;
use crate::threads::BIG;
use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How many facts a thread takes at a time.
const BLOCK: usize = 64;

/// How many rows the checks may read: so many for each candidate that is allowed, and a few besides.
/// More would waste a large part of a recomputation before giving up.
const ROWS_PER_CANDIDATE: usize = 20;
const FEWEST_ROWS: usize = 40_000;

/// The cost of one check, in rows of a join, for deciding whether to use all threads.
const ROWS_PER_CHECK: usize = 16;

/// What the checks of one deletion know, and how much more they may do.
pub struct BackwardChecks {
    /// One per thread.
    memos: Vec<Memo>,
    /// The facts that may follow once the deletion is done.
    rederivable: Facts,
    candidates_left: usize,
    rows_left: AtomicUsize,
}

#[derive(Default)]
struct ByVerdict {
    proved: Facts,
    unproved: Facts,
    underivable: Facts,
}

impl ByVerdict {
    fn push(&mut self, fact: &Fact, verdict: Verdict) {
        match verdict {
            Verdict::Proved => self.proved.push(fact),
            Verdict::Unproved => self.unproved.push(fact),
            Verdict::Underivable => self.underivable.push(fact),
        }
    }

    fn append(&mut self, other: Self) {
        self.proved.append(other.proved);
        self.unproved.append(other.unproved);
        self.underivable.append(other.underivable);
    }
}

impl BackwardChecks {
    pub fn new(most_candidates: usize, rederivable: Facts) -> Self {
        let rows = most_candidates.saturating_mul(ROWS_PER_CANDIDATE).saturating_add(FEWEST_ROWS);
        Self {
            memos: Vec::new(),
            rederivable,
            candidates_left: most_candidates,
            rows_left: rows.into(),
        }
    }

    pub fn candidates_left(&self) -> usize {
        self.candidates_left
    }

    /// Those of the candidates that find no proof. They are distinct, in the store and not asserted.
    pub fn unproved(&mut self, work: &Maintenance<'_>, candidates: Facts) -> Incremental<Facts> {
        if candidates.len() > self.candidates_left {
            return Err(Abandoned::Recompute);
        }
        self.candidates_left -= candidates.len();
        let mut to_check = Facts::default();
        let mut unproved = Facts::default();
        for (id, rows) in candidates.into_relations() {
            // Most retracted facts are of relations that no rule derives.
            if rows.len() < BLOCK || Producers::may_exist(id, work) {
                *to_check.rows(id) = rows;
            } else {
                *unproved.rows(id) = rows;
            }
        }
        self.drop_supported_members(work, &mut to_check.rows(TYPE).pairs);
        let checked =
            self.check_each(work, to_check, |checker, fact| checker.check_candidate(fact))?;
        self.rederivable.append(checked.unproved.clone());
        unproved.append(checked.underivable);
        unproved.append(checked.unproved);
        Ok(unproved)
    }

    /// The rederivable facts that are not in the store and follow from it in one step.
    pub fn rederive(mut self, work: &Maintenance<'_>) -> Incremental<Facts> {
        let missing = std::mem::take(&mut self.rederivable)
            .filtered(work.cx.threads, |id, rows| work.store.keep_absent(id, rows));
        Ok(self.check_each(work, missing, |checker, fact| checker.check_one_step(fact))?.proved)
    }

    /// Drops those of the `rdf:type` rows that can be proved a class at a time.
    fn drop_supported_members(&mut self, work: &Maintenance<'_>, rows: &mut Vec<u64>) {
        if rows.len() < FEWEST_MEMBERS {
            return;
        }
        sort_unique(rows);
        let by_class = flipped(rows);
        let mut classes: Vec<_> = by_class.chunk_by(|a, b| first(*a) == first(*b)).collect();
        classes.sort_by_key(|members| Reverse(members.len()));
        let next_class = AtomicUsize::new(0);
        let shares = self.on_threads(work, rows.len() * 2, |checker| {
            let mut left = Vec::new();
            while let Some(rows) = classes.get(next_class.fetch_add(1, Relaxed)) {
                let class = first(rows[0]);
                let mut members: Vec<Id> = rows.iter().copied().map(second).collect();
                if members.len() >= FEWEST_MEMBERS {
                    drop_supported(class, &mut members, work, |axiom| {
                        checker.proves_premise(axiom)
                    });
                }
                left.extend(members.into_iter().map(|member| pair(member, class)));
            }
            left
        });
        *rows = shares.concat();
        sort_unique(rows);
    }

    fn check_each(
        &mut self,
        work: &Maintenance<'_>,
        facts: Facts,
        check: fn(&mut Checker<'_>, &Fact) -> Verdict,
    ) -> Incremental<ByVerdict> {
        let mut listed = Vec::with_capacity(facts.len());
        for (relation, rows) in facts.into_relations() {
            listed.extend(rows.iter().map(|row| Fact { relation, row }));
        }
        let next_block = AtomicUsize::new(0);
        let shares = self.on_threads(
            work,
            listed.len() * ROWS_PER_CHECK,
            |checker| -> Incremental<ByVerdict> {
                checker.expect_facts(listed.len() / work.cx.threads.count());
                let mut share = ByVerdict::default();
                while let Some(block) = listed.chunks(BLOCK).nth(next_block.fetch_add(1, Relaxed)) {
                    for fact in block {
                        share.push(fact, check(checker, fact));
                    }
                    checker.pay_for_rows()?;
                }
                Ok(share)
            },
        );
        work.cx.budget.outcome()?;
        let mut all = ByVerdict::default();
        for share in shares {
            all.append(share?);
        }
        Ok(all)
    }

    /// Runs `job` once, or on each thread if it stands for many rows.
    fn on_threads<R: Send>(
        &mut self,
        work: &Maintenance<'_>,
        rows: usize,
        job: impl Fn(&mut Checker<'_>) -> R + Sync,
    ) -> Vec<R> {
        let threads = if rows >= BIG { work.cx.threads.count() } else { 1 };
        self.memos.resize_with(self.memos.len().max(threads), Memo::default);
        let rows_left = &self.rows_left;
        work.cx.threads.map(rows, self.memos.iter_mut().take(threads).collect(), |memo| {
            job(&mut Checker::new(work, memo, &Meter::new(work.cx.budget), rows_left))
        })
    }
}
