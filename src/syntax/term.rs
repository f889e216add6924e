//! The grammar of IRIs and literals, which rules, SPARQL and patterns share.

use super::lexer::{Lexer, TextKind};
use super::namespaces::Namespaces;
use crate::error::Result;
use crate::terms::Prefixes;
use crate::terms::key::Parts;
use crate::terms::vocabulary::{LANG_STRING, RDF, XSD, XSD_STRING};
use oxiri::Iri;

/// Reads an IRI or a literal, and appends its key.
pub fn push_term<'a>(
    lexer: &mut Lexer<'a>,
    namespaces: &mut Namespaces<'a>,
    keys: &mut String,
) -> Result<()> {
    if lexer.is_at_string() {
        return push_quoted_literal(lexer, namespaces, keys);
    }
    if let Some((len, datatype)) = lexer.number() {
        push_xsd_literal(lexer.advance(len), datatype, keys);
    } else if lexer.eat_keyword("true") {
        push_xsd_literal("true", "boolean", keys);
    } else if lexer.eat_keyword("false") {
        push_xsd_literal("false", "boolean", keys);
    } else if lexer.kind != TextKind::Sparql && lexer.word() == "a" {
        // SPARQL has this keyword only as a predicate.
        lexer.advance(1);
        keys.extend(["<", RDF, "type>"]);
    } else {
        namespaces.push_iri(lexer, keys)?;
    }
    Ok(())
}

pub fn push_xsd_literal(text: &str, datatype: &str, keys: &mut String) {
    keys.extend(["\"", text, "\"^^<", XSD, datatype, ">"]);
}

fn push_quoted_literal<'a>(
    lexer: &mut Lexer<'a>,
    namespaces: &mut Namespaces<'a>,
    keys: &mut String,
) -> Result<()> {
    let start = lexer.offset();
    let text = lexer.string()?;
    if let Some(tag) = lexer.language_tag() {
        let literal = oxrdf::Literal::new_language_tagged_literal(text, tag)
            .map_err(|error| lexer.error_at(start, format!("bad language tag: {error}")))?;
        Parts::from_term(literal.as_ref().into()).push_key(keys);
        return Ok(());
    }
    Parts::String(&text).push_key(keys);
    if !lexer.eat("^^") {
        return Ok(());
    }
    let end_of_text = keys.len();
    keys.push_str("^^");
    namespaces.push_iri(lexer, keys)?;
    match Parts::of(&keys[end_of_text + 2..]) {
        Parts::Iri(XSD_STRING) => keys.truncate(end_of_text),
        // A query may mention such a term, though no write can store it.
        Parts::Iri(LANG_STRING) if lexer.kind != TextKind::Sparql => {
            return Err(lexer.error_at(start, "an rdf:langString is written with a language tag"));
        }
        _ => {}
    }
    Ok(())
}

/// The key of the one term in `text`, which may also be a bare absolute IRI.
pub fn parse_term(text: &str, prefixes: &Prefixes) -> Result<String> {
    let text = text.trim();
    let scheme = text.split(':').next().unwrap_or_default();
    let is_prefixed = prefixes.get(scheme).is_some() && !text[scheme.len()..].starts_with("://");
    // Without a slash or a known scheme, `foo:bar` is far likelier a mistyped prefix than an IRI.
    let schemes =
        ["urn", "mailto", "tag", "tel", "did", "data", "geo", "doi", "info", "file", "uuid"];
    let is_bare = text.contains('/') || schemes.contains(&scheme);
    if !is_prefixed && is_bare && Iri::parse(text).is_ok() {
        return Ok(Parts::Iri(text).key());
    }

    let (mut lexer, mut key) = (Lexer::new(text, TextKind::Term), String::new());
    if lexer.is_at("_:") {
        key.push_str(lexer.blank_node()?);
    } else {
        push_term(
            &mut lexer,
            &mut Namespaces::new(Some(prefixes), &|| None, text.len()),
            &mut key,
        )?;
    }
    let ends_in_comment = text.contains('#') && !text.contains(['<', '"', '\'', '\\']);
    if lexer.rest().is_empty() && !ends_in_comment {
        Ok(key)
    } else {
        Err(lexer.expected("a single term"))
    }
}
