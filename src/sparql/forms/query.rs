//! The four forms of query.

use super::request::{QueryRequest, Solutions};
use super::template::Template;
use crate::budget::{Flow, Held, Purpose, Stop};
use crate::error::Result;
use crate::sparql::output::{Output, TimedOutput};
use crate::sparql::plan::{Operator, Part, SolutionTable, Translator};
use crate::sparql::run::Executor;
use crate::store::Row;
use crate::syntax::{Arg, Form, Node, Parsed, Query, Var};
use crate::terms::id::{self, ANY, Id, UNBOUND};
use crate::terms::{Map, Set};
use smallvec::SmallVec;

/// A triple in a set, with its share of the spare room.
const BYTES_PER_TRIPLE: usize = 24;

pub fn evaluate(
    parsed: &Parsed<'_, Query>,
    request: QueryRequest<'_>,
    out: &mut dyn Output,
) -> Result<()> {
    let out = &mut TimedOutput { out, budget: request.budget };
    parsed.with(|written| {
        let query = &written.tree;
        request.warn_of_unknown_graphs(query.dataset.as_ref());
        let mut translator =
            Translator::new(request.terms, &written.symbols, request.warnings, request.budget);
        let part = translator.select(&query.select)?;
        request.warnings.note_oddities(written);
        let translated = TranslatedQuery { query, request, translator, part };
        match &query.form {
            Form::Select => translated.select(out),
            Form::Ask => translated.ask(out),
            Form::Construct(template) => translated.construct(template, out),
            Form::Describe(resources) => translated.describe(resources, out),
        }
    })
}

struct TranslatedQuery<'a> {
    query: &'a Query,
    request: QueryRequest<'a>,
    translator: Translator<'a>,
    part: Part,
}

impl TranslatedQuery<'_> {
    fn solve(self, sink: Solutions<'_>) -> Result<()> {
        let (dataset, base) = (self.query.dataset.as_ref(), self.query.base.as_deref());
        self.request.solve(self.translator, &self.part.operator, dataset, base, sink)
    }

    fn select(mut self, out: &mut dyn Output) -> Result<()> {
        let (mut names, mut vars) = (SmallVec::<[&str; 8]>::new(), SmallVec::<[Var; 8]>::new());
        for &name in &self.query.select.projection {
            names.push(self.translator.symbols.name(name));
            vars.push(self.translator.read_variable(name, &self.part.possible));
        }
        out.variables(&names)?;
        let (terms, mut keys) = (self.request.terms, SmallVec::<[_; 4]>::new());
        self.solve(&mut |executor, row| {
            keys.clear();
            keys.extend(vars.iter().map(|&var| (row[var] != UNBOUND).then(|| terms.key(row[var]))));
            out.solution(&keys).map_err(|error| executor.fail(error))
        })
    }

    fn ask(self, out: &mut dyn Output) -> Result<()> {
        let mut found = false;
        self.solve(&mut |_, _| {
            found = true;
            Err(Stop::Enough)
        })?;
        out.boolean(found)
    }

    fn construct(mut self, triples: &[[Node; 3]], out: &mut dyn Output) -> Result<()> {
        let template = |&triple| Template::new(&mut self.translator, triple, &self.part.possible);
        let templates: Vec<Template> = triples.iter().map(template).collect();
        let terms = self.request.terms;
        let mut seen =
            Held::<Set<_>>::new(self.request.budget.account(Purpose::Query), BYTES_PER_TRIPLE);
        self.solve(&mut |executor, row| {
            let mut blank_nodes = Map::default();
            for template in &templates {
                if let Some(triple) = template.fill(executor, row, &mut blank_nodes)
                    && seen.insert(triple)?
                {
                    out.triple(triple.map(|id| terms.key(id)))
                        .map_err(|error| executor.fail(error))?;
                }
            }
            executor.query.meter.spend(templates.len())
        })
    }

    /// The resources that the query names are described whether or not its pattern has a match.
    fn describe(mut self, resources: &[Node], out: &mut dyn Output) -> Result<()> {
        let (mut vars, mut named) = (Vec::new(), Vec::new());
        for &resource in resources {
            match self.translator.read_node(resource, &self.part.possible) {
                Arg::Var(var) => vars.push(var),
                Arg::Const(iri) => named.push(Row::from_slice(&[iri])),
            }
        }
        let column = self.translator.fresh();
        let named = Operator::Values(SolutionTable::new(vec![column], named));
        self.part.operator =
            if vars.is_empty() { named } else { Operator::Union(vec![named, self.part.operator]) };
        vars.push(column);
        let mut seen = Set::default();
        self.solve(&mut |executor, row| {
            describe(executor, vars.iter().map(|&var| row[var]).collect(), &mut seen, out)
        })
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
