//! The net changes of the latest versions, for subscribers to read at their own pace. A write only
//! appends, so no subscriber can hold it up; one that falls behind the history is told so.

use crate::database::state::State;
use crate::eval::Context;
use crate::store::Diff;
use crate::terms::Dictionary;
use crate::terms::id::Id;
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
    /// `None` if it is not known, or is too large for the history and nobody is waiting for it.
    pub fn new(before: &State, after: &State, is_awaited: bool, cx: Context<'_>) -> Option<Self> {
        let most = if is_awaited { usize::MAX - 1 } else { MOST_TRIPLES };
        let size = |state: &State| Some(state.dataset.base().len() + state.inferred?);
        if size(after)?.abs_diff(size(before)?) > most {
            return None;
        }
        let Ok(Some(Diff { mut added, mut removed })) =
            after.compared_with(before, cx).list(most + 1)
        else {
            return None;
        };
        if added.len() + removed.len() > most {
            return None;
        }
        added.shrink_to_fit();
        removed.shrink_to_fit();
        Some(Self { version: after.version, added, removed })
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
        let Some(event) = event else {
            *self = Self::default();
            return;
        };
        self.triples += event.len();
        while self.events.len() >= MOST_VERSIONS || self.triples > MOST_TRIPLES {
            let Some(oldest) = self.events.pop_front() else { break };
            self.triples -= oldest.len();
        }
        if let Some(dictionary) = retired {
            self.retired.push_back((event.version, dictionary));
        }
        self.events.push_back(Arc::new(event));
        self.retired.retain(|(last, _)| *last >= self.events[0].version);
    }

    /// The dictionary of a version's event, if that is not the current one.
    pub fn dictionary(&self, version: u64) -> Option<&Dictionary> {
        self.retired.iter().find(|(last, _)| *last >= version).map(|retired| &retired.1)
    }

    pub fn get(&self, version: u64) -> Option<Arc<Event>> {
        let place = version.checked_sub(self.events.front()?.version)?;
        self.events.get(usize::try_from(place).ok()?).cloned()
    }
}
