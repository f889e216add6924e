//! Limits how deep a JSON text may nest, which the library does not.

use crate::error::{Error, Result};
use crate::formats::read::position::TextPosition;

const DEEPEST_JSON: usize = 1000;

#[derive(Clone, Copy)]
enum JsonContext {
    OutsideString,
    InString,
    AfterBackslash,
}

pub fn check_json_nesting(text: &[u8]) -> Result<()> {
    use JsonContext::{AfterBackslash, InString, OutsideString};
    let mut context = OutsideString;
    let mut depth: usize = 0;
    for (offset, &byte) in text.iter().enumerate() {
        match (context, byte) {
            (AfterBackslash, _) => context = InString,
            (InString, b'\\') => context = AfterBackslash,
            (InString, b'"') => context = OutsideString,
            (OutsideString, b'"') => context = InString,
            (OutsideString, b'[' | b'{') if depth == DEEPEST_JSON => {
                let error = Error::input(format!("JSON nests at most {DEEPEST_JSON} deep"));
                return Err(TextPosition::default().after(&text[..offset]).mark(error));
            }
            (OutsideString, b'[' | b'{') => depth += 1,
            (OutsideString, b']' | b'}') => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}
