//! The productions of the RDF/XML grammar: which triples a node element or a property element stands for.

use super::attributes::{RdfAttributes, rdf_name};
use super::canonical::CanonicalXml;
use super::element::{XmlAttribute, XmlName};
use super::scope::XmlScope;
use super::source::is_xml_space;
use super::triples::{OpenTriple, TermOrFault, XmlTriples};
use crate::error::{Error, Result};
use oxiri::Iri;
use std::mem;

/// The names in the RDF namespace that no node element or property element may have.
const SYNTAX_NAMES: [&str; 10] = [
    "RDF",
    "ID",
    "about",
    "parseType",
    "resource",
    "nodeID",
    "datatype",
    "aboutEach",
    "aboutEachPrefix",
    "bagID",
];

/// What an open element takes.
pub enum ElementContent {
    /// Any number of node elements, as `rdf:RDF` does.
    Nodes,
    /// Property elements, of which `members` have been `rdf:li`.
    Properties { subject: TermOrFault, members: u64 },
    /// Text, or one node element, or nothing.
    Object(Box<PropertyElement>),
    /// No more, after that one node element.
    Nothing,
    /// Node elements. The triple is the one that will lead to the rest of the list.
    Collection(OpenTriple),
    /// Any XML.
    Literal { triple: OpenTriple, xml: Box<CanonicalXml>, has_other_object: bool },
}

/// A property element with no `rdf:parseType`. Only its content tells which kind it is.
pub struct PropertyElement {
    triple: OpenTriple,
    attributes: RdfAttributes,
    pub text: Result<String>,
}

/// Returns the node, after adding the triples that its tag stands for.
pub fn node_element(
    triples: &mut XmlTriples,
    name: &XmlName,
    mut attributes: RdfAttributes,
    scope: &XmlScope,
) -> Result<TermOrFault> {
    let node = match (attributes.about.take(), attributes.id.take(), attributes.node_id.take()) {
        (Some(about), None, None) => triples.iri(about, scope),
        (None, Some(id), None) => triples.id(id, scope),
        (None, None, Some(label)) => triples.labelled_node(label),
        (None, None, None) => triples.new_node(),
        _ => return Err(Error::input("a node takes only one of rdf:about, rdf:ID and rdf:nodeID")),
    };
    triples.check(&node)?;
    match rdf_name(name)? {
        Some("Description") => {}
        Some(local) if local == "li" || SYNTAX_NAMES.contains(&local) => {
            return Err(Error::input(format!("rdf:{local} cannot be the name of a node element")));
        }
        _ => {
            let class = triples.name(name);
            triples.add_rdf(&node, "type", &class)?;
        }
    }
    if attributes.resource.is_some() {
        triples.leave_out("rdf:resource on a node element");
    }
    add_property_attributes(triples, &node, attributes, scope)?;
    Ok(node)
}

fn add_property_attributes(
    triples: &mut XmlTriples,
    node: &TermOrFault,
    attributes: RdfAttributes,
    scope: &XmlScope,
) -> Result<()> {
    if let Some(class) = attributes.class {
        let class = triples.iri(class, scope);
        triples.add_rdf(node, "type", &class)?;
    }
    for XmlAttribute { name, value } in attributes.properties {
        let (predicate, object) = (triples.name(&name), triples.string(value, scope));
        triples.add(node, &predicate, &object)?;
    }
    Ok(())
}

/// Gives the node of a node element to the element around it.
pub fn add_node(
    triples: &mut XmlTriples,
    parent: &mut ElementContent,
    node: &TermOrFault,
) -> Result<()> {
    match parent {
        ElementContent::Nodes => {}
        ElementContent::Collection(triple) => {
            let cell = triples.new_node();
            triples.close(triple, &cell)?;
            triples.add_rdf(&cell, "first", node)?;
            *triple = OpenTriple {
                subject: cell,
                predicate: triples.rdf_term("rest"),
                reification: None,
            };
        }
        _ => match mem::replace(parent, ElementContent::Nothing) {
            ElementContent::Object(property)
                if property.has_no_text() && !property.attributes.describe_object() =>
            {
                if property.attributes.class.is_some() {
                    triples.leave_out("rdf:type on a property element with content");
                }
                triples.close(&property.triple, node)?;
            }
            _ => return Err(two_objects()),
        },
    }
    Ok(())
}

pub fn predicate(
    triples: &mut XmlTriples,
    name: &XmlName,
    members: &mut u64,
) -> Result<TermOrFault> {
    match rdf_name(name)? {
        Some("li") => {
            *members += 1;
            Ok(triples.rdf_term(&format!("_{members}")))
        }
        Some(local) if local == "Description" || SYNTAX_NAMES.contains(&local) => {
            Err(Error::input(format!("rdf:{local} cannot be the name of a property element")))
        }
        _ => Ok(triples.name(name)),
    }
}

pub fn property_element(
    triples: &mut XmlTriples,
    triple: OpenTriple,
    mut attributes: RdfAttributes,
) -> Result<ElementContent> {
    if attributes.about.is_some() {
        triples.leave_out("rdf:about on a property element");
    }
    let Some(parse_type) = attributes.parse_type.take() else {
        let property = PropertyElement { triple, attributes, text: Ok(String::new()) };
        return Ok(ElementContent::Object(Box::new(property)));
    };
    let has_other_object = attributes.describe_object() || attributes.class.is_some();
    if has_other_object {
        triples.leave_out("an attribute that describes the object beside rdf:parseType");
    }
    Ok(match parse_type?.as_str() {
        "Resource" => {
            let node = triples.new_node();
            triples.close(&triple, &node)?;
            ElementContent::Properties { subject: node, members: 0 }
        }
        "Collection" => ElementContent::Collection(triple),
        // The standard reads every other type as `Literal`.
        _ => ElementContent::Literal { triple, xml: Box::default(), has_other_object },
    })
}

/// Ends a property element that had no node element in it.
pub fn end_property(
    triples: &mut XmlTriples,
    property: PropertyElement,
    scope: &XmlScope,
) -> Result<()> {
    let has_no_text = property.has_no_text();
    let PropertyElement { triple, mut attributes, text } = property;
    if has_no_text && (attributes.describe_object() || attributes.class.is_some()) {
        let node = match (attributes.resource.take(), attributes.node_id.take()) {
            (Some(resource), None) => triples.iri(resource, scope),
            (None, Some(label)) => triples.labelled_node(label),
            (None, None) => triples.new_node(),
            (Some(_), Some(_)) => return Err(two_objects()),
        };
        triples.close(&triple, &node)?;
        return add_property_attributes(triples, &node, attributes, scope);
    }
    if attributes.describe_object() {
        return Err(two_objects());
    }
    if attributes.class.is_some() {
        triples.leave_out("rdf:type on a property element with content");
    }
    let literal = match attributes.datatype {
        Some(datatype) => {
            let datatype = datatype.and_then(|datatype| scope.resolve(&datatype));
            triples.typed(text, datatype.map(Iri::into_inner))
        }
        None => triples.string(text, scope),
    };
    triples.close(&triple, &literal)
}

impl PropertyElement {
    fn has_no_text(&self) -> bool {
        self.text.as_ref().is_ok_and(|text| text.bytes().all(is_xml_space))
    }
}

pub fn two_objects() -> Error {
    Error::input(
        "a property element has one object: text, a node element, or what its attributes describe; \
         for text with markup, use rdf:parseType=\"Literal\" alone",
    )
}
