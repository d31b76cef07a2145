//! Every vendor's layout gives the returns of the closes that went into it.

use vol_data::{Column, Reader, ReturnKind, Target, Time};

use super::support::*;

/// Each file of `folder` against `clean`, which has the closes of ABC and XYZ.
fn check_folder(folder: &str, clean: &str) {
    let text = std::fs::read_to_string(sample(folder).join(clean)).unwrap();
    let column = |at: usize| text.lines().skip(1).map(move |line| line.split(',').nth(at).unwrap());
    let days: Vec<String> = column(0).map(String::from).collect();
    let [abc, xyz] = [1, 2].map(|at| column(at).map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>());
    for path in std::fs::read_dir(sample(folder)).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if name.contains(".xls") && !cfg!(feature = "xlsx")
            || !name.contains(".xls") && !name.ends_with(".csv") && !cfg!(feature = "parquet")
        {
            continue;
        }
        let closes: &[&[f64]] = if name.contains("_two") || name == clean { &[&abc, &xyz] } else { &[&abc] };
        // These two hold rounded returns.
        let tolerance = if name.starts_with("french") {
            6e-5
        } else if name == "crsp.csv" {
            1e-6
        } else {
            1e-12
        };
        assert_returns(&Reader::new().read(&path).unwrap(), &days, closes, tolerance, name);
    }
}

#[test]
fn vendors_files_give_the_clean_returns() {
    check_folder("faults/layouts", "clean.csv");
}

#[test]
fn workbooks_and_parquet_files_give_the_clean_returns() {
    check_folder("containers", "clean_two.csv");
}

#[test]
fn other_prices_in_those_layouts_do_too() {
    for (seed, level) in [(1, 12.0), (2, 480.0), (3, 31_000.0)] {
        let days = working_days("2015-06-01", 70);
        let a = walk(seed, level, 70);
        let b = walk(seed + 9, 95.0, 70);
        let simple = |prices: &[f64], row: usize| prices[row] / prices[row.max(1) - 1] - 1.0;
        // `{d}` is the date and `{c}` that date as digits; `{a}` and `{b}` are closes, `{r}` and `{s}` simple returns.
        let fill = |pattern: &str, row: usize| {
            let day = &days[row];
            let scale = if pattern.contains("  ") { 100.0 } else { 1.0 };
            let percent =
                |prices| if row == 0 { "-99.99".into() } else { format!("{:.4}", scale * simple(prices, row)) };
            let fields = [
                ("{d}", day.clone()),
                ("{c}", day.replace('-', "")),
                ("{us}", format!("{}/{}/{}", &day[5..7], &day[8..], &day[..4])),
                ("{t}", ((day.parse::<Time>().unwrap().seconds().unwrap() + 4 * 3600) * 1000).to_string()),
                ("{serial}", (day.parse::<Time>().unwrap().seconds().unwrap() / 86_400 + 25_569).to_string()),
                ("{n}", (row + 7).to_string()),
                ("{a}", a[row].to_string()),
                ("{b}", b[row].to_string()),
                ("{hi}", (a[row] * 1.01).to_string()),
                ("{lo}", (a[row] * 0.99).to_string()),
                ("{crsp}", if row == 0 { "C".into() } else { format!("{:.8}", simple(&a, row)) }),
                ("{r}", percent(&a)),
                ("{s}", percent(&b)),
            ];
            fields.iter().fold(pattern.to_owned(), |line, (key, value)| line.replace(key, value))
        };
        for (assets, header, pattern) in [
            (
                2,
                "Start Date,6/1/2015,\nEnd Date,9/4/2015,\n,A Equity,B Equity\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST",
                "{us},{a},{b}",
            ),
            (2, ",A Equity,,B Equity,\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME", "{us},{a},5,{b},6"),
            (2, "A Equity,,,B Equity,\nDate,PX_LAST,,Date,PX_LAST", "{d},{a},,{d},{b}"),
            (
                2,
                "Start,01/06/2015\nEnd,04/09/2015\nFrequency,D\nName,A,B\nCode,9001,9002\nCURRENCY,U$,E",
                "{d},{a},{b}",
            ),
            (
                2,
                "Series Description,A,B\nUnit:,Currency,Currency\nMultiplier:,1,1\nTime Period,RX.A,RX.B",
                "{d},{a},{b}",
            ),
            (2, "Ticker,A,A,B,B\nPrice,Close,Volume,Close,Volume\nDate,,,,", "{d},{a},5,{b},6"),
            (2, "Price,Close,\nTicker,A,B\nDate,,", "{d},{a},{b}"),
            (2, "Index,BRK.B.Close,BRK.B.Volume,LOW.Close,LOW.Volume", "{d},{a},5,{b},6"),
            (2, "Index,A.Close,A.Volume,B.Close,B.Volume\n,USD,shares,EUR,lots", "{d},{a},5,{b},6"),
            (2, "Index,A,B", "{serial},{a},{b}"),
            (2, "Date,Close_A,Close_LOW,Volume_A,Volume_LOW", "{d},{a},{b},5,6"),
            (2, "date,Asset,Bond", "{d},{a},{b}"),
            (2, ",DIA,SPY", "{d},{a},{b}"),
            (2, "A,B", "{d},{a},{b}"),
            (2, "Made up.\n\n,Lo 30,High", "{c},  {r},  {s}"),
            (1, "date,close", "{n},{d},{a}"),
            (1, "PERMNO,date,PRC,RET", "10107,{c},-{b},{crsp}"),
            (1, "PERMNO,Ticker,DlyCalDt,DlyPrc,DlyRet", "10107,,{d},{b},{crsp}"),
            (1, "PERMNO,date,PRC", "10107,{c},-{a}"),
            (1, "v,o,c,h,l,t", "9,{a},{a},{hi},{lo},{t}"),
            (1, "date,1. open,2. high,3. low,4. close", "{d},{a},{hi},{lo},{a}"),
            (1, "date,close,tags", "{d},{a},us;tech;1"),
        ] {
            let panel =
                read(csv(header, 70, |row| fill(pattern, row))).unwrap_or_else(|cause| panic!("{header}: {cause}"));
            assert_returns(&panel, &days, &[&a[..], &b][..assets], 1e-6, header);
        }
    }
}

