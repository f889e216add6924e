//! The SPARQL parser: what it reads, what it refuses, and how it says so.

use ponens::{Database, Error, ErrorKind, Options, RuleSet};

const PREFIX: &str = "PREFIX : <urn:x:> ";

fn database(data: &str) -> Database {
    let database = Database::new(Options::new().ruleset(RuleSet::None)).expect("a database");
    database.update(&format!("{PREFIX} INSERT DATA {{ {data} }}")).expect("valid data");
    database
}

/// The rows, sorted, with short terms.
#[track_caller]
fn rows(database: &Database, query: &str) -> Vec<String> {
    let answers = match database.snapshot().query(&format!("{PREFIX}{query}")) {
        Ok(answers) => answers,
        Err(error) => panic!("{query}: {error}"),
    };
    let short = |term: &Option<String>| {
        let term = term.as_deref().unwrap_or("-").split("^^").next().unwrap_or_default();
        term.replace("<urn:x", "").replace(['"', '>'], "")
    };
    let row = |row: &Vec<Option<String>>| row.iter().map(short).collect::<Vec<_>>().join(" ");
    let mut rows: Vec<String> = answers.rows.iter().map(row).collect();
    rows.extend(answers.boolean.map(|value| value.to_string()));
    rows.sort();
    rows
}

#[track_caller]
fn update(database: &Database, update: &str) {
    if let Err(error) = database.update(&format!("{PREFIX}{update}")) {
        panic!("{update}: {error}");
    }
}

#[test]
fn a_name_that_starts_like_a_keyword_is_a_name() {
    for keyword in ["graph", "Graph", "silent", "default", "named", "to", "all"] {
        let database = database(&format!(
            "GRAPH <urn:{keyword}:a> {{ :s :p 1 }} GRAPH :a {{ :s :p 2 }} GRAPH :b {{ :s :p 3 }}"
        ));
        let copy = format!("COPY {keyword}:a TO {keyword}:b");
        let error = database.update(&format!("{PREFIX}{copy}")).expect_err("an undeclared prefix");
        assert!(error.to_string().contains(&format!("prefix {keyword}: is not")), "{error}");
        update(&database, &format!("PREFIX {keyword}: <urn:{keyword}:> {copy}"));
        assert_eq!(
            rows(&database, &format!("SELECT ?o {{ GRAPH <urn:{keyword}:b> {{ ?s ?p ?o }} }}")),
            ["1"]
        );
        assert_eq!(rows(&database, "SELECT ?o { GRAPH :b { ?s ?p ?o } }"), ["3"]);
    }
    let database = database(":s :p :o GRAPH :g { :s :p :o }");
    for text in [
        "DROP graph:g",
        "DELETE { GRAPH ?g { ?s ?p ?o } } USING named:g WHERE { GRAPH ?g { ?s ?p ?o } }",
    ] {
        let error = database.update(&format!("{PREFIX}{text}")).expect_err("an undeclared prefix");
        assert!(
            error.to_string().contains(":g") || error.to_string().contains("not declared"),
            "{error}"
        );
    }
    for prefix in [
        "filter", "a", "true", "optional", "values", "bind", "select", "from", "not", "str",
        "undef", "a.b",
    ] {
        let query = format!(
            "PREFIX {prefix}: <urn:x:> SELECT ?o {{ {prefix}:s {prefix}:p ?o, {prefix}:o \
             VALUES ?o {{ {prefix}:o }} FILTER(?o = {prefix}:o) }}"
        );
        assert_eq!(rows(&database, &query), [":o"]);
    }
}

#[test]
fn a_sign_belongs_to_its_number() {
    let database = database(":c :p 5 . :d :p +5 . :e :p -5, +.5");
    assert_eq!(rows(&database, "SELECT ?s { ?s :p+ 5 }"), [":c"]);
    assert_eq!(rows(&database, "SELECT ?s { ?s :p +.5 }"), [":e"]);
    assert_eq!(rows(&database, "SELECT ?s { ?s :p ?o FILTER sameTerm(?o, +5) }"), [":d"]);
    assert_eq!(
        rows(&database, "SELECT (7 -2 -1 AS ?a) (2*-3 +1 AS ?b) (8/2/2 AS ?c) {}"),
        ["4 -5 2"]
    );
    update(&database, "DELETE { ?s ?q ?o } WHERE { ?s :p +5; ?q ?o }");
    assert_eq!(rows(&database, "SELECT DISTINCT ?s { ?s ?p ?o }"), [":c", ":e"]);
}

