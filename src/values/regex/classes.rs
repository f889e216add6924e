//! The sets of characters that have names: `\w` and its like, categories, and blocks.

use crate::terms::Map;
use crate::values::datatypes::{is_name_char, is_name_start};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use std::sync::LazyLock;

pub fn of_ranges(ranges: &[(char, char)]) -> ClassUnicode {
    ClassUnicode::new(ranges.iter().map(|&(first, last)| ClassUnicodeRange::new(first, last)))
}

pub fn complement(mut class: ClassUnicode) -> ClassUnicode {
    // Ranges that meet across the surrogates must be one, or the library finds a gap between them.
    if contains(&class, '\u{d7ff}') && contains(&class, '\u{e000}') {
        class.push(ClassUnicodeRange::new('\u{d7ff}', '\u{e000}'));
    }
    class.negate();
    class
}

/// The class of `\s`, `\d`, `\w`, `\i` or `\c`, or for a capital letter its complement.
pub fn of_escape(letter: char) -> Option<ClassUnicode> {
    static WORD: LazyLock<Option<ClassUnicode>> =
        LazyLock::new(|| by_library(r"[\p{L}\p{M}\p{N}\p{S}]"));
    static NAME_START: LazyLock<ClassUnicode> = LazyLock::new(|| of_name_test(is_name_start));
    static NAME_CHAR: LazyLock<ClassUnicode> = LazyLock::new(|| of_name_test(is_name_char));
    let class = match letter.to_ascii_lowercase() {
        's' => of_ranges(&[('\t', '\n'), ('\r', '\r'), (' ', ' ')]),
        'd' => by_library(r"\p{Nd}")?,
        'w' => WORD.clone()?,
        'i' => NAME_START.clone(),
        'c' => NAME_CHAR.clone(),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { complement(class) } else { class })
}

fn of_name_test(holds: fn(char) -> bool) -> ClassUnicode {
    // Beyond the basic plane, XML's names have one range.
    let mut ranges = vec![('\u{10000}', '\u{effff}')];
    for c in ('\0'..='\u{ffff}').filter(|&c| holds(c)) {
        match ranges.last_mut() {
            Some((_, last)) if *last as u32 + 1 == c as u32 => *last = c,
            _ => ranges.push((c, c)),
        }
    }
    of_ranges(&ranges)
}

/// The class of `\p{name}`: a block, or else a category, a script or another property of Unicode.
pub fn of_property(name: &str) -> Option<ClassUnicode> {
    static BLOCKS: LazyLock<Map<String, ClassUnicode>> = LazyLock::new(blocks);
    match name.strip_prefix("Is").and_then(|block| BLOCKS.get(block)) {
        Some(block) => Some(block.clone()),
        None => by_library(&format!(r"\p{{{name}}}")),
    }
}

/// Unicode's blocks, by their names without spaces.
fn blocks() -> Map<String, ClassUnicode> {
    let mut blocks = Map::default();
    // Every block starts at a multiple of 16.
    for first in (0..=char::MAX as u32).step_by(16).filter_map(char::from_u32) {
        if let Some(block) = unicode_blocks::find_unicode_block(first)
            && block.start() == first as u32
            && let Some(last) = char::from_u32(block.end())
        {
            blocks.insert(block.name().replace(' ', ""), of_ranges(&[(first, last)]));
        }
    }
    // XML Schema keeps the names of Unicode 3.1. No character is a surrogate.
    let others: [(&str, &[(char, char)]); 6] = [
        ("Greek", &[('\u{370}', '\u{3ff}')]),
        ("CombiningMarksforSymbols", &[('\u{20d0}', '\u{20ff}')]),
        ("PrivateUse", &[('\u{e000}', '\u{f8ff}'), ('\u{f0000}', char::MAX)]),
        ("HighSurrogates", &[]),
        ("HighPrivateUseSurrogates", &[]),
        ("LowSurrogates", &[]),
    ];
    blocks.extend(others.map(|(name, ranges)| (name.into(), of_ranges(ranges))));
    blocks
}

/// The class of POSIX's `[:name:]`.
pub fn of_posix_name(name: &str) -> Option<ClassUnicode> {
    // The library reads an unknown name as a set of letters, with the colon among them.
    let is_known =
        "alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit"
            .split(' ')
            .any(|known| known == name);
    if is_known { by_library(&format!("[[:{name}:]]")) } else { None }
}

fn by_library(pattern: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(pattern).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(literal) => {
            let only = str::from_utf8(&literal.0).ok()?.chars().next()?;
            Some(of_ranges(&[(only, only)]))
        }
        _ => None,
    }
}

/// Adds the characters that have the same lower or upper case as one of the class.
pub fn add_case_variants(class: &mut ClassUnicode) {
    class.case_fold_simple();
    // Unicode's folding leaves out the dotless i, whose upper case is I.
    if contains(class, 'i') || contains(class, 'ı') {
        class.union(&of_ranges(&[('I', 'I'), ('i', 'i'), ('ı', 'ı')]));
    }
}

pub fn are_case_variants(a: char, b: char) -> bool {
    a == b || a.to_lowercase().eq(b.to_lowercase()) || a.to_uppercase().eq(b.to_uppercase())
}

pub fn contains(class: &ClassUnicode, c: char) -> bool {
    let ranges = class.ranges();
    ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|at| at.start() <= c)
}
