//! Numbers in as few bytes as they need (LEB128), and texts after their length.

#[derive(Default)]
pub struct ByteWriter(pub Vec<u8>);

impl ByteWriter {
    #[inline]
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    pub fn count(&mut self, count: usize) {
        self.number(count as u64);
    }

    /// A number as its difference from `last`, with the sign in the lowest bit.
    #[inline]
    pub fn step(&mut self, last: &mut u32, next: u32) {
        let step = next.wrapping_sub(std::mem::replace(last, next)) as i32;
        self.number((step << 1 ^ step >> 31) as u32 as u64);
    }

    pub fn text(&mut self, text: &str) {
        self.count(text.len());
        self.0.extend_from_slice(text.as_bytes());
    }
}

/// Every method gives `None` if the bytes are not what it expects.
pub struct ByteReader<'a>(pub &'a [u8]);

impl<'a> ByteReader<'a> {
    #[inline]
    pub fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    /// A count of things that follow, each of at least a byte.
    pub fn count(&mut self) -> Option<usize> {
        usize::try_from(self.number()?).ok().filter(|&count| count <= self.0.len())
    }

    #[inline]
    pub fn step(&mut self, last: &mut u32) -> Option<u32> {
        let step = u32::try_from(self.number()?).ok()?;
        *last = last.wrapping_add(step >> 1 ^ (step & 1).wrapping_neg());
        Some(*last)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        let len = self.count()?;
        std::str::from_utf8(self.0.split_off(..len)?).ok()
    }

    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    /// A list of at most one.
    pub fn optional<T>(&mut self, item: impl FnMut(&mut Self) -> Option<T>) -> Option<Option<T>> {
        self.list(item).filter(|items| items.len() < 2).map(|mut items| items.pop())
    }
}
