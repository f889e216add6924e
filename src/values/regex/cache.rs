//! Keeps compiled patterns, since compiling one costs a thousand matches.
//!
//! All threads share what is compiled. Each also keeps clones of its own, so that a hit and a match
//! write to no memory that another thread uses.

use super::compiled::XPathRegex;
use super::error::RegexError;
use super::flags::RegexFlags;
use crate::error::Result;
use crate::terms::{Map, SharedMap};
use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

/// A cache that has reached either bound starts afresh.
const MOST_PATTERNS: usize = 256;
const MOST_CACHED_BYTES: usize = 32 << 20;

/// The caches' keys are hashes of the pattern and the flags, so that looking one up copies nothing.
static SHARED: LazyLock<SharedMap<u64, CachedRegex>> = LazyLock::new(SharedMap::default);
thread_local!(static OWN: RefCell<Map<u64, CachedRegex>> = RefCell::default());

struct CachedRegex {
    pattern: Arc<str>,
    flags: RegexFlags,
    outcome: Result<Arc<XPathRegex>, RegexError>,
}

impl XPathRegex {
    pub fn compile(pattern: &str, flags: &str) -> Result<Arc<Self>, RegexError> {
        let flags = RegexFlags::parse(flags)?;
        let hash = SHARED.hasher().hash_one((pattern, flags));
        OWN.with_borrow_mut(|own| {
            if let Some(cached) = own.get(&hash).filter(|cached| cached.is_for(pattern, flags)) {
                return cached.outcome.clone();
            }
            let cached = from_shared(hash, pattern, flags);
            if is_full(own.values().map(CachedRegex::bytes)) {
                own.clear();
            }
            let outcome = cached.outcome.clone();
            own.insert(hash, cached);
            outcome
        })
    }
}

fn from_shared(hash: u64, pattern: &str, flags: RegexFlags) -> CachedRegex {
    if let Some(cached) = SHARED.get(&hash).filter(|cached| cached.is_for(pattern, flags)) {
        return cached.for_one_thread();
    }
    let outcome = XPathRegex::build(pattern, flags).map(Arc::new);
    let cached = CachedRegex { pattern: pattern.into(), flags, outcome };
    let own = cached.for_one_thread();
    if is_full(SHARED.iter().map(|cached| cached.bytes())) {
        SHARED.clear();
    }
    SHARED.insert(hash, cached);
    own
}

fn is_full(sizes: impl Iterator<Item = usize>) -> bool {
    let (count, bytes) = sizes.fold((0, 0), |(count, bytes), size| (count + 1, bytes + size));
    count >= MOST_PATTERNS || bytes >= MOST_CACHED_BYTES
}

impl CachedRegex {
    fn is_for(&self, pattern: &str, flags: RegexFlags) -> bool {
        *self.pattern == *pattern && self.flags == flags
    }

    fn bytes(&self) -> usize {
        self.pattern.len() + self.outcome.as_ref().map_or(0, |regex| regex.bytes)
    }

    fn for_one_thread(&self) -> Self {
        let outcome = self.outcome.clone().map(|regex| Arc::new(XPathRegex::clone(&regex)));
        Self { pattern: self.pattern.clone(), flags: self.flags, outcome }
    }
}
