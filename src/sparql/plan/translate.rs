//! From `spargebra`'s algebra to operators: numbers the variables, orders the parts of joins, and
//! moves filters into the patterns that they test.

use super::operator::{Common, Grouping, Operator, Path, Patterns, SolutionTable};
use crate::error::{Error, Result};
use crate::sparql::warnings::{QueryWarnings, SKIPPED_SERVICE};
use crate::syntax::{Arg, Atom, Body, Condition, Expr, MOST_PARTS, Op, Var};
use crate::terms::id::{self, Id, UNBOUND};
use crate::terms::key::Parts;
use crate::terms::{Map, Terms};
use oxrdf::{TermRef, Variable};
use spargebra::algebra::{GraphPattern, OrderExpression, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};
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
    fn leaf(operator: Operator, vars: impl IntoIterator<Item = Var>) -> Self {
        let vars: Vars = vars.into_iter().collect();
        Self { operator, certain: vars.clone(), possible: vars.clone(), mentioned: vars }
    }

    fn wrap(self, wrap: impl FnOnce(Box<Operator>) -> Operator) -> Self {
        Self { operator: wrap(Box::new(self.operator)), ..self }
    }
}

pub struct Translator<'a> {
    pub terms: &'a Terms,
    /// The variables in scope. Blank nodes of patterns are variables too, named `_:label`.
    scope: Map<String, Var>,
    pub width: usize,
    /// The patterns of `EXISTS`, each with the variables it mentions.
    pub exists: Vec<(Operator, Vars)>,
    /// Inside `EXISTS`, the variables of the solution being tested, which count as constants.
    pub given: Vars,
    blank_nodes: Vars,
    /// A bound on how deep translating and running recurse.
    pub parts: usize,
    pub warnings: QueryWarnings,
}

