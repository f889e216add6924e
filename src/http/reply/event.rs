//! The changes of one version as a server-sent event. It may be too large to format at once, so it is
//! written in pieces.

use super::json;
use crate::database::{Event, Pattern};
use crate::syntax::Atom;
use crate::terms::Terms;
use crate::terms::id::UNBOUND;
use std::sync::Arc;

/// How many triples are looked at for one piece.
const PIECE: usize = 2000;

/// How far the text has come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum EventSection {
    NotBegun,
    Added,
    Removed,
    Ended,
}

pub struct EventWriter {
    event: Arc<Event>,
    terms: Box<Terms>,
    filter: Atom,
    is_filtered: bool,
    /// The next triple to look at, counted through the added and then the removed ones.
    position: usize,
    section: EventSection,
    is_section_empty: bool,
}

impl EventWriter {
    /// A writer of those triples of the event that match the pattern.
    pub fn new(event: Arc<Event>, terms: Box<Terms>, pattern: &Pattern) -> Self {
        Self {
            event,
            filter: pattern.atom(&terms),
            terms,
            is_filtered: !pattern.is_any(),
            position: 0,
            section: EventSection::NotBegun,
            is_section_empty: true,
        }
    }

    pub fn has_ended(&self) -> bool {
        self.section == EventSection::Ended
    }

    /// The next piece of the text, which is empty if none of its triples match.
    pub fn next_piece(&mut self) -> String {
        let mut text = String::new();
        let added = self.event.added.len();
        let total = added + self.event.removed.len();
        let end = total.min(self.position + PIECE);
        for position in self.position..end {
            let (section, [s, p, o]) = if position < added {
                (EventSection::Added, self.event.added[position])
            } else {
                (EventSection::Removed, self.event.removed[position - added])
            };
            if !self.filter.unify(p, &[s, o], &mut [UNBOUND; 3]) {
                continue;
            }
            self.advance_to(section, &mut text);
            if !self.is_section_empty {
                text.push(',');
            }
            json::push_triple([s, p, o].map(|id| self.terms.key(id)), &mut text);
            self.is_section_empty = false;
        }
        self.position = end;
        if end == total {
            if self.is_filtered && self.section == EventSection::NotBegun {
                // Under a filter, a version that has no match is no news.
                self.section = EventSection::Ended;
            } else {
                self.advance_to(EventSection::Ended, &mut text);
            }
        }
        text
    }

    /// Writes what stands between the current section and a later one.
    fn advance_to(&mut self, section: EventSection, text: &mut String) {
        while self.section < section {
            self.section = match self.section {
                EventSection::NotBegun => {
                    let version = self.event.version;
                    text.push_str(&format!("id: {version}\n"));
                    text.push_str(&format!(r#"data: {{"version":{version},"added":["#));
                    EventSection::Added
                }
                EventSection::Added => {
                    text.push_str(r#"],"removed":["#);
                    EventSection::Removed
                }
                EventSection::Removed | EventSection::Ended => {
                    text.push_str("]}\n\n");
                    EventSection::Ended
                }
            };
            self.is_section_empty = true;
        }
    }
}
