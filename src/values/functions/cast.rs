//! Casts, by XPath's rules, to every datatype of XML Schema that Ponens knows.

use crate::values::datatypes::{
    Datatype, IntegerType, MomentType, StringType, XML_SPACE, canonical_base64,
};
use crate::values::numbers::{Decimal, Number};
use crate::values::operand::Operand;
use crate::values::value::{Value, canonical_opaque};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// The result is in canonical form. `None` if the value has no counterpart in the datatype.
pub fn cast(argument: &Operand<'_>, target: Datatype) -> Option<Operand<'static>> {
    match (argument.value(), target) {
        (value, Datatype::String(_)) => from_string(&to_string(value)?, target),
        (Value::String(text), _) => from_string(text, target),
        (Value::Iri(iri), Datatype::AnyUri) => from_string(iri, target),
        (value, _) => convert(value, target),
    }
}

fn to_string(value: Value<'_>) -> Option<String> {
    Some(match value {
        Value::Blank(_) => return None,
        Value::Boolean(value) => value.to_string(),
        Value::Number(number) => number.to_xpath_string(),
        Value::Moment(moment) => moment.to_string(),
        Value::Duration(duration) => duration.to_string(),
        Value::Opaque(text, datatype) => canonical_opaque(text, datatype),
        Value::Iri(text)
        | Value::String(text)
        | Value::Tagged(text, _)
        | Value::Invalid(text, ..)
        | Value::Unknown(text, _) => text.into(),
    })
}

/// Treats white space as XML Schema does for the datatype, and then reads the text as one of its literals.
fn from_string(text: &str, target: Datatype) -> Option<Operand<'static>> {
    let text = match target {
        Datatype::String(StringType::String) => return Some(Operand::string(text, None)),
        Datatype::String(StringType::Normalized) => text.replace(XML_SPACE, " ").into(),
        _ if !text.contains(XML_SPACE) => std::borrow::Cow::Borrowed(text),
        _ => text
            .split(XML_SPACE)
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
            .into(),
    };
    convert(Value::parse(&text, target).ok()?, target)
}

fn convert(value: Value<'_>, target: Datatype) -> Option<Operand<'static>> {
    let key = match (value, target) {
        (Value::Boolean(value), _) => return convert_number(&Number::integer(value), target),
        (Value::Number(number), _) => return convert_number(&number, target),
        (Value::String(text), Datatype::String(_)) => target.key(text),
        (Value::Moment(moment), Datatype::Moment(kind)) => moment.cast(kind)?.key(),
        (Value::Moment(moment), Datatype::DateTimeStamp) if moment.zone.is_some() => {
            target.key(moment.cast(MomentType::DateTime)?)
        }
        (Value::Duration(duration), Datatype::Duration(kind)) => duration.cast(kind).key(),
        (Value::Opaque(text, own), _) if own == target => target.key(canonical_opaque(text, own)),
        (Value::Opaque(hex, Datatype::HexBinary), Datatype::Base64Binary) => {
            let bytes =
                (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).ok());
            target.key(STANDARD.encode(bytes.collect::<Option<Vec<u8>>>()?))
        }
        (Value::Opaque(text, Datatype::Base64Binary), Datatype::HexBinary) => {
            let bytes = STANDARD.decode(canonical_base64(text)?).ok()?;
            target.key(bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>())
        }
        _ => return None,
    };
    Some(Operand::made(key))
}

/// A whole float keeps all its digits. Any other becomes the shortest decimal that reads back as it.
fn decimal_of(number: &Number) -> Option<Decimal> {
    match number {
        Number::Float(_) | Number::Double(_) if number.to_f64().fract() == 0.0 => {
            Decimal::exactly(number.to_f64())
        }
        _ => number.to_decimal(),
    }
}

fn convert_number(number: &Number, target: Datatype) -> Option<Operand<'static>> {
    let converted = match target {
        Datatype::Boolean => return Some(Operand::Boolean(number.is_true())),
        Datatype::Float => Number::Float(number.to_f32()),
        Datatype::Double => Number::Double(number.to_f64()),
        Datatype::Decimal => Number::Decimal(decimal_of(number)?),
        Datatype::Integer(IntegerType::Integer) => {
            Number::Integer(decimal_of(number)?.truncated()?)
        }
        Datatype::Integer(kind) => {
            let integer = decimal_of(number)?.truncated()?;
            return kind.contains(integer.saturated()).then(|| Operand::made(target.key(integer)));
        }
        _ => return None,
    };
    Some(Operand::Number(converted))
}
