//! One run of tabling: resolves goals with rules until the goals that it was given are answered.

use super::agenda::{Agenda, Consumer, Continuation, GoalCall, TablingTask};
use super::answers::{AnswerIndex, END_OF_LIST, NOT_CALLED};
use super::completed::{CompletedTables, RelationRead};
use super::completion::completed_goals;
use super::progress::{
    RuleProgress, check_ready_conditions, initial_progress, is_atom_matched, mark_atom_matched,
    progress_len,
};
use super::selection::AtomSelector;
use crate::budget::{Flow, Meter, Stop};
use crate::compile::Clause;
use crate::demand::basis::Basis;
use crate::demand::goal::{generalisations, is_ground};
use crate::demand::rules::{BlockingOperator, Catalog, CatalogRule, GoalMode, bound_end};
use crate::error::Result;
use crate::eval::{Context, View};
use crate::store::{Fact, Row};
use crate::terms::id::{self, ANY, Id};
use crate::terms::{Map, Set};
use std::sync::Arc;

/// Completes the goals' tables, and returns how many facts that derived.
pub fn complete_tables(
    tables: &mut CompletedTables,
    goals: &[Fact],
    basis: &Basis,
    cx: Context<'_>,
) -> Result<usize> {
    let mut run = TablingRun {
        catalog: &basis.catalog,
        known: tables,
        cx,
        users_view: cx.tautologies.users_view(&basis.asserted),
        meter: &Meter::new(cx.budget),
        producers: Map::default(),
        answers: AnswerIndex::default(),
        agenda: Agenda::default(),
        reads: Set::default(),
    };
    for goal in goals {
        if !tables.has(goal, GoalMode::Full) && !run.is_known_fact(goal) {
            run.call(goal, GoalMode::Full);
        }
    }
    run.agenda.mark_roots();
    run.work_off_agenda()?;

    let TablingRun { answers, agenda, reads, .. } = run;
    let derived = answers.facts.len();
    tables.record(answers.facts.into_iter().collect(), completed_goals(agenda), reads, cx.threads);
    Ok(derived)
}

struct TablingRun<'a> {
    catalog: &'a Catalog,
    /// What earlier runs have found. `answers` has only the facts that are not in here.
    known: &'a CompletedTables,
    cx: Context<'a>,
    users_view: Option<View<'a>>,
    meter: &'a Meter<'a>,
    /// What the catalog has said, kept here to spare its lock.
    producers: Map<Id, Arc<[usize]>>,
    answers: AnswerIndex,
    agenda: Agenda,
    reads: Set<RelationRead>,
}

impl<'a> TablingRun<'a> {
    /// A blocking operator is evaluated only when no positive work is left.
    fn work_off_agenda(&mut self) -> Result<()> {
        while self.agenda.has_unproved_roots() {
            match self.agenda.stack.pop() {
                Some(TablingTask::Start(goal)) => self.start(goal),
                Some(TablingTask::Feed { fact, consumer }) => self.feed(fact, consumer),
                None => {
                    let Some((_, lowest)) = self.agenda.blocked.pop_first() else { break };
                    for goal in lowest {
                        self.unblock(goal);
                    }
                }
            }
            // If time ran out inside the task, the budget has that failure too.
            self.cx.budget.conclude(self.meter.spend(1))?;
            self.cx.budget.check_facts(self.answers.facts.len() + self.agenda.consumers.len())?;
        }
        Ok(())
    }

    fn is_known_fact(&self, pattern: &Fact) -> bool {
        is_ground(pattern) && self.known.store.contains(pattern)
    }

    /// The number of the goal with this pattern and mode, which is put on the agenda if it is new.
    fn call(&mut self, pattern: &Fact, mode: GoalMode) -> u32 {
        let table = self.answers.table(pattern);
        if table.goals[mode] == NOT_CALLED {
            table.goals[mode] = self.agenda.add_goal(pattern.clone(), mode);
        }
        table.goals[mode]
    }

