//! The state of the SPARQL parser, and its grammar of declarations, variables and terms.
//!
//! The other files of this folder each add one part of the grammar. All descend by recursion, with one
//! token of lookahead.

use super::scope::InScope;
use super::tree::{Constant, Name, Node, Oddity, QueryDataset, Symbols};
use crate::budget::{Budget, Charge, Purpose};
use crate::error::{Error, Result};
use crate::syntax::lexer::{Lexer, TextKind, excerpt};
use crate::syntax::namespaces::Namespaces;
use crate::syntax::rule::Aggregate;
use crate::syntax::term::{push_term, push_xsd_literal};
use crate::terms::Map;
use crate::terms::vocabulary::RDF;
use oxiri::Iri;
use std::sync::Arc;

/// About what a term takes in the tree and in its plan, besides its key.
const BYTES_PER_TERM: usize = 128;

pub struct SparqlParser<'a> {
    pub lexer: Lexer<'a>,
    pub namespaces: Namespaces<'a>,
    pub symbols: Symbols<'a>,
    pub oddities: Vec<Oddity>,
    variables: Map<&'a str, Name>,
    pub in_scope: InScope,
    pub labels: Labels<'a>,
    /// The aggregates of the query that is being read, each with its variable. Absent where none may stand.
    pub aggregates: Option<Map<Aggregate<Node>, Name>>,
    pub calls_iri: bool,
    pub is_update: bool,
    /// Where a name was first read as a keyword and another name.
    pub first_split: Option<Lexer<'a>>,
    /// The error for the first aggregate that stands where none may.
    pub misplaced_aggregate: Option<Error>,
    pub has_grouped: bool,
    pub budget: &'a Budget,
    /// For the tree so far.
    charge: Charge<'a>,
    /// The triples of `DATA` are an upload, which no limit on a query's memory applies to.
    pub is_in_data: bool,
}

/// The labelled blank nodes. Each belongs to one basic graph pattern, or to one template.
#[derive(Default)]
pub struct Labels<'a> {
    /// Each with the number of its pattern.
    pub known: Map<&'a str, (Name, usize)>,
    pub current: usize,
    count: usize,
}

impl Labels<'_> {
    pub fn start_pattern(&mut self) {
        self.count += 1;
        self.current = self.count;
    }
}

impl<'a> SparqlParser<'a> {
    pub fn new(text: &'a str, namespaces: Namespaces<'a>, budget: &'a Budget) -> Self {
        Self {
            lexer: Lexer::new(text, TextKind::Sparql),
            namespaces,
            symbols: Symbols::roomy(),
            oddities: Vec::new(),
            variables: Map::default(),
            in_scope: InScope::default(),
            labels: Labels::default(),
            aggregates: None,
            calls_iri: false,
            is_update: false,
            first_split: None,
            misplaced_aggregate: None,
            has_grouped: false,
            budget,
            charge: budget.account(Purpose::Outcome).charge(),
            is_in_data: false,
        }
    }

    /// Counts a term, group or call of the text against the deadline and the memory.
    pub fn count_term(&mut self, key_len: usize) -> Result<()> {
        let bytes = if self.is_in_data { 0 } else { BYTES_PER_TERM + key_len };
        let flow = self.budget.work(key_len).and_then(|()| self.charge.add(bytes));
        self.budget.finish(flow)
    }

    fn counted(&mut self, constant: Constant) -> Result<Constant> {
        self.count_term(self.symbols.key(constant).len())?;
        Ok(constant)
    }

    pub fn prologue(&mut self) -> Result<()> {
        loop {
            if self.eat_keyword("PREFIX") {
                self.namespaces.declare_prefix(&mut self.lexer)?;
            } else if self.eat_keyword("BASE") {
                self.namespaces.declare_base(&mut self.lexer)?;
            } else if self.lexer.is_at("@") || self.lexer.is_at(".") {
                return Err(self.lexer.error(
                    "SPARQL declares a prefix as `PREFIX name: <iri>`, with no `@` and no final dot",
                ));
            } else {
                return Ok(());
            }
        }
    }

