//! Finds the quads that `DELETE … INSERT … WHERE` removes and adds.

use super::request::QueryRequest;
use super::template::Template;
use crate::budget::{Held, Purpose};
use crate::error::Result;
use crate::sparql::plan::{Translator, Vars};
use crate::store::Diff;
use crate::syntax::{Arg, Modify, Quads, Symbols};
use crate::terms::Map;
use crate::terms::id::{self, GraphId, Id, UNBOUND};

pub type Quad = (GraphId, [Id; 3]);

/// The quads to insert, and those to delete.
pub fn modification(
    modify: &Modify,
    symbols: &Symbols<'_>,
    request: QueryRequest<'_>,
) -> Result<Diff<Vec<Quad>>> {
    let mut translator = Translator::new(request.terms, symbols, request.warnings, request.budget);
    let part = translator.group(&modify.pattern)?;
    let deleted = templates(&mut translator, &modify.delete, &part.possible);
    let inserted = templates(&mut translator, &modify.insert, &part.possible);
    let (using, base) = (modify.using.as_ref(), modify.base.as_deref());

    let held = || Held::<Vec<Quad>>::new(request.budget.account(Purpose::Query), size_of::<Quad>());
    let (mut added, mut removed) = (held(), held());
    request.solve(translator, &part.operator, using, base, &mut |executor, row| {
        let mut blank_nodes = Map::default();
        for (templates, quads) in [(&deleted, &mut removed), (&inserted, &mut added)] {
            for (graph, template) in templates {
                if let Some(graph) = graph_under(*graph, row)
                    && let Some(triple) = template.fill(executor, row, &mut blank_nodes)
                {
                    quads.push((graph, triple))?;
                }
            }
        }
        executor.query.meter.spend(deleted.len() + inserted.len())
    })?;
    let [added, removed] = [added, removed].map(|quads| request.budget.finish(quads.keep()));
    Ok(Diff { added: added?, removed: removed? })
}

/// Each with the name of its graph.
fn templates(
    translator: &mut Translator<'_>,
    all: &[Quads],
    visible: &Vars,
) -> Vec<(Option<Arg>, Template)> {
    let mut templates = Vec::new();
    for quads in all {
        let graph = quads.graph.map(|name| translator.read_node(name, visible));
        let triples = quads.triples.iter();
        templates
            .extend(triples.map(|&triple| (graph, Template::new(translator, triple, visible))));
    }
    templates
}

/// The graph of a template, unless `row` leaves its name unbound or makes it a literal.
fn graph_under(name: Option<Arg>, row: &[Id]) -> Option<GraphId> {
    match name.map(|name| name.value(row)) {
        None => Some(GraphId::DEFAULT),
        Some(name) if name == UNBOUND || id::is_literal(name) => None,
        Some(name) => Some(GraphId::named(name)),
    }
}
