//! The prefixes and the base of one text, and the IRIs that are written with them.

use super::lexer::{Lexer, TextKind, excerpt};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::plain_iri;
use crate::terms::{Map, Prefixes};
use crate::values::is_name_start;
use oxiri::Iri;
use std::borrow::Cow;

/// The IRIs of a text may take this many bytes, and `EXPANSION_RATIO` more for each byte of the text.
const EXPANSION_ALLOWANCE: usize = 16 << 20;
const EXPANSION_RATIO: usize = 64;

/// Works out the base of a text that declares none. Few texts need one, and a point lookup would notice the cost.
pub type DefaultBase<'a> = &'a dyn Fn() -> Option<String>;

pub struct Namespaces<'a> {
    declared: Map<&'a str, Cow<'a, str>>,
    /// Those that hold without being declared.
    known: Option<&'a Prefixes>,
    base: Option<Iri<String>>,
    default_base: DefaultBase<'a>,
    /// The bytes of all the IRIs so far.
    expanded: usize,
}

impl<'a> Namespaces<'a> {
    pub fn new(known: Option<&'a Prefixes>, default_base: DefaultBase<'a>) -> Self {
        Self { declared: Map::default(), known, base: None, default_base, expanded: 0 }
    }

    pub fn get(&self, prefix: &str) -> Option<&str> {
        match self.declared.get(prefix) {
            Some(namespace) => Some(namespace),
            None => self.known?.get(prefix),
        }
    }

    pub fn base(&mut self) -> Result<Option<&Iri<String>>> {
        if self.base.is_none()
            && let Some(base) = (self.default_base)()
        {
            let parsed = Iri::parse(base.clone());
            self.base =
                Some(parsed.map_err(|error| Error::input(format!("bad base {base:?}: {error}")))?);
        }
        Ok(self.base.as_ref())
    }

    /// Reads what follows the keyword `PREFIX`.
    pub fn declare_prefix(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let is_valid = |name: &str| {
            let starts_well = name.starts_with(|c| c != '_' && is_name_start(c));
            lexer.kind != TextKind::Sparql
                || name.is_empty()
                || (starts_well && !name.ends_with('.'))
        };
        let Some(name) = lexer.prefix().filter(|name| is_valid(name)) else {
            return Err(lexer.expected("a prefix that ends in `:`"));
        };
        lexer.advance(name.len() + 1);
        let namespace = self.declared_iri(lexer)?;
        self.declared.insert(name, namespace);
        Ok(())
    }

    /// Reads what follows the keyword `BASE`.
    pub fn declare_base(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        self.base = Some(Iri::parse_unchecked(self.declared_iri(lexer)?.into_owned()));
        Ok(())
    }

    fn declared_iri(&mut self, lexer: &mut Lexer<'a>) -> Result<Cow<'a, str>> {
        if lexer.kind == TextKind::Sparql && !lexer.is_at("<") {
            return Err(lexer.expected("an IRI in angle brackets"));
        }
        let (written, mut key) = (lexer.rest(), String::new());
        self.push_iri(lexer, &mut key)?;
        let inside = 1..key.len() - 1;
        Ok(if written.starts_with(&key) {
            written[inside].into()
        } else {
            key[inside].to_owned().into()
        })
    }

    /// Reads an IRI in angle brackets, or a prefixed name, and appends its key.
    pub fn push_iri(&mut self, lexer: &mut Lexer<'a>, keys: &mut String) -> Result<()> {
        let (offset, start) = (lexer.offset(), keys.len());
        if lexer.is_at("<<") {
            return Err(lexer.error("`<<` starts a triple term of RDF 1.2, which is not supported"));
        } else if lexer.is_at("<") {
            keys.extend(["<", &lexer.bracketed_iri()?, ">"]);
        } else {
            self.push_prefixed_name(lexer, keys)?;
        }
        if plain_iri(&keys[start..]).is_none() {
            let written = &keys[start + 1..keys.len() - 1];
            let resolved = match self.base()? {
                Some(base) => base.resolve(written),
                None => Iri::parse(written.to_owned()),
            };
            let iri = resolved.map_err(|error| {
                let written = excerpt(written);
                lexer.error_at(offset, format!("{written:?} is not a valid absolute IRI: {error}"))
            })?;
            keys.truncate(start);
            keys.extend(["<", iri.as_str(), ">"]);
        }
        self.count_expansion(keys.len() - start, lexer)
    }

    fn push_prefixed_name(&self, lexer: &mut Lexer<'a>, keys: &mut String) -> Result<()> {
        let Some(prefix) = lexer.prefix() else {
            return Err(lexer.expected("a term, such as <iri>, prefix:name or \"text\""));
        };
        let Some(namespace) = self.get(prefix) else {
            return Err(lexer.error(format!(
                "the prefix {}: is not declared; declare it with PREFIX, or write the IRI in angle brackets",
                excerpt(prefix)
            )));
        };
        keys.extend(["<", namespace]);
        keys.extend(lexer.local_name(prefix).split('\\'));
        keys.push('>');
        Ok(())
    }

    fn count_expansion(&mut self, bytes: usize, lexer: &Lexer<'_>) -> Result<()> {
        self.expanded += bytes;
        if self.expanded <= EXPANSION_ALLOWANCE + EXPANSION_RATIO * lexer.offset() {
            return Ok(());
        }
        let message = format!(
            "the prefixes and the base expand to more than the limit of {} MiB plus {EXPANSION_RATIO} times the text",
            EXPANSION_ALLOWANCE >> 20
        );
        Err(lexer.place(lexer.offset(), Error::new(ErrorKind::TooLarge, message)))
    }
}
