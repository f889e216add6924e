//! Expands the references to entities and characters, within a limit.

use super::source::{XmlSource, is_xml_space};
use crate::error::{Error, ErrorKind, Result};
use crate::terms::Map;
use std::io::{BufRead, Read};
use std::rc::Rc;

/// Entities may expand to this many bytes, plus `AMPLIFICATION` for each byte of the text.
const FREE_EXPANSION: u64 = 16 << 20;
const AMPLIFICATION: u64 = 16;

pub struct XmlEntities {
    /// The name of a parameter entity starts with `%`.
    declared: Map<Rc<str>, XmlEntity>,
    /// The most that the text and its expansions may come to.
    max_bytes: u64,
    expanded: u64,
}

enum XmlEntity {
    /// `size` is what it expands to, as far as the declarations before it tell.
    Internal {
        text: Rc<str>,
        size: u64,
    },
    External,
}

/// What came of a reference.
pub enum XmlReference {
    Text(String),
    /// The entity's text comes next in the source.
    Inserted,
    /// It spoils the value that it is in, but the document can be read on.
    Bad(Error),
}

impl XmlEntities {
    pub fn new(max_bytes: u64) -> Self {
        Self { declared: Map::default(), max_bytes, expanded: 0 }
    }

    pub fn forget_declarations(&mut self) {
        self.declared = Map::default();
    }

    /// An external entity has no `value`. The first declaration of a name is the one that holds.
    pub fn declare(&mut self, name: &str, value: Option<&str>, bytes_read: u64) -> Result<()> {
        if self.declared.contains_key(name) {
            return Ok(());
        }
        let entity = match value {
            Some(value) => {
                let text = expand_characters(value);
                let size = self.expanded_size(&text);
                self.check_size(size, bytes_read)?;
                XmlEntity::Internal { text: text.into(), size }
            }
            None => XmlEntity::External,
        };
        self.declared.insert(name.into(), entity);
        Ok(())
    }

    fn expanded_size(&self, text: &str) -> u64 {
        let mut total = text.len() as u64;
        for (name, _) in text.split('&').skip(1).filter_map(|rest| rest.split_once(';')) {
            if let Some(XmlEntity::Internal { size, .. }) = self.declared.get(name) {
                total = total.saturating_add(*size);
            }
        }
        total
    }

    /// Counts bytes that the document stands for, but does not spell out.
    pub fn charge(&mut self, len: usize, bytes_read: u64) -> Result<()> {
        self.expanded += len as u64;
        self.check_size(self.expanded, bytes_read)
    }

    fn check_size(&self, size: u64, bytes_read: u64) -> Result<()> {
        let room = self.max_bytes.saturating_sub(bytes_read);
        let most = room.min(FREE_EXPANSION + AMPLIFICATION * bytes_read);
        if size <= most {
            return Ok(());
        }
        let message = format!(
            "XML entities expand to more than {most} bytes; the limits are --max-body, and {AMPLIFICATION} times the text"
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    /// Has the entity's text come next in the source. Returns whether there is such an entity.
    pub fn insert(&mut self, name: &str, source: &mut XmlSource<impl Read>) -> Result<bool> {
        match self.declared.get_key_value(name) {
            Some((name, XmlEntity::Internal { text, .. })) => {
                source.insert_entity(name.clone(), text.clone())?;
                self.charge(text.len(), source.bytes_read())?;
                Ok(true)
            }
            Some((_, XmlEntity::External)) => Err(Error::input(format!(
                "the external entity {name:.80} is never fetched; put its text into the document"
            ))),
            None => Ok(false),
        }
    }

    /// Reads the reference whose `&` comes next.
    pub fn read_reference(&mut self, source: &mut XmlSource<impl Read>) -> Result<XmlReference> {
        source.consume(1);
        let name = source.take_name()?;
        let fault = if !source.eat(";")? {
            // People write `&#38;` in an entity's value for an ampersand, where XML asks for more.
            if source.is_in_entity() {
                return Ok(XmlReference::Text(format!("&{name}")));
            }
            format!("&{name:.80} has no semicolon; write an ampersand as &amp;")
        } else if let Some(character) = predefined(&name).or_else(|| numbered(&name)) {
            return Ok(XmlReference::Text(character.into()));
        } else if self.insert(&name, source)? {
            return Ok(XmlReference::Inserted);
        } else if self.insert(&format!("%{name}"), source)? {
            // Some files declare a parameter entity where they mean a general one.
            return Ok(XmlReference::Inserted);
        } else if name.starts_with('#') {
            format!("&{name:.80}; is not the number of a character")
        } else {
            format!("the entity &{name:.80}; is not declared; declare it in the DOCTYPE")
        };
        Ok(XmlReference::Bad(Error::input(fault)))
    }

    /// Expands the references in an attribute's value, and makes each tab and line end a space.
    /// The inner error is that of a bad reference.
    pub fn attribute_value(
        &mut self,
        raw: &str,
        source: &mut XmlSource<impl Read>,
    ) -> Result<Result<String>> {
        if memchr::memchr3(b'&', b'\n', b'\t', raw.as_bytes()).is_none() && !source.is_in_entity() {
            return Ok(Ok(raw.into()));
        }
        let outer_insertions = source.insertion_count();
        source.insert_text(raw);
        let mut value = String::new();
        let mut fault = None;
        while source.insertion_count() > outer_insertions {
            match source.peek_byte()? {
                None => source.end_insertion(),
                Some(b'&') => match self.read_reference(source)? {
                    XmlReference::Text(text) => value += &text,
                    XmlReference::Inserted => {}
                    XmlReference::Bad(error) => fault = fault.or(Some(error)),
                },
                Some(byte) if is_xml_space(byte) => {
                    source.consume(1);
                    value.push(' ');
                }
                Some(_) => {
                    value += &source.take_until(|byte| byte == b'&' || is_xml_space(byte))?
                }
            }
        }
        Ok(fault.map_or(Ok(value), Err))
    }
}

/// A declaration expands the references to characters at once. Those to entities wait for a use.
fn expand_characters(value: &str) -> String {
    let mut pieces = value.split('&');
    let mut text = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.split_once(';').and_then(|(name, rest)| Some((numbered(name)?, rest))) {
            Some((character, rest)) => {
                text.push(character);
                text.push_str(rest);
            }
            None => text.extend(["&", piece]),
        }
    }
    text
}

fn predefined(name: &str) -> Option<char> {
    match name {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "apos" => Some('\''),
        "quot" => Some('"'),
        _ => None,
    }
}

/// Control characters pass, as in XML 1.1, since RDF has them.
fn numbered(name: &str) -> Option<char> {
    let digits = name.strip_prefix('#')?;
    let number = match digits.strip_prefix('x') {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => digits.parse(),
    };
    char::from_u32(number.ok()?).filter(|&character| character != '\0')
}
