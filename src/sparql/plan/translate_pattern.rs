//! From graph patterns to operators (SPARQL 1.1, section 18.2.2).

use super::operator::{Common, Operator, Path, SolutionTable};
use super::part::{Part, Vars, join, patterns_part, union};
use super::push_down::{is_movable, push_down};
use super::translator::Translator;
use crate::error::{Error, Result};
use crate::sparql::warnings::SKIPPED_SERVICE;
use crate::syntax::{
    Arg, Assignment, Atom, Body, Constant, Element, Expr, Group, InlineData, Node, Op,
    PropertyPath, Triples, Var,
};
use crate::terms::id::UNBOUND;
use std::mem::take;

/// What a triple pattern counts as when it has others beside it, since a plan grows with their square.
const PARTS_PER_TRIPLE: usize = 5;

impl<'a> Translator<'a> {
    pub fn group(&mut self, group: &'a Group) -> Result<Part> {
        let part = self.unfiltered(group)?;
        self.filter(part, &group.filters)
    }

    fn unfiltered(&mut self, group: &'a Group) -> Result<Part> {
        let mut parts = Vec::new();
        self.add_elements(&group.elements, &mut parts)?;
        Ok(join(parts))
    }

    /// Adds to the `parts` that are to be joined. Some elements apply to all that is before them.
    fn add_elements(&mut self, elements: &'a [Element], parts: &mut Vec<Part>) -> Result<()> {
        for element in elements {
            let part = match element {
                Element::Triples(triples) => {
                    self.add_triples(triples, parts)?;
                    continue;
                }
                Element::Group(group) if only_joins(group) => {
                    self.add_elements(&group.elements, parts)?;
                    continue;
                }
                Element::Group(group) => self.group(group)?,
                Element::Union(branches) => self.union(branches)?,
                Element::Optional(right) => self.optional(join(take(parts)), right)?,
                Element::Minus(right) => self.minus(join(take(parts)), right)?,
                Element::Bind(assignment) => self.extend(join(take(parts)), assignment)?,
                Element::Graph(name, group) => self.graph(*name, group)?,
                Element::Service { endpoint, is_silent } => self.service(*endpoint, *is_silent)?,
                Element::Values(data) => self.values(data)?,
                Element::Subquery(select) => self.subquery(select)?,
            };
            parts.push(part);
        }
        Ok(())
    }

    fn add_triples(&mut self, triples: &Triples, parts: &mut Vec<Part>) -> Result<()> {
        let follows_triples =
            parts.last().is_some_and(|last| matches!(last.operator, Operator::Patterns(_)));
        let mut atoms = Vec::with_capacity(triples.plain.len());
        for triple in &triples.plain {
            let [s, p, o] = triple.map(|node| self.node(node));
            self.add_atom(Atom::triple(s, p, o), &mut atoms)?;
        }
        for (from, path, to) in &triples.paths {
            let (from, to) = (self.node(*from), self.node(*to));
            self.add_path(from, path, to, &mut atoms, parts)?;
        }
        if !atoms.is_empty() {
            self.count_parts(if follows_triples { PARTS_PER_TRIPLE - 1 } else { 0 })?;
            parts.push(patterns_part(Body::of(atoms)));
        }
        Ok(())
    }

    fn add_atom(&mut self, atom: Atom, atoms: &mut Vec<Atom>) -> Result<()> {
        self.count_parts(if atoms.is_empty() { 1 } else { PARTS_PER_TRIPLE })?;
        atoms.push(atom);
        Ok(())
    }

    /// As much of the path as possible becomes triple patterns, which the join can order.
    fn add_path(
        &mut self,
        mut from: Arg,
        path: &PropertyPath,
        to: Arg,
        atoms: &mut Vec<Atom>,
        parts: &mut Vec<Part>,
    ) -> Result<()> {
        match path {
            PropertyPath::Link(predicate) => {
                self.add_atom(
                    Atom::triple(from, Arg::Const(self.constant(*predicate)), to),
                    atoms,
                )?;
            }
            PropertyPath::Reverse(path) => self.add_path(to, path, from, atoms, parts)?,
            PropertyPath::Sequence(steps) => {
                for (number, step) in steps.iter().enumerate() {
                    let next = if number + 1 == steps.len() { to } else { self.hidden_variable() };
                    self.add_path(from, step, next, atoms, parts)?;
                    from = next;
                }
            }
            _ => {
                let operator = Operator::Path(from, self.path(path)?, to);
                parts.push(Part::leaf(operator, from.var().into_iter().chain(to.var())));
            }
        }
        Ok(())
    }

    fn hidden_variable(&mut self) -> Arg {
        let var = self.fresh();
        self.blank_nodes.insert(var);
        Arg::Var(var)
    }

    fn path(&mut self, path: &PropertyPath) -> Result<Path> {
        self.count_parts(1)?;
        Ok(match path {
            PropertyPath::Link(iri) => Path::Link(self.constant(*iri)),
            PropertyPath::Except(iris) => {
                Path::Except(iris.iter().map(|&iri| self.constant(iri)).collect())
            }
            PropertyPath::Reverse(path) => Path::Reverse(Box::new(self.path(path)?)),
            PropertyPath::Sequence(steps) => self.pair_up(steps, Path::Sequence)?,
            PropertyPath::Either(choices) => self.pair_up(choices, Path::Either)?,
            PropertyPath::Repeat { path, zero, many } => {
                Path::Repeat { path: Box::new(self.path(path)?), zero: *zero, many: *many }
            }
        })
    }

