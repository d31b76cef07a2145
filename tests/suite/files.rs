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

#[cfg(windows)]
#[test]
fn a_file_that_another_program_has_open_is_kept_and_named() {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_READ: u32 = 1;
    let scratch = cases(&["closes.csv"]);
    scratch.write("model.json", "earlier");
    let open = std::fs::File::options().read(true).share_mode(FILE_SHARE_READ).open(scratch.path("model.json"));
    let command = "fit closes.csv -m garch --save model.json";
    assert_mentions(&scratch.expect(1, command).1, &["model.json", "open in another program"]);
    assert_eq!(scratch.read("model.json"), "earlier");
    assert_eq!(scratch.path("").read_dir().unwrap().count(), 2, "a draft is left");
    drop(open.unwrap());
    scratch.run(command);
    assert_mentions(&scratch.read("model.json"), &["garch"]);
}

fn reports(names: &[&str]) -> Scratch {
    Scratch::with_copies(names.iter().map(|name| in_repository("vol-data/tests/faults/reports").join(name)))
}

#[test]
fn where_chooses_a_series_on_the_command_line_and_in_a_study() {
    let scratch = reports(&["two_series.csv", "two_series_twin.csv"]);
    scratch.assert_refused("forecast two_series.csv", &["--where SERIES=EQ"]);
    assert_eq!(variances(&scratch, "two_series.csv --where SERIES=EQ"), variances(&scratch, "two_series_twin.csv"));
    let scores = |data: &str| {
        let part = "[[part]]\nname = 'main'\ndata = 'market'\ntest = { last = 40 }\n[[part.model]]\nspec = 'ewma'";
        scratch.write("study.toml", format!("format_version = 1\ntitle = 'Series'\n[data.market]\n{data}\n{part}"));
        scratch.run("run study.toml --format csv")
    };
    assert_eq!(
        scores("files = ['two_series.csv']\nwhere = { SERIES = 'EQ' }"),
        scores("files = ['two_series_twin.csv']")
    );
}

#[test]
fn a_spread_is_forecast_in_its_own_units_whatever_they_are() {
    let scratch = reports(&["spread_levels.csv"]);
    scratch.assert_refused("forecast spread_levels.csv", &["--differences"]);
    let levels = records(&scratch.read("spread_levels.csv"));
    let in_basis_points = levels.iter().map(|row| format!("{},{}\n", row["Date"], 100.0 * number(row, "SPREAD")));
    scratch.write("points.csv", format!("Date,SPREAD\n{}", in_basis_points.collect::<String>()));
    for model in ["auto", "garch"] {
        let [percent, points] = ["spread_levels.csv", "points.csv"].map(|file| {
            records(&scratch.run(&format!("forecast {file} --differences -m {model} --format csv"))).remove(0)
        });
        assert_near(number(&percent, "variance").sqrt(), 0.05, 0.3, model);
        assert_near(number(&points, "variance"), 1e4 * number(&percent, "variance"), 1e-3, model);
        assert_eq!([&percent["status"], &points["status"]], ["ok"; 2]);
    }
}

#[test]
fn no_table_shows_a_spread_in_percent() {
    let scratch = reports(&["spread_levels.csv"]);
    for command in ["forecast --interval 0.8", "inspect"] {
        let tables = scratch.run(&format!("{command} spread_levels.csv --differences"));
        let rows: Vec<&str> = tables.lines().filter(|line| line.starts_with("SPREAD ")).collect();
        assert!(!rows.is_empty() && !rows.concat().contains('%'), "{tables}");
    }
    let targeting = "compare spread_levels.csv --differences -m ewma --target-volatility 10";
    scratch.assert_refused(targeting, &["no returns on capital"]);
}

#[test]
fn a_portfolio_of_two_yields_is_their_spread() {
    let scratch = Scratch::new();
    scratch.write("yields.csv", "date,Y2,Y10\n2021-03-01,0.1,1.4\n2021-03-02,-0.1,3.5\n2021-03-03,0.2,1.5\n");
    let rows = records(&scratch.run("convert yields.csv --differences --portfolio Y10=1,Y2=-1"));
    assert_near(number(&rows[0], "ret"), 3.6 - 1.3, 1e-12, "first change");
    assert_near(number(&rows[1], "ret"), 1.3 - 3.6, 1e-12, "second change");
}

#[test]
fn a_state_remembers_what_a_file_of_one_row_cannot_show() {
    let scratch = reports(&["containers_twin.csv", "spread_levels.csv", "code_column.csv"]);
    let bars = records(&scratch.read("containers_twin.csv"));
    let lines = |line: &dyn Fn(usize) -> String| (1..bars.len()).map(|row| line(row) + "\n").collect::<String>();
    let close_first = |row: usize| ["Date", "Close", "High", "Low", "Open"].map(|name| &*bars[row][name]).join(",");
    scratch.write("close_first.csv", lines(&close_first));
    let change = |row: usize| number(&bars[row], "Close") / number(&bars[row - 1], "Close") - 1.0;
    let returns = lines(&|row| format!("{},{}", bars[row]["Date"], change(row)));
    scratch.write("misnamed.csv", format!("Date,Adj Close\n{returns}"));
    for (file, header_rows, flags) in [
        ("close_first.csv", 0, ""),
        ("misnamed.csv", 1, ""),
        ("code_column.csv", 1, ""),
        ("spread_levels.csv", 1, "--differences"),
    ] {
        let text = scratch.read(file);
        let all: Vec<&str> = text.lines().collect();
        let (history, latest) = all.split_at(all.len() - 6);
        let forecast = |flags: &str| variances(&scratch, &format!("{file} -m auto {flags}"));
        let whole = forecast(flags);
        scratch.write(file, history.join("\n"));
        let mut fed = forecast(&format!("{flags} --state {file}.state"));
        for line in latest {
            scratch.write(file, [&all[..header_rows], &[line]].concat().join("\n"));
            fed = forecast(&format!("--state {file}.state"));
        }
        assert_eq!(fed, whole, "{file}");
    }
}

#[test]
fn a_forecast_from_before_the_first_high_and_low_is_that_of_a_file_which_ends_there() {
    let scratch = cases(&["bars.csv"]);
    let line = |(row, bar): (usize, &Record)| {
        let fields = if row < 300 { ["close"; 4] } else { ["open", "high", "low", "close"] };
        format!("{},{}\n", bar["date"], fields.map(|name| &*bar[name]).join(","))
    };
    let bars = records(&scratch.read("bars.csv"));
    let lines: Vec<String> = bars.iter().enumerate().map(line).collect();
    scratch.write("whole.csv", format!("date,open,high,low,close\n{}", lines.concat()));
    scratch.write("cut.csv", format!("date,open,high,low,close\n{}", lines[..250].concat()));
    let origin = &bars[249]["date"];
    let expected = variances(&scratch, "cut.csv -m auto");
    assert_eq!(variances(&scratch, &format!("whole.csv -m auto --to {origin}")), expected);
    scratch.run(&format!("compare whole.csv -m auto -m ewma --test-from {}", bars[240]["date"]));
    let rows = records(&scratch.read("vol-results/forecasts.csv"));
    let from_origin = rows.iter().find(|row| row["model"] == "auto" && row["origin"] == *origin).unwrap();
    assert_near(number(from_origin, "variance"), expected[0], 1e-6, "in a comparison");
}
