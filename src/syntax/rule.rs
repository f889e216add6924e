//! The syntax tree of rules.

use super::arg::{Arg, Var};
use super::expression::Expr;
use crate::store::{Fact, Row};
use crate::terms::id::{self, ANY, Id, PADDING};
use crate::values::AggregateFunction;
use smallvec::SmallVec;

/// A triple pattern, whose relation is its predicate, or an atom of a helper relation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub relation: Arg,
    /// Padded to two with the constant `PADDING`.
    pub args: SmallVec<[Arg; 2]>,
}

impl Atom {
    pub fn triple(s: Arg, p: Arg, o: Arg) -> Self {
        Self { relation: p, args: SmallVec::from_buf([s, o]) }
    }

    pub fn helper(relation: Id, args: impl IntoIterator<Item = Arg>) -> Self {
        let mut args: SmallVec<_> = args.into_iter().collect();
        args.resize(args.len().max(2), Arg::Const(PADDING));
        Self { relation: Arg::Const(relation), args }
    }

    pub fn helper_over(relation: Id, vars: &[Var]) -> Self {
        Self::helper(relation, vars.iter().map(|&var| Arg::Var(var)))
    }

    /// The atom with a variable for each place of the goal that is `ANY`, numbered by the place.
    pub fn of_goal(goal: &Fact) -> Self {
        let mut places = [goal.relation].into_iter().chain(goal.row.iter().copied()).enumerate();
        let arg = |(place, id)| if id == ANY { Arg::Var(place) } else { Arg::Const(id) };
        Self { relation: places.next().map_or(Arg::Var(0), arg), args: places.map(arg).collect() }
    }

    pub fn is_helper(&self) -> bool {
        self.relation.constant().is_some_and(id::is_helper)
    }

    /// Whether facts of the relation may match it.
    pub fn may_read(&self, relation: Id) -> bool {
        match self.relation {
            Arg::Const(named) => named == relation,
            Arg::Var(_) => !id::is_helper(relation),
        }
    }

    /// The relation, then the arguments.
    pub fn places(&self) -> impl Iterator<Item = Arg> {
        [self.relation].into_iter().chain(self.args.iter().copied())
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.places().filter_map(Arg::var)
    }

    pub fn has(&self, var: Var) -> bool {
        self.vars().any(|other| other == var)
    }

    pub fn map(&self, f: &impl Fn(Var) -> Arg) -> Self {
        let map = |arg: &Arg| arg.var().map_or(*arg, f);
        Self { relation: map(&self.relation), args: self.args.iter().map(map).collect() }
    }

    /// The atom under `row`. Unbound variables give `ANY`, so that it is a pattern.
    #[inline]
    pub fn fact(&self, row: &[Id]) -> Fact {
        let columns = match self.args[..] {
            [s, o] => Row::from_buf_and_len([s.value(row), o.value(row), PADDING, PADDING], 2),
            _ => self.args.iter().map(|arg| arg.value(row)).collect(),
        };
        Fact { relation: self.relation.value(row), row: columns }
    }

    /// Extends `row` so that the atom is this fact, if it can be. A failure may leave bindings behind.
    #[inline]
    pub fn unify(&self, relation: Id, columns: &[Id], row: &mut [Id]) -> bool {
        self.is_helper() == id::is_helper(relation)
            && self.relation.unify(relation, row)
            && self.args.iter().zip(columns).all(|(arg, &id)| arg.unify(id, row))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Filter(Expr),
    /// Tests for the same term if the target is bound already.
    Bind(Expr, Arg),
    /// No match of the body agrees with the `outer` variables.
    Not {
        outer: Vec<Var>,
        body: Body,
    },
}

impl Condition {
    /// The variables that must be bound before it can be evaluated.
    pub fn inputs(&self) -> Vec<Var> {
        match self {
            Self::Filter(expr) | Self::Bind(expr, _) => expr.vars(),
            Self::Not { outer, .. } => outer.clone(),
        }
    }

    pub fn output(&self) -> Option<Var> {
        match self {
            Self::Bind(_, target) => target.var(),
            _ => None,
        }
    }
}

/// A conjunction, in no particular order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Body {
    pub atoms: Vec<Atom>,
    pub conditions: Vec<Condition>,
}

impl Body {
    pub fn of(atoms: impl IntoIterator<Item = Atom>) -> Self {
        Self { atoms: atoms.into_iter().collect(), conditions: Vec::new() }
    }

    pub fn extend(&mut self, other: Self) {
        self.atoms.extend(other.atoms);
        self.conditions.extend(other.conditions);
    }

