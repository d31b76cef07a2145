//! Currencies, futures, options and bonds. tests/oracles/instruments.py wrote the data and the expected figures.

use serde_json::Value;

use super::super::support::*;
use super::FIGURES;

pub const DATA: &str = "prices.csv --implied implied.csv --curve rates.csv --curve-kind UST=par --base EUR";

pub fn scratch() -> Scratch {
    let files = std::fs::read_dir(in_repository("tests/suite/book/data")).unwrap();
    Scratch::with_copies(files.map(|file| file.unwrap().path()))
}

fn expected(scratch: &Scratch) -> Value {
    serde_json::from_str(&scratch.read("expected.json")).unwrap()
}

pub fn run(scratch: &Scratch, command: &str, flags: &str) -> Vec<Record> {
    records(&scratch.run(&format!("{command} {DATA} --format csv {flags}")))
}

#[track_caller]
pub fn assert_same_figures(found: &Record, expected: &Record, relative: f64) {
    FIGURES.iter().for_each(|figure| assert_near(number(found, figure), number(expected, figure), relative, figure));
}

#[track_caller]
fn assert_lines(rows: &[Record], column: &str, expected: &Value) {
    assert_eq!(rows.len(), expected.as_array().unwrap().len());
    for (row, expected) in rows.iter().zip(expected.as_array().unwrap()) {
        assert!((number(row, column) - expected.as_f64().unwrap()).abs() < 1e-3, "{row:?} is not {expected}");
    }
}

#[test]
fn values_and_their_moves_are_quantlibs() {
    let scratch = scratch();
    let flags = "--positions book.csv --shocks shocks.csv --replay 2021-06-01..2021-09-30";
    run(&scratch, "risk", &format!("{flags} --out results"));
    assert_lines(&records(&scratch.read("results/valuation.csv")), "value", &expected(&scratch)["values"]);
    let stressed = run(&scratch, "stress", flags);
    assert_eq!(stressed, records(&scratch.read("results/stress-results.csv")));
    for (rows, key) in stressed.chunks(12).zip(["replayed", "shocked"]) {
        assert_lines(&rows[1..], "profit", &expected(&scratch)[key]);
        assert_near(number(&rows[0], "profit"), rows[1..].iter().map(|row| number(row, "profit")).sum(), 1e-12, key);
        assert_eq!([&rows[0]["symbol"], &rows[0]["status"]], ["(total)", "ok"]);
    }
}

#[test]
fn historical_simulation_is_a_plain_revaluation() {
    let scratch = scratch();
    for horizon in [1, 5] {
        let rows = run(
            &scratch,
            "risk",
            &format!("--positions book.csv --method historical --window 300 --horizon {horizon}"),
        );
        for (figure, value) in expected(&scratch)[format!("risk_{horizon}")].as_object().unwrap() {
            assert_near(number(&rows[0], figure), value.as_f64().unwrap(), 1e-8, figure);
        }
    }
}

#[test]
fn a_stored_state_with_curves_and_implied_volatility_goes_on() {
    let scratch = scratch();
    std::fs::copy(in_repository("tests/fixtures/book.daily"), scratch.path("state")).unwrap();
    let rows = run(&scratch, "risk", "--positions book.csv --method historical --state state");
    for (figure, value) in expected(&scratch)["risk_1"].as_object().unwrap() {
        assert_near(number(&rows[0], figure), value.as_f64().unwrap(), 1e-8, figure);
    }
}

#[test]
fn a_call_less_a_put_is_a_future() {
    let scratch = scratch();
    let header = "symbol,type,quantity,multiplier,strike,expiry,implied\n";
    scratch.write(
        "options.csv",
        format!("{header}USCO,call,10,100,104,2022-09-16,25\nUSCO,put,-10,100,104,2022-09-16,25\n"),
    );
    scratch.write("future.csv", format!("{header}USCO,future,10,100,,,\n"));
    for flags in ["--method historical", "--stressed --horizon 10"] {
        let total = |book: &str| {
            records(&scratch.run(&format!("risk prices.csv --positions {book} --format csv {flags}"))).remove(0)
        };
        assert_same_figures(&total("options.csv"), &total("future.csv"), 1e-9);
    }
    // With an option to trade, both books have the implied volatility among their factors.
    let [options, future] = ["options.csv", "future.csv"]
        .map(|book| run(&scratch, "risk", &format!("--positions {book} --trade options.csv")).remove(0));
    assert_near(number(&options, "es_0.01"), number(&future, "es_0.01"), 1e-9, "ES");
    // The volatility of a book with options is that of its revalued profits, and a future's is its delta's.
    assert_near(number(&options, "volatility"), number(&future, "volatility"), 0.01, "volatility");
}

