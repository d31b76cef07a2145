//! What the default forecast promises, whatever the market, the horizon and the period.

use vol_data::{Fitted, Model, Panel, Reader, Request, Result, Series, Shock, Time};

use super::support::*;

fn rows(scratch: &Scratch, arguments: &str) -> Vec<Record> {
    records(&scratch.run(&format!("forecast {arguments} --format csv")))
}

/// Returns of a GJR-GARCH with t shocks, and the variance of each.
fn simulated(rows: usize, alpha: f64, gamma: f64, seed: u64) -> Result<(Vec<f64>, Vec<f64>)> {
    let mut variance = 1e-4;
    let beta = 0.985 - alpha - gamma / 2.0;
    let step = |shock: f64| {
        let today: f64 = variance;
        variance = 1.5e-6 + (beta + (alpha + if shock < 0.0 { gamma } else { 0.0 }) * shock * shock) * today;
        (today.sqrt() * shock, today)
    };
    Ok(Shock::student_t(7.0)?.draws(seed).take(rows).map(step).unzip())
}

#[test]
fn a_horizon_does_not_depend_on_the_others() {
    let scratch = Scratch::with(&Market::new(&["A"], 400));
    for data in ["--demo", "--demo --period month", "market.csv"] {
        let together = rows(&scratch, &format!("{data} --horizon 1,7,63,400"));
        for horizon in ["1", "7", "63"] {
            let alone = rows(&scratch, &format!("{data} --horizon {horizon}"));
            assert!(alone.iter().eq(together.iter().filter(|row| row["horizon"] == horizon)), "{data} {horizon}");
        }
    }
}

#[test]
fn variance_grows_smoothly_with_the_horizon_and_risk_is_ordered() -> Result<()> {
    let levels = [1e-6, 0.001, 0.01, 0.025, 0.05, 0.2, 0.5];
    let daily = Reader::new().read_bytes("market.csv", Market::new(&["A"], 1_500).csv().as_bytes())?;
    let [weekly, monthly] = ["week", "month"].map(|period| daily.clone().resample(period.parse()?, false));
    for panel in [daily.clone().returns_only()?, daily, weekly?, monthly?] {
        let history = panel.history();
        let request = Request::default().with_levels(&levels)?;
        let state = volcast::catalog().model("auto")?.fit(&history, &request)?.start(&history)?;
        let at = |horizon: usize| Ok(state.forecast(0, &request.clone().with_horizons(&[horizon])?)?.remove(0));
        let curve = (1..=300).map(at).collect::<Result<Vec<_>>>()?;
        for pair in curve.windows(2) {
            let added = pair[1].variance - pair[0].variance;
            let mean = pair[0].variance / pair[0].horizon as f64;
            assert!((0.5..2.0).contains(&(added / mean)) && pair[1].rv > pair[0].rv, "{pair:?}");
            assert!(pair[1].risk[2].var < pair[0].risk[2].var, "{pair:?}");
        }
        for forecast in curve {
            assert!(forecast.risk.iter().all(|risk| risk.es < risk.var), "{forecast:?}");
            assert!(forecast.risk.windows(2).all(|pair| pair[0].var < pair[1].var && pair[0].es < pair[1].es));
        }
    }
    Ok(())
}

#[test]
fn it_tracks_a_known_variance_with_either_leverage_and_its_var_holds() -> Result<()> {
    const ROWS: usize = 21_000;
    let request = Request::default().with_horizons(&[1, 10])?;
    // Like a stock index, like a currency, and like a rate that is stirred by rises.
    for (alpha, gamma) in [(0.01, 0.12), (0.05, 0.0), (0.1, -0.08)] {
        let (returns, truth) = simulated(ROWS, alpha, gamma, 3)?;
        let panel = Panel::new(vec![Series::from_returns("A", &returns)?])?;
        let [past, test] =
            [0..1_000, 1_000..ROWS - 10].map(|rows| panel.history().narrow(|view| view.rows(rows.clone())));
        let mut state = volcast::catalog().model("auto")?.fit(&past, &request)?.start(&past)?;
        let mut loss = 0.0;
        let mut breaches = [0.0; 2];
        let count = test.views()[0].len() as f64;
        for (row, period) in (1_000..).zip(test.periods()) {
            for (forecast, breaches) in state.forecast(0, &request)?.iter().zip(&mut breaches) {
                *breaches += f64::from(returns[row..row + forecast.horizon].iter().sum::<f64>() < forecast.risk[0].var);
            }
            let ratio = truth[row] / state.forecast(0, &request)?[0].variance;
            loss += (ratio - ratio.ln() - 1.0) / count;
            state.update(&period)?;
        }
        // A forecast that is always a fifth off in volatility would lose 0.06 or more.
        assert!(loss < 0.04, "{gamma}: {loss}");
        assert!(breaches.iter().all(|found| (0.6..1.5).contains(&(found / (0.01 * count)))), "{gamma}: {breaches:?}");
    }
    Ok(())
}