    /// In order, each once, without those local to a negation.
    pub fn vars(&self) -> Vec<Var> {
        let of_conditions =
            self.conditions.iter().flat_map(|c| c.inputs().into_iter().chain(c.output()));
        let mut vars: Vec<Var> =
            self.atoms.iter().flat_map(Atom::vars).chain(of_conditions).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// Takes those of the conditions whose inputs are bound here, and returns the variables that then are.
    pub fn take_ready(&mut self, waiting: &mut Vec<Condition>) -> Vec<Var> {
        loop {
            let bound = self.vars();
            let is_ready =
                |condition: &Condition| condition.inputs().iter().all(|var| bound.contains(var));
            let Some(ready) = waiting.iter().position(is_ready) else { return bound };
            self.conditions.push(waiting.remove(ready));
        }
    }

    /// The atoms under `NOT`.
    pub fn negated_atoms(&self) -> impl Iterator<Item = &Atom> + Clone {
        self.negations().flat_map(|negation| &negation.atoms)
    }

    pub fn negations(&self) -> impl Iterator<Item = &Self> + Clone {
        self.conditions.iter().filter_map(|condition| match condition {
            Condition::Not { body, .. } => Some(body),
            _ => None,
        })
    }

    pub fn map(&self, f: &impl Fn(Var) -> Arg) -> Self {
        let condition = |condition: &Condition| match condition {
            Condition::Filter(expr) => Condition::Filter(expr.map(f)),
            Condition::Bind(expr, target) => {
                Condition::Bind(expr.map(f), target.var().map_or(*target, f))
            }
            Condition::Not { outer, body } => Condition::Not {
                outer: outer.iter().filter_map(|&var| f(var).var()).collect(),
                body: body.map(f),
            },
        };
        let atoms = self.atoms.iter().map(|atom| atom.map(f)).collect();
        Self { atoms, conditions: self.conditions.iter().map(condition).collect() }
    }
}

/// One aggregate function over a group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Aggregate<Leaf = Arg> {
    pub function: AggregateFunction,
    pub distinct: bool,
    /// Absent for `COUNT(*)`.
    pub expr: Option<Expr<Leaf>>,
}

impl Aggregate {
    /// Whether a count of the rows is not enough.
    pub fn keeps_values(&self) -> bool {
        self.expr.is_some() && (self.distinct || self.function != AggregateFunction::Count)
    }
}

/// An `AGGREGATE(…)` in a rule's body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AggregateAtom {
    /// All its variables are local.
    pub body: Body,
    pub groups: Vec<Var>,
    pub aggregates: Vec<Aggregate>,
    /// The rule's variables for the groups and then for the aggregates.
    pub outputs: Vec<Var>,
}

/// Atoms that hold of every member of an RDF list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Each {
    pub member: Var,
    pub list: Var,
    /// The ends of a path. In `atoms` they are the ends of one member's link of it.
    pub path: Option<(Var, Var)>,
    pub atoms: Vec<Atom>,
}

/// What a rule is besides its logic.
#[derive(Clone, Debug)]
pub struct Origin {
    pub name: String,
    /// The name of each variable.
    pub variables: Vec<String>,
    pub is_built_in: bool,
    /// The body only finds out which terms are in use, and the head is true of any term. Such a
    /// rule makes nothing depend on anything when rules are stratified.
    pub is_ambient: bool,
}

impl Origin {
    /// The atoms that a violation of the rule names. The helpers of a rule set mean nothing to users,
    /// so they count only in a body that has nothing else.
    pub fn shown_atoms<'a>(&self, body: &'a Body) -> impl Iterator<Item = &'a Atom> + use<'a> {
        let shows_helpers = !self.is_built_in || body.atoms.iter().all(Atom::is_helper);
        body.atoms.iter().filter(move |atom| shows_helpers || !atom.is_helper())
    }

    /// For a fact that the compiler adds to a program.
    pub fn built_in(name: &str) -> Self {
        Self { name: name.into(), variables: Vec::new(), is_built_in: true, is_ambient: false }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub origin: Origin,
    /// None for `FALSE`: each match of the body is a violation.
    pub heads: Vec<Atom>,
    pub body: Body,
    pub aggregate_atoms: Vec<AggregateAtom>,
    pub each: Option<Each>,
}

impl Rule {
    /// All that decides what it derives.
    pub fn logic(&self) -> impl Eq + std::hash::Hash {
        (&self.heads, &self.body, &self.aggregate_atoms, &self.each)
    }
}
