//! `/sparql`: the SPARQL 1.1 Protocol.

use super::call::Call;
use super::negotiate::{MediaType, Offer, choose, rdf_offers};
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use crate::formats::Format;
use crate::sparql::{ResultFormat, ResultWriter, evaluate, parse_query};
use axum::http::{Method, StatusCode};
use oxrdf::NamedNode;
use sparesults::QueryResultsFormat;
use spargebra::Query;
use spargebra::algebra::QueryDataset;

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
    let mut direct = None;
    if call.head.method == Method::POST {
        match MediaType::of_body(&call.head.headers).name.as_str() {
            "application/sparql-query" => direct = Some(call.text()?),
            "application/x-www-form-urlencoded" => {
                let form = call.text()?;
                call.params.extend(form.as_bytes())?;
            }
            other => {
                let detail = format!(
                    "the type {other:?} is not one of application/sparql-query, application/sparql-update and application/x-www-form-urlencoded"
                );
                return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
            }
        }
    }
    match (direct.as_deref(), call.params.get("query")?) {
        (Some(text), None) | (None, Some(text)) => query(call, text, reply),
        _ => Err(Problem::bad_request("send one query, as query= or as the body")),
    }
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
    let query = parse_query(text, Some(&call.base()?))?;
    let (dataset, options) =
        (dataset(call, "default-graph-uri", "named-graph-uri")?, call.read_options()?);
    let (format, media_type) =
        if query.with(|query| matches!(query, Query::Select { .. } | Query::Ask { .. })) {
            choose(&call.head.headers, &SOLUTIONS)?
        } else {
            let mut offers = rdf_offers(Format::Turtle, ResultFormat::Graph);
            offers.push((ResultFormat::Graph(Format::JsonLd), &["application/json"]));
            choose(&call.head.headers, &offers)?
        };
    let snapshot = call.snapshot();
    reply.media_type(media_type);
    reply.header("vary", "accept");
    reply.header("ponens-version", snapshot.version());
    Ok(snapshot.read(&options, |reader| {
        let mut writer = ResultWriter::new(&mut *reply, format, &snapshot.state.prefixes)?;
        evaluate(&query, reader.request(dataset.as_ref()), &mut writer)?;
        writer.finish()?;
        reply.effort(reader.effort());
        call.stamp(&snapshot, reply);
        Ok(())
    })?)
}
