//! Against arch, statsmodels and scipy (tests/oracles/scores.py), in simulations, and at the edges.

use approx::assert_relative_eq;
use rayon::prelude::*;
use serde_json::Value;
use vol_data::{Shock, facts};
use vol_eval::losses::{self, Loss};
use vol_eval::risk::{self, Zone};
use vol_eval::significance::{confidence_set, diebold_mariano, giacomini_white, superior_predictive_ability};

fn oracle<T: serde::de::DeserializeOwned>(pointer: &str) -> T {
    let all: Value = serde_json::from_str(include_str!("oracles.json")).unwrap();
    serde_json::from_value(all.pointer(pointer).unwrap().clone()).unwrap()
}

fn assert_matches(found: f64, pointer: &str) {
    assert!((found / oracle::<f64>(pointer) - 1.0).abs() < 1e-8, "{pointer}: {found} for {}", oracle::<f64>(pointer));
}

fn noise(seed: u64, count: usize) -> Vec<f64> {
    Shock::NORMAL.draws(seed).take(count).collect()
}

#[test]
fn losses_match_the_peers() {
    let (actual, [forecast, benchmark]): (Vec<f64>, [Vec<f64>; 2]) = (oracle("/actual"), oracle("/forecasts"));
    for name in ["mse", "mae", "mape", "mse_log", "qlike", "qlike_raw", "nll"] {
        assert_matches(name.parse::<Loss>().unwrap().mean(&actual, &forecast).unwrap(), &format!("/losses/{name}"));
    }
    let line = losses::mincer_zarnowitz(&actual, &forecast, 1).unwrap();
    let errors = losses::describe(&forecast.iter().zip(&actual).map(|(a, b)| a - b).collect::<Vec<_>>()).unwrap();
    for (found, name) in [
        (losses::rmse(&actual, &forecast).unwrap(), "rmse"),
        (facts::correlation(&actual, &forecast).unwrap(), "correlation"),
        (losses::r_squared(&actual, &forecast, &benchmark).unwrap(), "r_squared"),
        (line.intercept, "line/0"),
        (line.slope, "line/1"),
        (line.r_squared.unwrap(), "line/2"),
        (line.unbiased.unwrap().statistic, "line/3"),
        (errors.median, "errors/0"),
        (errors.mad, "errors/1"),
    ] {
        assert_matches(found, &format!("/losses/{name}"));
    }
}

#[test]
fn comparisons_match_the_peers() {
    let table: Vec<Vec<f64>> = oracle("/table");
    for (case, horizon) in [1, 10].into_iter().enumerate() {
        let test = diebold_mariano(&table[0], &table[1], horizon).unwrap();
        for (part, found) in [test.statistic, test.p_value, test.p_value_lower].into_iter().enumerate() {
            assert_matches(found, &format!("/diebold_mariano/{case}/{part}"));
        }
    }
    assert_matches(giacomini_white(&table[0], &table[1], 1).unwrap().statistic, "/giacomini_white");
    // Three standard errors of 5,000 draws are at most 0.021.
    assert_relative_eq!(
        confidence_set(&table, 1, 0).unwrap()[..],
        oracle::<Vec<f64>>("/confidence_set")[..],
        epsilon = 0.021
    );
    assert_relative_eq!(
        superior_predictive_ability(&table[0], &table[1..], 1, 0).unwrap().p_value,
        oracle("/superior"),
        epsilon = 0.021
    );
}

