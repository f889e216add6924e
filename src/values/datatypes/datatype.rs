//! The datatypes whose values Ponens knows.

use crate::terms::vocabulary::{RDF, XSD, xsd_literal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Datatype {
    String(StringType),
    Boolean,
    Decimal,
    /// `xsd:integer`, or a type derived from it.
    Integer(IntegerType),
    Float,
    Double,
    Moment(MomentType),
    /// An `xsd:dateTime` that has a time zone.
    DateTimeStamp,
    Duration(DurationType),
    HexBinary,
    Base64Binary,
    AnyUri,
    PlainLiteral,
    LangString,
    XmlLiteral,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntegerType {
    Integer,
    NonNegative,
    Positive,
    NonPositive,
    Negative,
    Long,
    Int,
    Short,
    Byte,
    UnsignedLong,
    UnsignedInt,
    UnsignedShort,
    UnsignedByte,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StringType {
    String,
    Normalized,
    Token,
    Language,
    Name,
    NcName,
    Id,
    IdRef,
    Entity,
    NmToken,
}

/// The types of dates and times. Each has some of the fields of a `dateTime`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum MomentType {
    Year,
    YearMonth,
    Date,
    DateTime,
    Time,
    Month,
    MonthDay,
    Day,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DurationType {
    General,
    YearMonth,
    DayTime,
}

/// Writes both directions from one list. Each is a `match`, since every typed literal is looked up.
macro_rules! xsd_names {
    ($($name:literal => $variant:ident $(($kind:path))?,)*) => {
        impl Datatype {
            fn of_xsd_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant $(($kind))?),)*
                    _ => None,
                }
            }

            /// Its name in the namespace of XML Schema, if it is of that.
            pub fn xsd_name(self) -> Option<&'static str> {
                match self {
                    $(Self::$variant $(($kind))? => Some($name),)*
                    Self::PlainLiteral | Self::LangString | Self::XmlLiteral => None,
                }
            }
        }
    };
}

xsd_names! {
    "string" => String(StringType::String),
    "normalizedString" => String(StringType::Normalized),
    "token" => String(StringType::Token),
    "language" => String(StringType::Language),
    "Name" => String(StringType::Name),
    "NCName" => String(StringType::NcName),
    "ID" => String(StringType::Id),
    "IDREF" => String(StringType::IdRef),
    "ENTITY" => String(StringType::Entity),
    "NMTOKEN" => String(StringType::NmToken),
    "boolean" => Boolean,
    "decimal" => Decimal,
    "integer" => Integer(IntegerType::Integer),
    "nonNegativeInteger" => Integer(IntegerType::NonNegative),
    "positiveInteger" => Integer(IntegerType::Positive),
    "nonPositiveInteger" => Integer(IntegerType::NonPositive),
    "negativeInteger" => Integer(IntegerType::Negative),
    "long" => Integer(IntegerType::Long),
    "int" => Integer(IntegerType::Int),
    "short" => Integer(IntegerType::Short),
    "byte" => Integer(IntegerType::Byte),
    "unsignedLong" => Integer(IntegerType::UnsignedLong),
    "unsignedInt" => Integer(IntegerType::UnsignedInt),
    "unsignedShort" => Integer(IntegerType::UnsignedShort),
    "unsignedByte" => Integer(IntegerType::UnsignedByte),
    "float" => Float,
    "double" => Double,
    "dateTime" => Moment(MomentType::DateTime),
    "date" => Moment(MomentType::Date),
    "time" => Moment(MomentType::Time),
    "gYear" => Moment(MomentType::Year),
    "gYearMonth" => Moment(MomentType::YearMonth),
    "gMonth" => Moment(MomentType::Month),
    "gMonthDay" => Moment(MomentType::MonthDay),
    "gDay" => Moment(MomentType::Day),
    "dateTimeStamp" => DateTimeStamp,
    "duration" => Duration(DurationType::General),
    "yearMonthDuration" => Duration(DurationType::YearMonth),
    "dayTimeDuration" => Duration(DurationType::DayTime),
    "hexBinary" => HexBinary,
    "base64Binary" => Base64Binary,
    "anyURI" => AnyUri,
}

impl Datatype {
    pub fn of_iri(iri: &str) -> Option<Self> {
        if let Some(name) = iri.strip_prefix(XSD) {
            return Self::of_xsd_name(name);
        }
        match iri.strip_prefix(RDF)? {
            "PlainLiteral" => Some(Self::PlainLiteral),
            "langString" => Some(Self::LangString),
            "XMLLiteral" => Some(Self::XmlLiteral),
            _ => None,
        }
    }

    /// The key of the literal with this text. The datatype is one of XML Schema.
    pub fn key(self, text: impl std::fmt::Display) -> String {
        match self.xsd_name() {
            Some("string") | None => format!("\"{text}\""),
            Some(name) => xsd_literal(text, name),
        }
    }
}

impl IntegerType {
    /// A number beyond `i128` may be given as the nearest one within it, since no bound lies out there.
    pub fn contains(self, number: i128) -> bool {
        match self {
            Self::Integer => true,
            Self::NonNegative => number >= 0,
            Self::Positive => number > 0,
            Self::NonPositive => number <= 0,
            Self::Negative => number < 0,
            Self::Long => i64::try_from(number).is_ok(),
            Self::Int => i32::try_from(number).is_ok(),
            Self::Short => i16::try_from(number).is_ok(),
            Self::Byte => i8::try_from(number).is_ok(),
            Self::UnsignedLong => u64::try_from(number).is_ok(),
            Self::UnsignedInt => u32::try_from(number).is_ok(),
            Self::UnsignedShort => u16::try_from(number).is_ok(),
            Self::UnsignedByte => u8::try_from(number).is_ok(),
        }
    }
}

/// Why the text of a literal has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    /// It is not in the lexical space of its datatype.
    IllTyped,
    /// It is valid, but has more digits than Ponens computes with.
    TooLong,
}
