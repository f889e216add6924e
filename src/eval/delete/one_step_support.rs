//! Clears many doubted members of one class at once, ahead of the checks of single facts.
//!
//! Most of them still have an asserted triple that gives them the class in one step, by a subclass, a
//! domain or a range. Looking all of them up in that triple's tree costs a fraction of a search for each.

use super::producers::Producer;
use crate::compile::Extension;
use crate::eval::maintenance::Maintenance;
use crate::store::{Fact, Order, Rows, Store};
use crate::terms::id::{Id, NONE, first, pair};
use crate::terms::vocabulary::TYPE;
use std::cmp::Reverse;

/// How many members of a class must be in doubt.
pub const CROWD: usize = 48;

/// An entrance is used if it admits at least two of about this many members.
const SAMPLE: usize = 8;

/// Given its axioms, whatever stands in one column of a triple is in the class.
struct Entrance {
    producer: Producer,
    relation: Id,
    column: Order,
    /// What the other column must hold, or `NONE`.
    other: Id,
}

/// Drops sorted members that have a proof. `is_proved` judges the axioms.
pub fn clear(
    class: Id,
    members: &mut Vec<Id>,
    run: &Maintenance<'_>,
    mut is_proved: impl FnMut(&Fact) -> bool,
) {
    let producers = Producer::all(Extension::of(TYPE, class), members.len() / 4, run);
    let mut entrances: Vec<_> =
        producers.into_iter().filter_map(|producer| Entrance::new(producer, run)).collect();
    entrances.sort_by_cached_key(|entrance| {
        (entrance.other == NONE, Reverse(run.asserted.count(&entrance.pattern(NONE))))
    });
    for entrance in entrances {
        let sample = members.iter().step_by(members.len() / SAMPLE + 1);
        let mut admitted = sample.filter(|&&id| run.asserted.count(&entrance.pattern(id)) > 0);
        if admitted.nth(1).is_some() && entrance.producer.axioms().all(&mut is_proved) {
            entrance.drop_admitted(members, run.asserted);
        }
    }
}

impl Entrance {
    fn new(producer: Producer, run: &Maintenance<'_>) -> Option<Self> {
        let (clause, row) = (&run.engine.program.clauses[producer.clause], &producer.row);
        let member = clause.head.args[0];
        let premise = producer.last_atom(run).filter(|_| member.value(row) == NONE)?;
        let (column, other) = match premise.args[..] {
            [s, o] if s == member && o != member => (Order::Subject, o.value(row)),
            [s, o] if o == member && s != member => (Order::Object, s.value(row)),
            _ => return None,
        };
        let relation = premise.relation.value(row);
        run.asserted.get(relation).map(|_| Self { producer, relation, column, other })
    }

    fn pattern(&self, member: Id) -> Fact {
        let row = match self.column {
            Order::Subject => [member, self.other],
            Order::Object => [self.other, member],
        };
        Fact { relation: self.relation, row: row[..].into() }
    }

    fn drop_admitted(&self, members: &mut Vec<Id>, asserted: &Store) {
        let Some(relation) = asserted.get(self.relation) else { return };
        if self.other == NONE {
            let mut cursor = relation.by(self.column).cursor();
            return members.retain(|&member| cursor.starting_with(member).is_empty());
        }
        let row = |&member: &Id| self.column.turn(pair(member, self.other));
        let mut rows = Rows::of_pairs(members.iter().map(row).collect());
        relation.keep_absent(&mut rows);
        *members = rows.pairs.into_iter().map(|row| first(self.column.turn(row))).collect();
    }
}