#[test]
fn a_protective_put_lowers_the_risk_and_a_short_one_loses_more_than_its_delta() {
    let scratch = scratch();
    let rows = |lines: &str, flags: &str| {
        scratch.write("own.csv", format!("symbol,type,quantity,strike,expiry\n{lines}"));
        run(&scratch, "risk", &format!("--positions own.csv --horizon 10 {flags}")).remove(0)
    };
    let [bare, protected] = ["", "USCO,put,100,100,2022-12-16\n"].map(|put| rows(&format!("USCO,,100,,\n{put}"), ""));
    assert!(number(&protected, "es_0.025") > 0.6 * number(&bare, "es_0.025"), "{protected:?}");
    let [full, delta] = ["", "--method t"].map(|flags| rows("USCO,put,-100,90,2022-07-15\n", flags));
    assert!(number(&full, "es_0.025") < 1.3 * number(&delta, "es_0.025"), "{full:?} {delta:?}");
    assert_eq!(delta["status_kinds"], "risk_left_out");
}

#[test]
fn cash_is_riskless_in_its_own_currency_and_a_quote_may_be_either_way_round() {
    let scratch = scratch();
    let inverted: String = records(&scratch.read("prices.csv"))
        .iter()
        .map(|row| {
            format!(
                "{},{},{}\n",
                row["date"],
                1.0 / number(row, "EURUSD"),
                number(row, "GBPUSD") / number(row, "EURUSD")
            )
        })
        .collect();
    scratch.write("inverted.csv", format!("date,USDEUR=X,GBP/EUR\n{inverted}"));
    scratch.write("forward.csv", "symbol,position\nUSD,110000\nGBP,-85000\nEUR,5000\n");
    let rows = |file: &str| {
        records(
            &scratch.run(&format!("risk {file} --positions forward.csv --base EUR --method historical --format csv")),
        )
    };
    let crossed = rows("prices.csv");
    assert_same_figures(&crossed[0], &rows("inverted.csv")[0], 1e-9);
    assert_near(number(&crossed[1], "position"), 100_000.0, 1e-12, "dollars at 1.1");
    assert_eq!(number(&crossed[3], "standalone_volatility"), 0.0);
    assert_near(
        number(&crossed[0], "currency_es_0.025"),
        number(&crossed[0], "es_0.025"),
        1e-9,
        "all of it is currency risk",
    );
}

#[test]
fn a_state_and_a_backtest_give_the_figures_of_one_run() {
    let scratch = scratch();
    let flags = "--positions book.csv --method historical --horizon 1,5";
    let whole = run(&scratch, "risk", &format!("{flags} --since 2022-06-08"));
    run(&scratch, "risk", &format!("{flags} --state state --to 2022-06-01"));
    let resumed = run(&scratch, "risk", &format!("{flags} --state state --since 2022-06-08"));
    assert_eq!(whole.len(), resumed.len());
    whole
        .iter()
        .zip(&resumed)
        .filter(|(row, _)| row["symbol"] == "(total)" || row["symbol"] == "(earlier)")
        .for_each(|(one, other)| assert_same_figures(one, other, 1e-9));

    let walked = run(&scratch, "risk", &format!("{flags} --test-from 2022-06-09"));
    let earlier = whole.iter().find(|row| row["symbol"] == "(earlier)").unwrap();
    assert_same_figures(&walked[0], earlier, 1e-9);
    // What followed is the replay of that day, but for the options' time value.
    let replayed = run(&scratch, "stress", "--positions book.csv --replay 2022-06-09");
    assert_near(number(&walked[2], "actual"), number(&replayed[2], "profit"), 1e-9, "a position in money");
}

