//! The grammar of triples, with their abbreviations, and of property paths.

use super::parser::SparqlParser;
use super::tree::{Constant, Node, PropertyPath, Triples};
use crate::error::{Error, Result};
use std::sync::Arc;

/// Where triples stand, which decides what they may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TriplesClause {
    Where,
    /// That of `CONSTRUCT` or `INSERT`.
    Template,
    Delete,
    InsertData,
    DeleteData,
}

enum Verb {
    Plain(Node),
    Path(Arc<PropertyPath>),
}

impl SparqlParser<'_> {
    /// Reads a subject and all that is said about it.
    pub fn triples_of_subject(
        &mut self,
        clause: TriplesClause,
        triples: &mut Triples,
    ) -> Result<()> {
        let size = |triples: &Triples| triples.plain.len() + triples.paths.len();
        let (start, size_before) = (self.lexer.offset(), size(triples));
        self.is_in_data = matches!(clause, TriplesClause::InsertData | TriplesClause::DeleteData);
        let subject = self.node(clause, triples)?;
        if self.is_in_data
            && let Node::Constant(subject) = subject
            && self.symbols.key(subject).starts_with('"')
        {
            return Err(self.lexer.error_at(start, "a literal cannot be a subject"));
        }
        // `[ :p :o ]` and `(1 2)` say something by themselves.
        if size(triples) == size_before || self.is_at_verb() {
            self.properties(subject, clause, triples)?;
        }
        self.is_in_data = false;
        Ok(())
    }

    fn is_at_verb(&self) -> bool {
        self.lexer.is_at_variable()
            || self.is_at_iri()
            || self.is_at_a()
            || self.lexer.rest().starts_with(['^', '!', '('])
    }

    /// The one keyword whose case matters.
    fn is_at_a(&self) -> bool {
        self.lexer.is_at("a") && self.is_at_keyword("a")
    }

    fn properties(
        &mut self,
        subject: Node,
        clause: TriplesClause,
        triples: &mut Triples,
    ) -> Result<()> {
        loop {
            let verb = self.verb(clause)?;
            loop {
                let object = self.node(clause, triples)?;
                match &verb {
                    Verb::Plain(predicate) => triples.plain.push([subject, *predicate, object]),
                    Verb::Path(path) => triples.paths.push((subject, path.clone(), object)),
                }
                if !self.lexer.eat(",") {
                    break;
                }
            }
            let mut has_semicolon = false;
            while self.lexer.eat(";") {
                has_semicolon = true;
            }
            if !has_semicolon || !self.is_at_verb() {
                return Ok(());
            }
        }
    }

    fn verb(&mut self, clause: TriplesClause) -> Result<Verb> {
        if self.lexer.is_at_variable() {
            return Ok(Verb::Plain(self.triple_variable(clause)?));
        }
        if !self.is_at_verb() {
            return Err(self.expected("a predicate"));
        }
        let start = self.lexer.offset();
        match self.path()? {
            PropertyPath::Link(predicate) => Ok(Verb::Plain(Node::Constant(predicate))),
            path if clause == TriplesClause::Where => Ok(Verb::Path(Arc::new(path))),
            _ => Err(self.lexer.error_at(start, "a template or data cannot hold a property path")),
        }
    }

    pub fn triple_variable(&mut self, clause: TriplesClause) -> Result<Node> {
        let start = self.lexer.offset();
        let variable = self.variable()?;
        match clause {
            TriplesClause::Where => self.in_scope.bind(variable),
            TriplesClause::Template | TriplesClause::Delete => {}
            TriplesClause::InsertData | TriplesClause::DeleteData => {
                let problem =
                    "is a variable, which DATA cannot hold; leave out DATA, and add a WHERE";
                return Err(self.variable_error(variable, start, problem));
            }
        }
        Ok(Node::Variable(variable))
    }

    /// A subject or an object. What a blank node or a list says goes to `triples`.
    fn node(&mut self, clause: TriplesClause, triples: &mut Triples) -> Result<Node> {
        if self.lexer.is_at_variable() {
            return self.triple_variable(clause);
        }
        let start = self.lexer.offset();
        let node = if self.lexer.is_at("_:") {
            Node::Blank(self.labelled_blank_node()?)
        } else if self.lexer.is_at("[") {
            self.anonymous_node(clause, triples)?
        } else if self.lexer.is_at("(") {
            self.list(clause, triples)?
        } else {
            Node::Constant(self.constant()?)
        };
        if let Node::Blank(_) = node {
            self.count_term(0)?;
        }
        if matches!(node, Node::Blank(_))
            && matches!(clause, TriplesClause::Delete | TriplesClause::DeleteData)
        {
            let message = "DELETE takes no blank nodes, as they would be new ones; match stored nodes with variables in DELETE WHERE, or keep the file in a named graph and replace it with PUT /data?graph=IRI";
            return Err(self.lexer.error_at(start, message));
        }
        Ok(node)
    }

    fn anonymous_node(&mut self, clause: TriplesClause, triples: &mut Triples) -> Result<Node> {
        self.lexer.open("[")?;
        let node = Node::Blank(self.unnamed());
        if !self.lexer.is_at("]") {
            self.properties(node, clause, triples)?;
        }
        self.lexer.close("]")?;
        Ok(node)
    }

    fn list(&mut self, clause: TriplesClause, triples: &mut Triples) -> Result<Node> {
        self.lexer.open("(")?;
        let mut members = Vec::new();
        while !self.lexer.is_at(")") {
            members.push(self.node(clause, triples)?);
        }
        self.lexer.close(")")?;
        let [first, rest, mut tail] =
            [self.rdf("first")?, self.rdf("rest")?, self.rdf("nil")?].map(Node::Constant);
        for member in members.into_iter().rev() {
            self.count_term(0)?;
            let cell = Node::Blank(self.unnamed());
            triples.plain.extend([[cell, first, member], [cell, rest, tail]]);
            tail = cell;
        }
        Ok(tail)
    }

    fn path(&mut self) -> Result<PropertyPath> {
        self.path_list("|", Self::path_sequence, PropertyPath::Either)
    }

    fn path_sequence(&mut self) -> Result<PropertyPath> {
        self.path_list("/", Self::path_step, PropertyPath::Sequence)
    }

    /// One part, or several that `combine` makes one of.
    fn path_list(
        &mut self,
        separator: &str,
        part: fn(&mut Self) -> Result<PropertyPath>,
        combine: fn(Vec<PropertyPath>) -> PropertyPath,
    ) -> Result<PropertyPath> {
        let first = part(self)?;
        if !self.lexer.is_at(separator) {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.lexer.eat(separator) {
            parts.push(part(self)?);
        }
        Ok(combine(parts))
    }

    fn path_step(&mut self) -> Result<PropertyPath> {
        let is_reverse = self.lexer.eat("^");
        let mut path = self.path_primary()?;
        // In `:p +5` and `:p ?x` the sign starts the object.
        let (zero, many) = match self.lexer.rest().bytes().next() {
            Some(b'*') => (true, true),
            Some(b'+') if self.lexer.number().is_none() => (false, true),
            Some(b'?') if !self.lexer.is_at_variable() => (true, false),
            _ => (false, false),
        };
        if zero || many {
            self.lexer.advance(1);
            path = PropertyPath::Repeat { path: Box::new(path), zero, many };
        }
        Ok(if is_reverse { PropertyPath::Reverse(Box::new(path)) } else { path })
    }

    fn path_primary(&mut self) -> Result<PropertyPath> {
        if self.lexer.eat("!") {
            return self.negated_properties();
        }
        if !self.lexer.is_at("(") {
            return Ok(PropertyPath::Link(self.property()?));
        }
        self.lexer.open("(")?;
        let path = self.path()?;
        self.lexer.close(")")?;
        Ok(path)
    }

    fn property(&mut self) -> Result<Constant> {
        if !self.is_at_a() {
            return self.iri();
        }
        self.eat_keyword("a");
        self.rdf("type")
    }

    fn negated_properties(&mut self) -> Result<PropertyPath> {
        let (mut forward, mut backward) = (Vec::new(), Vec::new());
        let is_list = self.lexer.eat("(");
        let mut has_more = !(is_list && self.lexer.is_at(")"));
        while has_more {
            let properties = if self.lexer.eat("^") { &mut backward } else { &mut forward };
            properties.push(self.property()?);
            has_more = is_list && self.lexer.eat("|");
        }
        if is_list {
            self.lexer.expect(")")?;
        }
        if backward.is_empty() {
            return Ok(PropertyPath::Except(forward));
        }
        let backward = PropertyPath::Reverse(Box::new(PropertyPath::Except(backward)));
        if forward.is_empty() {
            return Ok(backward);
        }
        Ok(PropertyPath::Either(vec![PropertyPath::Except(forward), backward]))
    }

    /// Triples in braces, with no other patterns among them.
    pub fn template(&mut self, clause: TriplesClause) -> Result<Vec<[Node; 3]>> {
        self.lexer.expect("{")?;
        self.lexer.eat(".");
        let mut triples = Triples::default();
        while !self.lexer.eat("}") {
            self.triples_of_subject(clause, &mut triples)?;
            if !self.lexer.eat(".") && !self.lexer.is_at("}") {
                return Err(self.missing_dot());
            }
        }
        Ok(triples.plain)
    }

    pub fn missing_dot(&self) -> Error {
        if self.lexer.rest().is_empty() {
            return self.lexer.expected("the closing `}`");
        }
        self.expected("a dot (`.`) after this triple, or `;`, `,` or `}`")
    }
}
