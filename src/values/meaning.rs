//! The values of literals as OWL tells them apart.
//!
//! A value is named by the key of its canonical literal, so two literals have the same value exactly when
//! those keys are equal. That is stricter than SPARQL's `=`. As in OWL 2, the numbers derived from
//! `xsd:decimal` share one value space, `xsd:float` and `xsd:double` each have their own, 0 and -0 differ
//! there, and one instant in two time zones is two values.

use super::datatypes::{Datatype, DurationType, IntegerType, MomentType, NoValue, StringType};
use super::numbers::{Number, Numeral, integer_numeral};
use super::value::{Value, canonical_opaque};
use crate::terms::key::Parts;
use crate::terms::vocabulary::RDFS;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Value(String),
    /// A float beyond its type's range, or an `xsd:anyURI` with a malformed scheme. XML Schema 1.1, which RDF
    /// follows, gives it this value; under version 1.0, which the OWL tests follow, it is no member of its datatype.
    Disputed(String),
    IllTyped,
    /// Not a literal, or one whose value Ponens does not know.
    Unknown,
}

impl Meaning {
    pub fn of(term: Parts<'_>) -> Self {
        let key = match Value::of(term) {
            Value::Iri(_) | Value::Blank(_) | Value::Unknown(..) => return Self::Unknown,
            Value::Invalid(_, _, NoValue::IllTyped) => return Self::IllTyped,
            // A number too long to compute with can still be told from others by its digits.
            Value::Invalid(text, Datatype::Decimal | Datatype::Integer(_), NoValue::TooLong) => {
                return Numeral::of(text).map_or(Self::IllTyped, |numeral| {
                    Self::Value(exact_key(numeral, numeral.is_integer()))
                });
            }
            Value::Invalid(_, _, NoValue::TooLong) => return Self::Unknown,
            Value::String(text) if !StringType::String.contains(text) => return Self::IllTyped,
            Value::String(text) => Parts::String(text).key(),
            Value::Tagged(text, tag) => Parts::Tagged(text, &tag.to_ascii_lowercase()).key(),
            Value::Boolean(value) => Datatype::Boolean.key(value),
            Value::Number(Number::Integer(number) | Number::Decimal(number)) => {
                exact_key(&number, number.is_integer())
            }
            Value::Number(number) => return Self::of_float(&number, term),
            Value::Moment(moment) => moment.key(),
            Value::Duration(duration) => duration.cast(DurationType::General).key(),
            Value::Opaque(text, Datatype::AnyUri) if has_malformed_scheme(text) => {
                return Self::Disputed(term.key());
            }
            Value::Opaque(text, datatype) => {
                Parts::Typed(&canonical_opaque(text, datatype), term.datatype().unwrap_or_default())
                    .key()
            }
        };
        Self::Value(key)
    }

    fn of_float(number: &Number, term: Parts<'_>) -> Self {
        let key = match number {
            Number::Float(float) if float.is_finite() => {
                Datatype::Float.key(format_args!("{float:E}"))
            }
            Number::Double(double) if double.is_finite() => {
                Datatype::Double.key(format_args!("{double:E}"))
            }
            _ => number.key(),
        };
        let mantissa =
            term.text().and_then(|text| text.split(['e', 'E']).next()).and_then(Numeral::of);
        let size = number.to_f64().abs();
        let is_out_of_range = mantissa.is_some_and(|mantissa| !mantissa.is_zero())
            && (size == 0.0 || size.is_infinite());
        if is_out_of_range { Self::Disputed(key) } else { Self::Value(key) }
    }

    pub fn value(self) -> Option<String> {
        match self {
            Self::Value(key) | Self::Disputed(key) => Some(key),
            Self::IllTyped | Self::Unknown => None,
        }
    }

