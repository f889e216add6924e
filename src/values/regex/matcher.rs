//! Our own matcher, for what the library cannot match, or not under a budget.
//!
//! It is Pike's machine: all attempts move through the text together, best first, and of two that
//! have the same future only the better goes on. So it never backtracks. Without back-references,
//! an attempt's future is just its instruction, and the time is linear in the text.

use super::classes;
use super::error::RegexError;
use super::program::{Instruction, RegexProgram};
use crate::budget::Budget;
use crate::error::Result;
use crate::terms::Set;
use regex_automata::util::look::{self, LookMatcher};
use regex_syntax::hir::Look;
use smallvec::{SmallVec, smallvec};
use std::mem;
use std::ops::Range;

/// How much the attempts at one position of the text may remember.
const MOST_MATCHER_BYTES: usize = 32 << 20;

/// How many steps a pattern with back-references may take on one text.
const MOST_STEPS: usize = 200_000_000;

const STEPS_BETWEEN_LOOKS: usize = 1 << 14;
const UNSET: usize = usize::MAX;

/// Where each group starts and ends.
#[derive(Clone)]
pub struct GroupSpans(SmallVec<[usize; 6]>);

impl GroupSpans {
    pub fn get(&self, group: usize) -> Option<Range<usize>> {
        let (&start, &end) = (self.0.get(2 * group)?, self.0.get(2 * group + 1)?);
        (start <= end && end != UNSET).then_some(start..end)
    }
}

#[derive(Clone)]
struct MatchAttempt {
    instruction: usize,
    /// The position up to which it has matched. A back-reference can take it ahead of the others.
    position: usize,
    spans: GroupSpans,
}

/// Which match ends a search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WantedMatch {
    Any,
    /// The leftmost, and of those the one that the pattern prefers.
    Best,
}

pub struct Matcher<'a> {
    program: &'a RegexProgram,
    text: &'a str,
    budget: &'a Budget,
    slots: usize,
    steps: usize,
    next_look: usize,
    /// Counts the positions that all searches have visited.
    round: usize,
    /// The last round in which each instruction was reached.
    reached_in: Vec<usize>,
    /// With back-references: this round's instructions, each with the spans that matter to it.
    reached: Set<SmallVec<[usize; 5]>>,
    /// The attempts that have matched beyond this position, best first.
    advanced: Vec<MatchAttempt>,
    /// The less preferred sides of the forks that were passed.
    postponed: Vec<MatchAttempt>,
}

impl<'a> Matcher<'a> {
    /// It reports the spans of the first `groups` groups, of which the whole match is the first.
    pub fn new(
        program: &'a RegexProgram,
        text: &'a str,
        groups: usize,
        budget: &'a Budget,
    ) -> Self {
        Self {
            program,
            text,
            budget,
            slots: 2 * groups.max(program.referenced.last().map_or(0, |last| last + 1)),
            steps: 0,
            next_look: STEPS_BETWEEN_LOOKS,
            round: 0,
            reached_in: vec![0; program.instructions.len()],
            reached: Set::default(),
            advanced: Vec::new(),
            postponed: Vec::new(),
        }
    }

    /// A match that starts at `start` or later.
    pub fn find(
        &mut self,
        start: usize,
        wanted: WantedMatch,
    ) -> Result<Option<GroupSpans>, RegexError> {
        let (mut attempts, mut found) = (Vec::new(), None);
        self.advanced.clear();
        let positions = self.text[start..].char_indices().map(|(offset, _)| start + offset);
        for position in positions.chain([self.text.len()]) {
            mem::swap(&mut attempts, &mut self.advanced);
            if found.is_none() && (position == 0 || !self.program.is_anchored) {
                let spans = GroupSpans(smallvec![UNSET; self.slots]);
                attempts.push(MatchAttempt { instruction: 0, position, spans });
            }
            if attempts.is_empty() {
                break;
            }
            self.round += 1;
            self.reached.clear();
            for attempt in attempts.drain(..) {
                if let Some(spans) = self.advance(attempt, position)? {
                    // The remaining attempts are worse, but those that have advanced are better.
                    found = Some(spans);
                    break;
                }
            }
            if found.is_some() && wanted == WantedMatch::Any {
                break;
            }
        }
        Ok(found)
    }

