//! The parser of expressions in rules, by precedence climbing.

use super::parse::Parser;
use crate::error::Result;
use crate::syntax::arg::Arg;
use crate::syntax::expression::{BUILT_IN_FUNCTIONS, Expr, FUNCTIONS, INFIX, Op, PREFIX};
use crate::terms::key::Parts;
use crate::values::{Function, TermFunction, UNLIMITED};
use std::ops::RangeInclusive;

/// Expressions are parsed, evaluated and dropped by recursion.
const DEEPEST: usize = 100;

const COMPARISON: u8 = 3;

impl Parser<'_> {
    pub fn expression(&mut self) -> Result<Expr> {
        self.binary(0, 0)
    }

    /// A list of expressions in parentheses.
    pub fn operands(&mut self, depth: usize) -> Result<Vec<Expr>> {
        self.lexer.expect("(")?;
        if self.lexer.eat(")") {
            return Ok(Vec::new());
        }
        let operands = self.separated(|parser| parser.binary(0, depth + 1))?;
        self.lexer.expect(")")?;
        Ok(operands)
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn binary(&mut self, floor: u8, mut depth: usize) -> Result<Expr> {
        let mut left = self.unary(depth)?;
        loop {
            let negated = floor < COMPARISON && self.lexer.eat_keyword("not");
            if floor < COMPARISON && self.lexer.eat_keyword("in") {
                left = Expr::Call(Op::In, [vec![left], self.operands(depth)?].concat());
                if negated {
                    left = Expr::Call(Op::Not, vec![left]);
                }
            } else if negated {
                return Err(self.lexer.expected("IN"));
            } else {
                let ahead = INFIX.iter().find(|(symbol, ..)| self.lexer.rest().starts_with(symbol));
                let Some((symbol, op, precedence)) = ahead.filter(|infix| infix.2 > floor) else {
                    return Ok(left);
                };
                self.lexer.eat(symbol);
                let right = self.binary(*precedence, depth + 1)?;
                match &mut left {
                    Expr::Call(same @ (Op::Or | Op::And), operands) if same == op => {
                        operands.push(right);
                        continue;
                    }
                    _ => left = Expr::Call(op.clone(), vec![left, right]),
                }
            }
            depth = self.deeper(depth)?;
        }
    }

    fn deeper(&self, depth: usize) -> Result<usize> {
        if depth >= DEEPEST {
            return Err(self
                .lexer
                .error(format!("an expression nests at most {DEEPEST} deep; split it with BIND")));
        }
        Ok(depth + 1)
    }

    fn unary(&mut self, depth: usize) -> Result<Expr> {
        let inner = self.deeper(depth)?;
        let rest = self.lexer.rest();
        let is_number = rest.starts_with(['+', '-'])
            && rest[1..].starts_with(|c: char| c.is_ascii_digit() || c == '.');
        if !is_number
            && let Some((_, op)) = PREFIX.into_iter().find(|(symbol, _)| self.lexer.eat(symbol))
        {
            return Ok(Expr::Call(op, vec![self.unary(inner)?]));
        }
        if self.lexer.eat("(") {
            let expr = self.binary(0, inner)?;
            self.lexer.expect(")")?;
            return Ok(expr);
        }

        let start = self.lexer.clone();
        let word = self.lexer.word();
        if let Some((name, op, arity)) = self.callable(word) {
            if matches!(op, Op::Function(function) if function.is_volatile() || function == Function::Term(TermFunction::Now))
            {
                return Err(start.error(format!("{word} gives another result each time, so a rule cannot use it; SKOLEM makes stable nodes")));
            }
            self.lexer.advance(word.len());
            let operands = self.operands(depth)?;
            check_arity(&name, arity, operands.len()).map_err(|message| start.error(message))?;
            return Ok(Expr::Call(op, operands));
        }
        match word.to_uppercase().as_str() {
            "" | "TRUE" | "FALSE" => {}
            "EXISTS" | "NOT" => {
                return Err(start.error("a rule negates outside FILTER: NOT EXISTS ?v IN (atoms)"));
            }
            _ => {
                return Err(start
                    .expected("a term, a variable (with its `?`) or one of SPARQL's functions"));
            }
        }
        let arg = self.arg()?;
        let (Arg::Const(name), true) = (arg, self.lexer.rest().starts_with('(')) else {
            return Ok(Expr::Arg(arg));
        };
        let operands = self.operands(depth)?;
        let function = match self.terms.parts(name) {
            Parts::Iri(iri) => Function::of_iri(iri),
            _ => None,
        };
        let Some(function) = function else {
            return Err(start.error("the only functions named by an IRI are the casts, such as xsd:integer, and XPath's math: functions"));
        };
        check_arity(&function.name(), function.arity(), operands.len())
            .map_err(|message| start.error(message))?;
        Ok(Expr::Call(Op::Function(function), operands))
    }

    /// The name, operator and numbers of arguments of what the word calls.
    fn callable(&self, word: &str) -> Option<(String, Op, RangeInclusive<usize>)> {
        let of_rule_sets = if self.is_built_in { BUILT_IN_FUNCTIONS } else { &[] };
        if let Some((name, op, fewest, most)) =
            FUNCTIONS.iter().chain(of_rule_sets).find(|(name, ..)| word.eq_ignore_ascii_case(name))
        {
            return Some(((*name).into(), op.clone(), *fewest..=*most));
        }
        let function = Function::named(word)?;
        Some((function.name(), Op::Function(function), function.arity()))
    }
}

fn check_arity(name: &str, arity: RangeInclusive<usize>, found: usize) -> Result<(), String> {
    let wanted = match (*arity.start(), *arity.end()) {
        _ if arity.contains(&found) => return Ok(()),
        (fewest, UNLIMITED) => format!("at least {fewest}"),
        (fewest, most) if fewest == most => fewest.to_string(),
        (fewest, most) => format!("{fewest} or {most}"),
    };
    Err(format!("{name} takes {wanted} arguments, not {found}"))
}
