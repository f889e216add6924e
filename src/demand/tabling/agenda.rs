//! The goals of one run, the rules that wait for their answers, and the work that is left.

use super::answers::{AnswerTable, END_OF_LIST, FiledAnswer, NOT_CALLED};
use crate::demand::rules::GoalMode;
use crate::store::Fact;
use crate::terms::id::Id;
use std::collections::BTreeMap;

pub struct TabledGoal {
    pub pattern: Fact,
    pub mode: GoalMode,
    /// Whether it is ground and has its answer, so that no more work on it is of use.
    pub is_proved: bool,
}

/// The numbers of two goals, of which the caller needs the callee.
pub struct GoalCall {
    pub caller: u32,
    pub callee: u32,
}

/// The numbers of a goal, of a rule that runs for it, and of the atom that is being matched.
#[derive(Clone, Copy)]
pub struct Continuation {
    pub goal: u32,
    pub rule: u32,
    pub atom: u32,
}

/// A rule that waits for the answers of a table.
#[derive(Clone, Copy)]
pub struct Consumer {
    pub continuation: Continuation,
    /// Where its progress starts in `Agenda::saved_progress`.
    pub saved_at: usize,
    /// The consumer before it of the same table.
    pub previous: u32,
}

pub enum TablingTask {
    /// Runs the rules for the goal with this number.
    Start(u32),
    /// Gives an answer to a consumer and to those before it.
    Feed { fact: u32, consumer: u32 },
}

#[derive(Default)]
pub struct Agenda {
    pub goals: Vec<TabledGoal>,
    pub calls: Vec<GoalCall>,
    pub consumers: Vec<Consumer>,
    pub saved_progress: Vec<Id>,
    pub stack: Vec<TablingTask>,
    /// By level, the goals on blocking operators that have not been evaluated.
    pub blocked: BTreeMap<u32, Vec<u32>>,
    /// How many of the first goals the run was started for.
    roots: usize,
    unproved_roots: usize,
}

impl Agenda {
    /// Returns the number of the new goal.
    pub fn add_goal(&mut self, pattern: Fact, mode: GoalMode) -> u32 {
        let goal = self.goals.len() as u32;
        self.goals.push(TabledGoal { pattern, mode, is_proved: false });
        self.stack.push(TablingTask::Start(goal));
        goal
    }

    #[inline]
    pub fn goal(&self, number: u32) -> &TabledGoal {
        &self.goals[number as usize]
    }

    /// Makes the goals so far the ones that the run is for.
    pub fn mark_roots(&mut self) {
        self.roots = self.goals.len();
        self.unproved_roots = self.goals.len();
    }

    pub fn has_unproved_roots(&self) -> bool {
        self.unproved_roots > 0
    }

    /// Makes a rule wait for the answers that the table gets from now on.
    #[inline]
    pub fn suspend(
        &mut self,
        continuation: Continuation,
        progress: &[Id],
        table: &mut AnswerTable,
    ) {
        let saved_at = self.saved_progress.len();
        self.saved_progress.extend_from_slice(progress);
        self.consumers.push(Consumer { continuation, saved_at, previous: table.last_consumer });
        table.last_consumer = self.consumers.len() as u32 - 1;
    }

    /// Schedules the consumers of a table that has a new answer, and notes the goals that it proves.
    #[inline]
    pub fn announce(&mut self, FiledAnswer { fact, table, is_only_answer }: FiledAnswer) {
        if table.last_consumer != END_OF_LIST {
            self.stack.push(TablingTask::Feed { fact, consumer: table.last_consumer });
        }
        if is_only_answer {
            for goal in table.goals.0 {
                if goal != NOT_CALLED {
                    self.mark_proved(goal as usize);
                }
            }
        }
    }

    fn mark_proved(&mut self, goal: usize) {
        if !self.goals[goal].is_proved && goal < self.roots {
            self.unproved_roots -= 1;
        }
        self.goals[goal].is_proved = true;
    }
}
