//! The state of translating a syntax tree into operators. It numbers the variables and looks up the terms.

use super::operator::Operator;
use super::part::{Part, Vars};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::sparql::warnings::{EARLY_ALIAS, QueryWarnings, UNBOUND_VARIABLE};
use crate::syntax::{Arg, Assignment, Constant, Expr, MOST_PARTS, Name, Node, Op, Symbols, Var};
use crate::terms::id::Id;
use crate::terms::{Map, Terms};

pub struct Translator<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    pub symbols: &'a Symbols<'a>,
    pub warnings: &'a QueryWarnings,
    /// The variables in scope. Blank nodes of patterns are variables too.
    pub scope: Map<Name, Var>,
    pub width: usize,
    /// The patterns of `EXISTS`, each with the variables it mentions.
    pub exists: Vec<(Operator, Vars)>,
    /// Inside `EXISTS`, the variables of the solution being tested, which count as constants.
    pub given: Vars,
    pub blank_nodes: Vars,
    /// Those of the `SELECT` that is being translated.
    pub aliases: &'a [Assignment],
    /// A bound on how deep translating and running recurse.
    pub parts: usize,
}

impl<'a> Translator<'a> {
    pub fn new(
        terms: &'a Terms,
        symbols: &'a Symbols<'a>,
        warnings: &'a QueryWarnings,
        budget: &'a Budget,
    ) -> Self {
        Self {
            terms,
            budget,
            symbols,
            warnings,
            scope: Map::default(),
            width: 0,
            exists: Vec::new(),
            given: Vars::new(),
            blank_nodes: Vars::new(),
            aliases: &[],
            parts: 0,
        }
    }

    pub fn count_parts(&mut self, more: usize) -> Result<()> {
        // A part may copy its sets of variables.
        self.budget.finish(self.budget.work(self.width * size_of::<Var>()))?;
        self.parts += more;
        if self.parts > MOST_PARTS {
            return Err(Error::input(format!(
                "a query joins or nests at most {MOST_PARTS} patterns, operators and functions"
            )));
        }
        Ok(())
    }

    pub fn fresh(&mut self) -> Var {
        self.width += 1;
        self.width - 1
    }

    pub fn variable(&mut self, name: Name) -> Var {
        self.scope.get(&name).copied().unwrap_or_else(|| {
            let var = self.fresh();
            self.scope.insert(name, var);
            var
        })
    }

    pub fn constant(&self, constant: Constant) -> Id {
        self.terms.intern(self.symbols.key(constant))
    }

    pub fn node(&mut self, node: Node) -> Arg {
        match node {
            Node::Constant(constant) => Arg::Const(self.constant(constant)),
            Node::Variable(name) => Arg::Var(self.variable(name)),
            Node::Blank(name) => {
                let var = self.variable(name);
                self.blank_nodes.insert(var);
                Arg::Var(var)
            }
        }
    }

    /// A variable whose value is read where only the `visible` ones can have one. Warns if it is not among them.
    pub fn read_variable(&mut self, name: Name, visible: &Vars) -> Var {
        let var = self.variable(name);
        if !visible.contains(&var) && !self.given.contains(&var) && !self.warnings.is_full() {
            let is_alias = self.aliases.iter().any(|alias| alias.variable == name);
            let kind = if is_alias { EARLY_ALIAS } else { UNBOUND_VARIABLE };
            self.warnings.note(kind, format_args!("?{}", self.symbols.name(name)));
        }
        var
    }

    pub fn read_node(&mut self, node: Node, visible: &Vars) -> Arg {
        match node {
            Node::Variable(name) => Arg::Var(self.read_variable(name, visible)),
            _ => self.node(node),
        }
    }

    /// Hides those of the variables that the operator `read`s which its own solutions may leave unbound.
    pub fn isolate(&self, mut part: Part, read: Vars) -> Part {
        let hidden: Vec<Var> = read
            .iter()
            .copied()
            .filter(|var| !part.certain.contains(var) && !self.given.contains(var))
            .collect();
        part.mentioned.extend(read);
        if hidden.is_empty() { part } else { part.wrap(|inner| Operator::Isolate(hidden, inner)) }
    }

    pub fn vars_of(&self, expr: &Expr) -> Vars {
        let mut vars: Vars = expr.vars().into_iter().collect();
        expr.walk(&mut |expr| {
            if let Expr::Call(Op::Exists(pattern), _) = expr {
                vars.extend(&self.exists[*pattern].1);
            }
        });
        vars
    }
}