#[test]
fn backtests_match_the_peers_and_the_published_figures() {
    let (returns, variances): (Vec<f64>, Vec<f64>) = (oracle("/returns"), oracle("/forecasts/0"));
    let [var, es] =
        [-1.645, -2.063].map(|size| variances.iter().map(|variance| size * variance.sqrt()).collect::<Vec<_>>());
    let test = risk::backtest(&returns, &var, &es, 0.05, 1).unwrap();
    for (found, name) in [
        (test.kupiec.unwrap().statistic, "kupiec"),
        (test.independence.unwrap().statistic, "independence"),
        (test.conditional_coverage.unwrap().statistic - test.kupiec.unwrap().statistic, "independence"),
        (test.dynamic_quantile.unwrap().statistic, "dynamic_quantile"),
        (test.shortfall.unwrap().statistic, "shortfall"),
        (test.coverage.quantile_loss, "quantile_loss"),
        (test.coverage.joint_loss.unwrap(), "joint_loss"),
        (test.coverage.fz0.unwrap(), "fz0"),
        (test.coverage.breach_size.unwrap(), "breach_size"),
    ] {
        assert_matches(found, &format!("/backtests/{name}"));
    }
    // Petrozziello and others, Table 6; and the Basel Committee's zones.
    assert_relative_eq!(
        [62, 75].map(|breaches| risk::kupiec(breaches, 1_249, 0.05).unwrap().p_value)[..],
        [0.9534, 0.1137],
        epsilon = 5e-5
    );
    assert_eq!(
        [4, 5, 9, 10].map(|breaches| risk::traffic_light(breaches, 250, 0.01).unwrap()),
        [Zone::Green, Zone::Yellow, Zone::Yellow, Zone::Red]
    );
}

/// `p_value` takes a seed and whether the null is false.
fn assert_size_and_power(name: &str, p_value: impl Fn(u64, bool) -> f64 + Sync) {
    let rate = |runs: u64, is_false: bool| {
        (0..runs).into_par_iter().filter(|run| p_value(10 * run, is_false) < 0.05).count() as f64 / runs as f64
    };
    let size = rate(500, false);
    let power = rate(50, true);
    assert!((0.02..=0.09).contains(&size) && power >= 0.95, "{name}: size {size}, power {power}");
}

#[test]
fn tests_of_losses_have_their_size_and_power() {
    // Sums over the horizon overlap, as the losses of longer forecasts do.
    let table = |seed: u64, is_false: bool, horizon: usize| -> Vec<Vec<f64>> {
        let shift = |model: u64| if is_false && model == 0 { 0.3 * horizon as f64 } else { 0.0 };
        (0..3)
            .map(|model| {
                noise(seed + model, 1_000)
                    .windows(horizon)
                    .map(|span| span.iter().sum::<f64>() + shift(model))
                    .collect()
            })
            .collect()
    };
    for horizon in [1, 5] {
        let on =
            |test: fn(&[Vec<f64>], usize) -> f64| move |seed, is_false| test(&table(seed, is_false, horizon), horizon);
        assert_size_and_power(
            "Diebold-Mariano",
            on(|table, horizon| diebold_mariano(&table[0], &table[1], horizon).unwrap().p_value),
        );
        assert_size_and_power(
            "Giacomini-White",
            on(|table, horizon| giacomini_white(&table[0], &table[1], horizon).unwrap().p_value),
        );
    }
    assert_size_and_power("confidence set", |seed, is_false| {
        confidence_set(&table(seed, is_false, 1), 1, seed).unwrap().into_iter().fold(1.0, f64::min)
    });
    assert_size_and_power("SPA", |seed, is_false| {
        let table = table(seed, is_false, 1);
        superior_predictive_ability(&table[0], &table[1..], 1, seed).unwrap().p_value
    });
    assert_size_and_power("Mincer-Zarnowitz", |seed, is_false| {
        let actual: Vec<f64> = noise(seed, 1_000)
            .iter()
            .zip(&table(seed + 1, is_false, 1)[0])
            .map(|(forecast, error)| forecast + error)
            .collect();
        losses::mincer_zarnowitz(&actual, &noise(seed, 1_000), 1).unwrap().unbiased.unwrap().p_value
    });
}

