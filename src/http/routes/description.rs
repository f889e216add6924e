//! The SPARQL 1.1 service description.

use crate::database::{Database, Options};
use crate::error::Result;
use crate::formats::{Format, RdfWriter};
use crate::http::extract::{Accept, IGNORED_PARAMETER, Params, RequestUrl, rdf_offers};
use crate::http::reply::ReplyWriter;
use crate::http::state::Access;
use crate::http::work::Halt;
use crate::store::GraphMode;
use crate::syntax::RuleSet;
use crate::terms::Prefixes;
use crate::terms::key::Parts;
use crate::terms::vocabulary::RDF;

const SD: &str = "http://www.w3.org/ns/sparql-service-description#";

const RESULT_FORMATS: [&str; 10] = [
    "SPARQL_Results_JSON",
    "SPARQL_Results_XML",
    "SPARQL_Results_CSV",
    "SPARQL_Results_TSV",
    "Turtle",
    "N-Triples",
    "N-Quads",
    "TriG",
    "RDF_XML",
    "JSON-LD",
];

pub fn describe(
    database: &Database,
    access: &Access,
    url: &RequestUrl,
    params: &Params,
    accept: &Accept,
    reply: &mut ReplyWriter,
) -> Result<(), Halt> {
    let chosen = accept.negotiate(params, &rdf_offers(Format::Turtle, |format| format), reply)?;
    for name in &params.ignored {
        reply.warn(IGNORED_PARAMETER, name);
    }
    let mut prefixes = Prefixes::default();
    prefixes.declare("sd", SD);
    let mut writer = RdfWriter::new(reply, chosen.format, &prefixes)?;
    writer.write(["_:service", &format!("<{RDF}type>"), &sd("Service")], None)?;
    for (property, value) in properties(&database.snapshot().setup.options, access, url) {
        writer.write(["_:service", &sd(property), &value], None)?;
    }
    writer.finish()?;
    Ok(())
}

/// The local name of each property of the service, with the key of its value.
fn properties(options: &Options, access: &Access, url: &RequestUrl) -> Vec<(&'static str, String)> {
    let mut properties = vec![
        ("endpoint", Parts::Iri(&url.to_iri()).key()),
        ("supportedLanguage", sd("SPARQL11Query")),
        ("feature", sd("EmptyGraphs")),
    ];
    if access.refuses_writes().is_none() {
        properties.push(("supportedLanguage", sd("SPARQL11Update")));
    }
    if options.graphs == GraphMode::Union {
        properties.push(("feature", sd("UnionDefaultGraph")));
    }
    for name in RESULT_FORMATS {
        properties.push(("resultFormat", w3(&format!("formats/{name}"))));
    }
    match options.ruleset {
        RuleSet::Owl2Rl | RuleSet::Owl2RlFull => {
            properties.push(("defaultEntailmentRegime", w3("entailment/OWL-RDF-Based")));
            properties.push(("defaultSupportedEntailmentProfile", w3("owl-profile/RL")));
        }
        RuleSet::Rdfs => properties.push(("defaultEntailmentRegime", w3("entailment/RDFS"))),
        RuleSet::None => properties.push(("defaultEntailmentRegime", w3("entailment/Simple"))),
        // It is no regime of the standard.
        RuleSet::RhoDf => {}
    }
    properties
}

fn sd(name: &str) -> String {
    format!("<{SD}{name}>")
}

fn w3(path: &str) -> String {
    format!("<http://www.w3.org/ns/{path}>")
}
