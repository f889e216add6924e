//! `/triples`: one triple pattern.

use super::call::Call;
use super::negotiate::{choose, rdf_offers};
use super::problem::Outcome;
use super::reply::Reply;
use crate::error::Result;
use crate::formats::{Format, RdfWriter, push_json_string};
use crate::terms::key;
use std::io::Write;

pub fn get(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    let (pattern, graph, options) = (call.pattern(&snapshot)?, call.graph()?, call.read_options()?);
    let (offset, limit): (usize, usize) = (
        call.params.parse("offset")?.unwrap_or(0),
        call.params.parse("limit")?.unwrap_or(usize::MAX),
    );
    let mut offers = rdf_offers(Format::NTriples, Some);
    offers.push((None, &["application/json"]));
    let (format, media_type) = choose(call, &offers)?;
    reply.media_type(media_type);
    reply.header("vary", "accept");
    Ok(snapshot.read(&options, |reader| {
        let matches = reader.matches(&pattern, graph.as_deref())?;
        reply.effort(reader.effort());
        call.stamp(&snapshot, reply);
        let page = |write: &mut dyn FnMut([&str; 3]) -> Result<()>| {
            let mut seen = 0;
            matches.each(&mut |triple| {
                seen += 1;
                if seen > offset && limit > 0 {
                    write(triple)?;
                }
                Ok(seen < offset.saturating_add(limit))
            })
        };
        if let Some(format) = format {
            let mut writer = RdfWriter::new(reply, format, &snapshot.state.prefixes)?;
            page(&mut |triple| writer.write(triple, None))?;
            return writer.finish().map(drop);
        }
        reply.write_all(br#"{"triples":["#)?;
        let mut separator = "";
        page(&mut |triple| {
            Ok(reply.write_all(
                (std::mem::replace(&mut separator, ",").to_owned() + &json(triple)).as_bytes(),
            )?)
        })?;
        Ok(reply.write_all(b"]}\n")?)
    })?)
}

/// `{"s":…,"p":…,"o":…}` with the terms of these keys in N-Triples syntax.
pub fn json(keys: [&str; 3]) -> String {
    let mut text = String::new();
    for (name, key) in [r#"{"s":"#, r#","p":"#, r#","o":"#].into_iter().zip(keys) {
        text.push_str(name);
        push_json_string(&key::ntriples(key), &mut text);
    }
    text + "}"
}
