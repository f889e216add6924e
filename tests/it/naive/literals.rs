//! The few literals whose values the naive evaluators know, and the datatypes of OWL 2 RL.

use super::{Symbol, symbol};

/// Each with its value; the last is ill-typed.
pub const LITERALS: [(&str, Option<&str>); 8] = [
    ("1", Some("1")),
    ("\"01\"^^xsd:int", Some("1")),
    ("\"1\"^^xsd:nonNegativeInteger", Some("1")),
    ("0", Some("0")),
    ("2", Some("2")),
    ("\"a\"", Some("\"a\"")),
    ("\"a\"^^xsd:token", Some("\"a\"")),
    ("\"x\"^^xsd:int", None),
];

/// More for the OWL evaluator, of other types.
pub const OTHER_LITERALS: [(&str, Option<&str>); 5] = [
    ("\"b\"", Some("\"b\"")),
    (TRUE, Some(TRUE)),
    (MORNING, Some(MORNING)),
    (EVENING, Some(EVENING)),
    (OF_UNKNOWN_TYPE, None),
];

const TRUE: &str = "\"true\"^^xsd:boolean";
const MORNING: &str = "\"2001-01-01T08:00:00\"^^xsd:dateTime";
const EVENING: &str = "\"2001-01-01T20:00:00\"^^xsd:dateTime";

/// It may have any value, so it clashes with nothing.
pub const OF_UNKNOWN_TYPE: &str = "\"u\"^^:unknown";

/// Each datatype, with those values of the literals above that it holds.
const DATATYPES: [(&str, &[&str]); 8] = [
    ("rdfs:Literal", &["0", "1", "2", "\"a\"", "\"b\"", TRUE, MORNING, EVENING]),
    (
        "xsd:decimal xsd:integer xsd:nonNegativeInteger xsd:long xsd:int xsd:short xsd:byte xsd:unsignedLong xsd:unsignedInt \
         xsd:unsignedShort xsd:unsignedByte",
        &["0", "1", "2"],
    ),
    ("xsd:positiveInteger", &["1", "2"]),
    ("xsd:nonPositiveInteger", &["0"]),
    (
        "rdf:PlainLiteral xsd:string xsd:normalizedString xsd:token xsd:language xsd:Name xsd:NCName xsd:NMTOKEN",
        &["\"a\"", "\"b\""],
    ),
    ("xsd:boolean", &[TRUE]),
    ("xsd:dateTime", &[MORNING, EVENING]),
    (
        "rdf:XMLLiteral xsd:negativeInteger xsd:float xsd:double xsd:hexBinary xsd:base64Binary xsd:anyURI xsd:dateTimeStamp",
        &[],
    ),
];

pub fn value_of(term: Symbol) -> Option<&'static str> {
    term.starts_with('"')
        .then(|| {
            LITERALS.iter().chain(&OTHER_LITERALS).find(|literal| symbol(literal.0) == term)?.1
        })
        .flatten()
}

/// Each datatype, with the values that it holds.
pub fn datatypes() -> Vec<(Symbol, Vec<&'static str>)> {
    let mut datatypes = Vec::new();
    for (names, values) in DATATYPES {
        for name in names.split_whitespace() {
            datatypes.push((symbol(name), values.to_vec()));
        }
    }
    datatypes
}
