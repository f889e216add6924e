//! A proof as nested JSON or as indented text. Proofs can be far too deep for recursion.

use super::json;
use crate::explain::ProofStep;
use crate::terms::Prefixes;
use serde_json::{Value, json};
use std::io::{self, Write};

/// A proof that shares premises can be exponentially larger as a tree. Beyond this many repeated
/// steps, a triple is proved once and referred to after that.
const MOST_REPEATS: usize = 100_000;

/// Deeper lines of text state their depth, or a long chain would be mostly spaces.
const DEEPEST_INDENT: usize = 40;

/// One place of a step in the tree.
struct Occurrence<'a> {
    step: &'a ProofStep,
    depth: usize,
    /// Its premises were shown before, and are not shown again.
    is_proved_above: bool,
}

/// The tree in reading order, from the proof's first step, which is its conclusion.
fn preorder(proof: &[ProofStep]) -> impl Iterator<Item = Occurrence<'_>> {
    let mut pending = vec![(0, 0)];
    let mut is_shown = vec![false; proof.len()];
    let mut repeats = 0;
    std::iter::from_fn(move || {
        let (number, depth) = pending.pop()?;
        let step: &ProofStep = &proof[number];
        let is_repeat = is_shown[number] && !step.premises.is_empty();
        is_shown[number] = true;
        if is_repeat {
            repeats += 1;
        }
        let is_proved_above = is_repeat && repeats > MOST_REPEATS;
        if !is_proved_above {
            for &premise in step.premises.iter().rev() {
                pending.push((premise, depth + 1));
            }
        }
        Some(Occurrence { step, depth, is_proved_above })
    })
}

pub fn write_json(proof: &[ProofStep], out: &mut impl Write) -> io::Result<()> {
    let mut open_steps = 0;
    for Occurrence { step, depth, is_proved_above } in preorder(proof) {
        if open_steps > depth {
            write!(out, "{},", "]}".repeat(open_steps - depth))?;
        }
        open_steps = depth + 1;
        write!(out, r#"{{"triple":{},"rule":{}"#, json::triple(&step.triple), json!(step.rule))?;
        if !step.conditions.is_empty() {
            write!(out, r#","conditions":{}"#, json!(step.conditions))?;
        }
        if !step.via.is_empty() {
            let via: Value =
                step.via.iter().map(|(fact, rule)| json!({"fact": fact, "rule": rule})).collect();
            write!(out, r#","via":{via}"#)?;
        }
        if is_proved_above {
            write!(out, r#","repeated":true"#)?;
        }
        write!(out, r#","premises":["#)?;
    }
    writeln!(out, "{}", "]}".repeat(open_steps))
}

pub fn write_text(
    proof: &[ProofStep],
    prefixes: &Prefixes,
    out: &mut impl Write,
) -> io::Result<()> {
    for Occurrence { step, depth, is_proved_above } in preorder(proof) {
        let mut indent = "  ".repeat(depth.min(DEEPEST_INDENT));
        if depth > DEEPEST_INDENT {
            indent.push_str(&format!("({depth}) "));
        }
        let triple = step.keys.each_ref().map(|key| prefixes.shorten(key)).join(" ");
        let remark = if is_proved_above { " (proved above)" } else { "" };
        writeln!(out, "{indent}{triple}  [{}]{remark}", step.rule)?;
        for condition in &step.conditions {
            writeln!(out, "{indent}  where {condition}")?;
        }
        for (fact, rule) in &step.via {
            writeln!(out, "{indent}  via {fact}  [{rule}]")?;
        }
    }
    Ok(())
}
