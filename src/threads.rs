//! The cores that big work spreads over. Small work stays on the calling thread, since a hand-off
//! costs more than a small transaction does.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::OnceLock;

/// Work on fewer rows than this is not worth a hand-off.
pub const BIG: usize = 4096;

/// Sorting or merging this many rows costs about as much as joining or looking up one.
pub const MERGED_PER_ROW: usize = 4;

/// The stack of every thread that evaluates or parses. The nesting limits are chosen to fit in it.
pub const STACK: usize = 64 << 20;

pub struct Threads {
    count: usize,
    /// Started on first use; `None` if the system refused the threads.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    /// `count` threads, or one per core if it is 0.
    pub fn new(count: usize) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self { count: if count == 0 { cores() } else { count }, pool: OnceLock::new() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Maps `items` in order, in parallel if they stand for at least `BIG` rows.
    pub fn map<T: Send, R: Send>(
        &self,
        rows: usize,
        items: Vec<T>,
        f: impl Fn(T) -> R + Send + Sync,
    ) -> Vec<R> {
        match self.pool_for(rows) {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(f).collect()),
            None => items.into_iter().map(f).collect(),
        }
    }

    /// Drops what stands for `rows` rows, without making the caller wait if they are many.
    pub fn discard(&self, rows: usize, garbage: impl Send + 'static) {
        if let Some(pool) = self.pool_for(rows) {
            pool.spawn(|| drop(garbage));
        }
    }

    /// Has each thread that has been started run `job` when it is next idle.
    pub fn on_each(&self, job: fn()) {
        if let Some(Some(pool)) = self.pool.get() {
            pool.spawn_broadcast(move |_| job());
        }
    }

    fn pool_for(&self, rows: usize) -> Option<&ThreadPool> {
        if rows < BIG || self.count == 1 {
            return None;
        }
        let builder = || ThreadPoolBuilder::new().num_threads(self.count).stack_size(STACK);
        self.pool.get_or_init(|| builder().build().ok()).as_ref()
    }
}

/// Runs both, side by side if the caller is inside [`Threads::map`]. There the other threads are awake,
/// so far fewer rows are worth it.
pub fn both<A: Send, B: Send>(
    rows: usize,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if rows >= BIG / 16 && rayon::current_thread_index().is_some() {
        rayon::join(a, b)
    } else {
        (a(), b())
    }
}
