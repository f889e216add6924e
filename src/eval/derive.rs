//! Runs a round's joins, on one thread or all, and gathers what they derive.

use super::inherit::Spread;
use super::linear::Search;
use super::lockstep::Walk;
use super::{Budget, Context, Join, Meter, Plan, Sources, Visitor};
use crate::datalog::{Arg, Atom};
use crate::error::Result;
use crate::store::{Facts, Rows, pair};
use crate::terms::Map;
use crate::terms::id::{Id, NONE};
use crate::threads::{BIG, MERGED_PER_ROW};
use smallvec::{SmallVec, smallvec};
use std::sync::atomic::AtomicUsize;

/// A round is first tried on the calling thread. One that reads more rows starts again on all.
const TRIAL: usize = 16 * 1024;

/// Derivations are sorted and sieved whenever this many have piled up, which bounds their memory.
const PILE: usize = 1 << 20;

/// The slots of the cache that drops repeats of a recent derivation before they are sorted.
const RECENT: usize = 1 << 14;

pub enum Task<'a> {
    Join { plan: &'a Plan, head: &'a Atom, sources: Sources<'a> },
    Spread(Spread<'a>),
    Search(Search<'a>),
    Walk(Walk<'a>),
}

/// Drops from a relation's sorted rows those that the caller has no use for.
pub type Sieve<'a> = &'a (dyn Fn(Id, &mut Rows) + Sync);

/// What the tasks derive and `sieve` keeps, each relation in order. `seeds` is how many facts set them off.
pub fn derive(
    cx: Context<'_>,
    tasks: &[Task<'_>],
    seeds: usize,
    sieve: Sieve<'_>,
) -> Result<Facts> {
    let threads = cx.threads.count();
    if seeds < BIG || threads == 1 || tasks.is_empty() {
        let meter = Meter::new(cx.budget);
        meter.allow(if threads == 1 { usize::MAX } else { TRIAL });
        if let Some(facts) = work(cx, tasks, &meter, sieve) {
            return cx.budget.outcome().map(|()| facts);
        }
        cx.budget.outcome()?;
    }
    let counter = AtomicUsize::new(0);
    let shares = cx.threads.map(BIG, vec![(); threads], |()| {
        work(cx, tasks, &Meter::sharing(cx.budget, Some(&counter)), sieve)
    });
    cx.budget.outcome()?;
    let mut facts = Facts::default();
    shares.into_iter().flatten().for_each(|share| facts.append(share));
    let merged =
        cx.threads.map(facts.len() / MERGED_PER_ROW, facts.into_relations(), |(id, mut rows)| {
            rows.merge_runs();
            (id, rows)
        });
    Ok(merged.into_iter().collect())
}

fn work(cx: Context<'_>, tasks: &[Task<'_>], meter: &Meter<'_>, sieve: Sieve<'_>) -> Option<Facts> {
    let mut sink = Sink {
        piles: Vec::new(),
        places: Map::default(),
        last: (NONE, 0),
        sieve,
        budget: cx.budget,
    };
    let finished = tasks.iter().all(|task| match task {
        Task::Spread(spread) => spread.run(meter, &mut sink),
        Task::Search(search) => search.run(meter, &mut sink),
        Task::Walk(walk) => walk.run(meter, &mut sink),
        Task::Join { plan, head, sources } => {
            let mut row: SmallVec<[Id; 16]> = smallvec![NONE; plan.width()];
            let ends = if let [s, o] = head.args[..] { Some((s, o)) } else { None };
            Join::new(*sources, cx.terms, meter).run(
                plan,
                &mut row,
                &mut Heads { head, ends, sink: &mut sink },
            )
        }
    });
    finished.then(|| {
        sink.piles
            .into_iter()
            .map(|mut pile| {
                pile.tidy(sieve);
                (pile.relation, pile.rows)
            })
            .collect()
    })
}

struct Heads<'s, 'a> {
    head: &'s Atom,
    ends: Option<(Arg, Arg)>,
    sink: &'s mut Sink<'a>,
}

impl Visitor for Heads<'_, '_> {
    #[inline(always)]
    fn visit(&mut self, row: &[Id]) -> bool {
        match self.ends {
            Some((s, o)) => {
                self.sink.push(self.head.relation.value(row), pair(s.value(row), o.value(row)))
            }
            None => self.sink.push_wide(self.head, row),
        }
    }
}

/// One thread's derivations.
pub struct Sink<'a> {
    piles: Vec<Pile>,
    places: Map<Id, usize>,
    last: (Id, usize),
    sieve: Sieve<'a>,
    budget: &'a Budget,
}

struct Pile {
    relation: Id,
    rows: Rows,
    /// The size at which to look at the pile again.
    mark: usize,
    /// Empty until the pile is large enough to pay for it.
    recent: Vec<u64>,
}

impl Sink<'_> {
    /// Returns whether the work may go on.
    #[inline(always)]
    pub fn push(&mut self, relation: Id, row: u64) -> bool {
        let (sieve, budget) = (self.sieve, self.budget);
        let pile = self.pile(relation);
        let slot = (row.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT.ilog2())) as usize;
        if pile.recent.get_mut(slot).is_some_and(|recent| std::mem::replace(recent, row) == row) {
            return true;
        }
        pile.rows.pairs.push(row);
        pile.rows.pairs.len() < pile.mark || pile.relieve(sieve, budget)
    }

    /// For rows that are distinct, and that the caller has held against the budget.
    pub fn append(&mut self, relation: Id, rows: Vec<u64>) {
        self.pile(relation).rows.append(Rows::of_pairs(rows));
    }

    fn push_wide(&mut self, head: &Atom, row: &[Id]) -> bool {
        let (sieve, budget, fact) = (self.sieve, self.budget, head.fact(row));
        let pile = self.pile(fact.relation);
        pile.rows.wide.push(fact.row);
        pile.rows.wide.len() < pile.mark || pile.relieve(sieve, budget)
    }

    #[inline(always)]
    fn pile(&mut self, relation: Id) -> &mut Pile {
        if self.last.0 != relation {
            self.turn_to(relation);
        }
        &mut self.piles[self.last.1]
    }

    fn turn_to(&mut self, relation: Id) {
        let place = *self.places.entry(relation).or_insert_with(|| {
            self.piles.push(Pile {
                relation,
                rows: Rows::default(),
                mark: RECENT / 8,
                recent: Vec::new(),
            });
            self.piles.len() - 1
        });
        self.last = (relation, place);
    }
}

impl Pile {
    #[cold]
    fn relieve(&mut self, sieve: Sieve<'_>, budget: &Budget) -> bool {
        if self.recent.is_empty() {
            // No row is all ones, and an empty helper's row is all zeros.
            (self.recent, self.mark) = (vec![u64::MAX; RECENT], PILE);
            return true;
        }
        self.tidy(sieve);
        self.mark = PILE.max(self.rows.len() * 3);
        budget.check_facts(self.rows.len()).is_ok()
    }

    fn tidy(&mut self, sieve: Sieve<'_>) {
        self.rows.sort();
        sieve(self.relation, &mut self.rows);
    }
}
