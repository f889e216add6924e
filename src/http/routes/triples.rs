//! `/triples`: one triple pattern.

use crate::database::Matches;
use crate::error::{Error, Result};
use crate::formats::{Format, RdfWriter};
use crate::http::extract::{Accept, Offer, Params, RequestedDatabase, rdf_offers};
use crate::http::problem::Problem;
use crate::http::reply::{ReplyWriter, json};
use crate::http::work::Scheduler;
use crate::terms::Prefixes;
use axum::response::Response;
use std::io::Write;
use std::ops::ControlFlow;

#[derive(Clone, Copy)]
enum TriplesFormat {
    Rdf(Format),
    PlainJson,
}

pub async fn get(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    params: Params,
    accept: Accept,
) -> Result<Response, Problem> {
    scheduler
        .run_inline_first(move |turn, reply| {
            let snapshot = database.snapshot();
            let pattern = params.pattern(&snapshot)?;
            let graph = params.graph()?;
            let options = turn.read_options(&params, &snapshot)?;
            let offset = params.parse("offset")?.unwrap_or(0);
            let limit = params.parse("limit")?.unwrap_or(usize::MAX);
            let mut offers = rdf_offers(Format::NTriples, TriplesFormat::Rdf);
            offers.push(Offer::new(TriplesFormat::PlainJson, &["application/json"]));
            let chosen = accept.negotiate(&params, &offers, reply)?;
            snapshot.read(&options, |reader| {
                let matches = reader.matches(&pattern, graph.as_deref())?;
                let (strategy, derived) = reader.effort();
                reply.set_effort(strategy, derived);
                reply.set_version(snapshot.version());
                reply.set_timing();
                let page = MatchPage { matches, offset, limit };
                match chosen.format {
                    TriplesFormat::Rdf(format) => {
                        page.write_rdf(format, &snapshot.state.prefixes, reply)
                    }
                    TriplesFormat::PlainJson => page.write_json(reply),
                }
            })?;
            Ok(())
        })
        .await
}

/// The matches that `offset` and `limit` select.
struct MatchPage<'a> {
    matches: Matches<'a>,
    offset: usize,
    limit: usize,
}

impl MatchPage<'_> {
    fn for_each(&self, mut write: impl FnMut([&str; 3]) -> Result<(), Error>) -> Result<(), Error> {
        let page = self.offset..self.offset.saturating_add(self.limit);
        let mut position = 0;
        self.matches.each(&mut |triple| {
            if page.contains(&position) {
                write(triple)?;
            }
            position += 1;
            Ok(if position < page.end { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })
    }

    fn write_rdf(
        &self,
        format: Format,
        prefixes: &Prefixes,
        reply: &mut ReplyWriter,
    ) -> Result<(), Error> {
        let mut writer = RdfWriter::new(reply, format, prefixes)?;
        self.for_each(|triple| writer.write(triple, None))?;
        writer.finish()?;
        Ok(())
    }

    fn write_json(&self, reply: &mut ReplyWriter) -> Result<(), Error> {
        reply.write_all(br#"{"triples":["#)?;
        let mut text = String::new();
        let mut separator = "";
        self.for_each(|triple| {
            text.clear();
            text.push_str(separator);
            json::push_triple(triple, &mut text);
            separator = ",";
            Ok(reply.write_all(text.as_bytes())?)
        })?;
        Ok(reply.write_all(b"]}\n")?)
    }
}