#[test]
fn a_symbol_that_sounds_like_a_label_is_data() {
    let panel = read("id,ret\nunit,0.01\nunit,-0.02\nunit,０.０３\n").unwrap();
    assert_eq!(first(&panel).returns().unwrap(), [0.01, -0.02, 0.03]);
}

#[test]
fn assets_with_dates_of_their_own_keep_them() {
    let text = "Date,A,Date,B\n2021-03-01,10,2021-03-01,20\n2021-03-02,11,2021-03-03,21\n,,2021-03-04,22\n";
    let panel = read(text).unwrap();
    let found: Vec<_> = panel.history().views().iter().map(|view| dates(*view)).collect();
    assert_eq!(found, [&["2021-03-02"][..], &["2021-03-03", "2021-03-04"]]);
}

#[test]
fn a_second_table_is_left_out_with_a_warning_and_a_second_page_is_refused() {
    let panel = Reader::new().read(sample("faults/layouts/french_blocks_two.csv")).unwrap();
    assert_noted(panel.notes(), &["second table", "line 53"]);
    assert_noted(panel.notes(), &["simple returns", "French"]);
    let pages = "date,close\n2021-03-01,10\n2021-03-02,11\nPage two\ndate,close\n2021-03-03,12\n";
    assert_refused(read(pages), &["line 4", "Page two"]);
}

#[test]
fn the_kind_of_returns_is_declared_or_noted() {
    let text = b"date,ret\n2021-03-01,0.01\n2021-03-02,-0.02\n2021-03-03,-999\n";
    let simple = Reader::new().with_return_kind(ReturnKind::Simple);
    let panel = simple.read_bytes("x", text).unwrap();
    approx::assert_relative_eq!(first(&panel).returns().unwrap(), &[1.01_f64.ln(), 0.98_f64.ln()][..], epsilon = 1e-15);
    approx::assert_relative_eq!(first(&panel).rv()[1], 0.98_f64.ln().powi(2), epsilon = 1e-15);
    assert_noted(panel.notes(), &["-999", "missing", "2021-03-03"]);
    let unknown = read(text).unwrap();
    assert_eq!(first(&unknown).returns().unwrap(), [0.01, -0.02]);
    assert_noted(unknown.notes(), &["log returns", "`return_kind=simple`"]);
    assert_refused(simple.read_bytes("x", b"date,ret\n2021-03-01,5\n2021-03-02,-100\n"), &["2021-03-02", "total loss"]);
}

