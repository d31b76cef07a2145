//! Dirty prices are mended from what was known at the time, and real crashes are left alone.

use vol_data::{Panel, Reader};

use super::support::*;

const ROWS: usize = 120;

/// Open, high, low and close of a calm market.
fn bars(seed: u64) -> Vec<[f64; 4]> {
    let closes = walk(seed, 200.0, ROWS + 1);
    let bar = |pair: &[f64]| [pair[0], pair[0].max(pair[1]) * 1.003, pair[0].min(pair[1]) * 0.996, pair[1]];
    closes.windows(2).map(bar).collect()
}

fn read_bars(bars: &[[f64; 4]], reader: &Reader) -> Panel {
    let days = working_days("2021-03-01", bars.len());
    let line = |row: usize| format!("{},{}", days[row], bars[row].map(|price| price.to_string()).join(","));
    reader.read_bytes("x", csv("date,open,high,low,close", bars.len(), line).as_bytes()).unwrap()
}

fn read_closes(closes: &[f64]) -> Panel {
    let days = working_days("2021-03-01", closes.len());
    read(csv("date,close", closes.len(), |row| format!("{},{}", days[row], closes[row]))).unwrap()
}

fn as_is() -> Reader {
    Reader::new().with_prices_as_is(true)
}

fn total(values: &[f64]) -> f64 {
    values.iter().sum()
}

#[test]
fn a_bad_high_low_or_open_is_replaced_and_named() {
    let clean = read_bars(&bars(1), &Reader::new());
    for (fields, factor) in
        [(&[1][..], 100.0), (&[1], 1.6), (&[2], 0.01), (&[2], 0.4), (&[0], 10.0), (&[0, 1], 10.0), (&[0, 2], 0.1)]
    {
        let mut dirty = bars(1);
        fields.iter().for_each(|field| dirty[80][*field] *= factor);
        let panel = read_bars(&dirty, &Reader::new());
        assert_eq!(first(&panel).returns().unwrap(), first(&clean).returns().unwrap());
        approx::assert_relative_eq!(total(first(&panel).rv()), total(first(&clean).rv()), max_relative = 0.02);
        assert_noted(panel.notes(), &["2021-06-21", "`as_is`"]);
        assert!(total(first(&read_bars(&dirty, &as_is())).rv()) > 3.0 * total(first(&clean).rv()));
    }
}

#[test]
fn a_bad_close_is_left_out_and_the_next_return_spans_it() {
    let closes = walk(2, 80.0, ROWS);
    for factor in [100.0, 0.01, 10.0, 1e4] {
        let mut dirty = closes.clone();
        dirty[80] *= factor;
        let panel = read_closes(&dirty);
        assert_eq!(first(&panel).returns().unwrap(), log_returns(&[&closes[..80], &closes[81..]].concat()));
        assert_noted(panel.notes(), &["2021-06-21", "`as_is`"]);
    }
    // Its own bar gives a smaller one away.
    let mut dirty = bars(2);
    dirty[80][3] *= 0.5;
    assert_eq!(first(&read_bars(&dirty, &Reader::new())).returns().unwrap()[79], (dirty[81][3] / dirty[79][3]).ln());
    // With no bar it is known only the day after, too late to change.
    let mut dirty = closes.clone();
    dirty[80] *= 0.5;
    assert_eq!(first(&read_closes(&dirty)).returns().unwrap(), log_returns(&dirty));
    assert_noted(read_closes(&dirty).notes(), &["warning", "straight back", "2021-06-21"]);
}

#[test]
fn a_change_from_pence_to_pounds_costs_one_return() {
    let closes = walk(3, 800.0, ROWS);
    let mixed: Vec<f64> = (0..ROWS).map(|row| if row < 80 { closes[row] } else { closes[row] / 100.0 }).collect();
    let mut expected = log_returns(&closes);
    expected.remove(79);
    approx::assert_relative_eq!(first(&read_closes(&mixed)).returns().unwrap(), &expected[..], epsilon = 1e-12);
}

