//! Runs a round's joins, on one thread or all, and gathers what they derive.

use super::context::Context;
use super::derived::{Derived, Sieve};
use super::graphs::{Inheritance, Reachability, SameGenerationSearch};
use super::join::{Join, Plan, Sources, Visitor};
use crate::budget::Meter;
use crate::error::Result;
use crate::store::Facts;
use crate::syntax::{Arg, Atom};
use crate::terms::id::{Id, NONE, pair};
use crate::threads::{BIG, MERGED_PER_ROW};
use smallvec::{SmallVec, smallvec};
use std::sync::atomic::AtomicUsize;

/// A round is first tried on the calling thread. One that reads more rows starts again on all.
const TRIAL: usize = 16 * 1024;

pub enum Task<'a> {
    Join { plan: &'a Plan, head: &'a Atom, sources: Sources<'a> },
    Inheritance(Inheritance<'a>),
    Reachability(Reachability<'a>),
    SameGenerationSearch(SameGenerationSearch<'a>),
}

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
    let mut sink = Derived::new(sieve, cx.budget);
    let finished = tasks.iter().all(|task| match task {
        Task::Inheritance(spread) => spread.run(meter, &mut sink),
        Task::Reachability(search) => search.run(meter, &mut sink),
        Task::SameGenerationSearch(walk) => walk.run(meter, &mut sink),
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
    finished.then(|| sink.finish())
}

struct Heads<'s, 'a> {
    head: &'s Atom,
    ends: Option<(Arg, Arg)>,
    sink: &'s mut Derived<'a>,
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
