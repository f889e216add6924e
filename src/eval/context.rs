//! What all evaluation of one transaction or read has at hand.

use super::view::Tautologies;
use crate::budget::Budget;
use crate::store::Store;
use crate::terms::{Prefixes, Terms};
use crate::threads::Threads;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub terms: &'a Terms,
    pub prefixes: &'a Prefixes,
    pub threads: &'a Threads,
    pub budget: &'a Budget,
    pub tautologies: &'a Tautologies,
    /// The triples that users asserted, where a closure starts from more than those.
    pub stated: Option<&'a Store>,
}
