//! Parses a pattern into the tree of `regex-syntax`, with XPath's meanings.
//!
//! Common extensions, such as `\b` and `(?i)`, are read too. None of them is valid in XPath, so none
//! changes what an XPath pattern means.

use super::classes;
use super::error::RegexError;
use super::flags::RegexFlags;
use super::program::{LARGEST_PATTERN, back_reference, too_large_pattern};
use crate::error::Result;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{
    Capture, Class, ClassUnicode, ClassUnicodeRange, Dot, Hir, Look, Repetition,
};

/// How deeply groups and classes may nest.
pub const DEEPEST_PATTERN: usize = 250;

/// How many ranges all classes of a pattern may have together. `\w` has about 800.
const MOST_RANGES: usize = 4_000_000;

type PatternResult<T> = Result<T, RegexError>;

/// The pattern's tree, and the number of its capturing groups.
pub fn parse_pattern(pattern: &str, flags: RegexFlags) -> PatternResult<(Hir, usize)> {
    if pattern.len() > LARGEST_PATTERN {
        return Err(too_large_pattern());
    }
    let text = match flags {
        RegexFlags { is_quoted: true, .. } => regex_syntax::escape(pattern),
        RegexFlags { ignores_spaces: true, .. } => without_spaces(pattern),
        _ => pattern.into(),
    };
    let mut parser =
        PatternParser { rest: &text, flags, is_group_closed: Vec::new(), depth: 0, ranges: 0 };
    match parser.whole() {
        Ok(tree) => Ok((tree, parser.is_group_closed.len())),
        Err(RegexError::Invalid(why)) => {
            in_library_syntax(pattern, flags).ok_or(RegexError::Invalid(why))
        }
        Err(limit) => Err(limit),
    }
}

/// What is not XPath may still be in the syntax of the `regex` crate, and then has its meaning.
fn in_library_syntax(pattern: &str, flags: RegexFlags) -> Option<(Hir, usize)> {
    // The library builds every class before its size can be known.
    if pattern.matches(['\\', '[']).count() > MOST_RANGES / 1000 {
        return None;
    }
    let tree = ParserBuilder::new()
        .dot_matches_new_line(flags.dot_matches_all)
        .multi_line(flags.is_multiline)
        .case_insensitive(flags.ignores_case)
        .ignore_whitespace(flags.ignores_spaces)
        .build()
        .parse(pattern)
        .ok()?;
    let groups = tree.properties().explicit_captures_len();
    Some((tree, groups))
}

/// The flag `x` removes white space before the pattern is parsed, except inside classes.
fn without_spaces(pattern: &str) -> String {
    let mut kept = String::new();
    let (mut open_classes, mut is_escaped) = (0usize, false);
    for c in pattern.chars() {
        match c {
            ' ' | '\t' | '\n' | '\r' if open_classes == 0 => continue,
            '[' if !is_escaped => open_classes += 1,
            ']' if !is_escaped => open_classes = open_classes.saturating_sub(1),
            _ => {}
        }
        is_escaped = c == '\\' && !is_escaped;
        kept.push(c);
    }
    kept
}

struct PatternParser<'a> {
    rest: &'a str,
    flags: RegexFlags,
    /// For each capturing group that has been opened.
    is_group_closed: Vec<bool>,
    depth: usize,
    ranges: usize,
}

/// What may stand both inside a class and outside.
enum ClassItem {
    Char(char),
    Set(ClassUnicode),
}

impl<'a> PatternParser<'a> {
    fn whole(&mut self) -> PatternResult<Hir> {
        let tree = self.alternatives()?;
        if self.rest.is_empty() { Ok(tree) } else { Err(RegexError::invalid("a ) has no (")) }
    }

