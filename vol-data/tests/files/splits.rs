//! Stated splits are undone, unstated ones get a warning, and real jumps get none.

use vol_data::{NoteKind, Panel, Reader, Table, Target};

use super::support::*;

const ROWS: usize = 200;

/// The bars before `row` as they were quoted before a split of `ratio` new shares for one.
fn unadjusted(bars: &[[f64; 4]], row: usize, ratio: f64) -> Vec<[f64; 4]> {
    (0..bars.len()).map(|at| bars[at].map(|price| if at < row { price * ratio } else { price })).collect()
}

fn read_bars(bars: &[[f64; 4]], splits: impl Fn(usize) -> String) -> Panel {
    let days = working_days("2021-03-01", bars.len());
    let line = |row: usize| format!("{},{},{}", days[row], joined(&bars[row]), splits(row));
    read(csv("date,open,high,low,close,Stock Splits", bars.len(), line)).unwrap()
}

fn unstated(_: usize) -> String {
    String::new()
}

#[test]
fn a_stated_split_is_undone_once_however_it_is_written() {
    for (seed, (new, old)) in SEEDS.zip([(2.0, 1.0), (3.0, 2.0), (1.0, 10.0), (50.0, 1.0), (5.0, 4.0)]) {
        let bars = bars(seed, ROWS);
        let ratio: f64 = new / old;
        let row = ROWS - 1 - 30 * (seed as usize - 1);
        let clean = read_bars(&bars, unstated);
        let spellings: [&dyn Fn(usize) -> String; 5] = [
            &|at| if at == row { ratio } else { 0.0 }.to_string(),
            &|at| if at == row { ratio } else { 1.0 }.to_string(),
            &|at| if at == row { ratio.recip() } else { 1.0 }.to_string(),
            &|at| if at == row { format!("{new}:{old}") } else { String::new() },
            &|at| if at < row { 3.0 * ratio } else { 3.0 }.to_string(),
        ];
        for stated in spellings {
            for prices in [unadjusted(&bars, row, ratio), bars.clone()] {
                let panel = read_bars(&prices, stated);
                assert_alike(&panel, &clean, &stated(row));
                assert_eq!(warnings(&panel), []);
            }
        }
    }
}

#[test]
fn an_unstated_split_is_a_warning_from_its_first_day() {
    let days = working_days("2021-03-01", ROWS);
    for (seed, ratio) in SEEDS.zip([2.0, 1.5, 0.2, 7.0, 20.0]) {
        for row in [3, 100, ROWS - 1] {
            let bars = unadjusted(&bars(seed, ROWS), row, ratio);
            let expected = [(NoteKind::LikelySplit, format!("x {}", days[row]))];
            assert_eq!(warnings(&read_bars(&bars, unstated)), expected, "{ratio}");
        }
    }
}

#[test]
fn a_fall_on_news_is_no_split() {
    // The open, high, low and close over the close before, of real falls by a third and by a half, in round figures.
    for day in [[0.70, 0.71, 0.61, 0.65], [0.96, 0.97, 0.65, 0.67], [0.60, 0.74, 0.46, 0.48], [0.56, 0.60, 0.46, 0.505]]
    {
        let mut bars = bars(1, ROWS);
        bars.push(day.map(|ratio| ratio * bars[ROWS - 1][3]));
        assert_eq!(warnings(&read_bars(&bars, unstated)), [], "{day:?}");
    }
}

#[test]
fn highs_and_lows_that_start_later_do_not_change_the_earlier_target() {
    let mut bars = bars(1, ROWS);
    bars[..120].iter_mut().for_each(|bar| *bar = [bar[3]; 4]);
    let whole = read_bars(&bars, unstated);
    for rows in 2..ROWS {
        let cut = read_bars(&bars[..rows], unstated);
        let end = cut.history().end();
        let [found, expected] = [first(&whole).until(end.unwrap()), first(&cut)];
        assert_eq!((found.target(), found.rv()), (expected.target(), expected.rv()), "{rows}");
        assert_eq!(first(&whole.clone().between(None, end).unwrap()).target(), expected.target());
        assert_eq!(found.target(), if rows > 120 { Target::Range } else { Target::SquaredReturn });
    }
}

/// A symbol, its dates and its bars.
type RealBars = (String, Vec<String>, Vec<[f64; 4]>);

