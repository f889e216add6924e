//! Parses a SPARQL request on a stack that is large enough for it.

use super::parser::SparqlParser;
use super::tree::{Oddity, Operation, Query, Symbols};
use crate::budget::Budget;
use crate::error::Result;
use crate::syntax::lexer::TextKind;
use crate::syntax::namespaces::{DefaultBase, Namespaces};
use crate::terms::Prefixes;

/// The most patterns, operators and function calls that one query may run.
pub const MOST_PARTS: usize = 5000;

const LEAST_STACK: usize = 256 << 10;
const STACK_PER_BRACKET: usize = 32 << 10;
const STACK_PER_PART: usize = 8 << 10;

/// A request whose tree may be too deep to walk or drop on the caller's stack.
pub struct Parsed<'a, T> {
    request: Option<SparqlRequest<'a, T>>,
    stack: usize,
}

pub struct SparqlRequest<'a, T> {
    pub tree: T,
    pub symbols: Symbols<'a>,
    pub oddities: Vec<Oddity>,
}

impl<'a, T> Parsed<'a, T> {
    pub fn with<R>(&self, work: impl FnOnce(&SparqlRequest<'a, T>) -> R) -> R {
        let request = self.request.as_ref().expect("the request is only taken when it is dropped");
        stacker::maybe_grow(self.stack, self.stack, || work(request))
    }
}

impl<T> Drop for Parsed<'_, T> {
    fn drop(&mut self) {
        stacker::maybe_grow(self.stack, self.stack, || self.request = None);
    }
}

/// A query may use the `known` prefixes without declaring them.
pub fn parse_query<'a>(
    text: &'a str,
    known: &'a Prefixes,
    base: DefaultBase<'a>,
    budget: &'a Budget,
) -> Result<Parsed<'a, Query>> {
    parse(text, Namespaces::new(Some(known), base, text.len()), budget, SparqlParser::query)
}

/// An update must declare its prefixes, since an upload can change what a known one means.
pub fn parse_update<'a>(
    text: &'a str,
    base: DefaultBase<'a>,
    budget: &'a Budget,
) -> Result<Parsed<'a, Vec<Operation>>> {
    parse(text, Namespaces::new(None, base, text.len()), budget, SparqlParser::update)
}

fn parse<'a, T>(
    text: &'a str,
    namespaces: Namespaces<'a>,
    budget: &'a Budget,
    read: fn(&mut SparqlParser<'a>) -> Result<T>,
) -> Result<Parsed<'a, T>> {
    let stack = stack_for(text);
    stacker::maybe_grow(stack, stack, || {
        let mut parser = SparqlParser::new(text, namespaces, budget);
        let tree = read(&mut parser).and_then(|tree| parser.check_aggregates().map(|()| tree));
        budget.outcome()?;
        let tree = tree.map_err(|error| parser.blame_split(error).within("bad SPARQL"))?;
        let request = SparqlRequest { tree, symbols: parser.symbols, oddities: parser.oddities };
        Ok(Parsed { request: Some(request), stack })
    })
}

/// Enough to parse, translate and run the text. Each part takes at least one byte of it.
fn stack_for(text: &str) -> usize {
    let brackets = memchr::memchr3_iter(b'(', b'{', b'[', text.as_bytes());
    let depth = brackets.take(TextKind::Sparql.deepest()).count();
    LEAST_STACK + depth * STACK_PER_BRACKET + text.len().min(MOST_PARTS) * STACK_PER_PART
}
