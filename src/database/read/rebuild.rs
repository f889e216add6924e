//! Waits for shards that were lost.
//!
//! Building them again may take longer than any request may, and stopping would waste what was done. So one
//! thread does it with no deadline, and each request waits for that thread only until its own.

use super::snapshot::Snapshot;
use crate::budget::{Budget, Cancel};
use crate::error::{Error, ErrorKind, Result};
use crate::threads::STACK;
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// How often a request that waits looks at its deadline.
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

impl Snapshot {
    /// Fails unless all shards answer within the timeout, if there are any.
    pub(crate) fn check_shards(&self) -> Result<()> {
        self.wait_for_shards(&self.setup.budget(None, &Cancel::default()))
    }

    pub(in crate::database) fn wait_for_shards(&self, budget: &Budget) -> Result<()> {
        let Some(shards) = self.state.inference.shards() else { return Ok(()) };
        if !shards.are_lost()? {
            return Ok(());
        }
        let mut rebuilder = loop {
            match self.setup.rebuilder.try_lock_for(BETWEEN_LOOKS) {
                Some(rebuilder) => break rebuilder,
                None => budget.check()?,
            }
        };
        // An earlier request may have left one, for this version or another.
        wait_for(rebuilder.as_ref(), budget)?;
        let snapshot = self.clone();
        *rebuilder =
            Some(thread::Builder::new().stack_size(STACK).spawn(move || snapshot.rebuild())?);
        wait_for(rebuilder.as_ref(), budget)?;
        match rebuilder.take().map(JoinHandle::join) {
            Some(Ok(outcome)) => outcome,
            _ => Err(Error::new(ErrorKind::Unavailable, "the shards could not be built again")),
        }
    }

    fn rebuild(&self) -> Result<()> {
        let Some(shards) = self.state.inference.shards() else { return Ok(()) };
        shards.rebuild(self.setup.context(
            &self.terms(),
            &self.state.prefixes,
            &Budget::unlimited(),
        ))
    }
}

fn wait_for(rebuilder: Option<&JoinHandle<Result<()>>>, budget: &Budget) -> Result<()> {
    while rebuilder.is_some_and(|thread| !thread.is_finished()) {
        budget
            .check()
            .map_err(|error| error.within("the workers are building the closure again"))?;
        thread::sleep(BETWEEN_LOOKS);
    }
    Ok(())
}
