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

/// Each datatype, with those values of `LITERALS` that it holds.
const DATATYPES: [(&str, &str); 7] = [
    ("rdfs:Literal", "0 1 2 \"a\""),
    (
        "xsd:decimal xsd:integer xsd:nonNegativeInteger xsd:long xsd:int xsd:short xsd:byte xsd:unsignedLong xsd:unsignedInt \
         xsd:unsignedShort xsd:unsignedByte",
        "0 1 2",
    ),
    ("xsd:positiveInteger", "1 2"),
    ("xsd:nonPositiveInteger", "0"),
    (
        "rdf:PlainLiteral xsd:string xsd:normalizedString xsd:token xsd:language xsd:Name xsd:NCName xsd:NMTOKEN",
        "\"a\"",
    ),
    (
        "rdf:XMLLiteral xsd:negativeInteger xsd:float xsd:double xsd:boolean xsd:hexBinary xsd:base64Binary xsd:anyURI",
        "",
    ),
    ("xsd:dateTime xsd:dateTimeStamp", ""),
];

pub fn value_of(term: Symbol) -> Option<&'static str> {
    term.starts_with('"')
        .then(|| LITERALS.iter().find(|literal| symbol(literal.0) == term)?.1)
        .flatten()
}

/// Each datatype, with the values that it holds.
pub fn datatypes() -> Vec<(Symbol, Vec<&'static str>)> {
    let mut datatypes = Vec::new();
    for (names, values) in DATATYPES {
        for name in names.split_whitespace() {
            datatypes.push((symbol(name), values.split_whitespace().collect()));
        }
    }
    datatypes
}
