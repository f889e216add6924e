//! The prefixes and the base of one text, and the IRIs that are written with them.

use super::lexer::{Lexer, TextKind, excerpt};
use crate::budget::Expansion;
use crate::error::{Error, Result};
use crate::formats::plain_iri;
use crate::terms::{Map, Prefixes};
use crate::values::is_name_start;
use oxiri::Iri;
use std::borrow::Cow;
use std::sync::Arc;

/// A tree has a copy of an IRI for each use, so less of each is free than in an upload.
const FREE_PER_USE: usize = 128;

/// Works out the base of a text that declares none. Few texts need one, and a point lookup would notice the cost.
pub type DefaultBase<'a> = &'a dyn Fn() -> Option<String>;

pub struct Namespaces<'a> {
    declared: Map<&'a str, Cow<'a, str>>,
    /// Those that hold without being declared.
    known: Option<&'a Prefixes>,
    base: Option<Arc<Iri<String>>>,
    default_base: DefaultBase<'a>,
    expansion: Expansion,
}

impl<'a> Namespaces<'a> {
    /// What the IRIs may expand to depends on `text_len`.
    pub fn new(
        known: Option<&'a Prefixes>,
        default_base: DefaultBase<'a>,
        text_len: usize,
    ) -> Self {
        Self {
            declared: Map::default(),
            known,
            base: None,
            default_base,
            expansion: Expansion::of_text(text_len),
        }
    }

    pub fn get(&self, prefix: &str) -> Option<&str> {
        match self.declared.get(prefix) {
            Some(namespace) => Some(namespace),
            None => self.known?.get(prefix),
        }
    }

    pub fn base(&mut self) -> Result<Option<&Arc<Iri<String>>>> {
        if self.base.is_none()
            && let Some(base) = (self.default_base)()
        {
            let parsed = Iri::parse(base.clone());
            self.base = Some(Arc::new(
                parsed.map_err(|error| Error::input(format!("bad base {base:?}: {error}")))?,
            ));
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
        self.base = Some(Arc::new(Iri::parse_unchecked(self.declared_iri(lexer)?.into_owned())));
        Ok(())
    }

    fn declared_iri(&mut self, lexer: &mut Lexer<'a>) -> Result<Cow<'a, str>> {
        if lexer.kind == TextKind::Sparql && !lexer.is_at("<") {
            return Err(lexer.expected("an IRI in angle brackets"));
        }
        let (written, mut key) = (lexer.rest(), String::with_capacity(FREE_PER_USE));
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
            return Err(undeclared_prefix(lexer));
        };
        keys.extend(["<", namespace]);
        keys.extend(lexer.local_name(prefix).split('\\'));
        keys.push('>');
        Ok(())
    }

    fn count_expansion(&self, bytes: usize, lexer: &Lexer<'_>) -> Result<()> {
        if bytes <= FREE_PER_USE {
            return Ok(());
        }
        self.expansion
            .take(bytes - FREE_PER_USE)
            .map_err(|error| lexer.place(lexer.offset(), error))
    }
}

pub fn undeclared_prefix(lexer: &Lexer<'_>) -> Error {
    lexer.error(format!(
        "the prefix {}: is not declared; declare it with PREFIX, or write the IRI in angle brackets",
        excerpt(lexer.prefix().unwrap_or_default())
    ))
}
