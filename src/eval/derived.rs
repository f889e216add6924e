//! Gathers what one thread derives in a round.

use crate::budget::Budget;
use crate::store::{Facts, Rows};
use crate::syntax::Atom;
use crate::terms::Map;
use crate::terms::id::{Id, NONE};

/// Derivations are sorted and filtered whenever this many have piled up, which bounds their memory.
const PILE: usize = 1 << 20;

/// The slots of the cache that drops repeats of a recent derivation before they are sorted.
const RECENT: usize = 1 << 14;

/// Drops from a relation's sorted rows those that the caller has no use for.
pub type Sieve<'a> = &'a (dyn Fn(Id, &mut Rows) + Sync);

/// One thread's derivations.
pub struct Derived<'a> {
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

impl<'a> Derived<'a> {
    pub fn new(sieve: Sieve<'a>, budget: &'a Budget) -> Self {
        Self { piles: Vec::new(), places: Map::default(), last: (NONE, 0), sieve, budget }
    }

    pub fn finish(self) -> Facts {
        self.piles
            .into_iter()
            .map(|mut pile| {
                pile.tidy(self.sieve);
                (pile.relation, pile.rows)
            })
            .collect()
    }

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

    pub fn push_wide(&mut self, head: &Atom, row: &[Id]) -> bool {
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
