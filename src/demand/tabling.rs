//! Subsumptive tabling: top-down evaluation on an explicit stack.
//!
//! A goal runs each of its rules an atom at a time, always the cheapest next. At a derived atom the
//! rest of the rule waits as a *consumer* of that atom's goal, and is resumed with each answer. A
//! goal that a more general one subsumes runs no rule, and a ground goal stops at its first proof.
//! Goals that depend on each other complete together, once none of them has work left.

use super::catalog::{Catalog, CatalogRule};
use super::cost;
use super::recursion::{Mode, bound_end};
use super::tables::{Tables, generalisations};
use crate::budget::Meter;
use crate::compile::components;
use crate::error::Result;
use crate::eval::{Context, Scope, View};
use crate::store::{Fact, Facts, Row};
use crate::syntax::{Arg, Condition};
use crate::terms::id::{self, Id, NONE};
use crate::terms::vocabulary::TYPE;
use crate::terms::{Map, Set};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The end of a linked list.
const END: u32 = u32::MAX;

/// A rule's variables, then a flag for each atom that is matched and each condition that has passed.
type RuleProgress = SmallVec<[Id; 24]>;
/// Which of the relation and the columns are bound.
type Mask = SmallVec<[bool; 16]>;

/// What is known about the facts that match one pattern.
#[derive(Clone, Copy)]
struct AnswerTable {
    /// By mode.
    goals: [u32; 3],
    /// The latest of the linked lists.
    answer: u32,
    consumer: u32,
}

const EMPTY: AnswerTable = AnswerTable { goals: [END; 3], answer: END, consumer: END };

struct Goal {
    pattern: Fact,
    mode: Mode,
    is_proved: bool,
}

#[derive(Clone, Copy)]
struct Consumer {
    goal: u32,
    rule: u32,
    atom: u32,
    /// Where its progress is saved.
    saved: usize,
    previous: u32,
}

enum TablingTask {
    Start(u32),
    /// Gives an answer to a consumer and those before it.
    Feed {
        fact: u32,
        consumer: u32,
    },
}

struct Tabling<'a> {
    catalog: &'a Catalog,
    known: &'a Tables,
    cx: Context<'a>,
    view: Option<View<'a>>,
    meter: Meter<'a>,
    tables: Map<Fact, AnswerTable>,
    /// For each relation, or `NONE` for any triple, the masks of its patterns in `tables`.
    masks: Map<Id, Vec<Mask>>,
    producers: Map<Id, Arc<[usize]>>,
    goals: Vec<Goal>,
    /// From a goal to one that it needs.
    calls: Vec<(u32, u32)>,
    facts: Vec<Fact>,
    /// Each a fact and the answer before it.
    answers: Vec<(u32, u32)>,
    consumers: Vec<Consumer>,
    saved: Vec<Id>,
    stack: Vec<TablingTask>,
    /// By level, the goals on gates that are still shut.
    shut: BTreeMap<u32, Vec<u32>>,
    reads: Set<(Id, Id)>,
    /// The first goals are the caller's, and this many of those are not proved.
    wanted: usize,
    unproved: usize,
}

/// Completes the goals' tables, and returns how many facts that derived.
pub fn solve(
    tables: &mut Tables,
    goals: Vec<Fact>,
    catalog: &Catalog,
    view: Option<View<'_>>,
    cx: Context<'_>,
) -> Result<usize> {
    let mut run = Tabling {
        catalog,
        known: tables,
        cx,
        view,
        meter: Meter::new(cx.budget),
        tables: Map::default(),
        masks: Map::default(),
        producers: Map::default(),
        goals: Vec::new(),
        calls: Vec::new(),
        facts: Vec::new(),
        answers: Vec::new(),
        consumers: Vec::new(),
        saved: Vec::new(),
        stack: Vec::new(),
        shut: BTreeMap::new(),
        reads: Set::default(),
        wanted: 0,
        unproved: 0,
    };
    goals.iter().for_each(|goal| _ = run.call(goal, Mode::Full));
    (run.wanted, run.unproved) = (run.goals.len(), run.goals.len());
    run.finish()?;
    let (completed, Tabling { facts, reads, .. }) = (run.completed(), run);
    let derived = facts.len();
    tables.record(facts.into_iter().collect(), completed, reads, cx.threads);
    Ok(derived)
}

fn mask_of(pattern: &Fact) -> Mask {
    [pattern.relation].iter().chain(&pattern.row).map(|&id| id != NONE).collect()
}

fn masked(fact: &Fact, mask: &Mask) -> Fact {
    let kept = |(&id, &is_bound): (&Id, &bool)| if is_bound { id } else { NONE };
    Fact {
        relation: kept((&fact.relation, &mask[0])),
        row: fact.row.iter().zip(&mask[1..]).map(kept).collect(),
    }
}

