//! How far one use of a rule has come. It is copied for every fact that an atom matches, so it is
//! one flat row: the rule's variables, then a flag for each atom, then a flag for each condition.

use crate::compile::Clause;
use crate::eval::{Context, Scope};
use crate::store::Fact;
use crate::syntax::Condition;
use crate::terms::id::{ANY, Id, UNBOUND};
use smallvec::SmallVec;

pub type RuleProgress = SmallVec<[Id; 24]>;

/// The flag of an atom that is not matched, or of a condition that is not checked.
const TO_DO: Id = 0;
const DONE: Id = 1;

#[inline]
pub fn progress_len(clause: &Clause) -> usize {
    clause.width() + clause.body.atoms.len() + clause.body.conditions.len()
}

/// The progress of a rule that has just been chosen for the goal, unless its head does not fit.
#[inline]
pub fn initial_progress(clause: &Clause, goal: &Fact) -> Option<RuleProgress> {
    let mut progress = RuleProgress::from_elem(TO_DO, progress_len(clause));
    progress[..clause.width()].fill(UNBOUND);
    let values = [&goal.relation].into_iter().chain(&goal.row);
    for (arg, &id) in clause.head.places().zip(values) {
        if id != ANY && !arg.unify(id, &mut progress) {
            return None;
        }
    }
    Some(progress)
}

#[inline]
pub fn is_atom_matched(clause: &Clause, progress: &[Id], atom: usize) -> bool {
    progress[clause.width() + atom] != TO_DO
}

#[inline]
pub fn mark_atom_matched(clause: &Clause, progress: &mut [Id], atom: usize) {
    progress[clause.width() + atom] = DONE;
}

/// Evaluates the conditions whose inputs have become bound, and returns whether all of them hold.
#[inline]
pub fn check_ready_conditions(clause: &Clause, progress: &mut [Id], cx: Context<'_>) -> bool {
    let conditions = &clause.body.conditions;
    let first_flag = progress.len() - conditions.len();
    loop {
        let is_ready = |&number: &usize| {
            progress[first_flag + number] == TO_DO
                && conditions[number].inputs().iter().all(|&var| progress[var] != UNBOUND)
        };
        let Some(next) = (0..conditions.len()).find(is_ready) else { return true };
        progress[first_flag + next] = DONE;
        if !check_condition(&conditions[next], progress, cx) {
            return false;
        }
    }
}

/// A `BIND` that holds also binds its target.
fn check_condition(condition: &Condition, progress: &mut [Id], cx: Context<'_>) -> bool {
    let scope = Scope::of(cx, progress);
    match condition {
        Condition::Filter(expr) => scope.holds(expr),
        Condition::Bind(expr, target) => match scope.term(expr) {
            Some(id) => target.unify(id, progress),
            None => false,
        },
        Condition::Not { .. } => unreachable!("the catalog's rules are positive"),
    }
}
