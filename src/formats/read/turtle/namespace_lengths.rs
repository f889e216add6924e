//! Counts what the prefixes and the base of Turtle will expand to, before the library expands them.
//!
//! It may count too much but never too little, and so it need not find the tokens as the library does.

use super::term_spans::term_spans;
use crate::budget::{Expansion, FREE_BYTES};
use crate::error::Result;

pub struct NamespaceLengths {
    base: usize,
    /// The longest namespace of the prefixes that end in each byte.
    by_last_byte: Box<[usize; 256]>,
    /// That of the empty prefix, which any colon may stand for.
    of_empty_prefix: usize,
    longest: usize,
}

impl NamespaceLengths {
    pub fn new(base: Option<&str>) -> Self {
        let base = base.map_or(0, str::len);
        Self { base, by_last_byte: Box::new([0; 256]), of_empty_prefix: 0, longest: base }
    }

    pub fn declare(&mut self, directive: &[u8], expansion: &Expansion) -> Result<()> {
        let spans = term_spans(directive).unwrap_or_default();
        let [.., name, iri] = &spans[..] else { return Ok(()) };
        let iri = &directive[iri.clone()];
        let inherited = if has_scheme(&iri[1..]) { 0 } else { self.base };
        let len = inherited + iri.len().saturating_sub("<>".len());
        match directive[name.clone()] {
            [b':'] | [b'@', .., b':'] => self.of_empty_prefix = len,
            [.., last, b':'] => {
                let longest = &mut self.by_last_byte[usize::from(last)];
                *longest = len.max(*longest);
            }
            _ => self.base = len,
        }
        self.longest = self.longest.max(len);
        expansion.expand(inherited)
    }

    /// Counts each colon as a prefixed name, and each bracket with no scheme as a relative IRI.
    pub fn count(&self, text: &[u8], expansion: &Expansion) -> Result<()> {
        if self.longest <= FREE_BYTES {
            return Ok(());
        }
        for at in memchr::memchr2_iter(b':', b'<', text) {
            expansion.expand(match text[..=at] {
                [.., b'<'] if has_scheme(&text[at + 1..]) => 0,
                [.., b'<'] => self.base,
                [.., last, _] => self.by_last_byte[usize::from(last)].max(self.of_empty_prefix),
                _ => self.of_empty_prefix,
            })?;
        }
        Ok(())
    }
}

fn has_scheme(iri: &[u8]) -> bool {
    let is_in_scheme = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
    let len = iri.iter().take_while(is_in_scheme).count();
    iri.first().is_some_and(u8::is_ascii_alphabetic) && iri.get(len) == Some(&b':')
}