#[test]
fn valid_requests_are_answered() {
    let database = database(":a :p 1, 2 . :b :p 3 . :b.c.d:-e :q :a");
    for (query, expected) in [
        ("SELECT (COUNT(?o) AS ?n) (?n * 2 AS ?twice) { ?s :p ?o }", &["3 6"][..]),
        ("SELECT ?k (SUM(?o) AS ?n) { ?s :p ?o } GROUP BY (?s AS ?k)", &[":a 3", ":b 3"]),
        ("SELECT ?s { ?s :p ?o } GROUP BY (?s AS ?k)", &[":a", ":b"]),
        ("SELECT (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY (?s AS ?o)", &["1", "2"]),
        ("SELECT ?o (SUM(?o) AS ?n) { ?s :p ?o } GROUP BY (?o > 1 AS ?o)", &["false 1", "true 5"]),
        ("SELECT * { { SELECT ?o { :b :p ?o } GROUP BY (?o + 1 AS ?o) } }", &["4"]),
        ("SELECT ?s ?s { ?s :p 3 }", &[":b"]),
        ("SELECT ?\u{10000} { :b.c.d:-e :q ?\u{10000}. }", &[":a"]),
        ("ASK { ?s :p ?o } GROUP BY ?s HAVING (COUNT(*) > 2)", &["false"]),
        ("CONSTRUCT { ?s a :Many } { ?s :p ?o } GROUP BY ?s HAVING (COUNT(*) > 1) LIMIT 0", &[]),
        ("SELECT ?o { _:x :p ?o FILTER NOT EXISTS { ?o ?p ?z } _:x :p 3 }", &["3"]),
        ("SELECT ?o { :b !() ?o } LIMIT 99999999999999999999999", &["3"]),
        ("SELECT (!!TRUE AS ?t) (SQRT(16) = 4 AS ?r) (MOD(7, 4) AS ?m) {}", &["true true 3"]),
        ("SELECT (xsd:int('7') AS ?n) {}", &["7"]),
        ("DESCRIBE :b WHERE { :none :p ?o }", &[":b :p 3"]),
        ("DESCRIBE :b ?s WHERE { ?s :p 9 }", &[":b :p 3"]),
        ("DESCRIBE * { ?s :p 3 }", &[":b :p 3"]),
    ] {
        assert_eq!(rows(&database, query), expected, "{query}");
    }
    update(&database, "CLEAR ALL; PREFIX e: <urn:x:e> BASE <urn:x:/> INSERT DATA { e:a e:p <o> };");
    assert_eq!(rows(&database, "SELECT * { ?s ?p ?o }"), [":ea :ep :/o"]);
}

/// The first release answered these, though the grammar has no place for them.
#[test]
fn tokens_may_touch_where_only_one_reading_is_valid() {
    let database = database(":a a:C; :p 1 :b :p true.:c :p 2");
    for (query, expected) in [
        ("SELECTDISTINCT?s{?s a:C}ORDERBYDESC(?s)LIMIT10OFFSET0", ":a"),
        ("PREFIX:<urn:x:>SELECT?s{?s:p?o FILTERisNumeric(?o)FILTERNOTEXISTS{?s a[]}}", ":c"),
        ("SELECT ?s { ?s :p ?o FILTER(1<?o&&3>?o) }", ":c"),
    ] {
        assert_eq!(rows(&database, query), [expected], "{query}");
    }
}

#[test]
fn only_a_query_may_use_the_known_prefixes() {
    let database = database("");
    let turtle = "@prefix zoo: <urn:x:> . zoo:tom a zoo:Cat .";
    let document = database.parse(turtle.as_bytes(), ponens::Format::Turtle, None);
    database.insert(document.expect("Turtle")).expect("a write");
    assert_eq!(rows(&database, "SELECT ?s { ?s rdf:type zoo:Cat }"), [":tom"]);
    assert_eq!(rows(&database, "PREFIX zoo: <urn:y:> ASK { ?s a zoo:Cat }"), ["false"]);
    let error = database.update("DELETE WHERE { ?s a zoo:Cat }").expect_err("no declaration");
    assert!(error.to_string().contains("zoo:"), "{error}");
}

/// `§` marks the place that the error must point to.
#[track_caller]
fn assert_refused(marked: &str, cause: &str, run: impl Fn(&str) -> Option<Error>) {
    let text = format!("{PREFIX}\n{}", marked.replace('§', ""));
    let Some(error) = run(&text) else { panic!("{marked} was accepted") };
    let column = marked.chars().position(|c| c == '§').expect("a mark") as u64 + 1;
    assert!(error.to_string().contains(cause), "{marked}: {error}");
    assert_eq!(
        (error.kind(), error.position()),
        (ErrorKind::BadInput, Some((2, column))),
        "{error}"
    );
}

