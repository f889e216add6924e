//! Counts the rows that one thread reads, and looks at the budget now and then.

use super::limits::Budget;
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How many rows are read between two looks at the budget.
const STRIDE: usize = 8192;

/// One thread's count of the rows it has read, and its share of a parallel job.
///
/// All threads of a job walk the same joins, and so meet the same blocks of rows in the same order.
/// Each works only on the blocks whose numbers it draws from a common counter.
pub struct Meter<'a> {
    pub budget: &'a Budget,
    spent: Cell<usize>,
    next_look: Cell<usize>,
    limit: Cell<usize>,
    counter: Option<&'a AtomicUsize>,
    blocks_met: Cell<usize>,
    drawn: Cell<Option<usize>>,
    in_block: Cell<bool>,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self::sharing(budget, None)
    }

    pub fn sharing(budget: &'a Budget, counter: Option<&'a AtomicUsize>) -> Self {
        Self {
            budget,
            spent: Cell::new(0),
            next_look: Cell::new(STRIDE),
            limit: Cell::new(usize::MAX),
            counter,
            blocks_met: Cell::new(0),
            drawn: Cell::new(None),
            in_block: Cell::new(false),
        }
    }

    /// Makes `spend` fail after `rows` more rows, which the budget takes no note of.
    pub fn allow(&self, rows: usize) {
        self.limit.set(self.spent.get().saturating_add(rows));
    }

    pub fn spent(&self) -> usize {
        self.spent.get()
    }

    pub fn is_over_allowance(&self) -> bool {
        self.spent.get() > self.limit.get()
    }

    /// Whether the work may go on.
    #[inline]
    pub fn spend(&self, rows: usize) -> bool {
        self.spent.set(self.spent.get() + rows);
        !self.is_over_allowance() && (self.spent.get() < self.next_look.get() || self.look())
    }

    #[cold]
    fn look(&self) -> bool {
        let may_go_on = self.budget.check().is_ok();
        if may_go_on {
            self.next_look.set(self.spent.get() + STRIDE);
        }
        may_go_on
    }

    /// Whether a scan of this many rows is to be cut into blocks.
    #[inline]
    pub fn splits(&self, rows: usize) -> bool {
        rows >= 64 && self.counter.is_some() && !self.in_block.get()
    }

    /// Runs `work` on this thread's blocks of `range`, until it returns false.
    pub fn share(
        &self,
        range: std::ops::Range<usize>,
        mut work: impl FnMut(std::ops::Range<usize>) -> bool,
    ) -> bool {
        let Some(counter) = self.counter else { return work(range) };
        let size = (range.len() / 128).clamp(1, 8192);
        self.in_block.set(true);
        let finished = range.clone().step_by(size).all(|start| {
            let number = self.blocks_met.replace(self.blocks_met.get() + 1);
            let drawn = self.drawn.take().unwrap_or_else(|| counter.fetch_add(1, Relaxed));
            self.drawn.set((drawn != number).then_some(drawn));
            drawn != number || work(start..range.end.min(start + size))
        });
        self.in_block.set(false);
        finished
    }
}
