//! Finds the parameters and headers that a request has and its route would ignore.
//!
//! Clients send parameters of their own, so most only earn a warning. But where one seems meant to hold a
//! write back or to narrow it, the write would do more than it says, and is refused.

use super::params::{Params, SAFEGUARDS, letters};
use crate::compile::WarningKind;
use crate::error::Result;
use crate::http::problem::Problem;
use axum::http::{HeaderMap, Method, header};

pub const IGNORED_PARAMETER: WarningKind = WarningKind {
    name: "ignored-parameter",
    message: "the parameter has no effect here; /openapi.json lists those that do",
};

/// More are not kept, so that looking for repeats stays cheap.
const MOST_NAMED: usize = 100;

/// What other programs call a dry run. The names in these lists are in the form that `letters` gives.
const LIKE_DRY_RUN: [&str; 8] =
    ["dry", "preview", "simulate", "pretend", "noop", "whatif", "validateonly", "checkonly"];

/// Names by which this server or another selects triples, graphs or rules, or keeps what is there.
const NARROWING: [&str; 37] = [
    "s",
    "p",
    "o",
    "g",
    "c",
    "subj",
    "pred",
    "obj",
    "subject",
    "predicate",
    "property",
    "object",
    "value",
    "type",
    "class",
    "lang",
    "language",
    "datatype",
    "graph",
    "context",
    "default",
    "named",
    "uri",
    "iri",
    "triple",
    "pattern",
    "filter",
    "where",
    "query",
    "update",
    "offset",
    "facts",
    "infer",
    "only",
    "rule",
    "append",
    "merge",
];

/// What may come with a request that removes everything. Any other parameter was meant to narrow it.
const WRITE_PARAMETERS: [&str; 8] =
    ["dry-run", "require-consistent", "limit", "timeout", "base", "lenient", "format", "output"];

/// Headers by which a client asks for another method than the one that it sends.
const METHOD_OVERRIDES: [&str; 3] =
    ["x-http-method-override", "x-http-method", "x-method-override"];

/// The most that a request may do to what is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Impact {
    Reads,
    Adds,
    Removes,
}

impl Params {
    /// Lists in `ignored` the parameters that have no effect, given the groups of those that the route
    /// takes. Fails if one of them cannot safely be ignored.
    pub fn review(&mut self, taken: &[&[&str]], impact: Impact) -> Result<(), Problem> {
        let mut ignored = Vec::new();
        for (name, value) in self.iter() {
            if taken.iter().any(|group| group.contains(&name)) && !self.is_void(name) {
                continue;
            }
            if impact != Impact::Reads
                && let Some(safeguard) = safeguard_like(name)
            {
                let detail = format!("there is no parameter {name:?}; write {safeguard}");
                return Err(Problem::bad_request(detail));
            }
            if impact == Impact::Removes && narrows(name, value) {
                return Err(Problem::bad_request(format!(
                    "the parameter {name:?} means nothing here, so this would remove more than it says; \
                     leave it out, or POST the triples to retract to /data/delete"
                )));
            }
            if ignored.len() < MOST_NAMED && !ignored.iter().any(|old| old == name) {
                ignored.push(name.to_owned());
            }
        }
        self.ignored = ignored;
        Ok(())
    }

    /// For `PUT` and `DELETE` on `/data`. If they name no graph, no unknown parameter is taken to be harmless.
    pub fn review_for_dataset(&self) -> Result<(), Problem> {
        if self.has("graph") || self.has("default") {
            return Ok(());
        }
        // `review` has better advice for a misspelt safeguard.
        let is_unknown =
            |name: &&str| !WRITE_PARAMETERS.contains(name) && safeguard_like(name).is_none();
        match self.names().find(is_unknown) {
            Some(name) => Err(Problem::bad_request(format!(
                "the parameter {name:?} means nothing here, so this would remove all graphs; \
                 name one with graph=, or POST triples to /data/delete"
            ))),
            None => Ok(()),
        }
    }

    /// Whether a parameter that the route takes has no effect all the same.
    fn is_void(&self, name: &str) -> bool {
        name == "infer" && (self.has("facts") || self.flag_or("infer", true).is_err())
    }
}

/// Refuses a write that has a header which would limit it, if it were heeded.
pub fn review_write_headers(
    method: &Method,
    headers: &HeaderMap,
    impact: Impact,
) -> Result<(), Problem> {
    for (name, value) in headers {
        let remedy = match name.as_str() {
            "content-range" => "send the whole document in one request".into(),
            "range" if impact == Impact::Removes => {
                "POST the triples to retract to /data/delete".into()
            }
            // With `If-Match`, a date is to be ignored.
            "if-unmodified-since" | "if" if !headers.contains_key(header::IF_MATCH) => {
                "send If-Match with the ETag that you read".into()
            }
            name if METHOD_OVERRIDES.contains(&name)
                && !value.as_bytes().eq_ignore_ascii_case(method.as_str().as_bytes()) =>
            {
                "send the request with that method".into()
            }
            name => match SAFEGUARDS.iter().find(|&safeguard| name.ends_with(safeguard)) {
                Some(safeguard) => format!("add {safeguard}=true to the URL"),
                None => continue,
            },
        };
        let detail =
            format!("a write cannot heed the header {name}, so nothing was written; {remedy}");
        return Err(Problem::bad_request(detail));
    }
    Ok(())
}

/// The safeguard that a name was probably meant to be.
fn safeguard_like(name: &str) -> Option<&'static str> {
    let name = plain(name);
    if LIKE_DRY_RUN.contains(&name.as_str()) {
        return Some("dry-run");
    }
    SAFEGUARDS.into_iter().find(|safeguard| {
        let safeguard = plain(safeguard);
        name.contains(&safeguard) || is_slip_for(&name, &safeguard)
    })
}

/// Whether a parameter seems meant to select a part of what a request removes.
fn narrows(name: &str, value: &str) -> bool {
    // RDF4J's clients bind variables in this way.
    let binds_variable = name.starts_with(['$', '?']);
    let name = plain(name);
    match (name.as_str(), value) {
        // Only asserted triples are ever removed.
        ("facts", "asserted" | "all") | ("infer", "true" | "false") | ("base" | "baseuri", _) => {
            false
        }
        // Forms send their fields even when they are left empty.
        (_, "") => matches!(name.as_str(), "default" | "append" | "merge"),
        _ => {
            let is_listed = NARROWING.iter().any(|listed| is_slip_for(&name, listed));
            binds_variable || is_listed || is_like_term(value)
        }
    }
}

/// Whether a text begins as an IRI, a prefixed name, a blank node or a quoted literal does.
fn is_like_term(text: &str) -> bool {
    let has_scheme = text.split_once(':').is_some_and(|(scheme, _)| {
        !scheme.starts_with(|first: char| first.is_ascii_digit())
            && scheme.chars().all(|next| next.is_alphanumeric() || "_-+.".contains(next))
    });
    has_scheme || text.starts_with(['<', '"'])
}

/// Whether a name is the word, but for a slip in every five letters.
fn is_slip_for(name: &str, word: &str) -> bool {
    let slips = word.len() / 5;
    name.len().abs_diff(word.len()) <= slips && strsim::osa_distance(name, word) <= slips
}

fn plain(name: &str) -> String {
    letters(name).filter(u8::is_ascii_alphanumeric).map(char::from).collect()
}
