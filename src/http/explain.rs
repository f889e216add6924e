//! `/explain` and `/consistency`.

use super::call::Call;
use super::negotiate::choose;
use super::problem::Outcome;
use super::reply::Reply;
use super::writes::{triple_json, violation_json};
use crate::database::{ProofStep, ReadOptions};
use crate::eval::Selection;
use crate::terms::Prefixes;
use serde_json::{Value, json};
use std::io::{self, Write};

const PAGE: usize = 1000;

/// A proof that shares premises can be exponentially larger as a tree. Beyond this many repeated
/// nodes, a triple is proved once and referred to after that.
const MOST_REPEATS: usize = 100_000;

/// Deeper lines of text state their depth, or a long chain would be mostly spaces.
const DEEPEST_INDENT: usize = 40;

pub fn explain(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    let (is_text, media_type) =
        choose(call, &[(false, &["application/json"]), (true, &["text/plain"])])?;
    let pattern = call.pattern(&snapshot)?;
    let proof = snapshot.read(&of_all_facts(call)?, |reader| reader.proof(&pattern))?;
    reply.media_type(media_type);
    reply.header("vary", "accept");
    call.stamp(&snapshot, reply);
    if is_text {
        write_text(&proof, &snapshot.state.prefixes, reply)?
    } else {
        write_json(&proof, reply)?
    }
    Ok(())
}

fn of_all_facts(call: &Call) -> Outcome<ReadOptions> {
    Ok(ReadOptions { selection: Selection::All, ..call.read_options()? })
}

struct Visit<'a> {
    node: &'a ProofStep,
    depth: usize,
    /// Its premises were shown before, and are not shown again.
    is_repeat: bool,
}

/// The tree in reading order. Proofs can be far too deep for recursion.
fn walk(proof: &[ProofStep]) -> impl Iterator<Item = Visit<'_>> {
    let (mut pending, mut seen, mut repeats) = (vec![(0, 0)], vec![false; proof.len()], 0);
    std::iter::from_fn(move || {
        let (number, depth) = pending.pop()?;
        let node: &ProofStep = &proof[number];
        let was_seen = std::mem::replace(&mut seen[number], true) && !node.premises.is_empty();
        repeats += usize::from(was_seen);
        let is_repeat = was_seen && repeats > MOST_REPEATS;
        pending.extend(
            node.premises.iter().rev().filter(|_| !is_repeat).map(|&premise| (premise, depth + 1)),
        );
        Some(Visit { node, depth, is_repeat })
    })
}

fn write_json(proof: &[ProofStep], out: &mut impl Write) -> io::Result<()> {
    let mut open = 0;
    for Visit { node, depth, is_repeat } in walk(proof) {
        if open > depth {
            write!(out, "{},", "]}".repeat(open - depth))?;
        }
        open = depth + 1;
        write!(out, r#"{{"triple":{},"rule":{}"#, triple_json(&node.triple), json!(node.rule))?;
        if !node.conditions.is_empty() {
            write!(out, r#","conditions":{}"#, json!(node.conditions))?;
        }
        if !node.via.is_empty() {
            write!(
                out,
                r#","via":{}"#,
                node.via
                    .iter()
                    .map(|(fact, rule)| json!({"fact": fact, "rule": rule}))
                    .collect::<Value>()
            )?;
        }
        write!(out, r#"{},"premises":["#, if is_repeat { r#","repeated":true"# } else { "" })?;
    }
    writeln!(out, "{}", "]}".repeat(open))
}

fn write_text(proof: &[ProofStep], prefixes: &Prefixes, out: &mut impl Write) -> io::Result<()> {
    for Visit { node, depth, is_repeat } in walk(proof) {
        let indent = "  ".repeat(depth.min(DEEPEST_INDENT))
            + &if depth > DEEPEST_INDENT { format!("({depth}) ") } else { String::new() };
        let triple = node.keys.each_ref().map(|key| prefixes.shorten(key)).join(" ");
        writeln!(
            out,
            "{indent}{triple}  [{}]{}",
            node.rule,
            if is_repeat { " (proved above)" } else { "" }
        )?;
        node.conditions
            .iter()
            .try_for_each(|condition| writeln!(out, "{indent}  where {condition}"))?;
        node.via
            .iter()
            .try_for_each(|(fact, rule)| writeln!(out, "{indent}  via {fact}  [{rule}]"))?;
    }
    Ok(())
}

pub fn consistency(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    let (offset, limit) =
        (call.params.parse("offset")?.unwrap_or(0), call.params.parse("limit")?.unwrap_or(PAGE));
    let (total, violations) =
        snapshot.read(&of_all_facts(call)?, |reader| reader.violations(offset, limit))?;
    let violations = violations.iter().map(violation_json);
    call.stamp(&snapshot, reply);
    reply.json(json!({"consistent": total == 0, "violations": violations.collect::<Value>(), "total": total, "version": snapshot.version()}))
}