#[test]
fn real_crashes_pass_untouched() {
    // The open, high, low and close of each day, over the close before it, in round figures.
    let october_1987: &[[f64; 4]] = &[[1.0, 1.0, 0.795, 0.795], [1.0, 1.092, 0.963, 1.053], [1.0, 1.095, 1.0, 1.091]];
    let franc_2015: &[[f64; 4]] = &[[1.0, 1.001, 0.70, 0.81], [1.0, 1.05, 0.99, 1.02]];
    let oil_2020: &[[f64; 4]] = &[[1.04, 1.10, 0.32, 0.57], [1.13, 1.40, 0.89, 1.19], [1.03, 1.33, 0.97, 1.20]];
    let flash_crash: &[[f64; 4]] = &[[1.0, 1.01, 0.63, 0.98]];
    let failed_trial: &[[f64; 4]] = &[[0.12, 0.13, 0.09, 0.1]];
    let coin_collapse: &[[f64; 4]] = &[[1.0, 1.1, 0.05, 0.06], [1.0, 1.2, 0.003, 0.004]];
    for days in [october_1987, franc_2015, oil_2020, flash_crash, failed_trial, coin_collapse] {
        // As calm before it as the franc under its floor, or as an ordinary market.
        for calm in [0.02, 1.0] {
            let mut prices: Vec<[f64; 4]> = bars(4).iter().map(|bar| bar.map(|price| price.powf(calm))).collect();
            for day in days {
                let close = prices[prices.len() - 1][3];
                prices.push(day.map(|ratio| ratio * close));
            }
            let [screened, untouched] = [Reader::new(), as_is()].map(|reader| read_bars(&prices, &reader));
            let closes: Vec<f64> = prices.iter().map(|bar| bar[3]).collect();
            assert_eq!(first(&screened).returns().unwrap(), log_returns(&closes), "{days:?}");
            assert_eq!(first(&screened).rv(), first(&untouched).rv(), "{days:?}");
            assert_eq!(first(&read_closes(&closes)).returns().unwrap(), log_returns(&closes), "{days:?}");
        }
    }
}

#[test]
fn filled_weekends_are_left_out_and_traded_ones_are_not() {
    let [filled, clean] = ["weekends_filled.csv", "closes.csv"].map(|name| Reader::new().read(case(name)).unwrap());
    assert_eq!(first(&filled).times(), first(&clean).times());
    assert_eq!(first(&filled).returns().unwrap(), first(&clean).returns().unwrap());
    assert_eq!(filled.history().periods_per_year(), 252.0);
    assert_noted(filled.notes(), &["weekend", "2021-03-06", "`as_is`"]);
    assert_eq!(as_is().read(case("weekends_filled.csv")).unwrap().history().periods_per_year(), 365.0);

    let mut coin = walk(5, 300.0, 28);
    coin[19] = coin[18];
    let panel = read(csv("date,close", 28, |row| format!("2021-03-{:02},{}", row + 1, coin[row]))).unwrap();
    assert_eq!(first(&panel).returns().unwrap(), log_returns(&coin), "one quiet Saturday");
}

#[test]
fn a_halt_keeps_only_its_first_days_and_is_stale_until_it_ends() {
    let mut closes = walk(6, 60.0, ROWS);
    let last = closes[69];
    closes[70..100].fill(last);
    let panel = read_closes(&closes);
    assert_eq!(first(&panel).returns().unwrap(), log_returns(&[&closes[..75], &closes[100..]].concat()));
    let stale: Vec<usize> = (1..=first(&panel).len()).filter(|rows| first(&panel).rows(0..*rows).is_stale()).collect();
    assert_eq!(stale, [74]);
    assert_noted(panel.notes(), &["stale", "2021-06-14 to 2021-07-16", "`as_is`"]);
    assert!(first(&as_is().read(case("halted.csv")).unwrap()).is_stale());

    // A price that moves on one day in three is not stale after six.
    let thin: Vec<f64> = (0..ROWS).map(|row| closes[row.min(ROWS - 7) / 3]).collect();
    assert!(first(&read_closes(&thin)).len() == ROWS - 1 && !first(&read_closes(&thin)).is_stale());
}

#[test]
fn later_rows_change_no_earlier_value() {
    let mut dirty = bars(7);
    dirty[3][1] *= 100.0;
    dirty[20] = dirty[20].map(|price| price * 100.0);
    dirty[30][2] *= 0.1;
    dirty[40][3] *= 3.0;
    let halted = dirty[50];
    dirty[50..65].fill(halted);
    dirty[90..].iter_mut().for_each(|bar| *bar = bar.map(|price| price / 100.0));
    let whole = read_bars(&dirty, &Reader::new());
    assert!(first(&whole).len() < ROWS - 10);
    let days = working_days("2021-03-01", ROWS);
    for cut in 2..ROWS {
        let origin = days[cut - 1].parse().unwrap();
        let wild = bars(8)[cut..].iter().map(|bar| bar.map(|price| price.powi(9))).collect();
        for future in [Vec::new(), wild] {
            let other = read_bars(&[&dirty[..cut], &future].concat(), &Reader::new());
            let [found, expected] = [&other, &whole].map(|panel| first(panel).until(origin));
            assert_eq!((found.times(), found.rv()), (expected.times(), expected.rv()), "{origin}");
            assert_eq!(found.returns().unwrap(), expected.returns().unwrap(), "{origin}");
        }
    }
}

