//! Deals with the control characters that XML would lose or cannot hold.

use crate::error::Error;
use std::io::{self, Write};

/// If `is_xml` is set, this escapes carriage returns, which a reader would lose, and refuses the
/// characters that XML cannot hold. Otherwise it passes everything on.
pub struct Escaping<W> {
    pub out: W,
    pub is_xml: bool,
}

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_xml {
            return self.out.write(bytes);
        }
        match bytes.iter().position(|&byte| needs_care(byte)) {
            None => self.out.write(bytes),
            Some(0) if bytes[0] == b'\r' => {
                self.out.write_all(b"&#13;")?;
                Ok(1)
            }
            Some(0) => Err(inexpressible(format_args!("the character U+{:04X}", bytes[0])).into()),
            // The caller comes back with the rest, which then starts with that byte.
            Some(plain_len) => self.out.write(&bytes[..plain_len]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn needs_care(byte: u8) -> bool {
    byte < b' ' && byte != b'\t' && byte != b'\n'
}

pub fn inexpressible(what: std::fmt::Arguments<'_>) -> Error {
    Error::input(format!("XML cannot express {what}; ask for another format"))
}
