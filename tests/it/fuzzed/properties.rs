//! What must hold of any input to the parsers that Ponens has of its own. The targets in `fuzz/`
//! and the tests beside this file both run these.
//!
//! Most inputs are malformed, and little can be checked of those. So each property returns whether
//! its input was accepted, and the tests demand that enough are.

use oxrdf::{GraphName, Quad, Term};
use ponens::{Database, ErrorKind, Format, GraphMode, Options, RuleSet, Snapshot, Strategy};
use std::collections::BTreeSet;
use std::time::Duration;

fn options() -> Options {
    let limits = Options::new().threads(1).max_facts(500).timeout(Duration::from_secs(2));
    limits.ruleset(RuleSet::None).graphs(GraphMode::Separate)
}

fn loaded(text: &str, format: Format, options: Options) -> Result<Database, ponens::Error> {
    let database = Database::new(options)?;
    database.insert(database.parse(text.as_bytes(), format, None)?)?;
    Ok(database)
}

#[track_caller]
fn all(snapshot: Snapshot, context: &str) -> BTreeSet<[String; 3]> {
    match snapshot.triples(None, None, None) {
        Ok(triples) => BTreeSet::from_iter(triples),
        Err(error) => panic!("{error}: {context}"),
    }
}

const DATA: &str =
    "PREFIX : <http://example.org/> :a :link :b, :c ; a :Node ; :n 1 . :b :link :a ; :n 2.5, 'x' .";

/// Rules are refused, or give the same triples under every strategy and can be taken out again.
pub fn rules(text: &str) -> bool {
    let database = loaded(DATA, Format::Turtle, options()).expect("valid Turtle");
    let before = all(database.snapshot(), text);
    let outcome = database.put_rules("fuzzed", text);
    match &outcome {
        Ok(_) => {
            check_strategies(text, &all(database.snapshot(), text));
            database.delete_rules("fuzzed").expect("the document is there");
        }
        Err(error)
            if error.kind() == ErrorKind::Interrupted
                || error.to_string().contains("--max-facts") =>
        {
            check_may_run_away(text, error);
        }
        Err(error) => {
            let causes = [ErrorKind::BadInput, ErrorKind::BadRules, ErrorKind::TooLarge];
            assert!(causes.contains(&error.kind()), "{error}: {text}");
        }
    }
    assert_eq!(all(database.snapshot(), text), before, "{text}");
    outcome.is_ok()
}

/// Only rules that invent terms can derive without end. Others must end, given room for every fact over their terms.
fn check_may_run_away(rules: &str, error: &ponens::Error) {
    let uppercase = rules.to_uppercase();
    if uppercase.contains("BIND") || uppercase.contains("SKOLEM") {
        return;
    }
    let roomy = options().max_facts(1_000_000).timeout(Duration::from_secs(300));
    let database = loaded(DATA, Format::Turtle, roomy).expect("valid Turtle");
    assert!(database.put_rules("fuzzed", rules).is_ok(), "{error}: {rules}");
}

/// The strategies derive helper facts too, so they get far wider limits than the closure kept to. Then
/// no error has an excuse.
fn check_strategies(rules: &str, closure: &BTreeSet<[String; 3]>) {
    let roomy = options().max_facts(1_000_000).timeout(Duration::from_secs(300));
    let database = loaded(DATA, Format::Turtle, roomy).expect("valid Turtle");
    database.put_rules("fuzzed", rules).expect("they were accepted under tighter limits");
    for strategy in [Strategy::Magic, Strategy::Tabling] {
        let context = format!("{strategy:?}: {rules}");
        let found = all(database.snapshot().with_strategy(strategy), &context);
        assert_eq!(&found, closure, "{context}");
    }
}

/// A SPARQL request is answered, or refused with a place. An update that is refused changes nothing.
pub fn sparql(text: &str) -> bool {
    let database = loaded(DATA, Format::Turtle, options()).expect("valid Turtle");
    let before = all(database.snapshot(), text);
    let errors = [database.snapshot().query(text).err(), database.update(text).err()];
    for error in errors.iter().flatten() {
        let is_of_syntax = error.to_string().starts_with("bad SPARQL");
        assert!(!is_of_syntax || error.position().is_some(), "{error}: {text}");
    }
    assert!(errors.iter().any(Option::is_some), "both a query and an update: {text}");

    if errors[1].is_some() {
        assert_eq!(all(database.snapshot(), text), before, "{text}");
    }
    errors.iter().any(Option::is_none)
}

/// A pattern accepts every term that Turtle does, and reads the same term from it.
pub fn terms(text: &str) -> bool {
    let prefixes = "PREFIX : <http://example.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";
    let turtle = format!("{prefixes} :s :p {text}\n.");
    let written = loaded(&turtle, Format::Turtle, options()).ok();
    let is_one = written.as_ref().is_some_and(|database| database.snapshot().asserted() == 1);
    let database =
        written.unwrap_or_else(|| loaded(prefixes, Format::Turtle, options()).expect("Turtle"));
    // Blank nodes get new labels, and in Turtle a term may be followed by more.
    let is_term = !text.trim_start().starts_with('_') && !text.contains(['#', ';', ',']);
    match database.snapshot().triples(None, None, Some(text)) {
        Ok(found) => {
            assert!(found.len() == 1 || !(is_one && is_term), "{text}");
            is_one && is_term
        }
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::BadInput, "{error}: {text}");
            assert!(!(is_term && is_lone_object(text, &turtle)), "{error}: {text}");
            false
        }
    }
}

