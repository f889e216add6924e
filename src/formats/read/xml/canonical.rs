//! Writes the content of an XML literal as Exclusive XML Canonicalization 1.0 does, with comments.

use super::element::{XmlAttribute, XmlElement, XmlName};
use super::namespaces::XmlNamespaces;
use super::source::is_xml_space;
use crate::error::{Error, Result};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

#[derive(Default)]
pub struct CanonicalXml {
    out: String,
    /// The names of the open elements.
    open: Vec<String>,
    /// The namespaces that the open elements have declared in `out`.
    declared: XmlNamespaces,
    fault: Option<Error>,
}

impl CanonicalXml {
    pub fn has_open_element(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn start(&mut self, element: XmlElement) {
        let XmlElement { name, mut attributes } = element;
        self.out.extend(["<", &name.qualified]);
        self.declared.open_element();
        self.declare_namespaces(&name, &attributes);
        attributes.sort_by(|a, b| attribute_order(&a.name).cmp(&attribute_order(&b.name)));
        for XmlAttribute { name, value } in attributes {
            match value {
                Ok(value) => self.attribute(&name.qualified, &value),
                Err(error) => self.spoil(error),
            }
        }
        self.out.push('>');
        self.open.push(name.qualified);
    }

    /// An element declares just the namespaces that its tag uses and no outer tag has declared.
    fn declare_namespaces(&mut self, element: &XmlName, attributes: &[XmlAttribute]) {
        let names = attributes.iter().map(|attribute| &attribute.name);
        let mut users: Vec<_> = names.filter(|name| name.namespace.is_some()).collect();
        if element.namespace.is_some() || element.prefix().is_empty() {
            users.push(element);
        }
        users.sort_by_key(|name| name.prefix());
        for name in users {
            if self.declared.get(name.prefix()) != name.namespace.as_ref() {
                let namespace = name.namespace.clone().unwrap_or_default();
                match name.prefix() {
                    "" => self.attribute("xmlns", &namespace),
                    prefix => self.attribute(&format!("xmlns:{prefix}"), &namespace),
                }
                self.declared.bind(name.prefix(), namespace);
            }
        }
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.out.extend([" ", name, "=\""]);
        for character in value.chars() {
            match character {
                '&' => self.out.push_str("&amp;"),
                '<' => self.out.push_str("&lt;"),
                '"' => self.out.push_str("&quot;"),
                '\t' => self.out.push_str("&#x9;"),
                '\n' => self.out.push_str("&#xA;"),
                '\r' => self.out.push_str("&#xD;"),
                _ => self.out.push(character),
            }
        }
        self.out.push('"');
    }

    pub fn end(&mut self) {
        if let Some(name) = self.open.pop() {
            self.out.extend(["</", &name, ">"]);
            self.declared.close_element();
        }
    }

    pub fn text(&mut self, text: &str) {
        for character in text.chars() {
            match character {
                '&' => self.out.push_str("&amp;"),
                '<' => self.out.push_str("&lt;"),
                '>' => self.out.push_str("&gt;"),
                '\r' => self.out.push_str("&#xD;"),
                _ => self.out.push(character),
            }
        }
    }

    pub fn comment(&mut self, text: &str) {
        self.out.extend(["<!--", text, "-->"]);
    }

    pub fn instruction(&mut self, text: &str) {
        let (target, data) =
            text.split_at(text.bytes().position(is_xml_space).unwrap_or(text.len()));
        match data.trim_ascii_start() {
            "" => self.out.extend(["<?", target, "?>"]),
            data => self.out.extend(["<?", target, " ", data, "?>"]),
        }
    }

    /// Notes that a part of the content is bad, and so the whole is.
    pub fn spoil(&mut self, error: Error) {
        self.fault.get_or_insert(error);
    }

    pub fn finish(self) -> Result<String> {
        self.fault.map_or(Ok(self.out), Err)
    }
}

fn attribute_order(name: &XmlName) -> (&str, &str) {
    match name.prefix() {
        "xml" => (XML_NAMESPACE, name.local()),
        _ => (name.namespace.as_deref().unwrap_or_default(), name.local()),
    }
}
