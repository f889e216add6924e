//! The awkward requests.

use crate::server::Request;

const TIME: &[&str] = &["--timeout"];
/// A slow machine may run out of time before it has filled the memory.
const MEMORY: &[&str] = &["--max-query-memory", "--timeout"];
const FACTS: &[&str] = &["--max-facts", "--timeout"];
const EXPANSION: &[&str] = &["the limit on expansion"];

const PREFIX: &str = "PREFIX : <urn:x:>\n";

/// 64 million solutions, over `numbers`.
const PRODUCT: &str = "?a :p ?x . ?b :p ?y . ?c :p ?z";

pub enum Ending {
    /// With an error that has one of these texts.
    Refused(&'static [&'static str]),
    /// The reply had begun, so all that the server can do is to break it off.
    Cut,
}

pub struct Case {
    pub name: String,
    pub flags: &'static [&'static str],
    pub before: Vec<Request>,
    pub request: Request,
    pub ending: Ending,
}

impl Case {
    fn new(name: &str, request: Request, limits: &'static [&'static str]) -> Self {
        let ending = Ending::Refused(limits);
        Self { name: name.into(), flags: &[], before: vec![numbers()], request, ending }
    }
}

fn post(path: &str, media_type: &'static str, body: impl Into<Vec<u8>>) -> Request {
    Request { method: "POST", path: path.into(), media_type, body: body.into() }
}

pub fn query(text: &str) -> Request {
    post("/sparql", "application/sparql-query", [PREFIX, text].concat())
}

pub fn update(text: &str) -> Request {
    post("/sparql", "application/sparql-update", [PREFIX, text].concat())
}

fn rules(text: &str) -> Request {
    Request { method: "PUT", ..post("/rules/awkward", "text/plain", [PREFIX, text].concat()) }
}

fn repeat(times: usize, part: impl Fn(usize) -> String) -> String {
    (0..times).map(part).collect()
}

/// A ring of 400 nodes with a number each, a short string, and two long ones that differ at their ends.
fn numbers() -> Request {
    let ring = repeat(400, |n| format!(":n{n} :p {n} ; :next :n{} .\n", (n + 1) % 400));
    let long = "a".repeat(1 << 20);
    let strings = format!(":s :text 'a' ; :long '{long}' ; :twin '{long}b', '{long}c' .");
    post("/data", "text/turtle", [PREFIX, &ring, &strings].concat())
}