    fn start(&mut self, goal: u32) {
        let pattern = self.agenda.goal(goal).pattern.clone();
        let mode = self.agenda.goal(goal).mode;
        let reader = pattern.relation;
        // A goal that runs no rule depends on all that the goal which serves it has read.
        if let Some(subsumer) = self.subsumer(goal, &pattern, mode) {
            let read = self.agenda.goal(subsumer).pattern.relation;
            self.reads.insert(RelationRead { reader, read });
            self.agenda.calls.push(GoalCall { caller: goal, callee: subsumer });
        } else if self.known.has(&pattern, mode) {
            if self.known.has(&Fact { relation: ANY, row: pattern.row }, mode) {
                self.reads.insert(RelationRead { reader, read: ANY });
            }
        } else if let Some(operator) = self.catalog.blocking.get(&pattern.relation) {
            self.block(goal, &pattern, operator);
        } else {
            self.start_rules(goal, &pattern, mode);
        }
    }

    /// Another goal of this run that will find all answers to this one.
    fn subsumer(&self, goal: u32, pattern: &Fact, mode: GoalMode) -> Option<u32> {
        for wider in generalisations(pattern) {
            let Some(table) = self.answers.get(&wider) else { continue };
            for other in [table.goals[GoalMode::Full], table.goals[mode]] {
                if other != NOT_CALLED && other != goal {
                    return Some(other);
                }
            }
        }
        None
    }

    fn start_rules(&mut self, goal: u32, pattern: &Fact, mode: GoalMode) {
        let end = bound_end(pattern.row.iter().map(|&id| id != ANY));
        for &number in self.producers_of(pattern.relation).iter() {
            let rule = &self.catalog.rules[number];
            if rule.role.applies(end, mode)
                && let Some(mut progress) = initial_progress(&rule.clause, pattern)
            {
                self.advance(goal, number as u32, &mut progress);
            }
        }
    }

    fn producers_of(&mut self, relation: Id) -> Arc<[usize]> {
        self.producers.entry(relation).or_insert_with(|| self.catalog.producers(relation)).clone()
    }

    /// Asks for the operator's input, and sets the goal aside until that is complete.
    fn block(&mut self, goal: u32, pattern: &Fact, operator: &BlockingOperator) {
        let input = operator.input_goal(&pattern.row);
        let callee = self.call(&input, GoalMode::Full);
        self.agenda.calls.push(GoalCall { caller: goal, callee });
        self.reads.insert(RelationRead { reader: pattern.relation, read: input.relation });
        let level = operator.level(&input, &self.catalog.stratification);
        self.agenda.blocked.entry(level).or_default().push(goal);
    }

    /// Evaluates the goal's operator, whose input is complete.
    fn unblock(&mut self, goal: u32) {
        let pattern = &self.agenda.goal(goal).pattern;
        let operator = &self.catalog.blocking[&pattern.relation];
        let input = operator.input_goal(&pattern.row);
        let mut rows: Vec<Row> = self.known.store.matching(&input).map(|fact| fact.row).collect();
        let mut cursor = self.answers.table(&input).last_answer;
        while let Some(fact) = self.answers.next_answer(&mut cursor) {
            rows.push(fact.row.clone());
        }
        // The budget keeps a failure, and the agenda meets it next.
        for fact in operator.evaluate(&input, rows, self.cx).unwrap_or_default() {
            self.derive(fact);
        }
    }

    fn feed(&mut self, fact: u32, last_consumer: u32) {
        let fact = self.answers.facts[fact as usize].clone();
        let mut next = last_consumer;
        while let Some(&Consumer { continuation, saved_at, previous }) =
            self.agenda.consumers.get(next as usize)
        {
            let len = progress_len(&self.catalog.rules[continuation.rule as usize].clause);
            let progress = RuleProgress::from_slice(&self.agenda.saved_progress[saved_at..][..len]);
            // Even if this consumer's goal needs no more, those of the others may.
            let _ = self.resume(continuation, progress, fact.relation, &fact.row);
            next = previous;
        }
    }

