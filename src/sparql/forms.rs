//! The four forms of query, and the dataset that each reads.

use super::graph::{Graph, Graphs};
use super::plan::{Operator, Translator};
use super::run::{Executor, QueryContext, Solution};
use crate::budget::{Budget, Meter};
use crate::error::Result;
use crate::store::Store;
use crate::syntax::{Arg, Plain, Query, Var};
use crate::terms::id::{self, GraphId, Id, NONE};
use crate::terms::key::Parts;
use crate::terms::{Map, Set, Terms};
use crate::threads::Threads;
use oxiri::Iri;
use smallvec::SmallVec;
use spargebra::algebra::QueryDataset;
use spargebra::term::TermPattern;

/// Takes a query's results as they are found.
pub trait Output {
    fn variables(&mut self, names: &[&str]) -> Result<()>;
    /// A solution, with the key of each variable's term.
    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()>;
    fn boolean(&mut self, value: bool) -> Result<()>;
    fn triple(&mut self, keys: [&str; 3]) -> Result<()>;
}

/// Takes a solution, and returns whether to go on.
type Solutions<'s> = &'s mut dyn FnMut(&Executor<'_>, &[Id]) -> Result<bool>;

#[derive(Clone, Copy)]
pub struct QueryRequest<'a> {
    pub terms: &'a Terms,
    pub graphs: Graphs<'a>,
    /// The protocol's dataset, which overrides the query's own.
    pub dataset: Option<&'a QueryDataset>,
    pub budget: &'a Budget,
    pub threads: &'a Threads,
    pub max_memory: usize,
}

impl QueryRequest<'_> {
    /// Runs a translated pattern over the dataset, and gives each solution to `sink` until it says stop.
    pub fn solve(
        &self,
        (translator, operator): (Translator<'_>, Operator),
        dataset: Option<&QueryDataset>,
        base: Option<&Iri<String>>,
        sink: Solutions<'_>,
    ) -> Result<()> {
        let ids = |names: &[oxrdf::NamedNode]| {
            let mut ids: Vec<Id> = names
                .iter()
                .filter_map(|name| self.terms.find(&Parts::Iri(name.as_str()).key()))
                .collect();
            ids.sort_unstable();
            ids.dedup();
            ids
        };
        let (mut graphs, mut merged, visible) = (
            self.graphs,
            Store::default(),
            self.dataset.or(dataset).and_then(|d| d.named.as_deref()).map(ids),
        );
        if let Some(dataset) = self.dataset.or(dataset) {
            ids(&dataset.default)
                .into_iter()
                .filter_map(|name| self.graphs.named(name))
                .for_each(|graph| merged.add(graph.store, self.threads));
            graphs = Graphs {
                default: Graph::asserted(GraphId::DEFAULT, &merged),
                visible: visible.as_deref(),
                ..graphs
            };
        }
        let (meter, width) = (Meter::new(self.budget), translator.width);
        let exists = translator.exists.into_iter().map(|pattern| pattern.0).collect();
        let query = QueryContext {
            terms: self.terms,
            graphs,
            meter: &meter,
            base,
            width,
            exists,
            max_memory: self.max_memory,
            state: Default::default(),
        };
        let run = Executor { query: &query, graph: graphs.default };
        run.run(&operator, &Solution::from_elem(NONE, width), &mut |row| {
            // An expression that ran out of budget looks like an ordinary error to its filter.
            self.budget.outcome().and_then(|()| sink(&run, row)).unwrap_or_else(|error| {
                self.budget.fail(error);
                false
            })
        });
        self.budget.outcome()
    }
}

pub fn evaluate(query: &Query<'_>, request: QueryRequest<'_>, out: &mut dyn Output) -> Result<()> {
    match query {
        Query::Plain(plain) => run_plain(plain, request, out),
        Query::Tree(parsed) => {
            parsed.with(|tree| run_form(tree, parsed.star.as_deref(), request, out))
        }
    }
}

