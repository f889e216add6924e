//! An operator with what is known of its variables, and the order in which such parts are joined.

use super::operator::{Operator, Patterns};
use crate::syntax::{Arg, Body, Var};
use std::collections::BTreeSet;

pub type Vars = BTreeSet<Var>;

/// An operator and what is known of its variables.
pub struct Part {
    pub operator: Operator,
    /// Bound in every solution.
    pub certain: Vars,
    /// Bound in some.
    pub possible: Vars,
    /// Those whose value from outside could make a difference.
    pub mentioned: Vars,
}

impl Part {
    pub fn leaf(operator: Operator, vars: impl IntoIterator<Item = Var>) -> Self {
        let vars: Vars = vars.into_iter().collect();
        Self { operator, certain: vars.clone(), possible: vars.clone(), mentioned: vars }
    }

    pub fn wrap(self, wrap: impl FnOnce(Box<Operator>) -> Operator) -> Self {
        Self { operator: wrap(Box::new(self.operator)), ..self }
    }
}

pub fn patterns_part(body: Body) -> Part {
    let patterns = Patterns::new(body);
    let vars = patterns.vars.clone();
    Part::leaf(Operator::Patterns(patterns), vars)
}

/// Merges the basic graph patterns, and orders the parts so that each can look up what those
/// before it bind: stored rows first, and cross products last.
pub fn join(mut parts: Vec<Part>) -> Part {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    let (mut body, mut left) = (Body::default(), Vec::new());
    for part in parts {
        match part.operator {
            Operator::Patterns(patterns) => body.extend(patterns.body),
            _ => left.push(part),
        }
    }
    if body != Body::default() || left.is_empty() {
        left.push(patterns_part(body));
    }
    let mut joined = Part::leaf(Operator::Join(Vec::new()), []);
    let mut operators = Vec::new();
    let rank = |part: &Part, bound: &Vars| {
        let is_known = |end: &Arg| end.var().is_none_or(|var| bound.contains(&var));
        let kind = match &part.operator {
            Operator::Values(_) | Operator::Subquery(..) => 0,
            Operator::Path(from, _, to) if is_known(from) || is_known(to) => 1,
            Operator::Path(..) => 4,
            // Its variable cannot be looked up, only tested.
            Operator::Extend(..) | Operator::Isolate(..) => 2,
            _ => 3,
        };
        (!bound.is_empty() && part.possible.is_disjoint(bound), kind)
    };
    while let Some(next) = (0..left.len()).min_by_key(|&n| rank(&left[n], &joined.possible)) {
        let part = left.remove(next);
        joined.certain.extend(part.certain);
        joined.possible.extend(part.possible);
        joined.mentioned.extend(part.mentioned);
        operators.push(part.operator);
    }
    let operator =
        if operators.len() == 1 { operators.remove(0) } else { Operator::Join(operators) };
    Part { operator, ..joined }
}

pub fn union(parts: Vec<Part>) -> Part {
    let all = |vars: fn(&Part) -> &Vars| parts.iter().flat_map(vars).copied().collect::<Vars>();
    let (possible, mentioned) = (all(|part| &part.possible), all(|part| &part.mentioned));
    let is_certain = |var: &Var| parts.iter().all(|part| part.certain.contains(var));
    let certain = possible.iter().copied().filter(is_certain).collect();
    let operator = Operator::Union(parts.into_iter().map(|part| part.operator).collect());
    Part { operator, certain, possible, mentioned }
}