    /// Goes on with one fact for the atom. Stops if the goal is proved or the budget is spent.
    #[inline]
    fn resume(
        &mut self,
        Continuation { goal, rule, atom }: Continuation,
        mut progress: RuleProgress,
        relation: Id,
        columns: &[Id],
    ) -> Flow {
        let clause = &self.catalog.rules[rule as usize].clause;
        if self.is_visible(clause, relation, columns)
            && clause.body.atoms[atom as usize].unify(relation, columns, &mut progress)
        {
            self.advance(goal, rule, &mut progress);
        }
        if self.agenda.goal(goal).is_proved {
            return Err(Stop::Enough);
        }
        self.meter.spend(1)
    }

    /// Users' rules do not see the triples that the rule set derives only for itself.
    #[inline]
    fn is_visible(&self, clause: &Clause, relation: Id, columns: &[Id]) -> bool {
        if clause.origin.is_built_in || id::is_helper(relation) {
            return true;
        }
        self.users_view.is_none_or(|view| view.shows([columns[0], relation, columns[1]]))
    }

    /// Takes the rule's next atom, or derives its head if all atoms are matched.
    fn advance(&mut self, goal: u32, number: u32, progress: &mut [Id]) {
        let rule: &'a CatalogRule = &self.catalog.rules[number as usize];
        let clause = &rule.clause;
        let own = self.agenda.goal(goal);
        if own.is_proved || !check_ready_conditions(clause, progress, self.cx) {
            return;
        }
        let selector = AtomSelector { catalog: self.catalog, store: &self.known.store, rule };
        let Some(atom) = selector.cheapest(&own.pattern, progress) else {
            self.derive_head(goal, clause.head.fact(progress));
            return;
        };
        let mut pattern = clause.body.atoms[atom].fact(progress);
        let mode = rule.mode_of(atom, own.mode, |other| is_atom_matched(clause, progress, other));
        mark_atom_matched(clause, progress, atom);
        self.reads.insert(RelationRead { reader: own.pattern.relation, read: pattern.relation });

        let continuation = Continuation { goal, rule: number, atom: atom as u32 };
        let mut last_answer = END_OF_LIST;
        if !selector.is_stored(atom, &pattern) {
            // A blocking operator is asked by its keys alone.
            if let Some(operator) = self.catalog.blocking.get(&pattern.relation) {
                pattern.row[operator.keys..].fill(ANY);
            }
            if !self.is_known_fact(&pattern) {
                last_answer = self.consume(continuation, progress, &pattern, mode);
            }
        }
        self.resume_with_stored(continuation, progress, &pattern);
        self.resume_with_answers(continuation, progress, last_answer);
    }

    /// Calls the pattern and waits for its future answers. Returns the last of those that it has.
    #[inline]
    fn consume(
        &mut self,
        continuation: Continuation,
        progress: &[Id],
        pattern: &Fact,
        mode: GoalMode,
    ) -> u32 {
        let callee = self.call(pattern, mode);
        self.agenda.calls.push(GoalCall { caller: continuation.goal, callee });
        let table = self.answers.table_of_known_mask(pattern);
        self.agenda.suspend(continuation, progress, table);
        table.last_answer
    }

    #[inline]
    fn resume_with_stored(&mut self, continuation: Continuation, progress: &[Id], pattern: &Fact) {
        let known = self.known;
        let _ = known.store.visit(pattern, |relation, columns| {
            self.resume(continuation, RuleProgress::from_slice(progress), relation, columns)
        });
    }

    #[inline]
    fn resume_with_answers(&mut self, continuation: Continuation, progress: &[Id], last: u32) {
        let mut cursor = last;
        while let Some(fact) = self.answers.next_answer(&mut cursor).cloned() {
            let progress = RuleProgress::from_slice(progress);
            if self.resume(continuation, progress, fact.relation, &fact.row).is_err() {
                return;
            }
        }
    }

    fn derive_head(&mut self, goal: u32, fact: Fact) {
        // What a goal on any triple has read is noted under `ANY`, so its answers depend on that.
        if fact.relation != self.agenda.goal(goal).pattern.relation {
            self.reads.insert(RelationRead { reader: fact.relation, read: ANY });
        }
        self.derive(fact);
    }

    fn derive(&mut self, fact: Fact) {
        if self.answers.has(&fact) || self.known.store.contains(&fact) {
            return;
        }
        self.answers.add(fact, |filed| self.agenda.announce(filed));
    }
}
