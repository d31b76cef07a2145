//! A benchmark, a trade, the change since a date, limits and stress tests.

use super::super::support::*;
use super::FIGURES;
use super::instruments::{DATA, assert_same_figures, run, scratch};

fn row<'a>(rows: &'a [Record], symbol: &str) -> &'a Record {
    rows.iter().find(|row| row["symbol"] == symbol).unwrap()
}

fn plain(scratch: &Scratch, book: &str, flags: &str) -> Vec<Record> {
    scratch.write("own.csv", book);
    records(&scratch.run(&format!("risk prices.csv --positions own.csv --format csv {flags}")))
}

#[test]
fn the_parts_of_a_change_add_up_and_a_fixed_book_has_none_from_its_positions() {
    let scratch = scratch();
    for method in ["", "--method t", "--method historical", "--stressed"] {
        let rows = run(&scratch, "risk", &format!("--positions book.csv --since 2022-04-29 {method}"));
        let then = run(&scratch, "risk", &format!("--positions book.csv --to 2022-04-29 {method}"));
        assert_same_figures(row(&rows, "(earlier)"), &then[0], 1e-9);
        for figure in FIGURES {
            let parts = ["(earlier)", "(positions)", "(volatilities)", "(correlations)"]
                .map(|part| number(row(&rows, part), figure));
            assert_near(parts.iter().sum(), number(&rows[0], figure), 1e-9, figure);
        }
    }
    let rows = plain(&scratch, "symbol,position\nUSCO,1000\n", "--since 2022-04-29");
    assert_eq!(number(row(&rows, "(positions)"), "es_0.01"), 0.0);
    // One asset has no correlations.
    assert!(number(row(&rows, "(correlations)"), "volatility").abs() < 1e-6);
    let rows =
        plain(&scratch, "date,symbol,position\n2022-01-03,USCO,1000\n2022-06-01,USCO,3000\n", "--since 2022-04-29");
    assert_near(number(row(&rows, "(positions)"), "es_0.01"), number(&rows[0], "es_0.01") * 2.0 / 3.0, 1e-9, "tripled");
}

#[test]
fn a_state_remembers_the_covariances_of_its_last_month() {
    let scratch = scratch();
    let book = "symbol,position\nUSCO,1000\nEUCO,-700\n";
    plain(&scratch, book, "--state state --to 2022-03-01");
    let then = plain(&scratch, book, "--state state --to 2022-06-08");
    assert_same_figures(row(&plain(&scratch, book, "--state state --since 2022-06-08"), "(earlier)"), &then[0], 1e-9);
    scratch.assert_refused(
        "risk prices.csv --positions own.csv --state state --since 2022-01-31",
        &["--since", "the state knows"],
    );
}

#[test]
fn a_trade_gives_the_risk_of_the_joined_book_and_a_line_alone_that_of_its_own() {
    let scratch = scratch();
    scratch.write("trade.csv", "symbol,quantity\nEUCO,-10\n");
    let rows = plain(&scratch, "symbol,position\nUSCO,1000\nWIDE,-300\n", "--trade trade.csv");
    let joined = plain(&scratch, "symbol,position\nUSCO,1000\nWIDE,-300\nEUCO,-400\n", "");
    assert_same_figures(row(&rows, "(with trade)"), &joined[0], 1e-9);
    let alone = plain(&scratch, "symbol,position\nWIDE,-300\n", "");
    for figure in FIGURES {
        assert_near(
            number(row(&rows, "(trade)"), figure),
            number(&joined[0], figure) - number(&rows[0], figure),
            1e-9,
            figure,
        );
        assert_near(
            number(row(&rows, "WIDE"), &format!("standalone_{figure}")),
            number(&alone[0], figure),
            1e-9,
            figure,
        );
    }
}

