//! The functions that take terms apart or make new ones. They see a term exactly as it was written.

use super::catalog::TermFunction;
use super::environment::Environment;
use crate::terms::key::Parts;
use crate::terms::vocabulary::LANG_STRING;
use crate::values::numbers::Number;
use crate::values::operand::Operand;
use oxiri::Iri;
use smallvec::SmallVec;

impl TermFunction {
    pub fn call(
        self,
        arguments: &[Operand<'_>],
        environment: Environment<'_>,
    ) -> Option<Operand<'static>> {
        if let (Self::IsNumeric, [argument]) = (self, arguments) {
            return Some(Operand::Boolean(argument.number().is_some()));
        }
        let keys: SmallVec<[_; 2]> = arguments.iter().map(Operand::key).collect();
        let terms: SmallVec<[_; 2]> = keys.iter().map(|key| Parts::of(key)).collect();
        let made = |term: Parts<'_>| Operand::made(term.key());
        Some(match (self, &terms[..]) {
            (Self::Str, [term]) => Operand::string(term.text()?, None),
            (Self::Lang, [Parts::Tagged(_, tag)]) => Operand::string(tag, None),
            (Self::Lang, [Parts::String(_) | Parts::Typed(..)]) => Operand::string("", None),
            (Self::LangMatches, [Parts::String(tag), Parts::String(range)]) => {
                Operand::Boolean(language_matches(tag, range))
            }
            (Self::Datatype, [term]) => made(Parts::Iri(term.datatype()?)),
            (Self::IsIri, [term]) => Operand::Boolean(matches!(term, Parts::Iri(_))),
            (Self::IsBlank, [term]) => Operand::Boolean(matches!(term, Parts::Blank(_))),
            (Self::IsLiteral, [term]) => Operand::Boolean(term.datatype().is_some()),
            (Self::Iri, [iri @ Parts::Iri(_)]) => made(*iri),
            (Self::Iri, [Parts::String(text)]) => {
                let resolved = match environment.query.and_then(|query| query.base()) {
                    Some(base) => base.resolve(text),
                    None => Iri::parse((*text).to_owned()),
                };
                made(Parts::Iri(&resolved.ok()?))
            }
            (Self::StrDt, [Parts::String(text), Parts::Iri(datatype)])
                if *datatype != LANG_STRING =>
            {
                made(Parts::typed(text, datatype))
            }
            (Self::StrLang, [Parts::String(text), Parts::String(tag)]) => {
                let literal = oxrdf::Literal::new_language_tagged_literal(*text, *tag).ok()?;
                made(Parts::from_term(literal.as_ref().into()))
            }
            (Self::BlankNode, []) => Operand::made(environment.query?.blank_node(None)),
            (Self::BlankNode, [Parts::String(label)]) => {
                Operand::made(environment.query?.blank_node(Some(label)))
            }
            (Self::Now, []) => Operand::made(environment.query?.now().key()),
            (Self::Rand, []) => Operand::Number(Number::Double(fastrand::f64())),
            (Self::Uuid, []) => made(Parts::Iri(&format!("urn:uuid:{}", uuid::Uuid::new_v4()))),
            (Self::StrUuid, []) => Operand::string(&uuid::Uuid::new_v4().to_string(), None),
            _ => return None,
        })
    }
}

/// The basic filtering of RFC 4647.
fn language_matches(tag: &str, range: &str) -> bool {
    if range == "*" {
        return !tag.is_empty();
    }
    let Some((start, rest)) = tag.split_at_checked(range.len()) else { return false };
    start.eq_ignore_ascii_case(range) && (rest.is_empty() || rest.starts_with('-'))
}
