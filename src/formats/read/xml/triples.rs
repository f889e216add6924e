//! Makes the terms of RDF/XML, and collects its triples.
//!
//! A bad term is an error that is carried along in the term's place, until a triple needs it. That
//! fails the document, or if parsing is lenient, drops just that triple.

use super::attributes::checked_name;
use super::element::XmlName;
use super::scope::XmlScope;
use crate::error::{Error, Result};
use crate::formats::document::{DocumentPart, LOCAL_DEFAULT_GRAPH, LocalId, LocalQuad, Skipped};
use crate::formats::read::errors::missing_language_tag;
use crate::formats::read::position::TextPosition;
use crate::formats::read::turtle::plain_iri;
use crate::terms::Set;
use crate::terms::key::Parts;
use crate::terms::vocabulary::{LANG_STRING, RDF};

pub type TermOrFault = Result<LocalId>;

/// The triple of a property element, while its object is not yet known.
#[derive(Clone)]
pub struct OpenTriple {
    pub subject: TermOrFault,
    pub predicate: TermOrFault,
    /// The IRI that its `rdf:ID` gives the statement.
    pub reification: Option<TermOrFault>,
}

#[derive(Default)]
pub struct XmlTriples {
    pub part: DocumentPart,
    pub skipped: Skipped,
    /// Where the element starts that the terms are now made for.
    pub position: TextPosition,
    is_lenient: bool,
    used_ids: Set<LocalId>,
    unnamed_nodes: u64,
}

impl XmlTriples {
    pub fn new(is_lenient: bool) -> Self {
        Self { is_lenient, ..Self::default() }
    }

    pub fn add(
        &mut self,
        subject: &TermOrFault,
        predicate: &TermOrFault,
        object: &TermOrFault,
    ) -> Result<()> {
        match (subject, predicate, object) {
            (&Ok(subject), &Ok(predicate), &Ok(object)) => {
                self.part.push(LocalQuad { subject, predicate, object, graph: LOCAL_DEFAULT_GRAPH })
            }
            (Err(fault), ..) | (_, Err(fault), _) | (.., Err(fault)) => {
                self.check(&Err(fault.clone()))?;
                self.skipped.note(fault.clone());
            }
        }
        Ok(())
    }

    /// Fails on a bad term unless parsing is lenient, even if no triple will have it.
    pub fn check(&self, term: &TermOrFault) -> Result<()> {
        match term {
            Err(fault) if !self.is_lenient => Err(fault.clone()),
            _ => Ok(()),
        }
    }

    /// Adds a triple whose predicate is in the RDF namespace.
    pub fn add_rdf(
        &mut self,
        subject: &TermOrFault,
        name: &str,
        object: &TermOrFault,
    ) -> Result<()> {
        let predicate = self.rdf_term(name);
        self.add(subject, &predicate, object)
    }

    pub fn close(&mut self, triple: &OpenTriple, object: &TermOrFault) -> Result<()> {
        self.add(&triple.subject, &triple.predicate, object)?;
        if let Some(statement) = &triple.reification {
            let class = self.rdf_term("Statement");
            self.add_rdf(statement, "type", &class)?;
            self.add_rdf(statement, "subject", &triple.subject)?;
            self.add_rdf(statement, "predicate", &triple.predicate)?;
            self.add_rdf(statement, "object", object)?;
        }
        Ok(())
    }

    /// Warns of attributes that the grammar has no place for. Files have them, and must load.
    pub fn leave_out(&mut self, what: &str) {
        self.skipped.note(self.position.mark(Error::input(format!("{what} has no meaning"))));
    }

    pub fn rdf_term(&mut self, name: &str) -> TermOrFault {
        Ok(self.part.intern(Parts::Iri(&[RDF, name].concat())))
    }

    /// The IRI that the name of an element or attribute stands for.
    pub fn name(&mut self, name: &XmlName) -> TermOrFault {
        let (qualified, local) = (&name.qualified, name.local());
        let message = match (name.namespace.as_deref(), name.prefix()) {
            (None, "") => format!("{qualified:.80} has no namespace, which RDF/XML requires"),
            (None, prefix) => format!("the prefix {prefix:.80}: is not declared with xmlns"),
            (Some(namespace), _) => {
                let key = ["<", namespace, local, ">"].concat();
                match self.part.intern_token(&key, |key| plain_iri(key).is_some()) {
                    Some(term) => return Ok(term),
                    None => format!("{qualified:.80} stands for {key:.200}, which is no valid IRI"),
                }
            }
        };
        Err(self.position.mark(Error::input(message)))
    }

    pub fn iri(&mut self, reference: Result<String>, scope: &XmlScope) -> TermOrFault {
        let iri = self.located(reference.and_then(|reference| scope.resolve(&reference)))?;
        Ok(self.part.intern(Parts::Iri(&iri)))
    }

    /// The IRI of an `rdf:ID`, which a document may give only once.
    pub fn id(&mut self, value: Result<String>, scope: &XmlScope) -> TermOrFault {
        let id = self.located(checked_name("rdf:ID", value))?;
        let term = self.iri(Ok(format!("#{id}")), scope)?;
        if !self.used_ids.insert(term) {
            let message = format!("the rdf:ID {id:.80} has already been used; use rdf:about");
            return Err(self.position.mark(Error::input(message)));
        }
        Ok(term)
    }

    pub fn labelled_node(&mut self, value: Result<String>) -> TermOrFault {
        let label = self.located(checked_name("rdf:nodeID", value))?;
        Ok(self.part.intern(Parts::Blank(&label)))
    }

    /// Its label is a number, which no `rdf:nodeID` can be.
    pub fn new_node(&mut self) -> TermOrFault {
        self.unnamed_nodes += 1;
        Ok(self.part.intern(Parts::Blank(&self.unnamed_nodes.to_string())))
    }

    pub fn string(&mut self, text: Result<String>, scope: &XmlScope) -> TermOrFault {
        let text = self.located(text)?;
        Ok(self.part.intern(match scope.language()? {
            Some(tag) => Parts::Tagged(&text, tag),
            None => Parts::String(&text),
        }))
    }

    pub fn typed(&mut self, text: Result<String>, datatype: Result<String>) -> TermOrFault {
        let (text, datatype) = (self.located(text)?, self.located(datatype)?);
        if datatype == LANG_STRING {
            return Err(self.position.mark(missing_language_tag(&text)));
        }
        Ok(self.part.intern(Parts::typed(&text, &datatype)))
    }

    fn located<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| self.position.locate(error))
    }
}
