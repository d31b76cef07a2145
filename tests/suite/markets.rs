//! Markets that share their dates and not their hours, and panels whose assets cover different dates.

use vol_data::{Reader, Shock};

use super::support::*;

const DAYS: usize = 620;
const ORIGIN: usize = 610;

/// TOKYO takes in half of New York's move a day late. The other two close together.
fn markets() -> Market {
    let mut market = Market::new(&["NY", "TOKYO", "unused", "NY2"], DAYS);
    market.0.retain(|row| row.symbol != "unused");
    let new_york: Vec<f64> = market.0[..DAYS].iter().map(|row| row.ret).collect();
    for row in market.0.iter_mut().filter(|row| row.day > 0) {
        match &*row.symbol {
            "TOKYO" => row.ret += 0.5 * new_york[row.day - 1],
            "NY2" => row.ret += new_york[row.day],
            _ => {}
        }
    }
    market
}

/// The models whose forecast of `symbol` moves when New York's last day changes.
fn moved_by_new_york(symbol: &str, flags: &str) -> Vec<String> {
    let models =
        "-m auto -m universal -m har:pool=true,market=true -m lstm:units=3,epochs=2,window=5,panel=multivariate";
    let at_origin = |market: &Market| {
        let scratch = Scratch::with(market);
        scratch.run(&format!("compare market.csv {models} --test-from {} {flags}", date(600)));
        let mut rows = records(&scratch.read("vol-results/forecasts.csv"));
        rows.retain(|row| row["symbol"] == symbol && row["origin"] == date(ORIGIN));
        rows
    };
    let changed = markets().scaled(|row| if row.symbol == "NY" && row.day == ORIGIN { 4.0 } else { 1.0 });
    let usual = at_origin(&markets());
    let changed = at_origin(&changed);
    assert_eq!(usual.len(), 4);
    usual.iter().zip(&changed).filter(|(a, b)| a != b).map(|(row, _)| row["model"].clone()).collect()
}

#[test]
fn a_later_close_on_the_same_dates_is_not_read() {
    assert_eq!(moved_by_new_york("TOKYO", ""), [""; 0]);
    assert!(moved_by_new_york("NY2", "").contains(&"har:pool=true,market=true".into()));
}

#[test]
fn stated_groups_replace_the_test() {
    assert_eq!(moved_by_new_york("NY2", "--market-group NY --market-group NY2,TOKYO"), [""; 0]);
    let scratch = Scratch::with(&markets());
    scratch.assert_refused("forecast market.csv --market-group NY,LONDON", &["LONDON", "TOKYO"]);
}

#[test]
fn many_assets_that_close_together_stay_one_session() -> vol_data::Result<()> {
    let mut draws = Shock::student_t(5.0)?.draws(4);
    let mut text = "date,symbol,ret\n".to_string();
    for day in 0..800 {
        let common = draws.next().unwrap();
        for asset in 0..100 {
            text += &format!("{},S{asset},{}\n", date(day), 0.01 * (common + draws.next().unwrap()));
        }
    }
    let sessions = Reader::new().read_bytes("stocks.csv", text.as_bytes())?.history().sessions();
    assert_eq!(sessions, [0; 100]);
    Ok(())
}

#[test]
fn the_ranking_the_test_and_the_verdict_weigh_rows_alike() {
    // `rival` is a little better on one asset for 400 days, and much worse on twenty more for the last 40.
    let mut draws = Shock::NORMAL.draws(2);
    let mut text = "date,symbol,actual,base,rival\n".to_string();
    for day in 0..400 {
        for asset in 0..if day < 360 { 1 } else { 21 } {
            let (base, rival) = if asset == 0 { (1.6, 1.0) } else { (1.0, 1.5) };
            text += &format!("{},S{asset},{},{base},{rival}\n", date(day), (0.1 * draws.next().unwrap()).exp());
        }
    }
    let scratch = Scratch::new();
    scratch.write("wide.csv", text);
    let scores = &scratch.json("evaluate wide.csv --baseline rival")["horizons"][0]["models"];
    assert_eq!(scores[0]["model"], "base");
    assert!(scores[0]["diebold_mariano"]["statistic"].as_f64().unwrap() < 0.0, "{}", scores[0]);
}

#[test]
fn the_model_for_var_is_chosen_by_its_own_loss() {
    // `sharp` has the right variance and half the right VaR; `safe` the reverse.
    let mut text = "symbol,model,horizon,origin,target,variance,rv_forecast,var_0.01,es_0.01,actual_return,actual_rv\n"
        .to_string();
    for (day, z) in Shock::NORMAL.draws(3).take(1_500).enumerate() {
        for (model, rv, size) in [("sharp", 1.0, 0.5), ("safe", 2.0, 1.0), ("poor", 3.0, 0.4)] {
            let origin = date(day);
            let target = date(day + 1);
            let var = -2.326 * size;
            let es = -2.665 * size;
            text += &format!("A,{model},1,{origin},{target},{rv},{rv},{var},{es},{z},{}\n", z * z);
        }
    }
    let scratch = Scratch::new();
    scratch.write("all.csv", &text);
    scratch.write("bad.csv", text.lines().filter(|line| !line.contains("safe")).collect::<Vec<_>>().join("\n"));
    let verdict = |file: &str| scratch.run(&format!("evaluate {file}")).replace('\n', " ");
    assert_mentions(&verdict("all.csv"), &["sharp has the lowest", "safe scores best", "passes the backtest"]);
    assert_mentions(&verdict("bad.csv"), &["no model's VaR passes"]);
}

#[test]
fn tables_show_losses_as_simple_returns() {
    let scratch = Scratch::with(&Market::new(&["A"], 400).scaled(|_| 4.0));
    let command = "forecast market.csv -m garch:mean=zero --horizon 252 --levels 0.01 --paths 2000";
    let es = scratch.json(command)[0]["es_0.01"].as_f64().unwrap();
    assert!(es < -1.0, "{es}");
    assert_mentions(&scratch.run(command), &[&format!("{:.2}%", 100.0 * (es.exp() - 1.0))]);
}
