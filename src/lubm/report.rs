//! The experiment's results as CSV, and as one HTML page that needs nothing else.

use super::chart;
use super::experiment::{Measurement, Results};
use std::io::{self, Write};

const STYLE: &str = ":root { color-scheme: light dark } body { font: 15px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
svg text { font-size: 13px; fill: currentColor } svg line { stroke: #8884 } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: 2px 12px; border-bottom: 1px solid #8884; text-align: right } summary { cursor: pointer }";

/// Each phase with its heading, its axis, and how to read it.
const SECTIONS: [[&str; 4]; 4] = [
    [
        "ingest",
        "Ingest",
        "triples ingested",
        "The time so far, with all inferences current after each batch. A straight line means that a batch costs no more as the store grows.",
    ],
    [
        "update",
        "Deleting and adding again",
        "share of the data",
        "A random share of the triples, removed in one write and added back in another. The scale is logarithmic.",
    ],
    [
        "query",
        "The 14 queries",
        "query",
        "Each is asked once under each strategy, in this order. Magic sets and tabling reuse what earlier ones derived. The scale is logarithmic.",
    ],
    [
        "pattern",
        "Triple patterns",
        "pattern",
        "The median of 20 random goals, and one request for the whole closure. The scale is logarithmic.",
    ],
];
const COLUMNS: [&str; 6] = ["phase", "name", "series", "count", "derived", "millis"];

fn cells(row: &Measurement) -> [String; 6] {
    let derived = row.derived.map(|count| count.to_string()).unwrap_or_default();
    [
        row.phase.into(),
        row.name.clone(),
        row.series.into(),
        row.count.to_string(),
        derived,
        format!("{:.3}", row.millis),
    ]
}

pub fn write_csv(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", COLUMNS.join(","))?;
    results.measurements.iter().try_for_each(|row| writeln!(out, "{}", cells(row).join(",")))
}

pub fn write_html(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        r#"<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">"#
    )?;
    writeln!(out, "<title>Ponens on LUBM</title><style>{STYLE}</style><h1>Ponens on LUBM</h1>")?;
    let fact = |name: &str| {
        let value = results.stats.get(name)?;
        Some(format!(
            "{name} <b>{}</b>",
            quick_xml::escape::escape(
                value.as_str().map_or_else(|| value.to_string(), String::from)
            )
        ))
    };
    let facts: Vec<String> = ["asserted", "inferred", "ruleset", "reasoning", "engine"]
        .into_iter()
        .filter_map(fact)
        .collect();
    writeln!(
        out,
        "<p>{}<p>All strategies gave the same answers. Times are the client's, over HTTP.",
        facts.join(" · ")
    )?;
    for [phase, heading, axis, reading] in SECTIONS {
        let rows: Vec<&Measurement> =
            results.measurements.iter().filter(|row| row.phase == phase).collect();
        let plot = if phase == "ingest" {
            chart::cumulative(&rows, axis)
        } else {
            chart::bars(&rows, axis)
        };
        writeln!(
            out,
            "<h2>{heading}</h2><p>{reading}</p>{plot}<details><summary>Figures</summary><table><tr><th>{}",
            COLUMNS[1..].join("<th>")
        )?;
        rows.into_iter()
            .try_for_each(|row| writeln!(out, "<tr><td>{}", cells(row)[1..].join("<td>")))?;
        writeln!(out, "</table></details>")?;
    }
    Ok(())
}
