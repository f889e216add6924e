//! Reads the fields of dates, times and durations from the front of a text.

use super::calendar::FRACTION_DIGITS;
use crate::error::Result;
use crate::values::datatypes::NoValue;

pub struct Fields<'a> {
    rest: &'a [u8],
    /// A field was valid, but had too many digits to keep. The rest is still checked.
    is_too_long: bool,
}

impl<'a> Fields<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.as_bytes(), is_too_long: false }
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.rest.first() == Some(&byte);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    pub fn expect(&mut self, byte: u8) -> Result<(), NoValue> {
        if self.eat(byte) { Ok(()) } else { Err(NoValue::IllTyped) }
    }

    /// All digits that are next; perhaps none.
    pub fn digits(&mut self) -> &'a [u8] {
        let (digits, rest) =
            self.rest.split_at(self.rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
        self.rest = rest;
        digits
    }

    /// A field of exactly two digits, within its range.
    pub fn two_digits(&mut self, range: std::ops::RangeInclusive<i64>) -> Result<i64, NoValue> {
        let &[tens, ones] = self.digits() else { return Err(NoValue::IllTyped) };
        let number = i64::from((tens - b'0') * 10 + (ones - b'0'));
        if range.contains(&number) { Ok(number) } else { Err(NoValue::IllTyped) }
    }

    /// The number that the digits spell. If it has more than `most` of them, only those at its end count.
    pub fn number(&mut self, digits: &[u8], most: usize) -> i64 {
        let (dropped, kept) = digits.split_at(digits.len().saturating_sub(most));
        self.is_too_long |= dropped.iter().any(|&digit| digit != b'0');
        kept.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0'))
    }

    /// The attoseconds that the digits after a point stand for.
    pub fn fraction(&mut self, digits: &[u8]) -> i64 {
        let (kept, dropped) = digits.split_at(digits.len().min(FRACTION_DIGITS as usize));
        self.is_too_long |= dropped.iter().any(|&digit| digit != b'0');
        self.number(kept, kept.len()) * 10_i64.pow(FRACTION_DIGITS - kept.len() as u32)
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn finish(self) -> Result<(), NoValue> {
        if !self.is_at_end() {
            Err(NoValue::IllTyped)
        } else if self.is_too_long {
            Err(NoValue::TooLong)
        } else {
            Ok(())
        }
    }
}
