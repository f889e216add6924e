//! The net changes of the latest versions, for subscribers to read at their own pace. A write only
//! appends, so no subscriber can hold it up; one that falls behind the history is told so.

use super::state::State;
use crate::eval::Context;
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
    pub(super) fn new(
        before: &State,
        after: &State,
        is_awaited: bool,
        cx: Context<'_>,
    ) -> Option<Self> {
        let most = if is_awaited { usize::MAX - 1 } else { MOST_TRIPLES };
        let size = |state: &State| Some(state.dataset.base().len() + state.inferred?);
        (size(after)?.abs_diff(size(before)?) <= most).then_some(())?;
        let [added, removed] = after
            .compared_with(before, cx)
            .list(most + 1)
            .ok()??
            .map(|list| list.into_boxed_slice().into_vec());
        Some(Self { version: after.version, added, removed }).filter(|event| event.len() <= most)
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
