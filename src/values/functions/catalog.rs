//! The functions that queries and rules can call, with their names and numbers of arguments.

use crate::terms::vocabulary::XSD;
use crate::values::datatypes::Datatype;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Term(TermFunction),
    String(StringFunction),
    Time(TimeFunction),
    Math(MathFunction),
    /// Named by the IRI of its datatype.
    Cast(Datatype),
    /// A query names it by an IRI that Ponens does not know. Every call is an error.
    Unknown,
}

/// Those that take terms apart, or make new ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TermFunction {
    Str,
    Lang,
    LangMatches,
    Datatype,
    Iri,
    BlankNode,
    StrLang,
    StrDt,
    IsIri,
    IsBlank,
    IsLiteral,
    IsNumeric,
    Uuid,
    StrUuid,
    Rand,
    Now,
}

/// Those on strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StringFunction {
    Concat,
    Substr,
    StrLen,
    UpperCase,
    LowerCase,
    EncodeForUri,
    Contains,
    StrStarts,
    StrEnds,
    StrBefore,
    StrAfter,
    Regex,
    Replace,
    Md5,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
}

/// Those on dates and times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeFunction {
    Year,
    Month,
    Day,
    Hours,
    Minutes,
    Seconds,
    Timezone,
    Tz,
    Adjust,
}

/// Those on numbers: SPARQL's own, XPath's, and the others that RDFox has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MathFunction {
    Abs,
    Ceil,
    Floor,
    Round,
    Pi,
    Pow,
    Atan2,
    Sqrt,
    Cbrt,
    Exp,
    Exp2,
    Exp10,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    Gamma,
    LogGamma,
    Mod,
    IntegerDivide,
    Least,
    Greatest,
}

/// The most arguments of a function that takes any number.
pub const UNLIMITED: usize = usize::MAX;

/// The first name of a function is the one that it is printed by.
const NAMED: &[(&str, Function, RangeInclusive<usize>)] = &[
    ("STR", Function::Term(TermFunction::Str), 1..=1),
    ("LANG", Function::Term(TermFunction::Lang), 1..=1),
    ("LANGMATCHES", Function::Term(TermFunction::LangMatches), 2..=2),
    ("DATATYPE", Function::Term(TermFunction::Datatype), 1..=1),
    ("IRI", Function::Term(TermFunction::Iri), 1..=1),
    ("URI", Function::Term(TermFunction::Iri), 1..=1),
    ("BNODE", Function::Term(TermFunction::BlankNode), 0..=1),
    ("STRLANG", Function::Term(TermFunction::StrLang), 2..=2),
    ("STRDT", Function::Term(TermFunction::StrDt), 2..=2),
    ("isIRI", Function::Term(TermFunction::IsIri), 1..=1),
    ("isURI", Function::Term(TermFunction::IsIri), 1..=1),
    ("isBlank", Function::Term(TermFunction::IsBlank), 1..=1),
    ("isLiteral", Function::Term(TermFunction::IsLiteral), 1..=1),
    ("isNumeric", Function::Term(TermFunction::IsNumeric), 1..=1),
    ("UUID", Function::Term(TermFunction::Uuid), 0..=0),
    ("STRUUID", Function::Term(TermFunction::StrUuid), 0..=0),
    ("RAND", Function::Term(TermFunction::Rand), 0..=0),
    ("NOW", Function::Term(TermFunction::Now), 0..=0),
    ("CONCAT", Function::String(StringFunction::Concat), 0..=UNLIMITED),
    ("SUBSTR", Function::String(StringFunction::Substr), 2..=3),
    ("STRLEN", Function::String(StringFunction::StrLen), 1..=1),
    ("UCASE", Function::String(StringFunction::UpperCase), 1..=1),
    ("LCASE", Function::String(StringFunction::LowerCase), 1..=1),
    ("ENCODE_FOR_URI", Function::String(StringFunction::EncodeForUri), 1..=1),
    ("CONTAINS", Function::String(StringFunction::Contains), 2..=2),
    ("STRSTARTS", Function::String(StringFunction::StrStarts), 2..=2),
    ("STRENDS", Function::String(StringFunction::StrEnds), 2..=2),
    ("STRBEFORE", Function::String(StringFunction::StrBefore), 2..=2),
    ("STRAFTER", Function::String(StringFunction::StrAfter), 2..=2),
    ("REGEX", Function::String(StringFunction::Regex), 2..=3),
    ("REPLACE", Function::String(StringFunction::Replace), 3..=4),
    ("MD5", Function::String(StringFunction::Md5), 1..=1),
    ("SHA1", Function::String(StringFunction::Sha1), 1..=1),
    ("SHA256", Function::String(StringFunction::Sha256), 1..=1),
    ("SHA384", Function::String(StringFunction::Sha384), 1..=1),
    ("SHA512", Function::String(StringFunction::Sha512), 1..=1),
    ("YEAR", Function::Time(TimeFunction::Year), 1..=1),
    ("MONTH", Function::Time(TimeFunction::Month), 1..=1),
    ("DAY", Function::Time(TimeFunction::Day), 1..=1),
    ("HOURS", Function::Time(TimeFunction::Hours), 1..=1),
    ("MINUTES", Function::Time(TimeFunction::Minutes), 1..=1),
    ("SECONDS", Function::Time(TimeFunction::Seconds), 1..=1),
    ("TIMEZONE", Function::Time(TimeFunction::Timezone), 1..=1),
    ("TZ", Function::Time(TimeFunction::Tz), 1..=1),
    ("ADJUST", Function::Time(TimeFunction::Adjust), 2..=2),
    ("ABS", Function::Math(MathFunction::Abs), 1..=1),
    ("CEIL", Function::Math(MathFunction::Ceil), 1..=1),
    ("FLOOR", Function::Math(MathFunction::Floor), 1..=1),
    ("ROUND", Function::Math(MathFunction::Round), 1..=1),
    ("PI", Function::Math(MathFunction::Pi), 0..=0),
    ("POW", Function::Math(MathFunction::Pow), 2..=2),
    ("ATAN2", Function::Math(MathFunction::Atan2), 2..=2),
    ("SQRT", Function::Math(MathFunction::Sqrt), 1..=1),
    ("CBRT", Function::Math(MathFunction::Cbrt), 1..=1),
    ("EXP", Function::Math(MathFunction::Exp), 1..=1),
    ("EXP2", Function::Math(MathFunction::Exp2), 1..=1),
    ("EXP10", Function::Math(MathFunction::Exp10), 1..=1),
    ("LOG", Function::Math(MathFunction::Log), 1..=1),
    ("LOG2", Function::Math(MathFunction::Log2), 1..=1),
    ("LOG10", Function::Math(MathFunction::Log10), 1..=1),
    ("SIN", Function::Math(MathFunction::Sin), 1..=1),
    ("COS", Function::Math(MathFunction::Cos), 1..=1),
    ("TAN", Function::Math(MathFunction::Tan), 1..=1),
    ("ASIN", Function::Math(MathFunction::Asin), 1..=1),
    ("ACOS", Function::Math(MathFunction::Acos), 1..=1),
    ("ATAN", Function::Math(MathFunction::Atan), 1..=1),
    ("SINH", Function::Math(MathFunction::Sinh), 1..=1),
    ("COSH", Function::Math(MathFunction::Cosh), 1..=1),
    ("TANH", Function::Math(MathFunction::Tanh), 1..=1),
    ("ASINH", Function::Math(MathFunction::Asinh), 1..=1),
    ("ACOSH", Function::Math(MathFunction::Acosh), 1..=1),
    ("ATANH", Function::Math(MathFunction::Atanh), 1..=1),
    ("ERF", Function::Math(MathFunction::Erf), 1..=1),
    ("ERFC", Function::Math(MathFunction::Erfc), 1..=1),
    ("GAMMA", Function::Math(MathFunction::Gamma), 1..=1),
    ("LGAMMA", Function::Math(MathFunction::LogGamma), 1..=1),
    ("MOD", Function::Math(MathFunction::Mod), 2..=2),
    ("IDIV", Function::Math(MathFunction::IntegerDivide), 2..=2),
    ("MINFN", Function::Math(MathFunction::Least), 1..=UNLIMITED),
    ("MAXFN", Function::Math(MathFunction::Greatest), 1..=UNLIMITED),
];