/// Those of a file of real data. Without bars, all four prices are the close.
fn real_bars(file: &str) -> Vec<RealBars> {
    let folder = std::env::var("VOL_DATA_DIR").expect("set VOL_DATA_DIR");
    let mut table = Table::open(format!("{folder}/{file}.csv.gz")).unwrap();
    let [date, symbol, close] = ["date", "symbol", "close"].map(|name| table.column(name).unwrap());
    let columns = ["open", "high", "low", "close"].map(|name| table.column(name).unwrap_or(close));
    let mut all = std::collections::BTreeMap::<String, (Vec<String>, Vec<[f64; 4]>)>::new();
    while table.advance().unwrap() {
        let (days, bars) = all.entry(table.text(symbol).into()).or_default();
        days.push(table.text(date).into());
        bars.push(columns.map(|column| table.number(column).unwrap().unwrap_or(f64::NAN)));
    }
    all.into_iter().map(|(symbol, (days, bars))| (symbol, days, bars)).collect()
}

/// The dates of the warnings of splits, from the bars or from their closes alone.
fn likely_splits(days: &[String], bars: &[[f64; 4]], has_bars: bool) -> Vec<String> {
    let (header, fields) = if has_bars { ("date,open,high,low,close", 0..4) } else { ("date,close", 3..4) };
    let text = csv(header, days.len(), |row| format!("{},{}", days[row], joined(&bars[row][fields.clone()])));
    let warnings = warnings(&Reader::new().read_bytes("x", text.as_bytes()).unwrap());
    warnings
        .into_iter()
        .filter(|(kind, _)| *kind == NoteKind::LikelySplit)
        .map(|(_, place)| place[2..].into())
        .collect()
}

/// The share of splits of `ratio`, put in at scattered dates, that get a warning `age` rows later.
fn share_found(all: &[RealBars], has_bars: bool, ratio: f64, age: usize) -> f64 {
    const TRIALS_PER_SYMBOL: usize = 3;
    const ROWS_BEFORE: usize = 60;
    let length = ROWS_BEFORE + 1 + age;
    let trials = all.len() * TRIALS_PER_SYMBOL;
    let is_found = |trial: &usize| {
        let (_, days, bars) = &all[trial / TRIALS_PER_SYMBOL];
        let start = (trial + 1) * 7_919 % (days.len() - length);
        let split = unadjusted(&bars[start..][..length], ROWS_BEFORE, ratio);
        likely_splits(&days[start..][..length], &split, has_bars).contains(&days[start + ROWS_BEFORE])
    };
    (0..trials).filter(is_found).count() as f64 / trials as f64
}

/// Prints the figures of docs/data.md with `--nocapture`.
#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn on_real_prices_splits_are_found_and_false_alarms_are_rare() {
    for file in ["stocks_train", "stocks_new", "canada", "etfs", "fx"] {
        let all = real_bars(file);
        for has_bars in [true, false].into_iter().filter(|has_bars| !(*has_bars && file == "fx")) {
            let mut at_the_end = Vec::new();
            let mut when_fresh = Vec::new();
            for (symbol, days, bars) in &all {
                at_the_end.extend(likely_splits(days, bars, has_bars).iter().map(|date| format!("{symbol} {date}")));
                for row in (1..days.len()).filter(|row| (bars[*row][3] / bars[row - 1][3]).ln().abs() > 0.25) {
                    let rows = row.saturating_sub(60)..days.len().min(row + 3);
                    if likely_splits(&days[rows.clone()], &bars[rows], has_bars).contains(&days[row]) {
                        when_fresh.push(format!("{symbol} {}", days[row]));
                    }
                }
            }
            let rows: usize = all.iter().map(|(_, days, _)| days.len()).sum();
            let fresh = [1.5, 2.0, 4.0, 0.2].map(|ratio| share_found(&all, has_bars, ratio, 2));
            let old = [1.5, 2.0].map(|ratio| share_found(&all, has_bars, ratio, 300));
            println!(
                "{file}, bars {has_bars}, {rows} rows. Fresh 3:2, 2:1, 4:1, 1:5 found: {fresh:.2?}; old 3:2, 2:1: {old:.2?}"
            );
            println!("  false when fresh: {} {when_fresh:?}\n  false at the end: {at_the_end:?}", when_fresh.len());
            assert!(
                at_the_end.len() * 100_000 < rows && fresh[0] > 0.6 && fresh[1..].iter().all(|share| *share > 0.85)
            );
        }
    }
}
