//! Calls `spargebra`, and guards against its two faults.
//!
//! It recurses without limit, so the text is measured first and parsed on a stack that is large
//! enough. And it parses the arguments of `REPLACE`, `REGEX` and `SUBSTR` once per arity, which
//! doubles its time at each level of nesting, so nested calls are disguised as custom functions,
//! whose arguments it parses once.

use crate::error::{Error, ErrorKind, Result};
use spargebra::algebra::Function;
use spargebra::{Query, SparqlParser, SparqlSyntaxError, Update};
use std::borrow::Cow;

const DEEPEST: usize = 500;

/// Each bracket and operator may add a level to the tree that the parser builds.
const MOST_MARKS: usize = 400_000;

/// The most patterns, operators and function calls that one query may run.
pub const MOST_PARTS: usize = 5000;

/// The deepest nesting of the forms that the parser reads twice and that cannot be disguised.
const MOST_DOUBLINGS: usize = 10;

/// Names of the same length as the keywords, so that errors keep their columns.
const DISGUISES: [(&str, &str, Function, usize); 3] = [
    ("REPLACE", "\u{a751}:rplce", Function::Replace, 3),
    ("REGEX", "\u{a751}:rgx", Function::Regex, 2),
    ("SUBSTR", "\u{a751}:sbst", Function::SubStr, 2),
];
const DISGUISE_NAMESPACE: &str = "urn:ponens:function:";

/// A syntax tree, which may be too deep to walk or drop on the caller's stack.
pub struct Parsed<T> {
    tree: Option<T>,
    stack: usize,
    /// Whether it has `ADD`, `COPY` or `MOVE`, and if so whether all are `SILENT`. The parser rewrites
    /// them into other operations.
    pub transfers: Option<bool>,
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

pub fn parse_query(text: &str, base: Option<&str>) -> Result<Parsed<Query>> {
    parse(text, base, SparqlParser::parse_query)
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
    let (safe, transfers) = Survey::of(text, is_long)?;
    let depth = if is_long { DEEPEST } else { marks };
    let stack = (256 << 10)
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
    Ok(Parsed { tree: Some(tree), stack, transfers })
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

fn is_mark(byte: u8) -> bool {
    b"({[<|&+-*/!^".contains(&byte)
}

/// One pass over the tokens, to check the limits and make the text safe to parse.
struct Survey<'a> {
    text: &'a str,
    /// For each open bracket, how often the parser reads what is in it, as a power of two.
    open: Vec<usize>,
    marks: usize,
    rewritten: String,
    copied: usize,
    transfers: Option<bool>,
}

impl<'a> Survey<'a> {
    fn of(text: &'a str, is_long: bool) -> Result<(Cow<'a, str>, Option<bool>)> {
        let mut survey = Self {
            text,
            open: Vec::new(),
            marks: 0,
            rewritten: String::new(),
            copied: 0,
            transfers: None,
        };
        let (bytes, mut at, mut doublings) = (text.as_bytes(), 0, 0);
        while let Some(&byte) = bytes.get(at) {
            let rest = &text[at..];
            at += match byte {
                b'#' => rest.find(['\n', '\r']).unwrap_or(rest.len()),
                b'"' | b'\'' => string_len(rest.as_bytes()),
                b'<' if iri_len(rest).is_some() => survey.iri(at, is_long),
                _ if byte.is_ascii_alphanumeric() || byte >= 0x80 || b"_:?$\\".contains(&byte) => {
                    let word = &rest[..word_len(rest)];
                    doublings += survey.word(at, word);
                    word.len()
                }
                _ => {
                    survey.marks += usize::from(is_mark(byte));
                    match byte {
                        b'!' if !rest.starts_with("!=") => doublings += 1,
                        b'(' | b'{' | b'[' => survey.open.push(
                            survey.open.last().unwrap_or(&0) + std::mem::take(&mut doublings),
                        ),
                        b')' | b'}' | b']' => (doublings, _) = (0, survey.open.pop()),
                        b'&' | b'|' | b',' | b'.' | b';' => doublings = 0,
                        _ => {}
                    }
                    survey.check(at, doublings)?;
                    1
                }
            };
        }
        let safe = if survey.copied == 0 {
            text.into()
        } else {
            (survey.rewritten + &text[survey.copied..]).into()
        };
        Ok((safe, survey.transfers))
    }