#[test]
fn an_error_names_its_cause_and_its_token() {
    let database = database("");
    for (query, cause) in [
        ("ASK { FILTER(§CONTAINZ(?o, 1)) }", "no function CONTAINZ; did you mean CONTAINS?"),
        ("ASK { FILTER §regx(?o, 1) }", "did you mean REGEX?"),
        ("SELECT (§CONUT(?o) AS ?n) {}", "did you mean COUNT?"),
        ("ASK { FILTER(§strlen(?a, ?b)) }", "STRLEN takes 1 argument, not 2"),
        ("ASK { FILTER(§SUBSTR(?a)) }", "SUBSTR takes 2 or 3 arguments, not 1"),
        ("ASK { ?s §foaf:name ?o }", "the prefix foaf: is not declared"),
        ("ASK { ?s §a:name ?o }", "the prefix a: is not declared"),
        ("ASK { ?s :p §'\\uD83D\\uDE00' }", "no surrogates"),
        ("SELECT * {} ORDER BY ?a§, ?b", "no commas"),
        ("SELECT (:f(§DISTINCT ?o) AS ?n) {}", "only in an aggregate"),
        ("ASK { ?s §abc:name ?o }", "the prefix abc: is not declared"),
        ("ASK { ?s :p ?o §?s :q ?o }", "a dot (`.`) after this triple"),
        ("ASK { ?s :p §'open }", "the string \"'open }\" has no closing quote"),
        ("ASK { ?s :p §<urn:open }", "no closing `>`"),
        ("ASK { ?s :p §'a\\d' }", "bad escape \\d"),
        ("ASK { ?s :p ?o §", "the closing `}`"),
        ("ASK { ?s §}", "expected a predicate"),
        ("ASK { §OPTINAL { ?s :p ?o } }", "did you mean OPTIONAL?"),
        ("§SELCT * {}", "did you mean SELECT?"),
        ("SELECT §?s (COUNT(?o) AS ?n) { ?s :p ?o }", "?s is not grouped"),
        ("SELECT §(?o + 1 AS ?n) { ?s :p ?o } GROUP BY ?s", "?o is not grouped"),
        ("SELECT §* { ?s :p ?o } GROUP BY ?s", "SELECT * cannot"),
        ("SELECT §(1 AS ?s) { ?s :p ?o }", "?s is in use already"),
        ("SELECT §COUNT(?s) {}", "(COUNT(…) AS ?name)"),
        ("SELECT ?a§, ?b {}", "no commas"),
        ("SELECT * { ?s :p ?o BIND(1 AS §?o) }", "?o is bound already"),
        ("SELECT * { FILTER(§COUNT(?o) > 1) }", "COUNT can stand only in"),
        ("SELECT * { FILTER(1 < ?o §< 3) }", "comparisons do not chain"),
        ("SELECT * {} ORDER BY ?o §DESC", "ORDER BY DESC(?x)"),
        ("SELECT * {} LIMIT 1 §ORDER BY ?o", "in that order"),
        ("SELECT * { VALUES (?a ?b) { §(1) } }", "1 values for 2 variables"),
        ("SELECT * { _:b :p 1 { §_:b :p 2 } }", "_:b is also used in another group"),
        ("§@prefix a: <urn:a> . ASK {}", "no `@`"),
    ] {
        assert_refused(query, cause, |text| database.snapshot().query(text).err());
    }
    for (update, cause) in [
        ("INSERT DATA { :a :p §?o }", "?o is a variable"),
        ("INSERT DATA { §1 :p :o }", "a literal cannot be a subject"),
        ("INSERT DATA { :a :p 1 §:q 2 }", "a dot (`.`)"),
        ("INSERT { :a :p 1 }§", "WHERE (or DATA"),
        ("DELETE WHERE { :a :p §[] }", "no blank nodes"),
        ("DELETE WHERE { :a §:p/:q ?o }", "property path"),
        ("CLEAR ALL §CLEAR ALL", "`;` before the next operation"),
        ("DROP §:g", "GRAPH and an IRI"),
    ] {
        assert_refused(update, cause, |text| database.update(text).err());
    }
}

