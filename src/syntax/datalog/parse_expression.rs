//! The parser of expressions in rules, by precedence climbing.

use super::parse::Parser;
use crate::error::Result;
use crate::syntax::arg::Arg;
use crate::syntax::expression::{BUILT_IN_FUNCTIONS, Expr, FUNCTIONS, INFIX, Op, PREFIX};
use crate::terms::key::Parts;
use crate::terms::vocabulary::XSD;
use spargebra::algebra::Function;

/// Expressions are parsed, evaluated and dropped by recursion.
const DEEPEST: usize = 100;

const COMPARISON: u8 = 3;

const CASTS: [&str; 9] =
    ["string", "boolean", "integer", "decimal", "float", "double", "dateTime", "date", "time"];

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
        if let Some((name, op, fewest, most)) = FUNCTIONS
            .iter()
            .chain(BUILT_IN_FUNCTIONS.iter().filter(|_| self.is_built_in))
            .find(|function| word.eq_ignore_ascii_case(function.0))
        {
            self.lexer.advance(word.len());
            let operands = self.operands(depth)?;
            if !(*fewest..=*most).contains(&operands.len()) {
                let wanted = if fewest == most {
                    fewest.to_string()
                } else {
                    format!("{fewest} or {}", fewest + 1)
                };
                return Err(
                    start.error(format!("{name} takes {wanted} arguments, not {}", operands.len()))
                );
            }
            return Ok(Expr::Call(op.clone(), operands));
        }
        match word.to_uppercase().as_str() {
            "" | "TRUE" | "FALSE" => {}
            "NOW" | "RAND" | "UUID" | "STRUUID" | "BNODE" => {
                return Err(start.error(format!("{word} gives another result each time, so a rule cannot use it; SKOLEM makes stable nodes")));
            }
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
        match (self.terms.parts(name), self.operands(depth)?) {
            (Parts::Iri(iri), operands)
                if operands.len() == 1
                    && iri.strip_prefix(XSD).is_some_and(|name| CASTS.contains(&name)) =>
            {
                Ok(Expr::Call(
                    Op::Function(Function::Custom(oxrdf::NamedNode::new_unchecked(iri))),
                    operands,
                ))
            }
            _ => Err(start.error(format!(
                "the only functions named by an IRI are the casts of one argument to xsd:{}",
                CASTS.join(", xsd:")
            ))),
        }
    }
}
