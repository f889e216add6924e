//! Finds the quads that `DELETE … INSERT … WHERE` removes and adds.

use super::request::QueryRequest;
use super::template::Template;
use crate::error::Result;
use crate::sparql::plan::Translator;
use crate::store::Diff;
use crate::syntax::Arg;
use crate::terms::Map;
use crate::terms::id::{self, GraphId, Id, UNBOUND};
use oxiri::Iri;
use spargebra::algebra::{GraphPattern, QueryDataset};
use spargebra::term::{GraphNamePattern, GroundQuadPattern, QuadPattern};

pub type Quad = (GraphId, [Id; 3]);

/// The quads to insert, and those to delete.
pub fn modification(
    (delete, insert): (&[GroundQuadPattern], &[QuadPattern]),
    pattern: &GraphPattern,
    using: Option<&QueryDataset>,
    base: Option<&Iri<String>>,
    request: QueryRequest<'_>,
) -> Result<Diff<Vec<Quad>>> {
    let mut translator = Translator::new(request.terms);
    let operator = translator.pattern(pattern)?.operator;
    let mut template = |graph: &GraphNamePattern, s: &_, p: &_, o: &_| {
        let graph = match graph {
            GraphNamePattern::DefaultGraph => None,
            GraphNamePattern::NamedNode(iri) => Some(Arg::Const(translator.constant(iri))),
            GraphNamePattern::Variable(variable) => Some(Arg::Var(translator.variable(variable))),
        };
        (graph, Template::new(&mut translator, s, p, o))
    };
    let deleted: Vec<_> = delete
        .iter()
        .map(|q| {
            template(
                &q.graph_name,
                &q.subject.clone().into(),
                &q.predicate,
                &q.object.clone().into(),
            )
        })
        .collect();
    let inserted: Vec<_> = insert
        .iter()
        .map(|q| template(&q.graph_name, &q.subject, &q.predicate, &q.object))
        .collect();

    let mut quads = Diff::<Vec<Quad>>::default();
    request.solve(translator, &operator, using, base, &mut |executor, row| {
        let mut blank_nodes = Map::default();
        for (templates, quads) in [(&deleted, &mut quads.removed), (&inserted, &mut quads.added)] {
            for (graph, template) in templates {
                if let Some(graph) = graph_under(*graph, row)
                    && let Some(triple) = template.fill(executor, row, &mut blank_nodes)
                {
                    quads.push((graph, triple));
                }
            }
        }
        executor.query.hold(size_of::<Quad>() * (deleted.len() + inserted.len()))
    })?;
    Ok(quads)
}

/// The graph of a template, unless `row` leaves its name unbound or makes it a literal.
fn graph_under(name: Option<Arg>, row: &[Id]) -> Option<GraphId> {
    match name.map(|name| name.value(row)) {
        None => Some(GraphId::DEFAULT),
        Some(name) if name == UNBOUND || id::is_literal(name) => None,
        Some(name) => Some(GraphId::named(name)),
    }
}