    /// Follows an attempt and its forks, until each has failed or has passed `position`, or one is
    /// accepted.
    fn advance(
        &mut self,
        attempt: MatchAttempt,
        position: usize,
    ) -> Result<Option<GroupSpans>, RegexError> {
        let next_char = self.text[position..].chars().next();
        self.postponed.clear();
        self.postponed.push(attempt);
        while let Some(mut attempt) = self.postponed.pop() {
            loop {
                self.spend(1 + self.slots / 16)?;
                if attempt.position > position {
                    self.advanced.push(attempt);
                    break;
                }
                if !self.is_first_here(&attempt) {
                    break;
                }
                let instruction = self.program.instructions[attempt.instruction];
                attempt.instruction += 1;
                let matched_bytes = match instruction {
                    Instruction::Accept => return Ok(Some(attempt.spans)),
                    Instruction::Char(c) => (next_char == Some(c)).then(|| c.len_utf8()),
                    Instruction::Class(number) => next_char
                        .filter(|&c| classes::contains(&self.program.classes[number], c))
                        .map(char::len_utf8),
                    Instruction::Assert(look) => holds_at(look, self.text, position).then_some(0),
                    Instruction::BackReference { group, ignores_case } => {
                        self.repeated(attempt.spans.get(group), position, ignores_case)
                    }
                    Instruction::Fork(first, second) => {
                        self.postponed
                            .push(MatchAttempt { instruction: second, ..attempt.clone() });
                        attempt.instruction = first;
                        continue;
                    }
                    Instruction::Jump(target) => {
                        attempt.instruction = target;
                        continue;
                    }
                    Instruction::Save(slot) => {
                        if let Some(slot) = attempt.spans.0.get_mut(slot) {
                            *slot = position;
                        }
                        continue;
                    }
                };
                let Some(bytes) = matched_bytes else { break };
                attempt.position += bytes;
            }
        }
        Ok(None)
    }

    /// Whether no better attempt with the same future has been here in this round.
    fn is_first_here(&mut self, attempt: &MatchAttempt) -> bool {
        if self.program.referenced.is_empty() {
            return mem::replace(&mut self.reached_in[attempt.instruction], self.round)
                != self.round;
        }
        let mut future = smallvec![attempt.instruction];
        for &group in &self.program.referenced {
            future.extend_from_slice(&attempt.spans.0[2 * group..2 * group + 2]);
        }
        self.reached.insert(future)
    }

    /// The length of a group's text, if it stands at `position` again. A group that took no part in
    /// the match counts as empty.
    fn repeated(
        &mut self,
        span: Option<Range<usize>>,
        position: usize,
        ignores_case: bool,
    ) -> Option<usize> {
        let mut ahead = self.text[position..].chars();
        for wanted in self.text[span.unwrap_or_default()].chars() {
            self.steps += 1;
            let c = ahead.next()?;
            if c != wanted && !(ignores_case && classes::are_case_variants(c, wanted)) {
                return None;
            }
        }
        Some(self.text.len() - position - ahead.as_str().len())
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Result<(), RegexError> {
        self.steps += steps;
        if self.steps < self.next_look { Ok(()) } else { self.look_at_limits() }
    }

    #[cold]
    fn look_at_limits(&mut self) -> Result<(), RegexError> {
        self.next_look = self.steps + STEPS_BETWEEN_LOOKS;
        let remembered = self.advanced.len() + self.postponed.len() + self.reached.len();
        if remembered * (self.slots + 4) * size_of::<usize>() > MOST_MATCHER_BYTES {
            return Err(RegexError::limit(format!(
                "a regular expression needs more than {MOST_MATCHER_BYTES} bytes to match one string; use fewer groups and back-references"
            )));
        }
        if self.steps > MOST_STEPS && !self.program.referenced.is_empty() {
            return Err(RegexError::limit(format!(
                "a regular expression with back-references takes more than {MOST_STEPS} steps on one string; let its groups match less"
            )));
        }
        Ok(self.budget.check()?)
    }
}

fn holds_at(look: Look, text: &str, position: usize) -> bool {
    // In XPath, no empty line follows the newline that ends a text.
    let is_about_lines = matches!(look, Look::StartLF | Look::EndLF);
    if is_about_lines && position == text.len() && text.ends_with('\n') {
        return false;
    }
    // The two libraries number their assertions alike.
    look::Look::from_repr(look.as_repr())
        .is_some_and(|look| LookMatcher::new().matches(look, text.as_bytes(), position))
}
