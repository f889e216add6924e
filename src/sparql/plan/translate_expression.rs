//! From the expressions of a syntax tree to those over ids. `visible` are always the variables that the
//! solution under test may bind.

use super::part::Vars;
use super::translator::Translator;
use crate::error::Result;
use crate::syntax::{Aggregate, Expr, Node, Op};

impl Translator<'_> {
    pub fn expression(&mut self, expr: &Expr<Node>, visible: &Vars) -> Result<Expr> {
        let (op, operands) = match expr {
            Expr::Arg(node) => return Ok(Expr::Arg(self.read_node(*node, visible))),
            Expr::Call(Op::Exists(pattern), _) => return self.exists(*pattern, visible),
            Expr::Call(op, operands) => (op, operands),
        };
        // `BOUND` is a leaf when it runs.
        self.count_parts(usize::from(*op != Op::Bound))?;
        Ok(Expr::Call(op.clone(), self.operands(operands, visible)?))
    }

    fn operands(&mut self, operands: &[Expr<Node>], visible: &Vars) -> Result<Vec<Expr>> {
        let parts = self.parts;
        let mut translated = Vec::with_capacity(operands.len());
        for operand in operands {
            // Operands run one after another, so their parts do not add up.
            self.parts = parts;
            translated.push(self.expression(operand, visible)?);
        }
        Ok(translated)
    }

    /// The conditions that must all hold for the filters to.
    pub fn conjuncts(&mut self, filters: &[Expr<Node>], visible: &Vars) -> Result<Vec<Expr>> {
        let (mut conjuncts, mut pending) = (Vec::new(), self.operands(filters, visible)?);
        while let Some(filter) = pending.pop() {
            match filter {
                Expr::Call(Op::And, operands) => pending.extend(operands),
                conjunct => conjuncts.push(conjunct),
            }
        }
        conjuncts.reverse();
        Ok(conjuncts)
    }

    fn exists(&mut self, pattern: usize, visible: &Vars) -> Result<Expr> {
        self.count_parts(1)?;
        let outer = self.given.clone();
        self.given.extend(visible);
        let part = self.group(&self.symbols.exists[pattern])?;
        self.given = outer;
        self.exists.push((part.operator, part.mentioned));
        Ok(Expr::Call(Op::Exists(self.exists.len() - 1), Vec::new()))
    }

    pub fn aggregate(&mut self, aggregate: &Aggregate<Node>, visible: &Vars) -> Result<Aggregate> {
        let expr =
            aggregate.expr.as_ref().map(|expr| self.expression(expr, visible)).transpose()?;
        Ok(Aggregate { function: aggregate.function.clone(), distinct: aggregate.distinct, expr })
    }
}
