//! Plots as inline SVG. Their labels are the experiment's own words and numbers, never its input.

use super::experiment::Measurement;

const WIDTH: f64 = 860.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 70.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = HEIGHT - 44.0;
/// From Okabe and Ito's palette, which the colour-blind can tell apart.
const COLOURS: [&str; 3] = ["#0072b2", "#e69f00", "#009e73"];

fn text(x: f64, y: f64, anchor: &str, label: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{label}</text>"#)
}

fn grid_line(y: f64, label: &str) -> String {
    format!(r#"<line x1="{LEFT}" x2="{WIDTH}" y1="{y:.1}" y2="{y:.1}"/>"#)
        + &text(LEFT - 8.0, y + 4.0, "end", label)
}

fn duration(millis: f64) -> String {
    let rounded = |number: f64| (number * 1e4).round() / 1e4;
    if millis >= 1000.0 {
        format!("{} s", rounded(millis / 1000.0))
    } else {
        format!("{} ms", rounded(millis))
    }
}

fn svg(axis: &str, parts: Vec<String>) -> String {
    let title = text((LEFT + WIDTH) / 2.0, HEIGHT - 4.0, "middle", axis);
    format!(
        r#"<svg viewBox="0 0 {} {HEIGHT}" role="img" aria-label="Time by {axis}">{}{title}</svg>"#,
        WIDTH + 30.0,
        parts.concat()
    )
}

fn distinct<'a>(values: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    values.fold(Vec::new(), |mut seen, value| {
        seen.extend((!seen.contains(&value)).then_some(value));
        seen
    })
}

/// A group of bars for each name and a colour for each series, on a logarithmic scale of time.
pub fn bars(rows: &[&Measurement], axis: &str) -> String {
    let (names, series) =
        (distinct(rows.iter().map(|row| &*row.name)), distinct(rows.iter().map(|row| row.series)));
    let powers = || rows.iter().map(|row| row.millis.max(1e-3).log10());
    let (low, high) = (
        (powers().fold(f64::MAX, f64::min) - 0.1).floor(),
        powers().fold(f64::MIN, f64::max).ceil(),
    );
    let y = |power: f64| BOTTOM - (power - low) / (high - low) * (BOTTOM - TOP);
    let mut parts: Vec<String> = (low as i32..=high as i32)
        .map(|power| grid_line(y(power.into()), &duration(10f64.powi(power))))
        .collect();
    let group = (WIDTH - LEFT) / names.len() as f64;
    let bar = (group * 0.8 / series.len() as f64).min(48.0);
    for (row, power) in rows.iter().zip(powers()) {
        let [name, kind] = [(&names, &*row.name), (&series, row.series)]
            .map(|(all, one)| all.iter().position(|&other| other == one).unwrap_or(0));
        let x =
            LEFT + group * (name as f64 + 0.5) + bar * (kind as f64 - series.len() as f64 / 2.0);
        let (top, colour, title) = (
            y(power),
            COLOURS[kind % COLOURS.len()],
            format!("{}, {}: {:.2} ms", row.name, row.series, row.millis),
        );
        parts.push(format!(r#"<rect x="{x:.1}" y="{top:.1}" width="{:.1}" height="{:.1}" fill="{colour}"><title>{title}</title></rect>"#, bar - 1.0, BOTTOM - top));
    }
    parts.extend(names.iter().enumerate().map(|(place, name)| {
        text(LEFT + group * (place as f64 + 0.5), BOTTOM + 18.0, "middle", name)
    }));
    for (place, (label, colour)) in series.iter().zip(COLOURS).enumerate() {
        let x = LEFT + 130.0 * place as f64;
        parts.push(
            format!(r#"<rect x="{x}" y="6" width="12" height="12" fill="{colour}"/>"#)
                + &text(x + 18.0, 17.0, "start", label),
        );
    }
    svg(axis, parts)
}

/// The time so far against the triples so far.
pub fn cumulative(rows: &[&Measurement], axis: &str) -> String {
    let sums = rows.iter().scan((0.0, 0.0), |sum, row| {
        *sum = (sum.0 + row.count as f64, sum.1 + row.millis);
        Some(*sum)
    });
    let points: Vec<(f64, f64)> = [(0.0, 0.0)].into_iter().chain(sums).collect();
    // Round steps that cover the value in at most six.
    let ticks = |most: f64| {
        let unit = 10f64.powf((most.max(6.0) / 6.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * unit)
            .find(|step| most / step <= 6.0)
            .unwrap_or(10.0 * unit);
        (0..=(most / step).ceil().max(1.0) as u32)
            .map(|tick| f64::from(tick) * step)
            .collect::<Vec<_>>()
    };
    let (across, up) = (ticks(points[points.len() - 1].0), ticks(points[points.len() - 1].1));
    let x = |count: f64| LEFT + count / across[across.len() - 1] * (WIDTH - LEFT);
    let y = |millis: f64| BOTTOM - millis / up[up.len() - 1] * (BOTTOM - TOP);
    let mut parts: Vec<String> =
        up.iter().map(|&tick| grid_line(y(tick), &duration(tick))).collect();
    parts.extend(
        across.iter().map(|&tick| text(x(tick), BOTTOM + 18.0, "middle", &tick.to_string())),
    );
    let path: String =
        points.iter().map(|point| format!("{:.1},{:.1} ", x(point.0), y(point.1))).collect();
    parts.push(format!(
        r#"<polyline points="{path}" fill="none" stroke="{}" stroke-width="2"/>"#,
        COLOURS[0]
    ));
    svg(axis, parts)
}
