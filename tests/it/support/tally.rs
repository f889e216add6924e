//! Counts the cases of a conformance suite.

use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Tally {
    suite: String,
    /// The cases that are known to fail, each with the reason. A name may end in `*`.
    skips: &'static [(&'static str, &'static str)],
    passed: usize,
    skipped: usize,
    wrong: Vec<String>,
}

impl Tally {
    pub fn new(suite: &str, skips: &'static [(&str, &str)]) -> Self {
        Self { suite: suite.into(), skips, passed: 0, skipped: 0, wrong: Vec::new() }
    }

    /// Runs a case, which fails by panicking. A skipped one runs too, so that no skip outlives its reason.
    pub fn run(&mut self, name: &str, case: impl FnOnce()) {
        let is_named = |skip: &str| {
            skip.strip_suffix('*').map_or(skip == name, |start| name.starts_with(start))
        };
        println!("case {name}");
        match (
            catch_unwind(AssertUnwindSafe(case)).is_ok(),
            self.skips.iter().any(|skip| is_named(skip.0)),
        ) {
            (true, false) => self.passed += 1,
            (false, true) => self.skipped += 1,
            (true, true) => self.wrong.push(format!("{name} (skipped, but passes)")),
            (false, false) => self.wrong.push(name.into()),
        }
    }

    /// Checks the counts that the docs give.
    #[track_caller]
    pub fn finish(self, passed: usize, skipped: usize) {
        assert_eq!(
            (self.wrong, self.passed, self.skipped),
            (Vec::new(), passed, skipped),
            "{}",
            self.suite
        );
    }
}
