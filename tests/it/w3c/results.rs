//! Query results, read from any of the suites' formats and compared up to blank node labels.

use super::assert_isomorphic;
use crate::support::manifest::Manifest;
use oxrdf::{BlankNode, GraphName, Literal, NamedNode, Quad, Term};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use std::path::Path;

pub type Solution = Vec<(String, Term)>;

/// An `ASK` that is true has one empty solution.
pub fn read_solutions(text: &str, format: QueryResultsFormat) -> Vec<Solution> {
    match QueryResultsParser::from_format(format).for_slice(text).expect("results") {
        SliceQueryResultsParserOutput::Boolean(value) => vec![Vec::new(); value.into()],
        SliceQueryResultsParserOutput::Solutions(solutions) => {
            let bindings = |solution: sparesults::QuerySolution| {
                solution.iter().map(|(name, term)| (name.as_str().into(), term.clone())).collect()
            };
            solutions.map(|solution| bindings(solution.expect("a solution"))).collect()
        }
    }
}

/// Results in the RDF vocabulary of the first suite.
pub fn read_result_set(path: &Path) -> Vec<Solution> {
    let graph = Manifest::read(path);
    let set = graph
        .having("type")
        .find(|node| node.one("type").name() == "ResultSet")
        .expect("a result set");
    if let Some(value) = set.get("boolean") {
        return vec![Vec::new(); (value.text() == "true").into()];
    }
    let mut solutions = set.all("solution");
    solutions.sort_by_key(|solution| {
        solution.get("index").map(|index| index.text().parse::<u32>().expect("a number"))
    });
    let bindings = |solution: crate::support::manifest::Node<'_>| {
        solution
            .all("binding")
            .into_iter()
            .map(|binding| {
                (binding.one("variable").text().into(), binding.one("value").term.into_owned())
            })
            .collect()
    };
    solutions.into_iter().map(bindings).collect()
}

/// SPARQL fixes the value and type of a computed number, but not its spelling.
pub fn with_plain_numbers(mut solutions: Vec<Solution>) -> Vec<Solution> {
    for (_, term) in solutions.iter_mut().flatten() {
        if let Term::Literal(literal) = term
            && ["#decimal", "#double", "#float"]
                .iter()
                .any(|name| literal.datatype().as_str().ends_with(name))
            && let Ok(number) = literal.value().parse::<f64>()
        {
            *term = Literal::new_typed_literal(format!("{number:.12e}"), literal.datatype()).into();
        }
    }
    solutions
}

#[track_caller]
pub fn assert_same_solutions(found: Vec<Solution>, expected: Vec<Solution>, is_ordered: bool) {
    let has_blank =
        found.iter().chain(&expected).flatten().any(|binding| binding.1.is_blank_node());
    let [found, expected] = [found, expected].map(|mut solutions| {
        solutions.iter_mut().for_each(|solution| solution.sort_by(|a, b| a.0.cmp(&b.0)));
        if !is_ordered {
            solutions.sort_by_cached_key(|solution| format!("{solution:?}"));
        }
        solutions
    });
    if !has_blank {
        return assert_eq!(found, expected);
    }
    let as_quads = |solutions: Vec<Solution>| {
        let quads = solutions.into_iter().enumerate().flat_map(|(place, solution)| {
            let (node, place) =
                (BlankNode::default(), Literal::from(if is_ordered { place as i64 } else { 0 }));
            let bindings = solution.into_iter().chain([(String::new(), place.into())]);
            bindings.map(move |(name, term)| {
                Quad::new(
                    node.clone(),
                    NamedNode::new_unchecked(format!("urn:{name}")),
                    term,
                    GraphName::DefaultGraph,
                )
            })
        });
        quads.collect()
    };
    assert_isomorphic(as_quads(found), as_quads(expected));
}