#[test]
fn it_follows_calm_weekends_a_peg_and_its_end() -> Result<()> {
    let next_volatility = |returns: &[f64]| -> Result<f64> {
        // From a Monday, on every day of the week.
        let times: Vec<Time> =
            (0..returns.len() as i64).map(|day| Time::from_seconds((16_804 + day) * 86_400)).collect();
        let panel = Panel::new(vec![Series::from_returns("A", returns)?.with_times(&times)?])?;
        Ok(vol_nn::Universal::new()
            .fit(&panel.history(), &Request::default())?
            .forecast(&panel.history(), &Request::default())?[0][0]
            .variance
            .sqrt())
    };
    let shocks = |size: fn(usize) -> f64| -> Vec<f64> {
        Shock::NORMAL.draws(2).take(1_400).enumerate().map(|(day, shock)| shock * size(day)).collect()
    };
    let coin = shocks(|day| if day % 7 > 4 { 0.02 } else { 0.04 });
    let [saturday, monday] = [1_398, 1_400].map(|rows| next_volatility(&coin[..rows]));
    assert!(saturday? < 0.8 * monday?);

    assert_near(next_volatility(&shocks(|_| 1e-7))?, 1e-7, 0.3, "a peg");
    for days in [5, 10, 22] {
        let floated: Vec<f64> = (shocks(|_| 1.0).into_iter().enumerate())
            .map(|(day, shock)| shock * if day < 1_400 - days { 1e-5 } else { 1e-2 })
            .collect();
        let realized = (floated[1_400 - days..].iter().map(|ret| ret * ret).sum::<f64>() / days as f64).sqrt();
        assert_near(next_volatility(&floated)?, realized, 0.35, &format!("{days} days after a peg"));
    }
    Ok(())
}

#[test]
fn a_run_uses_the_latest_weights_that_its_origin_has_passed() {
    // The market's last day is in February 2023.
    let scratch = Scratch::with(&Market::new(&["A", "B"], 1_860));
    for (arguments, until) in [
        ("forecast market.csv", "2022-12-30"),
        ("forecast market.csv --to 2022-12-29", "2015-12-31"),
        ("forecast market.csv -m universal:vintage=2015", "2015-12-31"),
        ("compare market.csv -m auto --test-from 2023-01-01", "2022-12-30"),
        ("compare market.csv -m universal --test-from 2022-12-30", "2015-12-31"),
    ] {
        let notes = scratch.expect(0, arguments).1;
        assert_mentions(&notes, &[&format!("weights trained to {until}")]);
        assert!(!notes.contains("warning"), "{notes}");
    }
    let pinned = "compare market.csv -m universal:vintage=2022 --test-from 2022-12-01";
    assert_mentions(&scratch.expect(0, pinned).1, &["warning", "2022-12-30"]);

    // The note is true: the numbers are those of the pinned weights.
    scratch
        .run("compare market.csv -m auto -m universal:vintage=2022 -m universal:vintage=2015 --test-from 2023-01-01");
    let all = records(&scratch.read("vol-results/forecasts.csv"));
    let of =
        |model: &str| all.iter().filter(|row| row["model"] == model).map(|row| &row["variance"]).collect::<Vec<_>>();
    assert!(of("auto") == of("universal:vintage=2022") && of("auto") != of("universal:vintage=2015"));
}

#[test]
fn the_first_weights_give_the_numbers_of_their_release() {
    let scratch = Scratch::with_copies([in_repository("tests/fixtures/market.csv")]);
    let found = rows(&scratch, "market.csv -m universal:vintage=first --horizon 1,22");
    // Printed by the program of that release.
    for (row, [variance, var]) in found.iter().zip([[4.313_632e-5, -0.018_048_86], [1.134_198e-3, -0.086_651_81]]) {
        assert_near(number(row, "variance"), variance, 1e-4, "variance");
        assert_near(number(row, "var_0.01"), var, 1e-4, "VaR");
    }
}

#[test]
fn a_stored_model_and_state_of_the_second_design_give_their_numbers() -> Result<()> {
    let fixture = |name: &str| in_repository("tests/fixtures").join(name);
    let panel = Reader::new().read(fixture("market.csv"))?;
    let request = Request::default().with_horizons(&[1, 63])?;
    let fit = vol_nn::Fit::load(fixture("universal-2.model"))?;
    let mut resumed = fit.resume(&std::fs::read(fixture("universal-2.state")).unwrap())?;
    resumed.update(&panel.history().periods().last().unwrap())?;
    let recorded = records(&std::fs::read_to_string(fixture("universal-2.csv")).unwrap());
    for state in [resumed, fit.start(&panel.history())?] {
        for (now, then) in state.forecast(0, &request)?.iter().zip(&recorded) {
            let figures = [now.variance, now.rv, now.log_rv, now.risk[0].var, now.risk[0].es];
            figures
                .into_iter()
                .zip(FORECAST_COLUMNS)
                .for_each(|(now, name)| assert_near(now, number(then, name), 1e-4, name));
        }
    }
    Ok(())
}
