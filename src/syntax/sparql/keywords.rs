//! SPARQL's keywords.
//!
//! A keyword may touch the token after it, as in `ORDERBY` or `?s a:Person`, where the two together
//! would be no valid token. So `graph:a` is one name whenever `graph:` is a prefix. In an update only a
//! keyword in its usual case may touch a name, since a forgotten declaration must not turn
//! `DROP graph:a` into `DROP GRAPH :a`.

use super::parser::SparqlParser;
use super::tree::Oddity;
use crate::error::{Error, ErrorKind, Result};
use crate::syntax::expression::SPARQL_OPS;
use crate::syntax::lexer::excerpt;
use crate::syntax::namespaces::undeclared_prefix;
use crate::syntax::parse_expression::suggestion;
use crate::values::Function;

const KEYWORDS: [&str; 57] = [
    "ADD",
    "ALL",
    "AS",
    "ASC",
    "ASK",
    "BASE",
    "BIND",
    "BY",
    "CLEAR",
    "CONSTRUCT",
    "COPY",
    "CREATE",
    "DATA",
    "DEFAULT",
    "DELETE",
    "DESC",
    "DESCRIBE",
    "DISTINCT",
    "DROP",
    "EXISTS",
    "FALSE",
    "FILTER",
    "FROM",
    "GRAPH",
    "GROUP",
    "HAVING",
    "IN",
    "INSERT",
    "INTO",
    "LIMIT",
    "LOAD",
    "MINUS",
    "MOVE",
    "NAMED",
    "NOT",
    "OFFSET",
    "OPTIONAL",
    "ORDER",
    "PREFIX",
    "REDUCED",
    "SELECT",
    "SEPARATOR",
    "SERVICE",
    "SILENT",
    "TO",
    "TRUE",
    "UNDEF",
    "UNION",
    "USING",
    "VALUES",
    "WHERE",
    "WITH",
    "COUNT",
    "SUM",
    "MIN",
    "MAX",
    "AVG",
];

impl SparqlParser<'_> {
    /// The grammar tries many keywords in turn, and most differ from the text in their first letter.
    #[inline]
    pub fn is_at_keyword(&self, keyword: &str) -> bool {
        let first = self.lexer.rest().as_bytes().first();
        first.is_some_and(|first| first.eq_ignore_ascii_case(&keyword.as_bytes()[0]))
            && self.is_at_whole(keyword)
    }

    fn is_at_whole(&self, keyword: &str) -> bool {
        let start = self.lexer.rest().get(..keyword.len());
        if !start.is_some_and(|start| start.eq_ignore_ascii_case(keyword)) {
            return false;
        }
        match self.lexer.word() {
            "" => self.touches_name(keyword),
            word => word.len() == keyword.len() || touches_word(word, keyword),
        }
    }

    /// Whether the prefixed name ahead makes sense only as the keyword and then another name.
    fn touches_name(&self, keyword: &str) -> bool {
        let Some(prefix) = self.lexer.prefix() else { return false };
        if keyword == "PREFIX" {
            return true;
        }
        let (written, after) = prefix.split_at(keyword.len());
        (written == keyword || !self.is_update)
            && self.namespaces.get(prefix).is_none()
            && self.namespaces.get(after.trim_start_matches('.')).is_some()
    }

    #[inline]
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.is_at_keyword(keyword);
        if found {
            self.take_keyword(keyword);
        }
        found
    }

    fn take_keyword(&mut self, keyword: &str) {
        if keyword != "PREFIX" && self.lexer.word().is_empty() && self.first_split.is_none() {
            self.first_split = Some(self.lexer.clone());
            let prefix = excerpt(self.lexer.prefix().unwrap_or_default());
            self.oddities.push(Oddity::SplitName(format!("{prefix}:")));
        }
        self.lexer.advance(keyword.len());
    }

    /// If a name was read as a keyword and another name, and the rest then made no sense, it was one name.
    pub fn blame_split(&self, error: Error) -> Error {
        match &self.first_split {
            Some(place) if error.kind() == ErrorKind::BadInput => undeclared_prefix(place),
            _ => error,
        }
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.eat_keyword(keyword) { Ok(()) } else { Err(self.expected(keyword)) }
    }

    /// Also names the keyword that the word ahead may be a mistyping of.
    pub fn expected(&self, what: &str) -> Error {
        let hint = suggestion(self.lexer.word(), KEYWORDS.into_iter());
        match self.lexer.word() {
            word if !hint.is_empty() => {
                self.lexer.error(format!("expected {what}, but found {word:?}{hint}"))
            }
            _ => self.lexer.expected(what),
        }
    }
}

/// Whether the word is the keyword and then a number, a function or more keywords.
fn touches_word(word: &str, keyword: &str) -> bool {
    const LONGEST: usize = 40;
    if word.len() > LONGEST || is_reserved(word) {
        return false;
    }
    let after = &word[keyword.len()..];
    let starts_with =
        |next: &&str| after.get(..next.len()).is_some_and(|start| start.eq_ignore_ascii_case(next));
    after.starts_with(|c: char| c.is_ascii_digit())
        || is_reserved(after)
        || KEYWORDS.into_iter().filter(starts_with).any(|next| touches_word(after, next))
}

fn is_reserved(word: &str) -> bool {
    let ops = SPARQL_OPS.iter().map(|(name, ..)| *name);
    let mut all = KEYWORDS.into_iter().chain(ops).chain(Function::names());
    all.any(|name| name.eq_ignore_ascii_case(word))
}
