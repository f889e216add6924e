//! Turns XML into a stream of elements and text. The library reads the tags, and this reads what
//! is between them, since an entity there may hold more tags.

use super::doctype::{AttributeLists, read_doctype};
use super::element::{XmlAttribute, XmlElement, XmlName};
use super::entities::{XmlEntities, XmlReference};
use super::namespaces::XmlNamespaces;
use super::source::{XmlSource, is_xml_space};
use crate::error::{Error, Result};
use crate::formats::read::errors::not_utf8;
use crate::formats::read::position::TextPosition;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::io::{BufRead, Read};
use std::mem;
use std::sync::Arc;

pub enum XmlEvent {
    Start(XmlElement),
    End,
    /// One run of text may come in several pieces.
    Text(String),
    /// A reference in a text that stands for nothing.
    BadReference(Error),
    Comment(String),
    /// What is between `<?` and `?>`.
    Instruction(String),
}

pub struct XmlEvents<R> {
    tags: Reader<XmlSource<R>>,
    tag_buffer: Vec<u8>,
    entities: XmlEntities,
    attribute_lists: AttributeLists,
    namespaces: XmlNamespaces,
    /// For each open entity, how many elements were open at its start.
    entity_depths: Vec<usize>,
    /// Whether the latest element was an empty one, whose end is still to be told.
    owes_end: bool,
    position: TextPosition,
}

impl<R: Read> XmlEvents<R> {
    pub fn new(input: R, max_bytes: u64) -> Self {
        Self {
            tags: Reader::from_reader(XmlSource::new(input)),
            tag_buffer: Vec::new(),
            entities: XmlEntities::new(max_bytes),
            attribute_lists: AttributeLists::default(),
            namespaces: XmlNamespaces::default(),
            entity_depths: Vec::new(),
            owes_end: false,
            position: TextPosition::default(),
        }
    }

    /// Where the latest event or error starts.
    pub fn position(&self) -> TextPosition {
        self.position
    }

    pub fn namespaces(&self) -> &XmlNamespaces {
        &self.namespaces
    }

    /// Counts bytes that the document does not spell out against the limit on entities.
    pub fn charge(&mut self, len: usize) -> Result<()> {
        self.entities.charge(len, self.tags.get_ref().bytes_read())
    }

