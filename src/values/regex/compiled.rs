//! A compiled pattern, which gives each text to the library or to our own matcher.

use super::error::RegexError;
use super::flags::RegexFlags;
use super::matcher::{Matcher, WantedMatch};
use super::parse::{DEEPEST_PATTERN, parse_pattern};
use super::program::RegexProgram;
use super::replacement::{ReplacementPart, parse_replacement};
use crate::budget::{Budget, Flow};
use crate::error::Result;
use regex_automata::meta::Regex;
use regex_syntax::hir::Hir;
use smallvec::smallvec;
use std::ops::Range;
use std::sync::Arc;

/// A larger automaton takes the library longer to build than it is likely to save.
const LARGEST_AUTOMATON: usize = 2 << 20;

/// The library cannot be interrupted. At worst, its work is the text's length times the pattern's.
const MOST_LIBRARY_WORK: usize = 1 << 28;

/// Beyond any of these, a look at the budget costs nothing in comparison.
const LITTLE_WORK: usize = 1 << 14;
const LITTLE_MEMORY: usize = 128 << 10;
const LONG_REPLACEMENT: usize = 64;

/// Compiling recurses, and so does the library.
const STACK_PER_LEVEL: usize = 64 << 10;

/// A clone shares the automata, but has scratch space of its own.
#[derive(Clone)]
pub struct XPathRegex {
    program: Arc<RegexProgram>,
    library: Option<Regex>,
    groups: usize,
    is_quoted: bool,
    has_line_anchors: bool,
    matches_empty: bool,
    pub(super) bytes: usize,
}

impl XPathRegex {
    pub(super) fn build(pattern: &str, flags: RegexFlags) -> Result<Self, RegexError> {
        let levels = pattern.matches(['(', '[', '{', '*', '+', '?']).take(DEEPEST_PATTERN).count();
        let stack = STACK_PER_LEVEL * (4 + levels);
        stacker::maybe_grow(stack, stack, || {
            let (tree, groups) = parse_pattern(pattern, flags)?;
            let program = RegexProgram::of(&tree)?;
            let library = if program.referenced.is_empty() { automaton(&tree) } else { None };
            let on_empty =
                Matcher::new(&program, "", 0, &Budget::unlimited()).find(0, WantedMatch::Any)?;
            Ok(Self {
                bytes: program.bytes() + library.as_ref().map_or(0, Regex::memory_usage),
                program: Arc::new(program),
                library,
                groups,
                is_quoted: flags.is_quoted,
                has_line_anchors: tree.properties().look_set().contains_anchor_lf(),
                matches_empty: on_empty.is_some(),
            })
        })
    }

    /// XPath's `fn:matches`.
    pub fn is_match(&self, text: &str, budget: &Budget) -> Result<bool, RegexError> {
        self.check_if_costly(text, budget)?;
        match self.library_for(text) {
            Some(library) => Ok(library.is_match(text)),
            None => {
                let mut matcher = Matcher::new(&self.program, text, 0, budget);
                Ok(matcher.find(0, WantedMatch::Any)?.is_some())
            }
        }
    }

    /// XPath's `fn:replace`. `check_length` is asked before the result grows.
    pub fn replace(
        &self,
        text: &str,
        replacement: &str,
        check_length: impl Fn(usize) -> Flow,
        budget: &Budget,
    ) -> Result<String, RegexError> {
        if self.matches_empty {
            return Err(RegexError::invalid("the pattern of REPLACE matches the empty string"));
        }
        let parts = if self.is_quoted {
            smallvec![ReplacementPart::Text(replacement)]
        } else {
            parse_replacement(replacement, self.groups)?
        };
        let mut out = String::new();
        let mut append = |piece: &str| {
            if check_length(out.len() + piece.len()).is_err() {
                budget.outcome()?;
            }
            out.push_str(piece);
            Ok(())
        };
        let mut copied = 0;
        self.each_match(text, budget, |span_of| {
            if replacement.len() > LONG_REPLACEMENT {
                budget.check()?;
            }
            let whole = span_of(0).unwrap_or(copied..copied);
            append(&text[copied..whole.start])?;
            copied = whole.end;
            parts.iter().try_for_each(|part| match *part {
                ReplacementPart::Text(piece) => append(piece),
                ReplacementPart::Group(group) => append(&text[span_of(group).unwrap_or_default()]),
            })
        })?;
        append(&text[copied..])?;
        Ok(out)
    }

    /// Visits the matches that do not overlap, each as a function from a group to its span.
    fn each_match(
        &self,
        text: &str,
        budget: &Budget,
        mut visit: impl FnMut(&dyn Fn(usize) -> Option<Range<usize>>) -> Result<(), RegexError>,
    ) -> Result<(), RegexError> {
        self.check_if_costly(text, budget)?;
        if let Some(library) = self.library_for(text) {
            for groups in library.captures_iter(text) {
                self.check_if_costly(text, budget)?;
                visit(&|group| groups.get_group(group).map(|span| span.range()))?;
            }
            return Ok(());
        }
        let mut matcher = Matcher::new(&self.program, text, self.groups + 1, budget);
        let (mut start, mut last_end) = (0, None);
        while let Some(spans) = matcher.find(start, WantedMatch::Best)?
            && let Some(whole) = spans.get(0)
        {
            // `\b` can match nothing. As in the library, that does not count right after a match.
            if last_end != Some(whole.end) {
                visit(&|group| spans.get(group))?;
            }
            (start, last_end) = (whole.end, Some(whole.end));
            if whole.is_empty() {
                let Some(skipped) = text[start..].chars().next() else { break };
                start += skipped.len_utf8();
            }
        }
        Ok(())
    }

    fn library_for(&self, text: &str) -> Option<&Regex> {
        // The library finds one more line after a final newline.
        let differs = self.has_line_anchors && text.ends_with('\n');
        self.library.as_ref().filter(|_| !differs && self.work(text) <= MOST_LIBRARY_WORK)
    }

    fn check_if_costly(&self, text: &str, budget: &Budget) -> Result<(), RegexError> {
        if self.work(text) > LITTLE_WORK || self.bytes > LITTLE_MEMORY || self.library.is_none() {
            budget.check()?;
        }
        Ok(())
    }

    fn work(&self, text: &str) -> usize {
        self.program.instructions.len().saturating_mul(text.len())
    }
}

/// Gives `None` if it would be too large.
fn automaton(tree: &Hir) -> Option<Regex> {
    let config = Regex::config().nfa_size_limit(Some(LARGEST_AUTOMATON));
    Regex::builder().configure(config).build_from_hir(tree).ok()
}
