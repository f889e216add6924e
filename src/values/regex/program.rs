//! A pattern as instructions for our own matcher. They read characters and not bytes, so a large
//! class is one instruction, however often it repeats.

use super::error::RegexError;
use crate::error::Result;
use crate::terms::Map;
use regex_syntax::hir::{Capture, Class, ClassUnicode, Dot, Hir, HirKind, Look, Repetition};

/// The most bytes that a pattern may have, and the most instructions.
pub const LARGEST_PATTERN: usize = 1_000_000;

/// The library's tree has no back-reference, so one is a group with one of these names, which no
/// other group can have.
const SAME_TEXT: &str = "=";
const SAME_TEXT_IN_ANY_CASE: &str = "~";

pub fn too_large_pattern() -> RegexError {
    RegexError::limit(format!(
        "a regular expression has more than {LARGEST_PATTERN} parts when its counted repeats are written out; use smaller counts, or STRLEN"
    ))
}

pub fn back_reference(group: u32, ignores_case: bool) -> Hir {
    let name = if ignores_case { SAME_TEXT_IN_ANY_CASE } else { SAME_TEXT };
    // With "any text" inside, the library's simplifications of the tree stay right.
    let sub = Box::new(Hir::dot(Dot::AnyChar));
    let any_text = Hir::repetition(Repetition { min: 0, max: None, greedy: true, sub });
    Hir::capture(Capture { index: group, name: Some(name.into()), sub: Box::new(any_text) })
}

#[derive(Clone, Copy)]
pub enum Instruction {
    Char(char),
    /// One character of the class with this number.
    Class(usize),
    Assert(Look),
    /// Goes on at both places, and prefers the first.
    Fork(usize, usize),
    Jump(usize),
    /// Notes the position. Group `n` starts in slot `2n` and ends in slot `2n + 1`.
    Save(usize),
    BackReference {
        group: usize,
        ignores_case: bool,
    },
    Accept,
}

#[derive(Default)]
pub struct RegexProgram {
    pub instructions: Vec<Instruction>,
    pub classes: Vec<ClassUnicode>,
    /// The groups that back-references name.
    pub referenced: Vec<usize>,
    /// Whether a match can start only where the text does.
    pub is_anchored: bool,
}

impl RegexProgram {
    pub fn of(tree: &Hir) -> Result<Self, RegexError> {
        let mut assembler = RegexAssembler::default();
        assembler.group(0, tree)?;
        assembler.push(Instruction::Accept)?;
        let mut program = assembler.program;
        program.referenced.sort_unstable();
        program.referenced.dedup();
        program.is_anchored = tree.properties().look_set_prefix().contains(Look::Start);
        Ok(program)
    }

    pub fn bytes(&self) -> usize {
        let classes = self.classes.iter().map(|class| size_of_val(class.ranges()));
        size_of_val(&self.instructions[..]) + classes.sum::<usize>()
    }
}

#[derive(Default)]
struct RegexAssembler {
    program: RegexProgram,
    /// The number of each class, by its address in the tree, so that repeats share it.
    class_numbers: Map<*const Class, usize>,
}

impl RegexAssembler {
    fn add(&mut self, tree: &Hir) -> Result<(), RegexError> {
        match tree.kind() {
            HirKind::Empty => {}
            HirKind::Literal(literal) => {
                for c in String::from_utf8_lossy(&literal.0).chars() {
                    self.push(Instruction::Char(c))?;
                }
            }
            HirKind::Class(class) => {
                let number = self.class_number(class);
                self.push(Instruction::Class(number))?;
            }
            HirKind::Look(look) => self.push(Instruction::Assert(*look))?,
            HirKind::Capture(Capture { index, name, sub }) => match name.as_deref() {
                Some(name @ (SAME_TEXT | SAME_TEXT_IN_ANY_CASE)) => {
                    let (group, ignores_case) = (*index as usize, name != SAME_TEXT);
                    self.program.referenced.push(group);
                    self.push(Instruction::BackReference { group, ignores_case })?;
                }
                _ => self.group(*index as usize, sub)?,
            },
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.add(part))?,
            HirKind::Alternation(branches) => self.alternatives(branches)?,
            HirKind::Repetition(repetition) => self.repeat(repetition)?,
        }
        Ok(())
    }

    fn class_number(&mut self, class: &Class) -> usize {
        let classes = &mut self.program.classes;
        *self.class_numbers.entry(class).or_insert_with(|| {
            classes.push(match class {
                Class::Unicode(class) => class.clone(),
                // A class of bytes is ASCII, since a pattern matches only whole characters.
                Class::Bytes(class) => class.to_unicode_class().unwrap_or_else(ClassUnicode::empty),
            });
            classes.len() - 1
        })
    }

    fn group(&mut self, number: usize, inside: &Hir) -> Result<(), RegexError> {
        self.push(Instruction::Save(2 * number))?;
        self.add(inside)?;
        self.push(Instruction::Save(2 * number + 1))
    }

    fn alternatives(&mut self, branches: &[Hir]) -> Result<(), RegexError> {
        let Some((last, others)) = branches.split_last() else { return Ok(()) };
        let mut exits = Vec::new();
        for branch in others {
            let fork = self.reserve()?;
            self.add(branch)?;
            exits.push(self.reserve()?);
            self.program.instructions[fork] = Instruction::Fork(fork + 1, self.end());
        }
        self.add(last)?;
        for exit in exits {
            self.program.instructions[exit] = Instruction::Jump(self.end());
        }
        Ok(())
    }

    fn repeat(&mut self, repetition: &Repetition) -> Result<(), RegexError> {
        let &Repetition { min, max, greedy, ref sub } = repetition;
        let choice = |more, done| {
            if greedy { Instruction::Fork(more, done) } else { Instruction::Fork(done, more) }
        };
        let mut forks = Vec::new();
        let mut last_copy = self.end();
        for copy in 0..max.unwrap_or(min.max(1)) {
            if copy >= min {
                forks.push(self.reserve()?);
            }
            last_copy = self.end();
            self.add(sub)?;
        }
        if max.is_none() {
            self.push(choice(last_copy, self.end() + 1))?;
        }
        for fork in forks {
            self.program.instructions[fork] = choice(fork + 1, self.end());
        }
        Ok(())
    }

    /// Leaves room for an instruction whose target is not known yet.
    fn reserve(&mut self) -> Result<usize, RegexError> {
        self.push(Instruction::Accept)?;
        Ok(self.end() - 1)
    }

    fn push(&mut self, instruction: Instruction) -> Result<(), RegexError> {
        if self.end() == LARGEST_PATTERN {
            return Err(too_large_pattern());
        }
        self.program.instructions.push(instruction);
        Ok(())
    }

    fn end(&self) -> usize {
        self.program.instructions.len()
    }
}
