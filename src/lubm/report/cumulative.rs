//! A line chart of the time so far against the triples so far.

use super::svg::{
    PLOT_BOTTOM, PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, SERIES_COLOURS, label_below_plot, svg_chart,
    time_grid_line,
};
use crate::lubm::experiment::Measurement;

#[derive(Clone, Copy, Default)]
struct RunningTotal {
    triples: f64,
    millis: f64,
}

pub fn cumulative_chart(rows: &[&Measurement], axis: &str) -> String {
    let mut total = RunningTotal::default();
    let mut totals = vec![total];
    for row in rows {
        total.triples += row.count as f64;
        total.millis += row.millis;
        totals.push(total);
    }
    let across = LinearScale::covering(total.triples);
    let up = LinearScale::covering(total.millis);
    let x = |triples: f64| PLOT_LEFT + across.share(triples) * (PLOT_RIGHT - PLOT_LEFT);
    let y = |millis: f64| PLOT_BOTTOM - up.share(millis) * (PLOT_BOTTOM - PLOT_TOP);

    let mut shapes = String::new();
    for millis in up.ticks() {
        shapes += &time_grid_line(y(millis), millis);
    }
    for triples in across.ticks() {
        shapes += &label_below_plot(x(triples), &triples.to_string());
    }
    let mut points = String::new();
    for total in totals {
        points += &format!("{:.1},{:.1} ", x(total.triples), y(total.millis));
    }
    let colour = SERIES_COLOURS[0];
    shapes +=
        &format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>"#);
    svg_chart(&shapes, axis)
}

/// An axis that goes from zero in a few round steps.
struct LinearScale {
    step: f64,
    steps: u32,
}

impl LinearScale {
    const MOST_STEPS: f64 = 6.0;

    /// The step is the least of 1, 2, 5, 10, 20 and so on with which the axis reaches `most`.
    fn covering(most: f64) -> Self {
        let exact_step = most.max(Self::MOST_STEPS) / Self::MOST_STEPS;
        let unit = 10f64.powf(exact_step.log10().floor());
        let mut round_steps = [unit, 2.0 * unit, 5.0 * unit].into_iter();
        let step = round_steps.find(|step| most / step <= Self::MOST_STEPS).unwrap_or(10.0 * unit);
        Self { step, steps: (most / step).ceil().max(1.0) as u32 }
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        (0..=self.steps).map(|tick| f64::from(tick) * self.step)
    }

    /// How far along the axis the value is, from 0 to 1.
    fn share(&self, value: f64) -> f64 {
        value / (f64::from(self.steps) * self.step)
    }
}
