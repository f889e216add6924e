//! Clears many candidate members of one class at once, ahead of the checks of single facts.
//!
//! Most of them still have an asserted triple that gives them the class in one step, by a subclass, a
//! domain or a range. Looking all of them up in that triple's tree costs a fraction of a search for each.

use super::producers::Producer;
use crate::compile::Extension;
use crate::eval::maintenance::Maintenance;
use crate::store::{Fact, Order, Rows, Store};
use crate::terms::id::{ANY, Id, first, pair};
use crate::terms::vocabulary::TYPE;
use std::cmp::Reverse;

/// With fewer candidates in a class, checking each by itself is cheaper.
pub const FEWEST_MEMBERS: usize = 48;

/// A support is used if it holds for at least two in a sample of about this many members.
const SAMPLE: usize = 8;

/// Given the producer's axioms, whatever stands in one column of an asserted triple is in the class.
struct Support {
    producer: Producer,
    relation: Id,
    column: Order,
    /// What the other column must hold, or `ANY`.
    other: Id,
}

/// Drops those of the sorted members that have such a support. `is_proved` judges the axioms.
pub fn drop_supported(
    class: Id,
    members: &mut Vec<Id>,
    work: &Maintenance<'_>,
    mut is_proved: impl FnMut(&Fact) -> bool,
) {
    let producers = Producer::all(Extension::of(TYPE, class), members.len() / 4, work);
    let mut supports: Vec<_> =
        producers.into_iter().filter_map(|producer| Support::new(producer, work)).collect();
    // Subclasses come before domains and ranges, and the larger before the smaller.
    supports.sort_by_cached_key(|support| {
        (support.other == ANY, Reverse(work.asserted.count(&support.pattern(ANY))))
    });
    for support in supports {
        let sample = members.iter().step_by(members.len() / SAMPLE + 1);
        let mut supported =
            sample.filter(|&&member| work.asserted.count(&support.pattern(member)) > 0);
        let is_common = supported.nth(1).is_some();
        if is_common && support.producer.axioms().all(&mut is_proved) {
            support.drop_members(members, work.asserted);
        }
    }
}

impl Support {
    fn new(producer: Producer, work: &Maintenance<'_>) -> Option<Self> {
        let row = &producer.row;
        let member = work.engine.clause(producer.clause).head.args[0];
        if member.is_bound(row) {
            return None;
        }
        let premise = producer.only_open_atom(work)?;
        let (column, other) = match premise.args[..] {
            [s, o] if s == member && o != member => (Order::Subject, o.value(row)),
            [s, o] if o == member && s != member => (Order::Object, s.value(row)),
            _ => return None,
        };
        let relation = premise.relation.value(row);
        if work.asserted.len_of(relation) == 0 {
            return None;
        }
        Some(Self { producer, relation, column, other })
    }

    fn pattern(&self, member: Id) -> Fact {
        match self.column {
            Order::Subject => Fact::triple([member, self.relation, self.other]),
            Order::Object => Fact::triple([self.other, self.relation, member]),
        }
    }

    fn drop_members(&self, members: &mut Vec<Id>, asserted: &Store) {
        let Some(relation) = asserted.get(self.relation) else { return };
        if self.other == ANY {
            let mut cursor = relation.by(self.column).cursor();
            members.retain(|&member| cursor.starting_with(member).is_empty());
        } else {
            let row = |&member: &Id| self.column.turn(pair(member, self.other));
            let mut rows = Rows::of_pairs(members.iter().map(row).collect());
            relation.keep_absent(&mut rows);
            *members = rows.pairs.into_iter().map(|row| first(self.column.turn(row))).collect();
        }
    }
}
