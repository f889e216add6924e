//! The experiment's results as CSV, and as an HTML page with charts in inline SVG.

mod bars;
mod cumulative;
mod html;
mod svg;
mod table;

pub use html::write_html;
pub use table::write_csv;
