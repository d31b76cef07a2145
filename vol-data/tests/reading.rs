//! Every layout in `formats`, every way of saving a clean file, and the limits.

use std::io::Write;
use std::path::PathBuf;

use approx::assert_relative_eq;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use vol_data::realized::Sampler;
use vol_data::{Panel, Reader, Result, ReturnUnit, Target};

fn formats(folder: &str) -> Vec<PathBuf> {
    let files =
        std::fs::read_dir(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(folder)).unwrap();
    let is_built = |path: &PathBuf| match path.extension().unwrap().to_str() {
        Some("xlsx") => cfg!(feature = "xlsx"),
        Some("parquet") => cfg!(feature = "parquet"),
        _ => true,
    };
    files.map(|file| file.unwrap().path()).filter(is_built).collect()
}

fn read(text: impl AsRef<[u8]>) -> Result<Panel> {
    Reader::new().read_bytes("x.csv", text.as_ref())
}

fn returns(panel: &Panel) -> &[f64] {
    panel.series()[0].view().returns().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn daily_layouts_give_the_clean_returns() {
    let mut lines = include_str!("formats/daily/clean.csv").lines().map(|line| line.split(',').collect::<Vec<_>>());
    let close = lines.next().unwrap().iter().position(|name| *name == "close").unwrap();
    let rows: Vec<(&str, f64)> = lines.map(|cells| (cells[0], cells[close].parse().unwrap())).collect();
    for path in formats("daily") {
        let panel = Reader::new().read(&path).unwrap();
        assert_eq!(returns(&panel).len(), 44, "{path:?}");
        for (row, pair) in rows.windows(2).enumerate() {
            assert_eq!(panel.series()[0].view().times()[row].to_string(), pair[1].0, "{path:?}");
            assert!((returns(&panel)[row] - (pair[1].1 / pair[0].1).ln()).abs() < 1e-7, "{path:?}");
        }
    }
}

#[test]
fn intraday_layouts_give_the_same_variance() {
    let reader = Reader::new().with_time_zone("America/New_York").unwrap();
    let days = |path: &PathBuf| {
        Sampler::default()
            .run(&reader, &[path])
            .unwrap()
            .rows
            .into_iter()
            .map(|row| (row.time.to_string(), row.values))
            .collect::<Vec<_>>()
    };
    let clean = days(formats("intraday").iter().find(|path| path.ends_with("clean.csv")).unwrap());
    assert_eq!(clean.len(), 2);
    formats("intraday").iter().for_each(|path| assert_eq!(days(path), clean, "{path:?}"));
}

#[test]
fn refusals_name_the_file_the_line_and_the_cause() {
    let causes = [
        ("negative_price.csv", &["line 13", "positive price"][..]),
        ("text_in_close.csv", &["line 13", "`close`", "halted"]),
        ("conflicting_dates.csv", &["lines 13 and 14"]),
        ("day_or_month.csv", &["the setting `date_order=dmy`"]),
        ("header_only.csv", &["no rows"]),
        ("web_page.csv", &["web page"]),
        ("cut_short.csv.gz", &["ends early"]),
    ];
    for path in formats("refused") {
        let (name, words) = causes.iter().find(|(name, _)| path.ends_with(name)).unwrap();
        let error = Reader::new().read(&path).unwrap_err();
        assert!(
            error.is_bad_input() && words.iter().chain([name]).all(|word| error.to_string().contains(word)),
            "{error}"
        );
    }
}

#[test]
fn wide_and_long_panels_agree() {
    let long = read(
        "date,symbol,close\n2021-03-01,A,10\n2021-03-02,A,11\n2021-03-03,A,12\n2021-03-02,B,20\n2021-03-03,B,21\n",
    )
    .unwrap();
    let wide = "Date,A,B\n2021-03-01,10,\n2021-03-02,11,20\n2021-03-03,12,21\n";
    let yfinance = "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n2021-03-01,10,,5,\n2021-03-02,11,20,5,6\n2021-03-03,12,21,5,6\n";
    let contents = |panel: &Panel| {
        panel
            .history()
            .views()
            .iter()
            .map(|view| (view.symbol().to_string(), view.returns().unwrap().to_vec()))
            .collect::<Vec<_>>()
    };
    assert_eq!(contents(&long)[1], ("B".into(), vec![1.05_f64.ln()]));
    [wide, yfinance].iter().for_each(|text| assert_eq!(contents(&read(text).unwrap()), contents(&long)));
}

#[test]
fn missing_values_never_become_zeros() {
    let panel = read("date,open,high,low,close\n2021-03-01,10,11,9,10\n2021-03-02,,,,null\n2021-03-03,0,12,12,12\n2021-03-04,0,14,12,13\n").unwrap();
    assert_eq!(
        (returns(&panel), panel.series()[0].view().target()),
        (&[1.2_f64.ln(), (13.0_f64 / 12.0).ln()][..], Target::Range)
    );
    let parkinson = (14.0_f64 / 12.0).ln().powi(2) / (4.0 * 2.0_f64.ln());
    assert_relative_eq!(panel.series()[0].view().rv(), &[1.2_f64.ln().powi(2), parkinson][..], max_relative = 1e-12);
}

#[test]
fn splits_gaps_and_stale_prices_get_a_note() {
    let price = |day: usize| (100.0 + (day.clamp(12, 30) % 3 + day.min(2)) as f64) / if day > 20 { 2.0 } else { 1.0 };
    let rows: String = (1..=28).map(|day| format!("2021-{:02}-{day:02},{}\n", 3 + day / 25, price(day))).collect();
    let notes = read(format!("date,close\n{rows}")).unwrap().notes().join("\n");
    assert!(["split", "long gaps", "stale"].iter().all(|word| notes.contains(word)), "{notes}");
}

#[test]
fn units_are_inferred_or_refused_with_the_flag() {
    let table = |ret: f64, rv: f64| format!("ret,rv\n{}", format!("{ret},{rv}\n-{ret},{}\n", 1.1 * rv).repeat(40));
    assert_eq!(
        [table(0.01, 1e-4), table(1.0, 1.0)].map(|text| read(text).unwrap().history().unit()),
        [ReturnUnit::Decimal, ReturnUnit::Percent]
    );
    assert!(read(table(0.01, 1.0)).unwrap_err().to_string().contains("the setting `rv_unit="));
    let told = Reader::new()
        .with_rv_unit("percent-variance".parse().unwrap())
        .read_bytes("x.csv", table(0.01, 1.0).as_bytes())
        .unwrap();
    assert_relative_eq!(told.series()[0].view().rv()[0], 1e-4);
}

#[test]
fn a_joined_file_gives_its_latest_earlier_value() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("other.csv"), "date,spread\n2021-03-01,1\n2021-03-03,2\n2021-03-09,3\n").unwrap();
    let prices = b"date,close\n2021-03-01,10\n2021-03-02,11\n2021-03-03,12\n2021-03-04,11\n";
    let panel = Reader::new().with_joined_file(folder.path().join("other.csv")).read_bytes("x.csv", prices).unwrap();
    assert_eq!(panel.series()[0].view().column("spread").unwrap(), [1.0, 2.0, 2.0]);
}