pub fn all() -> Vec<Case> {
    [
        slow_queries(),
        large_queries(),
        updates(),
        endless_rules(),
        long_namespaces(),
        json_contexts(),
        forms(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn slow_queries() -> Vec<Case> {
    let count = |name: &str, rest: &str| {
        let text = format!("SELECT (COUNT(*) AS ?n) {{ :s :long ?long . {PRODUCT} {rest} }}");
        Case::new(name, query(&text), TIME)
    };
    let each_row = "IF(?x + ?y + ?z < 0, '', ?long)";
    let nothing = "IF(?x + ?y + ?z < 0, 'a', '')";
    let endless_path = [":next*"; 8].join("/");
    let reply = query(&format!("SELECT ?long {{ :s :long ?long . {PRODUCT} }}"));
    vec![
        count("hashes in a filter", &format!("FILTER(SHA512({each_row}) = '')")),
        count("hashes in a bind", &format!("BIND(MD5({each_row}) AS ?hash)")),
        count("hashes in exists", &format!("FILTER EXISTS {{ FILTER(SHA1({each_row}) = '') }}")),
        count("case of a long string", &format!("FILTER(UCASE({each_row}) = '')")),
        count("search in a long string", &format!("FILTER(CONTAINS({each_row}, 'ab'))")),
        count("the same long term", &format!("BIND(CONCAT(?long, {nothing}) AS ?same)")),
        count("long numbers", &format!("FILTER({} * (?x + ?y + ?z) / 7 < 0)", "9".repeat(9000))),
        count("path of many repeats", &format!(". ?a {endless_path} ?end")),
        Case::new(
            "maximum of long strings",
            query(
                "SELECT (MAX(?t) AS ?m) { :s :twin ?t . ?a :p ?x . ?b :p ?y . VALUES ?v { 1 2 } }",
            ),
            TIME,
        ),
        Case::new(
            "order by long strings",
            query(
                "SELECT ?x { :s :twin ?t . ?a :p ?x . ?b :p ?y FILTER(?y < 100) } ORDER BY ?t ?t ?y OFFSET 999999",
            ),
            TIME,
        ),
        Case { ending: Ending::Cut, ..Case::new("reply of long strings", reply, TIME) },
    ]
}

fn large_queries() -> Vec<Case> {
    let case = |name: &str, text: &str| Case::new(name, query(text), MEMORY);
    // No solution is sent, so that an error can be the reply.
    let unsent = |name: &str, inner: &str| case(name, &format!("{inner} OFFSET 999999999"));
    let doubling = |name: &str, double: &str| {
        let bind = |n| format!("BIND({} AS ?v{})", double.replace('@', &format!("?v{n}")), n + 1);
        case(name, &format!("ASK {{ :s :long ?v0 {} FILTER(?v40 = '') }}", repeat(40, bind)))
    };
    let unique = "STR(?x * 160000 + ?y * 400 + ?z)";
    let nested = format!("{}?long{}", "IF(UCASE(?long) = ".repeat(90), ", '', 'a')".repeat(90));
    let construct = query(&format!("CONSTRUCT {{ [] :q ?x, ?y, ?z }} {{ {PRODUCT} }}"));
    vec![
        case(
            "row of long strings",
            &format!(
                "SELECT * {{ :s :long ?long {} }}",
                repeat(300, |n| format!("BIND(?long AS ?v{n})"))
            ),
        ),
        case("many values", &format!("ASK {{ VALUES ?x {{ {} }} }}", "1 ".repeat(2 << 20))),
        case("long list", &format!("CONSTRUCT {{ :s :p ({}) }} {{}}", "[]".repeat(2 << 20))),
        doubling("doubling by concat", "CONCAT(@, @)"),
        doubling("doubling by replace", "REPLACE(@, '^a', @)"),
        case(
            "squaring by replace",
            "ASK { :s :long ?long FILTER(REPLACE(?long, 'a', ?long) = '') }",
        ),
        case(
            "many long arguments",
            &format!(
                "ASK {{ :s :long ?long FILTER(CONCAT({}'') = '') }}",
                "STR(?long), ".repeat(500)
            ),
        ),
        case("nested long operands", &format!("ASK {{ :s :long ?long FILTER({nested} = 'b') }}")),
        case("group_concat", "SELECT (GROUP_CONCAT(?long) AS ?all) { :s :long ?long . ?a :p ?x }"),
        case(
            "group_concat of a product",
            &format!("SELECT (GROUP_CONCAT(?x) AS ?all) {{ {PRODUCT} }}"),
        ),
        case(
            "count of distinct solutions",
            &format!("SELECT (COUNT(DISTINCT *) AS ?n) {{ {PRODUCT} }}"),
        ),
        case(
            "aggregate of made-up terms",
            &format!(
                "SELECT (MIN(CONCAT(?long, {unique})) AS ?m) {{ :s :long ?long . {PRODUCT} }}"
            ),
        ),
        case(
            "labels of blank nodes",
            &format!(
                "ASK {{ :s :long ?long . {PRODUCT} FILTER(BNODE(CONCAT(?long, {unique})) = 1) }}"
            ),
        ),
        unsent("group by", &format!("SELECT (SUM(?x) AS ?n) {{ {PRODUCT} }} GROUP BY ?a ?b ?c")),
        unsent("order by", &format!("SELECT * {{ {PRODUCT} }} ORDER BY ?z ?y")),
        unsent(
            "order by long numbers",
            &format!("SELECT * {{ VALUES ?v {{ {} }} {PRODUCT} }} ORDER BY ?v", "9".repeat(2000)),
        ),
        unsent("distinct", &format!("SELECT DISTINCT ?a ?b ?c {{ {PRODUCT} }}")),
        unsent(
            "subquery",
            &format!("SELECT * {{ ?a :next ?d {{ SELECT * {{ {PRODUCT} }} LIMIT 99999999 }} }}"),
        ),
        unsent("distinct paths", "SELECT DISTINCT * { ?a :next+ ?b . ?b :next* ?c }"),
        unsent("short made-up terms", &format!("SELECT * {{ {PRODUCT} BIND({unique} AS ?t) }}")),
        unsent(
            "long made-up terms",
            &format!(
                "SELECT * {{ :s :long ?long . {PRODUCT} BIND(CONCAT(?long, {unique}) AS ?t) }}"
            ),
        ),
        Case { ending: Ending::Cut, ..Case::new("construct", construct, MEMORY) },
    ]
}

fn updates() -> Vec<Case> {
    let case = |name: &str, text: &str| Case::new(name, update(text), MEMORY);
    let long_string =
        |n| format!("INSERT {{ :s :q ?t }} WHERE {{ :s :long ?l BIND(CONCAT(?l, '{n}') AS ?t) }};");
    vec![
        case("insert a product", &format!("INSERT {{ ?a ?b ?c }} WHERE {{ {PRODUCT} }}")),
        case("insert blank nodes", &format!("INSERT {{ [] :p ?x }} WHERE {{ {PRODUCT} }}")),
        case("delete a product", &format!("DELETE {{ ?a ?b ?c }} WHERE {{ {PRODUCT} }}")),
        case("insert in many operations", &repeat(500, long_string)),
    ]
}

fn endless_rules() -> Vec<Case> {
    let grow = |more: &str| {
        format!("[?s, :text, ?u] :- [?s, :text, ?t], BIND(CONCAT(?t, {more}) AS ?u) .")
    };
    let product = "[?a, :p, ?x], [?b, :p, ?y], [?c, :p, ?z]";
    let sum = "?x * 160000 + ?y * 400 + ?z";
    let programs = [
        ("lengthens", grow(&format!("'{}'", "a".repeat(50))), MEMORY),
        ("doubles", grow("?t"), MEMORY),
        (
            "hashes",
            format!(
                "[?a, :text, ?c] :- [:s, :long, ?l], {product}, FILTER(SHA512(IF({sum} < 0, '', ?l)) = '') ."
            ),
            TIME,
        ),
    ];
    let mut cases = Vec::new();
    for (name, program, limits) in programs {
        cases.push(Case::new(&format!("rule that {name}"), rules(&program), limits));
        for strategy in ["magic", "tabling"] {
            let path = format!("/sparql?strategy={strategy}");
            let ask = Request { path, ..query("SELECT (COUNT(*) AS ?n) { ?s :text ?t }") };
            cases.push(Case {
                flags: &["--reasoning", "on-demand"],
                before: vec![numbers(), rules(&program)],
                ..Case::new(&format!("rule that {name}, by {strategy}"), ask, limits)
            });
        }
    }
    let aggregate = |of: &str, on: &str| {
        rules(&format!("[:s, :q, ?n] :- AGGREGATE({product} {on} BIND {of} AS ?n) ."))
    };
    let unused = format!("[?a, :q, ?t] :- {product}, BIND(STR({sum}) AS ?t), [?t, :p, ?x] .");
    cases.extend([
        Case::new("rule that sums a product", aggregate("SUM(?x)", ""), MEMORY),
        Case::new("rule with many groups", aggregate("COUNT(*)", "ON ?a ?b ?c"), FACTS),
        Case::new("rule with unused terms", rules(&unused), FACTS),
        Case::new(
            "rule with many predicates",
            rules(&format!("[?a, ?b, ?c] :- {product} .")),
            FACTS,
        ),
    ]);
    #[cfg(feature = "cluster")]
    cases.push(Case {
        flags: &["--engine", "differential"],
        ..Case::new("rule that doubles, in the cluster", rules(&grow("?t")), MEMORY)
    });
    cases
}

fn long_iri() -> String {
    format!("http://example.org/{}/", "a".repeat(200_000))
}

fn long_namespaces() -> Vec<Case> {
    let long = long_iri();
    let uses = |part: &str| repeat(20_000, |n| part.replace('#', &n.to_string()));
    let (prefix, base) = (format!("PREFIX p: <{long}>\n"), format!("BASE <{long}>\n"));
    let (names, relatives) = (uses("p:s# p:p 1 .\n"), uses("<s#> <p> 1 .\n"));
    let mut cases = Vec::new();
    let mut add = |name: &str, request| cases.push(Case::new(name, request, EXPANSION));
    for (name, text) in [
        ("prefix", format!("{prefix}{names}")),
        ("base", format!("{base}{relatives}")),
        ("prefix in open brackets", format!("{prefix}p:s {}", uses("p:p# [ "))),
        ("prefixes of one base", format!("{base}{}", uses("PREFIX p#: <#>\n"))),
        ("bases of one base", format!("{base}{}", uses("BASE <#/>\n"))),
        ("subject", format!("<{long}> a {} 1 .", uses("#,"))),
    ] {
        add(&format!("turtle {name}"), post("/data", "text/turtle", text.clone()));
        add(&format!("lenient turtle {name}"), post("/data?lenient", "text/turtle", text));
    }
    add(
        "lenient turtle bad statements",
        post("/data?lenient", "text/turtle", format!("{prefix}{}", uses("bad# .\n"))),
    );
    add("trig prefix", post("/data", "application/trig", format!("{prefix}p:g {{ {names} }}")));
    add("trig base", post("/data", "application/trig", format!("{base}<g> {{ {relatives} }}")));
    let with_base = format!("/data?base={}", &long[..50_000]);
    add("n-triples base", post(&with_base, "application/n-triples", uses("<> <urn:p#> <> .\n")));

    let xml = |attribute: &str, content: String| {
        let rdf = "xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:x:'";
        post(
            "/data",
            "application/rdf+xml",
            format!("<rdf:RDF {rdf} {attribute}='{long}'>{content}</rdf:RDF>"),
        )
    };
    add("rdf/xml prefix", xml("xmlns:p", uses("<p:C#/>")));
    add("rdf/xml base", xml("xml:base", uses("<C rdf:about='#'/>")));
    add("rdf/xml attributes", xml("xmlns:p", format!("<C {}/>", uses("p:p#='' "))));
    add(
        "rdf/xml literal",
        xml("xmlns:p", format!("<C><p rdf:parseType='Literal'>{}</p></C>", uses("<p:e/>"))),
    );

    let json = |text: String| post("/data", "application/ld+json", text);
    let graph = |node: &str| format!(r#""@graph": [{} {{}}]"#, uses(node));
    let (prefixed, relative) = (graph(r#"{"p:p#n": 1},"#), graph(r#"{"@id": "s#n", "urn:p": 1},"#));
    add("json-ld prefix", json(format!(r#"{{"@context": {{"p": "{long}"}}, {prefixed}}}"#)));
    add(
        "json-ld late prefix",
        json(format!(r#"{{{prefixed}, "\u0040context": {{"p": "{long}"}}}}"#)),
    );
    add("json-ld base", json(format!(r#"{{"@context": {{"@base": "{long}"}}, {relative}}}"#)));
    add(
        "json-ld vocabulary",
        json(format!(r#"{{"@context": {{"@vocab": "{long}"}}, {}}}"#, graph(r#"{"p#n": 1},"#))),
    );
    add(
        "json-ld definitions",
        json(format!(r#"{{"@context": {{{} "p": "{long}"}}}}"#, uses(r#""t#n": "p:t#n","#))),
    );
    add("json-ld subject", json(format!(r#"{{"@id": "{long}", "urn:p": [{} 1]}}"#, uses("#,"))));
    add("json-ld predicate", json(format!(r#"{{"{long}": [{} 1]}}"#, uses("#,"))));

    add("rules prefix", rules(&format!("{prefix}{}", uses("[?x, p:p#, 1] :- [?x, :q, 1] .\n"))));
    add("rules base", rules(&format!("{base}{}", uses("[?x, <p#>, 1] :- [?x, :q, 1] .\n"))));
    add("sparql prefix", query(&format!("{prefix}ASK {{ VALUES ?x {{ {} }} }}", uses("p:s# "))));
    add("sparql base", query(&format!("{base}ASK {{ VALUES ?x {{ {} }} }}", uses("<s#> "))));
    add("sparql update prefix", update(&format!("{prefix}INSERT DATA {{ {names} }}")));
    let data = format!("INSERT DATA {{ <{}> a {} 1 }}", long.repeat(20), "1,".repeat(100_000));
    cases.push(Case::new("sparql update subject", update(&data), TIME));
    cases
}

fn json_contexts() -> Vec<Case> {
    let case = |name: &str, context: &str, rest: &str, limits| {
        let text = format!(r#"{{"@context": {{{context} "last": "urn:x:"}}, "last": [{rest} 1]}}"#);
        Case::new(name, post("/data", "application/ld+json", text), limits)
    };
    let chain = |more: &str| repeat(100_000, |n| format!(r#""t{n}": "t{}{more}","#, n + 1));
    let flat = repeat(10_000, |n| format!(r#""t{n}": "urn:x:{n}","#));
    let scoped = format!(r#"{flat} "s": {{"@id": "urn:s", "@context": {{}}}},"#);
    let nested = format!("{}1{},", r#"{"s":"#.repeat(900), "}".repeat(900));
    let too_long = &["longer than the limit of 100"];
    vec![
        case("json-ld chain of terms", &chain(""), "", too_long),
        case("json-ld chain of prefixes", &chain(":a/"), "", too_long),
        case(
            "json-ld copies of a context",
            &flat,
            &r#"{"@context": {}},"#.repeat(20_000),
            EXPANSION,
        ),
        case("json-ld nested copies of a context", &scoped, &nested, EXPANSION),
    ]
}

fn forms() -> Vec<Case> {
    let fields = post("/sparql", "application/x-www-form-urlencoded", "a&".repeat(4 << 20));
    let part =
        |text: &str| format!("--b\r\nContent-Disposition: form-data; name=f\r\n\r\n{text}\r\n");
    let form = |parts: String| post("/data", "multipart/form-data; boundary=b", parts + "--b--");
    // Each of these is within the limit.
    let expanding = |n| {
        part(&format!(
            "PREFIX p: <{}{n}>\n{}",
            &long_iri()[..20_000],
            repeat(400, |n| format!("p:{n} a 1 ."))
        ))
    };
    vec![
        Case::new("form of many fields", fields, &["the limit of"]),
        Case::new("form of many parts", form(part("[] a 1 .").repeat(200_000)), &["the limit of"]),
        Case::new("form of expanding parts", form(repeat(50, expanding)), EXPANSION),
    ]
}
