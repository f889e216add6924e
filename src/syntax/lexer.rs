//! A lexer for terms in Turtle syntax, as rules and request parameters write them.

use crate::error::{Error, Result};
use crate::terms::Prefixes;
use crate::terms::key::Parts;
use crate::terms::vocabulary::{LANG_STRING, RDF, xsd_literal};
use crate::values::{is_name_char, is_name_start};
use oxiri::Iri;

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    /// The offset of the next token: space and comments are skipped after each one.
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self { text: text.strip_prefix('\u{feff}').unwrap_or(text), at: 0 };
        lexer.advance(0);
        lexer
    }

    /// The key of the one term in `text`, which may also be a bare absolute IRI.
    pub fn whole_term(text: &'a str, prefixes: &Prefixes) -> Result<String> {
        let text = text.trim();
        let scheme = text.split(':').next().unwrap_or_default();
        let is_prefixed =
            prefixes.get(scheme).is_some() && !text[scheme.len()..].starts_with("://");
        // Without a slash or a known scheme, `foo:bar` is far likelier a mistyped prefix than an IRI.
        let schemes =
            ["urn", "mailto", "tag", "tel", "did", "data", "geo", "doi", "info", "file", "uuid"];
        let is_bare = text.contains('/') || schemes.contains(&scheme);
        if !is_prefixed && is_bare && Iri::parse(text).is_ok() {
            return Ok(Parts::Iri(text).key());
        }
        let mut lexer = Self::new(text);
        let key = lexer.term(prefixes, None)?;
        let ends_in_comment = text.contains('#') && !text.contains(['<', '"', '\'', '\\']);
        if lexer.rest().is_empty() && !ends_in_comment {
            Ok(key)
        } else {
            Err(lexer.expected("a single term"))
        }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn error_at(&self, offset: usize, error: Error) -> Error {
        error.at_offset(self.text, offset)
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        self.error_at(self.at, Error::input(message))
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.rest().split_whitespace().next() {
            Some(found) => {
                let found: String = found.chars().take(30).collect();
                self.error(format!("expected {what}, but found {found:?}"))
            }
            None => self.error(format!("expected {what}, but the text ends")),
        }
    }

    /// Takes `len` bytes.
    pub fn advance(&mut self, len: usize) -> &'a str {
        let token = &self.rest()[..len];
        let mut rest = self.rest()[len..].trim_start();
        while rest.starts_with('#') {
            rest = rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..].trim_start();
        }
        self.at = self.text.len() - rest.len();
        token
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        if found {
            self.advance(symbol.len());
        }
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// The letters and digits ahead, unless they start a prefixed name.
    pub fn word(&self) -> &'a str {
        let rest = self.rest();
        let len = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let after = &rest[self.prefix_len()..];
        let is_prefix = after.starts_with(':') && !after.starts_with(":-");
        if is_prefix || rest.starts_with(|c: char| c.is_ascii_digit()) { "" } else { &rest[..len] }
    }

    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.word().eq_ignore_ascii_case(keyword);
        if found {
            self.advance(keyword.len());
        }
        found
    }

    fn prefix_len(&self) -> usize {
        self.rest().find(|c| c == ':' || !is_name_char(c)).unwrap_or(self.rest().len())
    }

    /// The `name:` of a prefix declaration.
    pub fn prefix(&mut self) -> Result<&'a str> {
        let len = self.prefix_len();
        if !self.rest()[len..].starts_with(':') {
            return Err(self.expected("a prefix that ends in `:`"));
        }
        Ok(&self.advance(len + 1)[..len])
    }

    /// The key of the next term.
    pub fn term(&mut self, prefixes: &Prefixes, base: Option<&Iri<String>>) -> Result<String> {
        let rest = self.rest();
        if rest.starts_with(['"', '\'']) {
            return self.literal(prefixes, base);
        }
        if let Some(number) = self.number() {
            return Ok(number);
        }
        if let Some(label) = rest.strip_prefix("_:") {
            let len = label.find(|c| c == ':' || !is_name_char(c)).unwrap_or(label.len());
            return match label[..len].trim_end_matches('.').len() {
                0 => Err(self.expected("a blank node label")),
                len => Ok(self.advance(2 + len).into()),
            };
        }
        for value in ["true", "false"] {
            if self.eat_keyword(value) {
                return Ok(xsd_literal(value, "boolean"));
            }
        }
        if self.word() == "a" {
            self.advance(1);
            return Ok(format!("<{RDF}type>"));
        }
        Ok(Parts::Iri(&self.iri(prefixes, base)?).key())
    }

    /// An IRI in angle brackets, or a prefixed name.
    pub fn iri(&mut self, prefixes: &Prefixes, base: Option<&Iri<String>>) -> Result<String> {
        let rest = self.rest();
        let (iri, len) = if rest.starts_with('<') {
            let end = rest.find(['>', '\n']).filter(|&end| rest[end..].starts_with('>'));
            let end = end.ok_or_else(|| self.error("this IRI has no closing `>`"))?;
            (self.unescape(&rest[1..end])?, end + 1)
        } else {
            let (name, after) = rest.split_at(self.prefix_len());
            let local = after
                .strip_prefix(':')
                .ok_or_else(|| self.expected("a term, such as <iri>, prefix:name or \"text\""))?;
            let namespace = prefixes.get(name).ok_or_else(|| {
                self.error(format!("the prefix {name}: is not declared; declare it, or write the IRI in angle brackets"))
            })?;
            let local = &local[..local_name_len(local)];
            (format!("{namespace}{}", local.replace('\\', "")), name.len() + 1 + local.len())
        };
        let resolved = base.map_or_else(|| Iri::parse(iri.clone()), |base| base.resolve(&iri));
        let iri = resolved
            .map_err(|error| self.error(format!("{iri:?} is not a valid absolute IRI: {error}")))?;
        self.advance(len);
        Ok(iri.into_inner())
    }

    fn number(&mut self) -> Option<String> {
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
        Some(xsd_literal(self.advance(end), datatype))
    }

    fn literal(&mut self, prefixes: &Prefixes, base: Option<&Iri<String>>) -> Result<String> {
        let rest = self.rest();
        let long = rest.starts_with("\"\"\"") || rest.starts_with("'''");
        let quote = &rest[..if long { 3 } else { 1 }];
        let mut end = quote.len();
        while !rest.as_bytes().get(end..).is_some_and(|tail| tail.starts_with(quote.as_bytes())) {
            end += match rest.as_bytes().get(end) {
                Some(b'\\') => 2,
                Some(byte) if long || !b"\n\r".contains(byte) => 1,
                _ => return Err(self.error("this string has no closing quote")),
            };
        }
        let text = self.unescape(&rest[quote.len()..end])?;
        end += quote.len();
        if let Some(tag) = rest[end..].strip_prefix('@') {
            let len =
                tag.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(tag.len());
            let literal = oxrdf::Literal::new_language_tagged_literal(text, &tag[..len])
                .map_err(|error| self.error(format!("bad language tag: {error}")))?;
            self.advance(end + 1 + len);
            return Ok(Parts::from_term(literal.as_ref().into()).key());
        }
        self.advance(end);
        if !self.eat("^^") {
            return Ok(Parts::String(&text).key());
        }
        match self.iri(prefixes, base)?.as_str() {
            LANG_STRING => Err(self.error("an rdf:langString is written with a language tag")),
            datatype => Ok(Parts::typed(&text, datatype).key()),
        }
    }

    fn unescape(&self, mut raw: &str) -> Result<String> {
        let mut text = String::new();
        while let Some((plain, escape)) = raw.split_once('\\') {
            let code = |len: usize| {
                let digits = escape.get(1..len).filter(|digits| !digits.starts_with('+'))?;
                Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, len))
            };
            let decoded = match escape.chars().next() {
                Some('u') => code(5),
                Some('U') => code(9),
                Some(letter) => {
                    "tbnrf\"'\\".find(letter).map(|at| (b"\t\x08\n\r\x0c\"'\\"[at].into(), 1))
                }
                None => None,
            };
            let (decoded, len) = decoded.ok_or_else(|| {
                self.error("this term has a bad escape; write a backslash as \\\\")
            })?;
            text.push_str(plain);
            text.push(decoded);
            raw = &escape[len..];
        }
        Ok(text + raw)
    }
}

/// The length of the local part of a prefixed name, which cannot end in a dot or hold a `:-`.
fn local_name_len(text: &str) -> usize {
    let (mut chars, mut len) = (text.char_indices(), 0);
    while let Some((at, c)) = chars.next() {
        let allowed =
            if at == 0 { is_name_start(c) || c.is_ascii_digit() } else { is_name_char(c) };
        if c == '\\' {
            let Some((at, _)) = chars.next().filter(|next| next.1.is_ascii_punctuation()) else {
                break;
            };
            len = at + 1;
        } else if !allowed && c != '%' || text[at..].starts_with(":-") {
            break;
        } else if c != '.' {
            len = at + c.len_utf8();
        }
    }
    len
}
