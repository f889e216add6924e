//! A bar chart, with a group of bars for each name and a colour for each series. Time is on a
//! logarithmic scale.

use super::svg::{
    PLOT_BOTTOM, PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, SERIES_COLOURS, label_below_plot, svg_chart,
    svg_text, time_grid_line,
};
use crate::lubm::experiment::Measurement;

/// A shorter time is drawn as this one, since zero has no logarithm.
const LEAST_MILLIS: f64 = 1e-3;
/// How much of a group's width its bars may fill.
const GROUP_FILL: f64 = 0.8;
const WIDEST_BAR: f64 = 48.0;

pub fn bar_chart(rows: &[&Measurement], axis: &str) -> String {
    let names = distinct_labels(rows.iter().map(|row| row.name.as_str()));
    let series = distinct_labels(rows.iter().map(|row| row.series));
    let scale = LogScale::covering(rows);
    let group_width = (PLOT_RIGHT - PLOT_LEFT) / names.len() as f64;
    let bar_width = (group_width * GROUP_FILL / series.len() as f64).min(WIDEST_BAR);
    let group_centre = |group: usize| PLOT_LEFT + group_width * (group as f64 + 0.5);

    let mut shapes = scale.grid();
    for row in rows {
        let group = place_of(&row.name, &names);
        let place = place_of(row.series, &series);
        let x = group_centre(group) + bar_width * (place as f64 - series.len() as f64 / 2.0);
        let colour = SERIES_COLOURS[place % SERIES_COLOURS.len()];
        shapes += &bar(row, x, scale.y(power_of_ten(row)), bar_width, colour);
    }
    for (group, name) in names.iter().enumerate() {
        shapes += &label_below_plot(group_centre(group), name);
    }
    shapes += &legend(&series);
    svg_chart(&shapes, axis)
}

/// The vertical axis, from one power of ten milliseconds to another.
struct LogScale {
    lowest: f64,
    highest: f64,
}

impl LogScale {
    fn covering(rows: &[&Measurement]) -> Self {
        let powers = rows.iter().map(|row| power_of_ten(row));
        let least = powers.clone().fold(f64::MAX, f64::min);
        let most = powers.fold(f64::MIN, f64::max);
        // The margin leaves the shortest bar some height.
        Self { lowest: (least - 0.1).floor(), highest: most.ceil() }
    }

    fn y(&self, power: f64) -> f64 {
        let share = (power - self.lowest) / (self.highest - self.lowest);
        PLOT_BOTTOM - share * (PLOT_BOTTOM - PLOT_TOP)
    }

    fn grid(&self) -> String {
        let powers = self.lowest as i32..=self.highest as i32;
        powers.map(|power| time_grid_line(self.y(power.into()), 10f64.powi(power))).collect()
    }
}

fn power_of_ten(row: &Measurement) -> f64 {
    row.millis.max(LEAST_MILLIS).log10()
}

fn bar(row: &Measurement, x: f64, top: f64, room: f64, colour: &str) -> String {
    // A gap is left before the next bar.
    let width = room - 1.0;
    let height = PLOT_BOTTOM - top;
    let title = format!("{}, {}: {:.2} ms", row.name, row.series, row.millis);
    format!(
        r#"<rect x="{x:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"><title>{title}</title></rect>"#
    )
}

fn legend(series: &[&str]) -> String {
    const ENTRY_WIDTH: f64 = 130.0;
    let mut shapes = String::new();
    for (place, (label, colour)) in series.iter().zip(SERIES_COLOURS).enumerate() {
        let x = PLOT_LEFT + ENTRY_WIDTH * place as f64;
        shapes += &format!(r#"<rect x="{x}" y="6" width="12" height="12" fill="{colour}"/>"#);
        shapes += &svg_text(x + 18.0, 17.0, "start", label);
    }
    shapes
}

/// Each label once, in the order in which they first come.
fn distinct_labels<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut distinct = Vec::new();
    for label in labels {
        if !distinct.contains(&label) {
            distinct.push(label);
        }
    }
    distinct
}

fn place_of(label: &str, labels: &[&str]) -> usize {
    labels.iter().position(|&other| other == label).unwrap_or(0)
}
