//! The coverage and the pinball loss of prediction intervals.

use serde::Serialize;

use crate::forecasts::{AssetForecasts, Extra, Forecasts};

/// The scores of one model's intervals, over all assets, on the rows that every model has.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct IntervalScores {
    /// The model's label.
    pub model: String,
    /// The periods that each forecast covers.
    pub horizon: usize,
    /// What they bound: `annual_volatility` or `rv`.
    pub outcome: &'static str,
    /// The coverage that was asked for.
    pub nominal: f64,
    /// The number of rows scored.
    pub rows: usize,
    /// The share of outcomes within the interval.
    pub coverage: f64,
    /// The share above it.
    pub above: f64,
    /// The mean pinball loss of its two ends, in annualised volatility in percent.
    pub pinball_loss: f64,
    /// Its mean width, in the same unit.
    pub width: f64,
}

/// The outcome of a sheet's row.
type Actual = fn(&AssetForecasts, usize) -> f64;

fn squared_returns(sheet: &AssetForecasts, row: usize) -> f64 {
    let returns = sheet.next_return.get(row..row + sheet.horizon);
    returns.map_or(f64::NAN, |returns| returns.iter().map(|ret| ret * ret).sum())
}

pub(super) fn score(forecasts: &Forecasts) -> Vec<IntervalScores> {
    let Some(nominal) = forecasts.interval else { return Vec::new() };
    let outcomes: [(_, _, Actual); 2] = [
        ("annual_volatility", [Extra::VarianceLow, Extra::VarianceHigh], squared_returns),
        ("rv", [Extra::RvLow, Extra::RvHigh], |sheet, row| sheet.actual_rv[row]),
    ];
    let tail = 0.5 - nominal / 2.0;
    let pinball = |error: f64, probability: f64| error * (probability - f64::from(error < 0.0));
    let mut all = Vec::new();
    for horizon in forecasts.horizons() {
        for (outcome, [lower, upper], actual) in outcomes {
            for (model, label) in forecasts.models.iter().enumerate() {
                let mut rows = 0;
                let mut sums = [0.0; 4];
                for sheet in forecasts.sheets.iter().filter(|sheet| sheet.horizon == horizon) {
                    for row in (0..sheet.origins.len()).filter(|row| sheet.tracks.iter().all(|track| track.has(*row))) {
                        let [low, high] =
                            [lower, upper].map(|end| sheet.tracks[model].extra(end, row).unwrap_or(f64::NAN));
                        let [low, high, actual] =
                            [low, high, actual(sheet, row)].map(|sum| forecasts.annual_volatility(sheet, sum, horizon));
                        if (low + high + actual).is_finite() {
                            let loss = (pinball(actual - low, tail) + pinball(actual - high, 1.0 - tail)) / 2.0;
                            let terms =
                                [(low..=high).contains(&actual).into(), (actual > high).into(), loss, high - low];
                            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                            rows += 1;
                        }
                    }
                }
                let [coverage, above, pinball_loss, width] = sums.map(|sum| sum / rows as f64);
                let model = label.clone();
                all.push(IntervalScores {
                    model,
                    horizon,
                    outcome,
                    nominal,
                    rows,
                    coverage,
                    above,
                    pinball_loss,
                    width,
                });
            }
        }
    }
    all.retain(|scores| scores.rows > 0);
    all
}
