//! Semi-naive insertion: each round joins the facts that are new with the store, until none is.

use crate::budget::Meter;
use crate::compile::{Guard, Shape};
use crate::error::Result;
use crate::eval::graphs::TransitiveClosure;
use crate::eval::maintenance::{Maintenance, Status};
use crate::eval::round::{Task, derive};
use crate::store::{Facts, Order, Relation, Rows, Store, sort_unique};
use crate::terms::id::{Id, flip, second};
use crate::terms::vocabulary::TYPE;
use crate::threads::BIG;

/// From this many new facts on, a round keeps the store from before them, which costs some copying.
const WORTH_A_SNAPSHOT: usize = 64;

impl Maintenance<'_> {
    /// Inserts a large batch schema first, so that its bulk meets a finished schema and goes
    /// through few rounds.
    pub fn insert_in_stages(&mut self, added: &Store) -> Result<()> {
        if added.len() >= BIG {
            let mut schema: Store = added
                .relations()
                .filter(|&(id, _)| id != TYPE && self.engine.names(id, id))
                .map(|(id, rows)| (id, rows.clone()))
                .collect();
            let declarations = added
                .get(TYPE)
                .into_iter()
                .flat_map(|types| types.by(Order::Subject).iter().copied());
            let declarations = Rows::of_pairs(
                declarations.filter(|&row| self.engine.names(TYPE, second(row))).collect(),
            );
            schema.add(
                &[(TYPE, Relation::new(&declarations))].into_iter().collect(),
                self.cx.threads,
            );
            if schema.len() < added.len() / 2 {
                self.insert_store(&schema)?;
            }
        }
        self.has_all_asserted = true;
        self.insert_store(added)
    }

    fn insert_store(&mut self, added: &Store) -> Result<()> {
        // A relation that is new as a whole goes in as it is, and so shares its memory.
        let news =
            self.cx.threads.map(added.len(), added.relations().collect(), |(id, relation)| {
                let Some(known) = self.store.get(id) else { return (id, relation.clone()) };
                if self.has_all_asserted && known.len() + relation.len() == self.asserted.len_of(id)
                {
                    return (id, relation.clone());
                }
                let mut rows = relation.rows();
                known.keep_absent(&mut rows);
                (
                    id,
                    if rows.len() == relation.len() {
                        relation.clone()
                    } else {
                        Relation::new(&rows)
                    },
                )
            });
        self.saturate(news.into_iter().collect())
    }

    /// Inserts facts that follow from the store, and all that follows from them.
    pub fn insert(&mut self, facts: Facts) -> Result<()> {
        self.saturate(Store::filtered(facts, self.cx.threads, |id, rows| {
            self.store.keep_absent(id, rows)
        }))
    }

    /// Starts the new clauses that have no negation.
    pub fn switch_on(&mut self) -> Result<()> {
        let clauses = &self.engine.program.clauses;
        let new: Vec<usize> = (0..clauses.len())
            .filter(|&n| self.status[n] == Status::Off && !clauses[n].has_negation())
            .collect();
        let (mut unclosed, mut tasks) = (Vec::new(), Vec::new());
        new.iter().for_each(|&clause| self.status[clause] = Status::On);
        for clause in new {
            match &clauses[clause].shape {
                Shape::Transitive(Guard::Always(predicate)) => unclosed.push(*predicate),
                Shape::Transitive(guard) => unclosed.extend(guard.declared(&self.store)),
                _ if !self.engine.is_awake(clause, &self.store) => {}
                _ => tasks.push(self.task(
                    clause,
                    self.engine.whole(clause),
                    self.sources(clause, &self.store),
                )),
            }
        }
        let facts = derive(self.cx, &tasks, 0, &|id, rows| self.store.keep_absent(id, rows))?;
        drop(tasks);
        let delta = self.close_anew(unclosed)?;
        self.rounds(delta, None)?;
        self.insert(facts)
    }

    /// `news` has nothing that the store has.
    fn saturate(&mut self, news: Store) -> Result<()> {
        let (delta, before) = self.absorb(news)?;
        self.rounds(delta, before)
    }

    /// Derives all that follows from `delta`, which the store has and `before` lacks.
    pub fn rounds(&mut self, mut delta: Store, mut before: Option<Store>) -> Result<()> {
        // A search goes to the end of every path, so what it alone has found gives it nothing more.
        let mut is_searched = false;
        while !delta.is_empty() {
            self.cx.budget.check()?;
            self.cx.budget.check_facts(
                self.store.len().saturating_sub(self.asserted.len() + self.cx.tautologies.len()),
            )?;
            let mut triggers = self.engine.triggers(&delta);
            if triggers.iter().any(|trigger| self.status[trigger.0] == Status::Held) {
                self.backlog.add(&delta, self.cx.threads);
            }
            triggers.retain(|trigger| self.status[trigger.0] == Status::On);
            let mut tasks = self.tasks(
                &triggers,
                [before.as_ref().unwrap_or(&self.store), &delta, &self.store],
                false,
            );
            let is_search = |task: &Task<'_>| {
                matches!(task, Task::Reachability(_) | Task::SameGenerationSearch(_))
            };
            if is_searched && tasks.iter().filter(|task| is_search(task)).count() == 1 {
                tasks.retain(|task| !is_search(task));
            }
            is_searched = tasks.len() == 1 && is_search(&tasks[0]);
            let facts =
                derive(self.cx, &tasks, delta.len(), &|id, rows| self.store.keep_absent(id, rows))?;
            drop(tasks);
            drop((delta, before));
            let found = facts.len();
            (delta, before) = self.absorb(Store::new(facts, self.cx.threads))?;
            is_searched &= delta.len() == found;
        }
        Ok(())
    }

    /// Adds `news` to the store, keeping every transitive predicate closed. Returns all that was
    /// added, and perhaps the store from before.
    fn absorb(&mut self, mut news: Store) -> Result<(Store, Option<Store>)> {
        let transitive = news
            .relations()
            .filter(|&(id, _)| self.applies(&self.engine.transitive, id, &self.store));
        let edges: Facts = transitive.map(|(id, relation)| (id, relation.rows())).collect();
        if !edges.is_empty() {
            let closed = self.close(edges, false)?;
            closed.relations().for_each(|(id, _)| news.adopt(id, &closed));
        }
        let before = (news.len() >= WORTH_A_SNAPSHOT).then(|| self.store.clone());
        self.add_closed(&mut news)?;
        Ok((news, before))
    }

    /// Adds facts that leave transitive predicates closed. If they declare more such predicates,
    /// closes those too, and extends `news` by what that adds.
    pub fn add_closed(&mut self, news: &mut Store) -> Result<()> {
        self.apply(news, true);
        let declared = self.declared_transitive(news);
        if !declared.is_empty() {
            news.add(&self.close_anew(declared)?, self.cx.threads);
        }
        Ok(())
    }

    /// Closes predicates that have just become transitive, and returns what that added.
    fn close_anew(&mut self, mut predicates: Vec<Id>) -> Result<Store> {
        let mut added = Store::default();
        while !predicates.is_empty() {
            let news = self.close(
                predicates
                    .iter()
                    .filter_map(|&id| Some((id, self.store.get(id)?.rows())))
                    .collect(),
                true,
            )?;
            self.store.add(&news, self.cx.threads);
            added.add(&news, self.cx.threads);
            // A transitive `rdf:type` can declare further ones.
            predicates = self.declared_transitive(&news);
        }
        Ok(added)
    }

    /// What the store lacks of the closure of each predicate with its `edges`. With `is_whole`, those
    /// are all it has; otherwise it is closed without them.
    fn close(&self, edges: Facts, is_whole: bool) -> Result<Store> {
        let (budget, none) = (self.cx.budget, Relation::default());
        let closed = self.cx.threads.map(
            edges.len(),
            edges.into_relations(),
            |(id, Rows { pairs: mut edges, .. })| {
                // Closing one direction first would only make the other's graph larger.
                if self.applies(&self.engine.symmetric, id, &self.store) {
                    edges.extend(edges.clone().into_iter().map(flip));
                }
                sort_unique(&mut edges);
                let closed = self.store.get(id).filter(|_| !is_whole).unwrap_or(&none);
                let closure = TransitiveClosure {
                    closed,
                    order: Order::Subject,
                    only_new: true,
                    most: budget.max_facts.saturating_add(edges.len()),
                };
                let Some(pairs) = closure.through(&edges, &Meter::new(budget)) else {
                    return budget.check_facts(usize::MAX).map(|()| (id, Relation::default()));
                };
                let mut rows = Rows::of_pairs(pairs);
                if is_whole {
                    self.store.keep_absent(id, &mut rows);
                }
                Ok((id, Relation::new(&rows)))
            },
        );
        closed.into_iter().collect()
    }
}
