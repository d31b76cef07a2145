use std::path::{Path, PathBuf};

use vol_data::{Panel, Reader, Result, Shock, Time, View};

pub fn sample(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(path)
}

pub fn case(name: &str) -> PathBuf {
    sample("faults/cases").join(name)
}

pub fn read(text: impl AsRef<[u8]>) -> Result<Panel> {
    Reader::new().read_bytes("x.csv", text.as_ref())
}

pub fn first(panel: &Panel) -> View<'_> {
    panel.series()[0].view()
}

pub fn dates(view: View) -> Vec<String> {
    view.times().iter().map(Time::to_string).collect()
}

pub fn log_returns(prices: &[f64]) -> Vec<f64> {
    prices.windows(2).map(|pair| (pair[1] / pair[0]).ln()).collect()
}

/// `count` working days from `start`.
pub fn working_days(start: &str, count: usize) -> Vec<String> {
    let start = start.parse::<Time>().unwrap().seconds().unwrap();
    let days = (0..).map(|day| Time::from_seconds(start + day * 86_400));
    days.filter(|day| day.weekday() < Some(5)).take(count).map(|day| day.to_string()).collect()
}

/// Prices to the cent that move by about 1.5% a day.
pub fn walk(seed: u64, start: f64, count: usize) -> Vec<f64> {
    let step = |price: &mut f64, shock: f64| {
        *price *= (0.015 * shock).exp();
        Some((*price * 100.0).round() / 100.0)
    };
    Shock::NORMAL.draws(seed).scan(start, step).take(count).collect()
}

/// A header, and a line for each of `count` rows.
pub fn csv(header: &str, count: usize, line: impl Fn(usize) -> String) -> String {
    format!("{header}\n{}\n", (0..count).map(line).collect::<Vec<_>>().join("\n"))
}

#[track_caller]
pub fn assert_noted(notes: &[String], words: &[&str]) {
    assert!(notes.iter().any(|note| words.iter().all(|word| note.contains(word))), "no {words:?} in {notes:?}");
}

#[track_caller]
pub fn assert_refused(outcome: Result<Panel>, words: &[&str]) {
    let message = outcome.expect_err("it was read").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "no {words:?} in {message}");
}

/// Checks the dates and the log returns, as decimals, of each series against its closes.
#[track_caller]
pub fn assert_returns(panel: &Panel, days: &[String], closes: &[&[f64]], tolerance: f64, what: &str) {
    assert_eq!(panel.series().len(), closes.len(), "{what}");
    let to_decimal = panel.history().unit().in_percent() / 100.0;
    for (view, closes) in panel.history().views().iter().zip(closes) {
        assert_eq!(dates(*view), days[1..], "{what}");
        for (found, expected) in view.returns().unwrap().iter().zip(log_returns(closes)) {
            assert!((found * to_decimal - expected).abs() < tolerance, "{what}: {found} in place of {expected}");
        }
    }
}