impl<'a> Tabling<'a> {
    fn finish(&mut self) -> Result<()> {
        while self.unproved > 0 {
            match self.stack.pop() {
                Some(TablingTask::Start(goal)) => self.start(goal),
                Some(TablingTask::Feed { fact, consumer }) => self.feed(fact, consumer),
                None => match self.shut.pop_first() {
                    Some((_, lowest)) => lowest.into_iter().for_each(|goal| self.open(goal)),
                    None => break,
                },
            }
            self.meter.spend(1);
            self.cx.budget.check_facts(self.facts.len() + self.consumers.len())?;
        }
        Ok(())
    }

    /// The pattern's table, with the facts so far.
    fn table(&mut self, pattern: &Fact) -> &mut AnswerTable {
        if !self.tables.contains_key(pattern) {
            let (mask, masks) = (mask_of(pattern), self.masks.entry(pattern.relation).or_default());
            if !masks.contains(&mask) {
                masks.push(mask.clone());
                for number in 0..self.facts.len() {
                    let fact = &self.facts[number];
                    if fact.relation == pattern.relation
                        || pattern.relation == NONE && !id::is_helper(fact.relation)
                    {
                        self.file(masked(fact, &mask), number as u32);
                    }
                }
            }
        }
        self.tables.entry_ref(pattern).or_insert(EMPTY)
    }

    /// Adds a fact to a table, and returns that.
    fn file(&mut self, pattern: Fact, fact: u32) -> AnswerTable {
        let table = self.tables.entry(pattern).or_insert(EMPTY);
        self.answers.push((fact, table.answer));
        table.answer = self.answers.len() as u32 - 1;
        *table
    }

    fn call(&mut self, pattern: &Fact, mode: Mode) -> u32 {
        let next = self.goals.len() as u32;
        let goal = &mut self.table(pattern).goals[mode as usize];
        if *goal != END {
            return *goal;
        }
        *goal = next;
        self.goals.push(Goal { pattern: pattern.clone(), mode, is_proved: false });
        self.stack.push(TablingTask::Start(next));
        next
    }

    fn start(&mut self, goal: u32) {
        let (pattern, mode) =
            (self.goals[goal as usize].pattern.clone(), self.goals[goal as usize].mode);
        let subsumer = |wider: Fact| {
            let goals = self.tables.get(&wider)?.goals;
            [goals[Mode::Full as usize], goals[mode as usize]]
                .into_iter()
                .find(|&other| other != END && other != goal)
        };
        // A goal that runs no rule depends on all that the goal which serves it has read.
        if let Some(subsumer) = generalisations(&pattern).find_map(subsumer) {
            self.reads.insert((self.goals[subsumer as usize].pattern.relation, pattern.relation));
            return self.calls.push((goal, subsumer));
        }
        if self.known.has(&pattern, mode) {
            if self.known.has(&Fact { relation: NONE, row: pattern.row }, mode) {
                self.reads.insert((NONE, pattern.relation));
            }
            return;
        }
        if let Some(gate) = self.catalog.gates.get(&pattern.relation) {
            let input = gate.input_goal(&pattern.row);
            let callee = self.call(&input, Mode::Full);
            self.calls.push((goal, callee));
            self.reads.insert((input.relation, pattern.relation));
            return self
                .shut
                .entry(gate.level(&input, &self.catalog.strata))
                .or_default()
                .push(goal);
        }
        let end = bound_end(pattern.row.iter().map(|&id| id != NONE));
        for &number in self.producers_of(pattern.relation).clone().iter() {
            let CatalogRule { clause, kind, .. } = &self.catalog.rules[number];
            let mut progress = RuleProgress::from_elem(
                NONE,
                clause.width() + clause.body.atoms.len() + clause.body.conditions.len(),
            );
            let fits = |(arg, id): (Arg, &Id)| *id == NONE || arg.unify(*id, &mut progress);
            if kind.applies(end, mode)
                && clause
                    .head
                    .places()
                    .zip([&pattern.relation].into_iter().chain(&pattern.row))
                    .all(fits)
            {
                self.advance(goal, number as u32, &mut progress);
            }
        }
    }

    fn producers_of(&mut self, relation: Id) -> &Arc<[usize]> {
        self.producers.entry(relation).or_insert_with(|| self.catalog.producers(relation))
    }

    fn open(&mut self, goal: u32) {
        let pattern = &self.goals[goal as usize].pattern;
        let gate = &self.catalog.gates[&pattern.relation];
        let input = gate.input_goal(&pattern.row);
        let mut rows: Vec<Row> = self.known.store.matching(&input).map(|fact| fact.row).collect();
        let mut answer = self.table(&input).answer;
        while let Some(&(fact, previous)) = self.answers.get(answer as usize) {
            rows.push(self.facts[fact as usize].row.clone());
            answer = previous;
        }
        gate.open(&input, rows, self.cx).into_iter().for_each(|fact| self.derive(fact));
    }

