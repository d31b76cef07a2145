//! `risk`, `covariance` and `compare --covariance`, as a risk manager runs them.

mod engine;
mod exports;
mod instruments;
mod questions;

use vol_data::{Shock, Time};

use super::support::*;

const BOOK: &str = "symbol,position,group\nA,1000000,stocks\nB,-400000,stocks\nC,250000,\n";
const FIGURES: [&str; 5] = ["volatility", "var_0.01", "es_0.01", "var_0.025", "es_0.025"];

fn market() -> Market {
    Market::new(&["A", "B", "C"], 700)
}

fn scratch(market: &Market, book: &str) -> Scratch {
    let scratch = Scratch::with(market);
    scratch.write("book.csv", book);
    scratch
}

fn risk(scratch: &Scratch, flags: &str) -> Vec<Record> {
    records(&scratch.run(&format!("risk market.csv --positions book.csv --format csv {flags}")))
}

#[test]
fn contributions_add_up_by_position_and_by_group() {
    let scratch = scratch(&market(), BOOK);
    for flags in ["", "--method t", "--method historical", "--stressed", "-m dcc", "--horizon 5", "--horizon 60"] {
        let rows = risk(&scratch, &format!("--out results {flags}"));
        assert_eq!(rows.iter().map(|row| &row["symbol"]).collect::<Vec<_>>(), ["(total)", "A", "B", "C"]);
        for figure in FIGURES {
            for parts in [&rows[1..], &records(&scratch.read("results/groups.csv"))] {
                assert_near(parts.iter().map(|row| number(row, figure)).sum(), number(&rows[0], figure), 1e-9, figure);
            }
        }
        let [_, var, es, wider_var, _] = FIGURES.map(|figure| number(&rows[0], figure));
        assert!(es < var && var < wider_var && wider_var < 0.0, "{flags}: {:?}", rows[0]);
    }
}

#[test]
fn historical_simulation_is_the_quantile_of_the_revalued_book() {
    let market = Market::new(&["A", "B"], 700);
    let scratch = scratch(&market, "symbol,position\nA,100\nB,-300\n");
    let a = &market.0[200..700];
    let b = &market.0[900..];
    for horizon in [1, 10] {
        let simple = |days: &[Day]| days.iter().map(|day| day.ret).sum::<f64>().exp() - 1.0;
        let mut profits: Vec<f64> =
            a.windows(horizon).zip(b.windows(horizon)).map(|(a, b)| 100.0 * simple(a) - 300.0 * simple(b)).collect();
        profits.sort_by(f64::total_cmp);
        let tail = 0.01 * profits.len() as f64;
        let total = &risk(&scratch, &format!("--method historical --horizon {horizon}"))[0];
        assert_near(number(total, "var_0.01"), profits[4], 1e-9, "VaR");
        assert_near(
            number(total, "es_0.01"),
            (profits[..4].iter().sum::<f64>() + (tail - 4.0) * profits[4]) / tail,
            1e-9,
            "ES",
        );
    }
}

#[test]
fn normal_returns_give_the_normal_var_in_money() {
    // The book has a daily deviation of 1e6 × 0.01 × √(1 + 1 − 2 × 0.5), which is 10,000.
    let mut draws = Shock::NORMAL.draws(7);
    let mut text = "date,symbol,ret\n".to_string();
    for day in 0..2_600 {
        let common = draws.next().unwrap();
        for symbol in ["A", "B"] {
            text += &format!("{},{symbol},{}\n", date(day), 0.01 * (common + draws.next().unwrap()) / 2_f64.sqrt());
        }
    }
    let scratch = Scratch::new();
    scratch.write("market.csv", text);
    scratch.write("book.csv", "symbol,position\nA,1e6\nB,-1e6\n");
    for (flags, deviation) in [("", 1e4), ("--method t", 1e4), ("--horizon 100", 1e5)] {
        let total = &risk(&scratch, &format!("-m sample:window=2500 {flags}"))[0];
        assert_near(number(total, "volatility"), deviation, 0.04, flags);
        assert_near(number(total, "var_0.025"), -1.96 * deviation, 0.08, flags);
    }
}

