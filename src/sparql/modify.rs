//! Finds the quads that `DELETE … INSERT … WHERE` removes and adds.

use super::forms::{QueryRequest, Template};
use super::plan::Translator;
use crate::error::Result;
use crate::syntax::Arg;
use crate::terms::Map;
use crate::terms::id::{self, GraphId, Id, NONE};
use oxiri::Iri;
use spargebra::algebra::{GraphPattern, QueryDataset};
use spargebra::term::{GraphNamePattern, GroundQuadPattern, QuadPattern};

pub type Quad = (GraphId, [Id; 3]);

/// The quads to delete, and those to insert.
pub fn modification(
    (delete, insert): (&[GroundQuadPattern], &[QuadPattern]),
    pattern: &GraphPattern,
    using: Option<&QueryDataset>,
    base: Option<&Iri<String>>,
    request: QueryRequest<'_>,
) -> Result<[Vec<Quad>; 2]> {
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

    let mut quads = [Vec::new(), Vec::new()];
    request.solve((translator, operator), using, base, &mut |run, row| {
        let mut blank_nodes = Map::default();
        for (templates, quads) in [&deleted, &inserted].into_iter().zip(&mut quads) {
            quads.extend(templates.iter().filter_map(|(graph, template)| {
                let name = graph.map_or(Some(GraphId::DEFAULT), |name| {
                    Some(name.value(row))
                        .filter(|&name| name != NONE && !id::is_literal(name))
                        .map(GraphId::named)
                })?;
                Some((name, template.fill(run, row, &mut blank_nodes)?))
            }));
        }
        Ok(run.query.hold(size_of::<Quad>() * (deleted.len() + inserted.len())))
    })?;
    Ok(quads)
}
