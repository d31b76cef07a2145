//! However a state is fed, it gives the bits of one pass over the final data.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use vol_data::{Shock, Time};

use super::support::*;

const SYMBOLS: [&str; 2] = ["A", "B"];
const DAY: i64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Bars {
    Minutes,
    Days,
    Weeks,
    Months,
    /// Days that `--period` sums.
    DaysTo(&'static str),
}

impl Bars {
    fn time(self, row: usize) -> Time {
        let start: Time = "2001-01-31".parse().unwrap();
        match self {
            // The new rows cross a midnight.
            Self::Minutes => Time::from_seconds(19_000 * DAY + 60 * (row as i64 - self.history() as i64 - 9)),
            Self::Days | Self::DaysTo(_) => date(row).parse().unwrap(),
            Self::Weeks => start.after(2, 365.0).after(row, 52.0),
            Self::Months => start.after(row, 12.0),
        }
    }

    /// The rows from which the state is made.
    fn history(self) -> usize {
        match self {
            Self::DaysTo("month") => 2_900,
            Self::DaysTo(_) => 700,
            _ => 450,
        }
    }
}

/// One asset's value for one bar, as a file gives it.
#[derive(Clone, Copy)]
struct Cell {
    time: Time,
    asset: usize,
    value: f64,
}

#[derive(Clone, Copy, Debug)]
struct Layout {
    has_prices: bool,
    is_wide: bool,
}

impl Layout {
    fn csv(self, cells: &[Cell]) -> String {
        if !self.is_wide {
            let line = |cell: &Cell| format!("{},{},{}\n", cell.time, SYMBOLS[cell.asset], cell.value);
            let name = if self.has_prices { "close" } else { "ret" };
            return format!("date,symbol,{name}\n{}", cells.iter().map(line).collect::<String>());
        }
        let line = |row: &[Cell]| {
            let text = |asset| row.iter().find(|cell| cell.asset == asset).map(|cell| cell.value.to_string());
            format!("{},{},{}\n", row[0].time, text(0).unwrap_or_default(), text(1).unwrap_or_default())
        };
        format!("date,A,B\n{}", cells.chunk_by(|a, b| a.time == b.time).map(line).collect::<String>())
    }
}

/// The final data, bar by bar.
fn truth(bars: Bars, layout: Layout, rows: usize, seed: u64) -> Vec<[Cell; 2]> {
    let mut shocks = Shock::NORMAL.draws(seed);
    let size = if bars == Bars::Minutes { 3e-4 } else { 0.01 };
    let mut prices = [100.0, 50.0];
    let bar = |row: usize| {
        let common = shocks.next().unwrap();
        [0, 1].map(|asset| {
            let ret = size * (common + shocks.next().unwrap());
            prices[asset] *= ret.exp();
            Cell { time: bars.time(row), asset, value: if layout.has_prices { prices[asset] } else { ret } }
        })
    };
    (0..rows).map(bar).collect()
}

/// The files of a feed that sends random chunks, some of which overlap or end in a bar that is not final.
fn feed(bars: Bars, truth: &[[Cell; 2]], rng: &mut ChaCha8Rng) -> Vec<Vec<Cell>> {
    let mut files = Vec::new();
    let mut sent = 0;
    let mut must_resend = false;
    while sent < truth.len() || must_resend {
        let most = if matches!(bars, Bars::DaysTo(_)) { 12 } else { 7 };
        let count = if sent == 0 { bars.history() } else { [0, 1, 1, 2, most][rng.random_range(0..5)] };
        let overlap = [0, 0, 1, 2, 30][rng.random_range(0..5)].max(usize::from(must_resend || count == 0));
        let end = truth.len().min(sent + count);
        let mut cells: Vec<Cell> = truth[sent.saturating_sub(overlap)..end].concat();
        // A file that only repeats bars gives their final values.
        must_resend = end > sent && rng.random_bool(0.6);
        if must_resend {
            spoil_last_bar(bars, &mut cells, rng);
        }
        files.push(cells);
        sent = end;
    }
    files
}

fn spoil_last_bar(bars: Bars, cells: &mut Vec<Cell>, rng: &mut ChaCha8Rng) {
    if rng.random_bool(0.3) {
        // One asset's row is late.
        cells.pop();
        return;
    }
    let first = cells.len() - SYMBOLS.len();
    for cell in &mut cells[first..] {
        cell.value *= rng.random_range(0.99..1.01);
        if matches!(bars, Bars::Weeks | Bars::Months) {
            cell.time = Time::from_seconds(cell.time.seconds().unwrap() - 2 * DAY);
        }
    }
}

fn assert_equals_one_pass(bars: Bars) {
    for (seed, (has_prices, is_wide)) in (0..).zip([(true, true), (true, false), (false, true), (false, false)]) {
        let layout = Layout { has_prices, is_wide };
        let truth = truth(bars, layout, bars.history() + if matches!(bars, Bars::DaysTo(_)) { 50 } else { 28 }, seed);
        let files = feed(bars, &truth, &mut ChaCha8Rng::seed_from_u64(seed));
        let scratch = Scratch::new();
        scratch.write("all.csv", layout.csv(&truth.concat()));
        scratch.write("past.csv", layout.csv(&files[0]));
        scratch.write("book.csv", "symbol,position\nA,100\nB,-40\n");
        let period = match bars {
            Bars::DaysTo(period) => format!("--period {period}"),
            // A state keeps the number of bars a year that its first rows showed.
            Bars::Minutes => "--periods-per-year 525600".into(),
            _ => String::new(),
        };
        scratch.run(&format!("fit past.csv {period} -m gjr --save gjr.json"));

        let forecast = "forecast --load gjr.json --horizon 1,3 --paths 200";
        let historical = "risk --positions book.csv --method historical";
        for job in [forecast, "covariance", "risk --positions book.csv", historical] {
            let run = |file: &str, flags: &str| scratch.run(&format!("{job} {file} {flags} --format csv --threads 1"));
            let _ = std::fs::remove_file(scratch.path("fed"));
            let mut fed = run("past.csv", &format!("--state fed {period}"));
            std::fs::copy(scratch.path("fed"), scratch.path("once")).unwrap();
            // The later runs are not told the period.
            for cells in &files[1..] {
                scratch.write("today.csv", layout.csv(cells));
                fed = run("today.csv", "--state fed");
            }
            assert_eq!(fed, run("all.csv", "--state once"), "{job}, {bars:?}, {layout:?}");
            // These estimate nothing, so they can be run with no state at all.
            if job == forecast || job == historical {
                assert_eq!(fed, run("all.csv", &period), "{job}, {bars:?}, {layout:?}");
            }
        }
    }
}

#[test]
fn minutes() {
    assert_equals_one_pass(Bars::Minutes);
}

#[test]
fn days() {
    assert_equals_one_pass(Bars::Days);
}

#[test]
fn weeks() {
    assert_equals_one_pass(Bars::Weeks);
    assert_equals_one_pass(Bars::DaysTo("week"));
}

#[test]
fn months() {
    assert_equals_one_pass(Bars::Months);
    assert_equals_one_pass(Bars::DaysTo("month"));
}

/// Bars whose `last` is far from their `close`, as day-first dates and decimal commas.
fn german_bars(days: std::ops::Range<usize>) -> String {
    let line = |(day, shock): (usize, f64)| {
        let date: Vec<String> = date(day).split('-').rev().map(String::from).collect();
        let close = 100.0 + shock;
        format!("{};{close:.2};{:.3}\n", date.join("/"), close * 2.0 + shock).replace('.', ",")
    };
    let rows = Shock::NORMAL.draws(3).enumerate().take(days.end).skip(days.start);
    format!("date;close;mark\n{}", rows.map(line).collect::<String>())
}

#[test]
fn a_state_reads_one_row_as_it_read_the_history_and_refuses_a_contradiction() {
    let scratch = Scratch::new();
    // Day 300 is 27 February, and day 303 is 2 March, which may also be 3 February.
    scratch.write("ABC.csv", german_bars(0..303));
    scratch.run("fit ABC.csv --price-col mark -m garch --save garch.json");
    scratch.run("forecast ABC.csv --price-col mark --load garch.json --state state");
    scratch.write("ABC.csv", german_bars(303..304));
    for (flag, name) in [("--price-col close", "--price-col"), ("--period week", "--period"), ("--as-is", "--as-is")] {
        scratch.assert_refused(&format!("forecast ABC.csv --state state {flag}"), &[name, "state was made"]);
    }
    let fed = scratch.run("forecast ABC.csv --state state --format csv");
    scratch.write("ABC.csv", german_bars(0..304));
    assert_eq!(fed, scratch.run("forecast ABC.csv --price-col mark --load garch.json --format csv"));

    scratch.run("forecast ABC.csv -m ewma --state plain");
    scratch.assert_refused("forecast ABC.csv --state plain --price-col mark", &["column `close`"]);
}

#[test]
fn a_rescaled_history_goes_on_and_a_changed_last_price_is_a_correction() {
    let scratch = Scratch::new();
    let layout = Layout { has_prices: true, is_wide: false };
    let truth = truth(Bars::Days, layout, 302, 7);
    scratch.write("past.csv", layout.csv(&truth[..300].concat()));
    scratch.write("all.csv", layout.csv(&truth.concat()));
    let variance =
        |arguments: &str| number(&records(&scratch.run(&format!("{arguments} -m ewma --format csv")))[0], "variance");
    // A dividend with three known rows, and a split with one.
    for (state, overlap, factor) in [("dividend", 3, 0.98), ("split", 1, 0.5)] {
        variance(&format!("forecast past.csv --state {state}"));
        let rescaled: Vec<Cell> =
            truth[300 - overlap..].concat().iter().map(|cell| Cell { value: cell.value * factor, ..*cell }).collect();
        scratch.write("today.csv", layout.csv(&rescaled));
        assert_near(
            variance(&format!("forecast today.csv --state {state}")),
            variance("forecast all.csv"),
            1e-9,
            state,
        );
    }
}

#[test]
fn correcting_a_bad_print_does_not_rescale_the_history() {
    let scratch = Scratch::new();
    let truth = truth(Bars::Days, Layout { has_prices: true, is_wide: false }, 302, 7);
    for (header, spreads) in [("close", &[1.0][..]), ("open,high,low,close", &[1.0, 1.01, 0.99, 1.0])] {
        let variance = |rows: std::ops::Range<usize>, factor: f64, state: &str| {
            let line = |[cell, _]: &[Cell; 2]| {
                let prices = spreads.iter().map(|spread| format!(",{}", cell.value * spread * factor));
                format!("{}{}\n", cell.time, prices.collect::<String>())
            };
            scratch.write("A.csv", format!("date,{header}\n{}", truth[rows].iter().map(line).collect::<String>()));
            number(&records(&scratch.run(&format!("forecast A.csv -m ewma --format csv {state}")))[0], "variance")
        };
        let state = format!("--state {}.state", spreads.len());
        variance(0..300, 1.0, &state);
        variance(300..301, 100.0, &state);
        variance(300..301, 1.0, &state);
        assert_near(variance(301..302, 1.0, &state), variance(0..302, 1.0, ""), 1e-9, header);
    }
}

#[test]
fn the_drafts_of_killed_runs_are_removed() {
    let scratch = Scratch::with(&Market::new(&["A"], 200));
    scratch.run("forecast market.csv -m ewma --state state");
    let mut draft = None;
    let interrupted = vol_data::store::write_with(&scratch.path("state"), |_| {
        let names = std::fs::read_dir(scratch.path("")).unwrap().map(|entry| entry.unwrap().file_name());
        draft = names.map(|name| name.into_string().unwrap()).find(|name| name.starts_with(".partial"));
        Err(std::io::Error::other("killed"))
    });
    let draft = draft.filter(|_| interrupted.is_err()).unwrap();
    scratch.write(&draft, "half a state");
    scratch.write(".partial-of-a-run-under-way", "half a report");
    scratch.run("forecast market.csv --state state");
    assert!(!scratch.path(&draft).exists() && scratch.path(".partial-of-a-run-under-way").exists());
}