    fn check(&self, at: usize, doublings: usize) -> Result<()> {
        let (kind, message) = if self.open.len() > DEEPEST {
            (ErrorKind::BadInput, format!("brackets nest at most {DEEPEST} deep"))
        } else if self.open.last().unwrap_or(&0) + doublings > MOST_DOUBLINGS {
            let advice = "as each level doubles the time to parse; name the inner part with BIND";
            (
                ErrorKind::BadInput,
                format!("`!` and GROUP_CONCAT nest at most {MOST_DOUBLINGS} deep, {advice}"),
            )
        } else if self.marks > MOST_MARKS {
            (
                ErrorKind::TooLarge,
                format!(
                    "a request has at most {MOST_MARKS} brackets and operators; send bulk data to /data"
                ),
            )
        } else {
            return Ok(());
        };
        Err(Error::new(kind, message).at_offset(self.text, at))
    }

    /// Returns how often the parser doubles its work on the brackets after this word.
    fn word(&mut self, at: usize, word: &str) -> usize {
        if self.open.is_empty()
            && ["ADD", "COPY", "MOVE"].iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
        {
            let is_silent = self.text[at + word.len()..]
                .trim_start()
                .get(..6)
                .is_some_and(|next| next.eq_ignore_ascii_case("SILENT"));
            self.transfers = Some(is_silent && self.transfers != Some(false));
        }
        let Some((_, disguise, ..)) =
            DISGUISES.iter().find(|disguise| word.eq_ignore_ascii_case(disguise.0))
        else {
            return if word.eq_ignore_ascii_case("GROUP_CONCAT") { 1 } else { 0 };
        };
        if self.open.last().is_none_or(|&doublings| doublings < 2) {
            return 1;
        }
        self.replace(at..at + word.len(), disguise);
        0
    }

    /// The parser may read `<` as less-than where the grammar sees an IRI, and so find brackets or
    /// quotes that this pass does not. Escapes rule that reading out.
    fn iri(&mut self, at: usize, is_long: bool) -> usize {
        let len = iri_len(&self.text[at..]).unwrap_or(1);
        let is_risky = |c: char| "'(".contains(c) || is_long && c == '#';
        if !self.open.is_empty()
            && (is_long || self.text[at..at + len].matches(['(', '\'']).count() > 4)
        {
            for (offset, found) in self.text[at..at + len].match_indices(is_risky) {
                self.replace(
                    at + offset..at + offset + 1,
                    &format!("\\u{:04X}", found.as_bytes()[0]),
                );
            }
        }
        len
    }

    fn replace(&mut self, span: std::ops::Range<usize>, with: &str) {
        self.rewritten.extend([&self.text[self.copied..span.start], with]);
        self.copied = span.end;
    }
}

fn iri_len(text: &str) -> Option<usize> {
    let end = 1 + text[1..].find(|c: char| c <= ' ' || "<>\"{}|^`".contains(c))?;
    text[end..].starts_with('>').then_some(end + 1)
}

/// A keyword, variable, number or prefixed name.
fn word_len(text: &str) -> usize {
    let (mut chars, mut is_name) = (text.char_indices(), false);
    while let Some((at, c)) = chars.next() {
        is_name |= c == ':' && !text.starts_with(['?', '$']);
        if c == '\\' {
            chars.next();
        } else if at > 0
            && c.is_ascii()
            && !c.is_ascii_alphanumeric()
            && c != '_'
            && !(is_name && ":-.%".contains(c))
        {
            return at;
        }
    }
    text.len()
}

fn string_len(text: &[u8]) -> usize {
    let quote = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while at < text.len() && !text[at..].starts_with(quote) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + quote.len())
}
