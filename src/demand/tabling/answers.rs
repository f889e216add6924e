//! The facts that one run has derived, filed under each pattern that they match.
//!
//! A *mask* says which places of a pattern are bound. A fact is filed once under each mask in use
//! for its relation, so the table of a pattern is one lookup away. The answers and the consumers
//! of a table are linked lists within vectors, newest first.

use crate::demand::rules::ByMode;
use crate::store::Fact;
use crate::terms::Map;
use crate::terms::id::{self, ANY, Id};
use smallvec::SmallVec;

/// In place of the number of the next answer, consumer or dependency.
pub const END_OF_LIST: u32 = u32::MAX;

/// In place of the number of a goal.
pub const NOT_CALLED: u32 = u32::MAX;

/// Whether the relation is bound, and then whether each column is.
type PatternMask = SmallVec<[bool; 16]>;

/// What is known about the facts that match one pattern.
#[derive(Clone, Copy)]
pub struct AnswerTable {
    /// The numbers of the goals with this pattern.
    pub goals: ByMode<u32>,
    pub last_answer: u32,
    pub last_consumer: u32,
}

impl AnswerTable {
    const EMPTY: Self = Self {
        goals: ByMode([NOT_CALLED; 3]),
        last_answer: END_OF_LIST,
        last_consumer: END_OF_LIST,
    };
}

#[derive(Clone, Copy)]
struct AnswerLink {
    fact: u32,
    previous: u32,
}

/// A fact that has just been filed in a table.
pub struct FiledAnswer {
    pub fact: u32,
    pub table: AnswerTable,
    /// Whether the table's pattern is the fact itself, so that it can have no other answer.
    pub is_only_answer: bool,
}

#[derive(Default)]
pub struct AnswerIndex {
    pub facts: Vec<Fact>,
    tables: Map<Fact, AnswerTable>,
    /// For each relation, or `ANY` for any triple, the masks of its patterns in `tables`.
    masks: Map<Id, Vec<PatternMask>>,
    links: Vec<AnswerLink>,
}

impl AnswerIndex {
    pub fn get(&self, pattern: &Fact) -> Option<&AnswerTable> {
        self.tables.get(pattern)
    }

    /// The pattern's table, with all facts so far that match it.
    pub fn table(&mut self, pattern: &Fact) -> &mut AnswerTable {
        if !self.tables.contains_key(pattern) {
            self.use_mask_of(pattern);
        }
        self.table_of_known_mask(pattern)
    }

    /// Like `table`, but a lookup cheaper, for a pattern that `table` has been given before.
    pub fn table_of_known_mask(&mut self, pattern: &Fact) -> &mut AnswerTable {
        self.tables.entry_ref(pattern).or_insert(AnswerTable::EMPTY)
    }

    /// The fact at `cursor` in a list of answers. The cursor moves on to the answer before it.
    #[inline]
    pub fn next_answer(&self, cursor: &mut u32) -> Option<&Fact> {
        let link = self.links.get(*cursor as usize)?;
        *cursor = link.previous;
        Some(&self.facts[link.fact as usize])
    }

    /// Whether the fact has been added. It also puts the mask of ground patterns in use, without
    /// which a later call could not tell.
    pub fn has(&mut self, fact: &Fact) -> bool {
        self.table(fact).last_answer != END_OF_LIST
    }

    /// Adds a fact that `has` has just denied, and tells `notify` of each table that gets it.
    pub fn add(&mut self, fact: Fact, mut notify: impl FnMut(FiledAnswer)) {
        let number = self.facts.len() as u32;
        let relations: &[Id] =
            if id::is_helper(fact.relation) { &[fact.relation] } else { &[fact.relation, ANY] };
        for relation in relations {
            let Some(masks) = self.masks.get(relation) else { continue };
            for mask in masks {
                let pattern = masked(&fact, mask);
                let is_only_answer = pattern == fact;
                let table = self.tables.entry(pattern).or_insert(AnswerTable::EMPTY);
                link_answer(table, number, &mut self.links);
                notify(FiledAnswer { fact: number, table: *table, is_only_answer });
            }
        }
        self.facts.push(fact);
    }

    /// If the pattern's mask is new, files all facts so far under it.
    fn use_mask_of(&mut self, pattern: &Fact) {
        let mask = mask_of(pattern);
        let masks = self.masks.entry(pattern.relation).or_default();
        if masks.contains(&mask) {
            return;
        }
        for (number, fact) in self.facts.iter().enumerate() {
            let is_of_relation = fact.relation == pattern.relation
                || (pattern.relation == ANY && !id::is_helper(fact.relation));
            if is_of_relation {
                let table = self.tables.entry(masked(fact, &mask)).or_insert(AnswerTable::EMPTY);
                link_answer(table, number as u32, &mut self.links);
            }
        }
        masks.push(mask);
    }
}

#[inline]
fn link_answer(table: &mut AnswerTable, fact: u32, links: &mut Vec<AnswerLink>) {
    links.push(AnswerLink { fact, previous: table.last_answer });
    table.last_answer = links.len() as u32 - 1;
}

fn mask_of(pattern: &Fact) -> PatternMask {
    [pattern.relation].iter().chain(&pattern.row).map(|&id| id != ANY).collect()
}

/// The pattern with this mask that the fact matches.
fn masked(fact: &Fact, mask: &PatternMask) -> Fact {
    let kept = |id: Id, is_bound: bool| if is_bound { id } else { ANY };
    Fact {
        relation: kept(fact.relation, mask[0]),
        row: fact.row.iter().zip(&mask[1..]).map(|(&id, &is_bound)| kept(id, is_bound)).collect(),
    }
}
