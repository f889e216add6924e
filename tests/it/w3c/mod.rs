//! W3C's suites for the RDF syntaxes and SPARQL, run against the server.

mod protocol;
mod query;
mod results;
mod syntax;
mod update;

use crate::support::manifest::{Manifest, Node, url};
use crate::support::{Server, Tally, read, shared};
use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdf::{Dataset, Quad};
use oxrdfio::{RdfFormat, RdfParser};
use std::path::Path;

fn plain_server() -> Server {
    Server::start(&["--ruleset", "none", "--graphs", "separate"])
}

/// Runs the entries of a manifest and of those that it includes.
fn each_test(manifest: &Path, tally: &mut Tally, run: &dyn Fn(Node<'_>)) {
    let folder = manifest.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
    let manifest = Manifest::read(manifest);
    for included in manifest.having("include").flat_map(|node| node.list("include")) {
        each_test(&included.path(), tally, run);
    }
    manifest
        .entries()
        .into_iter()
        .for_each(|test| tally.run(&format!("{folder}/{}", test.name()), || run(test)));
}

fn suite(manifests: &[&str], skips: &'static [(&str, &str)], run: &dyn Fn(Node<'_>)) -> Tally {
    let mut tally = Tally::new(manifests[0], skips);
    manifests.iter().for_each(|manifest| {
        each_test(&shared(&format!("suites/w3c/{manifest}.ttl")), &mut tally, run)
    });
    tally
}

fn format_of(path: &Path) -> RdfFormat {
    path.extension()
        .and_then(|extension| RdfFormat::from_extension(extension.to_str()?))
        .expect("an RDF file")
}

/// Posts a file to the default graph or a named one.
fn upload(server: &Server, path: &Path, graph: Option<&str>) {
    let base = url(path);
    let params: Vec<_> =
        graph.map(|name| ("graph", name)).into_iter().chain([("base", &*base)]).collect();
    server
        .send(
            "POST",
            &Server::path("/data", &params),
            &[("content-type", format_of(path).media_type())],
            read(path),
        )
        .ok();
}

fn parse(text: &str, format: RdfFormat, base: &str) -> Vec<Quad> {
    let parser =
        RdfParser::from_format(format).with_base_iri(base).expect("a base").rename_blank_nodes();
    parser
        .for_slice(text)
        .map(|quad| quad.unwrap_or_else(|error| panic!("{error}: {text}")))
        .collect()
}

#[track_caller]
fn assert_isomorphic(found: Vec<Quad>, expected: Vec<Quad>) {
    let [found, expected] = [found, expected].map(|quads| {
        let mut dataset: Dataset = quads.into_iter().collect();
        dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
        dataset
    });
    assert!(found == expected, "found:\n{found}expected:\n{expected}");
}

fn exported(server: &Server) -> Vec<Quad> {
    parse(&server.get("/data", &[]).ok().text, RdfFormat::NQuads, "urn:unused")
}
