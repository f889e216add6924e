//! The turn of a clause with `NOT`.

use crate::error::Result;
use crate::eval::delete::Deletion;
use crate::eval::derived::RowFilter;
use crate::eval::join::Sources;
use crate::eval::maintenance::{ClauseStatus, Maintenance};
use crate::eval::round::run_round;
use crate::store::{Diff, Facts, Store};

impl Maintenance<'_> {
    /// The heads that may have ceased to follow since the clause last saw the store, as candidates, and
    /// those that may have begun to, as rederivable.
    pub fn affected_by_negation(&self, clause: usize, seen: Option<Store>) -> Result<Deletion> {
        let Some(seen) = seen else { return Ok(Deletion::default()) };
        if self.status[clause] == ClauseStatus::Off {
            return Ok(Deletion::default());
        }
        let Diff { added, removed } =
            self.changed_inputs(self.engine.clause(clause).body.negated_atoms(), &seen);
        let candidates = self.heads_touched_by(clause, &added, &self.store, &|id, rows| {
            self.store.keep_present(id, rows)
        })?;
        let rederivable = self.heads_touched_by(clause, &removed, &seen, &|id, rows| {
            self.store.keep_absent(id, rows)
        })?;
        Ok(Deletion { candidates, rederivable, ..Deletion::default() })
    }

    /// The heads for which a fact of `seed` completes a match of a negated body in `with_seed`.
    fn heads_touched_by(
        &self,
        clause: usize,
        seed: &Store,
        with_seed: &Store,
        filter: RowFilter<'_>,
    ) -> Result<Facts> {
        if seed.is_empty() {
            return Ok(Facts::default());
        }
        let sources = Sources { before: with_seed, seed, ..self.sources(clause, &self.store) };
        let tasks: Vec<_> = self
            .engine
            .negated(clause)
            .iter()
            .map(|plan| self.join_task(clause, plan, sources))
            .collect();
        run_round(self.cx, &tasks, seed.len(), filter)
    }

    /// Switches the clause on, and returns what it would have derived had it been on all along.
    pub fn release(&mut self, clause: usize) -> Result<Facts> {
        let status = self.status[clause];
        self.status[clause] = ClauseStatus::On;
        match status {
            ClauseStatus::On => Ok(Facts::default()),
            ClauseStatus::Off => self.derive_new(&[self.whole_task(clause)], 0),
            ClauseStatus::Held => self.derive_from_backlog(clause),
        }
    }

    fn derive_from_backlog(&self, clause: usize) -> Result<Facts> {
        let atoms = &self.engine.clause(clause).body.atoms;
        let read =
            self.backlog.relations().filter(|&(id, _)| atoms.iter().any(|atom| atom.may_read(id)));
        let missed = read.map(|(id, relation)| (id, relation.rows())).collect();
        let seed =
            &Store::filtered(missed, self.cx.threads, |id, rows| self.store.keep_present(id, rows));
        let sources = Sources { seed, ..self.sources(clause, &self.store) };
        let mut tasks = Vec::new();
        for trigger in self.engine.triggers(seed) {
            if trigger.clause == clause {
                tasks.push(self.join_task(clause, self.engine.seeded(trigger), sources));
            }
        }
        self.derive_new(&tasks, seed.len())
    }
}
