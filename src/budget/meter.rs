//! Counts the rows that one thread reads, and looks at the budget now and then.

use super::flow::{Flow, Stop};
use super::limits::{BYTES_PER_STEP, Budget};
use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How many rows are read between two looks at the budget.
const ROWS_BETWEEN_LOOKS: usize = 8192;

/// A shorter scan is not worth cutting into blocks.
const FEWEST_SHARED_ROWS: usize = 64;
const BLOCKS_PER_SCAN: usize = 128;
const LARGEST_BLOCK: usize = 8192;

/// One thread's count of the rows it has read, and its share of a parallel job.
///
/// All threads of a job walk the same joins, and so meet the same blocks of rows in the same order.
/// Each works only on the blocks whose numbers it draws from a common counter.
pub struct Meter<'a> {
    pub budget: &'a Budget,
    spent: Cell<usize>,
    next_look: Cell<usize>,
    limit: Cell<usize>,
    /// The counter that the threads of a parallel job draw from.
    next_block: Option<&'a AtomicUsize>,
    blocks_met: Cell<usize>,
    /// A number that this thread has drawn, whose block it has not met yet.
    drawn: Cell<Option<usize>>,
    is_in_block: Cell<bool>,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            budget,
            spent: Cell::new(0),
            next_look: Cell::new(ROWS_BETWEEN_LOOKS),
            limit: Cell::new(usize::MAX),
            next_block: None,
            blocks_met: Cell::new(0),
            drawn: Cell::new(None),
            is_in_block: Cell::new(false),
        }
    }

    /// The meter of one thread of a parallel job.
    pub fn sharing(budget: &'a Budget, next_block: &'a AtomicUsize) -> Self {
        let mut meter = Self::new(budget);
        meter.next_block = Some(next_block);
        meter
    }

    /// Makes `spend` stop the work after `rows` more rows. That is no failure of the budget.
    pub fn allow(&self, rows: usize) {
        self.limit.set(self.spent.get().saturating_add(rows));
    }

    pub fn spent(&self) -> usize {
        self.spent.get()
    }

    pub fn is_over_allowance(&self) -> bool {
        self.spent.get() > self.limit.get()
    }

    #[inline]
    pub fn spend(&self, rows: usize) -> Flow {
        self.spent.set(self.spent.get() + rows);
        if self.is_over_allowance() {
            return Err(Stop::OverAllowance);
        }
        if self.spent.get() >= self.next_look.get() {
            return self.look_at_budget();
        }
        Ok(())
    }

    #[cold]
    fn look_at_budget(&self) -> Flow {
        self.budget.check().map_err(|_| Stop::Failed)?;
        self.next_look.set(self.spent.get() + ROWS_BETWEEN_LOOKS);
        Ok(())
    }

    /// Whether a scan of this many rows is to be shared among the threads.
    #[inline]
    pub fn splits(&self, rows: usize) -> bool {
        rows >= FEWEST_SHARED_ROWS && self.next_block.is_some() && !self.is_in_block.get()
    }

    /// Runs `work` on this thread's blocks of `range`, or on all of it if that is short.
    pub fn share_if_long(
        &self,
        range: Range<usize>,
        mut work: impl FnMut(Range<usize>) -> Flow,
    ) -> Flow {
        if self.splits(range.len()) { self.share(range, work) } else { work(range) }
    }

    /// Runs `work` on this thread's blocks of `range`.
    pub fn share(&self, range: Range<usize>, mut work: impl FnMut(Range<usize>) -> Flow) -> Flow {
        let Some(next_block) = self.next_block else { return work(range) };
        let size = (range.len() / BLOCKS_PER_SCAN).clamp(1, LARGEST_BLOCK);
        self.is_in_block.set(true);
        let flow = range.clone().step_by(size).try_for_each(|start| {
            if self.owns_next_block(next_block) {
                work(start..range.end.min(start + size))
            } else {
                Ok(())
            }
        });
        self.is_in_block.set(false);
        flow
    }

    fn owns_next_block(&self, next_block: &AtomicUsize) -> bool {
        let number = self.blocks_met.get();
        self.blocks_met.set(number + 1);
        let drawn = self.drawn.take().unwrap_or_else(|| next_block.fetch_add(1, Relaxed));
        if drawn != number {
            self.drawn.set(Some(drawn));
        }
        drawn == number
    }
}

/// Many short searches each have a meter that never comes to look, so what it has counted is passed on.
impl Drop for Meter<'_> {
    fn drop(&mut self) {
        let unseen = (self.spent.get() + ROWS_BETWEEN_LOOKS).saturating_sub(self.next_look.get());
        // The budget keeps a failure.
        let _ = self.budget.work(unseen.saturating_mul(BYTES_PER_STEP));
    }
}
