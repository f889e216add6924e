//! A start tag, with its names resolved and its references expanded.

use crate::error::Result;
use std::rc::Rc;

pub struct XmlElement {
    pub name: XmlName,
    /// The declarations of namespaces are not among them.
    pub attributes: Vec<XmlAttribute>,
}

pub struct XmlAttribute {
    pub name: XmlName,
    /// The error is that of a bad reference in it.
    pub value: Result<String>,
}

pub struct XmlName {
    /// As it is written, with its prefix.
    pub qualified: String,
    /// There is none for the prefix `xml`, nor for one that is not declared.
    pub namespace: Option<Rc<str>>,
}

impl XmlName {
    /// It is empty if there is none.
    pub fn prefix(&self) -> &str {
        self.qualified.split_once(':').map_or("", |(prefix, _)| prefix)
    }

    pub fn local(&self) -> &str {
        self.qualified.split_once(':').map_or(&self.qualified, |(_, local)| local)
    }
}

/// Whether the text is a name of XML that has no colon.
pub fn is_nc_name(text: &str) -> bool {
    text.starts_with(may_start_name) && text.chars().all(may_be_in_name)
}

fn may_start_name(c: char) -> bool {
    matches!(c, 'A'..='Z' | '_' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

fn may_be_in_name(c: char) -> bool {
    may_start_name(c)
        || matches!(c, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}
