//! A term's key: its N-Triples form without escapes, so that most terms go from input to the
//! dictionary and out again as the same bytes.
//!
//! `<iri>`, `_:label`, `"text"`, `"text"@tag` and `"text"^^<iri>`. Neither a tag nor an IRI holds a
//! quote, so the last quote ends the text. `=` before a literal's key is its value node, and `!`
//! starts the name of a helper relation.

use super::vocabulary::{LANG_STRING, XSD_STRING};
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef};

/// What the key of a helper relation starts with, if a rule set or the compiler names it.
pub const BUILT_IN_HELPER: &str = "!b";
/// What the key of a helper relation starts with, if a user's rule names it.
pub const USERS_HELPER: &str = "!u";

/// A term taken apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parts<'a> {
    Iri(&'a str),
    Blank(&'a str),
    String(&'a str),
    Tagged(&'a str, &'a str),
    Typed(&'a str, &'a str),
}

impl<'a> Parts<'a> {
    /// A value node reads as its literal, and a helper's name as a blank node.
    pub fn of(key: &'a str) -> Self {
        match key.as_bytes()[0] {
            b'<' => Self::Iri(&key[1..key.len() - 1]),
            b'=' => Self::of(&key[1..]),
            b'"' => {
                let end = memchr::memrchr(b'"', key.as_bytes()).unwrap_or(key.len() - 1);
                let (text, suffix) = (&key[1..end], &key[end + 1..]);
                match suffix.as_bytes().first() {
                    None => Self::String(text),
                    Some(b'@') => Self::Tagged(text, &suffix[1..]),
                    Some(_) => Self::Typed(text, &suffix[3..suffix.len() - 1]),
                }
            }
            _ => Self::Blank(&key[2..]),
        }
    }

    pub fn typed(text: &'a str, datatype: &'a str) -> Self {
        if datatype == XSD_STRING { Self::String(text) } else { Self::Typed(text, datatype) }
    }

    pub fn from_term(term: TermRef<'a>) -> Self {
        match term {
            TermRef::NamedNode(node) => Self::Iri(node.as_str()),
            TermRef::BlankNode(node) => Self::Blank(node.as_str()),
            TermRef::Literal(literal) => match literal.language() {
                Some(tag) => Self::Tagged(literal.value(), tag),
                None => Self::typed(literal.value(), literal.datatype().as_str()),
            },
        }
    }

    pub fn to_term(self) -> TermRef<'a> {
        match self {
            Self::Iri(iri) => NamedNodeRef::new_unchecked(iri).into(),
            Self::Blank(label) => BlankNodeRef::new_unchecked(label).into(),
            Self::String(text) => LiteralRef::new_simple_literal(text).into(),
            Self::Tagged(text, tag) => {
                LiteralRef::new_language_tagged_literal_unchecked(text, tag).into()
            }
            Self::Typed(text, datatype) => {
                LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(datatype)).into()
            }
        }
    }

    /// A literal's text, or an IRI's.
    pub fn text(self) -> Option<&'a str> {
        match self {
            Self::Iri(text) | Self::String(text) | Self::Tagged(text, _) | Self::Typed(text, _) => {
                Some(text)
            }
            Self::Blank(_) => None,
        }
    }

    /// A literal's datatype.
    pub fn datatype(self) -> Option<&'a str> {
        match self {
            Self::Iri(_) | Self::Blank(_) => None,
            Self::String(_) => Some(XSD_STRING),
            Self::Tagged(..) => Some(LANG_STRING),
            Self::Typed(_, datatype) => Some(datatype),
        }
    }

    pub fn push_key(self, key: &mut String) {
        match self {
            Self::Iri(iri) => key.extend(["<", iri, ">"]),
            Self::Blank(label) => key.extend(["_:", label]),
            Self::String(text) => key.extend(["\"", text, "\""]),
            Self::Tagged(text, tag) => key.extend(["\"", text, "\"@", tag]),
            Self::Typed(text, datatype) => key.extend(["\"", text, "\"^^<", datatype, ">"]),
        }
    }

    pub fn key(self) -> String {
        let len = match self {
            Self::Iri(text) | Self::Blank(text) | Self::String(text) => text.len() + 2,
            Self::Tagged(text, suffix) | Self::Typed(text, suffix) => text.len() + suffix.len() + 6,
        };
        let mut key = String::with_capacity(len);
        self.push_key(&mut key);
        key
    }
}

/// Whether `Parts::of` can take the text, as it can every key.
pub fn is_well_formed(key: &str) -> bool {
    let is_iri = |text: &str| text.len() >= 2 && text.starts_with('<') && text.ends_with('>');
    let literal = key.strip_prefix('=').unwrap_or(key).strip_prefix('"');
    let Some((_, suffix)) = literal.and_then(|literal| literal.rsplit_once('"')) else {
        return is_iri(key)
            || ["_:", BUILT_IN_HELPER, USERS_HELPER].iter().any(|start| key.starts_with(start));
    };
    let is_tag = suffix.starts_with('@') && !suffix.ends_with('>');
    let is_datatype = suffix.strip_prefix("^^").is_some_and(is_iri);
    suffix.is_empty() || is_tag || is_datatype
}

/// Appends the term in N-Triples syntax.
pub fn push_ntriples(key: &str, out: &mut String) {
    let key = key.strip_prefix('=').unwrap_or(key);
    let needs_escape = |byte: u8| byte < 0x20 || matches!(byte, b'"' | b'\\' | 0x7f);
    let literal = key.strip_prefix('"').and_then(|literal| literal.rsplit_once('"'));
    if literal.is_some_and(|(text, _)| text.bytes().any(needs_escape)) {
        out.push_str(&Parts::of(key).to_term().to_string());
    } else {
        out.push_str(key);
    }
}

/// The term in N-Triples syntax.
pub fn ntriples(key: &str) -> String {
    let mut out = String::new();
    push_ntriples(key, &mut out);
    out
}
