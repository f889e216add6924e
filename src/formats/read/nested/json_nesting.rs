//! Limits how deep a JSON text may nest.

use super::guard::InputGuard;
use crate::error::{Error, Result};

const DEEPEST_JSON: usize = 1000;

#[derive(Clone, Copy, Default)]
enum JsonContext {
    #[default]
    OutsideString,
    InString,
    AfterBackslash,
}

#[derive(Default)]
pub struct JsonNesting {
    depth: usize,
    context: JsonContext,
    /// All of the text so far, for a second pass. The parser keeps as much itself.
    pub text: Vec<u8>,
}

impl InputGuard for JsonNesting {
    fn watch(&mut self, piece: &[u8]) -> Result<()> {
        use JsonContext::{AfterBackslash, InString, OutsideString};
        self.text.extend_from_slice(piece);
        for &byte in piece {
            match (self.context, byte) {
                (AfterBackslash, _) => self.context = InString,
                (InString, b'\\') => self.context = AfterBackslash,
                (InString, b'"') => self.context = OutsideString,
                (OutsideString, b'"') => self.context = InString,
                (OutsideString, b'[' | b'{') => self.descend()?,
                (OutsideString, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
        }
        Ok(())
    }
}

impl JsonNesting {
    fn descend(&mut self) -> Result<()> {
        if self.depth == DEEPEST_JSON {
            return Err(Error::input(format!("JSON nests at most {DEEPEST_JSON} deep")));
        }
        self.depth += 1;
        Ok(())
    }
}
