//! Passes query results, as they are found, to the writer of their format.

use super::output::Output;
use crate::error::{Error, Result};
use crate::formats::{Format, RdfWriter, SolutionWriter, write_boolean};
use crate::terms::Prefixes;
use sparesults::QueryResultsFormat;
use std::io::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResultFormat {
    Solutions(QueryResultsFormat),
    Graph(Format),
}

pub struct ResultWriter<W: Write>(WriterStage<W>);

enum WriterStage<W: Write> {
    Waiting(W, QueryResultsFormat),
    Solutions(SolutionWriter<W>),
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
            WriterStage::Solutions(writer) => drop(writer.finish()?),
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
        let (out, format) = self.begin()?;
        self.0 = WriterStage::Solutions(SolutionWriter::new(out, format, names));
        Ok(())
    }

    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()> {
        match &mut self.0 {
            WriterStage::Solutions(writer) => writer.write(keys),
            _ => Err(wrong_format()),
        }
    }

    fn boolean(&mut self, value: bool) -> Result<()> {
        let (out, format) = self.begin()?;
        write_boolean(out, format, value)
    }

    fn triple(&mut self, keys: [&str; 3]) -> Result<()> {
        match &mut self.0 {
            WriterStage::Graph(writer) => writer.write(keys, None),
            _ => Err(wrong_format()),
        }
    }
}
