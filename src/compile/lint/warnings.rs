//! Collects what a write ignores or cannot use, so that nothing is ignored silently.

use crate::terms::Terms;
use crate::terms::id::Id;

/// One kind of thing that a write ignored or cannot use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// A short, stable name, such as `imports` or `broken-list`.
    pub kind: &'static str,
    /// What it means, in a sentence.
    pub message: String,
    /// How often it occurred.
    pub count: usize,
    /// The first occurrences.
    pub examples: Vec<String>,
}

const MOST_EXAMPLES: usize = 10;

#[derive(Clone, Copy)]
pub struct WarningKind {
    pub name: &'static str,
    pub message: &'static str,
}

#[derive(Default)]
pub struct Warnings(Vec<Warning>);

impl Warnings {
    /// The warning of this kind, which starts with a count of 0.
    pub fn entry(&mut self, kind: WarningKind) -> &mut Warning {
        let place =
            self.0.iter().position(|warning| warning.kind == kind.name).unwrap_or_else(|| {
                self.0.push(Warning {
                    kind: kind.name,
                    message: kind.message.into(),
                    count: 0,
                    examples: Vec::new(),
                });
                self.0.len() - 1
            });
        &mut self.0[place]
    }

    /// Counts one occurrence. `example` is called only for the first few.
    pub fn note(&mut self, kind: WarningKind, example: impl FnOnce() -> String) {
        let warning = self.entry(kind);
        warning.count += 1;
        if warning.examples.len() < MOST_EXAMPLES {
            warning.examples.push(example());
        }
    }

    /// Counts many occurrences, and takes examples while there is room.
    pub fn note_many(
        &mut self,
        kind: WarningKind,
        count: usize,
        examples: impl Iterator<Item = String>,
    ) {
        let warning = self.entry(kind);
        warning.count += count;
        warning
            .examples
            .extend(examples.take(MOST_EXAMPLES.saturating_sub(warning.examples.len())));
    }

    pub fn note_triple(&mut self, kind: WarningKind, triple: [Id; 3], terms: &Terms) {
        self.note(kind, || triple.map(|id| terms.ntriples(id)).join(" "));
    }

    pub fn finish(self) -> Vec<Warning> {
        self.0
    }
}
