//! The fast path for plain queries: `SELECT` or `ASK` over a few triple patterns. For a point lookup
//! the library's parser, and translating its tree, cost more than all the rest. This parser declines
//! everything else, valid or not, for the library to decide, and a property test holds the two equal.

use crate::formats::plain_iri;
use crate::syntax::arg::{Arg, Var};
use crate::syntax::rule::{Atom, Body};
use crate::terms::Terms;
use crate::terms::vocabulary::RDF;
use smallvec::SmallVec;
use std::borrow::Cow;

const MOST_PATTERNS: usize = 16;

#[derive(Default)]
pub struct Plain<'a> {
    /// In the order of the text, so the selected ones come first.
    pub variables: SmallVec<[&'a str; 4]>,
    /// How many are selected; `None` for `ASK`.
    pub selected: Option<usize>,
    patterns: Vec<[PlainTerm<'a>; 3]>,
    pub is_distinct: bool,
    pub limit: Option<usize>,
}

#[derive(Clone)]
enum PlainTerm<'a> {
    Var(Var),
    Key(Cow<'a, str>),
}

impl Plain<'_> {
    pub fn body(&self, terms: &Terms) -> Body {
        let arg = |place: &PlainTerm<'_>| match place {
            PlainTerm::Var(var) => Arg::Var(*var),
            PlainTerm::Key(key) => Arg::Const(terms.intern(key)),
        };
        let atoms = self.patterns.iter().map(|[s, p, o]| Atom::triple(arg(s), arg(p), arg(o)));
        Body::of(atoms)
    }
}

struct PlainParser<'a> {
    /// Starts with a token.
    rest: &'a str,
    prefixes: SmallVec<[(&'a str, &'a str); 4]>,
    query: Plain<'a>,
}

pub fn parse(text: &str) -> Option<Plain<'_>> {
    let mut parser = PlainParser { rest: text, prefixes: SmallVec::new(), query: Plain::default() };
    parser.advance(0);
    while parser.keyword("PREFIX") {
        let (name, local) = parser.name()?;
        let key = parser.bracketed().filter(|_| local.is_empty())?;
        parser.prefixes.push((name, &key[..key.len() - 1]));
    }
    if parser.keyword("SELECT") {
        parser.select()?;
    } else {
        parser.keyword("ASK").then_some(())?;
        parser.group()?;
    }
    parser.rest.is_empty().then_some(parser.query)
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// Resolving against a base would take the dot segments out of a path.
fn is_absolute(token: &str) -> bool {
    // No early exit, so that the loop is vectorised.
    let has_dots = token
        .bytes()
        .zip(&token.as_bytes()[1..])
        .fold(false, |any, (byte, &next)| any | ((byte == b'/') | (byte == b':')) & (next == b'.'));
    !has_dots && plain_iri(token).is_some()
}

impl<'a> PlainParser<'a> {
    fn advance(&mut self, len: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(len);
        self.rest = &rest[rest.bytes().take_while(|&byte| is_space(byte)).count()..];
        token
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest.starts_with(symbol) && !self.advance(1).is_empty()
    }

    /// Where the letters, digits and underscores from `start` end.
    fn word_end(&self, start: usize) -> usize {
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        start + self.rest.bytes().skip(start).take_while(is_letter).count()
    }

