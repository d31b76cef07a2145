//! What the held assets might return over a horizon, from whole past dates, so that joint crashes survive.
//!
//! A scenario is a run of consecutive dates, which keeps the way that falls raise volatility and that one market
//! follows another. Where the history has too few runs as long as the horizon, shorter ones are drawn and joined.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis};
use rand::{Rng, SeedableRng};
use vol_data::{Covariance, Request, Risk, Time, statistics};

use super::past::{Day, Past};

/// The most values that drawn scenarios may hold.
const MOST_VALUES: usize = 30_000_000;

pub(super) struct Scenarios {
    /// Log returns, with a row for each scenario and a column for each held asset.
    pub returns: Array2<f64>,
    /// The first and the last date of each, unless they are joined from several runs.
    pub dates: Vec<[Time; 2]>,
}

/// The held assets, ascending, and the net position in each.
pub(super) struct Exposures {
    pub assets: Vec<usize>,
    pub amounts: Array1<f64>,
}

pub(super) struct ScenarioGenerator<'a> {
    pub past: &'a Past,
    pub exposures: &'a Exposures,
    pub horizon: usize,
    pub request: &'a Request,
}

impl ScenarioGenerator<'_> {
    /// The returns of these days as they were.
    pub fn historical(&self, days: Range<usize>) -> Scenarios {
        self.sum_runs(days.clone(), days.len() / 10, None)
    }

    /// Each return over its asset's volatility at the start of its run, rescaled to today's forecast.
    ///
    /// The assets' forecasts set their sizes. The whole matrix sets the book's, so today's correlations count too.
    pub fn filtered(&self, forecast: &Covariance) -> Scenarios {
        let volatilities = forecast.matrix.diag().mapv(f64::sqrt) * self.past.to_decimal;
        let risks = &self.exposures.amounts * &volatilities;
        let days = 0..self.past.days.len();
        let mut scenarios = self.sum_runs(days.clone(), days.len() / 100, Some(&self.book_volatilities(&risks)));
        // Past drifts are no forecast.
        let means = scenarios.returns.mean_axis(Axis(0)).unwrap_or_default();
        scenarios.returns -= &means;

        let amounts = &self.exposures.amounts;
        let wanted = amounts.dot(&forecast.matrix.dot(amounts)).max(0.0).sqrt() * self.past.to_decimal;
        let found = robust_size(&scenarios.returns.dot(&risks));
        // In an exact hedge, the book's own past says nothing of the size of its legs.
        let is_hedged = found < 1e-3 * risks.mapv(f64::abs).sum();
        let factor = if is_hedged { (self.horizon as f64).sqrt().recip() } else { wanted / found };
        scenarios.returns *= &(volatilities * factor);
        scenarios
    }

    /// The twelve months in which today's book had its largest one-period 2.5% ES.
    pub fn worst_year(&self, periods_per_year: usize) -> Range<usize> {
        let profit = |day: &Day| {
            self.held(day.returns()).zip(&self.exposures.amounts).map(|(ret, amount)| amount * simple(ret)).sum()
        };
        let profits: Vec<f64> = self.past.days.iter().map(profit).collect();
        let length = periods_per_year.min(profits.len());
        let shortfall = |start: usize| {
            Risk::of_sample(0.025, &mut profits[start..start + length].to_vec()).map_or(0.0, |risk| risk.es)
        };
        // A window's ES is only ever lowered by the day that it takes in last, and only by a bad one.
        let bad = statistics::quantile(&profits, 0.1).unwrap_or(0.0);
        let starts = (0..=profits.len() - length).filter(|start| *start == 0 || profits[start + length - 1] <= bad);
        let worst = starts.map(|start| (shortfall(start), start)).min_by(|a, b| a.0.total_cmp(&b.0));
        worst.map_or(0..length, |(_, start)| start..start + length)
    }

    fn held<'b>(&'b self, values: &'b [f64]) -> impl Iterator<Item = f64> + 'b {
        self.exposures.assets.iter().map(|asset| values[*asset])
    }

    /// Before each day, how volatile the book was in standardised returns, which shows its correlations then.
    /// They are relative to the whole past.
    fn book_volatilities(&self, risks: &Array1<f64>) -> Vec<f64> {
        let shock = |day: &Day| {
            let standardised =
                self.held(day.returns()).zip(self.held(day.over_volatilities())).map(|(ret, over)| ret * over);
            standardised.zip(risks).map(|(shock, risk)| shock * risk).sum::<f64>()
        };
        let shocks: Array1<f64> = self.past.days.iter().map(shock).collect();
        let usual = robust_size(&shocks).max(f64::MIN_POSITIVE);
        let mut recent = 1.0;
        let before = |shock: &f64| {
            let volatility = f64::sqrt(0.3 + 0.7 * recent);
            recent += 0.01 * ((shock / usual).powi(2).min(16.0) - recent);
            volatility
        };
        shocks.iter().map(before).collect()
    }

    /// Sums runs of at most `longest` days. With `book_volatilities`, each run is standardised as of its first day.
    fn sum_runs(&self, days: Range<usize>, longest: usize, book_volatilities: Option<&[f64]>) -> Scenarios {
        let horizon = self.horizon;
        let width = self.exposures.assets.len();
        let runs = horizon.div_ceil(longest.max(1));
        let count = match runs {
            1 => days.len() + 1 - horizon,
            _ => self.request.paths_for_tails(300).min(MOST_VALUES / width),
        };
        let last = self.past.days.back().map(|day| day.time);
        let mut rng =
            rand_chacha::ChaCha8Rng::seed_from_u64(self.request.seed_for("", last).wrapping_add(horizon as u64));
        let mut returns = Array2::zeros((count, width));
        let mut dates = Vec::new();
        let mut sums = vec![0.0; self.past.rows.len()];
        for (index, mut scenario) in returns.rows_mut().into_iter().enumerate() {
            for run in 0..runs {
                let length = (horizon + run) / runs;
                let start =
                    if runs == 1 { days.start + index } else { rng.random_range(days.start..=days.end - length) };
                sums.fill(0.0);
                for day in self.past.days.range(start..start + length) {
                    sums.iter_mut().zip(day.returns()).for_each(|(sum, ret)| *sum += ret);
                }
                if let Some(book) = book_volatilities {
                    let over_volatilities = self.past.days[start].over_volatilities();
                    let over_book = book[start].recip();
                    sums.iter_mut().zip(over_volatilities).for_each(|(sum, over)| *sum *= over * over_book);
                }
                scenario.iter_mut().zip(self.held(&sums)).for_each(|(ret, sum)| *ret += sum);
                if runs == 1 {
                    dates.push([start, start + length - 1].map(|day| self.past.days[day].time));
                }
            }
        }
        Scenarios { returns, dates }
    }
}

/// The root mean square, with each value held within six times the usual size, so that one broken peg cannot set it.
fn robust_size(values: &Array1<f64>) -> f64 {
    let limit = 6.0 * 1.3 * values.mapv(f64::abs).mean().unwrap_or(0.0);
    values.mapv(|value| (value * value).min(limit * limit)).mean().unwrap_or(0.0).sqrt()
}

/// The simple return of a log return. Most are small, and a backtest converts hundreds of millions.
#[inline]
pub(super) fn simple(log_return: f64) -> f64 {
    if log_return.abs() > 0.1 {
        return log_return.exp_m1();
    }
    const FACTORIALS: [f64; 7] = [5_040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0];
    FACTORIALS.iter().fold(0.0, |sum, factorial| (sum + factorial.recip()) * log_return)
}
