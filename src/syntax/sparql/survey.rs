//! One pass over the tokens of a request, to check its limits and make it safe for the parser.

use crate::error::{Error, ErrorKind, Result};
use spargebra::algebra::Function;
use std::borrow::Cow;

pub const DEEPEST: usize = 500;

/// Each bracket and operator may add a level to the tree that the parser builds.
pub const MOST_MARKS: usize = 400_000;

/// The deepest nesting of the forms that the parser reads twice and that cannot be disguised.
const MOST_DOUBLINGS: usize = 10;

/// Names of the same length as the keywords, so that errors keep their columns.
pub const DISGUISES: [(&str, &str, Function, usize); 3] = [
    ("REPLACE", "\u{a751}:rplce", Function::Replace, 3),
    ("REGEX", "\u{a751}:rgx", Function::Regex, 2),
    ("SUBSTR", "\u{a751}:sbst", Function::SubStr, 2),
];
pub const DISGUISE_NAMESPACE: &str = "urn:ponens:function:";

/// The parser turns `ADD`, `COPY` and `MOVE` into operations that would copy inferences. So each is
/// rewritten as one `ADD` to a graph of this name, ending in its keyword, and one from there.
pub const TRANSFER: &str = "urn:ponens:transfer:";

pub fn is_mark(byte: u8) -> bool {
    b"({[<|&+-*/!^".contains(&byte)
}

pub struct Survey<'a> {
    text: &'a str,
    /// For each open bracket, how often the parser reads what is in it, as a power of two.
    open: Vec<usize>,
    marks: usize,
    rewritten: String,
    copied: usize,
    /// The keyword of the `ADD`, `COPY` or `MOVE` that is being read, and whether it is `SILENT`.
    transfer: Option<(&'static str, bool)>,
    pub has_star: bool,
    /// The first few, as often as they occur.
    pub variables: Vec<&'a str>,
}

impl<'a> Survey<'a> {
    pub fn of(text: &'a str, is_long: bool) -> Result<Self> {
        let mut survey = Self {
            text,
            open: Vec::new(),
            marks: 0,
            rewritten: String::new(),
            copied: 0,
            transfer: None,
            has_star: false,
            variables: Vec::new(),
        };
        let (bytes, mut at, mut doublings) = (text.as_bytes(), 0, 0);
        while let Some(&byte) = bytes.get(at) {
            let rest = &text[at..];
            at += match byte {
                b'#' => rest.find(['\n', '\r']).unwrap_or(rest.len()),
                b'"' | b'\'' => string_len(rest.as_bytes()),
                b'<' if iri_len(rest).is_some() => survey.iri(at, is_long),
                _ if byte.is_ascii_alphanumeric() || byte >= 0x80 || b"_:?$\\".contains(&byte) => {
                    let word = &rest[..word_len(rest)];
                    doublings += survey.word(at, word);
                    word.len()
                }
                _ => {
                    survey.marks += usize::from(is_mark(byte));
                    match byte {
                        b'*' if survey.open.is_empty() => survey.has_star = true,
                        b'!' if !rest.starts_with("!=") => doublings += 1,
                        b'(' | b'{' | b'[' => survey.open.push(
                            survey.open.last().unwrap_or(&0) + std::mem::take(&mut doublings),
                        ),
                        b')' | b'}' | b']' => (doublings, _) = (0, survey.open.pop()),
                        b'&' | b'|' | b',' | b'.' | b';' => doublings = 0,
                        _ => {}
                    }
                    survey.check(at, doublings)?;
                    1
                }
            };
        }
        Ok(survey)
    }

