//! The grammar of graph patterns: what stands between the braces of `WHERE`.

use super::parser::SparqlParser;
use super::scope::ScopeStart;
use super::tree::{Assignment, Constant, Element, Group, InlineData, Name, Node, Triples};
use super::triples::TriplesClause;
use crate::error::Result;
use crate::syntax::parse_expression::expression;

impl SparqlParser<'_> {
    /// Its variables stay in scope.
    pub fn group(&mut self) -> Result<Group> {
        self.lexer.open("{")?;
        self.count_term(0)?;
        self.labels.start_pattern();
        let aggregates = self.aggregates.take();
        let group = if self.eat_keyword("SELECT") {
            let subquery = Element::Subquery(Box::new(self.subquery()?));
            Group { elements: vec![subquery], filters: Vec::new() }
        } else {
            self.elements()?
        };
        self.aggregates = aggregates;
        self.labels.start_pattern();
        self.lexer.close("}")?;
        Ok(group)
    }

    /// A group whose variables are not in scope after it.
    pub fn hidden_group(&mut self) -> Result<Group> {
        let start = self.in_scope.start();
        let group = self.group()?;
        self.in_scope.hide(start);
        Ok(group)
    }

    fn elements(&mut self) -> Result<Group> {
        let (mut group, start) = (Group::default(), self.in_scope.start());
        let mut needs_dot = false;
        while !self.lexer.is_at("}") {
            if self.eat_keyword("FILTER") {
                group.filters.push(self.constraint()?);
            } else if let Some(element) = self.element(start)? {
                group.elements.push(element);
            } else if needs_dot || self.lexer.rest().is_empty() {
                return Err(self.missing_dot());
            } else {
                let last = group.elements.pop_if(|last| matches!(last, Element::Triples(_)));
                let mut triples = match last {
                    Some(Element::Triples(triples)) => triples,
                    _ => Triples::default(),
                };
                self.triples_of_subject(TriplesClause::Where, &mut triples)?;
                group.elements.push(Element::Triples(triples));
                needs_dot = !self.lexer.eat(".");
                continue;
            }
            self.lexer.eat(".");
            needs_dot = false;
        }
        Ok(group)
    }

    /// Reads a pattern other than triples, if one is ahead. Its group's variables start at `start`.
    fn element(&mut self, start: ScopeStart) -> Result<Option<Element>> {
        Ok(Some(if self.lexer.is_at("{") {
            self.group_or_union()?
        } else if !self.lexer.rest().starts_with(char::is_alphabetic) {
            return Ok(None);
        } else if self.eat_keyword("OPTIONAL") {
            Element::Optional(self.group()?)
        } else if self.eat_keyword("MINUS") {
            Element::Minus(self.hidden_group()?)
        } else if self.eat_keyword("GRAPH") {
            Element::Graph(self.graph_name(TriplesClause::Where)?, self.group()?)
        } else if self.eat_keyword("SERVICE") {
            let is_silent = self.eat_keyword("SILENT");
            let endpoint = self.variable_or_iri()?;
            self.group()?;
            Element::Service { endpoint, is_silent }
        } else if self.eat_keyword("BIND") {
            Element::Bind(self.bind(start)?)
        } else if self.eat_keyword("VALUES") {
            Element::Values(self.inline_data()?)
        } else if self.lexer.is_at_keyword("SELECT") {
            return Err(self.lexer.error("a subquery needs braces of its own: { SELECT … }"));
        } else if self.lexer.is_at_keyword("UNION") {
            return Err(self.lexer.error("UNION stands between two groups: { … } UNION { … }"));
        } else {
            return Ok(None);
        }))
    }

    pub fn graph_name(&mut self, clause: TriplesClause) -> Result<Node> {
        if self.lexer.is_at_variable() {
            return self.triple_variable(clause);
        }
        Ok(Node::Constant(self.iri()?))
    }

    fn group_or_union(&mut self) -> Result<Element> {
        let first = self.group()?;
        if !self.is_at_keyword("UNION") {
            return Ok(Element::Group(first));
        }
        let mut branches = vec![first];
        while self.eat_keyword("UNION") {
            branches.push(self.group()?);
        }
        Ok(Element::Union(branches))
    }

    fn bind(&mut self, start: ScopeStart) -> Result<Assignment> {
        let (assignment, offset) = self.assignment()?;
        if self.in_scope.has(assignment.variable, start) {
            let problem = "is bound already, so BIND cannot assign it; choose a new variable";
            return Err(self.variable_error(assignment.variable, offset, problem));
        }
        self.in_scope.bind(assignment.variable);
        Ok(assignment)
    }

    /// `(expression AS ?variable)`, and the offset of the variable.
    pub fn assignment(&mut self) -> Result<(Assignment, usize)> {
        self.lexer.open("(")?;
        let expr = expression(self)?;
        self.expect_keyword("AS")?;
        let offset = self.lexer.offset();
        let variable = self.variable()?;
        self.lexer.close(")")?;
        Ok((Assignment { expr, variable }, offset))
    }

    /// What follows `VALUES`.
    pub fn inline_data(&mut self) -> Result<InlineData> {
        let start = self.in_scope.start();
        let has_brackets = self.lexer.eat("(");
        let mut variables = Vec::new();
        if has_brackets {
            while !self.lexer.eat(")") {
                variables.push(self.column(start)?);
            }
        } else {
            variables.push(self.column(start)?);
        }
        self.lexer.expect("{")?;
        let mut rows = Vec::new();
        while !self.lexer.eat("}") {
            rows.push(if has_brackets { self.row(variables.len())? } else { vec![self.cell()?] });
        }
        Ok(InlineData { variables, rows })
    }

    fn column(&mut self, start: ScopeStart) -> Result<Name> {
        let offset = self.lexer.offset();
        let variable = self.variable()?;
        if self.in_scope.has(variable, start) {
            return Err(self.variable_error(variable, offset, "is listed twice in VALUES"));
        }
        self.in_scope.bind(variable);
        Ok(variable)
    }

    fn row(&mut self, width: usize) -> Result<Vec<Option<Constant>>> {
        let start = self.lexer.offset();
        self.lexer.expect("(")?;
        let mut row = Vec::with_capacity(width);
        while !self.lexer.eat(")") {
            row.push(self.cell()?);
        }
        if row.len() != width {
            return Err(self.lexer.error_at(start, format!(
                "this row of VALUES has {} values for {width} variables; write UNDEF for a missing one",
                row.len()
            )));
        }
        Ok(row)
    }

    fn cell(&mut self) -> Result<Option<Constant>> {
        if self.eat_keyword("UNDEF") {
            return Ok(None);
        }
        if self.lexer.is_at("_:") {
            return Err(self.lexer.error("VALUES cannot hold a blank node"));
        }
        self.constant().map(Some)
    }
}
