//! Finds the goals that are complete at the end of a run, which may have stopped with work left.
//!
//! A goal is complete if it is proved, or if neither it nor any goal that it needs has work left.
//! The cost is that of sorting the calls.

use super::agenda::{Agenda, GoalCall, TablingTask};
use super::answers::END_OF_LIST;
use crate::compile::components;
use crate::demand::rules::ByMode;
use crate::store::Facts;

pub fn completed_goals(mut agenda: Agenda) -> ByMode<Facts> {
    let mut is_incomplete = goals_with_work_left(&agenda);
    if is_incomplete.contains(&true) {
        spread_to_callers(&mut is_incomplete, &mut agenda.calls);
    }
    let mut completed: ByMode<Facts> = ByMode::default();
    for (goal, is_incomplete) in agenda.goals.iter().zip(is_incomplete) {
        if goal.is_proved || !is_incomplete {
            completed[goal.mode].push(&goal.pattern);
        }
    }
    completed
}

/// For each goal, whether it is not started, has an answer to take in, or is blocked.
fn goals_with_work_left(agenda: &Agenda) -> Vec<bool> {
    let mut has_work = vec![false; agenda.goals.len()];
    let mut is_visited = vec![false; agenda.consumers.len()];
    for task in &agenda.stack {
        match *task {
            TablingTask::Start(goal) => has_work[goal as usize] = true,
            TablingTask::Feed { consumer: mut next, .. } => {
                while next != END_OF_LIST && !is_visited[next as usize] {
                    is_visited[next as usize] = true;
                    let consumer = &agenda.consumers[next as usize];
                    has_work[consumer.continuation.goal as usize] = true;
                    next = consumer.previous;
                }
            }
        }
    }
    for &goal in agenda.blocked.values().flatten() {
        has_work[goal as usize] = true;
    }
    has_work
}

/// Marks each goal that needs an incomplete one, however indirectly.
fn spread_to_callers(is_incomplete: &mut [bool], calls: &mut [GoalCall]) {
    let goals = is_incomplete.len();
    calls.sort_unstable_by_key(|call| call.caller);
    let mut first_call = vec![0; goals + 1];
    for call in calls.iter() {
        first_call[call.caller as usize + 1] += 1;
    }
    for goal in 0..goals {
        first_call[goal + 1] += first_call[goal];
    }
    let calls_of = |goal: u32| &calls[first_call[goal as usize]..first_call[goal as usize + 1]];

    let callees_first =
        components(goals, |goal, nth| Some(calls_of(goal).get(nth)?.callee)).members;
    for component in callees_first {
        let must_wait = component.iter().any(|&goal| {
            is_incomplete[goal as usize]
                || calls_of(goal).iter().any(|call| is_incomplete[call.callee as usize])
        });
        for goal in component {
            is_incomplete[goal as usize] = must_wait;
        }
    }
}