const XPATH_MATH: &str = "http://www.w3.org/2005/xpath-functions/math#";

/// The names in that namespace. Each is also a function's own name.
const IN_XPATH_MATH: [&str; 14] = [
    "pi", "exp", "exp10", "log", "log10", "pow", "sqrt", "sin", "cos", "tan", "asin", "acos",
    "atan", "atan2",
];

impl Function {
    /// Case does not matter.
    pub fn named(name: &str) -> Option<Self> {
        NAMED
            .iter()
            .find(|(known, ..)| known.eq_ignore_ascii_case(name))
            .map(|&(_, function, _)| function)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMED.iter().map(|(name, ..)| *name)
    }

    pub fn of_iri(iri: &str) -> Option<Self> {
        if let Some(name) = iri.strip_prefix(XPATH_MATH) {
            return if IN_XPATH_MATH.contains(&name) { Self::named(name) } else { None };
        }
        Datatype::of_iri(iri).filter(|datatype| datatype.xsd_name().is_some()).map(Self::Cast)
    }

    /// Its name, or for a cast its IRI in angle brackets.
    pub fn name(self) -> String {
        if let Self::Cast(datatype) = self {
            return format!("<{XSD}{}>", datatype.xsd_name().unwrap_or_default());
        }
        NAMED
            .iter()
            .find(|(_, function, _)| *function == self)
            .map_or("an unknown function", |(name, ..)| name)
            .into()
    }

    /// How many arguments it takes.
    pub fn arity(self) -> RangeInclusive<usize> {
        if let Self::Cast(_) = self {
            return 1..=1;
        }
        NAMED
            .iter()
            .find(|(_, function, _)| *function == self)
            .map_or(0..=UNLIMITED, |(.., arity)| arity.clone())
    }

    /// Whether one query may get another result from each call.
    pub fn is_volatile(self) -> bool {
        matches!(
            self,
            Self::Term(
                TermFunction::Rand
                    | TermFunction::Uuid
                    | TermFunction::StrUuid
                    | TermFunction::BlankNode
            )
        )
    }
}
