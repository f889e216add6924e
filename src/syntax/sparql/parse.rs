//! Calls `spargebra`, and guards against its faults.
//!
//! It recurses without limit, so the text is measured first and parsed on a stack that is large
//! enough. And it parses the arguments of `REPLACE`, `REGEX` and `SUBSTR` once per arity, which
//! doubles its time at each level of nesting, so nested calls are disguised as custom functions,
//! whose arguments it parses once.

use super::plain::{self, Plain};
use super::survey::{DEEPEST, DISGUISE_NAMESPACE, DISGUISES, MOST_MARKS, Survey, is_mark};
use crate::error::{Error, Result};
use spargebra::algebra::Function;
use spargebra::{SparqlParser, SparqlSyntaxError, Update};
use std::borrow::Cow;

/// The most patterns, operators and function calls that one query may run.
pub const MOST_PARTS: usize = 5000;

const LEAST_STACK: usize = 256 << 10;

/// A syntax tree, which may be too deep to walk or drop on the caller's stack.
pub struct Parsed<T> {
    tree: Option<T>,
    stack: usize,
    /// For `SELECT *`, the variables in the order of the text. The parser sorts them by name.
    pub star: Option<Vec<String>>,
}

impl<T> Parsed<T> {
    pub fn with<R>(&self, work: impl FnOnce(&T) -> R) -> R {
        let tree = self.tree.as_ref().expect("the tree is only taken when it is dropped");
        stacker::maybe_grow(self.stack, self.stack, || work(tree))
    }
}

impl<T> Drop for Parsed<T> {
    fn drop(&mut self) {
        stacker::maybe_grow(self.stack, self.stack, || self.tree = None);
    }
}

pub enum Query<'a> {
    Plain(Plain<'a>),
    Tree(Box<Parsed<spargebra::Query>>),
}

impl Query<'_> {
    /// Whether its result is triples, and not solutions or a boolean.
    pub fn makes_graph(&self) -> bool {
        use spargebra::Query::{Construct, Describe};
        matches!(self, Self::Tree(parsed) if matches!(parsed.tree, Some(Construct { .. } | Describe { .. })))
    }
}

/// A plain query has no use for a base, so that is worked out only for the others.
pub fn parse_query(text: &str, base: impl FnOnce() -> Option<String>) -> Result<Query<'_>> {
    Ok(match plain::parse(text) {
        Some(plain) => Query::Plain(plain),
        None => Query::Tree(Box::new(parse(text, base().as_deref(), SparqlParser::parse_query)?)),
    })
}

pub fn parse_update(text: &str, base: Option<&str>) -> Result<Parsed<Update>> {
    parse(text, base, SparqlParser::parse_update)
}

fn parse<T>(
    text: &str,
    base: Option<&str>,
    run: fn(SparqlParser, &str) -> Result<T, SparqlSyntaxError>,
) -> Result<Parsed<T>> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let marks = text.bytes().filter(|&byte| is_mark(byte)).count();
    // In a short text the marks alone bound the depth, however its quotes are read.
    let is_long = marks > 8 * DEEPEST;
    let survey = Survey::of(text, is_long)?;
    let safe = survey.safe();
    let depth = if is_long { DEEPEST } else { marks };
    let stack = LEAST_STACK
        + depth * (24 << 10)
        + marks.min(MOST_MARKS) * 1024
        + (text.len() / 4).min(MOST_PARTS) * (8 << 10);
    let mut parser = SparqlParser::new();
    if let Some(base) = base {
        parser = parser
            .with_base_iri(base)
            .map_err(|error| Error::input(format!("bad base {base:?}: {error}")))?;
    }
    if let Cow::Owned(_) = safe {
        parser = parser.with_prefix("\u{a751}", DISGUISE_NAMESPACE).map_err(Error::input)?;
    }
    let tree = stacker::maybe_grow(stack, stack, || run(parser, &safe))
        .map_err(|error| syntax_error(&error.to_string(), &safe))?;
    Ok(Parsed {
        tree: Some(tree),
        stack,
        star: survey.has_star.then(|| survey.variables.iter().map(|&name| name.into()).collect()),
    })
}

/// The function behind a disguise, after a check of its number of arguments.
pub fn restored(function: &Function, arity: usize) -> Result<Function> {
    let Function::Custom(iri) = function else { return Ok(function.clone()) };
    let name = iri.as_str().strip_prefix(DISGUISE_NAMESPACE);
    match DISGUISES.iter().find(|disguise| disguise.1.split(':').nth(1) == name) {
        Some((_, _, function, fewest)) if (*fewest..=fewest + 1).contains(&arity) => {
            Ok(function.clone())
        }
        Some((name, _, _, fewest)) => Err(Error::input(format!(
            "{name} takes {fewest} or {} arguments, not {arity}",
            fewest + 1
        ))),
        None => Ok(function.clone()),
    }
}

const BLANK_NODE_IN_DELETE: &str = "DELETE takes no blank nodes, as they would be new ones, and DELETE DATA no variables either; match stored nodes with variables in DELETE WHERE, or keep the file in a named graph and replace it with PUT /data?graph=IRI";

/// After a template, the library reports only that it found no `GRAPH`.
fn is_blank_node_in_delete(expected: &str, text: &str) -> bool {
    let has_blank_node = |after_keyword: &str| {
        let Some(template) = after_keyword.trim_start().strip_prefix('{') else { return false };
        let terms = template.split(['}', '"', '\'']).next().unwrap_or_default();
        terms.contains("_:") || terms.contains('[')
    };
    expected.contains("nodes are not allowed in DELETE")
        || expected == "expected GRAPH"
            && text.to_ascii_uppercase().split("DELETE").skip(1).any(has_blank_node)
}

/// The library gives the position only as text: `error at 1:8: expected …`.
fn syntax_error(message: &str, text: &str) -> Error {
    let located = || {
        let (place, expected) = message.strip_prefix("error at ")?.split_once(": ")?;
        let (line, column) = place.split_once(':')?;
        let (line, column): (usize, usize) = (line.parse().ok()?, column.parse().ok()?);
        let near: String = text
            .lines()
            .nth(line - 1)
            .unwrap_or_default()
            .chars()
            .skip(column.saturating_sub(20))
            .take(40)
            .collect();
        let expected = match expected {
            _ if expected.contains("Prefix not found") => {
                "a prefix is not declared; add a PREFIX line for it".into()
            }
            _ if is_blank_node_in_delete(expected, text) => BLANK_NODE_IN_DELETE.into(),
            _ if expected.len() > 300 => "the text does not follow the grammar".into(),
            _ => expected.replace('\n', " "),
        };
        Some(
            Error::input(format!("bad SPARQL near {near:?}: {expected}"))
                .at(line as u64, column as u64),
        )
    };
    located().unwrap_or_else(|| Error::input(format!("bad SPARQL: {message}")))
}
