//! Two figures that are not charts over axes: bars with names, and a map of correlations.

use std::fmt::Write;

use html_escape::{encode_double_quoted_attribute, encode_text};
use ndarray::Array2;

use super::axis::shortened;

const WIDTH: f64 = 520.0;
const BLUE: [f64; 3] = [0.0, 114.0, 178.0];
const ORANGE: [f64; 3] = [213.0, 94.0, 0.0];
/// A larger matrix is drawn as the means of blocks.
const MOST_CELLS: usize = 220;
const MOST_NAMES: usize = 45;
const SHADES: f64 = 10.0;

fn figure(title: &str, height: f64, body: &str) -> (String, String) {
    let svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{}" font-family="sans-serif" fill="#282c34"><rect width="100%" height="100%" fill="#fff"/>{}{body}</svg>"##,
        encode_double_quoted_attribute(title),
        text(title, [4.0, 17.0], 15.0, "start"),
    );
    (title.into(), svg)
}

fn text(words: &str, [x, y]: [f64; 2], size: f64, anchor: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" font-size="{size:.1}" text-anchor="{anchor}">{}</text>"#, encode_text(words))
}

/// From blue at −1 through white to orange at 1.
fn colour(value: f64) -> String {
    let [red, green, blue] =
        if value < 0.0 { BLUE } else { ORANGE }.map(|part| 255.0 + (part - 255.0) * value.abs().min(1.0));
    format!("rgb({red:.0},{green:.0},{blue:.0})")
}

/// A bar for each name and value, with its label at the right.
pub(super) fn bars(title: &str, rows: &[(String, f64, String)]) -> (String, String) {
    const STEP: f64 = 19.0;
    let (low, high) = rows.iter().fold((0.0_f64, 0.0_f64), |(low, high), row| (low.min(row.1), high.max(row.1)));
    let place = |value: f64| 125.0 + 305.0 * (value - low) / (high - low).max(f64::MIN_POSITIVE);
    let mut body = String::new();
    for (index, (name, value, label)) in rows.iter().enumerate() {
        let y = 32.0 + STEP * index as f64;
        let [from, to] = [value.min(0.0), value.max(0.0)].map(place);
        body += &text(&shortened(name, 15), [118.0, y + 12.0], 12.5, "end");
        let _ = write!(
            body,
            r#"<rect x="{from:.1}" y="{y}" width="{:.1}" height="15" fill="{}"/>"#,
            to - from,
            colour(value.signum())
        );
        body += &text(label, [WIDTH - 4.0, y + 12.0], 12.5, "end");
    }
    let bottom = 32.0 + STEP * rows.len() as f64;
    let _ = write!(body, r##"<path d="M{:.1} 28V{bottom}" stroke="#5a5a5a"/>"##, place(0.0));
    figure(title, bottom + 8.0, &body)
}

/// The correlations, with like assets side by side.
pub(super) fn correlation_map(title: &str, symbols: &[String], correlations: &Array2<f64>) -> (String, String) {
    let order = clustered_order(correlations);
    let blocks: Vec<&[usize]> = order.chunks(order.len().div_ceil(MOST_CELLS).max(1)).collect();
    let has_names = order.len() <= MOST_NAMES;
    let left = if has_names { 84.0 } else { 10.0 };
    let top = 30.0;
    let cell = (WIDTH - 10.0 - left) / blocks.len() as f64;
    let mean = |row: usize, column: usize| {
        let pairs = blocks[row].iter().flat_map(|i| blocks[column].iter().map(|j| correlations[(*i, *j)]));
        pairs.sum::<f64>() / (blocks[row].len() * blocks[column].len()) as f64
    };

    // One path for each shade, of runs of cells, keeps a large map small.
    let mut paths = vec![String::new(); 2 * SHADES as usize + 1];
    for row in 0..blocks.len() {
        let shades: Vec<usize> = (0..blocks.len())
            .map(|column| ((mean(row, column).clamp(-1.0, 1.0) + 1.0) * SHADES).round() as usize)
            .collect();
        let mut column = 0;
        for run in shades.chunk_by(|a, b| a == b) {
            let _ = write!(paths[run[0]], "M{column} {row}.5h{}", run.len());
            column += run.len();
        }
    }
    let mut body = format!(
        r#"<g transform="translate({left} {top}) scale({cell:.4})" shape-rendering="crispEdges" stroke-width="1.02">"#
    );
    for (shade, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
        let _ = write!(body, r#"<path d="{path}" stroke="{}"/>"#, colour(shade as f64 / SHADES - 1.0));
    }
    body += "</g>";

    let bottom = top + cell * blocks.len() as f64;
    let size = (0.9 * cell).min(12.5);
    for (row, asset) in order.iter().enumerate().filter(|_| has_names) {
        let name = shortened(&symbols[*asset], 10);
        let middle = (row as f64 + 0.5) * cell + 0.35 * size;
        body += &text(&name, [left - 4.0, top + middle], size, "end");
        let _ = write!(
            body,
            r#"<g transform="translate({:.1} {:.1}) rotate(-90)">{}</g>"#,
            left + middle,
            bottom + 4.0,
            text(&name, [0.0; 2], size, "end")
        );
        for column in (0..order.len()).filter(|_| order.len() <= 12) {
            body += &text(
                &format!("{:.2}", mean(row, column)),
                [left + (column as f64 + 0.5) * cell, top + middle],
                size,
                "middle",
            );
        }
    }
    let key = bottom + if has_names { 78.0 } else { 10.0 };
    for (index, value) in [-1.0, -0.5, 0.0, 0.5, 1.0].into_iter().enumerate() {
        let x = left + 60.0 * index as f64;
        let _ = write!(
            body,
            r##"<rect x="{x}" y="{key:.1}" width="16" height="12" fill="{}" stroke="#c8cdd2"/>"##,
            colour(value)
        );
        body += &text(&value.to_string(), [x + 20.0, key + 11.0], 12.5, "start");
    }
    figure(title, key + 20.0, &body)
}

/// The leaves of a tree built by average linkage on 1 − correlation.
fn clustered_order(correlations: &Array2<f64>) -> Vec<usize> {
    let size = correlations.nrows();
    let mut distances: Vec<f64> =
        (0..size).flat_map(|i| (i + 1..size).map(move |j| 1.0 - correlations[(i, j)])).collect();
    let mut clusters: Vec<Vec<usize>> = (0..size).map(|asset| vec![asset]).collect();
    for step in kodama::linkage(&mut distances, size, kodama::Method::Average).steps() {
        let joined = [step.cluster1, step.cluster2].map(|cluster| std::mem::take(&mut clusters[cluster])).concat();
        clusters.push(joined);
    }
    clusters.pop().unwrap_or_default()
}
