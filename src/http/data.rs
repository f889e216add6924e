//! `/data`, the SPARQL Graph Store Protocol, and `/data/delete`.

use super::call::Call;
use super::negotiate::{MediaType, choose, rdf_offers};
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::writes::write;
use crate::database::{ReadOptions, Transaction};
use crate::error::{Error, ErrorKind};
use crate::eval::Selection;
use crate::formats::{self, Document, Format, RdfWriter};
use crate::terms::id::{Id, NONE};
use axum::http::Method;

enum Target {
    Dataset,
    /// By its key, or the default graph.
    Graph(Option<String>),
}

impl Target {
    fn of(call: &Call) -> Outcome<Self> {
        match (call.graph()?, call.params.get("default")?) {
            (Some(_), Some(_)) => Err(Problem::bad_request("give default or graph=, not both")),
            (None, None) => Ok(Self::Dataset),
            (name, _) => Ok(Self::Graph(name)),
        }
    }

    fn id(&self, transaction: &Transaction<'_>) -> Option<Id> {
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
    let options = formats::ReadOptions {
        format: MediaType::of_body(&call.head.headers).rdf_format()?,
        base: Some(call.base()?),
        lenient: if call.params.get("lenient")?.is_some() {
            call.params.flag("lenient")?
        } else {
            call.app.settings.lenient
        },
        ..call.input_options()
    };
    Ok(vec![formats::read(&mut call.body, &options)?])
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
        Target::Graph(name) => Some(name.map_or(Ok(NONE), |name| snapshot.graph_id(&name))?),
    };
    let options = ReadOptions {
        selection: call.params.parse("facts")?.unwrap_or(Selection::Asserted),
        ..call.read_options()?
    };
    // Unless the client asks otherwise, an export keeps the names of graphs.
    let first = if graph.is_some() { Format::Turtle } else { Format::NQuads };
    let (format, media_type) = choose(&call.head.headers, &rdf_offers(first, |format| format))?;
    reply.media_type(media_type);
    reply.header("vary", "accept");
    call.stamp(&snapshot, reply);
    let mut writer = RdfWriter::new(reply, format, &snapshot.state.prefixes)?;
    snapshot.read(&options, |reader| reader.export(graph, &mut writer))?;
    writer.finish()?;
    Ok(())
}