#[test]
fn backtests_have_their_size_and_power() {
    // Under the alternative, returns are wider than forecast, and much wider in spells.
    let backtest = |seed: u64, is_false: bool| {
        let deviations: Vec<f64> = noise(seed + 1, 2_500).iter().map(|z| (0.2 * z).exp()).collect();
        let excess = |row: usize| if is_false { [5.0, 1.05][usize::from(row % 250 >= 50)] } else { 1.0 };
        let returns: Vec<f64> =
            noise(seed, 2_500).iter().enumerate().map(|(row, z)| z * deviations[row] * excess(row)).collect();
        let unit = Shock::NORMAL.risk(0.05);
        let [var, es] =
            [unit.var, unit.es].map(|size| deviations.iter().map(|deviation| size * deviation).collect::<Vec<_>>());
        risk::backtest(&returns, &var, &es, 0.05, 1).unwrap()
    };
    assert_size_and_power("Kupiec", |seed, is_false| backtest(seed, is_false).kupiec.unwrap().p_value);
    assert_size_and_power("independence", |seed, is_false| backtest(seed, is_false).independence.unwrap().p_value);
    assert_size_and_power("Christoffersen", |seed, is_false| {
        backtest(seed, is_false).conditional_coverage.unwrap().p_value
    });
    assert_size_and_power("dynamic quantile", |seed, is_false| {
        backtest(seed, is_false).dynamic_quantile.unwrap().p_value
    });
    assert_size_and_power("shortfall", |seed, is_false| backtest(seed, is_false).shortfall.unwrap().p_value);
}

#[test]
fn odd_patterns_of_breaches_are_finite_or_undefined() {
    let backtest = |rows: usize, is_breach: fn(usize) -> bool| {
        let returns: Vec<f64> = (0..rows).map(|row| if is_breach(row) { -3.0 } else { 0.0 }).collect();
        risk::backtest(&returns, &vec![-2.0; rows], &vec![-3.0; rows], 0.05, 1).unwrap()
    };
    let none = backtest(250, |_| false);
    let all = backtest(250, |_| true);
    let last = backtest(250, |row| row == 249);
    assert_relative_eq!(none.kupiec.unwrap().statistic, -500.0 * 0.95_f64.ln(), max_relative = 1e-12);
    assert_relative_eq!(all.kupiec.unwrap().statistic, -500.0 * 0.05_f64.ln(), max_relative = 1e-12);
    assert_eq!(backtest(249, |_| false).traffic_light, None);
    assert_eq!(
        (none.coverage.breach_size, none.traffic_light, all.traffic_light),
        (None, Some(Zone::Green), Some(Zone::Red))
    );
    for test in [none, all, last] {
        assert_eq!((test.independence, test.conditional_coverage, test.dynamic_quantile), (None, None, None));
        assert!(test.shortfall.is_some() && test.coverage.joint_loss.is_some());
    }
    assert_relative_eq!(backtest(3_800, |row| row % 20 == 0).kupiec.unwrap().p_value, 1.0, epsilon = 1e-5);
}

#[test]
fn degenerate_losses_are_finite_or_undefined() {
    let good = noise(1, 100);
    let bad = noise(2, 100).iter().map(|loss| loss + 2.0).collect::<Vec<_>>();
    assert_eq!((diebold_mariano(&good, &good, 1), giacomini_white(&good, &good, 1)), (None, None));
    assert_eq!(confidence_set(&[&good, &bad, &good, &bad], 1, 0).unwrap(), [1.0, 0.0, 1.0, 0.0]);
    assert_eq!(superior_predictive_ability(&good, &[&good], 1, 0).unwrap().p_value, 1.0);
    assert_eq!(confidence_set(&[&good], 1, 0).unwrap(), [1.0]);
    assert_eq!(
        (diebold_mariano(&good, &bad, 60), giacomini_white(&good, &bad, 60), confidence_set(&[&good, &bad], 60, 0)),
        (None, None, None)
    );
    assert_eq!([Loss::Qlike, Loss::Mape, Loss::QlikeRaw].map(|loss| loss.of(0.0, 1.0)), [None, None, Some(0.0)]);
    assert_eq!((Loss::Mape.mean(&[0.0, 2.0], &[1.0, 1.0]), Loss::Mse.mean(&[1.0], &[])), (Some(0.5), None));
}
