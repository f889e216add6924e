//! The value of a term. This is the one place where the text of a literal is read.

use super::datatypes::{
    Datatype, MomentType, NoValue, StringType, canonical_base64, canonical_hex, is_xml,
    split_plain_literal,
};
use super::numbers::{Number, Numeral, integer_numeral, parse_float};
use super::times::{Moment, XsdDuration};
use crate::error::Result;
use crate::terms::key::Parts;

/// It borrows its text, and allocates only for a number of more than 38 digits.
#[derive(Clone, Debug)]
pub enum Value<'a> {
    Iri(&'a str),
    Blank(&'a str),
    /// Of `xsd:string` or a type derived from it.
    String(&'a str),
    Tagged(&'a str, &'a str),
    Boolean(bool),
    Number(Number),
    Moment(Moment),
    Duration(XsdDuration),
    /// A valid literal of a type that has equality and no other operator, such as `xsd:hexBinary`.
    Opaque(&'a str, Datatype),
    /// A literal of a known datatype that has no value.
    Invalid(&'a str, Datatype, NoValue),
    /// A literal of another datatype, after its text.
    Unknown(&'a str, &'a str),
}

impl<'a> Value<'a> {
    #[inline]
    pub fn of(term: Parts<'a>) -> Self {
        match term {
            Parts::Iri(iri) => Self::Iri(iri),
            Parts::Blank(label) => Self::Blank(label),
            Parts::String(text) => Self::String(text),
            Parts::Tagged(text, tag) => Self::Tagged(text, tag),
            Parts::Typed(text, iri) => match Datatype::of_iri(iri) {
                Some(datatype) => Self::parse(text, datatype)
                    .unwrap_or_else(|why| Self::Invalid(text, datatype, why)),
                None => Self::Unknown(text, iri),
            },
        }
    }

    pub fn parse(text: &'a str, datatype: Datatype) -> Result<Self, NoValue> {
        let opaque = |is_valid: bool| is_valid.then_some(Self::Opaque(text, datatype));
        let value = match datatype {
            Datatype::Integer(kind) => Some(Self::Number(Number::Integer(
                integer_numeral(text, kind).ok_or(NoValue::IllTyped)?.value()?,
            ))),
            Datatype::Decimal => Some(Self::Number(Number::Decimal(
                Numeral::of(text).ok_or(NoValue::IllTyped)?.value()?,
            ))),
            Datatype::Float => parse_float(text).map(|number| Self::Number(Number::Float(number))),
            Datatype::Double => {
                parse_float(text).map(|number| Self::Number(Number::Double(number)))
            }
            Datatype::Boolean => match text {
                "true" | "1" => Some(Self::Boolean(true)),
                "false" | "0" => Some(Self::Boolean(false)),
                _ => None,
            },
            Datatype::Moment(kind) => Some(Self::Moment(Moment::parse(text, kind)?)),
            Datatype::DateTimeStamp => {
                let moment = Moment::parse(text, MomentType::DateTime)?;
                moment.zone.is_some().then_some(Self::Moment(moment))
            }
            Datatype::Duration(kind) => Some(Self::Duration(XsdDuration::parse(text, kind)?)),
            Datatype::String(kind) => kind.contains(text).then_some(Self::String(text)),
            Datatype::PlainLiteral => split_plain_literal(text).map(|(text, tag)| {
                if tag.is_empty() { Self::String(text) } else { Self::Tagged(text, tag) }
            }),
            Datatype::LangString => None,
            Datatype::HexBinary => opaque(canonical_hex(text).is_some()),
            Datatype::Base64Binary => opaque(canonical_base64(text).is_some()),
            Datatype::AnyUri => opaque(StringType::String.contains(text)),
            Datatype::XmlLiteral => opaque(is_xml(text)),
        };
        value.ok_or(NoValue::IllTyped)
    }

    pub fn into_number(self) -> Option<Number> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// SPARQL's effective boolean value. `None` is an error.
    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::Boolean(value) => Some(*value),
            Self::Number(number) => Some(number.is_true()),
            Self::String(text) | Self::Tagged(text, _) => Some(!text.is_empty()),
            Self::Invalid(
                _,
                Datatype::Boolean
                | Datatype::Decimal
                | Datatype::Integer(_)
                | Datatype::Float
                | Datatype::Double,
                NoValue::IllTyped,
            ) => Some(false),
            _ => None,
        }
    }
}

/// The one spelling of an opaque value.
pub fn canonical_opaque(text: &str, datatype: Datatype) -> String {
    let canonical = match datatype {
        Datatype::HexBinary => canonical_hex(text),
        Datatype::Base64Binary => canonical_base64(text),
        _ => None,
    };
    canonical.unwrap_or_else(|| text.into())
}