#[test]
fn long_a_fund_and_short_its_copy_has_almost_no_risk() {
    let mut market = market();
    let copy: Vec<Day> = market.0[..700].iter().map(|day| Day { symbol: "COPY".into(), ..day.clone() }).collect();
    market.0.extend(copy);
    let [hedged, leg] =
        ["A,1e6\nCOPY,-1e6\nB,1\n", "A,1e6\n"].map(|rows| scratch(&market, &format!("symbol,position\n{rows}")));
    for flags in ["--horizon 1", "--horizon 10", "--method t", "-m dcc", "-m linear"] {
        let [hedged, leg] = [&hedged, &leg].map(|scratch| risk(scratch, flags).remove(0));
        for figure in FIGURES {
            assert!(number(&hedged, figure).abs() < 0.01 * number(&leg, figure).abs(), "{flags}: {hedged:?}");
        }
    }
}

#[test]
fn the_stressed_year_is_the_one_that_hurts_this_book() {
    let market = market().scaled(|day| if day.symbol == "A" && (100..150).contains(&day.day) { 6.0 } else { 1.0 });
    let scratch = scratch(&market, "symbol,weight\nA,1\n");
    scratch.run("risk market.csv --positions book.csv --stressed --out results");
    let summary: serde_json::Value = serde_json::from_str(&scratch.read("results/summary.json")).unwrap();
    let latest = &summary["latest"][0];
    assert!(*latest["stressed_period"][0].as_str().unwrap() <= *date(100), "{latest}");
    assert!((date(100)..date(150)).contains(&latest["worst_scenarios"][0]["dates"][0].as_str().unwrap().to_string()));
}

#[test]
fn a_backtest_holds_each_dates_positions_and_never_looks_ahead() {
    let book = format!("date,symbol,position\n{},A,100\n{},A,-50\n{},B,200\n", date(0), date(660), date(660));
    let run = |market: &Market, flags: &str| {
        risk(&scratch(market, &book), &format!("--test-from {} --horizon 1,5 {flags}", date(640)))
    };
    let usual = run(&market(), "");
    let total = |day: usize| usual.iter().find(|row| row["origin"] == date(day) && row["symbol"] == "(total)").unwrap();
    let simple = |row: usize| market().0[row].ret.exp() - 1.0;
    assert_near(number(total(659), "actual"), 100.0 * simple(660), 1e-9, "before the change");
    assert_near(number(total(660), "actual"), -50.0 * simple(661) + 200.0 * simple(1_361), 1e-9, "after it");

    let changed = run(&market().scaled(|day| if day.day > 670 { -3.0 } else { 1.0 }), "--threads 1");
    for (usual, changed) in usual.iter().zip(&changed) {
        let is_same = FIGURES.iter().all(|figure| usual[*figure] == changed[*figure]);
        assert_eq!(is_same, usual["origin"] <= date(670), "{usual:?}");
    }
}

