//! Gives each stratum its turn, in order, until none has work.
//!
//! A stratum compares the store with the snapshot that it last saw, and turns the difference into facts
//! to delete and insert. The positive clauses then carry those on.

use crate::compile::{Stratification, Stratum};
use crate::error::{Error, ErrorKind};
use crate::eval::delete::Deletion;
use crate::eval::maintenance::{Incremental, Maintenance};
use crate::store::{Diff, Facts, Store};
use std::sync::Arc;

/// How often strata that feed the schema may run before a cycle is taken to be real.
const PROVISIONAL_PASSES: usize = 4;

/// A stratified program settles in a pass or two. This stops one that does not settle at all.
const MOST_PASSES: usize = 1000;

/// A stratification, which stays right while the schema that it read is as in `of_store`.
pub struct KnownStratification {
    pub stratification: Arc<Stratification>,
    pub of_store: Store,
}

#[derive(PartialEq, Eq)]
enum TurnOutcome {
    WasCurrent,
    Updated,
}

impl Maintenance<'_> {
    /// Returns the stratification of the settled store.
    pub fn settle_strata(
        &mut self,
        mut known: Option<KnownStratification>,
    ) -> Incremental<Arc<Stratification>> {
        let program = &self.engine.program;
        let Some(mut last_updated) = program.strata.first().copied() else {
            return Ok(known.map(|known| known.stratification).unwrap_or_default());
        };
        for pass in 0..MOST_PASSES {
            let stratification = self.current_stratification(known);
            known = Some(KnownStratification {
                stratification: stratification.clone(),
                of_store: self.store.clone(),
            });
            let no_cycle = stratification.check(program, self.cx.terms, self.cx.prefixes);
            if !stratification.is_provisional || pass >= PROVISIONAL_PASSES {
                no_cycle.clone()?;
            }
            let mut is_settled = true;
            for &stratum in &stratification.order {
                if self.take_turn(stratum)? == TurnOutcome::Updated {
                    is_settled = false;
                    last_updated = stratum;
                }
            }
            if is_settled {
                no_cycle?;
                return Ok(stratification);
            }
        }
        let message = format!(
            "the rules cannot be stratified: rule {} has a cycle through the built-in rules about all terms in use, \
             as its result changes those, and so its own input; --ruleset owl2rl has the fewest such rules",
            program.origin_of(last_updated).name
        );
        Err(Error::new(ErrorKind::BadRules, message).into())
    }

    fn current_stratification(&self, known: Option<KnownStratification>) -> Arc<Stratification> {
        if let Some(KnownStratification { stratification, of_store }) = known
            && !stratification
                .schema
                .iter()
                .any(|extension| extension.has_changed(&self.store, &of_store))
        {
            return stratification;
        }
        Arc::new(Stratification::new(&self.engine.program, &self.store))
    }

    fn take_turn(&mut self, stratum: Stratum) -> Incremental<TurnOutcome> {
        let seen = self.last_seen.insert(stratum, self.store.clone());
        let is_current = match stratum {
            Stratum::Negation(clause) => {
                let deletion = self.affected_by_negation(clause, seen)?;
                let is_unaffected = deletion.is_empty();
                self.delete(deletion)?;
                let overdue = self.release(clause)?;
                let has_overdue = !overdue.is_empty();
                self.insert(overdue)?;
                is_unaffected && !has_overdue
            }
            Stratum::Aggregation(number) => {
                let aggregation = &self.engine.program.aggregations[number];
                let rows = self.changed_rows(aggregation, seen)?;
                let Diff { added, removed } =
                    rows.map(|rows| Facts::from_iter([(aggregation.relation, rows)]));
                let is_unchanged = added.is_empty() && removed.is_empty();
                self.delete(Deletion {
                    forced: Store::new(removed, self.cx.threads),
                    ..Deletion::default()
                })?;
                self.insert(added)?;
                is_unchanged
            }
        };
        Ok(if is_current { TurnOutcome::WasCurrent } else { TurnOutcome::Updated })
    }
}