#[test]
fn a_book_of_bonds_needs_only_their_curve() {
    let scratch = scratch();
    scratch.write("zero.csv", "symbol,type,quantity,maturity,curve\nZ,bond,1000000,2032-06-12,EUR\n");
    let command = "--curve rates.csv --positions zero.csv --format csv";
    scratch.write("rise.csv", "factor,shock\nEUR,+100bp\n");
    // It has 3,650 days to run, and the rate of that tenor is 0.2%.
    let rows = records(&scratch.run(&format!("stress {command} --shocks rise.csv")));
    assert_near(number(&rows[0], "profit"), 1e6 * ((-0.12_f64).exp() - (-0.02_f64).exp()), 1e-9, "a parallel rise");
    scratch.run(&format!("risk {command} --state state --to 2022-06-01 -m ewma"));
    let [resumed, whole] =
        ["--state state", ""].map(|flag| records(&scratch.run(&format!("risk {command} -m ewma {flag}"))).remove(0));
    assert_same_figures(&resumed, &whole, 1e-6);
}

#[test]
fn a_short_history_takes_its_proxy_or_a_cautious_stand_in() {
    let scratch = scratch();
    let recent = records(&scratch.read("prices.csv")).into_iter().skip(300);
    scratch.write(
        "new.csv",
        recent.fold("date,NEW\n".to_string(), |text, row| text + &format!("{},{}\n", row["date"], row["EUCO"])),
    );
    let rows = |lines: &str| {
        scratch.write("own.csv", format!("symbol,position,proxy,beta\n{lines}"));
        records(&scratch.run("risk prices.csv new.csv --positions own.csv --format csv"))
    };
    let direct = rows("WIDE,1500,,\n").remove(0);
    for symbol in ["NEW", "UNLISTED"] {
        let proxied = rows(&format!("{symbol},1000,WIDE,1.5\n")).remove(0);
        assert_near(number(&proxied, "volatility"), number(&direct, "volatility"), 1e-6, symbol);
        assert_eq!(proxied["status_kinds"], "proxied");
    }
    let alone = number(&rows("USCO,100000,,\n")[0], "es_0.025");
    for size in [1_000, -1_000] {
        let with = rows(&format!("USCO,100000,,\nNEW,{size},,\n"));
        assert!(number(&with[0], "es_0.025") < alone && number(&with[0], "es_0.025") > 1.1 * alone, "{with:?}");
        assert!(number(&with[2], "standalone_es_0.025") < number(&rows(&format!("EUCO,{size},,\n"))[0], "es_0.025"));
        assert_mentions(&with[0]["status"], &["NEW", "proxy"]);
    }
}

#[test]
fn what_cannot_be_valued_is_refused_or_doubted_by_name() {
    let scratch = scratch();
    let header = "symbol,type,quantity,currency,strike,expiry,implied,curve\n";
    for (line, words) in [
        ("USCO,swap,1,,,,,", &["line 2", "`swap`"][..]),
        ("USCO,,1,,100,2022-12-16,,", &["line 2", "strike", "neither a call nor a put"]),
        ("USCO,call,1,,100,,,", &["line 2", "`expiry`"]),
        ("EUCO,call,1,,40,2022-12-16,,", &["EUCO call 40", "implied volatility"]),
        ("B,bond,1,,,2030-01-01,,GBP", &["GBP", "EUR, UST"]),
        ("USCO,,1,JPY,,,,", &["from JPY to EUR", "JPYEUR"]),
    ] {
        scratch.write("own.csv", format!("{header}{line}\n"));
        scratch.assert_refused(&format!("risk {DATA} --positions own.csv"), words);
    }
    for (line, kind) in [
        ("EUCO,call,1,,40,2022-12-16,30,", "risk_left_out"),
        ("USCO,call,1,,100,2022-06-10,,", "doubtful_position"),
        ("USCO,put,1,,9500,2022-12-16,,", "doubtful_position"),
    ] {
        scratch.write("own.csv", format!("{header}{line}\n"));
        assert_eq!(run(&scratch, "risk", "--positions own.csv")[0]["status_kinds"], kind, "{line}");
    }
    scratch.write("own.csv", format!("{header}USCO,put,1,,100,2022-06-17,,\n"));
    let rows = run(&scratch, "risk", "--positions own.csv --horizon 1,3");
    assert_eq!([&rows[0]["status_kinds"], &rows[2]["status_kinds"]], ["", "risk_left_out"]);
    scratch.write("own.csv", "symbol,quantity,currency\nUSCO,1,USD\nEUCO,1,EUR\n");
    scratch.assert_refused("risk prices.csv --positions own.csv", &["EUR and USD", "--base"]);
}
