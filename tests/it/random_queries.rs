//! The SPARQL parser against `spargebra`, as a second opinion.
//!
//! The library prints what it has read with its IRIs, triples and most brackets spelled out. If both read a
//! query alike, Ponens gives the same answers to the query and to that text.
//!
//! It does drop some brackets around arithmetic, and prints `!(?x / ?x)` as `!?x / ?x`. That seldom changes
//! an answer, but check the printed text first when a far seed fails.

use crate::support::{assert_few_skipped, seeds, shared};
use fastrand::Rng;
use ponens::{Database, Options, RuleSet};
use spargebra::SparqlParser;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const DATA: &str = "PREFIX : <urn:x:> INSERT DATA { :a :p :b, 1, 2 ; :q :c, 'x' ; a :b . :b :p :c, 2.5 ; :q (1 :a), :a .
    :c :q 'y'@en, true, -3 . GRAPH :a { :a :p 7 . :b :q :a } }";

/// Each symbol with its alternatives, of which the first leads to an end soonest.
const GRAMMAR: &[(&str, &[&str])] = &[
    (
        "query",
        &[
            "SELECT * group",
            "SELECT DISTINCT ?x ?y WHERE group",
            "SELECT ?x ( expr AS ?e ) group",
            // The library prints a final VALUES inside the group, where filters would see it.
            "SELECT * { triples } VALUES ?x { :a :b }",
            "ASK group",
        ],
    ),
    (
        "group",
        &[
            "{ triples }",
            "{ triples . element }",
            "{ triples element element }",
            "{ element . triples . }",
        ],
    ),
    (
        "element",
        &[
            "FILTER ( expr )",
            "FILTER ( expr )",
            "OPTIONAL group",
            "MINUS group",
            "group UNION group",
            "group",
            "GRAPH ?g group",
            "FILTER NOT EXISTS group",
            "{ SELECT * { triples BIND ( expr AS ?b ) } }",
            "VALUES ( ?x ?z ) { ( iri UNDEF ) ( iri term ) }",
            "{ SELECT ?x group }",
        ],
    ),
    (
        "triples",
        &[
            "?x verb node",
            "node verb node ; verb node",
            "?y verb node , node ;",
            "[ verb node ]",
            "?x :q ( node node )",
        ],
    ),
    ("node", &["var", "var", "var", "iri", "[]", "[ verb node ]"]),
    ("verb", &["property", "property", "?p", "path"]),
    (
        "path",
        &[
            "property",
            "path / path",
            "path | path",
            "^ property",
            "( path ) *",
            "property +",
            "( path ) ? ",
            "! ( property | ^ property )",
        ],
    ),
    ("property", &[":p", ":q", "<urn:x:p>", "a"]),
    (
        "expr",
        &[
            "sum",
            "sum comparison sum",
            "expr && expr",
            "expr || expr",
            "sum IN ( expr , term )",
            "sum NOT IN ( term )",
        ],
    ),
    ("comparison", &["=", "!=", "<", ">", "<=", ">="]),
    ("sum", &["unary", "unary", "sum + sum", "sum - sum", "sum * sum", "sum / sum"]),
    ("unary", &["primary", "primary", "primary", "! primary", "- var"]),
    (
        "primary",
        &[
            "var",
            "term",
            "term",
            "( expr )",
            "BOUND ( var )",
            "IF ( expr , term , term )",
            "COALESCE( expr , term )",
            "isIRI ( var )",
            "STRLEN ( STR ( var ) )",
        ],
    ),
    (
        "term",
        &[
            "1",
            "2",
            "2.5",
            "-3",
            "1e0",
            "true",
            "'x'",
            "\"y\"@EN",
            "'''\\u0078'''",
            "'2'^^<http://www.w3.org/2001/XMLSchema#integer>",
            "iri",
        ],
    ),
    ("iri", &[":a", ":b", "<urn:x:c>"]),
    ("var", &["?x", "?y", "$y", "?z"]),
];

fn generate(symbol: &str, depth: usize, random: &mut Rng, text: &mut String) {
    let Some((_, choices)) = GRAMMAR.iter().find(|(name, _)| *name == symbol) else {
        let is_keyword = symbol.bytes().all(|byte| byte.is_ascii_uppercase());
        *text +=
            &if is_keyword && random.bool() { symbol.to_lowercase() } else { symbol.to_owned() };
        *text += [" ", " ", " ", "\n", "\t", " # } ' \n"][random.usize(..6)];
        return;
    };
    let choice = if depth > 8 || (depth > 3 && random.u8(..3) == 0) {
        choices[0]
    } else {
        choices[random.usize(..choices.len())]
    };
    for part in choice.split_whitespace() {
        generate(part, depth + 1, random, text);
    }
}

type Solution = BTreeMap<String, String>;

/// The library spells out no `*`, and may name the variables in another order.
fn answers(database: &Database, query: &str) -> (Option<bool>, Vec<Solution>) {
    let answers =
        database.snapshot().query(query).unwrap_or_else(|error| panic!("{error}: {query}"));
    let solution = |row: Vec<Option<String>>| {
        let named = answers.variables.iter().cloned().zip(row);
        named.filter_map(|(name, term)| Some((name, term?))).collect()
    };
    let mut solutions: Vec<Solution> = answers.rows.into_iter().map(solution).collect();
    solutions.sort();
    (answers.boolean, solutions)
}

#[test]
fn generated_queries_mean_what_the_library_reads() {
    let database = Database::new(Options::new().ruleset(RuleSet::None)).expect("a database");
    database.update(DATA).expect("valid data");
    let (mut tried, mut skipped, mut with_rows) = (0, 0, 0);
    for seed in seeds(2000) {
        let mut query = "PREFIX : <urn:x:> ".to_owned();
        generate("query", 0, &mut Rng::with_seed(seed), &mut query);
        let found = answers(&database, &query);
        tried += 1;
        // The library refuses some valid queries.
        let Ok(read) = SparqlParser::new().parse_query(&query) else {
            skipped += 1;
            continue;
        };
        let spelled_out = read.to_string();
        assert_eq!(found, answers(&database, &spelled_out), "seed {seed}: {query}\n{spelled_out}");
        with_rows += usize::from(!found.1.is_empty());
    }
    assert_few_skipped(skipped, tried);
    assert!(tried < 100 || with_rows * 5 > tried, "only {with_rows} of {tried} queries have rows");
}

fn requests_in(folder: &Path, files: &mut Vec<PathBuf>) {
    for entry in std::fs::read_dir(folder).expect("a folder") {
        let path = entry.expect("an entry").path();
        if path.is_dir() {
            requests_in(&path, files);
        } else if path.extension().is_some_and(|extension| extension == "rq" || extension == "ru") {
            files.push(path);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn what_the_library_accepts_of_the_w3c_suites_is_accepted() {
    let mut files = Vec::new();
    requests_in(&shared("suites/w3c/sparql"), &mut files);
    let mut accepted = 0;
    for file in files {
        let text =
            format!("BASE <http://example.org/> {}", std::fs::read_to_string(&file).expect("text"));
        let database = Database::new(Options::new().ruleset(RuleSet::None)).expect("a database");
        let error = if SparqlParser::new().parse_query(&text).is_ok() {
            database.snapshot().query(&text).err()
        } else if SparqlParser::new().parse_update(&text).is_ok() {
            database.update(&text).err()
        } else {
            continue;
        };
        let error = error.map(|error| error.to_string()).unwrap_or_default();
        assert!(!error.contains("bad SPARQL"), "{}: {error}", file.display());
        accepted += 1;
    }
    assert!(accepted > 700, "{accepted}");
}