#[test]
fn a_position_that_cannot_be_measured_is_named() {
    let mut market = market();
    market.0.retain(|day| day.symbol != "C" || day.day < 500);
    for (book, words) in [
        ("symbol,position\nA,1\nXYZ,2\n", &["XYZ", "no prices"][..]),
        ("symbol,position\nA,1\nC,2\n", &["C is held", "recent prices"]),
        ("symbol,position\nA,1\nB,\n", &["book.csv, line 3", "B"]),
        ("symbol,position\nA,1\nB,lots\n", &["book.csv, line 3", "lots"]),
        ("symbol,position\nA,n/a\nB,1\n", &["book.csv, line 2", "A"]),
        ("group,symbol,position\nx,A,\ny,B,1\n", &["book.csv, line 2", "A"]),
        ("symbol,position,maturity\nA,about 5,\nB,1,2030-01-01\nC,1,2030-01-01\n", &["book.csv, line 2"]),
        ("symbol,position\n7203,\n6758,1\n", &["book.csv, line 2", "7203"]),
        ("symbol,position\nUNIT,1\nA,1\n", &["UNIT", "no prices"]),
        ("symbol,shares\nA,1\n", &["no price of A", "`price`"]),
        ("symbol,amount\nA,1\n", &["book.csv", "`position`", "`quantity`"]),
        ("symbol,position\nA,0\n", &["holds nothing"]),
        ("symbol,position,side\nA,1,long\nB,-1,long\n", &["book.csv, line 3", "negative"]),
        ("symbol,position,side\nA,1,flat\n", &["book.csv, line 2", "neither long nor short"]),
    ] {
        scratch(&market, book).assert_refused("risk market.csv --positions book.csv", words);
    }
}

#[test]
fn a_brokers_spelling_of_a_book_gives_the_same_risk() {
    let expected = risk(&scratch(&market(), "symbol,position\nA,1000\nB,-400\n"), "");
    for book in [
        "Ticker,Side,Market Value\nA,Long,1000\nB,Short,400\n".into(),
        "symbol,direction,exposure\nA,BUY,1000\nB,SELL,-400\n".into(),
        format!("As Of,symbol,position\n{0},A,5\n{1},A,1000\n{1},B,-400\n", date(600), date(650)),
    ] {
        assert_eq!(risk(&scratch(&market(), &book), ""), expected, "{book}");
    }
}

#[test]
fn the_prices_of_an_asset_that_is_not_held_neither_stop_the_job_nor_get_a_note() {
    let mut held = "date,symbol,close\n".to_string();
    let mut other = String::new();
    let mut closes = [100.0, 50.0];
    for row in &Market::new(&["A", "B"], 400).0 {
        let close = &mut closes[usize::from(row.symbol == "B")];
        *close *= row.ret.exp();
        held += &format!("{},{},{close}\n", date(row.day), row.symbol);
    }
    for day in 0..400 {
        other += &format!("{},OIL,{}\n", date(day), if day == 380 { -37.0 } else { 20.0 + (day % 7) as f64 });
    }
    let scratch = Scratch::new();
    scratch.write("held.csv", &held);
    scratch.write("all.csv", held + &other);
    scratch.write("book.csv", "symbol,position\na,1000\nB,-400\n");
    let run = |arguments: &str| scratch.expect(0, &format!("risk {arguments} --positions book.csv --format csv"));
    // The other asset's returns do enter the scenarios, so the figures are close and the notes the same.
    let assert_alike = |all: (String, String), held: (String, String)| {
        assert_eq!(all.1, held.1);
        let [all, held] = [all.0, held.0].map(|rows| records(&rows).remove(0));
        assert_eq!(all["status"], held["status"]);
        assert_near(number(&all, "es_0.025"), number(&held, "es_0.025"), 0.15, "ES");
    };
    assert_alike(run("all.csv"), run("held.csv"));
    for to in [format!("--to {}", date(390)), String::new()] {
        let [all, held] = ["all", "held"].map(|file| run(&format!("{file}.csv --state {file} {to} --quiet")));
        assert_alike(all, held);
    }

    scratch.write("book.csv", "symbol,position\nA,1000\nOIL,-400\n");
    scratch.assert_refused("risk all.csv --positions book.csv", &["all.csv, line 1182", "-37"]);
}

#[test]
fn several_currencies_and_unread_columns_are_named() {
    let scratch = scratch(&market(), "symbol,position,ccy,delta\nA,1,USD,0.5\nB,2,eur,1\n");
    let book = vol_eval::book::Book::read(scratch.path("book.csv"), &vol_data::Reader::new()).unwrap();
    assert!(book.notes()[0].ends_with("not read: delta"));
    assert!(book.notes()[1].starts_with("warning: the book names EUR and USD"));
}

