//! W3C test manifests.

use oxrdf::{Graph, NamedNodeRef, NamedOrBlankNodeRef, Term, TermRef};
use oxrdfio::{RdfFormat, RdfParser};
use std::path::{Path, PathBuf};

pub struct Manifest {
    graph: Graph,
}

/// A node of a manifest. Properties go by their local name, which is unambiguous in these files.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    graph: &'a Graph,
    pub term: TermRef<'a>,
}

pub fn url(path: &Path) -> String {
    format!("file://{}", path.canonicalize().expect("the file exists").display())
}

/// Reads a file of triples, in the format of its extension.
pub fn read_graph(path: &Path, base: &str) -> Graph {
    let format = path
        .extension()
        .and_then(|extension| RdfFormat::from_extension(extension.to_str()?))
        .expect("an RDF file");
    let text = super::read(path);
    let quads =
        RdfParser::from_format(format).with_base_iri(base).expect("a valid base").for_slice(&text);
    quads
        .map(|quad| {
            oxrdf::Triple::from(quad.unwrap_or_else(|error| panic!("{}: {error}", path.display())))
        })
        .collect()
}

fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/']).next().unwrap_or(iri)
}

impl Manifest {
    pub fn read(path: &Path) -> Self {
        Self { graph: read_graph(path, &url(path)) }
    }

    /// Each node that has the property.
    pub fn having<'a>(&'a self, property: &'a str) -> impl Iterator<Item = Node<'a>> {
        let triples = self
            .graph
            .iter()
            .filter(move |triple| local_name(triple.predicate.as_str()) == property);
        triples.map(|triple| Node { graph: &self.graph, term: triple.subject.into() })
    }

    pub fn entries(&self) -> Vec<Node<'_>> {
        self.having("entries").flat_map(|manifest| manifest.list("entries")).collect()
    }
}

impl<'a> Node<'a> {
    pub fn all(self, property: &str) -> Vec<Self> {
        let subject: NamedOrBlankNodeRef<'_> = match self.term {
            TermRef::NamedNode(node) => node.into(),
            TermRef::BlankNode(node) => node.into(),
            TermRef::Literal(_) => return Vec::new(),
        };
        let triples = self
            .graph
            .triples_for_subject(subject)
            .filter(|triple| local_name(triple.predicate.as_str()) == property);
        triples.map(|triple| Self { term: triple.object, ..self }).collect()
    }

    pub fn get(self, property: &str) -> Option<Self> {
        self.all(property).pop()
    }

    #[track_caller]
    pub fn one(self, property: &str) -> Self {
        self.get(property).unwrap_or_else(|| panic!("{} has no {property}", Term::from(self.term)))
    }

    pub fn list(self, property: &str) -> Vec<Self> {
        std::iter::successors(self.get(property), |cell| cell.get("rest"))
            .filter_map(|cell| cell.get("first"))
            .collect()
    }

    /// An IRI, or a literal's text.
    pub fn text(self) -> &'a str {
        match self.term {
            TermRef::NamedNode(node) => NamedNodeRef::as_str(node),
            TermRef::BlankNode(node) => node.as_str(),
            TermRef::Literal(literal) => literal.value(),
        }
    }

    pub fn name(self) -> &'a str {
        local_name(self.text())
    }

    pub fn path(self) -> PathBuf {
        self.text().strip_prefix("file://").expect("a file's URL").into()
    }
}
