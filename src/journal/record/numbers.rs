//! Numbers in as few bytes as they need (LEB128), and texts after their length.

/// Each byte of a number holds seven of its bits, the lowest first.
const DIGIT_BITS: usize = 7;
/// The eighth bit says that more bytes follow.
const MORE: u8 = 0x80;

#[derive(Default)]
pub struct ByteWriter {
    pub bytes: Vec<u8>,
}

impl ByteWriter {
    #[inline]
    pub fn number(&mut self, mut number: u64) {
        while number >= u64::from(MORE) {
            self.bytes.push(number as u8 | MORE);
            number >>= DIGIT_BITS;
        }
        self.bytes.push(number as u8);
    }

    pub fn count(&mut self, count: usize) {
        self.number(count as u64);
    }

    /// Writes `next` as its difference from `last`, and makes it the last.
    #[inline]
    pub fn step(&mut self, last: &mut u32, next: u32) {
        let difference = next.wrapping_sub(*last) as i32;
        self.number(u64::from(to_zigzag(difference)));
        *last = next;
    }

    pub fn text(&mut self, text: &str) {
        self.count(text.len());
        self.bytes.extend_from_slice(text.as_bytes());
    }
}

/// Every method gives `None` if the bytes are not what it expects.
pub struct ByteReader<'a> {
    rest: &'a [u8],
}

impl<'a> ByteReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    #[inline]
    pub fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(DIGIT_BITS) {
            let byte = *self.rest.split_off_first()?;
            number |= u64::from(byte & !MORE) << shift;
            if byte & MORE == 0 {
                return Some(number);
            }
        }
        None
    }

    /// A count of things that follow. Each takes at least a byte, which bounds the count.
    pub fn count(&mut self) -> Option<usize> {
        let count = usize::try_from(self.number()?).ok()?;
        if count <= self.rest.len() { Some(count) } else { None }
    }

    /// Reads a number as its difference from `last`, and makes it the last.
    #[inline]
    pub fn step(&mut self, last: &mut u32) -> Option<u32> {
        let difference = from_zigzag(u32::try_from(self.number()?).ok()?);
        *last = last.wrapping_add_signed(difference);
        Some(*last)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        let len = self.count()?;
        std::str::from_utf8(self.rest.split_off(..len)?).ok()
    }
}

/// Maps 0, -1, 1, -2, … to 0, 1, 2, 3, …, so that a small difference of either sign is short.
#[inline]
fn to_zigzag(difference: i32) -> u32 {
    ((difference << 1) ^ (difference >> 31)) as u32
}

#[inline]
fn from_zigzag(number: u32) -> i32 {
    ((number >> 1) ^ (number & 1).wrapping_neg()) as i32
}
