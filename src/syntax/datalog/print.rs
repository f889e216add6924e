//! Prints rules in the syntax that the parser reads.

use crate::syntax::arg::{Arg, Var};
use crate::syntax::expression::{Expr, INFIX, Op, PREFIX};
use crate::syntax::rule::{AggregateAtom, Atom, Body, Condition};
use crate::terms::id::{self, Id, PADDING};
use crate::terms::key::{BUILT_IN_HELPER, USERS_HELPER};
use crate::terms::vocabulary::TYPE;
use crate::terms::{Prefixes, Terms};
use crate::values::Function;

/// The key of a helper relation. Those of the rule sets and those of users never meet.
pub fn helper_key(is_built_in: bool, name: &str, arity: usize) -> String {
    let owner = if is_built_in { BUILT_IN_HELPER } else { USERS_HELPER };
    format!("{owner}{name}/{arity}")
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub terms: &'a Terms,
    pub prefixes: &'a Prefixes,
    /// The names of the variables.
    pub variables: &'a [String],
}

impl Printer<'_> {
    pub fn term(&self, id: Id) -> String {
        let key = self.terms.key(id);
        match key.rsplit_once('/').filter(|_| id::is_helper(id)) {
            Some((name, _arity)) => name[2..].into(),
            None => self.prefixes.shorten(key),
        }
    }

    pub fn rule(&self, head: &Atom, body: &Body) -> String {
        match self.body(body).as_str() {
            "" => format!("{} .", self.atom(head)),
            body => format!("{} :- {body} .", self.atom(head)),
        }
    }

    pub fn atom(&self, atom: &Atom) -> String {
        let list = |args: &[Arg]| {
            join(
                args.iter().filter(|&&arg| arg != Arg::Const(PADDING)).map(|&arg| self.arg(arg)),
                ", ",
            )
        };
        let is_name =
            |arg: Arg| arg.constant().is_some_and(|id| id::is_iri(id) || id::is_blank(id));
        match (atom.relation, &atom.args[..]) {
            (name, args) if atom.is_helper() => format!("{}({})", self.arg(name), list(args)),
            (Arg::Const(TYPE), &[member, class]) if is_name(class) => {
                format!("{}[{}]", self.arg(class), self.arg(member))
            }
            (predicate, args) if is_name(predicate) => {
                format!("{}[{}]", self.arg(predicate), list(args))
            }
            (predicate, args) => format!("[{}]", list(&[args[0], predicate, args[1]])),
        }
    }

    pub fn body(&self, body: &Body) -> String {
        let conditions = body.conditions.iter().map(|condition| self.condition(condition));
        join(body.atoms.iter().map(|atom| self.atom(atom)).chain(conditions), ", ")
    }

    pub fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Filter(expr) => format!("FILTER({})", self.expr(expr)),
            Condition::Bind(expr, target @ Arg::Var(_)) => {
                format!("BIND({} AS {})", self.expr(expr), self.arg(*target))
            }
            Condition::Bind(expr, target) => {
                format!("FILTER(sameTerm({}, {}))", self.expr(expr), self.arg(*target))
            }
            Condition::Not { outer, body } => {
                let locals = body.vars().into_iter().filter(|var| !outer.contains(var));
                match join(locals.map(|var| self.var(var)), ", ").as_str() {
                    "" => format!("NOT ({})", self.body(body)),
                    locals => format!("NOT EXISTS {locals} IN ({})", self.body(body)),
                }
            }
        }
    }

    pub fn aggregate_atom(&self, atom: &AggregateAtom) -> String {
        let mut text = format!("AGGREGATE({}", self.body(&atom.body));
        let (groups, results) = atom.outputs.split_at(atom.groups.len());
        if !groups.is_empty() {
            text += &format!(" ON {}", join(groups.iter().map(|&var| self.var(var)), " "));
        }
        for (aggregate, &result) in atom.aggregates.iter().zip(results) {
            let name = format!("{:?}", aggregate.function).to_uppercase();
            let distinct = if aggregate.distinct { "DISTINCT " } else { "" };
            let expr = aggregate.expr.as_ref().map_or_else(|| "*".into(), |expr| self.expr(expr));
            text += &format!(" BIND {name}({distinct}{expr}) AS {}", self.var(result));
        }
        text + ")"
    }

    fn expr(&self, expr: &Expr) -> String {
        let (op, operands) = match expr {
            Expr::Arg(arg) => return self.arg(*arg),
            Expr::Call(op, operands) => (op, operands),
        };
        let list =
            |operands: &[Expr]| join(operands.iter().map(|operand| self.expr(operand)), ", ");
        let operand = |operand: &Expr| match operand {
            Expr::Call(op, _) if !matches!(op, Op::Function(_)) && op.name().is_none() => {
                format!("({})", self.expr(operand))
            }
            _ => self.expr(operand),
        };
        if let Some((symbol, ..)) = INFIX.iter().find(|infix| infix.1 == *op) {
            return join(operands.iter().map(operand), &format!(" {symbol} "));
        }
        if let Some((symbol, _)) = PREFIX.iter().find(|prefix| prefix.1 == *op) {
            return format!("{symbol}{}", operand(&operands[0]));
        }
        match (op, op.name()) {
            (_, Some(name)) => format!("{name}({})", list(operands)),
            (Op::Function(cast @ Function::Cast(_)), None) => {
                format!("{}({})", self.prefixes.shorten(&cast.name()), list(operands))
            }
            (Op::Function(function), None) => format!("{}({})", function.name(), list(operands)),
            _ => format!("{} IN ({})", operand(&operands[0]), list(&operands[1..])),
        }
    }

    fn arg(&self, arg: Arg) -> String {
        match arg {
            Arg::Var(var) => self.var(var),
            Arg::Const(id) => self.term(id),
        }
    }

    fn var(&self, var: Var) -> String {
        format!("?{}", self.variables[var])
    }
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
