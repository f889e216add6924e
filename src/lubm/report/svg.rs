//! What the charts share: their frame, their colours, and their labels. Labels are the
//! experiment's own words and numbers, never its input, so they need no escaping.

/// The edges of the area that is plotted in. The labels go around it.
pub const PLOT_LEFT: f64 = 70.0;
pub const PLOT_RIGHT: f64 = 860.0;
pub const PLOT_TOP: f64 = 36.0;
pub const PLOT_BOTTOM: f64 = HEIGHT - 44.0;

const WIDTH: f64 = PLOT_RIGHT + 30.0;
const HEIGHT: f64 = 300.0;

/// These are from Okabe and Ito's palette, which the colour-blind can tell apart.
pub const SERIES_COLOURS: [&str; 3] = ["#0072b2", "#e69f00", "#009e73"];

pub fn svg_text(x: f64, y: f64, anchor: &str, label: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{label}</text>"#)
}

pub fn label_below_plot(x: f64, label: &str) -> String {
    svg_text(x, PLOT_BOTTOM + 18.0, "middle", label)
}

/// A line across the plot, with its time on the left.
pub fn time_grid_line(y: f64, millis: f64) -> String {
    let line = format!(r#"<line x1="{PLOT_LEFT}" x2="{PLOT_RIGHT}" y1="{y:.1}" y2="{y:.1}"/>"#);
    line + &svg_text(PLOT_LEFT - 8.0, y + 4.0, "end", &time_label(millis))
}

fn time_label(millis: f64) -> String {
    let to_four_places = |number: f64| (number * 1e4).round() / 1e4;
    if millis >= 1000.0 {
        format!("{} s", to_four_places(millis / 1000.0))
    } else {
        format!("{} ms", to_four_places(millis))
    }
}

/// The whole chart, from its shapes and the title of its horizontal axis.
pub fn svg_chart(shapes: &str, axis: &str) -> String {
    let title = svg_text((PLOT_LEFT + PLOT_RIGHT) / 2.0, HEIGHT - 4.0, "middle", axis);
    format!(
        r#"<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="Time by {axis}">{shapes}{title}</svg>"#
    )
}
