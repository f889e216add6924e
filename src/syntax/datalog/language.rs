//! What the expressions of rules have of their own.

use super::parse::Parser;
use crate::error::Result;
use crate::syntax::arg::Arg;
use crate::syntax::expression::{BUILT_IN_OPS, Expr, NamedOp, Op, RULE_OPS, SPARQL_OPS};
use crate::syntax::lexer::{Lexer, TextKind};
use crate::syntax::parse_expression::{Language, check_arity};
use crate::values::{Function, TermFunction};

impl<'a> Language<'a> for Parser<'a> {
    type Leaf = Arg;
    const TALLEST: usize = TextKind::Datalog.deepest();
    const CHAINS_COMPARISONS: bool = true;
    const OWN_OPERANDS: &'static [&'static str] = &[];

    fn lexer(&mut self) -> &mut Lexer<'a> {
        &mut self.lexer
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.lexer.eat_keyword(keyword)
    }

    fn leaf(&mut self) -> Result<Arg> {
        self.arg()
    }

    fn own_operand(&mut self) -> Result<Option<Expr>> {
        if self.lexer.is_at_keyword("EXISTS") || self.lexer.is_at_keyword("NOT") {
            return Err(self
                .lexer
                .error("a rule negates outside FILTER: NOT EXISTS ?v IN (atoms)"));
        }
        Ok(None)
    }

    fn named_ops(&self) -> impl Iterator<Item = &'static NamedOp> {
        let of_rule_sets = if self.is_built_in { BUILT_IN_OPS } else { &[] };
        SPARQL_OPS.iter().chain(RULE_OPS).chain(of_rule_sets)
    }

    fn function_of(&mut self, iri: Arg, arguments: usize) -> Result<Function, String> {
        let iri = iri.constant().and_then(|iri| self.terms.parts(iri).text());
        let Some(function) = iri.and_then(Function::of_iri) else {
            return Err("the only functions named by an IRI are the casts, such as xsd:integer, and XPath's math: functions".into());
        };
        check_arity(&function.name(), function.arity(), arguments)?;
        Ok(function)
    }

    fn check_call(&mut self, op: &Op, _: &[Expr]) -> Result<(), String> {
        match *op {
            Op::Function(function)
                if function.is_volatile() || function == Function::Term(TermFunction::Now) =>
            {
                Err(format!(
                    "{} gives another result each time, so a rule cannot use it; SKOLEM makes stable nodes",
                    function.name()
                ))
            }
            _ => Ok(()),
        }
    }
}
