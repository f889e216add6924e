//! Does the part of XML that the RDF/XML parser leaves out. It would keep carriage returns, refuse
//! text that a comment or CDATA section divides, and take a file that is cut short for a whole one.

use crate::error::{Error, Result};
use crate::formats::read::errors::not_utf8;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, Writer};
use std::io::{self, BufReader, Cursor, Read};
use std::sync::Arc;

pub struct Normalised<R> {
    reader: Reader<BufReader<R>>,
    event: Vec<u8>,
    ready: Cursor<Vec<u8>>,
    /// For each open element, whether it is in the scope of a language tag.
    open: Vec<bool>,
}

impl<R: Read> Normalised<R> {
    pub fn new(input: R) -> Self {
        let mut reader = Reader::from_reader(BufReader::new(input));
        reader.config_mut().expand_empty_elements = true;
        Self { reader, event: Vec::new(), ready: Cursor::default(), open: Vec::new() }
    }

    /// Makes the next event ready, and returns whether there was one.
    fn advance(&mut self) -> Result<bool> {
        self.event.clear();
        let event = match self.reader.read_event_into(&mut self.event).map_err(failure)? {
            Event::Eof if self.open.is_empty() => return Ok(false),
            Event::Eof => {
                return Err(Error::input("the text is cut short: it ends inside an element"));
            }
            Event::Comment(_) | Event::PI(_) => return Ok(true),
            Event::CData(text) => Event::Text(text.escape().map_err(|_| not_utf8())?),
            Event::Start(element) => Event::Start(open(element, &mut self.open)),
            event @ Event::End(_) => {
                self.open.pop();
                event
            }
            event => event,
        };
        self.ready.set_position(0);
        let bytes = self.ready.get_mut();
        bytes.clear();
        Writer::new(&mut *bytes).write_event(event)?;
        let text = std::str::from_utf8(bytes).map_err(|_| not_utf8())?;
        if text.contains('\r') {
            *bytes = text.replace("\r\n", "\n").replace('\r', "\n").into();
        }
        Ok(true)
    }
}

/// The parser refuses `xml:lang=""`, which can go where there is no language to undo.
fn open<'a>(element: BytesStart<'a>, open: &mut Vec<bool>) -> BytesStart<'a> {
    let is_tagged = open.last() == Some(&true);
    let is_empty =
        element.try_get_attribute("xml:lang").ok().flatten().map(|tag| tag.value.is_empty());
    open.push(is_tagged || is_empty == Some(false));
    if is_tagged || is_empty != Some(true) {
        return element;
    }
    let rest = String::from_utf8_lossy(&element).replacen("xml:lang=\"\"", "", 1);
    BytesStart::from_content(rest, element.name().as_ref().len())
}

fn failure(error: quick_xml::Error) -> Error {
    match error {
        quick_xml::Error::Io(error) => {
            Arc::try_unwrap(error).map_or_else(Error::input, Error::from)
        }
        other => Error::input(other),
    }
}

impl<R: Read> Read for Normalised<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 && self.advance()? {}
        self.ready.read(out)
    }
}