fn run_plain(query: &Plain<'_>, request: QueryRequest<'_>, out: &mut dyn Output) -> Result<()> {
    let mut translator = Translator::new(request.terms);
    translator.width = query.variables.len();
    let solve = |sink: Solutions<'_>| {
        request.solve((translator, Operator::of_plain(query, request.terms)), None, None, sink)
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
    solve(&mut |_, row| {
        keys.clear();
        keys.extend(vars.clone().map(|var| (row[var] != NONE).then(|| terms.key(row[var]))));
        out.solution(&keys).map(|()| true)
    })
}

fn ask(solve: impl FnOnce(Solutions<'_>) -> Result<()>, out: &mut dyn Output) -> Result<()> {
    let mut found = false;
    solve(&mut |_, _| {
        found = true;
        Ok(false)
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
        request.solve((translator, operator), query.dataset(), query.base_iri(), sink)
    };
    match query {
        Select { .. } => {
            let names: Vec<_> = projected.iter().map(|variable| variable.as_str()).collect();
            select(&names, vars.iter().copied(), terms, solve, out)
        }
        Ask { .. } => ask(solve, out),
        Construct { .. } => {
            let mut seen = Set::default();
            solve(&mut |run, row| {
                let mut blank_nodes = Map::default();
                for triple in
                    template.iter().filter_map(|template| template.fill(run, row, &mut blank_nodes))
                {
                    if seen.insert(triple) {
                        out.triple(triple.map(|id| terms.key(id)))?;
                    }
                }
                Ok(run.query.hold(24 * template.len()))
            })
        }
        Describe { .. } => {
            let mut seen = Set::default();
            solve(&mut |run, row| {
                describe(run, vars.iter().map(|&var| row[var]).collect(), &mut seen, out)
            })
        }
    }
}

/// Writes the triples about each resource, and about the blank nodes that those lead to.
fn describe(
    run: &Executor<'_>,
    mut pending: Vec<Id>,
    seen: &mut Set<Id>,
    out: &mut dyn Output,
) -> Result<bool> {
    let mut written = Ok(());
    while let Some(resource) = pending.pop().filter(|_| written.is_ok()) {
        if resource != NONE && seen.insert(resource) {
            run.graph.triples([resource, NONE, NONE], |triple| {
                pending.extend(id::is_blank(triple[2]).then_some(triple[2]));
                written = out.triple(triple.map(|id| run.query.terms.key(id)));
                written.is_ok() && run.query.meter.spend(1)
            });
        }
    }
    written.map(|()| true)
}

/// A triple to build from each solution.
pub struct Template([TemplateTerm; 3]);

enum TemplateTerm {
    Arg(Arg),
    /// A new node for each solution.
    Blank(oxrdf::BlankNode),
}

impl Template {
    pub fn new(
        translator: &mut Translator<'_>,
        s: &TermPattern,
        p: &spargebra::term::NamedNodePattern,
        o: &TermPattern,
    ) -> Self {
        let p = TemplateTerm::Arg(translator.name(p));
        let [s, o] = [s, o].map(|term| match term {
            TermPattern::BlankNode(node) => TemplateTerm::Blank(node.clone()),
            _ => TemplateTerm::Arg(translator.term(term)),
        });
        Self([s, p, o])
    }

    /// The triple, unless it has an unbound variable or is not valid RDF.
    pub fn fill<'t>(
        &'t self,
        run: &Executor<'_>,
        row: &[Id],
        blank_nodes: &mut Map<&'t oxrdf::BlankNode, Id>,
    ) -> Option<[Id; 3]> {
        let [s, p, o] = self.0.each_ref().map(|slot| match slot {
            TemplateTerm::Arg(arg) => arg.value(row),
            TemplateTerm::Blank(node) => *blank_nodes
                .entry(node)
                .or_insert_with(|| run.query.terms.intern(&run.query.new_blank_node())),
        });
        (![s, p, o].contains(&NONE) && id::is_rdf(s, p, o)).then_some([s, p, o])
    }
}