    /// Takes a token, if nothing that could be more of it comes next.
    fn token(&mut self, len: usize) -> Option<&'a str> {
        let ends = match self.rest.as_bytes()[len..] {
            [b'.', next, ..] | [next, ..] => is_space(next) || b"{};,<".contains(&next),
            [] => true,
        };
        ends.then(|| self.advance(len))
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        self.rest.get(..keyword.len()).is_some_and(|word| word.eq_ignore_ascii_case(keyword))
            && self.token(keyword.len()).is_some()
    }

    fn variable(&mut self) -> Option<Var> {
        let len = self.rest.starts_with('?').then(|| self.word_end(1)).filter(|&len| len > 1)?;
        let (name, known) = (&self.token(len)?[1..], &mut self.query.variables);
        Some(known.iter().position(|other| *other == name).unwrap_or_else(|| {
            known.push(name);
            known.len() - 1
        }))
    }

    fn name(&mut self) -> Option<(&'a str, &'a str)> {
        let colon = self.word_end(0);
        let starts_well = self.rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == ':');
        (starts_well && self.rest[colon..].starts_with(':')).then_some(())?;
        self.token(self.word_end(colon + 1))?.split_once(':')
    }

    fn bracketed(&mut self) -> Option<&'a str> {
        let len = memchr::memchr(b'>', self.rest.as_bytes())? + 1;
        is_absolute(&self.rest[..len]).then(|| self.advance(len))
    }

    fn resource(&mut self) -> Option<PlainTerm<'a>> {
        match self.rest.bytes().next()? {
            b'?' => self.variable().map(PlainTerm::Var),
            b'<' => Some(PlainTerm::Key(self.bracketed()?.into())),
            _ => {
                let (prefix, local) = self.name()?;
                let start = self.prefixes.iter().rfind(|known| known.0 == prefix)?.1;
                let key = [start, local, ">"].concat();
                is_absolute(&key).then(|| PlainTerm::Key(key.into()))
            }
        }
    }

    fn object(&mut self) -> Option<PlainTerm<'a>> {
        let Some(text) = self.rest.strip_prefix('"') else { return self.resource() };
        let len = text.find(['"', '\\', '\n', '\r']).filter(|&len| text[len..].starts_with('"'))?;
        Some(PlainTerm::Key(self.token(len + 2)?.into()))
    }

    fn group(&mut self) -> Option<()> {
        self.keyword("WHERE");
        self.eat('{').then_some(())?;
        let mut subject = self.resource()?;
        while self.query.patterns.len() < MOST_PATTERNS {
            let predicate = if self.rest.starts_with("a ") && self.keyword("a") {
                PlainTerm::Key(["<", RDF, "type>"].concat().into())
            } else {
                self.resource()?
            };
            let object = self.object()?;
            let next = if self.eat(';') {
                Some(subject.clone())
            } else if self.eat('.') && !self.rest.starts_with('}') {
                Some(self.resource()?)
            } else {
                None
            };
            self.query.patterns.push([subject, predicate, object]);
            let Some(next) = next else { return self.eat('}').then_some(()) };
            subject = next;
        }
        None
    }

    fn select(&mut self) -> Option<()> {
        self.query.is_distinct = self.keyword("DISTINCT");
        let (is_star, mut listed) = (self.eat('*'), 0);
        while !is_star && (listed == 0 || self.rest.starts_with('?')) {
            (self.variable()? == listed && listed < 3 * MOST_PATTERNS).then_some(())?;
            listed += 1;
        }
        self.group()?;
        self.query.selected = Some(if is_star { self.query.variables.len() } else { listed });
        if self.keyword("LIMIT") {
            self.query.limit = Some(self.token(self.word_end(0))?.parse().ok()?);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terms::key::Parts;
    use oxrdf::Variable;
    use spargebra::Query;
    use spargebra::algebra::GraphPattern;
    use spargebra::term::{TermPattern, TriplePattern};

    /// The library's tree for the same query. It sorts the variables of `*` by name.
    fn tree(query: &Plain<'_>, is_star: bool) -> GraphPattern {
        let term = |place: &PlainTerm<'_>| match place {
            PlainTerm::Var(var) => {
                TermPattern::from(Variable::new_unchecked(query.variables[*var]))
            }
            PlainTerm::Key(key) => Parts::of(key).to_term().into_owned().into(),
        };
        let patterns = query.patterns.iter().map(|[s, p, o]| {
            let predicate = match term(p) {
                TermPattern::Variable(variable) => variable.into(),
                TermPattern::NamedNode(iri) => iri.into(),
                other => panic!("{other} is a predicate"),
            };
            TriplePattern { subject: term(s), predicate, object: term(o) }
        });
        let mut names = query.variables[..query.selected.unwrap_or(query.variables.len())].to_vec();
        if is_star {
            names.sort_unstable();
        }
        let mut tree = GraphPattern::Project {
            inner: Box::new(GraphPattern::Bgp { patterns: patterns.collect() }),
            variables: names.into_iter().map(Variable::new_unchecked).collect(),
        };
        if query.is_distinct {
            tree = GraphPattern::Distinct { inner: Box::new(tree) };
        }
        match query.limit {
            None => tree,
            length => GraphPattern::Slice { inner: Box::new(tree), start: 0, length },
        }
    }

    #[test]
    fn what_it_accepts_the_library_reads_alike() {
        let queries = [
            "PREFIX : <http://a.org/> prefix a:<urn:b> SELECT ?x ?y WHERE { ?x a :c ; a:d \"é\" . :e_1 ?y <urn:f>. } LIMIT 10",
            "select distinct * {\n?z <http://a.org/p#q> ?a.\n?a ?b \"\"}",
            "PREFIX where: <http://a.org> SELECT ?s{ ?s where: where:8 }",
            "ASK { <http://a.org/s> <urn:p> <urn:o> }",
        ];
        let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
        let extras = " .;,:?$*+-_/#@^\\\"'<>{}()aA0é\n";
        for round in 0..20_000 {
            let mut text: Vec<char> = queries[round % 4].chars().collect();
            for _ in 0..(round / 4).min(random.usize(1..3)) {
                let at = random.usize(..text.len());
                let new = random.choose_multiple(extras.chars(), round / 4 % 3);
                text.splice(at..at + random.usize(..2), new);
            }
            let text: String = text.into_iter().collect();
            let Some(ours) = parse(&text) else {
                assert!(round >= 4, "{text}");
                continue;
            };
            let library =
                spargebra::SparqlParser::new().with_base_iri("http://b.org/c/d").expect("an IRI");
            let theirs =
                library.parse_query(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
            let (Query::Select { pattern, .. } | Query::Ask { pattern, .. }) = &theirs else {
                panic!("{text}")
            };
            assert_eq!(ours.selected.is_none(), matches!(theirs, Query::Ask { .. }), "{text}");
            let is_star = ours.selected.is_none() || round % 4 == 1;
            assert_eq!(tree(&ours, is_star), *pattern, "{text}");
            accepted += 1;
        }
        assert!(accepted > 2000, "{accepted}");
    }
}
