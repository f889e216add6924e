//! Runs the joins and graph searches of one round, on one thread or on all.

use super::context::Context;
use super::derived::{Derived, RowFilter};
use super::graphs::{Inheritance, Reachability, SameGenerationSearch};
use super::join::{Join, Plan, Sources, Visitor};
use crate::budget::{Flow, Meter};
use crate::error::Result;
use crate::store::Facts;
use crate::syntax::{Arg, Atom};
use crate::terms::id::{Id, UNBOUND, pair};
use crate::threads::{BIG, MERGED_PER_ROW};
use smallvec::{SmallVec, smallvec};
use std::sync::atomic::AtomicUsize;

/// A round is first tried on the calling thread. One that reads more rows starts again on all.
const ROWS_ON_ONE_THREAD: usize = 16 * 1024;

pub enum Task<'a> {
    Join { plan: &'a Plan, head: &'a Atom, sources: Sources<'a> },
    Inheritance(Inheritance<'a>),
    Reachability(Reachability<'a>),
    SameGeneration(SameGenerationSearch<'a>),
}

impl Task<'_> {
    /// Whether it goes to the end of every path, and so gains nothing from its own results.
    pub fn is_exhaustive(&self) -> bool {
        matches!(self, Self::Reachability(_) | Self::SameGeneration(_))
    }

    fn run(&self, cx: Context<'_>, meter: &Meter<'_>, derived: &mut Derived<'_>) -> Flow {
        match self {
            Self::Inheritance(search) => search.run(meter, derived),
            Self::Reachability(search) => search.run(meter, derived),
            Self::SameGeneration(search) => search.run(meter, derived),
            Self::Join { plan, head, sources } => {
                let mut row: SmallVec<[Id; 16]> = smallvec![UNBOUND; plan.width()];
                let ends = if let [s, o] = head.args[..] { Some((s, o)) } else { None };
                Join::new(*sources, cx.terms, meter).run(
                    plan,
                    &mut row,
                    &mut Heads { head, ends, derived },
                )
            }
        }
    }
}

/// What the tasks derive and `filter` keeps, each relation in order. `seeds` is how many facts set them off.
pub fn run_round(
    cx: Context<'_>,
    tasks: &[Task<'_>],
    seeds: usize,
    filter: RowFilter<'_>,
) -> Result<Facts> {
    let threads = cx.threads.count();
    if seeds < BIG || threads == 1 || tasks.is_empty() {
        let meter = Meter::new(cx.budget);
        if threads > 1 {
            meter.allow(ROWS_ON_ONE_THREAD);
        }
        let attempt = run_tasks(cx, tasks, &meter, filter);
        cx.budget.outcome()?;
        if let Ok(facts) = attempt {
            return Ok(facts);
        }
    }
    let next_block = AtomicUsize::new(0);
    let shares = cx.threads.map(BIG, vec![(); threads], |()| {
        run_tasks(cx, tasks, &Meter::sharing(cx.budget, &next_block), filter)
    });
    cx.budget.outcome()?;
    let mut facts = Facts::default();
    for share in shares.into_iter().flatten() {
        facts.append(share);
    }
    let merged =
        cx.threads.map(facts.len() / MERGED_PER_ROW, facts.into_relations(), |(id, mut rows)| {
            rows.merge_runs();
            (id, rows)
        });
    Ok(merged.into_iter().collect())
}

fn run_tasks(
    cx: Context<'_>,
    tasks: &[Task<'_>],
    meter: &Meter<'_>,
    filter: RowFilter<'_>,
) -> Flow<Facts> {
    let mut derived = Derived::new(filter, cx.budget);
    for task in tasks {
        task.run(cx, meter, &mut derived)?;
    }
    Ok(derived.finish())
}

/// Derives the head from each match of a body.
struct Heads<'s, 'a> {
    head: &'s Atom,
    /// The head's arguments, if it has two.
    ends: Option<(Arg, Arg)>,
    derived: &'s mut Derived<'a>,
}

impl Visitor for Heads<'_, '_> {
    #[inline(always)]
    fn visit(&mut self, row: &[Id]) -> Flow {
        match self.ends {
            Some((s, o)) => {
                self.derived.push(self.head.relation.value(row), pair(s.value(row), o.value(row)))
            }
            None => self.derived.push_wide(self.head.fact(row)),
        }
    }
}