#[test]
fn a_bad_row_counts_only_within_the_dates_asked_for() {
    let from = |date: &str| Reader::new().with_dates(date.parse().ok(), None);
    let panel = from("2021-03-15").read(case("negative_early.csv")).unwrap();
    let clean = from("2021-03-15").read(case("closes.csv")).unwrap();
    assert_eq!(dates(first(&panel))[0], "2021-03-15");
    assert_eq!(first(&panel).returns().unwrap(), &first(&clean).returns().unwrap()[..first(&panel).len()]);
    assert_refused(from("2021-03-04").read(case("negative_early.csv")), &["line 5", "positive"]);
}

#[test]
fn a_zero_realized_variance_gets_a_note() {
    let panel = read("date,ret,rv\n2021-03-01,0.01,1.2e-4\n2021-03-02,0.01,0\n2021-03-03,-0.01,2e-4\n").unwrap();
    assert_noted(panel.notes(), &["of 0", "floor", "2021-03-02"]);
}

/// A table of decimal returns with their realized variance, after `slip` has had each row's symbol, number and pair.
fn read_given(symbols: &[&str], slip: impl Fn(&str, usize, [f64; 2]) -> [f64; 2]) -> Panel {
    let days = working_days("2021-03-01", ROWS);
    let returns = log_returns(&walk(1, 200.0, ROWS + 1));
    let variance = vol_data::facts::variance(&returns);
    let line = |at: usize| {
        let symbol = symbols[at / ROWS];
        let row = at % ROWS;
        let [ret, rv] = slip(symbol, row, [returns[row], variance * (1.0 + 0.5 * (row as f64).sin())]);
        format!("{},{symbol},{ret},{rv}", days[row])
    };
    read(csv("date,symbol,ret,rv", symbols.len() * ROWS, line)).unwrap()
}

#[test]
fn a_given_value_in_the_wrong_unit_is_kept_with_a_warning() {
    let symbols = ["A", "B", "C"];
    let in_one_row = |slip: fn([f64; 2]) -> [f64; 2]| {
        read_given(&symbols, |symbol, row, pair| if (symbol, row) == ("B", 80) { slip(pair) } else { pair })
    };
    let panel = in_one_row(|[_, rv]| [-0.8, rv]);
    assert_noted(panel.notes(), &["warning: returns", "B 2021-06-21"]);
    assert_eq!(panel.series()[1].view().returns().unwrap()[80], -0.8);
    assert_noted(in_one_row(|[ret, rv]| [ret, rv * 1e4]).notes(), &["warning: realized measures", "B 2021-06-21"]);
    assert_noted(in_one_row(|[ret, rv]| [ret, rv / 1e4]).notes(), &["warning: realized measures", "B 2021-06-21"]);

    // October 1987 was a fall of 23%, with some 100 times the usual variance.
    let crash = in_one_row(|[_, rv]| [-0.23, rv * 100.0]);
    assert!(!crash.notes().concat().contains("warning"), "{:?}", crash.notes());
}

#[test]
fn an_asset_in_another_unit_than_the_rest_is_named() {
    for (symbols, in_percent, odd) in
        [(&["A", "B", "C"][..], "B", "B"), (&["A", "B", "C"], "AB", "C"), (&["A", "B"], "A", "B")]
    {
        let slip = |symbol: &str, _, [ret, rv]: [f64; 2]| match in_percent.contains(symbol) {
            true => [ret * 100.0, rv * 1e4],
            false => [ret, rv],
        };
        let panel = read_given(symbols, slip);
        let warning = panel.notes().iter().find(|note| note.contains("another unit"));
        assert!(warning.is_some_and(|note| note.ends_with(&format!(": {odd}"))), "{:?}", panel.notes());
    }
}

#[test]
fn a_symbol_whose_spelling_changes_is_named_unless_both_trade_at_once() {
    let days = working_days("2021-03-01", ROWS);
    let closes = walk(1, 200.0, ROWS);
    let notes = |day_of: fn(usize) -> usize| {
        let line = |row: usize| format!("{},{},{}", days[day_of(row)], ["BRK.B", "brk-b"][row / 60], closes[row]);
        read(csv("date,symbol,close", ROWS, line)).unwrap().notes().to_vec()
    };
    assert_noted(&notes(|row| row), &["warning", "BRK.B and brk-b"]);
    assert!(!notes(|row| row % 60).concat().contains("warning"));
}