/// Whether the library parser reads one triple from `turtle`, and `text` is no more than its object.
fn is_lone_object(text: &str, turtle: &str) -> bool {
    let triples: Vec<_> = oxttl::TurtleParser::new().for_slice(turtle).collect();
    let is_abbreviation = text.trim_start().starts_with(['[', '(']);
    let has_directive = text.contains("@prefix") || text.contains("@base");
    // Patterns share their lexer with rules, where `:-` ends a name.
    let has_arrow = text.contains(":-");
    matches!(triples[..], [Ok(_)]) && !is_abbreviation && !has_directive && !has_arrow
}

/// The size of the chunks that are parsed apart.
const CHUNK: usize = 256 << 10;

/// The scanner and the cutting into chunks accept what the library parser does, and read the same.
/// The first character chooses the format.
pub fn scanner(text: &str) -> bool {
    let choice = text.bytes().next().unwrap_or(0) % 4;
    let format = [Format::NTriples, Format::NQuads, Format::Turtle, Format::TriG][choice as usize];
    // A comment keeps the start from looking like another encoding, and puts a cut into terse text.
    let padding = if choice < 2 { 8 } else { CHUNK.saturating_sub(text.len() * 2 / 3) };
    let body: String = text.chars().skip(1).collect();
    let text = format!("{}\n{body}", "#".repeat(padding));
    let quad = |triple: oxrdf::Triple| triple.in_graph(GraphName::DefaultGraph);
    let expected: Result<Vec<Quad>, _> = match format {
        Format::NTriples => {
            oxttl::NTriplesParser::new().for_slice(&body).map(|t| t.map(quad)).collect()
        }
        Format::NQuads => oxttl::NQuadsParser::new().for_slice(&body).collect(),
        Format::Turtle => {
            oxttl::TurtleParser::new().for_slice(&body).map(|t| t.map(quad)).collect()
        }
        _ => oxttl::TriGParser::new().for_slice(&body).collect(),
    };
    match (loaded(&text, format, options()), expected) {
        (Ok(database), Ok(quads)) => {
            let query = "SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }";
            let found =
                database.snapshot().query(query).expect("a valid query").rows.into_iter().map(
                    |row| {
                        row.iter().flatten().map(|term| term.parse().expect("N-Triples")).collect()
                    },
                );
            let expected =
                quads.into_iter().map(|Quad { subject, predicate, object, graph_name }| {
                    let graph = graph_name.to_string().parse().ok();
                    [subject.into(), predicate.into(), object].into_iter().chain(graph).collect()
                });
            assert_eq!(without_labels(found), without_labels(expected), "{format:?}: {body}");
            true
        }
        (Err(error), Err(_)) => {
            assert_eq!(error.kind(), ErrorKind::BadInput, "{format:?}: {body}\n{error}");
            false
        }
        (ours, theirs) => {
            panic!("{format:?}: {body}\nours: {:?}\ntheirs: {:?}", ours.err(), theirs.err())
        }
    }
}

/// The distinct statements with all blank nodes spelled alike, and how many of those there are.
fn without_labels(statements: impl Iterator<Item = Vec<Term>>) -> (Vec<Vec<String>>, usize) {
    let statements: std::collections::HashSet<Vec<Term>> = statements.collect();
    let blanks = statements.iter().flatten().filter(|term| term.is_blank_node());
    let spell = |term: &Term| if term.is_blank_node() { "_".into() } else { term.to_string() };
    let mut spelled: Vec<_> =
        statements.iter().map(|terms| terms.iter().map(spell).collect()).collect();
    spelled.sort();
    (spelled, blanks.map(Term::to_string).collect::<BTreeSet<_>>().len())
}

fn summed(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()
}

/// A data folder is refused and left as it was, or opens and has a backup that opens the same. The first
/// byte says whether the others are a log's tail, a record in a log, or that of a backup. The log has
/// format 1 if the others are odd in number.
pub fn log(bytes: &[u8]) -> bool {
    let Some((choice, bytes)) = bytes.split_first() else { return false };
    let header = |kind: u8| summed(&[b"ponens\n", &[kind][..], &1u32.to_le_bytes()].concat());
    let log_start = if bytes.len() % 2 == 1 {
        header(b'L')
    } else {
        [summed(b"ponens\nL\x02\0\0\0"), summed(&[29, 0, 0, 0, 0, 0, 0, 0, 0])].concat()
    };
    let frame = [summed(&(bytes.len() as u64).to_le_bytes()), summed(bytes)].concat();
    let folder = tempfile::tempdir().expect("a folder");
    let (name, file) = match choice % 3 {
        0 => ("log-00000000000000000000", [log_start, bytes.into()].concat()),
        1 => ("log-00000000000000000000", [log_start, frame].concat()),
        _ => ("checkpoint", [header(b'B'), frame].concat()),
    };
    if name != "checkpoint" {
        Database::open(folder.path(), options()).expect("a new folder");
    }
    let path = folder.path().join(name);
    std::fs::write(&path, &file).expect("room");
    let database = match Database::open(folder.path(), options()) {
        Ok(database) => database,
        Err(error) => {
            let is_about_rules = error.to_string().contains("the stored rules");
            assert!(error.kind() == ErrorKind::Io || is_about_rules, "{error}");
            assert_eq!(std::fs::read(&path).expect("the file is there"), file, "{error}");
            return false;
        }
    };
    let copy = tempfile::tempdir().expect("a folder");
    let backup = std::fs::File::create(copy.path().join("checkpoint")).expect("room");
    database.snapshot().backup(backup).expect("room");
    let restored = Database::open(copy.path(), options()).expect("a backup opens");
    assert_eq!(all(restored.snapshot(), "the backup"), all(database.snapshot(), "the folder"));
    true
}
