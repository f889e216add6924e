//! The headers that a handler gives its reply. They stay a plain list until it is known who sends
//! them, since a map of them costs more than a point lookup.

use axum::http::{HeaderMap, HeaderName, HeaderValue};
use smallvec::SmallVec;
use std::time::Duration;

#[derive(Clone, Copy)]
pub enum Value {
    Text(&'static str),
    /// A media type of text, which is sent with its charset.
    TextType(&'static str),
    Number(u64),
    Timing(Duration),
}

/// The names are in lower case.
#[derive(Default)]
pub struct Headers(SmallVec<[(&'static str, Value); 8]>);

impl Value {
    fn write(self, out: &mut Vec<u8>) {
        let mut digits = itoa::Buffer::new();
        let mut push = |text: &str| out.extend_from_slice(text.as_bytes());
        match self {
            Self::Text(text) => push(text),
            Self::TextType(name) => [name, "; charset=utf-8"].into_iter().for_each(push),
            Self::Number(number) => push(digits.format(number)),
            Self::Timing(elapsed) => {
                push("total;dur=");
                push(digits.format(elapsed.as_millis() as u64));
                push(".");
                // The leading 1 keeps the zeros.
                push(&digits.format(1000 + elapsed.subsec_micros() % 1000)[1..]);
            }
        }
    }
}

impl Headers {
    pub fn set(&mut self, name: &'static str, value: Value) {
        match self.0.iter_mut().find(|header| header.0 == name) {
            Some(header) => header.1 = value,
            None => self.0.push((name, value)),
        }
    }

    /// As lines of HTTP/1.1.
    pub fn write(&self, out: &mut Vec<u8>) {
        for (name, value) in &self.0 {
            out.extend_from_slice(name.as_bytes());
            out.extend_from_slice(b": ");
            value.write(out);
            out.extend_from_slice(b"\r\n");
        }
    }

    pub fn to_map(&self) -> HeaderMap {
        let header = |&(name, value): &(&'static str, Value)| {
            let mut bytes = Vec::new();
            value.write(&mut bytes);
            Some((HeaderName::from_static(name), HeaderValue::try_from(bytes).ok()?))
        };
        self.0.iter().filter_map(header).collect()
    }
}
