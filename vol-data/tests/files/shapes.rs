//! Tables whose names say little or mislead, and the settings `where` and `differences`, on generated prices.

use vol_data::{Reader, ReturnKind, ReturnUnit, Shock, Target};

use super::support::*;

const ROWS: usize = 80;

fn days() -> Vec<String> {
    working_days("2021-03-01", ROWS)
}

fn plain(bars: &[[f64; 4]]) -> vol_data::Panel {
    let days = days();
    read(csv("date,open,high,low,close", ROWS, |row| format!("{},{}", days[row], joined(&bars[row])))).unwrap()
}

fn shuffled(text: &str, seed: u64) -> String {
    let (header, body) = text.split_once('\n').unwrap();
    let mut lines: Vec<(f64, &str)> = Shock::NORMAL.draws(seed).zip(body.lines()).collect();
    lines.sort_by(|a, b| a.0.total_cmp(&b.0));
    csv(header, lines.len(), |row| lines[row].1.into())
}

#[test]
fn rows_in_any_order_read_alike_under_any_name_for_the_symbols() {
    for (seed, (name, rows)) in
        SEEDS.zip([("code", 400), ("Wertpapier", 400), ("id", 400), ("code", 2_300), ("name", 2_300)])
    {
        let days = working_days("2001-03-01", rows);
        let closes = [walk(seed, 900.0, rows), walk(seed + 10, 9e4, rows)];
        let wide = csv("date,A,B", rows, |row| format!("{},{},{}", days[row], closes[0][row], closes[1][row]));
        assert_returns(&read(shuffled(&wide, seed)).unwrap(), &days, &[&closes[0], &closes[1]], 1e-14, "wide");

        let labels = if name == "id" { ["7203", "9984"] } else { ["A", "B"] };
        let line = |at: usize| format!("{},{},{}", days[at % rows], labels[at / rows], closes[at / rows][at % rows]);
        let long = csv(&format!("date,{name},value"), 2 * rows, line);
        for text in [shuffled(&long, seed), long] {
            let panel = read(text).unwrap().select(&labels).unwrap();
            assert_returns(&panel, &days, &[&closes[0], &closes[1]], 1e-14, name);
        }
    }
}

#[test]
fn labels_that_are_no_symbols_make_no_assets() {
    let days = days();
    let closes = walk(1, 90.0, ROWS);
    let renamed =
        csv("date,name,close", ROWS, |row| format!("{},{},{}", days[row], ["Old", "New"][2 * row / ROWS], closes[row]));
    assert_eq!(symbols(&read(renamed).unwrap()), ["x"]);
    let melted = csv("date,variable,value", 2 * ROWS, |at| {
        format!("{},{},{}", days[at / 2], ["open", "close"][at % 2], closes[at / 2] + (at % 2) as f64)
    });
    assert_refused(read(&melted), &["`where=variable=close`"]);
    assert_eq!(
        first(&only(&["variable=open"]).read_bytes("x", melted.as_bytes()).unwrap()).returns().unwrap(),
        log_returns(&closes)
    );
}

#[test]
fn where_keeps_the_rows_that_meet_every_column_s_condition() {
    // The wanted rows lie beyond those that are read ahead.
    let rows = 1_100;
    let days = working_days("2001-03-01", rows);
    let kinds = [("BE", "NSE"), ("EQ", "BSE"), ("EQ", "NSE")];
    let closes = [1, 2, 3].map(|seed| walk(seed, 5e3, rows));
    let line = |at: usize| {
        format!("A,{},{},{},{}", kinds[at / rows].0, kinds[at / rows].1, days[at % rows], closes[at / rows][at % rows])
    };
    let text = csv("symbol,series,venue,date,close", 3 * rows, line);
    let read = |conditions: &[&str]| only(conditions).read_bytes("x.csv", text.as_bytes());
    assert_returns(&read(&["Series = eq", "venue=NSE"]).unwrap(), &days, &[&closes[2]], 1e-14, "both");
    assert_returns(&read(&["series=XX", "series=BE"]).unwrap(), &days, &[&closes[0]], 1e-14, "either");
    assert_refused(read(&["series=EQ"]), &["`where=venue=BSE`"]);
    assert_refused(read(&["series=N1"]), &["no row has series=N1", "\"BE\", \"EQ\""]);
    assert_refused(read(&["serie=EQ"]), &["did you mean `series`"]);
    assert_refused(read(&["EQ"]), &["COLUMN=VALUE"]);
}

#[test]
fn bars_of_bids_and_asks_are_read_at_their_midpoint() {
    let days = days();
    let sided = |name: &dyn Fn(&str, &str) -> String| {
        let names =
            ["Bid", "Ask"].map(|side| ["Open", "High", "Low", "Close"].map(|field| name(side, field)).join(","));
        format!("date,{}", names.join(","))
    };
    let headers = [
        sided(&|side, field| format!("{side}{field}")).replace("date", "") + "\n,-,-,-,-,-,-,-,-",
        sided(&|side, field| format!("{field}_{side}").to_lowercase()),
        sided(&|side, field| format!("{field} ({side})")),
        sided(&|side, field| format!("{side}.{}", &field[..1]).to_lowercase()),
        format!("{}\n{}", sided(&|side, _| side.into()).replace("date", ""), sided(&|_, field| field.into())),
    ];
    for (seed, header) in SEEDS.zip(headers) {
        let bars = bars(seed, ROWS);
        let side = |row: usize, sign: f64| joined(&bars[row].map(|price| price + sign * 0.01 * (1 + row % 3) as f64));
        let panel =
            read(csv(&header, ROWS, |row| format!("{},{},{}", days[row], side(row, -1.0), side(row, 1.0)))).unwrap();
        assert_alike(&panel, &plain(&bars), &header);
        assert_eq!(symbols(&panel), ["x"]);
    }
}