#[test]
fn users_text_stays_text_in_the_report_and_the_files() {
    let scratch = scratch(&market(), "symbol,position,group\nA,1,=1+1\nB,2,<script>x</script>\n");
    scratch.run(&format!("risk market.csv --positions book.csv --test-from {} --out results", date(650)));
    assert!(!scratch.read("results/report.html").contains("<script>"));
    for file in ["results/risk.csv", "results/groups.csv"] {
        assert!(scratch.read(file).contains("'=1+1") && !scratch.read(file).contains(",=1+1"));
    }
}

#[test]
fn a_coins_weekend_lies_inside_monday() {
    // The coin has a variance of 1e-4 on each of seven days, and so 1.4e-4 on each of five.
    let mut text = "date,symbol,ret\n".to_string();
    for day in 0..1_400 {
        let time = Time::from_seconds((16_804 + day) * 86_400);
        let sign = [1.0, -1.0][day as usize % 2];
        let weekend = [0.0, 0.0, 0.0, 0.0, 0.0, 3_f64.sqrt() - 1.0, -0.5][day as usize % 7];
        let ret = if day % 7 == 0 {
            0.015
        } else if day % 7 < 5 {
            0.01 * sign
        } else {
            0.01 * weekend
        };
        text += &format!("{time},COIN,{ret}\n");
        if day % 7 < 5 {
            text += &format!("{time},STOCK,{}\n", 0.01 * sign);
        }
    }
    let scratch = Scratch::new();
    scratch.write("mixed.csv", text);
    let (rows, notes) = scratch.expect(0, "covariance mixed.csv -m sample --format csv");
    assert_near(number(&records(&rows)[0], "covariance"), 1.4e-4, 1e-9, "the coin");
    assert_mentions(&notes, &["400 dates", "merged"]);
}

#[test]
fn covariances_walk_forward_from_the_date_before_the_test() {
    let run = |market: &Market, flags: &str| {
        records(
            &Scratch::with(market)
                .run(&format!("covariance market.csv --test-from {} --format csv {flags}", date(650))),
        )
    };
    let usual = run(&market(), "--every 10");
    assert_eq!(usual.len(), 6 * 6);
    assert_eq!([&usual[0]["origin"], &usual[6]["origin"]], [&date(649), &date(659)]);
    let changed = run(&market().scaled(|day| if day.day > 679 { 3.0 } else { 1.0 }), "--every 10");
    assert!(usual[..24] == changed[..24] && usual[24] != changed[24]);

    let square = run(&market(), "--matrix");
    assert_eq!([&square[0]["B"], &square[1]["A"]], [&usual[31]["covariance"]; 2]);
}

#[test]
fn a_saved_model_of_covariances_gives_its_forecast() {
    let scratch = Scratch::with(&market());
    let fitted = scratch.run("covariance market.csv --save auto.cov --horizon 1,10 --format csv");
    assert_eq!(scratch.run("covariance market.csv --load auto.cov --horizon 1,10 --format csv"), fitted);
}

