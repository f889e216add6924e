//! The datatypes of XML Schema and RDF, and which texts are valid in those that are not numbers or times.

mod datatype;
mod text;

pub use datatype::{Datatype, DurationType, IntegerType, MomentType, NoValue, StringType};
pub use text::{
    XML_SPACE, canonical_base64, canonical_hex, is_name_char, is_name_start, is_xml,
    split_plain_literal,
};
