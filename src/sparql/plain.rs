//! The fast path for plain queries: `SELECT` or `ASK` over a few triple patterns. For a point lookup
//! the library's parser costs more than all the rest. This one declines everything else, valid or
//! not, for the library to decide, and a property test holds the two equal.

use crate::formats::plain_iri;
use crate::terms::vocabulary::RDF;
use oxrdf::{Literal, NamedNode, Variable};
use smallvec::SmallVec;
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

const MOST_PATTERNS: usize = 16;

struct Parser<'a> {
    /// Starts with a token.
    rest: &'a str,
    prefixes: SmallVec<[(&'a str, &'a str); 8]>,
}

pub fn parse(text: &str) -> Option<Query> {
    let mut parser = Parser { rest: text, prefixes: SmallVec::new() };
    parser.advance(0);
    while parser.keyword("PREFIX") {
        let (name, local) = parser.name()?;
        let namespace = parser.bracketed().filter(|_| local.is_empty())?;
        parser.prefixes.push((name, namespace));
    }
    let query = if parser.keyword("SELECT") {
        Query::Select { dataset: None, pattern: parser.select()?, base_iri: None }
    } else {
        parser.keyword("ASK").then_some(())?;
        let pattern = GraphPattern::Project { inner: parser.group()?, variables: Vec::new() };
        Query::Ask { dataset: None, pattern, base_iri: None }
    };
    parser.rest.is_empty().then_some(query)
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// Resolving against a base would take the dot segments out of a path.
fn absolute(token: &str) -> Option<&str> {
    plain_iri(token)
        .filter(|iri| !iri.as_bytes().windows(2).any(|two| matches!(two, b"/." | b":.")))
}

impl<'a> Parser<'a> {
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
        self.rest[..self.word_end(0)].eq_ignore_ascii_case(keyword)
            && self.token(keyword.len()).is_some()
    }

    fn variable(&mut self) -> Option<Variable> {
        let len = self.rest.starts_with('?').then(|| self.word_end(1)).filter(|&len| len > 1)?;
        Some(Variable::new_unchecked(&self.token(len)?[1..]))
    }

    fn name(&mut self) -> Option<(&'a str, &'a str)> {
        let colon = self.word_end(0);
        let starts_well = self.rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == ':');
        (starts_well && self.rest[colon..].starts_with(':')).then_some(())?;
        self.token(self.word_end(colon + 1))?.split_once(':')
    }

    fn bracketed(&mut self) -> Option<&'a str> {
        let len = memchr::memchr(b'>', self.rest.as_bytes())? + 1;
        absolute(&self.rest[..len]).inspect(|_| _ = self.advance(len))
    }

    fn resource(&mut self) -> Option<NamedNodePattern> {
        match self.rest.bytes().next()? {
            b'?' => self.variable().map(Into::into),
            b'<' => Some(NamedNode::new_unchecked(self.bracketed()?).into()),
            _ => {
                let (prefix, local) = self.name()?;
                let namespace = self.prefixes.iter().rfind(|known| known.0 == prefix)?.1;
                Some(
                    NamedNode::new_unchecked(absolute(&["<", namespace, local, ">"].concat())?)
                        .into(),
                )
            }
        }
    }

    fn object(&mut self) -> Option<TermPattern> {
        let Some(text) = self.rest.strip_prefix('"') else {
            return self.resource().map(Into::into);
        };
        let len = text.find(['"', '\\', '\n', '\r']).filter(|&len| text[len..].starts_with('"'))?;
        Some(Literal::new_simple_literal(&self.token(len + 2)?[1..=len]).into())
    }

    fn group(&mut self) -> Option<Box<GraphPattern>> {
        self.keyword("WHERE");
        self.eat('{').then_some(())?;
        let (mut patterns, mut subject) = (Vec::new(), TermPattern::from(self.resource()?));
        while patterns.len() < MOST_PATTERNS {
            let predicate = if self.rest.starts_with("a ") && self.keyword("a") {
                NamedNode::new_unchecked([RDF, "type"].concat()).into()
            } else {
                self.resource()?
            };
            let object = self.object()?;
            let next = if self.eat(';') {
                Some(subject.clone())
            } else if self.eat('.') && !self.rest.starts_with('}') {
                Some(self.resource()?.into())
            } else {
                None
            };
            patterns.push(TriplePattern { subject, predicate, object });
            let Some(next) = next else {
                return self.eat('}').then(|| Box::new(GraphPattern::Bgp { patterns }));
            };
            subject = next;
        }
        None
    }

    fn select(&mut self) -> Option<GraphPattern> {
        let (is_distinct, is_star) = (self.keyword("DISTINCT"), self.eat('*'));
        let mut variables = Vec::new();
        while !is_star && (variables.is_empty() || self.rest.starts_with('?')) {
            let variable = self.variable()?;
            (!variables.contains(&variable) && variables.len() < 3 * MOST_PATTERNS).then_some(())?;
            variables.push(variable);
        }
        let inner = self.group()?;
        if is_star {
            inner.on_in_scope_variable(|variable| {
                variables.extend((!variables.contains(variable)).then(|| variable.clone()))
            });
        }
        let mut pattern = GraphPattern::Project { inner, variables };
        if is_distinct {
            pattern = GraphPattern::Distinct { inner: Box::new(pattern) };
        }
        if self.keyword("LIMIT") {
            let length = Some(self.token(self.word_end(0))?.parse().ok()?);
            pattern = GraphPattern::Slice { inner: Box::new(pattern), start: 0, length };
        }
        Some(pattern)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The variables of `SELECT *` are in the order of the text here, and sorted by the library.
    fn words(query: &Query) -> (Vec<String>, String) {
        let (Query::Select { pattern, .. } | Query::Ask { pattern, .. }) = query else {
            panic!("{query}")
        };
        let text = pattern.to_string();
        let (head, body) = text.split_once("WHERE").expect("a projection");
        let mut head: Vec<String> = head.split_whitespace().map(String::from).collect();
        head.sort();
        (head, body.into())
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
            let is_ask = matches!(theirs, Query::Ask { .. });
            assert_eq!(matches!(ours, Query::Ask { .. }), is_ask);
            assert_eq!(words(&ours).1, words(&theirs).1, "{text}");
            assert!(is_ask || words(&ours).0 == words(&theirs).0, "{text}");
            accepted += 1;
        }
        assert!(accepted > 2000, "{accepted}");
    }
}