#[test]
fn vendors_columns_are_told_apart_with_no_header() {
    let days = days();
    // `a` is the adjusted close, `v` the volume, and `w` the mean price.
    for order in ["ohlcv", "ohlcav", "ohlcva", "ohlcwv", "chlov", "achlov", "hlocva", "ochlv", "lhocv", "cohl", "cvohl"]
    {
        for seed in SEEDS {
            let bars = bars(seed, ROWS);
            let cell = |row: usize, field: char| match (field, "ohlc".find(field)) {
                (_, Some(at)) => bars[row][at] * if order.contains('a') && row < 50 { 2.0 } else { 1.0 },
                ('a', _) => bars[row][3],
                ('w', _) => bars[row].iter().sum::<f64>() / 4.0,
                _ => (10_000 + row * 7_919 % 5_000) as f64,
            };
            let line = |row: usize| {
                format!("{},{}\n", days[row], joined(&order.chars().map(|field| cell(row, field)).collect::<Vec<_>>()))
            };
            assert_alike(&read((0..ROWS).rev().map(line).collect::<String>()).unwrap(), &plain(&bars), order);
        }
    }
}

#[test]
fn rows_of_dates_or_numbers_above_the_data_describe_it() {
    let days = days();
    let closes = [walk(1, 90.0, ROWS), walk(2, 30.0, ROWS)];
    for heading in [
        "Last update,2024-07-01,2024-07-02\nSeries,A,B",
        "Series,A,B\nFirst observation,1999-01-04,2001-06-01",
        "Date,A,B\nDecimals,2,4\nPublished,01-Jul-2024,01-Jul-2024",
        "Title,One,Two\nObservations,80,80\nMnemonic,A,B",
    ] {
        let panel =
            read(csv(heading, ROWS, |row| format!("{},{},{}", days[row], closes[0][row], closes[1][row]))).unwrap();
        assert_returns(&panel, &days, &[&closes[0], &closes[1]], 1e-14, heading);
        assert_eq!(symbols(&panel), ["A", "B"], "{heading}");
    }
}

#[test]
fn levels_are_differenced_in_their_own_units_and_never_taken_for_returns() {
    let days = working_days("2015-01-05", 600);
    for (seed, unit) in SEEDS.zip([0.01, 1.0, 100.0, 1.0, 1.0]) {
        let changes: Vec<f64> = Shock::NORMAL.draws(seed).take(days.len()).map(|draw| 0.05 * unit * draw).collect();
        let mut levels: Vec<f64> =
            changes.iter().scan(0.0, |level, change| Some(*level + change).inspect(|sum| *level = *sum)).collect();
        let middle = vol_data::facts::mean(&levels);
        levels.iter_mut().for_each(|level| *level -= middle);
        for name in ["10Y2Y", "close"] {
            let text = shuffled(
                &csv(&format!("date,{name}"), days.len(), |row| format!("{},{}", days[row], levels[row])),
                seed,
            );
            assert_refused(read(&text), &["`differences`"]);
            let panel = differences().read_bytes("x", text.as_bytes()).unwrap();
            approx::assert_relative_eq!(first(&panel).returns().unwrap(), &changes[1..], epsilon = 1e-12 * unit);
            assert_eq!(
                (panel.history().unit(), first(&panel).target()),
                (ReturnUnit::Difference, Target::SquaredReturn)
            );
            assert_eq!(warnings(&panel), []);
        }
    }
    let returns = b"date,ret\n2021-03-01,0.01\n2021-03-02,-0.02\n";
    assert_refused(differences().read_bytes("x", returns), &["no levels", "`differences`"]);
}

#[test]
fn returns_that_kept_the_name_of_their_prices_are_returns() {
    let days = days();
    for (seed, name) in SEEDS.zip(["Adj Close", "Close", "price", "PX_LAST", "Schluss"]) {
        let closes = walk(seed, 900.0, ROWS);
        let percent = |row: usize| 100.0 * (closes[row + 1] / closes[row] - 1.0);
        let text = csv(&format!("date,{name}"), ROWS - 1, |row| format!("{},{}", days[row + 1], percent(row)));
        let simple = Reader::new().with_return_kind(ReturnKind::Simple).read_bytes("x", text.as_bytes()).unwrap();
        assert_returns(&simple, &days, &[&closes], 1e-14, name);
        assert_eq!(first(&read(&text).unwrap()).returns().unwrap()[0], percent(0));
        assert_refused(Reader::new().with_price_column(name).read_bytes("x", text.as_bytes()), &["positive"]);

        // Prices with a sign for a quote's midpoint are no returns.
        let signed =
            |row: usize| format!("{},{}", days[row], closes[row] * if row.is_multiple_of(3) { -1.0 } else { 1.0 });
        assert_refused(read(csv(&format!("date,{name}"), ROWS, signed)), &["positive"]);
    }
}

#[test]
fn an_asset_with_another_decimal_mark_is_refused_and_not_left_out() {
    let days = days();
    let closes = walk(1, 90.0, ROWS);
    let line = |row: usize| {
        format!("{};{1};{1};{2:.2}", days[row], format!("{:.2}", closes[row]).replace('.', ","), closes[row])
    };
    assert_refused(read(csv("date;A;B;C", ROWS, line)), &["`C`", "another decimal mark"]);
}
