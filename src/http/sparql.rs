//! `/sparql`: the SPARQL 1.1 Protocol.

use super::call::Call;
use super::description::describe;
use super::negotiate::{MediaType, Offer, choose, rdf_offers};
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::writes::write;
use crate::formats::Format;
use crate::sparql::{ResultFormat, ResultWriter, evaluate};
use crate::syntax::{parse_query, parse_update};
use axum::http::{Method, StatusCode};
use oxrdf::NamedNode;
use sparesults::QueryResultsFormat;
use spargebra::algebra::QueryDataset;
use std::borrow::Cow;

const SOLUTIONS: [Offer<ResultFormat>; 4] = [
    (
        ResultFormat::Solutions(QueryResultsFormat::Json),
        &["application/sparql-results+json", "application/json"],
    ),
    (
        ResultFormat::Solutions(QueryResultsFormat::Xml),
        &["application/sparql-results+xml", "application/xml", "text/xml"],
    ),
    (ResultFormat::Solutions(QueryResultsFormat::Csv), &["text/csv"]),
    (
        ResultFormat::Solutions(QueryResultsFormat::Tsv),
        &["text/tab-separated-values", "text/tsv", "text/plain"],
    ),
];

pub fn handle(call: &mut Call, reply: &mut Reply) -> Outcome {
    let is_post = call.head.method == Method::POST;
    let (mut queries, mut updates): (Vec<Cow<str>>, _) = (Vec::new(), Vec::new());
    if is_post {
        let media_type = MediaType::of_body(&call.head.headers);
        let unsupported =
            |detail: String| Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        if media_type
            .parameter("charset")
            .is_some_and(|charset| charset.to_lowercase().starts_with("utf-16"))
        {
            return unsupported("the SPARQL protocol takes UTF-8, not UTF-16".into());
        }
        match media_type.name.clone().as_str() {
            "application/sparql-query" => queries.push(call.text()?.into()),
            "application/sparql-update" => {
                call.admit_write()?;
                updates.push(call.text()?);
            }
            "application/x-www-form-urlencoded" => {
                let form = call.text()?;
                call.params.extend(form.as_bytes())?;
            }
            "" if call.params.all("query").chain(call.params.all("update")).next().is_some() => {}
            other => {
                return unsupported(format!(
                    "the type {other:?} is not one of application/sparql-query, application/sparql-update and application/x-www-form-urlencoded"
                ));
            }
        }
    }
    queries.extend(call.params.all("query").map(Cow::from));
    updates.extend(call.params.all("update").map(String::from));
    match (&queries[..], &updates[..]) {
        ([text], []) => query(call, text, reply),
        ([], [text]) if is_post => update(call, text, reply),
        ([], [_]) => Err(Problem::bad_request("send an update by POST")),
        ([], []) if !is_post => describe(call, reply),
        _ => Err(Problem::bad_request(
            "send one query or one update: as query= or update=, or as a body of the type application/sparql-query or application/sparql-update",
        )),
    }
}

fn update(call: &mut Call, text: &str, reply: &mut Reply) -> Outcome {
    if call.write_permit.is_none() {
        call.admit_write()?;
    }
    let (update, dataset) = (
        parse_update(text, Some(&call.base()?))?,
        dataset(call, "using-graph-uri", "using-named-graph-uri")?,
    );
    let selection = call.read_options()?.selection;
    write(call, reply, |transaction| {
        transaction.update(&update, dataset.as_ref(), selection).map(|()| false)
    })
}

/// The dataset that the protocol's parameters describe, if they do.
fn dataset(call: &Call, default: &str, named: &str) -> Outcome<Option<QueryDataset>> {
    // Forms send these fields even when they are left empty.
    let iris = |name| {
        let iri = |text| {
            NamedNode::new(text)
                .map_err(|error| Problem::bad_request(format!("bad {name}={text:?}: {error}")))
        };
        call.params.all(name).filter(|text| !text.is_empty()).map(iri).collect::<Outcome<Vec<_>>>()
    };
    let (default, named) = (iris(default)?, iris(named)?);
    Ok((default.len() + named.len() > 0).then_some(QueryDataset { default, named: Some(named) }))
}

fn query(call: &Call, text: &str, reply: &mut Reply) -> Outcome {
    let base = call.params.get("base")?;
    let query = parse_query(text, || Some(base.map_or_else(|| call.url(), String::from)));
    let query = query.map_err(|error| match parse_update(text, None) {
        Ok(update) if update.with(|update| !update.operations.is_empty()) => Problem::bad_request(
            "this is an update; POST it as update=, or as application/sparql-update",
        ),
        _ => error.into(),
    })?;
    let (dataset, options) =
        (dataset(call, "default-graph-uri", "named-graph-uri")?, call.read_options()?);
    let (format, media_type) = if query.makes_graph() {
        let mut offers = rdf_offers(Format::Turtle, ResultFormat::Graph);
        offers.push((ResultFormat::Graph(Format::JsonLd), &["application/json"]));
        choose(call, &offers)?
    } else {
        choose(call, &SOLUTIONS)?
    };
    let snapshot = call.snapshot();
    reply.media_type(media_type);
    reply.header("vary", "accept");
    reply.version(snapshot.version());
    Ok(snapshot.read(&options, |reader| {
        let mut writer = ResultWriter::new(&mut *reply, format, &snapshot.state.prefixes)?;
        evaluate(&query, reader.request(dataset.as_ref()), &mut writer)?;
        writer.finish()?;
        reply.effort(reader.effort());
        reply.timing(call.started);
        Ok(())
    })?)
}
