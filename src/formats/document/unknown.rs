//! The triples of a deletion that cannot be in the store, as it has never seen one of their terms.

use super::part::{DocumentPart, FIRST_LOCAL_ID, LOCAL_DEFAULT_GRAPH};
use crate::terms::id::{Id, UNKNOWN, first, second};
use crate::terms::key;

const MOST_EXAMPLES: usize = 10;

#[derive(Default)]
pub struct UnknownTriples {
    pub count: usize,
    /// How many of them have a blank node that is not one of the store's.
    pub with_new_blank_node: usize,
    /// The first few with a named subject, which a reader can find in the file.
    named: Vec<String>,
    anonymous: Vec<String>,
}

impl UnknownTriples {
    /// Counts a triple, given the keys of its terms and whether the store knows each.
    pub fn note(&mut self, triple: [(&str, bool); 3]) {
        let is_new_blank = |(key, is_known): (&str, bool)| !is_known && key.starts_with('_');
        self.count += 1;
        self.with_new_blank_node += usize::from(triple.into_iter().any(is_new_blank));
        let examples = if is_new_blank(triple[0]) { &mut self.anonymous } else { &mut self.named };
        if examples.len() < MOST_EXAMPLES {
            // Most such labels were made up by the parser.
            let spell = |term| if is_new_blank(term) { "[]".into() } else { key::ntriples(term.0) };
            examples.push(triple.map(spell).join(" "));
        }
    }

    /// Counts those of a part. `ids` has the store's id for each of its local ids.
    pub(super) fn note_part(&mut self, part: &DocumentPart, ids: &[Id]) {
        if !ids[FIRST_LOCAL_ID..].contains(&UNKNOWN) {
            return;
        }
        let is_known = |term: u32| ids[term as usize] != UNKNOWN;
        for (group, pairs) in &part.triples {
            let has_graph = group.graph == LOCAL_DEFAULT_GRAPH || is_known(group.graph);
            for &row in pairs {
                let triple = [first(row), group.predicate, second(row)];
                if !has_graph || !triple.into_iter().all(is_known) {
                    self.note(triple.map(|term| (part.key(term as usize), is_known(term))));
                }
            }
        }
    }

    pub fn into_examples(self) -> impl Iterator<Item = String> {
        self.named.into_iter().chain(self.anonymous)
    }
}