    /// The base, if `IRI()` needs it.
    pub fn base_for_calls(&mut self) -> Result<Option<Arc<Iri<String>>>> {
        if !std::mem::take(&mut self.calls_iri) {
            return Ok(None);
        }
        Ok(self.namespaces.base()?.cloned())
    }

    /// The clauses `FROM` or `USING`, whichever `keyword` is.
    pub fn dataset(&mut self, keyword: &str) -> Result<Option<QueryDataset>> {
        let (mut default, mut named) = (Vec::new(), Vec::new());
        while self.eat_keyword(keyword) {
            let keys = if self.eat_keyword("NAMED") { &mut named } else { &mut default };
            let graph = self.iri()?;
            keys.push(self.symbols.key(graph).to_owned());
        }
        if default.is_empty() && named.is_empty() {
            return Ok(None);
        }
        Ok(Some(QueryDataset { default, named: Some(named) }))
    }

    pub fn variable(&mut self) -> Result<Name> {
        let name = self.lexer.variable()?;
        self.count_term(0)?;
        Ok(*self.variables.entry(name).or_insert_with(|| self.symbols.add_name(name)))
    }

    /// A variable or a blank node that the text cannot refer to.
    pub fn unnamed(&mut self) -> Name {
        self.symbols.add_name("")
    }

    pub fn labelled_blank_node(&mut self) -> Result<Name> {
        let start = self.lexer.offset();
        let label = self.lexer.blank_node()?;
        let current = self.labels.current;
        let entry = self.labels.known.entry(label);
        let (name, pattern) = *entry.or_insert_with(|| (self.symbols.add_name(label), current));
        if pattern != current {
            return Err(self.lexer.error_at(start, format!(
                "the blank node {} is also used in another group or operation; use a variable, or another label",
                excerpt(label)
            )));
        }
        Ok(name)
    }

    pub fn is_at_iri(&self) -> bool {
        self.lexer.is_at("<") || self.lexer.prefix().is_some()
    }

    pub fn iri(&mut self) -> Result<Constant> {
        if !self.is_at_iri() {
            return Err(self.expected("an IRI, such as <iri> or prefix:name"));
        }
        let iri =
            self.symbols.add_constant(|keys| self.namespaces.push_iri(&mut self.lexer, keys))?;
        self.counted(iri)
    }

    /// The IRI of a name in the `rdf:` namespace.
    pub fn rdf(&mut self, name: &str) -> Result<Constant> {
        self.count_term(RDF.len())?;
        self.symbols.add_constant(|keys| {
            keys.extend(["<", RDF, name, ">"]);
            Ok(())
        })
    }

    /// An IRI or a literal.
    pub fn constant(&mut self) -> Result<Constant> {
        for truth in ["true", "false"] {
            if self.eat_keyword(truth) {
                self.count_term(0)?;
                return self.symbols.add_constant(|keys| {
                    push_xsd_literal(truth, "boolean", keys);
                    Ok(())
                });
            }
        }
        if !self.lexer.word().is_empty() {
            return Err(self.expected("a variable (with its `?`) or a term"));
        }
        let term = self
            .symbols
            .add_constant(|keys| push_term(&mut self.lexer, &mut self.namespaces, keys))?;
        self.counted(term)
    }

    pub fn variable_or_constant(&mut self) -> Result<Node> {
        if self.lexer.is_at_variable() {
            return Ok(Node::Variable(self.variable()?));
        }
        Ok(Node::Constant(self.constant()?))
    }

    pub fn variable_or_iri(&mut self) -> Result<Node> {
        if self.lexer.is_at_variable() {
            return Ok(Node::Variable(self.variable()?));
        }
        Ok(Node::Constant(self.iri()?))
    }

    /// An error about a variable: `problem` continues the sentence that its name starts.
    pub fn variable_error(&self, variable: Name, offset: usize, problem: &str) -> Error {
        self.lexer.error_at(offset, format!("?{} {problem}", excerpt(self.symbols.name(variable))))
    }
}