    fn alternatives(&mut self) -> PatternResult<Hir> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                let atom = self.atom()?;
                pieces.push(self.quantified(atom)?);
            }
            branches.push(Hir::concat(pieces));
            if !self.eat("|") {
                return Ok(Hir::alternation(branches));
            }
        }
    }

    fn quantified(&mut self, atom: Hir) -> PatternResult<Hir> {
        let (min, max) = if self.eat("?") {
            (0, Some(1))
        } else if self.eat("*") {
            (0, None)
        } else if self.eat("+") {
            (1, None)
        } else if self.eat("{") {
            self.counts()?
        } else {
            return Ok(atom);
        };
        let greedy = !self.eat("?");
        Ok(Hir::repetition(Repetition { min, max, greedy, sub: Box::new(atom) }))
    }

    fn counts(&mut self) -> PatternResult<(u32, Option<u32>)> {
        let count = |digits: &str| {
            if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(RegexError::invalid("a count must be {n}, {n,} or {n,m}"));
            }
            digits.parse::<u32>().map_err(|_| too_large_pattern())
        };
        let text = self.until("}")?;
        let (min, max) = match text.split_once(',') {
            None => (count(text)?, Some(count(text)?)),
            Some((min, "")) => (count(min)?, None),
            Some((min, max)) => (count(min)?, Some(count(max)?)),
        };
        if max.is_some_and(|max| max < min) {
            return Err(RegexError::invalid(format!("the counts in {{{text}}} are out of order")));
        }
        Ok((min, max))
    }

    fn atom(&mut self) -> PatternResult<Hir> {
        let item = match self.next()? {
            '(' => return self.nested(Self::group),
            '[' => ClassItem::Set(self.nested(Self::class)?),
            '.' if self.flags.dot_matches_all => return Ok(Hir::dot(Dot::AnyChar)),
            '.' => return Ok(Hir::dot(Dot::AnyCharExceptCRLF)),
            '^' if self.flags.is_multiline => return Ok(Hir::look(Look::StartLF)),
            '$' if self.flags.is_multiline => return Ok(Hir::look(Look::EndLF)),
            '^' => return Ok(Hir::look(Look::Start)),
            '$' => return Ok(Hir::look(Look::End)),
            c @ ('?' | '*' | '+' | '{') => {
                return Err(RegexError::invalid(format!("a {c} has nothing to repeat")));
            }
            '\\' if self.eat("b") => return Ok(Hir::look(Look::WordUnicode)),
            '\\' if self.eat("B") => return Ok(Hir::look(Look::WordUnicodeNegate)),
            '\\' if self.eat("A") => return Ok(Hir::look(Look::Start)),
            '\\' if self.eat("z") => return Ok(Hir::look(Look::End)),
            '\\' if self.rest.starts_with(|c| matches!(c, '1'..='9')) => return self.reference(),
            '\\' => self.escape()?,
            c => ClassItem::Char(c),
        };
        let class = match item {
            ClassItem::Char(c) => self.with_case_variants(classes::of_ranges(&[(c, c)]))?,
            ClassItem::Set(class) => class,
        };
        Ok(Hir::class(Class::Unicode(class)))
    }

    fn group(&mut self) -> PatternResult<Hir> {
        let outer_flags = self.flags;
        let mut index = None;
        let is_look_behind = self.rest.starts_with("?<=") || self.rest.starts_with("?<!");
        let is_named = !is_look_behind && (self.eat("?P<") || self.eat("?<"));
        if is_named {
            self.until(">")?;
        }
        if is_named || !self.eat("?") {
            self.is_group_closed.push(false);
            index = Some(self.is_group_closed.len());
        } else if self.inline_flags()? == ')' {
            // These flags hold to the end of the enclosing group.
            return Ok(Hir::empty());
        }
        let inside = self.alternatives()?;
        if !self.eat(")") {
            return Err(RegexError::invalid("a ( has no )"));
        }
        self.flags = outer_flags;
        let Some(index) = index else { return Ok(inside) };
        self.is_group_closed[index - 1] = true;
        Ok(Hir::capture(Capture { index: index as u32, name: None, sub: Box::new(inside) }))
    }

    /// Reads what follows `(?`, and gives the `:` or `)` that ends it.
    fn inline_flags(&mut self) -> PatternResult<char> {
        if self.rest.starts_with(')') {
            return Err(RegexError::invalid("a ? has nothing to repeat"));
        }
        let mut is_on = true;
        loop {
            match self.next()? {
                end @ (':' | ')') => return Ok(end),
                '-' if is_on => is_on = false,
                'i' => self.flags.ignores_case = is_on,
                'm' => self.flags.is_multiline = is_on,
                's' => self.flags.dot_matches_all = is_on,
                '=' | '!' | '<' => {
                    return Err(RegexError::invalid("XPath has no look-ahead or look-behind"));
                }
                c => return Err(RegexError::invalid(format!("{c:?} cannot follow (?"))),
            }
        }
    }

    /// A further digit belongs to the number only if that many groups have been opened.
    fn reference(&mut self) -> PatternResult<Hir> {
        let mut group = 0;
        while let Some(digit) = self.rest.chars().next().and_then(|c| c.to_digit(10)) {
            let longer = group * 10 + digit as usize;
            if group > 0 && longer > self.is_group_closed.len() {
                break;
            }
            group = longer;
            self.next()?;
        }
        if self.is_group_closed.get(group - 1) != Some(&true) {
            return Err(RegexError::invalid(format!("no group {group} ends before \\{group}")));
        }
        Ok(back_reference(group as u32, self.flags.ignores_case))
    }

    /// Reads a class after its `[`.
    fn class(&mut self) -> PatternResult<ClassUnicode> {
        let is_negated = self.eat("^");
        // The flag `i` widens the characters and ranges that are spelled out, but no named set.
        let (mut spelled, mut named) = (Vec::new(), ClassUnicode::empty());
        let mut subtracted = ClassUnicode::empty();
        loop {
            match self.class_item()? {
                ClassItem::Char(first) => spelled.push(self.range_from(first)?),
                ClassItem::Set(set) => named.union(&set),
            }
            if self.eat("-[") {
                subtracted = self.nested(Self::class)?;
                if !self.rest.starts_with(']') {
                    return Err(RegexError::invalid("a subtraction must end its class"));
                }
            }
            if self.eat("]") {
                break;
            }
        }
        let mut class = self.with_case_variants(ClassUnicode::new(spelled))?;
        class.union(&named);
        if is_negated {
            class = classes::complement(class);
        }
        class.difference(&subtracted);
        Ok(class)
    }

    fn class_item(&mut self) -> PatternResult<ClassItem> {
        match self.next().map_err(|_| RegexError::invalid("a [ has no ]"))? {
            '\\' => self.escape(),
            '[' if self.eat(":") => {
                let name = self.until(":]")?;
                let mut class = classes::of_posix_name(name)
                    .ok_or_else(|| RegexError::invalid(format!("[:{name}:] is no class")))?;
                class = self.with_case_variants(class)?;
                Ok(ClassItem::Set(class))
            }
            '[' => Err(RegexError::invalid("a [ inside a class must be written \\[")),
            c => Ok(ClassItem::Char(c)),
        }
    }

    fn range_from(&mut self, first: char) -> PatternResult<ClassUnicodeRange> {
        let is_at_end = ["-]", "-[", "--["].iter().any(|end| self.rest.starts_with(end));
        if is_at_end || !self.eat("-") {
            return Ok(ClassUnicodeRange::new(first, first));
        }
        match self.class_item()? {
            ClassItem::Char(last) if first <= last => Ok(ClassUnicodeRange::new(first, last)),
            _ => Err(RegexError::invalid(format!("the range from {first:?} has no later end"))),
        }
    }

    /// Reads an escape after its backslash.
    fn escape(&mut self) -> PatternResult<ClassItem> {
        let letter = self.next()?;
        let class = match letter {
            'n' => return Ok(ClassItem::Char('\n')),
            'r' => return Ok(ClassItem::Char('\r')),
            't' => return Ok(ClassItem::Char('\t')),
            'f' => return Ok(ClassItem::Char('\x0c')),
            'v' => return Ok(ClassItem::Char('\x0b')),
            'x' => return self.code_point(2),
            'u' => return self.code_point(4),
            'U' => return self.code_point(8),
            'p' => self.property()?,
            'P' => classes::complement(self.property()?),
            // To the `regex` crate, `\<` and `\>` are the edges of a word.
            c if c == ' ' || (c.is_ascii_punctuation() && c != '<' && c != '>') => {
                return Ok(ClassItem::Char(c));
            }
            _ => classes::of_escape(letter)
                .ok_or_else(|| RegexError::invalid(format!("\\{letter} is no escape")))?,
        };
        self.count_ranges(class.ranges().len())?;
        Ok(ClassItem::Set(class))
    }

    fn property(&mut self) -> PatternResult<ClassUnicode> {
        let name = self.argument(1)?;
        classes::of_property(name)
            .ok_or_else(|| RegexError::invalid(format!("{name} is no category or block")))
    }

    fn code_point(&mut self, digits: usize) -> PatternResult<ClassItem> {
        let hex = self.argument(digits)?;
        let number = u32::from_str_radix(hex, 16).ok().filter(|_| !hex.starts_with('+'));
        let found = number.and_then(char::from_u32).map(ClassItem::Char);
        found.ok_or_else(|| RegexError::invalid(format!("{hex} is the code of no character")))
    }

    /// What stands in braces, or else the next `length` bytes.
    fn argument(&mut self, length: usize) -> PatternResult<&'a str> {
        if self.eat("{") {
            return self.until("}");
        }
        let Some((argument, rest)) = self.rest.split_at_checked(length) else {
            return Err(RegexError::invalid("an escape is incomplete"));
        };
        self.rest = rest;
        Ok(argument)
    }

    fn with_case_variants(&mut self, mut class: ClassUnicode) -> PatternResult<ClassUnicode> {
        if self.flags.ignores_case {
            // Folding visits every character, so a wide range counts as many.
            self.count_ranges(class.iter().map(|range| range.len() / 64).sum())?;
            classes::add_case_variants(&mut class);
        }
        Ok(class)
    }

    fn count_ranges(&mut self, ranges: usize) -> PatternResult<()> {
        self.ranges += ranges;
        if self.ranges > MOST_RANGES {
            return Err(RegexError::limit(format!(
                "the classes of a regular expression have more than {MOST_RANGES} ranges of characters; use a count such as \\w{{9}} for a class that repeats"
            )));
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> PatternResult<T>) -> PatternResult<T> {
        if self.depth == DEEPEST_PATTERN {
            return Err(RegexError::limit(format!(
                "a regular expression nests more than {DEEPEST_PATTERN} levels deep; write it with fewer brackets"
            )));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn next(&mut self) -> PatternResult<char> {
        let mut chars = self.rest.chars();
        let next = chars.next().ok_or_else(|| RegexError::invalid("the pattern ends too early"))?;
        self.rest = chars.as_str();
        Ok(next)
    }

    fn eat(&mut self, start: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(start) else { return false };
        self.rest = rest;
        true
    }

    fn until(&mut self, end: &str) -> PatternResult<&'a str> {
        let Some((before, rest)) = self.rest.split_once(end) else {
            return Err(RegexError::invalid(format!("a {end} is missing")));
        };
        self.rest = rest;
        Ok(before)
    }
}