    pub fn next(&mut self) -> Result<Option<XmlEvent>> {
        if mem::take(&mut self.owes_end) {
            return Ok(Some(self.end()));
        }
        loop {
            let source = self.tags.get_mut();
            self.position = source.position();
            let event = match source.peek_byte()? {
                Some(b'<') => self.markup()?,
                Some(b'&') => self.reference()?,
                Some(_) => Some(XmlEvent::Text(source.take_until(|b| b == b'<' || b == b'&')?)),
                None if source.is_in_entity() => {
                    self.end_entity()?;
                    None
                }
                None if self.namespaces.depth() == 0 => return Ok(None),
                None => {
                    return Err(Error::input("the text is cut short: it ends inside an element"));
                }
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn reference(&mut self) -> Result<Option<XmlEvent>> {
        Ok(match self.entities.read_reference(self.tags.get_mut())? {
            XmlReference::Text(text) => Some(XmlEvent::Text(text)),
            XmlReference::Bad(error) => Some(XmlEvent::BadReference(error)),
            XmlReference::Inserted => {
                self.entity_depths.push(self.namespaces.depth());
                None
            }
        })
    }

    fn end_entity(&mut self) -> Result<()> {
        if self.entity_depths.pop() != Some(self.namespaces.depth()) {
            return Err(Error::input("an element must end in the same entity as it starts in"));
        }
        self.tags.get_mut().end_insertion();
        Ok(())
    }

    fn markup(&mut self) -> Result<Option<XmlEvent>> {
        let source = self.tags.get_mut();
        if source.is_in_entity() {
            // People write `&#60;` in an entity's value for a sign that can start no tag.
            let next = source.peek(2)?.get(1).copied();
            if next.is_none_or(|b| is_xml_space(b) || b == b'=' || b.is_ascii_digit()) {
                source.consume(1);
                return Ok(Some(XmlEvent::Text("<".into())));
            }
        } else if self.namespaces.depth() == 0 && source.eat("<!DOCTYPE")? {
            self.attribute_lists = read_doctype(source, &mut self.entities)?;
            return Ok(None);
        }
        let mut buffer = mem::take(&mut self.tag_buffer);
        buffer.clear();
        let event = match self.tags.read_event_into(&mut buffer).map_err(own_error)? {
            Event::Start(tag) => Some(self.start(&tag)?),
            Event::Empty(tag) => {
                self.owes_end = true;
                Some(self.start(&tag)?)
            }
            Event::End(_) => Some(self.end()),
            Event::CData(text) => Some(XmlEvent::Text(utf8(&text)?.into())),
            Event::Comment(text) => Some(XmlEvent::Comment(String::from_utf8_lossy(&text).into())),
            Event::PI(text) => Some(XmlEvent::Instruction(String::from_utf8_lossy(&text).into())),
            Event::Decl(_) | Event::DocType(_) | Event::Text(_) | Event::Eof => None,
        };
        self.tag_buffer = buffer;
        Ok(event)
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<XmlEvent> {
        let mut name = XmlName { qualified: utf8(tag.name().0)?.into(), namespace: None };
        let mut attributes = self.attributes(&name.qualified, tag)?;
        self.namespaces.open_element();
        let declarations = attributes.extract_if(.., |XmlAttribute { name, .. }| {
            name.qualified == "xmlns" || name.prefix() == "xmlns"
        });
        for XmlAttribute { name, value } in declarations {
            let prefix = name.qualified.strip_prefix("xmlns:").unwrap_or_default();
            if prefix != "xml" {
                self.namespaces.bind(prefix, value?.into());
            }
        }
        name.namespace = self.namespaces.get(name.prefix()).cloned();
        for XmlAttribute { name, .. } in &mut attributes {
            // The default namespace is not for attributes.
            if !name.prefix().is_empty() {
                name.namespace = self.namespaces.get(name.prefix()).cloned();
            }
        }
        Ok(XmlEvent::Start(XmlElement { name, attributes }))
    }

    fn end(&mut self) -> XmlEvent {
        self.namespaces.close_element();
        XmlEvent::End
    }

    /// Those of the tag and those that the DOCTYPE adds, with no namespaces yet.
    fn attributes(&mut self, element: &str, tag: &BytesStart<'_>) -> Result<Vec<XmlAttribute>> {
        let source = self.tags.get_mut();
        // The library's check for repeated names takes quadratic time.
        let written: Result<Vec<_>, _> = tag.attributes().with_checks(false).collect();
        let written = written.map_err(|_| {
            Error::input(format!("<{element:.80}> has an attribute that is not name=\"value\""))
        })?;
        let mut pairs = Vec::with_capacity(written.len());
        for attribute in &written {
            pairs.push((utf8(attribute.key.0)?, utf8(&attribute.value)?));
        }
        pairs.sort_unstable();
        if let Some([(name, _), _]) = pairs.windows(2).find(|two| two[0].0 == two[1].0) {
            return Err(Error::input(format!("the attribute {name:.80} is given twice")));
        }
        let list = self.attribute_lists.get(element);
        for (name, value) in list.iter().flat_map(|list| &list.defaults) {
            if pairs[..written.len()].binary_search_by_key(&name.as_str(), |pair| pair.0).is_err() {
                self.entities.charge(name.len() + value.len(), source.bytes_read())?;
                pairs.push((name, value));
            }
        }
        let mut attributes = Vec::with_capacity(pairs.len());
        for (name, raw) in pairs {
            let mut value = self.entities.attribute_value(raw, source)?;
            if list.is_some_and(|list| list.has_tokens.get(name) == Some(&true)) {
                value = value.map(|value| collapse_spaces(&value));
            }
            let name = XmlName { qualified: name.into(), namespace: None };
            attributes.push(XmlAttribute { name, value });
        }
        Ok(attributes)
    }
}

fn collapse_spaces(text: &str) -> String {
    text.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ")
}

fn utf8(bytes: &[u8]) -> Result<&str> {
    std::str::from_utf8(bytes).map_err(|_| not_utf8())
}

fn own_error(error: quick_xml::Error) -> Error {
    match error {
        quick_xml::Error::Io(error) => {
            Arc::try_unwrap(error).map_or_else(Error::input, Error::from)
        }
        other => Error::input(other),
    }
}
