//! What the workers may ask the server, and how it answers.
//!
//! A question is a tuple: the number that it has here, and then the values of its variables.

use crate::cluster::plan::{Tuple, bind_columns, tuple_of};
use crate::eval::{Context, RuleGroups, Scope};
use crate::store::{Fact, Row};
use crate::syntax::{Aggregate, Expr, Var};
use crate::terms::id::{Id, UNBOUND};

pub enum QuestionKind {
    /// The answer is an empty tuple if the filter holds.
    Holds(Expr),
    /// The answer is the expression's value, if it has one.
    Value(Expr),
    /// It comes with the values of each match of one group, and the answer is the group's fact.
    Aggregate { relation: Id, keys: usize, aggregates: Vec<Aggregate> },
    /// The workers answer these themselves.
    Negation,
}

struct ServerQuestion {
    kind: QuestionKind,
    /// How many variables its clause has.
    width: usize,
    vars: Vec<Var>,
}

#[derive(Default)]
pub struct ServerQuestions(Vec<ServerQuestion>);

impl ServerQuestions {
    /// Returns the number of the new question.
    pub fn add(&mut self, kind: QuestionKind, width: usize, vars: &[Var]) -> Id {
        self.0.push(ServerQuestion { kind, width, vars: vars.to_vec() });
        self.0.len() as Id - 1
    }

    /// `None` stands for no, or for no value. No answer may be used once the budget has failed.
    pub fn answer(&self, asked: &[Id], cx: Context<'_>) -> Option<Tuple> {
        let (&number, ids) = asked.split_first()?;
        let question = self.0.get(number as usize)?;
        match &question.kind {
            QuestionKind::Holds(expr) => {
                let holds = Scope::of(cx, &question.bindings(ids)).holds(expr);
                if holds { Some(Tuple::new()) } else { None }
            }
            QuestionKind::Value(expr) => {
                let value = Scope::of(cx, &question.bindings(ids)).term(expr)?;
                Some(Tuple::from_slice(&[value]))
            }
            QuestionKind::Aggregate { relation, keys, aggregates } => {
                let results = question.aggregate(aggregates, ids, cx)?;
                let columns = ids[..*keys].iter().copied().chain(results);
                Some(tuple_of(&Fact::new(*relation, columns)))
            }
            QuestionKind::Negation => None,
        }
    }
}

impl ServerQuestion {
    fn bindings(&self, ids: &[Id]) -> Vec<Id> {
        let mut values = vec![UNBOUND; self.width];
        bind_columns(&self.vars, ids, &mut values);
        values
    }

    /// The value of each aggregate over the matches, which lie end to end in `ids`.
    fn aggregate(&self, aggregates: &[Aggregate], ids: &[Id], cx: Context<'_>) -> Option<Vec<Id>> {
        let mut group = RuleGroups::new(aggregates, cx);
        let columns = self.vars.len();
        // A body with no variable has one match.
        let matches = ids.len().checked_div(columns).unwrap_or(1);
        for number in 0..matches {
            let values = self.bindings(&ids[number * columns..][..columns]);
            group.add(Row::new(), &values).ok()?;
        }
        let mut answer = None;
        group.finish(|_, results| answer = Some(results)).ok()?;
        answer
    }
}
