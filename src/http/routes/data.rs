//! The SPARQL Graph Store Protocol, at `/data` and `/graphs/…`, and `/data/delete`.

use super::writes::{WriteEffect, transact};
use crate::database::Transaction;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Selection;
use crate::formats::{Format, RdfWriter};
use crate::http::extract::{
    Accept, Params, RequestBody, RequestUrl, RequestedDatabase, rdf_offers,
};
use crate::http::problem::Problem;
use crate::http::work::Scheduler;
use crate::terms::id::GraphId;
use crate::terms::key::Parts;
use axum::http::Method;
use axum::response::Response;

/// What may come with a request that removes everything. Any other parameter was meant to narrow it.
const WRITE_PARAMETERS: [&str; 8] =
    ["dry-run", "require-consistent", "limit", "timeout", "base", "lenient", "format", "output"];

/// The graphs that a request is about.
enum GraphTarget {
    AllGraphs,
    DefaultGraph,
    NamedGraph { key: String },
}

impl GraphTarget {
    fn of(method: &Method, url: &RequestUrl, params: &Params) -> Result<Self, Problem> {
        match (params.graph()?, params.get("default")?) {
            (Some(_), Some(_)) => Err(Problem::bad_request("give default or graph=, not both")),
            (Some(key), None) => Ok(Self::NamedGraph { key }),
            (None, Some(_)) => Ok(Self::DefaultGraph),
            (None, None) if url.path().starts_with("/graphs/") => Self::named_by(url),
            (None, None) => {
                if matches!(*method, Method::PUT | Method::DELETE) {
                    refuse_unknown_parameters(params)?;
                }
                Ok(Self::AllGraphs)
            }
        }
    }

    fn named_by(url: &RequestUrl) -> Result<Self, Problem> {
        let iri = url.to_iri();
        // The IRI lacks the path if no IRI can have it.
        if !iri.contains("/graphs/") {
            return Err(Problem::bad_request("the path is no valid IRI"));
        }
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

fn refuse_unknown_parameters(params: &Params) -> Result<(), Problem> {
    match params.names().find(|name| !WRITE_PARAMETERS.contains(name)) {
        Some(name) => Err(Problem::bad_request(format!(
            "the parameter {name:?} means nothing here, so this would remove all graphs; \
             name one with graph=, or POST triples to /data/delete"
        ))),
        None => Ok(()),
    }
}

/// `POST` adds to the target, and `PUT` replaces it.
pub async fn store(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    method: Method,
    url: RequestUrl,
    params: Params,
    body: RequestBody,
) -> Result<Response, Problem> {
    let target = GraphTarget::of(&method, &url, &params)?;
    scheduler
        .run(move |turn, reply| {
            let documents = body.into_documents(&url, &params)?;
            transact(database, &params, turn, reply, |transaction| {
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
    body: RequestBody,
) -> Result<Response, Problem> {
    let target = GraphTarget::of(&Method::POST, &url, &params)?;
    scheduler
        .run(move |turn, reply| {
            let documents = body.into_documents(&url, &params)?;
            transact(database, &params, turn, reply, |transaction| {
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
    mut body: RequestBody,
) -> Result<Response, Problem> {
    let target = GraphTarget::of(&Method::DELETE, &url, &params)?;
    scheduler
        .run(move |turn, reply| {
            // Whoever sends triples means to delete those, not everything.
            if !turn.read_text(&mut body)?.trim().is_empty() {
                let detail = "DELETE /data removes whole graphs and takes no body; \
                              to retract triples, POST them to /data/delete";
                return Err(Problem::bad_request(detail).into());
            }
            transact(database, &params, turn, reply, |transaction| {
                if let GraphTarget::NamedGraph { key } = &target
                    && !transaction.has_graph(transaction.graph(Some(key)))
                {
                    return Err(Error::new(
                        ErrorKind::NotFound,
                        format!("there is no graph {key}"),
                    ));
                }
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
            let chosen = accept.choose(&params, &rdf_offers(preferred, |format| format))?;
            reply.set_negotiated_type(chosen.media_type);
            reply.set_version(snapshot.version());
            reply.set_timing();
            let mut writer = RdfWriter::new(reply, chosen.format, &snapshot.state.prefixes)?;
            snapshot.read(&options, |reader| reader.export(graph, &mut writer))?;
            writer.finish()?;
            Ok(())
        })
        .await
}
