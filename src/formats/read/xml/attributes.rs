//! Sorts the attributes of an element by what they mean in RDF/XML.

use super::element::{XmlAttribute, XmlName, is_nc_name};
use crate::error::{Error, Result};
use crate::terms::vocabulary::RDF;

/// An error is that of a bad reference in the value.
type AttributeValue = Option<Result<String>>;

#[derive(Default)]
pub struct RdfAttributes {
    pub base: AttributeValue,
    pub language: AttributeValue,
    pub id: AttributeValue,
    pub node_id: AttributeValue,
    pub about: AttributeValue,
    pub resource: AttributeValue,
    pub datatype: AttributeValue,
    pub parse_type: AttributeValue,
    pub class: AttributeValue,
    /// Those that stand for a triple with a literal.
    pub properties: Vec<XmlAttribute>,
}

impl RdfAttributes {
    pub fn new(attributes: Vec<XmlAttribute>) -> Result<Self> {
        let mut sorted = Self::default();
        for attribute in attributes {
            sorted.add(attribute)?;
        }
        Ok(sorted)
    }

    fn add(&mut self, attribute: XmlAttribute) -> Result<()> {
        let name = &attribute.name;
        let is_reserved_by_xml =
            name.qualified.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("xml"));
        let place = match (name.qualified.as_str(), rdf_name(name)?) {
            ("xml:base", _) => &mut self.base,
            ("xml:lang", _) => &mut self.language,
            _ if is_reserved_by_xml => return Ok(()),
            // The first RDF/XML allowed five of these with no namespace, and so does the standard.
            ("ID", _) | (_, Some("ID")) => &mut self.id,
            ("about", _) | (_, Some("about")) => &mut self.about,
            ("resource", _) | (_, Some("resource")) => &mut self.resource,
            ("parseType", _) | (_, Some("parseType")) => &mut self.parse_type,
            ("type", _) | (_, Some("type")) => &mut self.class,
            (_, Some("nodeID")) => &mut self.node_id,
            (_, Some("datatype")) => &mut self.datatype,
            // Old files have it, and it no longer stands for anything.
            (_, Some("bagID")) => return checked_name("rdf:bagID", attribute.value).map(drop),
            (_, Some(local @ ("aboutEach" | "aboutEachPrefix" | "li" | "RDF"))) => {
                return Err(Error::input(format!("rdf:{local} cannot be an attribute")));
            }
            _ => {
                self.properties.push(attribute);
                return Ok(());
            }
        };
        *place = Some(attribute.value);
        Ok(())
    }

    /// Whether those of a property element make its object a resource, `rdf:type` aside.
    pub fn describe_object(&self) -> bool {
        self.resource.is_some() || self.node_id.is_some() || !self.properties.is_empty()
    }
}

/// The local name, if the name is in the RDF namespace.
pub fn rdf_name(name: &XmlName) -> Result<Option<&str>> {
    match name.namespace.as_deref() {
        Some(RDF) => Ok(Some(name.local())),
        // Without it, syntax cannot be told from terms, so not even lenient parsing can go on.
        None if name.prefix() == "rdf" => {
            Err(Error::input(format!("the prefix rdf: is not declared; add xmlns:rdf=\"{RDF}\"")))
        }
        _ => Ok(None),
    }
}

/// The value of an attribute that must be a name.
pub fn checked_name(attribute: &str, value: Result<String>) -> Result<String> {
    let value = value?;
    if is_nc_name(&value) {
        return Ok(value);
    }
    Err(Error::input(format!(
        "\"{value:.80}\" is not a valid {attribute}: it must be an XML name, which starts with a letter or _"
    )))
}
