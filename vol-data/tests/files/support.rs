use std::path::{Path, PathBuf};

use vol_data::{NoteKind, Panel, ReadOptions, Reader, Result, Shock, Time, View};

pub const SEEDS: std::ops::RangeInclusive<u64> = 1..=5;
pub const DAY: i64 = 86_400;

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

/// Open, high, low and close of a calm market, which opens near its last close.
pub fn bars(seed: u64, count: usize) -> Vec<[f64; 4]> {
    let closes = walk(seed, 200.0, count + 1);
    let bar = |(pair, gap): (&[f64], f64)| {
        let open = pair[0] * (0.003 * gap).exp();
        [open, open.max(pair[1]) * 1.003, open.min(pair[1]) * 0.996, pair[1]]
    };
    closes.windows(2).zip(Shock::NORMAL.draws(!seed)).map(bar).collect()
}

pub fn joined(values: &[f64]) -> String {
    values.iter().map(f64::to_string).collect::<Vec<_>>().join(",")
}

pub fn symbols(panel: &Panel) -> Vec<&str> {
    panel.series().iter().map(|series| series.view().symbol()).collect()
}

/// A reader with the setting `where`.
pub fn only(conditions: &[&str]) -> Reader {
    let mut options = ReadOptions::default();
    options.table.r#where = conditions.iter().map(|condition| condition.to_string()).collect();
    Reader::with_options(options).unwrap()
}

pub fn differences() -> Reader {
    let mut options = ReadOptions::default();
    options.differences = true;
    Reader::with_options(options).unwrap()
}

/// The kind of each warning, with each symbol and date that it concerns.
pub fn warnings(panel: &Panel) -> Vec<(NoteKind, String)> {
    let mut found = Vec::new();
    for note in panel.typed_notes().iter().filter(|note| note.is_warning()) {
        let places = note.subjects.iter().map(|subject| match (&subject.symbol, subject.date) {
            (Some(symbol), Some(date)) => format!("{symbol} {date}"),
            _ => note.message.clone(),
        });
        found.extend(
            places.chain(note.subjects.is_empty().then(|| note.message.clone())).map(|place| (note.kind, place)),
        );
    }
    found
}

/// Checks that two panels have the same dates, returns and targets, but for rounding.
#[track_caller]
pub fn assert_alike(found: &Panel, twin: &Panel, what: &str) {
    assert_eq!(found.series().len(), twin.series().len(), "{what}");
    for (found, twin) in found.history().views().iter().zip(twin.history().views()) {
        assert_eq!((dates(*found), found.target()), (dates(*twin), twin.target()), "{what}");
        let returns = found.returns().unwrap().iter().zip(twin.returns().unwrap());
        for (found, twin) in returns.chain(found.rv().iter().zip(twin.rv())) {
            assert!((found - twin).abs() < 1e-13, "{what}: {found} in place of {twin}");
        }
    }
}
