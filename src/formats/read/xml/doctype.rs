//! Reads a DOCTYPE for what changes the content: entities, and the types and defaults of attributes.
//! The library cannot, as it takes any `>` in a comment or a quoted value for the end of something.

use super::entities::XmlEntities;
use super::source::XmlSource;
use crate::error::{Error, Result};
use crate::terms::Map;
use std::io::{BufRead, Read};

/// What the `ATTLIST` declarations say, by the name of the element.
pub type AttributeLists = Map<String, AttributeList>;

#[derive(Default)]
pub struct AttributeList {
    /// For each attribute, whether its type is one of tokens, which lose their extra spaces.
    pub has_tokens: Map<String, bool>,
    /// Each name with its value, whose references are not yet expanded.
    pub defaults: Vec<(String, String)>,
}

/// Reads what follows `<!DOCTYPE`. An external subset is passed over, as XML allows.
pub fn read_doctype<R: Read>(
    source: &mut XmlSource<R>,
    entities: &mut XmlEntities,
) -> Result<AttributeLists> {
    entities.forget_declarations();
    let mut reader = DoctypeReader { source, entities, lists: AttributeLists::default() };
    if reader.skip_to(b"[>")? == b'[' {
        reader.internal_subset()?;
        reader.skip_to(b">")?;
    }
    Ok(reader.lists)
}

struct DoctypeReader<'a, R> {
    source: &'a mut XmlSource<R>,
    entities: &'a mut XmlEntities,
    lists: AttributeLists,
}

impl<R: Read> DoctypeReader<'_, R> {
    fn internal_subset(&mut self) -> Result<()> {
        loop {
            self.source.take_until(|byte| b"<%]".contains(&byte))?;
            if self.source.is_in_entity() && self.source.peek_byte()?.is_none() {
                self.source.end_insertion();
            } else if !self.source.is_in_entity() && self.source.eat("]")? {
                return Ok(());
            } else {
                let start = self.source.position();
                self.declaration().map_err(|error| start.locate(error))?;
            }
        }
    }

    fn declaration(&mut self) -> Result<()> {
        if self.source.eat("<!--")? {
            self.skip_past("-->")
        } else if self.source.eat("<?")? {
            self.skip_past("?>")
        } else if self.source.eat("<!ENTITY")? {
            self.entity()
        } else if self.source.eat("<!ATTLIST")? {
            self.attribute_list()
        } else if self.source.eat("%")? {
            // One that is not declared here may be in the external subset.
            let name = format!("%{}", self.source.take_name()?);
            self.source.eat(";")?;
            self.entities.insert(&name, self.source).map(drop)
        } else {
            self.skip_to(b">").map(drop)
        }
    }

    fn entity(&mut self) -> Result<()> {
        let sign = if self.eat_token("%")? { "%" } else { "" };
        let name = format!("{sign}{}", self.name()?);
        let value = self.quoted()?;
        if value.is_none() && (self.eat_token("SYSTEM")? || self.eat_token("PUBLIC")?) {
            self.skip_to(b">")?;
        } else if value.is_none() || !self.eat_token(">")? {
            return Err(Error::input("an entity is declared as <!ENTITY name \"value\">"));
        }
        self.entities.declare(&name, value.as_deref(), self.source.bytes_read())
    }

    /// What cannot be understood, such as a reference to a parameter entity, ends the list.
    fn attribute_list(&mut self) -> Result<()> {
        let element = self.name()?;
        let mut list = self.lists.remove(&element).unwrap_or_default();
        loop {
            let name = self.name()?;
            if name.is_empty() {
                break;
            }
            let has_tokens = self.name()? != "CDATA";
            if self.eat_token("(")? {
                self.skip_to(b")")?;
            }
            let has_default = !matches!(self.name()?.as_str(), "#REQUIRED" | "#IMPLIED");
            let default = if has_default { self.quoted()? } else { None };
            if !list.has_tokens.contains_key(&name) {
                list.defaults.extend(default.map(|value| (name.clone(), value)));
                list.has_tokens.insert(name, has_tokens);
            }
        }
        self.lists.insert(element, list);
        self.skip_to(b">").map(drop)
    }

    fn eat_token(&mut self, token: &str) -> Result<bool> {
        self.source.skip_space()?;
        self.source.eat(token)
    }

    /// It is empty if no name comes next.
    fn name(&mut self) -> Result<String> {
        self.source.skip_space()?;
        self.source.take_name()
    }

    fn quoted(&mut self) -> Result<Option<String>> {
        self.source.skip_space()?;
        let Some(quote @ (b'"' | b'\'')) = self.source.peek_byte()? else { return Ok(None) };
        self.source.consume(1);
        let text = self.source.take_until(|byte| byte == quote)?;
        self.next_byte()?;
        Ok(Some(text))
    }

    /// Consumes all up to the first of `ends` that is not in quotes, and returns that one.
    fn skip_to(&mut self, ends: &[u8]) -> Result<u8> {
        loop {
            self.source.take_until(|byte| ends.contains(&byte) || b"\"'".contains(&byte))?;
            if self.quoted()?.is_none() {
                return self.next_byte();
            }
        }
    }

    fn skip_past(&mut self, end: &str) -> Result<()> {
        while !self.source.eat(end)? {
            self.next_byte()?;
        }
        Ok(())
    }

    fn next_byte(&mut self) -> Result<u8> {
        let Some(byte) = self.source.peek_byte()? else {
            return Err(Error::input("the text is cut short: it ends inside the DOCTYPE"));
        };
        self.source.consume(1);
        Ok(byte)
    }
}
