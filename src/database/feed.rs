//! The net changes of the latest versions, for subscribers to read at their own pace. A write only
//! appends, so no subscriber can hold it up; one that falls behind the history is told so.

use super::report::Changes;
use crate::terms::{Dictionary, Id};
use std::collections::VecDeque;
use std::sync::Arc;

const MOST_VERSIONS: usize = 10_000;
const MOST_TRIPLES: usize = 500_000;

/// The triples that began and ceased to hold in one version.
pub struct Event {
    pub version: u64,
    pub added: Vec<[Id; 3]>,
    pub removed: Vec<[Id; 3]>,
}

impl Event {
    /// `None` if it is too large for the history, and nobody is waiting for it. It has at least `size` triples.
    pub(super) fn new(changes: &Changes<'_>, size: usize, is_awaited: bool) -> Option<Self> {
        let most = if is_awaited { usize::MAX } else { MOST_TRIPLES };
        let mut event =
            Self { version: changes.after.version, added: Vec::new(), removed: Vec::new() };
        (size <= most).then_some(())?;
        changes.each(|holds, triple| {
            if holds { &mut event.added } else { &mut event.removed }.push(triple);
            event.len() <= most
        });
        event.added.shrink_to_fit();
        event.removed.shrink_to_fit();
        (event.len() <= most).then_some(event)
    }

    fn len(&self) -> usize {
        self.added.len() + self.removed.len()
    }
}

/// Events of consecutive versions, up to the current one.
#[derive(Default)]
pub struct History {
    events: VecDeque<Arc<Event>>,
    triples: usize,
    /// The dictionaries that compaction has replaced, each with the last event that is in its ids.
    retired: VecDeque<(u64, Dictionary)>,
}

impl History {
    /// Takes the next version's event, or starts afresh if that has none.
    pub fn push(&mut self, event: Option<Event>, retired: Option<Dictionary>) {
        let Some(event) = event else { return *self = Self::default() };
        self.triples += event.len();
        while self.events.len() >= MOST_VERSIONS || self.triples > MOST_TRIPLES {
            let Some(oldest) = self.events.pop_front() else { break };
            self.triples -= oldest.len();
        }
        self.retired.extend(retired.map(|dictionary| (event.version, dictionary)));
        self.events.push_back(Arc::new(event));
        self.retired.retain(|(last, _)| *last >= self.events[0].version);
    }

    /// The dictionary of a version's event, if that is not the current one.
    pub fn dictionary(&self, version: u64) -> Option<&Dictionary> {
        self.retired.iter().find(|(last, _)| *last >= version).map(|retired| &retired.1)
    }

    pub fn get(&self, version: u64) -> Option<Arc<Event>> {
        self.events
            .get(usize::try_from(version.checked_sub(self.events.front()?.version)?).ok()?)
            .cloned()
    }
}
