//! Writes the rows of SPARQL's results in CSV and TSV.

use super::buffer::has_byte;
use super::numbers::may_be_bare;
use crate::terms::key::Parts;

pub fn push_csv_row(keys: &[Option<&str>], out: &mut String) {
    let start = out.len();
    for (place, key) in keys.iter().enumerate() {
        if place > 0 {
            out.push(',');
        }
        match key.map(Parts::of) {
            None => {}
            Some(Parts::Blank(label)) => out.extend(["_:", label]),
            Some(
                Parts::Iri(text)
                | Parts::String(text)
                | Parts::Tagged(text, _)
                | Parts::Typed(text, _),
            ) => push_csv_field(text, out),
        }
    }
    // Readers skip a blank line, so a lone field that is blank needs its quotes.
    if keys.len() == 1 && out[start..].trim_start().is_empty() {
        out.insert(start, '"');
        out.push('"');
    }
    out.push_str("\r\n");
}

fn push_csv_field(text: &str, out: &mut String) {
    if !has_byte(text, |byte| matches!(byte, b'"' | b',' | b'\n' | b'\r')) {
        return out.push_str(text);
    }
    out.push('"');
    for (place, piece) in text.split('"').enumerate() {
        out.extend([if place == 0 { "" } else { "\"\"" }, piece]);
    }
    out.push('"');
}

pub fn push_tsv_row(keys: &[Option<&str>], out: &mut String) {
    for (place, key) in keys.iter().enumerate() {
        if place > 0 {
            out.push('\t');
        }
        match key.map(Parts::of) {
            None => {}
            Some(Parts::String(text)) => push_tsv_string(text, out),
            Some(Parts::Tagged(text, tag)) => {
                push_tsv_string(text, out);
                out.extend(["@", tag]);
            }
            Some(Parts::Typed(text, datatype)) if may_be_bare(text, datatype) => out.push_str(text),
            Some(Parts::Typed(text, datatype)) => {
                push_tsv_string(text, out);
                out.extend(["^^<", datatype, ">"]);
            }
            Some(resource) => resource.push_key(out),
        }
    }
    out.push('\n');
}

/// This uses no `\u` escape, which not all readers of TSV know.
fn push_tsv_string(text: &str, out: &mut String) {
    out.push('"');
    if has_byte(text, |byte| (byte < b' ') | (byte == b'"') | (byte == b'\\')) {
        for c in text.chars() {
            match c {
                '\t' => out.push_str("\\t"),
                '\n' => out.push_str("\\n"),
                '\r' => out.push_str("\\r"),
                '\x0c' => out.push_str("\\f"),
                '"' | '\\' => out.extend(['\\', c]),
                _ => out.push(c),
            }
        }
    } else {
        out.push_str(text);
    }
    out.push('"');
}
