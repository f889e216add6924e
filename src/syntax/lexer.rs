//! The lexer of rules, of SPARQL, and of the terms in a request's parameters.
//!
//! A grammar asks it for the token that it expects, since only the grammar knows whether `<` starts an
//! IRI or compares. A token is always taken whole, and no grammar goes back, so parsing is linear.

use crate::error::{Error, Result};
use crate::values::{is_name_char, is_name_start};
use std::borrow::Cow;
use std::fmt::Display;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextKind {
    /// `:-` is a token, and so ends a name.
    Datalog,
    Sparql,
    /// One term, as in `/triples?s=…`.
    Term,
}

impl TextKind {
    /// How deep brackets may nest. The grammars recurse for each level.
    pub const fn deepest(self) -> usize {
        match self {
            Self::Sparql => 500,
            Self::Datalog | Self::Term => 100,
        }
    }
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    pub kind: TextKind,
    /// The offset of the next token: space and comments are skipped after each one.
    at: usize,
    /// The length of the word there, or 0 if the token is no word.
    word_len: usize,
    /// Where the last run of name characters that was looked at ends. A run such as `true-1true` holds
    /// many tokens, and is looked at only once.
    run_end: usize,
    depth: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, kind: TextKind) -> Self {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let mut lexer = Self { text, kind, at: 0, word_len: 0, run_end: 0, depth: 0 };
        lexer.advance(0);
        lexer
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    pub fn is_at(&self, symbol: &str) -> bool {
        self.rest().starts_with(symbol)
    }

    /// Finding the line takes a pass over the text, so make an error only to return it.
    pub fn place(&self, offset: usize, error: Error) -> Error {
        error.at_offset(self.text, offset)
    }

    pub fn error_at(&self, offset: usize, message: impl Display) -> Error {
        self.place(offset, Error::input(message))
    }

    pub fn error(&self, message: impl Display) -> Error {
        self.error_at(self.at, message)
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.rest().split_whitespace().next() {
            Some(found) => self.error(format!("expected {what}, but found {:?}", excerpt(found))),
            None => self.error(format!("expected {what}, but the text ends")),
        }
    }

    /// Takes `len` bytes.
    pub fn advance(&mut self, len: usize) -> &'a str {
        let (token, rest) = self.rest().split_at(len);
        let mut rest = skip_space(rest);
        while rest.starts_with('#') {
            rest = skip_space(&rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..]);
        }
        self.at = self.text.len() - rest.len();
        self.word_len = self.measure_word();
        token
    }

    fn measure_word(&mut self) -> usize {
        let rest = self.rest();
        if !rest.starts_with(|c: char| (c.is_alphanumeric() && !c.is_ascii_digit()) || c == '_') {
            return 0;
        }
        if self.run_end <= self.at {
            self.run_end = self.at + prefix_len(rest);
        }
        let after = &self.text[self.run_end..];
        if after.starts_with(':') && !self.ends_name(after) {
            return 0;
        }
        rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len())
    }

    fn ends_name(&self, text: &str) -> bool {
        self.kind == TextKind::Datalog && text.starts_with(":-")
    }

    #[inline]
    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.is_at(symbol);
        if found {
            self.advance(symbol.len());
        }
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// Takes a bracket that the grammar recurses into. Every recursion passes here.
    pub fn open(&mut self, bracket: &str) -> Result<()> {
        let deepest = self.kind.deepest();
        if self.depth == deepest {
            return Err(self.error(format!("brackets nest at most {deepest} deep")));
        }
        self.depth += 1;
        self.expect(bracket)
    }

    pub fn close(&mut self, bracket: &str) -> Result<()> {
        self.depth -= 1;
        self.expect(bracket)
    }

    /// The letters and digits ahead, unless they start a number or a prefixed name.
    pub fn word(&self) -> &'a str {
        &self.rest()[..self.word_len]
    }

    pub fn is_at_keyword(&self, keyword: &str) -> bool {
        self.word().eq_ignore_ascii_case(keyword)
    }

    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.is_at_keyword(keyword);
        if found {
            self.advance(keyword.len());
        }
        found
    }

    /// Whether a word and a parenthesis are ahead.
    pub fn is_at_call(&self) -> bool {
        let mut ahead = self.clone();
        !ahead.advance(self.word_len).is_empty() && ahead.is_at("(")
    }

    /// A `?` without a name is an operator of paths.
    pub fn is_at_variable(&self) -> bool {
        let name = self.rest().strip_prefix(['?', '$']);
        name.is_some_and(|name| name.starts_with(is_variable_char))
    }

    /// A variable's name, without its `?`.
    pub fn variable(&mut self) -> Result<&'a str> {
        if !self.is_at_variable() {
            return Err(self.expected("a variable, such as ?x"));
        }
        let name = &self.rest()[1..];
        let len = name.find(|c| !is_variable_char(c)).unwrap_or(name.len());
        Ok(&self.advance(1 + len)[1..])
    }

    /// A blank node's label, with its `_:`.
    pub fn blank_node(&mut self) -> Result<&'a str> {
        let label = self.rest().strip_prefix("_:").unwrap_or_default();
        match label[..prefix_len(label)].trim_end_matches('.').len() {
            0 => Err(self.expected("a blank node label")),
            len => Ok(self.advance(2 + len)),
        }
    }

    /// The prefix of the prefixed name ahead, if there is one.
    pub fn prefix(&self) -> Option<&'a str> {
        let rest = self.rest();
        let len = if self.at < self.run_end { self.run_end - self.at } else { prefix_len(rest) };
        rest[len..].starts_with(':').then(|| &rest[..len])
    }

    /// Takes a prefixed name that starts with `prefix`, and returns its local part with its escapes.
    pub fn local_name(&mut self, prefix: &str) -> &'a str {
        let start = prefix.len() + 1;
        let len = self.local_name_len(&self.rest()[start..]);
        &self.advance(start + len)[start..]
    }

    /// A local name cannot end in a dot.
    fn local_name_len(&self, text: &str) -> usize {
        let (mut chars, mut len) = (text.char_indices(), 0);
        while let Some((at, c)) = chars.next() {
            let is_allowed = match c {
                'a'..='z' | 'A'..='Z' | '0'..='9' | '%' | '\\' => true,
                ':' => !self.ends_name(&text[at..]),
                _ if at == 0 => is_name_start(c),
                _ => is_name_char(c),
            };
            if !is_allowed {
                break;
            }
            if c == '\\' {
                match chars.next() {
                    Some((at, escaped)) if self.may_escape(escaped) => len = at + 1,
                    _ => break,
                }
            } else if c != '.' {
                len = at + c.len_utf8();
            }
        }
        len
    }

    fn may_escape(&self, c: char) -> bool {
        match self.kind {
            TextKind::Sparql => "_~.-!$&'()*+,;=/?#@%".contains(c),
            TextKind::Datalog | TextKind::Term => c.is_ascii_punctuation(),
        }
    }

    /// What stands between the angle brackets ahead.
    pub fn bracketed_iri(&mut self) -> Result<Cow<'a, str>> {
        let rest = self.rest();
        let end = memchr::memchr2(b'>', b'\n', rest.as_bytes());
        let Some(end) = end.filter(|&end| rest[end..].starts_with('>')) else {
            return Err(self.error(format!("the IRI {:?} has no closing `>`", excerpt(rest))));
        };
        let iri = self.unescape(&rest[1..end])?;
        self.advance(end + 1);
        Ok(iri)
    }

    /// The length of the number ahead, with its sign, and the name of its datatype.
    pub fn number(&self) -> Option<(usize, &'static str)> {
        let text = self.rest().as_bytes();
        let after_digits = |from: usize| {
            from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count()
        };
        let after_sign = |at: usize| at + usize::from(matches!(text.get(at), Some(b'+' | b'-')));
        let after_exponent = |at: usize| {
            if !matches!(text.get(at), Some(b'e' | b'E')) {
                return None;
            }
            let digits = after_sign(at + 1);
            Some(after_digits(digits)).filter(|&end| end > digits)
        };
        let start = after_sign(0);
        let mut end = after_digits(start);
        let mut datatype = "integer";
        // A dot with neither digits nor an exponent after it ends the statement.
        if text.get(end) == Some(&b'.') {
            let has_fraction = after_digits(end + 1) > end + 1;
            if has_fraction || (end > start && after_exponent(end + 1).is_some()) {
                end = after_digits(end + 1);
                datatype = "decimal";
            }
        }
        if end == start {
            return None;
        }
        if let Some(exponent_end) = after_exponent(end) {
            end = exponent_end;
            datatype = "double";
        }
        Some((end, datatype))
    }

    pub fn is_at_string(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    /// The text of a quoted string.
    pub fn string(&mut self) -> Result<Cow<'a, str>> {
        if !self.is_at_string() {
            return Err(self.expected("a string in quotes"));
        }
        let rest = self.rest();
        let is_long = rest.starts_with("\"\"\"") || rest.starts_with("'''");
        let quote = &rest.as_bytes()[..if is_long { 3 } else { 1 }];
        let mut end = quote.len();
        loop {
            end += match rest.as_bytes().get(end..).unwrap_or_default() {
                tail @ [first, ..] if *first == quote[0] && tail.starts_with(quote) => break,
                [b'\\', ..] => 2,
                [byte, ..] if is_long || !matches!(byte, b'\n' | b'\r') => 1,
                _ => {
                    let start = excerpt(rest);
                    return Err(self.error(format!("the string {start:?} has no closing quote")));
                }
            };
        }
        let text = self.unescape(&rest[quote.len()..end])?;
        self.advance(end + quote.len());
        Ok(text)
    }

    /// The language tag ahead, if there is one, without its `@`.
    pub fn language_tag(&mut self) -> Option<&'a str> {
        let tag = self.rest().strip_prefix('@')?;
        let len = tag.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(tag.len());
        Some(&self.advance(1 + len)[1..])
    }

    fn unescape(&self, mut raw: &'a str) -> Result<Cow<'a, str>> {
        let mut text = String::new();
        while let Some((plain, escape)) = raw.split_once('\\') {
            let Some((decoded, len)) = decode_escape(escape) else {
                let message = match escape.chars().next().unwrap_or(' ') {
 'u' | 'U' => "this term has an escape that is no code point; beyond U+FFFF write one \\UXXXXXXXX, and no surrogates".into(),
 letter => format!("this term has the bad escape \\{}; write a backslash as \\\\", letter.escape_debug()),
 };
                return Err(self.error(message));
            };
            text.push_str(plain);
            text.push(decoded);
            raw = &escape[len..];
        }
        Ok(if text.is_empty() { raw.into() } else { (text + raw).into() })
    }
}

