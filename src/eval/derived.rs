//! Gathers what one thread derives in a round, without holding every repeat of a derivation.

use crate::budget::{Budget, Flow, Stop};
use crate::store::{Fact, Facts, Rows};
use crate::terms::Map;
use crate::terms::id::Id;

/// A buffer is sorted and filtered whenever this many rows have piled up, which bounds its memory.
const ROWS_BEFORE_TIDYING: usize = 1 << 20;

/// A new buffer has room for this many rows. The room doubles until it is `ROWS_BEFORE_TIDYING`.
const FIRST_ROOM: usize = 32;

/// The slots of the cache that drops repeats of a recent row before they are sorted.
const RECENT_SLOTS: usize = 1 << 14;

/// No row is all ones, whereas the row of a helper with no arguments is all zeros.
const EMPTY_SLOT: u64 = u64::MAX;

/// Drops from a relation's sorted rows those that the caller has no use for.
pub type RowFilter<'a> = &'a (dyn Fn(Id, &mut Rows) + Sync);

pub struct Derived<'a> {
    buffers: Vec<RowBuffer>,
    /// Each relation's place in `buffers`.
    places: Map<Id, usize>,
    /// The relation that was last pushed to, and its place.
    current: Option<Id>,
    current_place: usize,
    filter: RowFilter<'a>,
    budget: &'a Budget,
    /// How many rows the buffers and their caches have room for together.
    room: usize,
    /// The `room` at which to tidy all buffers, since many small ones can be too much together.
    most_room: usize,
}
struct RowBuffer {
    relation: Id,
    rows: Rows,
    /// The size at which to call `make_room`.
    full_at: usize,
    /// Empty until the buffer is large enough to pay for it.
    recent: Vec<u64>,
}

impl<'a> Derived<'a> {
    pub fn new(filter: RowFilter<'a>, budget: &'a Budget) -> Self {
        Self {
            buffers: Vec::new(),
            places: Map::default(),
            current: None,
            current_place: 0,
            filter,
            budget,
            room: 0,
            most_room: budget.max_facts.max(ROWS_BEFORE_TIDYING).saturating_mul(2),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, relation: Id, row: u64) -> Flow {
        let buffer = self.buffer(relation);
        let slot =
            (row.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_SLOTS.ilog2())) as usize;
        if let Some(recent) = buffer.recent.get_mut(slot) {
            if *recent == row {
                return Ok(());
            }
            *recent = row;
        }
        buffer.rows.pairs.push(row);
        if buffer.rows.pairs.len() >= buffer.full_at {
            self.make_room()?;
        }
        Ok(())
    }

    /// For a fact of more than two columns.
    pub fn push_wide(&mut self, fact: Fact) -> Flow {
        let buffer = self.buffer(fact.relation);
        buffer.rows.wide.push(fact.row);
        if buffer.rows.wide.len() >= buffer.full_at {
            self.make_room()?;
        }
        Ok(())
    }

    /// For rows that are distinct, and that the caller has counted against the budget.
    pub fn append(&mut self, relation: Id, rows: Vec<u64>) {
        self.buffer(relation).rows.append(Rows::of_pairs(rows));
    }

    /// What the filter keeps, each relation in order.
    pub fn finish(self) -> Facts {
        let mut facts = Facts::default();
        for mut buffer in self.buffers {
            buffer.tidy(self.filter);
            *facts.rows(buffer.relation) = buffer.rows;
        }
        facts
    }

    #[inline(always)]
    fn buffer(&mut self, relation: Id) -> &mut RowBuffer {
        if self.current != Some(relation) {
            self.turn_to(relation);
        }
        &mut self.buffers[self.current_place]
    }

    fn turn_to(&mut self, relation: Id) {
        self.current = Some(relation);
        self.current_place = *self.places.entry(relation).or_insert_with(|| {
            self.room += FIRST_ROOM;
            self.buffers.push(RowBuffer {
                relation,
                rows: Rows::default(),
                full_at: FIRST_ROOM,
                recent: Vec::new(),
            });
            self.buffers.len() - 1
        });
    }

    /// For the current buffer.
    #[cold]
    fn make_room(&mut self) -> Flow {
        let buffer = &mut self.buffers[self.current_place];
        self.room -= buffer.full_at + buffer.recent.len();
        buffer.make_room(self.filter, self.budget)?;
        self.room += buffer.full_at + buffer.recent.len();
        if self.room < self.most_room {
            return Ok(());
        }
        self.most_room = self.room.saturating_mul(2);
        let mut rows = 0;
        for buffer in &mut self.buffers {
            buffer.tidy(self.filter);
            rows += buffer.rows.len();
        }
        self.budget.check_facts(rows).map_err(|_| Stop::Failed)
    }
}

impl RowBuffer {
    fn make_room(&mut self, filter: RowFilter<'_>, budget: &Budget) -> Flow {
        if self.full_at < ROWS_BEFORE_TIDYING {
            if self.full_at == RECENT_SLOTS / 8 {
                self.recent = vec![EMPTY_SLOT; RECENT_SLOTS];
            }
            self.full_at *= 2;
            return Ok(());
        }
        self.tidy(filter);
        self.full_at = ROWS_BEFORE_TIDYING.max(self.rows.len() * 3);
        budget.check_facts(self.rows.len()).map_err(|_| Stop::Failed)
    }

    fn tidy(&mut self, filter: RowFilter<'_>) {
        self.rows.sort();
        filter(self.relation, &mut self.rows);
    }
}
