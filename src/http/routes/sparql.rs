//! `/sparql`: the SPARQL 1.1 Protocol.

use super::description::describe;
use super::update_impact::{check_narrowing, impact_of};
use super::writes::{WriteEffect, transact};
use crate::budget::Budget;
use crate::database::Database;
use crate::error::Result;
use crate::formats::Format;
use crate::http::extract::{
    Accept, EVALUATION, FACTS, IGNORED_PARAMETER, Impact, Offer, Params, Preconditions,
    REPLY_FORMAT, RequestBody, RequestUrl, RequestedDatabase, TRANSACTION, rdf_offers,
    review_write_headers,
};
use crate::http::problem::Problem;
use crate::http::reply::{ReplyWriter, WarningWriter};
use crate::http::state::{Permit, ServerState};
use crate::http::work::{Halt, MAX_INLINE_BYTES, Scheduler, Turn};
use crate::sparql::{QueryWarnings, ResultFormat, ResultWriter, evaluate};
use crate::syntax::{Form, QueryDataset, parse_query, parse_update};
use axum::extract::{FromRequestParts, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method};
use axum::response::Response;
use oxrdf::NamedNode;
use sparesults::QueryResultsFormat;
use std::convert::Infallible;

const SOLUTION_OFFERS: [Offer<ResultFormat>; 4] = [
    Offer::new(
        ResultFormat::Solutions(QueryResultsFormat::Json),
        &["application/sparql-results+json", "application/json"],
    ),
    Offer::new(
        ResultFormat::Solutions(QueryResultsFormat::Xml),
        &["application/sparql-results+xml", "application/xml", "text/xml"],
    ),
    Offer::new(ResultFormat::Solutions(QueryResultsFormat::Csv), &["text/csv"]),
    Offer::new(
        ResultFormat::Solutions(QueryResultsFormat::Tsv),
        &["text/tab-separated-values", "text/tsv", "text/plain"],
    ),
];

/// The parameters of each operation.
const OF_QUERY: &[&[&str]] =
    &[&["query", "default-graph-uri", "named-graph-uri", "base"], FACTS, REPLY_FORMAT, EVALUATION];
const OF_UPDATE: &[&[&str]] =
    &[&["update", "using-graph-uri", "using-named-graph-uri", "base"], FACTS, TRANSACTION];

pub async fn get(
    scheduler: Scheduler,
    State(state): State<&'static ServerState>,
    RequestedDatabase(database): RequestedDatabase,
    url: RequestUrl,
    mut params: Params,
    accept: Accept,
) -> Result<Response, Problem> {
    params.review(if params.has("query") { OF_QUERY } else { &[REPLY_FORMAT] }, Impact::Reads)?;
    scheduler
        .run_inline_first(move |turn, reply| match ProtocolOperation::of(&params)? {
            Some(ProtocolOperation::Query(text)) => {
                query(database, text, &url, &params, &accept, turn, reply)
            }
            Some(ProtocolOperation::Update(_)) => {
                Err(Problem::bad_request("send an update by POST").into())
            }
            None => describe(database, &state.settings.access, &url, &params, &accept, reply),
        })
        .await
}

