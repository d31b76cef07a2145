//! What a model validator would check of `risk`.

use vol_data::Shock;

use super::{FIGURES, risk, scratch};
use crate::suite::support::*;

const METHODS: [&str; 4] = ["--method filtered", "--method t", "--method historical", "--stressed"];
const SYMBOLS: [&str; 5] = ["A", "B", "C", "D", "E"];

/// Five assets with a common factor, of which `C` starts late.
fn correlated(days: usize) -> Market {
    let mut market = Market::new(&SYMBOLS, days);
    let common: Vec<f64> = Shock::student_t(5.0).unwrap().draws(2).take(days).collect();
    for row in &mut market.0 {
        row.ret += common[row.day] * if row.symbol == "B" { -0.005 } else { 0.008 };
    }
    market
}

fn book_of(positions: &[f64]) -> String {
    let line = |(symbol, position): (&&str, &f64)| format!("{symbol},{position}\n");
    format!("symbol,position\n{}", SYMBOLS.iter().zip(positions).map(line).collect::<String>())
}

fn totals(rows: Vec<Record>) -> Vec<Record> {
    rows.into_iter().filter(|row| row["symbol"] == "(total)").collect()
}

fn random_positions(seed: u64) -> Vec<f64> {
    Shock::NORMAL.draws(seed).take(3).map(|z| 1e6 * z).collect()
}

#[test]
fn each_contribution_to_es_is_the_central_difference() {
    let scratch = scratch(&correlated(1_100), "");
    for (seed, method) in (0..2).flat_map(|seed| METHODS.map(|method| (seed, method))) {
        let run = |positions: &[f64]| {
            scratch.write("book.csv", book_of(positions));
            risk(&scratch, &format!("{method} --horizon 1,10"))
        };
        let positions = random_positions(seed);
        let rows = run(&positions);
        for line in 0..positions.len() {
            let [up, down] = [1.001, 0.999].map(|scale| {
                let mut moved = positions.clone();
                moved[line] *= scale;
                totals(run(&moved))
            });
            for (slot, rows) in rows.chunks(1 + positions.len()).enumerate() {
                for es in ["es_0.01", "es_0.025"] {
                    let difference = (number(&up[slot], es) - number(&down[slot], es)) / 0.002;
                    let error = (number(&rows[1 + line], es) - difference) / number(&rows[0], es);
                    assert!(error.abs() < 0.02, "{method}, seed {seed}: {difference} beside {:?}", rows[1 + line]);
                }
            }
        }
    }
}

#[test]
fn a_line_of_0_changes_nothing_and_a_line_of_1_about_that_much() {
    let scratch = scratch(&correlated(1_100), "");
    for (seed, method) in METHODS.into_iter().enumerate() {
        let run = |more: &[f64]| {
            scratch.write("book.csv", book_of(&[&random_positions(seed as u64), more].concat()));
            totals(risk(&scratch, &format!("{method} --horizon 1,10,30 --paths 2000")))
        };
        let usual = run(&[]);
        assert_eq!(run(&[0.0, 0.0]), usual, "{method}");
        for (usual, more) in usual.iter().zip(run(&[1.0, -1.0])) {
            for figure in FIGURES {
                assert!((number(usual, figure) - number(&more, figure)).abs() < 1.0, "{method}: {usual:?} {more:?}");
            }
        }
    }
}

#[test]
fn later_holdings_change_no_earlier_row() {
    let first = format!("date,symbol,position\n{0},A,1000\n{0},B,-400\n", date(0));
    let later = format!("{first}{0},D,500\n{0},E,700\n", date(490));
    for method in METHODS {
        let [first, later] = [&first, &later].map(|book| {
            let mut rows = risk(
                &scratch(&correlated(500), book),
                &format!("{method} --horizon 1,10 --paths 1000 --test-from {}", date(480)),
            );
            rows.retain(|row| row["origin"] < date(490));
            rows
        });
        assert!(first == later && first.len() == 11 * 2 * 3, "{method}");
    }
}

#[test]
fn contributions_follow_a_correlation_that_changes_sign() {
    // B's part of the risk is (0.09 + 0.3ρ) / (1.09 + 0.6ρ): −12% in the past, and 19% today.
    let mut market = Market::new(&["A", "B"], 2_400);
    let mut draws = Shock::NORMAL.draws(3);
    for day in 0..2_400 {
        let correlation = if day < 2_000 { -0.6 } else { 0.6 };
        let [first, second] = [(); 2].map(|()| 0.01 * draws.next().unwrap());
        for (row, ret) in [(day, first), (2_400 + day, correlation * first + 0.8 * second)] {
            market.0[row].ret = ret;
            market.0[row].rv = 1e-4 * (0.3 * draws.next().unwrap()).exp();
        }
    }
    let scratch = scratch(&market, "symbol,position\nA,1000\nB,300\n");
    for horizon in [1, 10] {
        let [filtered, t] = ["filtered", "t"].map(|method| {
            let rows = risk(&scratch, &format!("--method {method} --horizon {horizon}"));
            number(&rows[2], "es_0.025") / number(&rows[0], "es_0.025")
        });
        assert!((0.1..0.25).contains(&t) && (filtered - t).abs() < 0.05, "{filtered} beside {t}");
    }
}