    pub fn safe(&self) -> Cow<'a, str> {
        if self.copied == 0 {
            self.text.into()
        } else {
            (self.rewritten.clone() + &self.text[self.copied..]).into()
        }
    }

    fn check(&self, at: usize, doublings: usize) -> Result<()> {
        let (kind, message) = if self.open.len() > DEEPEST {
            (ErrorKind::BadInput, format!("brackets nest at most {DEEPEST} deep"))
        } else if self.open.last().unwrap_or(&0) + doublings > MOST_DOUBLINGS {
            let advice = "as each level doubles the time to parse; name the inner part with BIND";
            (
                ErrorKind::BadInput,
                format!("`!` and GROUP_CONCAT nest at most {MOST_DOUBLINGS} deep, {advice}"),
            )
        } else if self.marks > MOST_MARKS {
            (
                ErrorKind::TooLarge,
                format!(
                    "a request has at most {MOST_MARKS} brackets and operators; send bulk data to /data"
                ),
            )
        } else {
            return Ok(());
        };
        Err(Error::new(kind, message).at_offset(self.text, at))
    }

    /// Returns how often the parser doubles its work on the brackets after this word.
    fn word(&mut self, at: usize, word: &'a str) -> usize {
        self.variables
            .extend(word.strip_prefix(['?', '$']).filter(|_| self.variables.len() < 1000));
        // The parser takes only these two keywords in one case.
        if let Some(truth) = ["true", "false"]
            .into_iter()
            .find(|&truth| truth != word && truth.eq_ignore_ascii_case(word))
        {
            self.replace(at..at + word.len(), truth);
        }
        if self.open.is_empty() {
            self.transfer(at, word);
        }
        self.escape_dots(at, word);
        let Some((_, disguise, ..)) =
            DISGUISES.iter().find(|disguise| word.eq_ignore_ascii_case(disguise.0))
        else {
            return if word.eq_ignore_ascii_case("GROUP_CONCAT") { 1 } else { 0 };
        };
        if self.open.last().is_none_or(|&doublings| doublings < 2) {
            return 1;
        }
        self.replace(at..at + word.len(), disguise);
        0
    }

    fn transfer(&mut self, at: usize, word: &str) {
        let (is, span) = (|keyword: &&str| word.eq_ignore_ascii_case(keyword), at..at + word.len());
        match (["ADD", "COPY", "MOVE"].into_iter().find(is), self.transfer) {
            (Some(keyword), _) => {
                self.transfer = Some((keyword, false));
                self.replace(span, "ADD");
            }
            (_, Some((keyword, _))) if is(&"SILENT") => self.transfer = Some((keyword, true)),
            (_, Some((keyword, is_silent))) if is(&"TO") => {
                let via =
                    format!("<{TRANSFER}{}{keyword}>", if is_silent { "SILENT:" } else { "" });
                self.replace(span, &format!("TO {via};ADD {via} TO"));
                self.transfer = None;
            }
            _ => {}
        }
    }

    /// The parser ends a prefixed name at its second dot, unless that is escaped.
    fn escape_dots(&mut self, at: usize, word: &str) {
        let name = if word.starts_with("_:") { "" } else { word.trim_end_matches('.') };
        for (dot, _) in name.match_indices('.').filter(|dot| !name[..dot.0].ends_with('\\')).skip(1)
        {
            self.replace(at + dot..at + dot + 1, "\\.");
        }
    }

    /// The parser may read `<` as less-than where the grammar sees an IRI, and so find brackets or
    /// quotes that this pass does not. Escapes rule that reading out.
    fn iri(&mut self, at: usize, is_long: bool) -> usize {
        let len = iri_len(&self.text[at..]).unwrap_or(1);
        let is_risky = |c: char| "'(".contains(c) || is_long && c == '#';
        if !self.open.is_empty()
            && (is_long || self.text[at..at + len].matches(['(', '\'']).count() > 4)
        {
            for (offset, found) in self.text[at..at + len].match_indices(is_risky) {
                self.replace(
                    at + offset..at + offset + 1,
                    &format!("\\u{:04X}", found.as_bytes()[0]),
                );
            }
        }
        len
    }

    fn replace(&mut self, span: std::ops::Range<usize>, with: &str) {
        self.rewritten.extend([&self.text[self.copied..span.start], with]);
        self.copied = span.end;
    }
}

fn iri_len(text: &str) -> Option<usize> {
    let end = 1 + text[1..].find(|c: char| c <= ' ' || "<>\"{}|^`".contains(c))?;
    text[end..].starts_with('>').then_some(end + 1)
}

/// A keyword, variable, number or prefixed name.
fn word_len(text: &str) -> usize {
    let (mut chars, mut is_name) = (text.char_indices(), false);
    while let Some((at, c)) = chars.next() {
        is_name |= c == ':' && !text.starts_with(['?', '$']);
        if c == '\\' {
            chars.next();
        } else if at > 0
            && c.is_ascii()
            && !c.is_ascii_alphanumeric()
            && c != '_'
            && !(is_name && ":-.%".contains(c))
        {
            return at;
        }
    }
    text.len()
}

fn string_len(text: &[u8]) -> usize {
    let quote = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while at < text.len() && !text[at..].starts_with(quote) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + quote.len())
}
