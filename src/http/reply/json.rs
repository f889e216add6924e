//! The JSON forms of triples, violations and the report of a write.

use crate::compile::Warning;
use crate::database::{Counts, Report};
use crate::explain::Violation;
use crate::formats::push_json_string;
use crate::store::Diff;
use crate::terms::key;
use serde_json::{Value, json};
use std::time::Duration;

/// A triple whose terms are in N-Triples syntax.
pub fn triple([s, p, o]: &[String; 3]) -> Value {
    json!({"s": s, "p": p, "o": o})
}

/// Appends the same form for the keys of three terms. It builds no tree, and so suits long replies.
pub fn push_triple(keys: [&str; 3], text: &mut String) {
    for (field, key) in [r#"{"s":"#, r#","p":"#, r#","o":"#].into_iter().zip(keys) {
        text.push_str(field);
        push_json_string(&key::ntriples(key), text);
    }
    text.push('}');
}

fn triples(triples: &[[String; 3]]) -> Value {
    triples.iter().map(triple).collect()
}

pub fn violations(violations: &[Violation]) -> Value {
    violations
        .iter()
        .map(|violation| json!({"rule": violation.rule, "triples": triples(&violation.triples)}))
        .collect()
}

pub fn report(report: &Report, elapsed: Duration) -> Value {
    let mut body = json!({
        "version": report.version,
        "asserted": counts(report.asserted),
        "inferred": report.inferred.map(counts),
        "violations": report.violations,
        "warnings": report.warnings.iter().map(warning).collect::<Value>(),
        "elapsed_ms": (elapsed.as_secs_f64() * 1e6).round() / 1e3,
    });
    if let Some(Diff { added, removed }) = &report.changes {
        body["changes"] = json!({"added": triples(added), "removed": triples(removed)});
    }
    if !report.new_violations.is_empty() {
        body["new_violations"] = violations(&report.new_violations);
    }
    body
}

fn counts(counts: Counts) -> Value {
    json!({"added": counts.added, "removed": counts.removed})
}

fn warning(warning: &Warning) -> Value {
    json!({
        "kind": warning.kind,
        "message": warning.message,
        "count": warning.count,
        "examples": warning.examples,
    })
}