#[test]
fn files_beyond_the_limits_are_refused() {
    let long_line = format!("date,close\n2021-03-01,{}\n", "1".repeat(17 << 20));
    let wide = format!("date{}\n2021-03-01{}\n", ",a".repeat(100_001), ",1".repeat(100_001));
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder
        .write_all(format!("date,close\n2021-03-01,1\n{}", format!("{}\n", " ".repeat(999)).repeat(60_000)).as_bytes())
        .unwrap();
    for contents in [long_line.into_bytes(), wide.into_bytes(), encoder.finish().unwrap()] {
        let message = read(contents).unwrap_err().to_string();
        assert!(message.contains("limit"), "{message}");
    }
}

fn spell_price(cents: u32, style: usize) -> String {
    let thousands = cents / 100_000;
    let units = cents / 100 % 1_000;
    let cents = cents % 100;
    match style {
        0 => format!("{thousands}{units:03}.{cents:02}"),
        1 => format!("{thousands}{units:03},{cents:02}"),
        2 => format!("${thousands},{units:03}.{cents:02}"),
        3 => format!("{thousands}.{units:03},{cents:02} €"),
        _ => format!("{thousands}'{units:03}.{cents:02}"),
    }
}

fn spell_date(day: usize, style: usize) -> String {
    match style {
        0 => format!("2021-03-{day:02}"),
        1 => format!("{day:02}.03.2021"),
        2 => format!("3/{day}/2021"),
        3 => format!("Mar {day}, 2021"),
        4 => format!("{day}-Mar-21"),
        5 => format!("202103{day:02}"),
        6 => (44_255 + day).to_string(),
        _ => (1_614_470_400 + 86_400 * day).to_string(),
    }
}

