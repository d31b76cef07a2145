//! Users' files through the program: dirt, calendars, and how results are saved.

use super::support::*;

fn cases(names: &[&str]) -> Scratch {
    Scratch::with_copies(names.iter().map(|name| in_repository("vol-data/tests/faults/cases").join(name)))
}

fn variances(scratch: &Scratch, arguments: &str) -> Vec<f64> {
    records(&scratch.run(&format!("forecast {arguments} --format csv")))
        .iter()
        .map(|row| number(row, "variance"))
        .collect()
}

#[test]
fn one_bad_high_hardly_moves_a_forecast() {
    let scratch = cases(&["bars.csv", "bad_high.csv"]);
    let [clean, dirty] =
        ["bars.csv", "bad_high.csv"].map(|file| variances(&scratch, &format!("{file} -m auto -m har")));
    clean.iter().zip(&dirty).for_each(|(clean, dirty)| assert_near(*dirty, *clean, 0.06, "variance"));
    assert_mentions(&scratch.expect(0, "forecast bad_high.csv -m har").1, &["2022-04-25", "--as-is"]);
    assert!(variances(&scratch, "bad_high.csv -m har --as-is")[0] < 0.5 * clean[1]);
}

#[test]
fn a_stale_price_is_never_ok() {
    let scratch = cases(&["halted.csv"]);
    for flags in ["-m gjr:dist=t", "-m gjr:dist=t --as-is", "-m auto", "-m ewma --horizon 5"] {
        let rows = records(&scratch.run(&format!("forecast halted.csv {flags} --format csv")));
        assert_mentions(&rows[0]["status"], &["stale"]);
    }
    scratch.run("compare halted.csv -m ewma -m garch --test-from 2023-04-01");
    let rows = records(&scratch.read("vol-results/forecasts.csv"));
    let stale: Vec<&str> =
        rows.iter().filter(|row| row["status"].contains("stale")).map(|row| &*row["origin"]).collect();
    assert_eq!(stale, ["2023-05-12"; 2]);
}

#[test]
fn flags_settle_what_a_file_leaves_open() {
    let scratch =
        cases(&["closes.csv", "weekends_filled.csv", "year_first.csv", "negative_early.csv", "tick_spike.csv"]);
    let clean = variances(&scratch, "closes.csv -m garch");
    assert_eq!(variances(&scratch, "weekends_filled.csv -m garch"), clean);
    scratch.assert_refused("forecast year_first.csv", &["--date-order ymd"]);
    assert_eq!(variances(&scratch, "year_first.csv -m garch --date-order ymd"), clean);
    scratch.run("forecast negative_early.csv --from 2021-03-15");
    assert_mentions(&scratch.expect(0, "realized tick_spike.csv").1, &["--clean"]);
    scratch.assert_refused("convert closes.csv --sheet 2", &["no workbook", "--sheet"]);
    scratch.write("simple.csv", "date,ret\n2021-03-01,0.01\n2021-03-02,-0.02\n");
    let rows = records(&scratch.run("convert simple.csv --return-kind simple"));
    assert_near(number(&rows[1], "ret"), 0.98_f64.ln(), 1e-12, "log return");
}

#[test]
fn a_stock_beside_a_coin_is_annualised_as_it_is_alone() {
    let scratch = cases(&["coin_and_stock.csv"]);
    let forecasts = scratch.json("forecast coin_and_stock.csv -m ewma");
    let facts = scratch.json("inspect coin_and_stock.csv");
    let table = scratch.run("compare coin_and_stock.csv -m ewma -m garch --refit 500");
    let rescored = scratch.run("evaluate vol-results/forecasts.csv");
    for (at, (symbol, days)) in [("BTC", 365.0), ("SPY", 252.0)].into_iter().enumerate() {
        let annual = 100.0 * (days * forecasts[at]["variance"].as_f64().unwrap()).sqrt();
        assert_near(forecasts[at]["annual_volatility"].as_f64().unwrap(), annual, 1e-12, symbol);
        [&table, &rescored].into_iter().for_each(|printed| assert_mentions(printed, &[&format!("{annual:.1}%")]));
        let rows = records(&scratch.run(&format!("convert coin_and_stock.csv --symbols {symbol}")));
        let returns: Vec<f64> = rows.iter().map(|row| number(row, "ret")).collect();
        let deviation = 100.0 * (days * vol_data::facts::variance(&returns)).sqrt();
        assert_near(facts["assets"][at]["volatility"].as_f64().unwrap(), deviation, 1e-9, symbol);
    }
}

#[test]
fn realized_covariances_list_each_pair_once() {
    let scratch = Scratch::with_copies([in_repository("vol-data/tests/covariances/trades.csv")]);
    let printed = scratch.run("realized trades.csv --covariance --from 2021-03-02");
    assert!(printed.starts_with("date,symbol,other,rcov\n"), "{printed}");
    let rows = records(&printed);
    let pairs: Vec<String> = rows.iter().map(|row| format!("{}{}", row["symbol"], row["other"])).collect();
    assert_eq!(pairs, ["AA", "AB", "AC", "BB", "BC", "CC"]);
    let own = records(&scratch.run("realized trades.csv --from 2021-03-02 --symbols B"));
    assert_near(number(&rows[3], "rcov"), number(&own[0], "rv"), 1e-12, "the diagonal");
    scratch.assert_refused("realized trades.csv --covariance --measures bpv", &["--measures rk"]);
}

#[test]
fn an_option_at_its_intrinsic_value_is_called_so() {
    for prices in ["--price 2 --spot 42", "--price 2.1 --spot 42.1", "--price 0 --spot 39"] {
        Scratch::new().assert_refused(&format!("implied {prices} --strike 40 --years 0.5"), &["intrinsic value"]);
    }
}

#[cfg(unix)]
#[test]
fn saving_keeps_a_private_file_private_and_a_log_whole() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = cases(&["closes.csv"]);
    for mode in [0o600, 0o664] {
        scratch.write("model.json", "");
        std::fs::set_permissions(scratch.path("model.json"), PermissionsExt::from_mode(mode)).unwrap();
        scratch.run("fit closes.csv -m garch --save model.json");
        assert_eq!(scratch.path("model.json").metadata().unwrap().permissions().mode() & 0o777, mode);
    }
    let mut log = std::fs::File::create(scratch.path("log")).unwrap();
    std::io::Write::write_all(&mut log, b"earlier line\n").unwrap();
    ended_with(0, scratch.command("fit closes.csv -m garch --save /dev/stdout").stdout(log).output().unwrap());
    assert_mentions(&scratch.read("log"), &["earlier line\n", &scratch.read("model.json"), "omega"]);
}