pub async fn post(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    update_check: UpdateCheck,
    url: RequestUrl,
    url_params: Params,
    accept: Accept,
    mut body: RequestBody,
) -> Result<Response, Problem> {
    if scheduler.may_run_inline() {
        body.buffer(MAX_INLINE_BYTES).await?;
    }
    let posted = PostedContent::of(&body, &url_params)?;
    scheduler
        .run_inline_first(move |turn, reply| {
            // Whatever the body holds becomes a parameter. The work may run twice, so it adds to a copy.
            let mut params = url_params.clone();
            let mut write_permit = None;
            match posted {
                PostedContent::Query => params.add("query", turn.read_text(&mut body)?),
                PostedContent::Update => {
                    // A client that may not write is refused before its body is read.
                    write_permit = Some(update_check.admit(turn)?);
                    params.add("update", turn.read_text(&mut body)?);
                }
                PostedContent::Form => params.add_encoded(&turn.read_text(&mut body)?)?,
                PostedContent::Nothing => {}
            }
            params.review(OF_QUERY, Impact::Reads)?;
            match ProtocolOperation::of(&params)? {
                Some(ProtocolOperation::Query(text)) => {
                    query(database, text, &url, &params, &accept, turn, reply)
                }
                Some(ProtocolOperation::Update(text)) => {
                    let _write_permit = match write_permit {
                        Some(permit) => permit,
                        None => update_check.admit(turn)?,
                    };
                    update(database, text, &url, &params, &update_check.headers, turn, reply)
                }
                None => Err(needs_one_operation().into()),
            }
        })
        .await
}

/// Does for an update what the layers do for the other writes. They cannot tell it from a query.
pub struct UpdateCheck {
    state: &'static ServerState,
    headers: HeaderMap,
}

impl FromRequestParts<&'static ServerState> for UpdateCheck {
    type Rejection = Infallible;

    async fn from_request_parts(
        parts: &mut Parts,
        state: &&'static ServerState,
    ) -> Result<Self, Infallible> {
        Ok(Self { state, headers: parts.headers.clone() })
    }
}

impl UpdateCheck {
    fn admit(&self, turn: &Turn) -> Result<Permit, Halt> {
        self.state.settings.access.check_write(&self.headers)?;
        turn.require_thread()?;
        Ok(self.state.capacity.write_permit()?)
    }
}

/// What the body of a `POST` holds.
#[derive(Clone, Copy)]
enum PostedContent {
    Query,
    Update,
    Form,
    /// The body has no type, and the operation is in the URL.
    Nothing,
}

impl PostedContent {
    fn of(body: &RequestBody, params: &Params) -> Result<Self, Problem> {
        let media_type = body.media_type();
        let charset = media_type.parameter("charset").unwrap_or_default();
        if charset.to_lowercase().starts_with("utf-16") {
            let detail = "the SPARQL protocol takes UTF-8, not UTF-16";
            return Err(Problem::unsupported_media_type(detail));
        }
        match media_type.name.as_str() {
            "application/sparql-query" => Ok(Self::Query),
            "application/sparql-update" => Ok(Self::Update),
            "application/x-www-form-urlencoded" => Ok(Self::Form),
            "" if params.has("query") || params.has("update") => Ok(Self::Nothing),
            other => Err(Problem::unsupported_media_type(format!(
                "the type {other:?} is not one of application/sparql-query, application/sparql-update and application/x-www-form-urlencoded"
            ))),
        }
    }
}