impl<'a> Translator<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        Self {
            terms,
            scope: Map::default(),
            width: 0,
            exists: Vec::new(),
            given: Vars::new(),
            blank_nodes: Vars::new(),
            parts: 0,
            warnings: QueryWarnings::default(),
        }
    }

    pub fn count_parts(&mut self, more: usize) -> Result<()> {
        self.parts += more;
        if self.parts > MOST_PARTS {
            return Err(Error::input(format!(
                "a query joins or nests at most {MOST_PARTS} patterns, operators and functions"
            )));
        }
        Ok(())
    }

    fn fresh(&mut self) -> Var {
        self.width += 1;
        self.width - 1
    }

    fn named(&mut self, name: &str) -> Var {
        self.scope.get(name).copied().unwrap_or_else(|| {
            let var = self.fresh();
            self.scope.insert(name.into(), var);
            var
        })
    }

    pub fn variable(&mut self, variable: &Variable) -> Var {
        self.named(variable.as_str())
    }

    pub fn constant<'t>(&self, term: impl Into<TermRef<'t>>) -> Id {
        self.terms.intern(&Parts::from_term(term.into()).key())
    }

    pub fn term(&mut self, term: &TermPattern) -> Arg {
        match term {
            TermPattern::NamedNode(iri) => Arg::Const(self.constant(iri)),
            TermPattern::Literal(literal) => Arg::Const(self.constant(literal)),
            TermPattern::Variable(variable) => Arg::Var(self.variable(variable)),
            TermPattern::BlankNode(node) => {
                let var = self.named(&node.to_string());
                self.blank_nodes.insert(var);
                Arg::Var(var)
            }
        }
    }

    pub fn name(&mut self, name: &NamedNodePattern) -> Arg {
        match name {
            NamedNodePattern::NamedNode(iri) => Arg::Const(self.constant(iri)),
            NamedNodePattern::Variable(variable) => Arg::Var(self.variable(variable)),
        }
    }

    /// Translates a whole query's pattern, and returns the variables that it projects.
    pub fn query<'p>(
        &mut self,
        pattern: &'p GraphPattern,
    ) -> Result<(Operator, Option<&'p [Variable]>)> {
        Ok((self.modifiers(pattern, usize::MAX)?.operator, projection(pattern)))
    }

    pub fn pattern(&mut self, pattern: &GraphPattern) -> Result<Part> {
        self.count_parts(1)?;
        Ok(match pattern {
            GraphPattern::Bgp { patterns } => {
                // A plan grows with the square of its patterns.
                self.count_parts(patterns.len().saturating_sub(1) * 5)?;
                let atoms = patterns.iter().map(|t| {
                    Atom::triple(
                        self.term(&t.subject),
                        self.name(&t.predicate),
                        self.term(&t.object),
                    )
                });
                patterns_part(Body::of(atoms.collect::<Vec<_>>()))
            }
            GraphPattern::Path { subject, path, object } => {
                let (from, to) = (self.term(subject), self.term(object));
                Part::leaf(
                    Operator::Path(from, self.path(path)?, to),
                    from.var().into_iter().chain(to.var()),
                )
            }
            GraphPattern::Join { .. } => join(self.operands(pattern, true)?),
            GraphPattern::Union { .. } => {
                let parts = self.operands(pattern, false)?;
                let all = |vars: fn(&Part) -> &Vars| {
                    parts.iter().flat_map(vars).copied().collect::<Vars>()
                };
                let (possible, mentioned) =
                    (all(|part| &part.possible), all(|part| &part.mentioned));
                let certain = possible
                    .iter()
                    .copied()
                    .filter(|var| parts.iter().all(|part| part.certain.contains(var)))
                    .collect();
                Part {
                    operator: Operator::Union(
                        parts.into_iter().map(|part| part.operator).collect(),
                    ),
                    certain,
                    possible,
                    mentioned,
                }
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let (mut left, mut right) = (self.pattern(left)?, self.pattern(right)?);
                left.possible.extend(&right.possible);
                let filter = expression
                    .as_ref()
                    .map(|expression| self.expression(expression, &left.possible))
                    .transpose()?;
                right.mentioned.extend(filter.iter().flat_map(|filter| self.vars_of(filter)));
                self.isolate(
                    left.wrap(|left| Operator::Optional(left, Box::new(right.operator), filter)),
                    right.mentioned,
                )
            }
            GraphPattern::Minus { left, right } => {
                let (left, right) = (self.pattern(left)?, self.pattern(right)?);
                let read: Vars = left.possible.intersection(&right.possible).copied().collect();
                let common = Common {
                    all: read.iter().copied().collect(),
                    certain: read.intersection(&right.certain).copied().collect(),
                };
                self.isolate(
                    left.wrap(|left| Operator::Minus(left, Box::new(right.operator), common)),
                    read,
                )
            }
            GraphPattern::Filter { expr, inner } => {
                let mut part = self.pattern(inner)?;
                let mut conjuncts = match self.expression(expr, &part.possible)? {
                    Expr::Call(Op::And, conjuncts) => conjuncts,
                    other => vec![other],
                };
                conjuncts.retain(|filter| {
                    !(is_movable(filter) && push_down(&mut part.operator, filter))
                });
                if conjuncts.is_empty() {
                    return Ok(part);
                }
                let filter = Expr::Call(Op::And, conjuncts);
                let read = self.vars_of(&filter);
                self.isolate(part.wrap(|inner| Operator::Filter(inner, filter)), read)
            }
            GraphPattern::Extend { inner, variable, expression } => {
                let mut part = self.pattern(inner)?;
                let (expr, var) =
                    (self.expression(expression, &part.possible)?, self.variable(variable));
                let read = self.vars_of(&expr);
                part.possible.insert(var);
                part.mentioned.insert(var);
                if let Expr::Arg(Arg::Const(_)) = expr {
                    part.certain.insert(var);
                }
                self.isolate(part.wrap(|inner| Operator::Extend(inner, var, expr)), read)
            }
            GraphPattern::Graph { name, inner } => {
                let (name, mut part) = (self.name(name), self.pattern(inner)?);
                [&mut part.certain, &mut part.possible, &mut part.mentioned]
                    .into_iter()
                    .for_each(|vars| vars.extend(name.var()));
                part.wrap(|inner| Operator::Graph(name, inner))
            }
            GraphPattern::Values { variables, bindings } => {
                let vars: Vec<Var> =
                    variables.iter().map(|variable| self.variable(variable)).collect();
                let id = |term: &Option<GroundTerm>| match term {
                    Some(GroundTerm::NamedNode(iri)) => self.constant(iri),
                    Some(GroundTerm::Literal(literal)) => self.constant(literal),
                    None => UNBOUND,
                };
                let table = SolutionTable::new(
                    vars.clone(),
                    bindings.iter().map(|row| row.iter().map(id).collect()).collect(),
                );
                let certain = (0..vars.len())
                    .filter(|&n| table.rows.iter().all(|row| row[n] != UNBOUND))
                    .map(|n| vars[n])
                    .collect();
                Part { certain, ..Part::leaf(Operator::Values(table), vars) }
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                let part = self.pattern(inner)?;
                let keys: Vec<Var> =
                    variables.iter().map(|variable| self.variable(variable)).collect();
                let mut translated = Vec::new();
                for (variable, aggregate) in aggregates {
                    translated.push((
                        self.variable(variable),
                        self.aggregate(aggregate, &part.possible)?,
                    ));
                }
                let vars: Vars = keys
                    .iter()
                    .copied()
                    .chain(translated.iter().map(|aggregate| aggregate.0))
                    .collect();
                let certain =
                    keys.iter().copied().filter(|key| part.certain.contains(key)).collect();
                let visible = part.possible.difference(&self.blank_nodes).copied().collect();
                let operator = Operator::Group(
                    Box::new(part.operator),
                    Grouping { keys, aggregates: translated, visible },
                );
                Part { certain, ..Part::leaf(operator, vars) }
            }
            GraphPattern::Service { name, silent: false, .. } => {
                return Err(Error::input(format!(
                    "SERVICE {name} is refused: the server opens no outside connection"
                )));
            }
            // A failed SERVICE SILENT is one solution that binds nothing.
            GraphPattern::Service { name, .. } => {
                self.warnings.note(SKIPPED_SERVICE, name);
                patterns_part(Body::default())
            }
            _ => self.subquery(pattern)?,
        })
    }

    /// The operands of a run of joins, or of unions.
    fn operands(&mut self, pattern: &GraphPattern, of_join: bool) -> Result<Vec<Part>> {
        let (mut parts, mut pending) = (Vec::new(), vec![pattern]);
        let start = self.parts;
        let mut most = start;
        while let Some(pattern) = pending.pop() {
            // The branches of a union run one after another, so only the largest counts.
            if !of_join {
                most = most.max(std::mem::replace(&mut self.parts, start));
            }
            match (pattern, of_join) {
                (GraphPattern::Join { left, right }, true)
                | (GraphPattern::Union { left, right }, false) => pending.extend([&**right, left]),
                _ => parts.push(self.pattern(pattern)?),
            }
        }
        self.parts = self.parts.max(most);
        Ok(parts)
    }

    /// Variables that a subquery does not project are its own.
    fn subquery(&mut self, pattern: &GraphPattern) -> Result<Part> {
        let projected = projection(pattern).unwrap_or_default();
        let inner: Map<String, Var> = projected
            .iter()
            .map(|variable| (variable.as_str().into(), self.variable(variable)))
            .collect();
        let vars: Vars = inner.values().copied().collect();
        let outer = (std::mem::replace(&mut self.scope, inner), std::mem::take(&mut self.given));
        let part = self.modifiers(pattern, usize::MAX);
        (self.scope, self.given) = outer;
        let part = part?;
        let operator = Operator::Subquery(
            vars.iter().copied().collect(),
            Box::new(part.operator),
            Default::default(),
        );
        Ok(Part {
            certain: part.certain.intersection(&vars).copied().collect(),
            ..Part::leaf(operator, vars)
        })
    }

    /// The solution modifiers of one query, of whose solutions only the first `needed` are used.
    fn modifiers(&mut self, pattern: &GraphPattern, needed: usize) -> Result<Part> {
        Ok(match pattern {
            GraphPattern::Slice { inner, start, length } => {
                let length = length.unwrap_or(usize::MAX);
                self.modifiers(inner, start.saturating_add(length))?
                    .wrap(|inner| Operator::Slice(inner, *start, length))
            }
            GraphPattern::Distinct { inner } => {
                let vars = projection(inner)
                    .unwrap_or_default()
                    .iter()
                    .map(|variable| self.variable(variable))
                    .collect();
                self.modifiers(inner, usize::MAX)?.wrap(|inner| Operator::Distinct(inner, vars))
            }
            GraphPattern::Reduced { inner } => self.modifiers(inner, needed)?,
            GraphPattern::Project { inner, .. }
                if matches!(**inner, GraphPattern::OrderBy { .. }) =>
            {
                self.modifiers(inner, needed)?
            }
            GraphPattern::Project { inner, .. } => self.pattern(inner)?,
            GraphPattern::OrderBy { inner, expression } => {
                let part = self.pattern(inner)?;
                let key = |order: &OrderExpression| {
                    let (OrderExpression::Asc(by) | OrderExpression::Desc(by)) = order;
                    Ok((
                        self.expression(by, &part.possible)?,
                        matches!(order, OrderExpression::Desc(_)),
                    ))
                };
                let keys = expression.iter().map(key).collect::<Result<_>>()?;
                part.wrap(|inner| Operator::Order(inner, keys, needed))
            }
            _ => self.pattern(pattern)?,
        })
    }

    /// Hides those of the variables that the operator `read`s which its own solutions may leave unbound.
    fn isolate(&self, mut part: Part, read: Vars) -> Part {
        let hidden: Vec<Var> = read
            .iter()
            .copied()
            .filter(|var| !part.certain.contains(var) && !self.given.contains(var))
            .collect();
        part.mentioned.extend(read);
        if hidden.is_empty() { part } else { part.wrap(|inner| Operator::Isolate(hidden, inner)) }
    }

    fn vars_of(&self, expr: &Expr) -> Vars {
        let mut vars: Vars = expr.vars().into_iter().collect();
        expr.walk(&mut |expr| {
            if let Expr::Call(Op::Exists(pattern), _) = expr {
                vars.extend(&self.exists[*pattern].1);
            }
        });
        vars
    }

    fn path(&mut self, path: &PropertyPathExpression) -> Result<Path> {
        use PropertyPathExpression as P;
        self.count_parts(1)?;
        let mut boxed = |path| self.path(path).map(Box::new);
        Ok(match path {
            P::Reverse(path) => Path::Reverse(boxed(path)?),
            P::Sequence(a, b) => Path::Sequence(boxed(a)?, boxed(b)?),
            P::Alternative(a, b) => Path::Either(boxed(a)?, boxed(b)?),
            P::ZeroOrMore(path) => Path::Repeat { path: boxed(path)?, zero: true, many: true },
            P::OneOrMore(path) => Path::Repeat { path: boxed(path)?, zero: false, many: true },
            P::ZeroOrOne(path) => Path::Repeat { path: boxed(path)?, zero: true, many: false },
            P::NamedNode(iri) => Path::Link(self.constant(iri)),
            P::NegatedPropertySet(iris) => {
                Path::Except(iris.iter().map(|iri| self.constant(iri)).collect())
            }
        })
    }
}