    /// `paths` are at least two. The caller has counted the first pair.
    fn pair_up(
        &mut self,
        paths: &[PropertyPath],
        pair: fn(Box<Path>, Box<Path>) -> Path,
    ) -> Result<Path> {
        self.count_parts(paths.len() - 2)?;
        let mut paired = self.path(&paths[0])?;
        for path in &paths[1..] {
            paired = pair(Box::new(paired), Box::new(self.path(path)?));
        }
        Ok(paired)
    }

    fn union(&mut self, branches: &'a [Group]) -> Result<Part> {
        self.count_parts(1)?;
        // The branches run one after another, so only the largest counts.
        let (start, mut most) = (self.parts, self.parts);
        let mut parts = Vec::with_capacity(branches.len());
        for branch in branches {
            self.parts = start;
            parts.push(self.group(branch)?);
            most = most.max(self.parts);
        }
        self.parts = most;
        Ok(union(parts))
    }

    /// The filters of `right` also see the variables of `left`.
    fn optional(&mut self, mut left: Part, right: &'a Group) -> Result<Part> {
        self.count_parts(1)?;
        let (filters, mut right) = (&right.filters, self.unfiltered(right)?);
        left.possible.extend(&right.possible);
        let conjuncts = self.conjuncts(filters, &left.possible)?;
        let filter = if conjuncts.is_empty() { None } else { Some(Expr::Call(Op::And, conjuncts)) };
        right.mentioned.extend(filter.iter().flat_map(|filter| self.vars_of(filter)));
        let part = left.wrap(|left| Operator::Optional(left, Box::new(right.operator), filter));
        Ok(self.isolate(part, right.mentioned))
    }

    fn minus(&mut self, left: Part, right: &'a Group) -> Result<Part> {
        self.count_parts(1)?;
        let right = self.group(right)?;
        let read: Vars = left.possible.intersection(&right.possible).copied().collect();
        let common = Common {
            all: read.iter().copied().collect(),
            certain: read.intersection(&right.certain).copied().collect(),
        };
        Ok(self.isolate(
            left.wrap(|left| Operator::Minus(left, Box::new(right.operator), common)),
            read,
        ))
    }

    pub fn filter(&mut self, mut part: Part, filters: &[Expr<Node>]) -> Result<Part> {
        let mut conjuncts = self.conjuncts(filters, &part.possible)?;
        conjuncts.retain(|filter| !(is_movable(filter) && push_down(&mut part.operator, filter)));
        if conjuncts.is_empty() {
            return Ok(part);
        }
        self.count_parts(1)?;
        let filter = Expr::Call(Op::And, conjuncts);
        let read = self.vars_of(&filter);
        Ok(self.isolate(part.wrap(|inner| Operator::Filter(inner, filter)), read))
    }

    pub fn extend(&mut self, mut part: Part, assignment: &Assignment) -> Result<Part> {
        self.count_parts(1)?;
        let expr = self.expression(&assignment.expr, &part.possible)?;
        let var = self.variable(assignment.variable);
        let read = self.vars_of(&expr);
        part.possible.insert(var);
        part.mentioned.insert(var);
        if let Expr::Arg(Arg::Const(_)) = expr {
            part.certain.insert(var);
        }
        Ok(self.isolate(part.wrap(|inner| Operator::Extend(inner, var, expr)), read))
    }

    fn graph(&mut self, name: Node, group: &'a Group) -> Result<Part> {
        self.count_parts(1)?;
        let (name, mut part) = (self.node(name), self.group(group)?);
        for vars in [&mut part.certain, &mut part.possible, &mut part.mentioned] {
            vars.extend(name.var());
        }
        Ok(part.wrap(|inner| Operator::Graph(name, inner)))
    }

    fn service(&self, endpoint: Node, is_silent: bool) -> Result<Part> {
        let endpoint = match endpoint {
            Node::Constant(iri) => self.symbols.key(iri).to_owned(),
            Node::Variable(name) | Node::Blank(name) => format!("?{}", self.symbols.name(name)),
        };
        if !is_silent {
            return Err(Error::input(format!(
                "SERVICE {endpoint} is refused: the server opens no outside connection"
            )));
        }
        self.warnings.note(SKIPPED_SERVICE, endpoint);
        // A failed SERVICE SILENT is one solution that binds nothing.
        Ok(patterns_part(Body::default()))
    }

    pub fn values(&mut self, data: &InlineData) -> Result<Part> {
        self.count_parts(1)?;
        let vars: Vec<Var> = data.variables.iter().map(|&name| self.variable(name)).collect();
        let id = |cell: &Option<Constant>| cell.map_or(UNBOUND, |term| self.constant(term));
        let rows = data.rows.iter().map(|row| row.iter().map(id).collect()).collect();
        let table = SolutionTable::new(vars.clone(), rows);
        let is_full = |&column: &usize| table.rows.iter().all(|row| row[column] != UNBOUND);
        let certain = (0..vars.len()).filter(is_full).map(|column| vars[column]).collect();
        Ok(Part { certain, ..Part::leaf(Operator::Values(table), vars) })
    }
}

/// Whether the group means the same without its braces.
fn only_joins(group: &Group) -> bool {
    let reads_earlier = |element: &Element| {
        matches!(element, Element::Optional(_) | Element::Minus(_) | Element::Bind(_))
    };
    group.filters.is_empty() && !group.elements.iter().any(reads_earlier)
}
