//! The SPARQL 1.1 service description.

use super::call::Call;
use super::negotiate::{choose, rdf_offers};
use super::problem::Outcome;
use super::reply::Reply;
use crate::formats::{Format, RdfWriter};
use crate::store::GraphMode;
use crate::syntax::RuleSet;
use crate::terms::key::Parts;
use crate::terms::vocabulary::RDF;

const RESULT_FORMATS: &str = "SPARQL_Results_JSON SPARQL_Results_XML SPARQL_Results_CSV SPARQL_Results_TSV Turtle N-Triples N-Quads TriG RDF_XML JSON-LD";

pub fn describe(call: &Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    let w3 = |path: &str| format!("<http://www.w3.org/ns/{path}>");
    let sd = |name: &str| w3(&format!("sparql-service-description#{name}"));
    let mut facts = vec![
        ("endpoint", Parts::Iri(&call.url()).key()),
        ("supportedLanguage", sd("SPARQL11Query")),
        ("feature", sd("EmptyGraphs")),
    ];
    facts.extend(
        call.app
            .settings
            .access
            .refuses_writes()
            .is_none()
            .then(|| ("supportedLanguage", sd("SPARQL11Update"))),
    );
    facts.extend(
        (snapshot.setup.options.graphs == GraphMode::Union)
            .then(|| ("feature", sd("UnionDefaultGraph"))),
    );
    facts.extend(
        RESULT_FORMATS.split(' ').map(|name| ("resultFormat", w3(&format!("formats/{name}")))),
    );
    facts.extend(match snapshot.setup.options.ruleset {
        RuleSet::Owl2Rl | RuleSet::Owl2RlFull => vec![
            ("defaultEntailmentRegime", w3("entailment/OWL-RDF-Based")),
            ("defaultSupportedEntailmentProfile", w3("owl-profile/RL")),
        ],
        RuleSet::Rdfs => vec![("defaultEntailmentRegime", w3("entailment/RDFS"))],
        RuleSet::None => vec![("defaultEntailmentRegime", w3("entailment/Simple"))],
        // It is no regime of the standard.
        RuleSet::RhoDf => Vec::new(),
    });

    let (format, media_type) = choose(call, &rdf_offers(Format::Turtle, |format| format))?;
    reply.media_type(media_type);
    reply.header("vary", "accept");
    let mut prefixes = crate::terms::Prefixes::default();
    prefixes.declare("sd", sd("").trim_matches(['<', '>']));
    let mut writer = RdfWriter::new(reply, format, &prefixes)?;
    writer.write(["_:service", &format!("<{RDF}type>"), &sd("Service")], None)?;
    facts
        .iter()
        .try_for_each(|(name, value)| writer.write(["_:service", &sd(name), value], None))?;
    Ok(writer.finish().map(drop)?)
}
