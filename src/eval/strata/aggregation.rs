//! The turn of an aggregation: each group that has gained or lost a match is computed again.

use crate::budget::Meter;
use crate::compile::Aggregation;
use crate::error::Result;
use crate::eval::expressions::RuleGroups;
use crate::eval::join::{Join, Plan, Sources};
use crate::eval::maintenance::Maintenance;
use crate::eval::round::{Task, run_round};
use crate::store::{Diff, Facts, Rows, Store};
use crate::syntax::Atom;
use crate::terms::id::{ANY, Id, UNBOUND};

impl Maintenance<'_> {
    /// How the rows of the aggregation must change, given the store as it last saw it.
    pub fn changed_rows(
        &self,
        aggregation: &Aggregation,
        seen: Option<Store>,
    ) -> Result<Diff<Rows>> {
        let Aggregation { relation, atom, .. } = aggregation;
        let key = aggregation.key();
        let meter = Meter::new(self.cx.budget);
        let join = Join::new(
            Sources { view: self.users_view(), ..Sources::of(&self.store) },
            self.cx.terms,
            &meter,
        );
        let mut groups = RuleGroups::new(&atom.aggregates, self.cx);
        let mut accumulate = |row: &[Id]| groups.add(key.fact(row).row, row);
        let mut old_rows = Facts::default();
        let is_first_turn = self.is_from_scratch && self.store.get(*relation).is_none();
        if let Some(seen) = seen
            && !is_first_turn
        {
            let plan =
                Plan::new(atom.body.clone(), aggregation.width(), key.vars(), atom.body.vars());
            for group in self.touched_groups(aggregation, &key, &seen)?.rows(*relation).iter() {
                let mut row = vec![UNBOUND; aggregation.width()];
                key.unify(*relation, &group, &mut row);
                self.cx.budget.conclude(join.run(&plan, &mut row, &mut accumulate))?;
                let any_results = std::iter::repeat_n(ANY, atom.aggregates.len());
                for fact in self.store.matching(&aggregation.fact(&group, any_results)) {
                    old_rows.push(&fact);
                }
            }
        } else {
            let plan = Plan::new(atom.body.clone(), aggregation.width(), [], atom.body.vars());
            self.cx.budget.conclude(join.run(
                &plan,
                &mut vec![UNBOUND; aggregation.width()],
                &mut accumulate,
            ))?;
        }
        let mut new_rows = Facts::default();
        self.cx.budget.finish(
            groups.finish(|group, results| new_rows.push(&aggregation.fact(&group, results))),
        )?;
        let new = Store::new(new_rows, self.cx.threads);
        Ok(new.changes_since(&Store::new(old_rows, self.cx.threads), *relation))
    }

    /// The groups, as rows of `key`, that have gained or lost a match since `seen`.
    fn touched_groups(&self, aggregation: &Aggregation, key: &Atom, seen: &Store) -> Result<Facts> {
        let body = &aggregation.atom.body;
        let Diff { added, removed } = self.changed_inputs(body.atoms.iter(), seen);
        let plan = |seed| Plan::new(body.clone(), aggregation.width(), [], key.vars()).seeded(seed);
        let plans: Vec<Plan> = (0..body.atoms.len()).map(plan).collect();
        let mut tasks = Vec::new();
        for (seed, with_seed) in [(&added, &self.store), (&removed, seen)] {
            if !seed.is_empty() {
                let sources = Sources { seed, view: self.users_view(), ..Sources::of(with_seed) };
                tasks.extend(plans.iter().map(|plan| Task::Join { plan, head: key, sources }));
            }
        }
        run_round(self.cx, &tasks, added.len() + removed.len(), &|_, _| {})
    }
}
