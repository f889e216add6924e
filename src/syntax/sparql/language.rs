//! What the expressions of SPARQL have of their own: `EXISTS` and the aggregates.

use super::parsed::MOST_PARTS;
use super::parser::SparqlParser;
use super::tree::{Node, Oddity};
use crate::error::Result;
use crate::syntax::expression::{AGGREGATES, Expr, NamedOp, Op, SPARQL_OPS};
use crate::syntax::lexer::Lexer;
use crate::syntax::parse_expression::{Language, check_arity, expression, primary_expression};
use crate::syntax::rule::Aggregate;
use crate::terms::key::Parts;
use crate::values::{AggregateFunction, Function, TermFunction, fault_of_call};

impl<'a> Language<'a> for SparqlParser<'a> {
    type Leaf = Node;
    const TALLEST: usize = MOST_PARTS;
    const CHAINS_COMPARISONS: bool = false;
    const OWN_OPERANDS: &'static [&'static str] =
        &["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT", "EXISTS"];

    fn lexer(&mut self) -> &mut Lexer<'a> {
        &mut self.lexer
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        SparqlParser::eat_keyword(self, keyword)
    }

    fn leaf(&mut self) -> Result<Node> {
        if self.lexer.is_at("_:") || self.lexer.is_at("[") {
            return Err(self.lexer.error("an expression cannot hold a blank node; use a variable"));
        }
        self.variable_or_constant()
    }

    fn own_operand(&mut self) -> Result<Option<Expr<Node>>> {
        if self.lexer.word().is_empty() {
            return Ok(None);
        }
        // Every call by name passes here, and may have no term in it.
        self.count_term(0)?;
        if self.lexer.is_at_keyword("DISTINCT") {
            return Err(self.lexer.error(
                "DISTINCT stands only in an aggregate, and there are none but SPARQL's own",
            ));
        }
        if self.eat_keyword("NOT") {
            self.expect_keyword("EXISTS")?;
            return Ok(Some(Expr::Call(Op::Not, vec![self.exists()?])));
        }
        if self.eat_keyword("EXISTS") {
            return self.exists().map(Some);
        }
        match AGGREGATES.into_iter().find(|(name, _)| self.lexer.is_at_keyword(name)) {
            Some((name, function)) => self.aggregate(name, function).map(Some),
            None => Ok(None),
        }
    }

    fn named_ops(&self) -> impl Iterator<Item = &'static NamedOp> {
        SPARQL_OPS.iter()
    }

    /// The grammar allows any IRI with any arguments, so a call that can have no value is not refused.
    fn function_of(&mut self, iri: Node, arguments: usize) -> Result<Function, String> {
        let Node::Constant(iri) = iri else { return Err("a function has a name or an IRI".into()) };
        let Some(function) = Parts::of(self.symbols.key(iri)).text().and_then(Function::of_iri)
        else {
            self.oddities.push(Oddity::UnknownFunction(iri));
            return Ok(Function::Unknown);
        };
        if let Err(reason) = check_arity(&function.name(), function.arity(), arguments) {
            self.oddities.push(Oddity::BadCall(reason));
            return Ok(Function::Unknown);
        }
        Ok(function)
    }

    fn check_call(&mut self, op: &Op, operands: &[Expr<Node>]) -> Result<(), String> {
        self.calls_iri |= *op == Op::Function(Function::Term(TermFunction::Iri));
        if *op == Op::Bound && !matches!(operands, [Expr::Arg(Node::Variable(_))]) {
            return Err("BOUND takes a variable".into());
        }
        // Compiling a pattern takes long enough to be worth a look at the clock.
        if let Op::Function(function @ Function::String(_)) = *op
            && self.budget.check().is_ok()
        {
            let constant = |place: usize| match operands[place] {
                Expr::Arg(Node::Constant(term)) => Some(Parts::of(self.symbols.key(term))),
                _ => None,
            };
            self.oddities
                .extend(fault_of_call(function, constant, operands.len()).map(Oddity::BadCall));
        }
        Ok(())
    }
}

impl SparqlParser<'_> {
    /// Whether an expression in brackets, or a call, is ahead.
    pub fn is_at_constraint(&self) -> bool {
        let starts_clause = ["HAVING", "VALUES"].iter().any(|keyword| self.is_at_keyword(keyword));
        let is_call = self.lexer.is_at_call() && !starts_clause && !self.is_at_keyword("ORDER");
        is_call
            || self.lexer.is_at("(")
            || self.is_at_iri()
            || self.is_at_keyword("NOT")
            || self.is_at_keyword("EXISTS")
    }

    /// An expression in brackets, or a call.
    pub fn constraint(&mut self) -> Result<Expr<Node>> {
        let start = self.lexer.clone();
        let missing = || start.expected("an expression in brackets, or a function call");
        if !self.is_at_constraint() {
            return Err(missing());
        }
        match primary_expression(self)? {
            Expr::Arg(Node::Constant(_)) if !start.is_at("(") => Err(missing()),
            expr => Ok(expr),
        }
    }

    fn exists(&mut self) -> Result<Expr<Node>> {
        // A filter does not end the basic graph pattern around it.
        let around = self.labels.current;
        let pattern = self.hidden_group()?;
        self.labels.current = around;
        self.symbols.exists.push(pattern);
        Ok(Expr::Call(Op::Exists(self.symbols.exists.len() - 1), Vec::new()))
    }

    /// Reads an aggregate, and returns the variable that stands for its result.
    fn aggregate(&mut self, name: &str, mut function: AggregateFunction) -> Result<Expr<Node>> {
        let aggregates = self.aggregates.take();
        if aggregates.is_none() && self.misplaced_aggregate.is_none() {
            self.misplaced_aggregate = Some(self.lexer.error(format!(
                "{name} can stand only in SELECT, HAVING or ORDER BY, and not inside another aggregate"
            )));
        }
        self.lexer.advance(name.len());
        self.lexer.open("(")?;
        let distinct = self.eat_keyword("DISTINCT");
        let counts_rows = function == AggregateFunction::Count && self.lexer.eat("*");
        let expr = if counts_rows { None } else { Some(expression(self)?) };
        if let AggregateFunction::Concat(separator) = &mut function {
            *separator = self.separator()?;
        }
        if self.lexer.is_at(",") {
            return Err(self.lexer.error(format!("{name} takes 1 argument")));
        }
        self.lexer.close(")")?;
        let Some(mut aggregates) = aggregates else {
            return Ok(Expr::Call(Op::Function(Function::Unknown), Vec::new()));
        };
        let aggregate = Aggregate { function, distinct, expr };
        let result = *aggregates.entry(aggregate).or_insert_with(|| self.unnamed());
        self.aggregates = Some(aggregates);
        Ok(Expr::Arg(Node::Variable(result)))
    }

    /// In a query that groups, a misplaced aggregate has always been answered, as a call with no value.
    pub fn check_aggregates(&mut self) -> Result<()> {
        match self.misplaced_aggregate.take() {
            Some(error) if self.has_grouped => {
                self.oddities.push(Oddity::BadCall(error.to_string()))
            }
            Some(error) => return Err(error),
            None => {}
        }
        Ok(())
    }

    fn separator(&mut self) -> Result<String> {
        if !self.lexer.eat(";") {
            return Ok(" ".into());
        }
        self.expect_keyword("SEPARATOR")?;
        self.lexer.expect("=")?;
        Ok(self.lexer.string()?.into_owned())
    }
}