/// The character that the text after a backslash stands for, and how long its escape is.
fn decode_escape(escape: &str) -> Option<(char, usize)> {
    let code = |len: usize| {
        let digits = escape.get(1..len).filter(|digits| !digits.starts_with('+'))?;
        Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, len))
    };
    match escape.chars().next()? {
        'u' => code(5),
        'U' => code(9),
        letter => "tbnrf\"'\\".find(letter).map(|at| (b"\t\x08\n\r\x0c\"'\\"[at].into(), 1)),
    }
}

/// Decodes no character unless the text goes on with one beyond ASCII.
#[inline]
fn skip_space(text: &str) -> &str {
    let rest = text.trim_ascii_start();
    if rest.as_bytes().first().is_some_and(u8::is_ascii_graphic) { rest } else { rest.trim_start() }
}

fn prefix_len(text: &str) -> usize {
    let ascii = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
    ascii + text[ascii..].find(|c| c == ':' || !is_name_char(c)).unwrap_or(text.len() - ascii)
}

fn is_variable_char(c: char) -> bool {
    c.is_alphanumeric() || (is_name_char(c) && !matches!(c, ':' | '-' | '.'))
}

/// The start of a user's text, to quote in an error.
pub fn excerpt(text: &str) -> &str {
    const LONGEST: usize = 60;
    let mut ends = text.char_indices().enumerate();
    let end = ends.find(|&(count, (_, c))| count == LONGEST || c == '\n' || c == '\r');
    end.map_or(text, |(_, (at, _))| &text[..at])
}
