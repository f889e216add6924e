//! The results as one HTML page that needs nothing else.

use super::bars::bar_chart;
use super::cumulative::cumulative_chart;
use super::table::{TABLE_COLUMNS, table_cells};
use crate::lubm::experiment::{ExperimentPhase, ExperimentResults, Measurement};
use quick_xml::escape::escape;
use serde_json::Value;
use std::io::{self, Write};

const STYLE: &str = ":root { color-scheme: light dark } body { font: 15px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
svg text { font-size: 13px; fill: currentColor } svg line { stroke: #8884 } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: 2px 12px; border-bottom: 1px solid #8884; text-align: right } summary { cursor: pointer }";

struct ReportSection {
    phase: ExperimentPhase,
    heading: &'static str,
    /// What the chart's horizontal axis shows.
    axis: &'static str,
    /// How to read the chart.
    caption: &'static str,
}

const SECTIONS: [ReportSection; 4] = [
    ReportSection {
        phase: ExperimentPhase::Ingest,
        heading: "Ingest",
        axis: "triples ingested",
        caption: "The time so far, with all inferences current after each batch. A straight line means that a batch costs no more as the store grows.",
    },
    ReportSection {
        phase: ExperimentPhase::Update,
        heading: "Deleting and adding again",
        axis: "share of the data",
        caption: "A random share of the triples, removed in one write and added back in another. The scale is logarithmic.",
    },
    ReportSection {
        phase: ExperimentPhase::Query,
        heading: "The 14 queries",
        axis: "query",
        caption: "Each is asked once under each strategy, in this order. Magic sets and tabling reuse what earlier ones derived. The scale is logarithmic.",
    },
    ReportSection {
        phase: ExperimentPhase::Pattern,
        heading: "Triple patterns",
        axis: "pattern",
        caption: "The median of 20 random goals, and one request for the whole closure. The scale is logarithmic.",
    },
];

pub fn write_html(results: &ExperimentResults, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        r#"<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">"#
    )?;
    writeln!(out, "<title>Ponens on LUBM</title><style>{STYLE}</style><h1>Ponens on LUBM</h1>")?;
    writeln!(
        out,
        "<p>{}<p>All strategies gave the same answers. Times are the client's, over HTTP.",
        describe_server(&results.stats)
    )?;
    for section in &SECTIONS {
        write_section(section, &results.measurements, out)?;
    }
    Ok(())
}

/// The values come from the server, so they are escaped.
fn describe_server(stats: &Value) -> String {
    let mut facts = Vec::new();
    for name in ["asserted", "inferred", "ruleset", "reasoning", "engine"] {
        let value = match stats.get(name) {
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
            None => continue,
        };
        facts.push(format!("{name} <b>{}</b>", escape(value)));
    }
    facts.join(" · ")
}

fn write_section(
    section: &ReportSection,
    measurements: &[Measurement],
    out: &mut dyn Write,
) -> io::Result<()> {
    let &ReportSection { phase, heading, axis, caption } = section;
    let rows: Vec<&Measurement> = measurements.iter().filter(|row| row.phase == phase).collect();
    let chart = match phase {
        ExperimentPhase::Ingest => cumulative_chart(&rows, axis),
        _ => bar_chart(&rows, axis),
    };
    // The first column is left out, since the heading gives the phase.
    writeln!(
        out,
        "<h2>{heading}</h2><p>{caption}</p>{chart}<details><summary>Figures</summary><table><tr><th>{}",
        TABLE_COLUMNS[1..].join("<th>")
    )?;
    for row in rows {
        writeln!(out, "<tr><td>{}", table_cells(row)[1..].join("<td>"))?;
    }
    writeln!(out, "</table></details>")
}