#[test]
fn imputed_history_is_declared_for_the_assets_that_are_held() {
    let mut market = correlated(700);
    market.0.retain(|row| row.symbol != "D" || row.day >= 500);
    let scratch = scratch(&market, "symbol,position\nA,1000\nD,500\n");
    for (method, share) in [("historical", "D on 60%"), ("filtered", "D on 72%")] {
        let total = &risk(&scratch, &format!("--method {method}"))[0];
        assert_mentions(&total["status"], &["imputed", share]);
        assert_eq!(total["status_kinds"], "imputed_history");
    }
    assert_mentions(&risk(&scratch, "--stressed")[0]["status"], &["imputed for D"]);
    scratch.write("book.csv", "symbol,position\nD,500\n");
    assert_mentions(&risk(&scratch, "--stressed")[0]["status"], &["imputed for D on 2"]);
    scratch.write("book.csv", "symbol,position\nA,1000\nD,0\n");
    for method in METHODS {
        assert_eq!(risk(&scratch, method)[0]["status"], "ok");
    }
}

#[test]
fn the_return_that_ends_a_gap_is_no_one_days_and_moves_no_other_asset() {
    let whole = correlated(700);
    let is_in_gap = |row: &Day| row.symbol == "D" && (640..699).contains(&row.day);
    let mut gapped = whole.clone();
    gapped.0.retain(|row| !is_in_gap(row));
    let end = gapped.0.iter_mut().find(|row| row.symbol == "D" && row.day == 699).unwrap();
    end.ret = -0.25;
    end.rv = 0.25 * 0.25;
    for (book, flags, figure) in [("D", "--method historical", "es_0.01"), ("A", "", "volatility")] {
        let book = format!("symbol,position\n{book},1000\n");
        let [gapped, whole] = [&gapped, &whole].map(|market| risk(&scratch(market, &book), flags).remove(0));
        assert_near(number(&gapped, figure), number(&whole, figure), 0.12, figure);
    }
}

#[test]
fn overlapping_scenarios_that_are_too_few_are_in_the_status() {
    let scratch = scratch(&correlated(700), "symbol,position\nA,1000\n");
    let kinds = |flags: &str| risk(&scratch, flags).remove(0).remove("status_kinds").unwrap();
    assert_eq!(kinds("--method historical --window 250 --horizon 20"), "too_few_scenarios");
    for flags in ["--method historical --window 250", "--method historical --horizon 5", "--horizon 20"] {
        assert_eq!(kinds(flags), "", "{flags}");
    }
}

#[test]
fn flat_books_closed_positions_and_cash_run() {
    let mut market = correlated(400);
    market.0.retain(|row| row.symbol != "E" || row.day < 200);
    market.0.extend((0..400).map(|day| Day { symbol: "CASH".into(), day, ret: 0.0, rv: 0.0 }));
    let without_bill = market.clone();
    market.0.extend((0..400).map(|day| Day { symbol: "BILL".into(), day, ret: 1e-4 * (1 + day % 3) as f64, rv: 1e-8 }));
    for method in METHODS {
        let total = |lines: &str| risk(&scratch(&market, &format!("symbol,position\n{lines}")), method).remove(0);
        for flat in ["A,0.1\nA,0.2\nA,-0.3\n", "CASH,1000\n", "GONE,5\nGONE,-5\n"] {
            let total = total(flat);
            assert!(FIGURES.iter().all(|figure| total[*figure] == "0.0") && total["status"] == "ok", "{total:?}");
        }
        let alone = risk(&scratch(&without_bill, "symbol,position\nA,1000\n"), method).remove(0);
        let beside = total("A,1000\nCASH,500\nBILL,900\nGONE,0\nE,7\nE,-7\n");
        assert!(FIGURES.iter().chain(&["status"]).all(|key| alone[*key] == beside[*key]), "{beside:?}");
    }
}

#[test]
fn a_state_takes_a_new_holding_and_forgets_a_sold_one() {
    let mut market = correlated(600);
    market.0.retain(|row| row.symbol != "B" || row.day < 505);
    let scratch = scratch(&market, "");
    let run = |book: &str, flags: &str| {
        scratch.write("book.csv", format!("symbol,position\n{book}"));
        risk(&scratch, flags)
    };
    for (state, method) in METHODS.into_iter().enumerate() {
        run("A,1000\nB,500\n", &format!("{method} --state old{state} --to {}", date(500)));
        run("D,700\n", &format!("{method} --state new{state} --to {}", date(500)));
        let rows = run("A,1000\nD,700\n", &format!("{method} --state old{state}"));
        assert_eq!(rows, run("A,1000\nD,700\n", &format!("{method} --state new{state}")));
        assert_eq!([&rows[0]["origin"], &rows[0]["status"]], [&date(599), "ok"]);
    }
}

#[test]
fn changes_in_levels_are_refused() {
    let levels: String = (0..200).map(|day| format!("{},A,{}\n", date(day), day * day % 17)).collect();
    let scratch = scratch(&correlated(1), "symbol,position\nA,1000\n");
    scratch.write("levels.csv", format!("date,symbol,close\n{levels}"));
    scratch.assert_refused("risk levels.csv --differences --positions book.csv", &["--differences", "give prices"]);
}
