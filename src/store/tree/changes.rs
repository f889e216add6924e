//! The two halves of a difference.

/// What came and what went between two versions of something.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cluster", derive(serde::Serialize, serde::Deserialize))]
pub struct Diff<T> {
    pub added: T,
    pub removed: T,
}

impl<T> Diff<T> {
    pub fn map<U>(self, mut f: impl FnMut(T) -> U) -> Diff<U> {
        Diff { added: f(self.added), removed: f(self.removed) }
    }
}
