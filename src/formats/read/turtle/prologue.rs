//! The base and the prefixes that are in force at some place in a text.

#[derive(Clone, Default)]
pub struct Prologue {
    pub base: Option<String>,
    /// Each name with its IRI.
    pub prefixes: Vec<(String, String)>,
}

impl Prologue {
    pub fn new<'a>(base: Option<&str>, prefixes: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let prefixes = prefixes.map(|(name, iri)| (name.into(), iri.into())).collect();
        Self { base: base.map(String::from), prefixes }
    }
}
