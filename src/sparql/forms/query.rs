//! The four forms of query.

use super::request::{QueryRequest, Solutions};
use super::template::Template;
use crate::budget::{Flow, Stop};
use crate::error::Result;
use crate::sparql::output::Output;
use crate::sparql::plan::{Operator, Translator};
use crate::sparql::run::Executor;
use crate::syntax::{Plain, Query, Var};
use crate::terms::id::{self, ANY, Id, UNBOUND};
use crate::terms::{Map, Set, Terms};
use smallvec::SmallVec;

pub fn evaluate(query: &Query<'_>, request: QueryRequest<'_>, out: &mut dyn Output) -> Result<()> {
    match query {
        Query::Plain(plain) => run_plain(plain, request, out),
        Query::Tree(parsed) => {
            parsed.with(|tree| run_form(tree, parsed.star.as_deref(), request, out))
        }
    }
}

fn run_plain(query: &Plain<'_>, request: QueryRequest<'_>, out: &mut dyn Output) -> Result<()> {
    request.warn_of_unknown_graphs(None);
    let mut translator = Translator::new(request.terms);
    translator.width = query.variables.len();
    let solve = |sink: Solutions<'_>| {
        request.solve(translator, &Operator::of_plain(query, request.terms), None, None, sink)
    };
    match query.selected {
        Some(count) => select(&query.variables[..count], 0..count, request.terms, solve, out),
        None => ask(solve, out),
    }
}

fn select(
    names: &[&str],
    vars: impl Iterator<Item = Var> + Clone,
    terms: &Terms,
    solve: impl FnOnce(Solutions<'_>) -> Result<()>,
    out: &mut dyn Output,
) -> Result<()> {
    out.variables(names)?;
    let mut keys = SmallVec::<[_; 4]>::new();
    solve(&mut |executor, row| {
        keys.clear();
        keys.extend(vars.clone().map(|var| (row[var] != UNBOUND).then(|| terms.key(row[var]))));
        out.solution(&keys).map_err(|error| executor.fail(error))
    })
}

fn ask(solve: impl FnOnce(Solutions<'_>) -> Result<()>, out: &mut dyn Output) -> Result<()> {
    let mut found = false;
    solve(&mut |_, _| {
        found = true;
        Err(Stop::Enough)
    })?;
    out.boolean(found)
}

fn run_form(
    query: &spargebra::Query,
    star: Option<&[String]>,
    request: QueryRequest<'_>,
    out: &mut dyn Output,
) -> Result<()> {
    use spargebra::Query::{Ask, Construct, Describe, Select};
    let (Select { pattern, .. }
    | Ask { pattern, .. }
    | Construct { pattern, .. }
    | Describe { pattern, .. }) = query;
    request.warn_of_unknown_graphs(query.dataset());
    let (terms, mut translator) = (request.terms, Translator::new(request.terms));
    let (operator, projected) = translator.query(pattern)?;
    let mut projected: Vec<_> = projected.unwrap_or_default().iter().collect();
    projected.sort_by_cached_key(|variable| {
        star.map(|names| {
            names.iter().position(|name| name == variable.as_str()).unwrap_or(usize::MAX)
        })
    });
    let vars: Vec<Var> = projected.iter().map(|variable| translator.variable(variable)).collect();
    let template = match query {
        Construct { template, .. } => template
            .iter()
            .map(|t| Template::new(&mut translator, &t.subject, &t.predicate, &t.object))
            .collect(),
        _ => Vec::new(),
    };
    let solve = |sink: Solutions<'_>| {
        request.solve(translator, &operator, query.dataset(), query.base_iri(), sink)
    };
    match query {
        Select { .. } => {
            let names: Vec<_> = projected.iter().map(|variable| variable.as_str()).collect();
            select(&names, vars.iter().copied(), terms, solve, out)
        }
        Ask { .. } => ask(solve, out),
        Construct { .. } => {
            let mut seen = Set::default();
            solve(&mut |executor, row| {
                let mut blank_nodes = Map::default();
                for triple in template
                    .iter()
                    .filter_map(|template| template.fill(executor, row, &mut blank_nodes))
                {
                    if seen.insert(triple) {
                        out.triple(triple.map(|id| terms.key(id)))
                            .map_err(|error| executor.fail(error))?;
                    }
                }
                executor.query.hold(24 * template.len())
            })
        }
        Describe { .. } => {
            let mut seen = Set::default();
            solve(&mut |executor, row| {
                describe(executor, vars.iter().map(|&var| row[var]).collect(), &mut seen, out)
            })
        }
    }
}

/// Writes the triples about each resource, and about the blank nodes that those lead to.
fn describe(
    executor: &Executor<'_>,
    mut pending: Vec<Id>,
    seen: &mut Set<Id>,
    out: &mut dyn Output,
) -> Flow {
    while let Some(resource) = pending.pop() {
        if resource == UNBOUND || !seen.insert(resource) {
            continue;
        }
        executor.graph.triples([resource, ANY, ANY], |triple @ [_, _, object]| {
            if id::is_blank(object) {
                pending.push(object);
            }
            out.triple(triple.map(|id| executor.query.terms.key(id)))
                .map_err(|error| executor.fail(error))?;
            executor.query.meter.spend(1)
        })?;
    }
    Ok(())
}
