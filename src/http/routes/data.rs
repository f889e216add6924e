//! The SPARQL Graph Store Protocol, at `/data` and `/graphs/…`, and `/data/delete`.

use super::writes::{WriteEffect, require_no_body, transact};
use crate::database::{ReadOptions, Snapshot, Transaction};
use crate::error::Result;
use crate::eval::Selection;
use crate::formats::{Format, RdfWriter};
use crate::http::extract::{
    Accept, ClientCopy, Params, Preconditions, RequestBody, RequestUrl, RequestedDatabase,
    entity_tag, rdf_offers,
};
use crate::http::problem::Problem;
use crate::http::work::Scheduler;
use crate::terms::id::GraphId;
use crate::terms::key::Parts;
use axum::http::Method;
use axum::response::Response;

/// The graphs that a request is about.
enum GraphTarget {
    AllGraphs,
    DefaultGraph,
    NamedGraph { key: String },
}

impl GraphTarget {
    fn of(method: &Method, url: &RequestUrl, params: &Params) -> Result<Self, Problem> {
        let removes = matches!(*method, Method::PUT | Method::DELETE);
        if *method == Method::DELETE && params.has("limit") && !params.flag_or("dry-run", false)? {
            return Err(Problem::bad_request(
                "limit only shortens the report of a dry run, so this would remove more than it says; \
                 leave it out, or POST the triples to retract to /data/delete",
            ));
        }
        let is_named_by_path = url.path().starts_with("/graphs/");
        if removes && is_named_by_path && (params.has("graph") || params.has("default")) {
            return Err(Problem::bad_request(
                "the path and a parameter each name a graph; use /data with graph= or default",
            ));
        }
        match (params.graph()?, params.get("default")?) {
            (Some(_), Some(_)) => Err(Problem::bad_request("give default or graph=, not both")),
            (Some(key), None) => Ok(Self::NamedGraph { key }),
            (None, Some(value))
                if removes && !matches!(params.flag_or("default", true), Ok(true)) =>
            {
                Err(Problem::bad_request(format!(
                    "bad default={value:?}: it takes no value, and means the default graph; name another with graph="
                )))
            }
            (None, Some(_)) => Ok(Self::DefaultGraph),
            (None, None) if is_named_by_path => Self::named_by(url),
            (None, None) => Ok(Self::AllGraphs),
        }
    }

    fn named_by(url: &RequestUrl) -> Result<Self, Problem> {
        let Some(iri) = url.to_exact_iri() else {
            return Err(Problem::bad_request("the path is no valid IRI"));
        };
        Ok(Self::NamedGraph { key: Parts::Iri(&iri).key() })
    }

    /// The id of the graph, if the target is a single one.
    fn graph(&self, transaction: &Transaction<'_>) -> Option<GraphId> {
        match self {
            Self::AllGraphs => None,
            Self::DefaultGraph => Some(transaction.graph(None)),
            Self::NamedGraph { key } => Some(transaction.graph(Some(key))),
        }
    }

    /// The revision of the target, if it exists.
    fn revision(&self, transaction: &Transaction<'_>) -> Option<u64> {
        match self.graph(transaction) {
            Some(graph) if !transaction.has_graph(graph) => None,
            graph => Some(transaction.revision(graph)),
        }
    }

    fn clear(&self, transaction: &mut Transaction<'_>) {
        let graphs = match self.graph(transaction) {
            Some(graph) => vec![graph],
            None => transaction.graph_names(),
        };
        for graph in graphs {
            transaction.drop_graph(graph);
        }
    }
}

/// `POST` adds to the target, and `PUT` replaces it.
pub async fn store(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    method: Method,
    url: RequestUrl,
    params: Params,
    conditions: Preconditions,
    body: RequestBody,
) -> Result<Response, Problem> {
    let target = GraphTarget::of(&method, &url, &params)?;
    scheduler
        .run(move |turn, reply| {
            let documents = body.into_documents(&url, &params)?;
            transact(database, &params, turn, reply, |transaction| {
                conditions.check_write(target.revision(transaction))?;
                let graph = target.graph(transaction);
                let effect = match graph {
                    Some(graph) if !transaction.has_graph(graph) => WriteEffect::Created,
                    _ => WriteEffect::Modified,
                };
                if method == Method::PUT {
                    target.clear(transaction);
                }
                transaction.insert(documents, graph)?;
                Ok(effect)
            })
        })
        .await
}

