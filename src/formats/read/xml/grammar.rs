//! Follows the events of XML through the grammar of RDF/XML, with a stack of the open elements.

use super::attributes::{RdfAttributes, rdf_name};
use super::canonical::CanonicalXml;
use super::element::{XmlElement, is_nc_name};
use super::events::{XmlEvent, XmlEvents};
use super::namespaces::XmlNamespaces;
use super::productions::{
    ElementContent, add_node, end_property, node_element, predicate, property_element, two_objects,
};
use super::scope::XmlScope;
use super::source::is_xml_space;
use super::triples::{OpenTriple, XmlTriples};
use crate::budget::Expansion;
use crate::error::{Error, Result};
use crate::formats::document::Document;
use crate::formats::read::options::ParseOptions;
use crate::formats::read::position::TextPosition;
use crate::terms::vocabulary::RDF;
use oxiri::Iri;
use std::io::Read;

pub fn read_rdf_xml(text: impl Read, options: &ParseOptions) -> Result<Document> {
    let mut parser = RdfXmlParser {
        events: XmlEvents::new(text, options.max_bytes),
        triples: XmlTriples::new(options.lenient),
        expansion: &options.expansion,
        outer_scope: XmlScope::default(),
        open: Vec::new(),
        prefixes: None,
    };
    if let Some(base) = &options.base {
        parser.outer_scope.set_base(Ok(base.clone()), TextPosition::default());
    }
    parser.parse().map_err(|error| parser.events.position().locate(error))?;
    let XmlTriples { part, skipped, .. } = parser.triples;
    Ok(Document::of_one_part(part, parser.prefixes.unwrap_or_default(), skipped))
}

struct RdfXmlParser<'a, R> {
    expansion: &'a Expansion,
    events: XmlEvents<R>,
    triples: XmlTriples,
    outer_scope: XmlScope,
    open: Vec<OpenElement>,
    /// XML scopes its prefixes, so those at the first triple stand for the document's.
    prefixes: Option<Vec<(String, String)>>,
}

struct OpenElement {
    content: ElementContent,
    scope: XmlScope,
    position: TextPosition,
}