/// One of the protocol's two operations, with its text.
enum ProtocolOperation<'a> {
    Query(&'a str),
    Update(&'a str),
}

impl<'a> ProtocolOperation<'a> {
    /// The operation that the parameters ask for, if any. More than one is an error.
    fn of(params: &'a Params) -> Result<Option<Self>, Problem> {
        let queries = params.all("query").map(Self::Query);
        let updates = params.all("update").map(Self::Update);
        let mut operations = queries.chain(updates);
        let operation = operations.next();
        if operations.next().is_some() {
            return Err(needs_one_operation());
        }
        Ok(operation)
    }
}

fn needs_one_operation() -> Problem {
    Problem::bad_request(
        "send one query or one update: as query= or update=, or as a body of the type application/sparql-query or application/sparql-update",
    )
}

fn query(
    database: &Database,
    text: &str,
    url: &RequestUrl,
    params: &Params,
    accept: &Accept,
    turn: &Turn,
    reply: &mut ReplyWriter,
) -> Result<(), Halt> {
    let base = params.get("base")?;
    let base = || Some(base.map_or_else(|| url.to_iri(), String::from));
    let snapshot = database.snapshot();
    let budget = turn.parsing_budget(params, &snapshot)?;
    let query = match parse_query(text, &snapshot.state.prefixes, &base, &budget) {
        Ok(query) => query,
        Err(_) if is_update(text, &budget) => {
            let detail = "this is an update; POST it as update=, or as application/sparql-update";
            return Err(Problem::bad_request(detail).into());
        }
        Err(error) => return Err(error.into()),
    };
    let dataset = dataset(params, "default-graph-uri", "named-graph-uri")?;
    let options = turn.read_options(params, &snapshot)?;
    let chosen =
        if query.with(|query| matches!(query.tree.form, Form::Construct(_) | Form::Describe(_))) {
            let mut offers = rdf_offers(Format::Turtle, ResultFormat::Graph);
            offers.push(Offer::new(ResultFormat::Graph(Format::JsonLd), &["application/json"]));
            accept.negotiate(params, &offers, reply)?
        } else {
            accept.negotiate(params, &SOLUTION_OFFERS, reply)?
        };
    reply.set_version(snapshot.version());
    for name in &params.ignored {
        reply.warn(IGNORED_PARAMETER, name);
    }
    snapshot.read(&options, |reader| {
        let warnings = QueryWarnings::default();
        let mut out = WarningWriter { reply, warnings: &warnings };
        let mut writer = ResultWriter::new(&mut out, chosen.format, &snapshot.state.prefixes)?;
        evaluate(&query, reader.request(dataset.as_ref(), &warnings), &mut writer)?;
        writer.finish()?;
        out.add_warnings();
        let (strategy, derived) = reader.effort();
        reply.set_effort(strategy, derived);
        reply.set_timing();
        Ok(())
    })?;
    Ok(())
}

fn is_update(text: &str, budget: &Budget) -> bool {
    parse_update(text, &|| None, budget)
        .is_ok_and(|update| update.with(|update| !update.tree.is_empty()))
}

fn update(
    database: &Database,
    text: &str,
    url: &RequestUrl,
    params: &Params,
    headers: &HeaderMap,
    turn: &Turn,
    reply: &mut ReplyWriter,
) -> Result<(), Halt> {
    let base = url.base(params)?;
    let base = || Some(base.clone());
    let budget = turn.parsing_budget(params, &database.snapshot())?;
    let update = parse_update(text, &base, &budget)?;
    let impact = update.with(|update| impact_of(&update.tree));
    review_write_headers(&Method::POST, headers, impact)?;
    let params = &mut params.clone();
    params.review(OF_UPDATE, impact)?;
    let dataset = dataset(params, "using-graph-uri", "using-named-graph-uri")?;
    let selection = turn.read_options(params, &database.snapshot())?.selection;
    update.with(|update| check_narrowing(&update.tree, params, dataset.is_some(), selection))?;
    transact(database, params, turn, reply, |transaction| {
        Preconditions::of(headers).check_write(Some(transaction.revision(None)))?;
        transaction.update(&update, dataset.as_ref(), selection)?;
        Ok(WriteEffect::Modified)
    })
}

/// The dataset that the parameters with these names describe, if they are given.
fn dataset(params: &Params, default: &str, named: &str) -> Result<Option<QueryDataset>, Problem> {
    let default = graph_names(params, default)?;
    let named = graph_names(params, named)?;
    if default.is_empty() && named.is_empty() {
        return Ok(None);
    }
    Ok(Some(QueryDataset { default, named: Some(named) }))
}

fn graph_names(params: &Params, parameter: &str) -> Result<Vec<String>, Problem> {
    let mut names = Vec::new();
    // Forms send these fields even when they are left empty.
    for text in params.all(parameter).filter(|text| !text.is_empty()) {
        let name = NamedNode::new(text)
            .map_err(|error| Problem::bad_request(format!("bad {parameter}={text:?}: {error}")))?;
        names.push(name.to_string());
    }
    Ok(names)
}
