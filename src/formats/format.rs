//! The RDF syntaxes, and their media types and file extensions.

use oxrdfio::{JsonLdProfileSet, RdfFormat};
use std::fmt;
use std::path::Path;

/// An RDF syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `text/turtle`
    Turtle,
    /// `application/n-triples`
    NTriples,
    /// `application/n-quads`
    NQuads,
    /// `application/trig`
    TriG,
    /// `application/rdf+xml`
    RdfXml,
    /// `application/ld+json`
    JsonLd,
}

impl Format {
    pub(crate) const ALL: [Self; 6] =
        [Self::Turtle, Self::NTriples, Self::NQuads, Self::TriG, Self::RdfXml, Self::JsonLd];

    /// The registered type first, then those that clients also use.
    pub(crate) fn media_types(self) -> &'static [&'static str] {
        match self {
            Self::Turtle => &[
                "text/turtle",
                "application/x-turtle",
                "application/turtle",
                "text/n3",
                "text/rdf+n3",
            ],
            Self::NTriples => &["application/n-triples", "text/ntriples"],
            Self::NQuads => &["application/n-quads", "text/x-nquads", "text/nquads"],
            Self::TriG => &["application/trig", "application/x-trig"],
            Self::RdfXml => &["application/rdf+xml"],
            Self::JsonLd => &["application/ld+json"],
        }
    }

    pub(crate) fn from_media_type(media_type: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.media_types().contains(&media_type))
    }

    /// The format that a file's name promises, under any compression. `.owl` promises none: such
    /// files come in every syntax.
    pub(crate) fn from_path(path: &Path) -> Option<Self> {
        Some(match Self::extension(path)?.as_str() {
            "ttl" | "turtle" | "n3" => Self::Turtle,
            "nt" | "ntriples" => Self::NTriples,
            "nq" | "nquads" => Self::NQuads,
            "trig" => Self::TriG,
            "rdf" => Self::RdfXml,
            "jsonld" => Self::JsonLd,
            _ => return None,
        })
    }

    /// The last extension that is not that of a compression, in lower case.
    pub(crate) fn extension(path: &Path) -> Option<String> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let (_, extensions) = name.split_once('.')?;
        let is_compression = |part: &str| matches!(part, "gz" | "zst" | "zstd" | "bz2" | "xz");
        extensions.rsplit('.').find(|part| !is_compression(part)).map(String::from)
    }

    pub(crate) fn has_graphs(self) -> bool {
        matches!(self, Self::NQuads | Self::TriG | Self::JsonLd)
    }

    /// Whether the format has one statement on each line, and no directives.
    pub(super) fn is_line_based(self) -> bool {
        matches!(self, Self::NTriples | Self::NQuads)
    }

    pub(super) fn for_library(self) -> RdfFormat {
        match self {
            Self::Turtle => RdfFormat::Turtle,
            Self::NTriples => RdfFormat::NTriples,
            Self::NQuads => RdfFormat::NQuads,
            Self::TriG => RdfFormat::TriG,
            Self::RdfXml => RdfFormat::RdfXml,
            Self::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.for_library().name())
    }
}
