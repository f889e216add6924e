//! What expressions pass to operators and functions, and get back.

use super::datatypes::Datatype;
use super::numbers::Number;
use super::value::Value;
use crate::terms::key::Parts;
use std::borrow::Cow;

/// A term in whichever form was at hand, so that most results never become text.
#[derive(Clone, Debug)]
pub enum Operand<'a> {
    /// By its key, and so exactly as it was written.
    Term(Cow<'a, str>),
    Boolean(bool),
    Number(Number),
}

impl Operand<'_> {
    pub fn made(key: String) -> Self {
        Self::Term(Cow::Owned(key))
    }

    /// A string, with a language tag if one is given.
    pub fn string(text: &str, tag: Option<&str>) -> Self {
        Self::made(tag.map_or(Parts::String(text), |tag| Parts::Tagged(text, tag)).key())
    }

    pub fn key(&self) -> Cow<'_, str> {
        match self {
            Self::Term(key) => Cow::Borrowed(key),
            Self::Boolean(value) => Datatype::Boolean.key(value).into(),
            Self::Number(number) => number.key().into(),
        }
    }

    #[inline]
    pub fn value(&self) -> Value<'_> {
        match self {
            Self::Term(key) => Value::of(Parts::of(key)),
            Self::Boolean(value) => Value::Boolean(*value),
            Self::Number(number) => Value::Number(number.clone()),
        }
    }

    pub fn number(&self) -> Option<Number> {
        self.value().into_number()
    }
}
