//! What an element inherits from those around it: the base and the language.

use crate::error::{Error, Result};
use crate::formats::read::position::TextPosition;
use oxiri::Iri;
use oxrdf::Literal;
use std::rc::Rc;

/// A bad base or language is an error only for the terms that need it.
#[derive(Clone, Default)]
pub struct XmlScope {
    base: Option<Rc<Result<Iri<String>>>>,
    language: Option<Rc<Result<String>>>,
}

impl XmlScope {
    /// Returns how many bytes the new base has taken over from the old.
    pub fn set_base(&mut self, value: Result<String>, position: TextPosition) -> usize {
        let written = value.as_ref().map_or(0, String::len);
        let base = value.and_then(|value| self.resolve(&value));
        let inherited = base.as_ref().map_or(0, |base| base.len().saturating_sub(written));
        self.base = Some(Rc::new(base.map_err(|error| position.locate(error))));
        inherited
    }

    pub fn set_language(&mut self, value: Result<String>, position: TextPosition) {
        self.language = match value {
            Ok(tag) if tag.is_empty() => None,
            _ => Some(Rc::new(value.and_then(checked_tag).map_err(|error| position.locate(error)))),
        };
    }

    /// The length of the base or of the language, whichever is longer.
    pub fn longest(&self) -> usize {
        let base = if let Some(Ok(base)) = self.base.as_deref() { base.len() } else { 0 };
        base.max(self.language().ok().flatten().map_or(0, str::len))
    }

    pub fn language(&self) -> Result<Option<&str>> {
        match self.language.as_deref() {
            Some(Ok(tag)) => Ok(Some(tag)),
            Some(Err(error)) => Err(error.clone()),
            None => Ok(None),
        }
    }

    pub fn resolve(&self, reference: &str) -> Result<Iri<String>> {
        let iri = match self.base.as_deref() {
            Some(Ok(base)) => base.resolve(reference),
            Some(Err(error)) => return Iri::parse(reference.into()).map_err(|_| error.clone()),
            None => Iri::parse(reference.into()),
        };
        iri.map_err(|error| Error::input(format!("<{reference:.200}> is not a valid IRI: {error}")))
    }
}

/// The tag in lower case, as keys have it.
fn checked_tag(tag: String) -> Result<String> {
    match Literal::new_language_tagged_literal("", &tag) {
        Ok(_) => Ok(tag.to_ascii_lowercase()),
        Err(error) => {
            Err(Error::input(format!("\"{tag:.80}\" is not a valid language tag: {error}")))
        }
    }
}
