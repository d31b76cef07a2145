//! The shapes in which web APIs and data frames write JSON.

use serde_json::{Map, Value, json};
use vol_data::{Reader, Time};

use super::support::*;

const ROWS: usize = 40;
const FIELDS: [&str; 4] = ["open", "high", "low", "close"];

/// One asset's bars in every shape.
fn shapes(days: &[String], bars: &[[f64; 4]]) -> Vec<(&'static str, String)> {
    let epoch = |row: usize| days[row].parse::<Time>().unwrap().seconds().unwrap();
    let each = |make: &dyn Fn(usize) -> Value| Value::from_iter((0..ROWS).map(make));
    let keyed = |entry: &dyn Fn(usize) -> (String, Value)| Value::Object((0..ROWS).map(entry).collect());
    let named = |names: [&str; 4], value: &dyn Fn(usize) -> Value| -> Map<String, Value> {
        (0..4).map(|at| (names[at].into(), value(at))).collect()
    };
    let with = |key: &str, value: Value, rest: Map<String, Value>| {
        Value::Object([(key.into(), value)].into_iter().chain(rest).collect())
    };
    let letters = ["o", "h", "l", "c"];
    let bar = |names: [&str; 4], row: usize| named(names, &|at| bars[row][at].into());
    let in_words = |names: [&str; 4], row: usize| named(names, &|at| bars[row][at].to_string().into());
    let record = |row: usize| with("date", days[row].as_str().into(), bar(FIELDS, row));
    let list = |first: Value, row: usize| Value::from_iter([first].into_iter().chain(bars[row].map(Value::from)));
    let column = |at: usize| each(&|row| bars[row][at].into());
    let epochs = each(&|row| epoch(row).into());
    let numbered = ["1. open", "2. high", "3. low", "4. close"];
    let documents = [
        ("records", each(&record)),
        ("lists", each(&|row| list((1000 * epoch(row)).into(), row))),
        (
            "Polygon",
            json!({"ticker": "A", "results": each(&|row| with("t", (1000 * epoch(row)).into(), bar(letters, row))), "count": ROWS}),
        ),
        ("Kraken", json!({"error": [], "result": {"XBTUSD": each(&|row| list(epoch(row).into(), row)), "last": 1}})),
        ("Finnhub", with("t", epochs.clone(), named(letters, &column))),
        (
            "OANDA",
            json!({"candles": each(&|row| json!({"complete": true, "time": days[row], "mid": in_words(letters, row)}))}),
        ),
        (
            "Alpha Vantage",
            json!({"Meta Data": {"2. Symbol": "A"}, "Time Series": keyed(&|row| (days[row].clone(), in_words(numbered, row).into()))}),
        ),
        (
            "Yahoo",
            json!({"chart": {"result": [{"meta": {"validRanges": ["1d", "5d"]}, "timestamp": epochs, "indicators": {"quote": [named(FIELDS, &column)]}}], "error": null}}),
        ),
        (
            "Nasdaq Data Link",
            json!({"dataset": {"column_names": ["Date", "Open", "High", "Low", "Close"], "data": each(&|row| list(days[row].as_str().into(), row))}}),
        ),
        (
            "pandas' columns",
            named(FIELDS, &|at| keyed(&|row| ((1000 * epoch(row)).to_string(), bars[row][at].into()))).into(),
        ),
        ("pandas' split", json!({"columns": FIELDS, "index": days, "data": bars})),
    ];
    let lines = (0..ROWS).map(|row| format!("{}\n", record(row))).collect();
    let texts = documents.into_iter().map(|(name, document)| (name, format!("\u{feff}{document:#}")));
    texts.chain([("lines", lines)]).collect()
}

#[test]
fn every_shape_reads_like_the_same_bars_in_csv() {
    let days = working_days("2021-03-01", ROWS);
    for seed in SEEDS {
        let bars = bars(seed, ROWS);
        let twin =
            read(csv("date,open,high,low,close", ROWS, |row| format!("{},{}", days[row], joined(&bars[row])))).unwrap();
        for (name, text) in shapes(&days, &bars) {
            let panel =
                Reader::new().read_bytes("ABC.json", text.as_bytes()).unwrap_or_else(|cause| panic!("{name}: {cause}"));
            assert_alike(&panel, &twin, name);
            assert_eq!(symbols(&panel), ["ABC"], "{name}");
        }
    }
}

#[test]
fn no_asset_of_several_is_lost() {
    let days = working_days("2021-03-01", ROWS);
    let closes = [walk(1, 50.0, ROWS), walk(2, 70.0, ROWS)];
    let [a, b] = closes
        .each_ref()
        .map(|closes| Value::from_iter((0..ROWS).map(|row| json!({"date": days[row], "close": closes[row]}))));
    for document in
        [json!({"bars": {"A": a, "B": b}}), json!([{"symbol": "A", "historical": a}, {"symbol": "B", "historical": b}])]
    {
        let panel = read(document.to_string()).unwrap();
        assert_returns(&panel, &days, &[&closes[0], &closes[1]], 1e-14, "two assets");
        assert_eq!(symbols(&panel), ["A", "B"]);
    }
    assert_refused(
        read(json!({"A": a, "dividends": [{"date": days[0], "amount": 1}]}).to_string()),
        &["several tables (A, dividends)"],
    );
}

#[test]
fn json_without_a_table_is_refused_with_its_cause() {
    assert_refused(read(r#"{"error": "rate limit reached"}"#), &["no table", "rate limit reached"]);
    assert_refused(read("[]"), &["no table"]);
    assert_refused(read(r#"[{"date": "2021-03-01", "close": 10"#), &["cut short"]);
    assert_refused(read("[".repeat(100_000)), &["damaged"]);
    assert_refused(
        read(r#"[{"date": "2021-03-01", "close": 10}, {"date": "2021-03-02", "close": "ten"}]"#),
        &["line 2", "ten"],
    );
}

#[test]
fn in_a_folder_json_beside_other_files_is_metadata() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(sample("faults/reports/records.json"), folder.path().join("A.json")).unwrap();
    assert_eq!(symbols(&Reader::new().read(folder.path()).unwrap()), ["A"]);
    std::fs::copy(case("closes.csv"), folder.path().join("B.csv")).unwrap();
    assert_eq!(symbols(&Reader::new().read(folder.path()).unwrap()), ["B"]);
}
