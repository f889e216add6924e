//! Limits what the entities of an XML text may expand to.

use super::guard::InputGuard;
use crate::error::{Error, ErrorKind, Result};
use crate::terms::Map;

/// Entities may expand to this many bytes, plus `AMPLIFICATION` for each byte of the text.
const FREE_EXPANSION: u64 = 16 << 20;
const AMPLIFICATION: u64 = 16;

/// Works out what entities expand to, without expanding them.
#[derive(Default)]
pub struct XmlEntities {
    /// The most that the text may come to.
    limit: u64,
    sizes: Map<Vec<u8>, u64>,
    /// What follows the latest `<`, while that may be an entity's declaration.
    declaration: Option<Vec<u8>>,
    quotes: usize,
    /// What follows the latest `&`, until its `;`.
    reference: Option<Vec<u8>>,
    read: u64,
    expanded: u64,
    /// `expanded` at the latest `<`.
    expanded_before: u64,
}

impl XmlEntities {
    pub fn new(limit: u64) -> Self {
        Self { limit, ..Self::default() }
    }

    fn declare(&mut self, byte: u8) {
        const KEYWORD: &[u8] = b"!ENTITY";
        let Some(mut text) = self.declaration.take() else { return };
        text.push(byte);
        self.quotes += usize::from(byte == b'"');
        if self.quotes < 2 {
            self.declaration =
                (KEYWORD.starts_with(&text) || text.starts_with(KEYWORD)).then_some(text);
        } else if let Some(rest) = String::from_utf8_lossy(&text).strip_prefix("!ENTITY") {
            let name = rest
                .trim_start()
                .trim_start_matches('%')
                .trim_start()
                .split_ascii_whitespace()
                .next()
                .unwrap_or_default();
            let value = rest.split('"').nth(1).map_or(0, str::len) as u64;
            let size = self.sizes.entry(name.into()).or_default();
            *size = (value + self.expanded - self.expanded_before).max(*size);
        }
    }
}

impl InputGuard for XmlEntities {
    fn watch(&mut self, piece: &[u8]) -> Result<()> {
        self.read += piece.len() as u64;
        let most =
            self.limit.saturating_sub(self.read).min(FREE_EXPANSION + AMPLIFICATION * self.read);
        for &byte in piece {
            match (byte, &mut self.reference) {
                (b'&', reference) => *reference = Some(Vec::new()),
                (b';', reference) => {
                    self.expanded +=
                        reference.take().and_then(|name| self.sizes.get(&name)).unwrap_or(&0)
                }
                (b'<', reference) => *reference = None,
                (_, Some(name)) => name.push(byte),
                (_, None) => {}
            }
            if self.expanded > most {
                let message = format!(
                    "XML entities expand to more than {most} bytes; the limits are --max-body, and {AMPLIFICATION} times the text"
                );
                return Err(Error::new(ErrorKind::TooLarge, message));
            }
            if byte == b'<' {
                (self.declaration, self.quotes, self.expanded_before) =
                    (Some(Vec::new()), 0, self.expanded);
            } else {
                self.declare(byte);
            }
        }
        Ok(())
    }
}
