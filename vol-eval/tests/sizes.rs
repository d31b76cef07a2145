//! Each test rejects a true null at most 1.5 times as often as it should, however short and overlapping the sample.
//!
//! `--nocapture` prints the sizes and powers that docs/evaluation.md gives.

use rayon::prelude::*;
use vol_data::Shock;
use vol_eval::losses::mincer_zarnowitz;
use vol_eval::risk::{Backtest, backtest};
use vol_eval::significance::{confidence_set, diebold_mariano, giacomini_white, superior_predictive_ability};

const HORIZONS: [usize; 3] = [1, 10, 22];

#[derive(Clone, Copy)]
struct Case {
    rows: usize,
    horizon: usize,
    seed: u64,
    is_null_false: bool,
}

impl Case {
    /// Sums over the horizon of heavy-tailed noise, which overlap as the losses of longer forecasts do. Each has
    /// variance 1.
    fn sums(self, stream: u64) -> Vec<f64> {
        let draws = Shock::student_t(6.0).unwrap().draws(10 * self.seed + stream);
        let noise: Vec<f64> = draws.take(self.rows + self.horizon - 1).collect();
        noise.windows(self.horizon).map(|span| span.iter().sum::<f64>() / (self.horizon as f64).sqrt()).collect()
    }

    /// Five models. Under the alternative the first is worse, by four standard errors of a difference on 1,000 rows.
    fn losses(self) -> Vec<Vec<f64>> {
        let mut table: Vec<Vec<f64>> = (0..5).map(|model| self.sums(model)).collect();
        if self.is_null_false {
            table[0].iter_mut().for_each(|loss| *loss += 4.0 * (2.0 * self.horizon as f64 / 1_000.0).sqrt());
        }
        table
    }

    /// A 1% VaR that is right, or under the alternative a third too small.
    fn backtest(self) -> Backtest {
        let shock = Shock::student_t(6.0).unwrap();
        let rows = self.rows;
        let deviations: Vec<f64> = Shock::NORMAL.draws(!self.seed).take(rows).map(|z| (0.2 * z).exp()).collect();
        let excess = if self.is_null_false { 1.5 } else { 1.0 };
        let returns: Vec<f64> = shock.draws(self.seed).zip(&deviations).map(|(z, size)| z * size * excess).collect();
        let unit = shock.risk(0.01);
        let [var, es] = [unit.var, unit.es].map(|unit| deviations.iter().map(|size| unit * size).collect::<Vec<_>>());
        backtest(&returns, &var, &es, 0.01, self.horizon).unwrap()
    }
}

/// Checks the sizes, and gives the power on 1,000 rows at each horizon. An undefined test rejects nothing.
fn check(name: &str, nominal: f64, runs: u64, p_value: impl Fn(Case) -> Option<f64> + Sync) -> [f64; 3] {
    let rate = |rows: usize, horizon: usize, is_null_false: bool| {
        let runs = if is_null_false { 200 } else { runs };
        let rejects =
            |seed: &u64| p_value(Case { rows, horizon, seed: *seed, is_null_false }).is_some_and(|p| p <= nominal);
        (0..runs).into_par_iter().filter(rejects).count() as f64 / runs as f64
    };
    let sizes = [250, 1_000].map(|rows| HORIZONS.map(|horizon| rate(rows, horizon, false)));
    let powers = HORIZONS.map(|horizon| rate(1_000, horizon, true));
    println!("{name}: size on 250 and 1,000 rows {sizes:.3?}, power {powers:.2?}");
    assert!(sizes.as_flattened().iter().all(|size| *size <= 1.5 * nominal), "{name}: sizes {sizes:?}");
    powers
}

fn assert_powerful(powers: [f64; 3]) {
    assert!(powers.iter().all(|power| *power > 0.6), "powers {powers:?}");
}

#[test]
fn tests_of_a_pair_hold_their_size() {
    assert_powerful(check("Diebold-Mariano", 0.05, 2_000, |case| {
        let losses = case.losses();
        Some(diebold_mariano(&losses[0], &losses[1], case.horizon)?.p_value)
    }));
    assert_powerful(check("Giacomini-White", 0.05, 2_000, |case| {
        let losses = case.losses();
        Some(giacomini_white(&losses[0], &losses[1], case.horizon)?.p_value)
    }));
    assert_powerful(check("Mincer-Zarnowitz", 0.05, 2_000, |case| {
        let errors = case.losses().swap_remove(0);
        let forecasts = case.sums(5);
        let actual: Vec<f64> = errors.iter().zip(&forecasts).map(|(error, forecast)| error + forecast).collect();
        Some(mincer_zarnowitz(&actual, &forecasts, case.horizon)?.unbiased?.p_value)
    }));
}

#[test]
fn tests_of_many_models_hold_their_size() {
    assert_powerful(check("confidence set", 0.1, 600, |case| {
        Some(confidence_set(&case.losses(), case.horizon, case.seed)?.into_iter().fold(1.0, f64::min))
    }));
    assert_powerful(check("SPA", 0.05, 600, |case| {
        let losses = case.losses();
        Some(superior_predictive_ability(&losses[0], &losses[1..], case.horizon, case.seed)?.p_value)
    }));
}

#[test]
fn backtests_hold_their_size() {
    // Beyond one period few rows are left that do not overlap, so only the first power can be high.
    assert!(check("Kupiec", 0.05, 2_000, |case| Some(case.backtest().kupiec?.p_value))[0] > 0.9);
    assert!(check("Christoffersen", 0.05, 2_000, |case| Some(case.backtest().conditional_coverage?.p_value))[0] > 0.9);
    assert!(check("dynamic quantile", 0.05, 2_000, |case| Some(case.backtest().dynamic_quantile?.p_value))[0] > 0.9);
    assert!(check("shortfall", 0.05, 2_000, |case| Some(case.backtest().shortfall?.p_value))[0] > 0.9);
}