#[test]
fn a_price_beside_a_yield_is_refused_with_both_names() {
    let days = working_days("2019-03-01", 30);
    let prices = walk(1, 100.0, 30);
    let text = csv("date,DAX,Bund", 30, |row| format!("{},{},{}", days[row], prices[row], 0.1 - row as f64 / 100.0));
    assert_refused(read(&text), &["`DAX`", "`Bund`", "`symbols`", "`price_col=DAX`"]);
    for reader in [Reader::new().with_symbols(&["DAX"]), Reader::new().with_price_column("DAX")] {
        assert_returns(&reader.read_bytes("x", text.as_bytes()).unwrap(), &days, &[&prices], 1e-12, "the way out");
    }
}

#[cfg(feature = "xlsx")]
#[test]
fn a_sheet_can_be_chosen() {
    let [assets, workings] = ["sheets_two.xlsx", "working_sheet.xlsx"].map(|name| sample("faults/layouts").join(name));
    for sheet in ["xyz", "2"] {
        let panel = Reader::new().with_sheet(sheet).read(&assets).unwrap();
        assert_eq!((panel.series().len(), first(&panel).symbol()), (1, "XYZ"));
        assert_eq!(first(&panel).returns().unwrap()[0], (76.67_f64 / 78.73).ln());
    }
    assert_noted(Reader::new().read(&workings).unwrap().notes(), &["Prices", "left out: Calc", "`sheet`"]);
    assert_refused(Reader::new().with_sheet("Price").read(&workings), &["did you mean `Prices`"]);
}

#[test]
fn columns_in_memory_are_read_like_a_file() {
    let days = working_days("2021-03-01", 30);
    let a = walk(1, 50.0, 30);
    let b = walk(2, 900.0, 30);
    let at_tokyo_midnight = |day: &String| Some((day.parse::<Time>().ok()?.seconds()? - 9 * 3600) * 1_000_000_000);
    let mut columns =
        vec![Column::times("", days.iter().map(at_tokyo_midnight).collect(), Some("Asia/Tokyo")).unwrap()];
    for (field, factor) in [("High", 1.01), ("Low", 0.99), ("Close", 1.0)] {
        for (symbol, closes) in [("7203", &a), ("6758", &b)] {
            columns
                .push(Column::numbers(field, closes.iter().map(|close| close * factor).collect()).with_level(symbol));
        }
    }
    // Stored numbers have no decimal mark to get wrong.
    let panel = Reader::new().with_decimal_comma(true).read_columns("frame", columns).unwrap();
    assert_returns(&panel, &days, &[&a, &b], 1e-15, "frame");
    assert_eq!((first(&panel).symbol(), first(&panel).target()), ("7203", Target::Range));

    let with_closes = |closes| vec![Column::texts("date", days[..3].to_vec()), Column::numbers("close", closes)];
    assert_refused(
        Reader::new().read_columns("frame", with_closes(vec![5.0, 6.0, -1.0])),
        &["frame, line 3", "positive"],
    );
    assert_refused(Reader::new().read_columns("frame", with_closes(vec![5.0, 6.0])), &["`close` has 2"]);
    assert_refused(Reader::new().read_columns("frame", Vec::new()), &["no rows"]);
}

#[test]
fn each_asset_has_its_own_periods_per_year() {
    let panel = Reader::new().read(case("coin_and_stock.csv")).unwrap();
    let per_year = |panel: &vol_data::Panel| {
        let history = panel.history();
        history.views().iter().map(|view| history.of(view).periods_per_year()).collect::<Vec<_>>()
    };
    assert_eq!(per_year(&panel), [365.0, 252.0]);
    assert_eq!(panel.clone().select(&["SPY"]).unwrap().history().periods_per_year(), 252.0);
    assert_eq!(per_year(&panel.clone().returns_only().unwrap()), [365.0, 252.0]);
    assert_eq!(per_year(&panel.clone().with_periods_per_year(260.0).unwrap()), [260.0, 260.0]);

    let mixed = panel.portfolio("mix", &[("BTC", 0.5), ("SPY", 0.5)]).unwrap();
    assert_eq!(mixed.history().periods_per_year(), 252.0);
    let text = std::fs::read_to_string(case("coin_and_stock.csv")).unwrap();
    let close = |day, column| text.lines().find(|line| line.starts_with(day)).unwrap().split(',').nth(column).unwrap();
    let growth = |column| {
        close("2021-03-08", column).parse::<f64>().unwrap() / close("2021-03-05", column).parse::<f64>().unwrap()
    };
    assert_eq!(dates(first(&mixed))[4], "2021-03-08");
    approx::assert_relative_eq!(
        first(&mixed).returns().unwrap()[4],
        (0.5 * growth(1) + 0.5 * growth(2)).ln(),
        epsilon = 1e-12
    );
}
