//! Memory that must be asked for. An account that refuses fails the whole budget.

use super::flow::{Flow, Stop};
use super::ledger::{Ledger, Purpose};
use super::limits::Budget;
use crate::error::Error;
use std::sync::atomic::Ordering::Relaxed;

/// A charge tells its account once it has grown by this much, so that a row costs no atomic operation.
const BYTES_PER_BOOKING: usize = 1024;

#[derive(Clone, Copy)]
pub struct Account<'a> {
    budget: &'a Budget,
    purpose: Purpose,
}

impl Budget {
    pub fn account(&self, purpose: Purpose) -> Account<'_> {
        Account { budget: self, purpose }
    }
}

impl<'a> Account<'a> {
    fn ledger(self) -> &'a Ledger {
        self.budget.ledger(self.purpose)
    }

    /// Takes bytes that stay in use until the work ends.
    pub fn take(self, bytes: usize) -> Flow {
        self.ledger().used.fetch_add(bytes, Relaxed);
        self.check_room(0)
    }

    /// Fails unless this many more bytes would fit. For what is about to be built.
    pub fn check_room(self, bytes: usize) -> Flow {
        let ledger = self.ledger();
        if ledger.used.load(Relaxed).saturating_add(bytes) > ledger.limit {
            return Err(self.budget.fail(ledger.refusal(self.purpose)));
        }
        Ok(())
    }

    /// Refuses for a reason other than the limit.
    pub fn fail(self, error: Error) -> Stop {
        self.budget.fail(error)
    }

    /// An empty charge, for bytes that are in use for a while.
    pub fn charge(self) -> Charge<'a> {
        Charge { account: self, booked: 0, unbooked: 0 }
    }
}

/// Bytes of an account, which it gets back when this is dropped.
pub struct Charge<'a> {
    account: Account<'a>,
    booked: usize,
    unbooked: usize,
}

impl Charge<'_> {
    #[inline]
    pub fn add(&mut self, bytes: usize) -> Flow {
        self.unbooked += bytes;
        if self.unbooked < BYTES_PER_BOOKING { Ok(()) } else { self.book() }
    }

    #[cold]
    fn book(&mut self) -> Flow {
        let bytes = std::mem::take(&mut self.unbooked);
        self.booked += bytes;
        self.account.take(bytes)
    }

    /// Leaves the bytes in use until the work ends.
    pub fn keep(mut self) -> Flow {
        self.book()?;
        self.booked = 0;
        Ok(())
    }
}

impl Drop for Charge<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.booked > 0 {
            self.account.ledger().used.fetch_sub(self.booked, Relaxed);
        }
    }
}
