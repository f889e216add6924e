//! The version that readers see.

use super::feed::{Event, History};
use crate::database::state::State;
use crate::terms::{Dictionary, Terms};
use parking_lot::{Mutex, RwLock};
use std::sync::Arc;
use tokio::sync::watch;

pub struct Published {
    /// Locked only to copy or swap the pointer.
    state: RwLock<Arc<State>>,
    /// Held while a version is published, so that the two agree.
    history: Mutex<History>,
    versions: watch::Sender<u64>,
}

/// A version that is ready to be published.
pub struct Commit {
    pub state: Arc<State>,
    pub event: Option<Event>,
    /// The dictionary of the event, if compaction has replaced it.
    pub retired: Option<Dictionary>,
}

/// What comes after a version.
pub enum Next {
    UpToDate,
    Event(Arc<Event>, Box<Terms>),
    /// The history does not have it. This is the current version.
    Missed(u64),
}

impl Published {
    pub fn new(state: Arc<State>) -> Self {
        Self {
            versions: watch::Sender::new(state.version),
            state: RwLock::new(state),
            history: Mutex::default(),
        }
    }

    pub fn state(&self) -> Arc<State> {
        self.state.read().clone()
    }

    pub fn push(&self, Commit { state, event, retired }: Commit) {
        let version = state.version;
        let mut history = self.history.lock();
        history.push(event, retired);
        let replaced = std::mem::replace(&mut *self.state.write(), state);
        self.versions.send_replace(version);
        // Freeing the old version must not hold up subscribers.
        drop(history);
        drop(replaced);
    }

    /// Tells of each new version.
    pub fn subscribe(&self) -> watch::Receiver<u64> {
        self.versions.subscribe()
    }

    pub fn has_subscribers(&self) -> bool {
        !self.versions.is_closed()
    }

    pub fn change_after(&self, version: u64) -> Next {
        let next = version.saturating_add(1);
        let history = self.history.lock();
        let state = self.state();
        match history.get(next) {
            Some(event) => {
                let dictionary = history.dictionary(next).unwrap_or(&state.dictionary);
                Next::Event(event, Box::new(Terms::new(dictionary.clone())))
            }
            None if version == state.version => Next::UpToDate,
            None => Next::Missed(state.version),
        }
    }
}