fn projection(pattern: &GraphPattern) -> Option<&[Variable]> {
    match pattern {
        GraphPattern::Project { variables, .. } => Some(variables),
        GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } => projection(inner),
        _ => None,
    }
}

fn patterns_part(body: Body) -> Part {
    let patterns = Patterns::new(body);
    let vars = patterns.vars.clone();
    Part::leaf(Operator::Patterns(patterns), vars)
}

/// Merges the basic graph patterns, and orders the parts so that each can look up what those
/// before it bind: stored rows first, and cross products last.
fn join(parts: Vec<Part>) -> Part {
    let (mut body, mut left) = (Body::default(), Vec::new());
    for part in parts {
        match part.operator {
            Operator::Patterns(patterns) => body.extend(patterns.body),
            _ => left.push(part),
        }
    }
    if body != Body::default() {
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

/// Whether the filter gives the same answer however often, and wherever, it is asked.
fn is_movable(filter: &Expr) -> bool {
    let mut is_movable = true;
    filter.walk(&mut |expr| match expr {
        Expr::Call(Op::Exists(_), _) => is_movable = false,
        Expr::Call(Op::Function(function), _) if function.is_volatile() => is_movable = false,
        _ => {}
    });
    is_movable
}

/// Moves the filter into a basic graph pattern that every solution passes through and that binds
/// all its variables, if there is one.
fn push_down(operator: &mut Operator, filter: &Expr) -> bool {
    match operator {
        Operator::Patterns(patterns)
            if filter.vars().iter().all(|var| patterns.vars.contains(var)) =>
        {
            // Equality with an IRI binds the variable before any pattern is looked up.
            patterns.body.conditions.push(match filter {
                Expr::Call(op @ (Op::Equal | Op::SameTerm), sides) => match sides[..] {
                    [Expr::Arg(var @ Arg::Var(_)), Expr::Arg(Arg::Const(term))]
                    | [Expr::Arg(Arg::Const(term)), Expr::Arg(var @ Arg::Var(_))]
                        if *op == Op::SameTerm || id::is_iri(term) =>
                    {
                        Condition::Bind(Expr::Arg(Arg::Const(term)), var)
                    }
                    _ => Condition::Filter(filter.clone()),
                },
                _ => Condition::Filter(filter.clone()),
            });
            true
        }
        Operator::Join(parts) => parts.iter_mut().any(|part| push_down(part, filter)),
        Operator::Optional(inner, ..)
        | Operator::Minus(inner, ..)
        | Operator::Filter(inner, _)
        | Operator::Extend(inner, ..)
        | Operator::Graph(_, inner)
        | Operator::Isolate(_, inner) => push_down(inner, filter),
        _ => false,
    }
}
