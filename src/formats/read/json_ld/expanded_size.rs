//! Bounds what a JSON-LD text will expand to.
//!
//! The library expands a whole object in one step, which nothing can watch or stop, and a context may come
//! after what it applies to. So this adds up each value from the inside out, and may count too much.

use super::context_cost::{AllContexts, ContextCost, next_event};
use crate::budget::{Expansion, FREE_BYTES};
use crate::error::Result;
use json_event_parser::{JsonEvent, SliceJsonParser};

/// What the library's definition of a term takes, besides its IRI.
const BYTES_PER_DEFINITION: usize = 256;

/// Copying this many bytes of a context, which are not kept, counts as expanding one.
const COPIED_PER_EXPANDED: usize = 64;

/// The sums for one value, of what the contexts inside it cause.
#[derive(Clone, Copy, Default)]
struct ValueCost {
    /// The keys and the scalars, each of which may become an IRI or a triple.
    items: usize,
    /// The bytes that all those gain.
    gained: usize,
    /// The most that one of them gains.
    growth: usize,
    /// How many times an active context is copied, and how many definitions with it.
    copies: usize,
    copied_terms: usize,
    /// The most copies that are held at once, and the most definitions.
    held_copies: usize,
    held_terms: usize,
}

impl ValueCost {
    fn add(&mut self, inner: Self) {
        self.items = self.items.saturating_add(inner.items);
        self.gained = self.gained.saturating_add(inner.gained);
        self.growth = self.growth.max(inner.growth);
        self.copies = self.copies.saturating_add(inner.copies);
        self.copied_terms = self.copied_terms.saturating_add(inner.copied_terms);
        self.held_copies = self.held_copies.max(inner.held_copies);
        self.held_terms = self.held_terms.max(inner.held_terms);
    }

    fn apply(&mut self, context: ContextCost) {
        self.add(Self { items: context.terms, copies: context.copies, ..Self::default() });
        self.gain(context.growth);
        self.growth += context.growth;
        self.copied_terms =
            self.copied_terms.saturating_add(self.copies.saturating_mul(context.terms));
        self.held_copies += 1;
        self.held_terms =
            self.held_terms.saturating_add(self.held_copies.saturating_mul(context.terms));
    }

    fn gain(&mut self, bytes_each: usize) {
        self.gained = self.gained.saturating_add(self.items.saturating_mul(bytes_each));
    }
}

/// What the key of a value means for it, or for each of its items if it is an array.
#[derive(Clone, Copy, Default)]
struct KeyEffect {
    len: usize,
    is_id: bool,
    scoped: Option<ContextCost>,
}

/// An object or an array whose end has not been read.
#[derive(Default)]
struct OpenValue {
    is_object: bool,
    cost: ValueCost,
    /// Of an object's latest key.
    key: KeyEffect,
    /// Its own context, and those of its types.
    contexts: Vec<ContextCost>,
    /// The longest name that each triple inside it may repeat.
    longest_name: usize,
}

impl OpenValue {
    fn add(&mut self, mut inner: ValueCost) {
        if let Some(context) = self.key.scoped {
            inner.apply(context);
        }
        inner.gain(self.key.len.saturating_sub(FREE_BYTES));
        self.cost.add(inner);
    }

    fn close(mut self) -> ValueCost {
        for context in self.contexts {
            self.cost.apply(context);
        }
        self.cost.gain(self.longest_name.saturating_sub(FREE_BYTES));
        self.cost
    }
}

/// Takes from `expansion` all that the text may come to.
pub fn count_expansion(text: &[u8], base: Option<&str>, expansion: &Expansion) -> Result<()> {
    let mut contexts = AllContexts::default();
    let mut cost = add_up(text, &mut contexts)?;
    // Only now are the terms known that were used before they were defined.
    if !contexts.scoped.is_empty() || !contexts.id_aliases.is_empty() {
        cost = add_up(text, &mut contexts)?;
    }
    let longest = contexts.longest_absolute.max(base.map_or(0, str::len));
    cost.gain(longest);
    let iris = cost.gained.saturating_sub(cost.items.saturating_mul(FREE_BYTES));
    let definitions = cost.held_terms.saturating_add(cost.copied_terms / COPIED_PER_EXPANDED);
    let each = BYTES_PER_DEFINITION + longest + cost.growth;
    expansion.take(iris.saturating_add(definitions.saturating_mul(each)))
}

fn add_up(text: &[u8], contexts: &mut AllContexts) -> Result<ValueCost> {
    let one_item = ValueCost { items: 1, ..ValueCost::default() };
    let mut json = SliceJsonParser::new(text);
    let mut outer: Vec<OpenValue> = Vec::new();
    let mut current = OpenValue::default();
    loop {
        match next_event(&mut json) {
            JsonEvent::StartObject => {
                outer.push(std::mem::replace(
                    &mut current,
                    OpenValue { is_object: true, ..OpenValue::default() },
                ));
            }
            JsonEvent::StartArray => {
                let key = KeyEffect { len: 0, ..current.key };
                outer.push(std::mem::replace(
                    &mut current,
                    OpenValue { key, ..OpenValue::default() },
                ));
            }
            JsonEvent::EndObject | JsonEvent::EndArray | JsonEvent::Eof => {
                let Some(parent) = outer.pop() else { return Ok(current.close()) };
                let mut inner = std::mem::replace(&mut current, parent);
                if !inner.is_object {
                    // The types in an array are those of the object around it.
                    current.contexts.append(&mut inner.contexts);
                }
                current.add(inner.close());
            }
            JsonEvent::ObjectKey(key) if key == "@context" => {
                current.contexts.push(contexts.read(&mut json, 0)?);
            }
            JsonEvent::ObjectKey(key) => {
                current.cost.items += 1;
                let is_id = key == "@id" || contexts.id_aliases.contains(&*key);
                current.key = KeyEffect {
                    len: key.len(),
                    is_id,
                    scoped: contexts.scoped.get(&*key).copied(),
                };
            }
            JsonEvent::String(text) => {
                if current.key.is_id {
                    current.longest_name = current.longest_name.max(text.len());
                }
                current.contexts.extend(contexts.scoped.get(&*text));
                current.add(one_item);
            }
            _ => current.add(one_item),
        }
    }
}
