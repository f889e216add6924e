//! Writes query results as they are found. JSON, which nearly every client asks for, is written
//! straight from the keys; the other formats go through their libraries.

use super::output::Output;
use crate::error::{Error, Result};
use crate::formats::{Escaping, Format, RdfWriter, push_json_string};
use crate::terms::Prefixes;
use crate::terms::key::Parts;
use oxrdf::Variable;
use smallvec::SmallVec;
use sparesults::{QueryResultsFormat, QueryResultsSerializer, WriterSolutionsSerializer};
use std::io::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResultFormat {
    Solutions(QueryResultsFormat),
    Graph(Format),
}

pub struct ResultWriter<W: Write>(WriterStage<W>);

enum WriterStage<W: Write> {
    Waiting(W, QueryResultsFormat),
    /// With each variable's name as the start of a JSON member.
    Json {
        out: W,
        names: SmallVec<[String; 2]>,
        pending: String,
        is_first: bool,
    },
    Library(WriterSolutionsSerializer<Escaping<W>>, Vec<Variable>),
    Graph(RdfWriter<W>),
    Done,
}

impl<W: Write> ResultWriter<W> {
    pub fn new(out: W, format: ResultFormat, prefixes: &Prefixes) -> Result<Self> {
        Ok(Self(match format {
            ResultFormat::Solutions(format) => WriterStage::Waiting(out, format),
            ResultFormat::Graph(format) => {
                WriterStage::Graph(RdfWriter::new(out, format, prefixes)?)
            }
        }))
    }

    pub fn finish(self) -> Result<()> {
        match self.0 {
            WriterStage::Json { mut out, pending, .. } => {
                out.write_all((pending + "]}}\n").as_bytes())?
            }
            WriterStage::Library(serializer, _) => drop(serializer.finish()?),
            WriterStage::Graph(writer) => drop(writer.finish()?),
            WriterStage::Waiting(..) | WriterStage::Done => {}
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<(W, QueryResultsFormat)> {
        match std::mem::replace(&mut self.0, WriterStage::Done) {
            WriterStage::Waiting(out, format) => Ok((out, format)),
            _ => Err(wrong_format()),
        }
    }
}

fn wrong_format() -> Error {
    Error::input("the result format does not fit this form of query")
}

impl<W: Write> Output for ResultWriter<W> {
    fn variables(&mut self, names: &[&str]) -> Result<()> {
        self.0 = match self.begin()? {
            (out, QueryResultsFormat::Json) => {
                // The syntax of a variable leaves nothing to escape.
                let mut pending = String::with_capacity(256);
                pending.push_str(r#"{"head":{"vars":["#);
                for (place, name) in names.iter().enumerate() {
                    pending.extend([if place == 0 { "\"" } else { ",\"" }, name, "\""]);
                }
                pending.push_str(r#"]},"results":{"bindings":["#);
                let names =
                    names.iter().map(|name| ["\"", name, r#"":{"type":""#].concat()).collect();
                WriterStage::Json { out, names, pending, is_first: true }
            }
            (out, format) => {
                let variables: Vec<Variable> =
                    names.iter().map(|&name| Variable::new_unchecked(name)).collect();
                let out = Escaping { out, is_xml: format == QueryResultsFormat::Xml };
                WriterStage::Library(
                    QueryResultsSerializer::from_format(format)
                        .serialize_solutions_to_writer(out, variables.clone())?,
                    variables,
                )
            }
        };
        Ok(())
    }

    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()> {
        match &mut self.0 {
            WriterStage::Json { out, names, pending, is_first } => {
                pending.push_str(if std::mem::take(is_first) { "{" } else { ",{" });
                let bound = names.iter().zip(keys).filter_map(|(name, key)| Some((name, (*key)?)));
                for (place, (name, key)) in bound.enumerate() {
                    pending.extend([if place == 0 { "" } else { "," }, name]);
                    push_json_term(key, pending);
                }
                pending.push('}');
                if pending.len() >= 32 << 10 {
                    out.write_all(pending.as_bytes())?;
                    pending.clear();
                }
            }
            WriterStage::Library(serializer, variables) => {
                serializer.serialize(variables.iter().zip(keys).filter_map(
                    |(variable, key)| Some((variable, Parts::of((*key)?).to_term())),
                ))?;
            }
            _ => return Err(wrong_format()),
        }
        Ok(())
    }

    fn boolean(&mut self, value: bool) -> Result<()> {
        let (out, format) = self.begin()?;
        QueryResultsSerializer::from_format(format).serialize_boolean_to_writer(out, value)?;
        Ok(())
    }

    fn triple(&mut self, keys: [&str; 3]) -> Result<()> {
        match &mut self.0 {
            WriterStage::Graph(writer) => writer.write(keys, None),
            _ => Err(wrong_format()),
        }
    }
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