    /// Whether the value belongs to the datatype, if that is known.
    pub fn belongs_to(&self, iri: &str) -> Option<bool> {
        let is_any_literal = iri.strip_prefix(RDFS) == Some("Literal");
        let datatype = Datatype::of_iri(iri);
        if datatype.is_none() && !is_any_literal {
            return None;
        }
        match self {
            Self::Value(key) => {
                Some(datatype.is_none_or(|datatype| is_member(Value::of(Parts::of(key)), datatype)))
            }
            Self::Disputed(_) => Some(is_any_literal),
            Self::IllTyped => Some(false),
            Self::Unknown => None,
        }
    }
}

fn exact_key(number: impl std::fmt::Display, is_integer: bool) -> String {
    if is_integer {
        Datatype::Integer(IntegerType::Integer).key(number)
    } else {
        Datatype::Decimal.key(number)
    }
}

/// `canonical` is the value of a canonical literal.
fn is_member(canonical: Value<'_>, datatype: Datatype) -> bool {
    match (canonical, datatype) {
        (Value::String(text), Datatype::String(kind)) => kind.contains(text),
        (Value::String(_) | Value::Tagged(..), Datatype::PlainLiteral) => true,
        (Value::Tagged(..), Datatype::LangString) => true,
        (Value::Boolean(_), Datatype::Boolean) => true,
        (Value::Number(Number::Integer(number)), Datatype::Integer(kind)) => {
            kind.contains(number.saturated())
        }
        (Value::Number(Number::Integer(_) | Number::Decimal(_)), Datatype::Decimal) => true,
        (Value::Number(Number::Float(_)), Datatype::Float) => true,
        (Value::Number(Number::Double(_)), Datatype::Double) => true,
        (Value::Invalid(text, ..), Datatype::Integer(kind)) => {
            integer_numeral(text, kind).is_some()
        }
        (Value::Invalid(..), Datatype::Decimal) => true,
        (Value::Moment(moment), Datatype::Moment(kind)) => moment.kind == kind,
        (Value::Moment(moment), Datatype::DateTimeStamp) => {
            moment.kind == MomentType::DateTime && moment.zone.is_some()
        }
        (Value::Duration(duration), Datatype::Duration(kind)) => {
            duration.cast(kind).is_same_as(duration)
        }
        (Value::Opaque(_, own), _) => own == datatype,
        _ => false,
    }
}

fn has_malformed_scheme(uri: &str) -> bool {
    let Some((scheme, _)) = uri.split_once(':') else { return false };
    let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    !is_scheme && !scheme.contains(['/', '?', '#'])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terms::vocabulary::xsd_literal;

    fn meaning(text: &str, name: &str) -> Meaning {
        Meaning::of(Parts::of(&xsd_literal(text, name)))
    }

    #[test]
    fn spellings_of_one_value_agree() {
        assert_eq!(meaning("+01", "byte"), meaning("1.000", "decimal"));
        assert_eq!(meaning("-0", "int"), meaning(".0", "decimal"));
        assert_eq!(meaning("1", "boolean"), meaning("true", "boolean"));
        assert_eq!(meaning("0.5e1", "double"), meaning("5", "double"));
        assert_eq!(meaning("a b", "token"), Meaning::of(Parts::String("a b")));
    }

    #[test]
    fn different_values_differ() {
        let huge = "9".repeat(60);
        assert_ne!(meaning(&huge, "integer"), meaning(&format!("{huge}9"), "integer"));
        assert_ne!(meaning("1", "double"), meaning("1", "integer"));
        assert_ne!(meaning("1", "double"), meaning("1", "float"));
        assert_ne!(meaning("0", "float"), meaning("-0", "float"));
    }

    #[test]
    fn bad_spellings_are_ill_typed() {
        for (text, name) in
            [("128", "byte"), ("1.0", "int"), ("inf", "double"), (" 1", "int"), ("", "decimal")]
        {
            assert_eq!(meaning(text, name), Meaning::IllTyped, "{text} as {name}");
        }
        assert_eq!(meaning("anything", "gYear"), Meaning::IllTyped);
        assert_eq!(meaning("anything", "QName"), Meaning::Unknown);
    }
}