#[test]
fn weights_are_shares_of_the_fund_and_a_benchmark_is_held_short() {
    let scratch = scratch();
    let money = plain(&scratch, "symbol,position\nUSCO,600\nEUCO,400\nWIDE,-1000\n", "").remove(0);
    scratch.write("index.csv", "symbol,weight\nWIDE,100\n");
    for (book, flags) in [
        ("symbol,weight\nUSCO,0.6\nEUCO,0.4\n", "--nav 1000"),
        ("symbol,Weight (%)\nUSCO,60\nEUCO,40\n", "--nav 1000"),
        ("symbol,quantity\nUSCO,6\nEUCO,10\n", ""),
    ] {
        let total = plain(&scratch, book, &format!("{flags} --benchmark index.csv")).remove(0);
        assert_same_figures(&total, &money, 1e-9);
        let periods_per_year = (number(&total, "tracking_error") * 10.0 / number(&total, "volatility")).powi(2);
        assert!((250.0..263.0).contains(&periods_per_year), "{total:?}");
        if !flags.is_empty() {
            assert_near(number(&total, "nav_var_0.01"), number(&money, "var_0.01") / 1000.0, 1e-9, "a share");
        }
    }
    let copy = plain(&scratch, "symbol,quantity\nWIDE,3\n", "--benchmark index.csv").remove(0);
    assert_eq!(number(&copy, "tracking_error"), 0.0);
}

#[test]
fn a_breached_limit_gives_status_3_and_the_results() {
    let scratch = scratch();
    let book = "symbol,position,group\nUSCO,1000,stocks\nEUCO,500,stocks\nWIDE,-1200,hedges\n";
    let stocks = -number(
        &plain(&scratch, "symbol,position\nUSCO,1000\nEUCO,500\n", "--horizon 10 --levels 0.01,0.05")[0],
        "es_0.05",
    );
    scratch.write("own.csv", book);
    for (factor, status, result) in [(1.01, 0, "within"), (0.99, 3, "breached")] {
        let limits = format!(
            "scope,measure,horizon,level,max\n(total),var,1,99%,50%\nUKCO,volatility,1,,0\nstocks,es,10,0.05,{}\n",
            factor * stocks
        );
        scratch.write("limits.csv", limits);
        let (rows, _) = scratch.expect(
            status,
            "risk prices.csv --positions own.csv --limits limits.csv --nav 1000 --out results --format csv",
        );
        assert_eq!(records(&rows).len(), 8);
        let used = records(&scratch.read("results/limit-use.csv"));
        assert_eq!(used.iter().map(|row| &row["result"]).collect::<Vec<_>>(), ["within", "within", result]);
        assert_near(number(&used[2], "value"), stocks, 1e-9, "the group by itself");
        assert_eq!(scratch.read("results/report.html").contains("BREACHED"), status == 3);
    }
    scratch.write("limits.csv", "scope,measure,horizon,level,max\nstock,var,1,0.01,5\n");
    assert_mentions(&plain(&scratch, book, "--limits limits.csv")[0]["status"], &["stock", "spelling"]);
    for (line, word) in
        [("(total),vega,1,,5", "vega"), ("(total),var,1,,5", "`level`"), ("(total),var,1,0.01,2%", "--nav")]
    {
        scratch.write("limits.csv", format!("scope,measure,horizon,level,max\n{line}\n"));
        scratch
            .assert_refused("risk prices.csv --positions own.csv --limits limits.csv", &["limits.csv, line 2", word]);
    }
}

#[test]
fn a_book_and_its_opposite_have_opposite_stress_results() {
    let scratch = scratch();
    let opposite = |(index, line): (usize, &str)| {
        let negated = |(column, cell): (usize, &str)| match cell.parse::<f64>() {
            Ok(amount) if index > 0 && [3, 4].contains(&column) => (-amount).to_string(),
            _ => cell.into(),
        };
        line.split(',').enumerate().map(negated).collect::<Vec<_>>().join(",") + "\n"
    };
    scratch.write("opposite.csv", scratch.read("book.csv").lines().enumerate().map(opposite).collect::<String>());
    scratch.write(
        "few.csv",
        "scenario,factor,shock\ncrash,USCO,-20%\n,UST10Y,+100 bp\npound,GBP,-0.1\nfear,USCO:implied,+15pt\n",
    );
    let [own, other] = ["book.csv", "opposite.csv"].map(|book| {
        run(&scratch, "stress", &format!("--positions {book} --shocks few.csv --replay 2022-01-03..2022-03-01"))
    });
    assert_eq!(own.len(), 4 * 12);
    own.iter()
        .zip(&other)
        .for_each(|(own, other)| assert!((number(own, "profit") + number(other, "profit")).abs() < 1e-6, "{own:?}"));
    let pounds = own.iter().find(|row| row["scenario"] == "pound" && row["symbol"] == "GBP").unwrap();
    assert_near(number(pounds, "profit"), -0.1 * number(pounds, "position"), 1e-9, "a cross rate");
}

