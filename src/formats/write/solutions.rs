//! Writes the results of `SELECT` and `ASK`, straight from the keys.

use super::buffer::TextBuffer;
use super::json::push_json_string;
use super::table::{push_csv_row, push_tsv_row};
use super::xml_text::{push_attribute, push_xml_text};
use crate::error::Result;
use crate::terms::key::Parts;
use smallvec::SmallVec;
use sparesults::QueryResultsFormat;
use std::io::Write;
use std::mem;

const XML_START: &str =
    r#"<?xml version="1.0"?><sparql xmlns="http://www.w3.org/2005/sparql-results#"><head>"#;

pub struct SolutionWriter<W> {
    buffer: TextBuffer<W>,
    format: QueryResultsFormat,
    /// In JSON and XML, the text that starts each variable's binding.
    starts: SmallVec<[String; 2]>,
    is_first: bool,
}

impl<W: Write> SolutionWriter<W> {
    /// The syntax of a variable leaves nothing to escape in any format.
    pub fn new(out: W, format: QueryResultsFormat, names: &[&str]) -> Self {
        let mut buffer = TextBuffer::new(out);
        let out = &mut buffer.text;
        let mut starts = SmallVec::new();
        match format {
            QueryResultsFormat::Csv => out.extend([&names.join(","), "\r\n"]),
            QueryResultsFormat::Tsv => {
                for (place, name) in names.iter().enumerate() {
                    out.extend([if place == 0 { "?" } else { "\t?" }, name]);
                }
                out.push('\n');
            }
            QueryResultsFormat::Xml => {
                out.push_str(XML_START);
                for name in names {
                    out.extend([r#"<variable name=""#, name, r#""/>"#]);
                    starts.push([r#"<binding name=""#, name, r#"">"#].concat());
                }
                out.push_str("</head><results>");
            }
            _ => {
                out.push_str(r#"{"head":{"vars":["#);
                for (place, name) in names.iter().enumerate() {
                    out.extend([if place == 0 { "\"" } else { ",\"" }, name, "\""]);
                    starts.push(["\"", name, r#"":{"type":""#].concat());
                }
                out.push_str(r#"]},"results":{"bindings":["#);
            }
        }
        Self { buffer, format, starts, is_first: true }
    }

    /// Writes a solution, given the key of each variable's term.
    pub fn write(&mut self, keys: &[Option<&str>]) -> Result<()> {
        let out = &mut self.buffer.text;
        let bound = self.starts.iter().zip(keys).filter_map(|(start, key)| Some((start, (*key)?)));
        match self.format {
            QueryResultsFormat::Csv => push_csv_row(keys, out),
            QueryResultsFormat::Tsv => push_tsv_row(keys, out),
            QueryResultsFormat::Xml => {
                out.push_str("<result>");
                for (start, key) in bound {
                    out.push_str(start);
                    push_xml_term(key, out)?;
                    out.push_str("</binding>");
                }
                out.push_str("</result>");
            }
            _ => {
                out.push_str(if mem::take(&mut self.is_first) { "{" } else { ",{" });
                for (place, (start, key)) in bound.enumerate() {
                    out.extend([if place == 0 { "" } else { "," }, start]);
                    push_json_term(key, out);
                }
                out.push('}');
            }
        }
        self.buffer.pass_on_if_full()
    }

    pub fn finish(mut self) -> Result<W> {
        self.buffer.text.push_str(match self.format {
            QueryResultsFormat::Csv | QueryResultsFormat::Tsv => "",
            QueryResultsFormat::Xml => "</results></sparql>",
            _ => "]}}\n",
        });
        self.buffer.finish()
    }
}

pub fn write_boolean(mut out: impl Write, format: QueryResultsFormat, value: bool) -> Result<()> {
    match format {
        QueryResultsFormat::Csv | QueryResultsFormat::Tsv => write!(out, "{value}")?,
        QueryResultsFormat::Xml => {
            write!(out, "{XML_START}</head><boolean>{value}</boolean></sparql>")?
        }
        _ => write!(out, r#"{{"head":{{}},"boolean":{value}}}"#)?,
    }
    Ok(())
}

fn push_xml_term(key: &str, out: &mut String) -> Result<()> {
    let (element, text, attribute) = match Parts::of(key) {
        Parts::Iri(iri) => ("uri", iri, None),
        Parts::Blank(label) => ("bnode", label, None),
        Parts::String(text) => ("literal", text, None),
        Parts::Tagged(text, tag) => ("literal", text, Some(("xml:lang", tag))),
        Parts::Typed(text, datatype) => ("literal", text, Some(("datatype", datatype))),
    };
    out.extend(["<", element]);
    if let Some((name, value)) = attribute {
        push_attribute(name, value, out)?;
    }
    out.push('>');
    push_xml_text(text, out)?;
    out.extend(["</", element, ">"]);
    Ok(())
}

/// The rest of a term's object, after `{"type":"`.
fn push_json_term(key: &str, out: &mut String) {
    let (kind, value, extra) = match Parts::of(key) {
        // A valid IRI has nothing to escape.
        Parts::Iri(iri) => return out.extend([r#"uri","value":""#, iri, "\"}"]),
        Parts::Blank(label) => ("bnode", label, None),
        Parts::String(text) => ("literal", text, None),
        Parts::Tagged(text, tag) => ("literal", text, Some((r#","xml:lang":"#, tag))),
        Parts::Typed(text, datatype) => ("literal", text, Some((r#","datatype":"#, datatype))),
    };
    out.extend([kind, r#"","value":"#]);
    push_json_string(value, out);
    if let Some((name, value)) = extra {
        out.push_str(name);
        push_json_string(value, out);
    }
    out.push('}');
}