    fn feed(&mut self, fact: u32, mut next: u32) {
        let fact = self.facts[fact as usize].clone();
        while let Some(&Consumer { goal, rule, atom, saved, previous }) =
            self.consumers.get(next as usize)
        {
            let clause = &self.catalog.rules[rule as usize].clause;
            let progress = RuleProgress::from_slice(
                &self.saved[saved..]
                    [..clause.width() + clause.body.atoms.len() + clause.body.conditions.len()],
            );
            self.resume(goal, rule, atom as usize, progress, fact.relation, &fact.row);
            next = previous;
        }
    }

    /// Goes on with a fact for the atom. Returns whether the goal can use more.
    #[inline]
    fn resume(
        &mut self,
        goal: u32,
        rule: u32,
        atom: usize,
        mut progress: RuleProgress,
        relation: Id,
        columns: &[Id],
    ) -> bool {
        let clause = &self.catalog.rules[rule as usize].clause;
        let view = self.view.filter(|_| !clause.origin.is_built_in && !id::is_helper(relation));
        if view.is_none_or(|view| view.shows([columns[0], relation, columns[1]]))
            && clause.body.atoms[atom].unify(relation, columns, &mut progress)
        {
            self.advance(goal, rule, &mut progress);
        }
        !self.goals[goal as usize].is_proved && self.meter.spend(1)
    }