#[test]
fn a_factor_that_is_not_named_moves_by_its_regression_on_the_one_that_is() {
    let scratch = scratch();
    scratch.write("own.csv", "symbol,position\nEUCO,1\nUSCO,1\n");
    scratch.write("crash.csv", "scenario,factor,shock\ncrash,USCO,-20%\n");
    let pairs = records(&scratch.run("covariance prices.csv --format csv"));
    let covariance = |one: &str, other: &str| {
        let is_pair = |row: &&Record| [[one, other], [other, one]].contains(&[&row["symbol"], &row["other"]]);
        number(pairs.iter().find(is_pair).unwrap(), "covariance")
    };
    let rows = records(&scratch.run("stress prices.csv --positions own.csv --shocks crash.csv --format csv"));
    let beta = covariance("USCO", "EUCO") / covariance("USCO", "USCO");
    assert_near(number(&rows[1], "profit"), 0.8_f64.powf(beta) - 1.0, 1e-3, "the other asset");
    assert_near(number(&rows[2], "profit"), -0.2, 1e-9, "the named one");
}

#[test]
fn an_unclear_scenario_is_refused() {
    let scratch = scratch();
    for (shock, words) in [
        ("USCO,-20", &["USCO", "-20%"][..]),
        ("USCO,-100%", &["above 0"]),
        ("UST10Y,1", &["+100bp"]),
        ("USCO,much", &["own.csv, line 2"]),
        ("USKO,-5%", &["did you mean `USCO`"]),
        ("USCO,-5%\nUSCO,-6%", &["twice"]),
    ] {
        scratch.write("own.csv", format!("factor,shock\n{shock}\n"));
        scratch.assert_refused(&format!("stress {DATA} --positions book.csv --shocks own.csv"), words);
    }
    for period in ["2008-09-12..2008-10-10", "2022-06-01..2022-07-01", "2022-06-04..2022-06-05"] {
        scratch.assert_refused(
            &format!("stress {DATA} --positions book.csv --replay {period}"),
            &[period, "no such period"],
        );
    }
    scratch.assert_refused(&format!("stress {DATA} --positions book.csv"), &["--replay", "--shocks"]);
}

#[test]
fn a_trade_and_a_benchmark_take_the_books_units_and_currencies() {
    let scratch = scratch();
    for (book, trade, flags) in [
        ("symbol,weight\nUSCO,60\nEUCO,40\n", "symbol,weight\nUSCO,-6\nEUCO,-4\n", "--nav 1000"),
        ("symbol,weight\nUSCO,60\nEUCO,40\n", "symbol,weight\nUSCO,-6%\nEUCO,-4%\n", ""),
        ("symbol,weight\nUSCO,0.6\nEUCO,0.4\n", "symbol,weight (%)\nUSCO,-6\nEUCO,-4\n", ""),
        ("symbol,quantity,currency\nUSCO,1000,USD\n", "symbol,quantity\nUSCO,-100\n", "--base EUR"),
    ] {
        scratch.write("trade.csv", trade);
        let rows = plain(&scratch, book, &format!("--trade trade.csv {flags}"));
        assert_near(number(row(&rows, "(trade)"), "es_0.01"), -0.1 * number(&rows[0], "es_0.01"), 1e-9, trade);
    }
    scratch.write("index.csv", "symbol,weight\nUSCO,1\n");
    let rows = plain(&scratch, "symbol,quantity,currency\nUSCO,1000,USD\n", "--base EUR --benchmark index.csv");
    assert_eq!(number(&rows[0], "tracking_error"), 0.0);
}
