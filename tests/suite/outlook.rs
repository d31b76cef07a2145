//! Prediction intervals, trading days and volatility targeting.

use vol_data::{Shock, Time};

use super::support::*;

/// The days on which the New York Stock Exchange and Xetra were closed, as they published them.
const NYSE: &str = "2022-11-24 2022-12-26 2023-01-02 2023-01-16 2023-02-20 2023-04-07 2023-05-29 2023-06-19 2023-07-04 \
    2023-09-04 2023-11-23 2023-12-25 2024-01-01 2024-01-15 2024-02-19 2024-03-29 2024-05-27 2024-06-19 2024-07-04 \
    2024-09-02 2024-11-28 2024-12-25";
const XETRA: &str = "2022-12-26 2023-04-07 2023-04-10 2023-05-01 2023-12-25 2023-12-26 2024-01-01 2024-03-29 \
    2024-04-01 2024-05-01";

/// The weekdays from 2022-11-01 to `last` that are not `closed`.
fn trading_days(closed: &str, last: &str) -> Vec<String> {
    let first: Time = "2022-11-01".parse().unwrap();
    let days = (0..).map(|count| first.after(count, 252.0).to_string()).take_while(|day| day.as_str() <= last);
    days.filter(|day| !closed.contains(day)).collect()
}

fn write_closes(scratch: &Scratch, days: &[String]) {
    let closes = Shock::NORMAL.draws(1).scan(100.0, |close, shock| {
        *close *= (0.01 * shock).exp();
        Some(*close)
    });
    let lines: String = days.iter().zip(closes).map(|(day, close)| format!("{day},{close}\n")).collect();
    scratch.write("prices.csv", format!("date,close\n{lines}"));
}

#[test]
fn targets_and_horizons_follow_the_holidays_of_the_exchange() {
    let scratch = Scratch::new();
    // The shortest history has met one holiday.
    for (closed, last, known) in [(NYSE, "2024-12-31", 290), (NYSE, "2024-12-31", 30), (XETRA, "2024-12-20", 298)] {
        let days = trading_days(closed, last);
        write_closes(&scratch, &days[..known]);
        for ahead in (1..=days.len() - known).rev().step_by(61) {
            let target = &days[known + ahead - 1];
            let row = &scratch.json(&format!("forecast prices.csv -m ewma --levels none --until {target}"))[0];
            assert_eq!((row["horizon"].as_u64(), row["target"].as_str()), (Some(ahead as u64), Some(&**target)));
        }
    }
    write_closes(&scratch, &trading_days(NYSE, "2024-08-30"));
    scratch.write("closed.csv", "date,event\n2024-09-03,Holiday\n");
    assert_eq!(scratch.json("forecast prices.csv")[0]["target"], "2024-09-03");
    assert_eq!(scratch.json("forecast prices.csv --events closed.csv")[0]["target"], "2024-09-04");
    scratch.assert_refused("forecast prices.csv --until 2024-09-02", &["--until", "2024-09-03"]);
    scratch.assert_refused("forecast prices.csv --until 2024-10-01 --horizon 3", &["--until", "--horizon"]);
}

#[test]
fn intervals_nest_cover_and_are_scored_as_defined() {
    let scratch = Scratch::with(&Market::new(&["A", "B", "C"], 1_400));
    let command = "compare market.csv -m auto -m ewma --levels none --horizon 5 --test-from 2017-06-01 --out out";
    let run = |coverage: f64| {
        let scores = scratch.json(&format!("{command} --interval {coverage}"))["intervals"].clone();
        (scores, records(&scratch.read("out/forecasts.csv")))
    };
    let [(_, narrow), (scores, wide)] = [0.6, 0.9].map(run);
    for (narrow, wide) in narrow.iter().zip(&wide) {
        for name in ["annual_volatility", "rv"] {
            let ends = [(wide, "low"), (narrow, "low"), (narrow, "high"), (wide, "high")];
            assert!(ends.map(|(row, end)| number(row, &format!("{name}_{end}"))).is_sorted(), "{narrow:?} {wide:?}");
        }
    }
    let all = scores.as_array().unwrap();
    assert_eq!(all.len(), 4);
    for scores in all {
        assert!((0.85..0.97).contains(&scores["coverage"].as_f64().unwrap()), "{scores}");
    }
    let of_row = |row: &Record| {
        let [low, high, actual] =
            ["rv_low", "rv_high", "actual_rv"].map(|name| 100.0 * (number(row, name) * 252.0 / 5.0).sqrt());
        // Gneiting and Raftery's interval score, which is the mean pinball loss of the ends times 4/α.
        (high - low + 20.0 * ((low - actual).max(0.0) + (actual - high).max(0.0))) / 40.0
    };
    let known = wide.iter().filter(|row| row["model"] == "ewma" && !row["actual_rv"].is_empty());
    let expected = vol_data::statistics::mean(&known.map(of_row).collect::<Vec<_>>());
    assert_near(all[3]["pinball_loss"].as_f64().unwrap(), expected, 1e-9, "the pinball loss");
}

#[test]
fn a_targeted_position_reaches_its_volatility_and_pays_for_its_trades() {
    let scratch = Scratch::with(&Market::new(&["A"], 1_400));
    let run = |rule: &str| {
        let command =
            format!("compare market.csv -m ewma --levels none --test-from 2017-06-01 --target-volatility {rule}");
        let scores = scratch.json(&command)["targeting"][0].clone();
        move |name: &str| scores[name].as_f64().unwrap()
    };
    let [free, costly, banded] = ["10", "10 --cost-bps 20", "10 --cost-bps 20 --no-trade-band 0.2"].map(run);
    assert_near(free("volatility"), 10.0, 0.12, "the volatility");
    assert_eq!([free("sharpe"), costly("sharpe_before_costs")], [free("sharpe_before_costs"); 2]);
    // A year's costs are its turnover times the cost of a trade.
    let drag = costly("turnover") * 0.002 / (costly("volatility") / 100.0);
    assert_near(free("sharpe") - costly("sharpe"), drag, 0.02, "the costs");
    assert!(banded("turnover") < costly("turnover") / 2.0);
    scratch.assert_refused("compare market.csv --cost-bps 5", &["--cost-bps", "--target-volatility"]);
}

#[test]
fn the_report_of_a_forecast_has_its_band_and_keeps_an_events_name_as_text() {
    let scratch = Scratch::with(&Market::new(&["A"], 400));
    scratch.write("events.csv", format!("date,event\n{},<b>vote\n", date(405)));
    scratch.run("forecast market.csv --events events.csv --report page.html");
    let page = scratch.read("page.html");
    assert_mentions(&page, &["90% interval", "<polygon", "&lt;b&gt;vote", &date(405)]);
    assert!(!page.contains("<b>vote"));
}
