//! The measurements as a table, and that table as CSV.

use crate::lubm::experiment::{ExperimentResults, Measurement};
use std::io::{self, Write};

pub const TABLE_COLUMNS: [&str; 6] = ["phase", "name", "series", "count", "derived", "millis"];

pub fn table_cells(row: &Measurement) -> [String; 6] {
    let derived = row.derived.map(|count| count.to_string()).unwrap_or_default();
    [
        row.phase.name().into(),
        row.name.clone(),
        row.series.into(),
        row.count.to_string(),
        derived,
        format!("{:.3}", row.millis),
    ]
}

pub fn write_csv(results: &ExperimentResults, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", TABLE_COLUMNS.join(","))?;
    for row in &results.measurements {
        writeln!(out, "{}", table_cells(row).join(","))?;
    }
    Ok(())
}