impl<R: Read> RdfXmlParser<'_, R> {
    fn parse(&mut self) -> Result<()> {
        while let Some(event) = self.events.next()? {
            let position = self.events.position();
            self.triples.position = position;
            if let XmlEvent::Start(element) = &event {
                self.count_expansion(element)?;
            }
            let content = self.open.last_mut().map(|element| &mut element.content);
            match (event, content) {
                (XmlEvent::End, Some(ElementContent::Literal { xml, .. }))
                    if xml.has_open_element() =>
                {
                    xml.end()
                }
                (XmlEvent::End, _) => self.end()?,
                (event, Some(ElementContent::Literal { xml, .. })) => {
                    add_to_literal(xml, event, position)
                }
                (XmlEvent::Start(element), _) => self.start(element)?,
                (XmlEvent::Text(piece), Some(ElementContent::Object(property))) => {
                    if let Ok(text) = &mut property.text {
                        text.push_str(&piece);
                    }
                }
                (XmlEvent::BadReference(error), Some(ElementContent::Object(property))) => {
                    if property.text.is_ok() {
                        property.text = Err(position.mark(error));
                    }
                }
                (XmlEvent::Text(text), _) => expect_space(&text, position)?,
                (XmlEvent::BadReference(error), _) => return Err(error),
                (XmlEvent::Comment(_) | XmlEvent::Instruction(_), _) => {}
            }
            if self.prefixes.is_none() && !self.triples.part.is_empty() {
                self.prefixes = Some(usable_prefixes(self.events.namespaces()));
            }
        }
        Ok(())
    }

    /// Counts the namespace of each name, and the base and the language that each may need.
    fn count_expansion(&self, element: &XmlElement) -> Result<()> {
        let scope = self.open.last().map_or(&self.outer_scope, |parent| &parent.scope);
        let own_language =
            element.attributes.iter().find(|attribute| attribute.name.qualified == "xml:lang");
        let own_language = own_language.and_then(|language| language.value.as_ref().ok());
        let inherited = scope.longest().max(own_language.map_or(0, String::len));
        let attributes = element.attributes.iter().map(|attribute| &attribute.name);
        for name in attributes.chain([&element.name]) {
            self.expansion.expand(name.namespace.as_deref().map_or(0, str::len))?;
            self.expansion.expand(inherited)?;
        }
        Ok(())
    }

    fn start(&mut self, element: XmlElement) -> Result<()> {
        let XmlElement { name, attributes } = element;
        let mut attributes = RdfAttributes::new(attributes)?;
        let position = self.triples.position;
        let mut scope = self.open.last().map_or(&self.outer_scope, |parent| &parent.scope).clone();
        if let Some(base) = attributes.base.take() {
            // Relative bases that nest would otherwise take quadratic room.
            self.events.charge(scope.set_base(base, position))?;
        }
        if let Some(language) = attributes.language.take() {
            scope.set_language(language, position);
        }
        let triples = &mut self.triples;
        let content = match self.open.last_mut().map(|parent| &mut parent.content) {
            None if rdf_name(&name)? == Some("RDF") => ElementContent::Nodes,
            Some(ElementContent::Properties { subject, members }) => {
                let triple = OpenTriple {
                    subject: subject.clone(),
                    predicate: predicate(triples, &name, members)?,
                    reification: attributes.id.take().map(|id| triples.id(id, &scope)),
                };
                property_element(triples, triple, attributes)?
            }
            parent => {
                let subject = node_element(triples, &name, attributes, &scope)?;
                match parent {
                    Some(parent) => add_node(triples, parent, &subject)?,
                    // XML whose very root stands for nothing is not RDF/XML with a bad term.
                    None => triples.name(&name).map(drop)?,
                }
                ElementContent::Properties { subject, members: 0 }
            }
        };
        self.open.push(OpenElement { content, scope, position });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Some(OpenElement { content, scope, position }) = self.open.pop() else { return Ok(()) };
        let triples = &mut self.triples;
        triples.position = position;
        match content {
            ElementContent::Nodes | ElementContent::Properties { .. } | ElementContent::Nothing => {
                Ok(())
            }
            ElementContent::Object(property) => {
                end_property(triples, *property, &scope).map_err(|error| position.locate(error))
            }
            ElementContent::Collection(triple) => {
                let nil = triples.rdf_term("nil");
                triples.close(&triple, &nil)
            }
            ElementContent::Literal { triple, xml, has_other_object } => {
                let text = xml.finish();
                if has_other_object && text.as_ref().is_ok_and(String::is_empty) {
                    return Err(position.mark(two_objects()));
                }
                let literal = triples.typed(text, Ok(format!("{RDF}XMLLiteral")));
                triples.close(&triple, &literal)
            }
        }
    }
}

fn add_to_literal(xml: &mut CanonicalXml, event: XmlEvent, position: TextPosition) {
    match event {
        XmlEvent::Start(element) => xml.start(element),
        XmlEvent::End => xml.end(),
        XmlEvent::Text(text) => xml.text(&text),
        XmlEvent::BadReference(error) => xml.spoil(position.mark(error)),
        XmlEvent::Comment(text) => xml.comment(&text),
        XmlEvent::Instruction(text) => xml.instruction(&text),
    }
}

fn expect_space(text: &str, start: TextPosition) -> Result<()> {
    let Some(offset) = text.bytes().position(|byte| !is_xml_space(byte)) else { return Ok(()) };
    let stray = text[offset..].trim_end();
    let message = format!("the text \"{stray:.40}\" is where only elements may be");
    Err(start.after(&text.as_bytes()[..offset]).mark(Error::input(message)))
}

fn usable_prefixes(namespaces: &XmlNamespaces) -> Vec<(String, String)> {
    let usable = namespaces
        .in_scope()
        .filter(|&(name, iri)| (name.is_empty() || is_nc_name(name)) && Iri::parse(iri).is_ok());
    usable.map(|(name, iri)| (name.into(), iri.into())).collect()
}