#[test]
fn a_comparison_scores_the_matrices_that_covariance_prints() {
    let market = Market::new(&["A", "B"], 700);
    let scratch = Scratch::with(&market);
    let test = format!("--test-from {} --format csv", date(600));
    let scores = records(&scratch.run(&format!("compare market.csv --covariance -m ewma -m sample:window=30 {test}")));
    let mut nll = 0.0;
    let mut squares = 0.0;
    for (origin, rows) in
        records(&scratch.run(&format!("covariance market.csv -m ewma {test}"))).chunks(3).take(100).enumerate()
    {
        let [a, c, b] = [0, 1, 2].map(|row| number(&rows[row], "covariance"));
        let x = market.0[600 + origin].ret;
        let y = market.0[1_300 + origin].ret;
        let determinant = a * b - c * c;
        nll += 0.5 * std::f64::consts::TAU.ln()
            + (determinant.ln() + (b * x * x - 2.0 * c * x * y + a * y * y) / determinant) / 4.0;
        squares += (((b - c) * x + (a - c) * y) / (a + b - 2.0 * c)).powi(2);
    }
    let score = |criterion: &str| {
        number(scores.iter().find(|row| row["model"] == "ewma" && row["criterion"] == criterion).unwrap(), "score")
    };
    assert_near(score("nll"), nll / 100.0, 1e-9, "nll");
    assert_near(score("minimum_variance"), 100.0 * (squares / 100.0 * 252.0).sqrt(), 1e-9, "volatility");
    assert_mentions(&scratch.read("vol-results/report.html"), &["lowest NLL", "<svg"]);
}

#[test]
fn realized_covariances_are_scored_by_qlike_alone_or_beside_returns() {
    let market = Market::new(&["A", "B"], 400);
    let mut text = "date,symbol,other,rcov\n".to_string();
    for (a, b) in market.0[..400].iter().zip(&market.0[400..]) {
        let day = date(a.day);
        let both = (a.rv * b.rv).sqrt() * 0.6 * (a.day as f64 / 30.0).sin();
        text += &format!("{day},A,A,{}\n{day},A,B,{both}\n{day},B,B,{}\n", a.rv, b.rv);
    }
    let scratch = Scratch::with(&market);
    scratch.write("rcov.csv", text);
    for (data, first) in [("rcov.csv", "qlike"), ("market.csv --realized rcov.csv", "nll")] {
        let scores = records(&scratch.run(&format!("compare {data} --covariance -m har -m ewma --format csv")));
        assert_eq!(scores[0]["criterion"], first);
        assert_eq!(scores.iter().find(|row| row["criterion"] == "qlike").unwrap()["model"], "har");
    }
    scratch.assert_refused("covariance market.csv -m har", &["--realized"]);
}

#[test]
fn a_missing_realized_covariance_gets_a_warning() {
    let scratch = Scratch::new();
    let rows = (0..100).map(|day| {
        let date = date(day);
        let shared = if day == 40 { "" } else { "5e-5" };
        format!("{date},A,A,{}e-4\n{date},A,B,{shared}\n{date},B,B,{}e-4\n", 1 + day % 3, 1 + day % 2)
    });
    scratch.write("rcov.csv", format!("date,symbol,other,rcov\n{}", rows.collect::<String>()));
    let warnings = scratch.expect(0, "covariance rcov.csv -m ewma --quiet").1;
    assert_mentions(&warnings, &["no value on 1 of the dates", &date(40)]);
}

#[test]
fn too_many_assets_are_refused() {
    let rows: String =
        (0..5_001).map(|asset| format!("{},S{asset},0.01\n{},S{asset},-0.01\n", date(0), date(1))).collect();
    let scratch = Scratch::new();
    scratch.write("wide.csv", format!("date,symbol,ret\n{rows}"));
    scratch.assert_refused("covariance wide.csv", &["limit is 5000 assets", "--symbols"]);
}

#[test]
fn a_backtest_warns_only_if_the_weights_know_its_dates() {
    let warns = |from: &str| {
        let arguments = format!("covariance --demo --from 2013-01-01 --test-from {from} --every 200");
        Scratch::new().expect(0, &arguments).1.contains("flatter")
    };
    assert!(warns("2015-06-01") && !warns("2016-06-01"));
}

#[test]
fn positions_dated_after_the_prices_are_not_used() {
    let book = format!("date,symbol,position\n{},A,100\n{},A,900\n", date(300), date(690));
    assert_eq!(number(&risk(&scratch(&market(), &book), &format!("--to {}", date(600)))[0], "position"), 100.0);
}