fn encode(text: &str, style: usize) -> Vec<u8> {
    match style {
        0 => text.into(),
        1 => format!("\u{feff}{text}").into(),
        2 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        4 => encoding_rs::WINDOWS_1252.encode(text).0.into(),
        5 => gzip(text.as_bytes()),
        _ => {
            let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
            archive.start_file("x.csv", zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(text.as_bytes()).unwrap();
            archive.finish().unwrap().into_inner()
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 2_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn however_it_was_saved_a_file_reads_like_the_clean_one(
        cents in prop::collection::vec(100_000..120_000_u32, 14..28),
        separator in prop::sample::select(&[",", ";", "\t", "|"][..]),
        ending in prop::sample::select(&["\n", "\r\n", "\r"][..]),
        header in prop::sample::select(&[["date", "close"], ["DATUM", "Schluss"], ["Date", "Clôture"], ["Fecha", "Cierre"]][..]),
        (prices, dates, encoding) in (0..5_usize, 0..8_usize, 0..7_usize),
        [is_reversed, has_title, has_footer, has_blank, quotes_all]: [bool; 5],
    ) {
        let line = |cells: [String; 2]| cells.map(|cell| if quotes_all || cell.contains(separator) { format!("\"{cell}\"") } else { cell }).join(separator);
        let mut lines: Vec<String> = cents.iter().zip(1..).map(|(cents, day)| line([spell_date(day, dates), spell_price(*cents, prices)])).collect();
        if is_reversed {
            lines.reverse();
        }
        lines.splice(5..5, has_blank.then(String::new));
        lines.splice(0..0, has_title.then(|| "Price history".into()).into_iter().chain([line(header.map(String::from))]));
        lines.extend(has_footer.then(|| "Source: the exchange".into()));
        let text = lines.join(ending);
        let panel = read(encode(&text, encoding)).map_err(|cause| TestCaseError::fail(format!("{cause} in {text:?}")))?;
        let expected: Vec<f64> = cents.windows(2).map(|pair| (f64::from(pair[1]) / f64::from(pair[0])).ln()).collect();
        prop_assert!(approx::relative_eq!(returns(&panel), &expected[..], epsilon = 1e-12), "{text:?}");
        prop_assert_eq!(panel.series()[0].view().times()[0].to_string(), "2021-03-02");
    }

    #[test]
    fn numbers_are_rounded_as_the_standard_library_rounds_them(whole in "[1-9][0-9]{0,9}", fraction in "[0-9]{4,12}") {
        let number = format!("{whole}.{fraction}");
        for text in [format!("date,rv\n2021-03-01,{number}\n\n\n\n\n\n\n\n"), format!("date;rv\n2021-03-01;{whole},{fraction}")] {
            let found = read(text).unwrap().series()[0].view().rv()[0];
            prop_assert_eq!(found, number.parse::<f64>().unwrap());
        }
    }

    #[test]
    fn a_damaged_file_gives_finite_values_or_an_error(edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..6)) {
        let mut bytes = include_bytes!("formats/daily/yahoo.csv").to_vec();
        edits.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        match read(bytes) {
            Ok(panel) => prop_assert!(panel.history().views().iter().flat_map(|view| view.rv()).all(|rv| rv.is_finite())),
            Err(cause) => prop_assert!(cause.is_bad_input()),
        }
    }
}
