//! The SPARQL Graph Store Protocol, at `/data` and `/graphs/…`, and `/data/delete`.

use super::body::BodyReader;
use super::call::Call;
use super::negotiate::{MediaType, choose, rdf_offers};
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::writes::write;
use crate::database::{ReadOptions, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Selection;
use crate::formats::{self, Document, Format, ParseOptions, RdfWriter};
use crate::terms::id::GraphId;
use crate::terms::key::Parts;
use axum::http::Method;

/// What may come with a request that removes everything. Any other parameter was meant to narrow it.
const OF_WRITES: [&str; 8] =
    ["dry-run", "require-consistent", "limit", "timeout", "base", "lenient", "format", "output"];

enum Target {
    Dataset,
    /// By its key, or the default graph.
    Graph(Option<String>),
}

impl Target {
    fn of(call: &Call) -> Outcome<Self> {
        match (call.graph()?, call.params.get("default")?) {
            (None, None) if call.head.path().starts_with("/graphs/") => match call.url() {
                url if url.contains("/graphs/") => Ok(Self::Graph(Some(Parts::Iri(&url).key()))),
                _ => Err(Problem::bad_request("the path is no valid IRI")),
            },
            (Some(_), Some(_)) => Err(Problem::bad_request("give default or graph=, not both")),
            (None, None) => {
                let replaces = matches!(call.head.method, Method::PUT | Method::DELETE);
                match call.params.names().find(|name| replaces && !OF_WRITES.contains(name)) {
                    Some(name) => Err(Problem::bad_request(format!(
                        "the parameter {name:?} means nothing here, so this would remove all graphs; \
                         name one with graph=, or POST triples to /data/delete"
                    ))),
                    None => Ok(Self::Dataset),
                }
            }
            (name, _) => Ok(Self::Graph(name)),
        }
    }

    fn id(&self, transaction: &Transaction<'_>) -> Option<GraphId> {
        match self {
            Self::Dataset => None,
            Self::Graph(name) => Some(transaction.graph(name.as_deref())),
        }
    }

    fn clear(&self, transaction: &mut Transaction<'_>) {
        let graphs =
            self.id(transaction).map_or_else(|| transaction.graph_names(), |graph| vec![graph]);
        graphs.into_iter().for_each(|graph| transaction.drop_graph(graph));
    }
}

fn documents(call: &mut Call) -> Outcome<Vec<Document>> {
    let media_type = MediaType::of_body(&call.head.headers);
    let boundary = media_type
        .parameter("boundary")
        .filter(|_| media_type.name == "multipart/form-data")
        .map(String::from);
    let options = ParseOptions {
        format: if boundary.is_some() { None } else { media_type.rdf_format()? },
        base: Some(call.base()?),
        lenient: if call.params.get("lenient")?.is_some() {
            call.params.flag("lenient")?
        } else {
            call.app.settings.lenient
        },
        ..call.input_options()
    };
    let Some(boundary) = boundary else { return Ok(vec![formats::read(call.input()?, &options)?]) };
    let read = |part: Result<(String, Option<String>, BodyReader), Error>| {
        let (media_type, name, body) = part?;
        let media_type = MediaType::parse(&media_type);
        // Browsers and curl guess a file's type, and often badly.
        let format = name
            .as_ref()
            .and_then(|name| Format::from_path(name.as_ref()))
            .map_or_else(|| media_type.rdf_format(), |format| Ok(Some(format)))?;
        let options = ParseOptions {
            format,
            charset: media_type.parameter("charset").map(String::from),
            ..options.clone()
        };
        Ok(formats::read(body, &options)
            .map_err(|error| error.within(format_args!("{:?}", name.unwrap_or_default())))?)
    };
    call.body.parts(&boundary, options.max_bytes).map(read).collect()
}

/// `POST` adds to the target, and `PUT` replaces it.
pub fn store(call: &mut Call, reply: &mut Reply) -> Outcome {
    let (target, documents) = (Target::of(call)?, documents(call)?);
    write(call, reply, |transaction| {
        let graph = target.id(transaction);
        let is_new = graph.is_some_and(|graph| !transaction.has_graph(graph));
        if call.head.method == Method::PUT {
            target.clear(transaction);
        }
        transaction.insert(documents, graph).map(|()| is_new)
    })
}

pub fn retract(call: &mut Call, reply: &mut Reply) -> Outcome {
    let (target, documents) = (Target::of(call)?, documents(call)?);
    write(call, reply, |transaction| {
        let graph = target.id(transaction);
        documents
            .into_iter()
            .try_for_each(|document| transaction.delete(document, graph))
            .map(|()| false)
    })
}

pub fn remove(call: &mut Call, reply: &mut Reply) -> Outcome {
    let target = Target::of(call)?;
    // Whoever sends triples means to delete those, not everything.
    if !call.text()?.trim().is_empty() {
        return Err(Problem::bad_request(
            "DELETE /data removes whole graphs and takes no body; to retract triples, POST them to /data/delete",
        ));
    }
    write(call, reply, |transaction| {
        if let (Target::Graph(Some(name)), Some(graph)) = (&target, target.id(transaction))
            && !transaction.has_graph(graph)
        {
            return Err(Error::new(ErrorKind::NotFound, format!("there is no graph {name}")));
        }
        target.clear(transaction);
        Ok(false)
    })
}

pub fn export(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    let graph = match Target::of(call)? {
        Target::Dataset => None,
        Target::Graph(name) => {
            Some(name.map_or(Ok(GraphId::DEFAULT), |name| snapshot.graph_id(&name))?)
        }
    };
    let options = ReadOptions {
        selection: call.params.parse("facts")?.unwrap_or(Selection::Asserted),
        ..call.read_options()?
    };
    // Unless the client asks otherwise, an export keeps the names of graphs.
    let first = if graph.is_some() { Format::Turtle } else { Format::NQuads };
    let (format, media_type) = choose(call, &rdf_offers(first, |format| format))?;
    reply.media_type(media_type);
    reply.header("vary", "accept");
    call.stamp(&snapshot, reply);
    let mut writer = RdfWriter::new(reply, format, &snapshot.state.prefixes)?;
    snapshot.read(&options, |reader| reader.export(graph, &mut writer))?;
    writer.finish()?;
    Ok(())
}