    /// Takes the rule's next atom, or derives its head.
    fn advance(&mut self, goal: u32, number: u32, progress: &mut [Id]) {
        let rule: &'a CatalogRule = &self.catalog.rules[number as usize];
        let (clause, mode) = (&rule.clause, self.goals[goal as usize].mode);
        if self.goals[goal as usize].is_proved || !self.passes(rule, progress) {
            return;
        }
        let Some(next) = self.cheapest(goal, rule, progress) else {
            let fact = clause.head.fact(progress);
            if fact.relation != self.goals[goal as usize].pattern.relation {
                self.reads.insert((NONE, fact.relation));
            }
            return self.derive(fact);
        };
        let mut pattern = clause.body.atoms[next].fact(progress);
        let mode = rule.mode_of(next, mode, |atom| progress[clause.width() + atom] != NONE);
        progress[clause.width() + next] = 1;
        self.reads.insert((pattern.relation, self.goals[goal as usize].pattern.relation));

        let (known, mut answer) = (&self.known.store, END);
        if !self.is_stored(rule, next, &pattern) {
            if let Some(gate) = self.catalog.gates.get(&pattern.relation) {
                pattern.row[gate.keys..].fill(NONE);
            }
            let is_ground = !pattern.row.contains(&NONE) && pattern.relation != NONE;
            if !(is_ground && known.contains(&pattern)) {
                let (callee, consumer) = (self.call(&pattern, mode), self.consumers.len() as u32);
                self.calls.push((goal, callee));
                let table = self.tables.entry_ref(&pattern).or_insert(EMPTY);
                self.consumers.push(Consumer {
                    goal,
                    rule: number,
                    atom: next as u32,
                    saved: self.saved.len(),
                    previous: table.consumer,
                });
                self.saved.extend_from_slice(progress);
                (table.consumer, answer) = (consumer, table.answer);
            }
        }
        let _ = known.visit(&pattern, |relation, columns| {
            match self.resume(
                goal,
                number,
                next,
                RuleProgress::from_slice(progress),
                relation,
                columns,
            ) {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        while let Some(&(fact, previous)) = self.answers.get(answer as usize) {
            let fact = self.facts[fact as usize].clone();
            answer = if self.resume(
                goal,
                number,
                next,
                RuleProgress::from_slice(progress),
                fact.relation,
                &fact.row,
            ) {
                previous
            } else {
                END
            };
        }
    }

    fn is_stored(&self, rule: &CatalogRule, atom: usize, pattern: &Fact) -> bool {
        let places = &rule.clause.body.atoms[atom];
        let is_open = places.relation.var().is_some() || pattern.relation == TYPE;
        rule.is_stored[atom] || is_open && self.catalog.is_stored(pattern)
    }

    /// Checks the conditions that have become ready.
    fn passes(&self, rule: &CatalogRule, progress: &mut [Id]) -> bool {
        let conditions = &rule.clause.body.conditions;
        let flags = progress.len() - conditions.len();
        while let Some(next) = (0..conditions.len()).find(|&n| {
            progress[flags + n] == NONE
                && conditions[n].inputs().iter().all(|&var| progress[var] != NONE)
        }) {
            progress[flags + next] = 1;
            let scope = Scope::of(self.cx, progress);
            let holds = match &conditions[next] {
                Condition::Filter(expr) => scope.holds(expr),
                Condition::Bind(expr, target) => {
                    scope.term(expr).is_some_and(|id| target.unify(id, progress))
                }
                Condition::Not { .. } => unreachable!("the catalog turns negations into gates"),
            };
            if !holds {
                return false;
            }
        }
        true
    }

    fn cheapest(&self, goal: u32, rule: &CatalogRule, progress: &[Id]) -> Option<usize> {
        let (clause, own) = (&rule.clause, &self.goals[goal as usize].pattern);
        let mut left =
            (0..clause.body.atoms.len()).filter(|&n| progress[clause.width() + n] == NONE);
        let first = left.next()?;
        let mut left = left.peekable();
        if left.peek().is_none() {
            return Some(first);
        }
        let is_bound = |arg: Arg| arg.var().is_none_or(|var| progress[var] != NONE);
        let cost = |&n: &usize| {
            let (atom, pattern) = (&clause.body.atoms[n], clause.body.atoms[n].fact(progress));
            let rows =
                || if pattern.relation == NONE { 0 } else { self.known.store.count(&pattern) };
            match self.is_stored(rule, n, &pattern) {
                true if pattern.relation == NONE => {
                    cost::of_goal(self.catalog, atom, NONE, is_bound, 0)
                }
                true if clause.origin.is_built_in
                    || atom.vars().any(|var| progress[var] != NONE) =>
                {
                    rows()
                }
                true => rows() + cost::CROSS_PRODUCT,
                false if pattern == *own => cost::OWN_GOAL,
                false => cost::of_goal(self.catalog, atom, pattern.relation, is_bound, rows()),
            }
        };
        [first].into_iter().chain(left).min_by_key(cost)
    }

    fn derive(&mut self, fact: Fact) {
        // The table of a ground pattern has an answer exactly if the fact has been derived.
        if self.table(&fact).answer != END || self.known.store.contains(&fact) {
            return;
        }
        let number = self.facts.len() as u32;
        for relation in
            [fact.relation, NONE].into_iter().take(if id::is_helper(fact.relation) { 1 } else { 2 })
        {
            for mask in 0..self.masks.get(&relation).map_or(0, Vec::len) {
                let pattern = masked(&fact, &self.masks[&relation][mask]);
                let is_ground = pattern == fact;
                let table = self.file(pattern, number);
                self.stack.extend(
                    (table.consumer != END)
                        .then_some(TablingTask::Feed { fact: number, consumer: table.consumer }),
                );
                for goal in table.goals.into_iter().filter(|&goal| is_ground && goal != END) {
                    let was_proved =
                        std::mem::replace(&mut self.goals[goal as usize].is_proved, true);
                    self.unproved -= usize::from(!was_proved && (goal as usize) < self.wanted);
                }
            }
        }
        self.facts.push(fact);
    }

    /// By mode, the goals whose component has no work left and needs only complete ones.
    fn completed(&mut self) -> [Facts; 3] {
        let mut is_open = vec![false; self.goals.len()];
        let mut fed = vec![false; self.consumers.len()];
        for task in &self.stack {
            match *task {
                TablingTask::Start(goal) => is_open[goal as usize] = true,
                TablingTask::Feed { mut consumer, .. } => {
                    while consumer != END && !std::mem::replace(&mut fed[consumer as usize], true) {
                        is_open[self.consumers[consumer as usize].goal as usize] = true;
                        consumer = self.consumers[consumer as usize].previous;
                    }
                }
            }
        }
        self.shut.values().flatten().for_each(|&goal| is_open[goal as usize] = true);
        if is_open.contains(&true) {
            self.calls.sort_unstable_by_key(|call| call.0);
            let mut starts = vec![0; self.goals.len() + 1];
            self.calls.iter().for_each(|call| starts[call.0 as usize + 1] += 1);
            (1..starts.len()).for_each(|goal| starts[goal] += starts[goal - 1]);
            let callees = |goal: u32| &self.calls[starts[goal as usize]..starts[goal as usize + 1]];
            for component in components(self.goals.len(), |goal, n| Some(callees(goal).get(n)?.1)).0
            {
                let waits = component.iter().any(|&goal| {
                    is_open[goal as usize]
                        || callees(goal).iter().any(|call| is_open[call.1 as usize])
                });
                component.into_iter().for_each(|goal| is_open[goal as usize] = waits);
            }
        }
        let mut completed: [Facts; 3] = Default::default();
        for (goal, _) in
            self.goals.iter().zip(is_open).filter(|(goal, is_open)| goal.is_proved || !is_open)
        {
            completed[goal.mode as usize].push(&goal.pattern);
        }
        completed
    }
}