#[test]
fn a_query_that_cannot_mean_what_it_says_gets_a_warning() {
    let server = crate::support::Server::start(&[]);
    let warnings = |query: &str| {
        let headers = [("content-type", "application/sparql-query")];
        let reply = server.send("POST", "/sparql", &headers, format!("{PREFIX}{query}"));
        format!("{:?}", Vec::from_iter(reply.ok().headers.get_all("ponens-warning")))
    };
    for (query, kind, subject) in [
        ("SELECT (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY ?s HAVING (?n > 1)", "early-alias", "?n"),
        ("SELECT ?nmae { ?s :p ?name }", "unbound-variable", "?nmae"),
        ("SELECT * { ?s :p ?o { ?s :q ?v FILTER(?v > ?o) } }", "unbound-variable", "?o"),
        ("SELECT ?s { ?s :p ?o } GROUP BY ?s ORDER BY ?o", "unbound-variable", "?o"),
        ("CONSTRUCT { ?s :q ?x } { ?s :p ?o }", "unbound-variable", "?x"),
        ("ASK { FILTER REGEX('a', '(') }", "bad-call", "REGEX"),
        ("ASK { FILTER REGEX('a', 'a', 'g') }", "bad-call", "REGEX"),
        ("SELECT (REPLACE('a', '^b*', '') AS ?r) {}", "bad-call", "empty string"),
        ("SELECT (REPLACE('a', 'a', '$') AS ?r) {}", "bad-call", "REPLACE"),
        ("ASK { ?s a:C }", "split-name", "a:"),
        ("SELECT ?s { ?s :p ?o FILTER(COUNT(*) > 1) } GROUP BY ?s", "bad-call", "COUNT"),
        ("ASK { FILTER(:f(1)) }", "unknown-function", "<urn:x:f>"),
        ("ASK { FILTER(xsd:integer(1, 2)) }", "bad-call", "1 argument, not 2"),
    ] {
        let found = warnings(query);
        assert!(found.contains(kind) && found.contains(subject), "{query}: {found}");
    }
    let sound = "SELECT ?s (MAX(?v) AS ?m) { ?s :p ?o OPTIONAL { ?s :q ?v FILTER(?v > ?o) } \
                 FILTER EXISTS { FILTER(?o) } } GROUP BY ?s HAVING (MAX(?v) > 1) ORDER BY ?m";
    assert_eq!(warnings(sound), "[]");
}

#[test]
fn the_deepest_and_longest_requests_fit_a_small_stack() {
    let nested =
        |open: &str, inner: &str, close: &str| open.repeat(498) + inner + &close.repeat(498);
    let queries = [
        format!("ASK {}", nested("{", "", "}")),
        format!("ASK {{ {} }}", nested("OPTIONAL {", "", "}")),
        format!("ASK {{ {} }}", nested("SELECT * {", "?s ?p ?o", "}")),
        format!("ASK {{ {} }}", nested("FILTER EXISTS {", "", "}")),
        format!("ASK {{ ?s {} ?o }}", nested("(^", ":p", ")*")),
        format!("ASK {{ ?s :p {} }}", nested("[ :p ", "1", "]")),
        format!("ASK {{ FILTER({}) }}", nested("1||1&&1=1+1*-STRLEN(", "1", ")")),
        format!("ASK {{ FILTER(1{}) }}", "+1".repeat(4990)),
        format!("ASK {{ FILTER(1{}{}) }}", "-1".repeat(4000), "0".repeat(100_000)),
        format!("ASK {{ FILTER({}1) }}", "!".repeat(4990)),
        format!("ASK {{ FILTER(1{}) }}", "||1".repeat(100_000)),
        format!("ASK {{ ?s :p{} ?o }}", "|:p".repeat(2490)),
        format!("ASK {{ {} }}", "OPTIONAL {}".repeat(4990)),
        format!("ASK {{ VALUES ?x {{ {} }} }}", "true-1".repeat(100_000)),
    ];
    let too_tall = format!("ASK {{ FILTER({}) }}", nested("(", "1", &("+1".repeat(100) + ")")));
    let expanding = format!(
        "PREFIX : <urn:{}> ASK {{ VALUES ?x {{ {} }} }}",
        "x".repeat(200_000),
        ": ".repeat(20_000)
    );
    let work = move || {
        let database = database(":a :p :a");
        for query in queries {
            assert_eq!(rows(&database, &query).len(), 1);
        }
        let error = database.snapshot().query(&too_tall).expect_err("too tall");
        assert!(error.to_string().contains("at most 5000"), "{error}");
        let error = database.snapshot().query(&expanding).expect_err("too large");
        assert_eq!(error.kind(), ErrorKind::TooLarge, "{error}");
    };
    let thread = std::thread::Builder::new().stack_size(512 << 10).spawn(work);
    thread.expect("a thread").join().expect("no failure");
}
