//! The grammar of the four forms of query, and of their modifiers.

use super::parser::SparqlParser;
use super::scope::ScopeStart;
use super::tree::{Assignment, Element, Form, Group, GroupBy, Name, Node, Query, Select, Triples};
use super::triples::TriplesClause;
use crate::error::Result;
use crate::syntax::expression::{Expr, Op};
use crate::syntax::lexer::excerpt;
use crate::syntax::parse_expression::expression;
use crate::terms::{Map, Set};

/// What `SELECT` lists, with its offset. It can be checked only once the rest of the query is read.
enum Selected {
    All(usize),
    Variable(Name, usize),
    Alias(Assignment, usize),
}

impl SparqlParser<'_> {
    pub fn query(&mut self) -> Result<Query> {
        self.prologue()?;
        let start = self.in_scope.start();
        let (mut select, mut selected) = (Select::default(), Vec::new());
        self.aggregates = Some(Map::default());
        let mut form = if self.eat_keyword("SELECT") {
            selected = self.select_clause(&mut select)?;
            Form::Select
        } else if self.eat_keyword("ASK") {
            Form::Ask
        } else if self.eat_keyword("CONSTRUCT") {
            Form::Construct(Vec::new())
        } else if self.eat_keyword("DESCRIBE") {
            Form::Describe(self.described()?)
        } else {
            return Err(self.expected("SELECT, ASK, CONSTRUCT or DESCRIBE"));
        };
        let has_template = matches!(form, Form::Construct(_)) && self.lexer.is_at("{");
        if has_template {
            form = Form::Construct(self.template(TriplesClause::Template)?);
            self.labels.known.clear();
        }
        let dataset = self.dataset("FROM")?;
        match &mut form {
            Form::Construct(template) if !has_template => {
                self.expect_keyword("WHERE")?;
                *template = self.template(TriplesClause::Template)?;
                let triples = Triples { plain: template.clone(), paths: Vec::new() };
                select.pattern.elements.push(Element::Triples(triples));
            }
            Form::Describe(_) if !self.is_at_keyword("WHERE") && !self.lexer.is_at("{") => {}
            _ => select.pattern = self.where_clause()?,
        }
        self.modifiers(&mut select, start)?;
        if !self.lexer.rest().is_empty() {
            return Err(self.expected(
                "the end of the query, or GROUP BY, HAVING, ORDER BY, LIMIT, OFFSET and VALUES in that order",
            ));
        }
        self.project(selected, &mut select, start)?;
        if let Form::Describe(nodes) = &mut form
            && nodes.is_empty()
        {
            nodes.extend(self.in_scope.all(start).into_iter().map(Node::Variable));
        }
        Ok(Query { form, dataset, select, base: self.base_for_calls()? })
    }

    /// What follows `SELECT` in a group. Only the variables that it projects stay in scope.
    pub fn subquery(&mut self) -> Result<Select> {
        let (mut select, start) = (Select::default(), self.in_scope.start());
        self.aggregates = Some(Map::default());
        let selected = self.select_clause(&mut select)?;
        select.pattern = self.where_clause()?;
        self.modifiers(&mut select, start)?;
        self.project(selected, &mut select, start)?;
        self.in_scope.hide(start);
        select.projection.iter().for_each(|&variable| self.in_scope.bind(variable));
        Ok(select)
    }

    fn select_clause(&mut self, select: &mut Select) -> Result<Vec<Selected>> {
        select.is_distinct = self.eat_keyword("DISTINCT");
        if !select.is_distinct {
            self.eat_keyword("REDUCED");
        }
        let offset = self.lexer.offset();
        if self.lexer.eat("*") {
            return Ok(vec![Selected::All(offset)]);
        }
        let mut selected = Vec::new();
        loop {
            let offset = self.lexer.offset();
            if self.lexer.is_at_variable() {
                selected.push(Selected::Variable(self.variable()?, offset));
            } else if self.lexer.is_at("(") {
                selected.push(Selected::Alias(self.assignment()?.0, offset));
            } else if self.lexer.is_at_call() {
                return Err(self.lexer.error(format!(
                    "an expression in SELECT needs brackets and a name: ({}(…) AS ?name)",
                    excerpt(self.lexer.word())
                )));
            } else if selected.is_empty() || self.lexer.is_at(",") {
                return Err(
                    self.expected("`*`, or variables and (… AS ?name) with no commas between")
                );
            } else {
                return Ok(selected);
            }
        }
    }

    /// Nothing, for `DESCRIBE *`.
    fn described(&mut self) -> Result<Vec<Node>> {
        if self.lexer.eat("*") {
            return Ok(Vec::new());
        }
        let mut nodes = vec![self.variable_or_iri()?];
        while self.lexer.is_at_variable() || self.is_at_iri() {
            nodes.push(self.variable_or_iri()?);
        }
        Ok(nodes)
    }

    fn where_clause(&mut self) -> Result<Group> {
        if !self.eat_keyword("WHERE") && !self.lexer.is_at("{") {
            return Err(self.expected("WHERE or `{`"));
        }
        self.group()
    }

    /// All that follows the pattern, whose variables start at `start`.
    fn modifiers(&mut self, select: &mut Select, start: ScopeStart) -> Result<()> {
        if self.eat_keyword("GROUP") {
            self.expect_keyword("BY")?;
            let aggregates = self.aggregates.take();
            select.group_by = Some(self.group_by(start)?);
            self.aggregates = aggregates;
        }
        if self.eat_keyword("HAVING") {
            select.having.push(self.constraint()?);
            while self.is_at_constraint() {
                select.having.push(self.constraint()?);
            }
        }
        if self.eat_keyword("ORDER") {
            self.expect_keyword("BY")?;
            select.order.push(self.order_key()?);
            while self.lexer.is_at_variable() || self.is_at_constraint() {
                select.order.push(self.order_key()?);
            }
        }

        if self.lexer.is_at(",") {
            return Err(self
                .lexer
                .error("no commas stand between the keys of GROUP BY or ORDER BY"));
        }
        if self.lexer.is_at_keyword("ASC") || self.lexer.is_at_keyword("DESC") {
            return Err(self.lexer.error("the direction stands before its key: ORDER BY DESC(?x)"));
        }
        select.limit = self.count_after("LIMIT")?;
        select.offset = self.count_after("OFFSET")?.unwrap_or(0);
        if select.limit.is_none() {
            select.limit = self.count_after("LIMIT")?;
        }
        for (aggregate, result) in self.aggregates.take().unwrap_or_default() {
            select.group_by.get_or_insert_default().aggregates.push((result, aggregate));
        }
        if let Some(group_by) = &mut select.group_by {
            group_by.aggregates.sort_unstable_by_key(|(result, _)| *result);
            self.in_scope.hide(start);
            let named = group_by.keys.iter().filter(|&&key| !self.symbols.name(key).is_empty());
            named.for_each(|&key| self.in_scope.bind(key));
            group_by.shadowing.retain(|shadow| {
                let is_free = !self.in_scope.has(shadow.variable, start);
                self.in_scope.bind(shadow.variable);
                is_free
            });
            self.has_grouped = true;
        }
        if self.eat_keyword("VALUES") {
            select.values = Some(self.inline_data()?);
        }
        Ok(())
    }

    fn group_by(&mut self, start: ScopeStart) -> Result<GroupBy> {
        let mut group_by = GroupBy::default();
        while group_by.keys.is_empty() || self.lexer.is_at_variable() || self.is_at_constraint() {
            let (expr, alias) = self.group_key()?;
            // A variable stays a key when it is also given another name.
            if let Expr::Arg(Node::Variable(variable)) = expr {
                group_by.keys.push(variable);
                if alias.is_none_or(|alias| alias == variable) {
                    continue;
                }
            }
            let variable = match alias {
                Some(alias) if !self.in_scope.has(alias, start) => alias,
                _ => self.unnamed(),
            };
            if let Some(alias) = alias.filter(|&alias| alias != variable) {
                let expr = Expr::Arg(Node::Variable(variable));
                group_by.shadowing.push(Assignment { expr, variable: alias });
            }
            self.in_scope.bind(variable);
            group_by.keys.push(variable);
            group_by.assignments.push(Assignment { expr, variable });
        }
        Ok(group_by)
    }

    fn group_key(&mut self) -> Result<(Expr<Node>, Option<Name>)> {
        if !self.lexer.is_at("(") {
            return Ok((self.variable_or_constraint()?, None));
        }
        self.lexer.open("(")?;
        let expr = expression(self)?;
        let alias = if self.eat_keyword("AS") { Some(self.variable()?) } else { None };
        self.lexer.close(")")?;
        Ok((expr, alias))
    }

    fn order_key(&mut self) -> Result<(Expr<Node>, bool)> {
        let is_descending = self.eat_keyword("DESC");
        let has_direction = is_descending || self.eat_keyword("ASC");
        if has_direction && !self.lexer.is_at("(") {
            return Err(self.expected("the key in brackets, as in DESC(?x)"));
        }
        Ok((self.variable_or_constraint()?, is_descending))
    }

    fn variable_or_constraint(&mut self) -> Result<Expr<Node>> {
        if self.lexer.is_at_variable() {
            return Ok(Expr::Arg(Node::Variable(self.variable()?)));
        }
        self.constraint()
    }

    /// The number after `keyword`, if that is ahead. No query has more rows than fit a word.
    fn count_after(&mut self, keyword: &str) -> Result<Option<usize>> {
        if !self.eat_keyword(keyword) {
            return Ok(None);
        }
        match self.lexer.number() {
            Some((len, "integer")) if !self.lexer.rest().starts_with(['+', '-']) => {
                Ok(Some(self.lexer.advance(len).parse().unwrap_or(usize::MAX)))
            }
            _ => Err(self.expected(&format!("a whole number after {keyword}"))),
        }
    }

    /// Checks what `SELECT` lists against the variables in scope, which start at `start`.
    fn project(
        &mut self,
        selected: Vec<Selected>,
        select: &mut Select,
        start: ScopeStart,
    ) -> Result<()> {
        const UNGROUPED: &str =
            "is not grouped; add it to GROUP BY, or use an aggregate such as SAMPLE";
        let is_grouped = select.group_by.is_some();
        let mut listed = Set::default();
        for item in selected {
            match item {
                Selected::All(offset) if is_grouped => {
                    let message =
                        "SELECT * cannot be used with GROUP BY or an aggregate; list the variables";
                    return Err(self.lexer.error_at(offset, message));
                }
                Selected::All(_) => select.projection = self.in_scope.all(start),
                Selected::Variable(variable, offset) => {
                    if is_grouped && !self.in_scope.has(variable, start) {
                        return Err(self.variable_error(variable, offset, UNGROUPED));
                    }
                    if listed.insert(variable) {
                        select.projection.push(variable);
                    }
                }
                Selected::Alias(alias, offset) => {
                    if is_grouped && let Some(variable) = self.ungrouped(&alias.expr, start) {
                        return Err(self.variable_error(variable, offset, UNGROUPED));
                    }
                    if self.in_scope.has(alias.variable, start) || !listed.insert(alias.variable) {
                        let problem =
                            "is in use already, so AS cannot assign it; choose a new variable";
                        return Err(self.variable_error(alias.variable, offset, problem));
                    }
                    self.in_scope.bind(alias.variable);
                    select.projection.push(alias.variable);
                    select.aliases.push(alias);
                }
            }
        }
        Ok(())
    }

    /// A variable whose value the expression needs, though a group has none for it.
    fn ungrouped(&self, expr: &Expr<Node>, start: ScopeStart) -> Option<Name> {
        match *expr {
            Expr::Arg(Node::Variable(variable)) => {
                let is_aggregate = self.symbols.name(variable).is_empty();
                if is_aggregate || self.in_scope.has(variable, start) {
                    None
                } else {
                    Some(variable)
                }
            }
            Expr::Arg(_) | Expr::Call(Op::Bound | Op::Coalesce, _) => None,
            Expr::Call(_, ref operands) => {
                operands.iter().find_map(|operand| self.ungrouped(operand, start))
            }
        }
    }
}