/// Retracts the triples of the body.
pub async fn retract(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    url: RequestUrl,
    params: Params,
    conditions: Preconditions,
    body: RequestBody,
) -> Result<Response, Problem> {
    let target = GraphTarget::of(&Method::POST, &url, &params)?;
    scheduler
        .run(move |turn, reply| {
            let documents = body.into_documents(&url, &params)?;
            transact(database, &params, turn, reply, |transaction| {
                conditions.check_write(target.revision(transaction))?;
                let graph = target.graph(transaction);
                for document in documents {
                    transaction.delete(document, graph)?;
                }
                Ok(WriteEffect::Modified)
            })
        })
        .await
}

/// Removes whole graphs.
pub async fn remove(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    url: RequestUrl,
    params: Params,
    conditions: Preconditions,
    mut body: RequestBody,
) -> Result<Response, Problem> {
    let target = GraphTarget::of(&Method::DELETE, &url, &params)?;
    scheduler
        .run(move |turn, reply| {
            let detail = "DELETE /data removes whole graphs and takes no body; \
                          to retract triples, POST them to /data/delete";
            require_no_body(turn, &mut body, detail)?;
            transact(database, &params, turn, reply, |transaction| {
                if let GraphTarget::NamedGraph { key } = &target
                    && !transaction.has_graph(transaction.graph(Some(key)))
                {
                    return Err(Problem::not_found(format!("there is no graph {key}")));
                }
                conditions.check_write(target.revision(transaction))?;
                target.clear(transaction);
                Ok(WriteEffect::Modified)
            })
        })
        .await
}

pub async fn export(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    url: RequestUrl,
    params: Params,
    conditions: Preconditions,
    accept: Accept,
) -> Result<Response, Problem> {
    let target = GraphTarget::of(&Method::GET, &url, &params)?;
    scheduler
        .run(move |turn, reply| {
            let snapshot = database.snapshot();
            // Unless the client asks otherwise, an export of all graphs keeps their names.
            let (graph, preferred) = match &target {
                GraphTarget::AllGraphs => (None, Format::NQuads),
                GraphTarget::DefaultGraph => (Some(GraphId::DEFAULT), Format::Turtle),
                GraphTarget::NamedGraph { key } => (Some(snapshot.graph_id(key)?), Format::Turtle),
            };
            let selection = params.parse("facts")?.unwrap_or(Selection::Asserted);
            let mut options = turn.read_options(&params, &snapshot)?;
            options.selection = selection;
            let chosen =
                accept.negotiate(&params, &rdf_offers(preferred, |format| format), reply)?;
            reply.set_version(snapshot.version());
            reply.set_timing();
            let tag = export_tag(&snapshot, graph, chosen.media_type, &options);
            if conditions.check_read(&tag, reply)? == ClientCopy::Current {
                return Ok(());
            }
            let mut writer = RdfWriter::new(reply, chosen.format, &snapshot.state.prefixes)?;
            snapshot.read(&options, |reader| reader.export(graph, &mut writer))?;
            writer.finish()?;
            Ok(())
        })
        .await
}

/// The `ETag` of an export of one graph, or with `None` of all.
fn export_tag(
    snapshot: &Snapshot,
    graph: Option<GraphId>,
    media_type: &str,
    options: &ReadOptions,
) -> String {
    let state = &snapshot.state;
    let prefixes: Vec<_> = match Format::from_media_type(media_type) {
        Some(Format::NTriples | Format::NQuads) => Vec::new(),
        _ => state.prefixes.iter().collect(),
    };
    // Any write may change the inferences.
    let inferences = match options.selection {
        Selection::Asserted => None,
        selection => Some((selection as u8, options.strategy.name(), state.version)),
    };
    entity_tag(state.revisions.of(graph), (media_type, prefixes, inferences))
}
