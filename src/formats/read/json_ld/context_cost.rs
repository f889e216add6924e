//! Reads a `@context`, only to bound what the library will make of it.

use crate::error::{Error, Result};
use crate::terms::{Map, Set};
use json_event_parser::{JsonEvent, SliceJsonParser};
use std::borrow::Cow;

/// The library defines a term that another needs, and a context within a definition, by recursion.
const LONGEST_CHAIN: usize = 100;

#[derive(Clone, Copy, Default)]
pub struct ContextCost {
    /// How many terms it defines.
    pub terms: usize,
    /// The most bytes that it adds to an IRI of an outer context, or to an absolute one.
    pub growth: usize,
    /// How many times the library copies the active context to process it.
    pub copies: usize,
    /// The longest chain of definitions that each need the next.
    chain: usize,
}

impl ContextCost {
    fn followed_by(self, next: Self) -> Self {
        Self {
            terms: self.terms + next.terms,
            growth: self.growth + next.growth,
            copies: self.copies + next.copies,
            chain: self.chain.max(next.chain),
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            terms: self.terms.max(other.terms),
            growth: self.growth.max(other.growth),
            copies: self.copies.max(other.copies),
            chain: self.chain.max(other.chain),
        }
    }
}

/// What any context of a document says, whatever its scope.
#[derive(Default)]
pub struct AllContexts {
    pub longest_absolute: usize,
    /// The terms that bring a context of their own.
    pub scoped: Map<String, ContextCost>,
    /// The terms that stand for `@id`.
    pub id_aliases: Set<String>,
}

#[derive(Default)]
struct TermDefinition<'a> {
    /// Its IRI, its type and its index, as they are written. Each may need another term.
    texts: Vec<Cow<'a, str>>,
    /// The length of its language, or of the longest other text.
    longest_other: usize,
    scoped: ContextCost,
}

type TermDefinitions<'a> = Map<Cow<'a, str>, TermDefinition<'a>>;

/// What a term comes to, with those that it needs.
#[derive(Clone, Copy, Default)]
struct TermChain {
    len: usize,
    growth: usize,
    is_id: bool,
}

/// A malformed text ends here, and the library says why.
pub fn next_event<'a>(json: &mut SliceJsonParser<'a>) -> JsonEvent<'a> {
    json.parse_next().unwrap_or(JsonEvent::Eof)
}

impl AllContexts {
    /// Reads the value of a `@context`, which is inside `depth` others.
    pub fn read(&mut self, json: &mut SliceJsonParser<'_>, depth: usize) -> Result<ContextCost> {
        check_chain(depth)?;
        let mut cost = ContextCost::default();
        let mut arrays = 0usize;
        loop {
            cost.copies += 1;
            match next_event(json) {
                JsonEvent::Eof => return Ok(cost),
                JsonEvent::StartArray => arrays += 1,
                JsonEvent::EndArray => arrays = arrays.saturating_sub(1),
                JsonEvent::StartObject => cost = cost.followed_by(self.read_object(json, depth)?),
                _ => {}
            }
            if arrays == 0 {
                return Ok(cost);
            }
        }
    }

    fn read_object(&mut self, json: &mut SliceJsonParser<'_>, depth: usize) -> Result<ContextCost> {
        let mut definitions = TermDefinitions::default();
        while let JsonEvent::ObjectKey(term) = next_event(json) {
            definitions.insert(term, self.read_definition(json, depth)?);
        }
        let mut cost = ContextCost { terms: definitions.len(), ..ContextCost::default() };
        let mut chains = Map::default();
        // `@vocab` and `@base` come before any term.
        let mut keywords_growth = 0;
        for (term, definition) in &definitions {
            let chain = self.follow(term, &definitions, &mut chains, 0)?;
            cost.chain = cost.chain.max(chain.len);
            if term.starts_with('@') {
                keywords_growth += chain.growth;
            } else {
                cost.growth = cost.growth.max(chain.growth);
            }
            if chain.is_id {
                self.id_aliases.insert(term.to_string());
            }
            if definition.scoped.copies > 0 {
                cost.terms += definition.scoped.terms;
                cost.copies += definition.scoped.copies;
                let known = self.scoped.entry_ref(&**term).or_default();
                *known = known.or(definition.scoped);
            }
        }
        cost.growth += keywords_growth;
        Ok(cost)
    }

    fn read_definition<'a>(
        &mut self,
        json: &mut SliceJsonParser<'a>,
        depth: usize,
    ) -> Result<TermDefinition<'a>> {
        let mut definition = TermDefinition::default();
        let mut open = 0usize;
        let mut latest_key = Cow::from("@id");
        loop {
            match next_event(json) {
                JsonEvent::Eof => return Ok(definition),
                JsonEvent::StartArray | JsonEvent::StartObject => open += 1,
                JsonEvent::EndArray | JsonEvent::EndObject => open = open.saturating_sub(1),
                JsonEvent::ObjectKey(key) if key == "@context" => {
                    definition.scoped = definition.scoped.or(self.read(json, depth + 1)?);
                }
                JsonEvent::ObjectKey(key) => latest_key = key,
                JsonEvent::String(text) => match &*latest_key {
                    "@id" | "@reverse" | "@index" => definition.texts.push(text),
                    "@type" if text != "@id" => definition.texts.push(text),
                    _ => definition.longest_other = definition.longest_other.max(text.len()),
                },
                _ => {}
            }
            if open == 0 {
                return Ok(definition);
            }
        }
    }

    /// `depth` terms are waiting for this one.
    fn follow<'d>(
        &mut self,
        term: &'d str,
        definitions: &'d TermDefinitions<'_>,
        chains: &mut Map<&'d str, TermChain>,
        depth: usize,
    ) -> Result<TermChain> {
        let Some(definition) = definitions.get(term) else { return Ok(TermChain::default()) };
        if let Some(&chain) = chains.get(term) {
            return Ok(chain);
        }
        check_chain(depth)?;
        let mut chain = TermChain {
            len: definition.scoped.chain + 1,
            growth: definition.longest_other,
            is_id: false,
        };
        for text in definition.texts.iter().map(|text| &**text).chain([term]) {
            let (prefix, suffix) = text.split_once(':').unwrap_or((text, ""));
            let mut own = text.len();
            if suffix.starts_with("//") {
                self.longest_absolute = self.longest_absolute.max(own);
                own = 0;
            }
            chain.growth = chain.growth.max(own);
            chain.is_id |= text == "@id" || self.id_aliases.contains(text);
            for needed in [text, if own == 0 { text } else { prefix }] {
                if needed != term && !needed.starts_with('@') {
                    let needed = self.follow(needed, definitions, chains, depth + 1)?;
                    chain.len = chain.len.max(needed.len + 1);
                    chain.growth = chain.growth.max(needed.growth + own);
                    chain.is_id |= needed.is_id;
                }
            }
        }
        check_chain(chain.len)?;
        chains.insert(term, chain);
        Ok(chain)
    }
}

fn check_chain(len: usize) -> Result<()> {
    if len <= LONGEST_CHAIN {
        return Ok(());
    }
    Err(Error::input(format!(
        "a @context defines its terms by each other in a cycle, or in a chain longer than the limit of {LONGEST_CHAIN}; write their IRIs out"
    )))
}
