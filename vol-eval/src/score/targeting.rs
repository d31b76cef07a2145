//! What a forecast is worth to a position that is sized for a constant volatility.

use serde::Serialize;
use vol_data::{Error, Result, ReturnUnit, statistics};

use crate::forecasts::{AssetForecasts, Forecasts};

/// The tracking error is that of the volatility of so many periods.
const WINDOW: usize = 22;

/// A rule that holds the target over the forecast volatility of an asset, and is rebalanced each period.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VolatilityTarget {
    /// Annualised, in percent.
    pub volatility: f64,
    /// The cost of a trade, in basis points of its size.
    pub cost_bps: f64,
    /// The position is left alone while it is within this share of the wanted one.
    pub no_trade_band: f64,
}

impl VolatilityTarget {
    /// The rule for this annual volatility in percent, with no costs and no band.
    pub fn new(volatility: f64) -> Result<Self> {
        if !(0.5..=200.0).contains(&volatility) {
            return Err(Error::Setting("give an annual volatility in percent, from 0.5 to 200: 10 for 10%".into()));
        }
        Ok(Self { volatility, cost_bps: 0.0, no_trade_band: 0.0 })
    }

    /// Sets the cost of a trade.
    pub fn with_cost_bps(self, cost_bps: f64) -> Result<Self> {
        if !(0.0..=1_000.0).contains(&cost_bps) {
            return Err(Error::Setting("give a cost in basis points, from 0 to 1000".into()));
        }
        Ok(Self { cost_bps, ..self })
    }

    /// Sets the no-trade band.
    pub fn with_no_trade_band(self, no_trade_band: f64) -> Result<Self> {
        if !(0.0..1.0).contains(&no_trade_band) {
            return Err(Error::Setting("give a share of the position, from 0 to below 1: 0.1 for 10%".into()));
        }
        Ok(Self { no_trade_band, ..self })
    }
}

/// How a [`VolatilityTarget`] did in one asset, with one model's forecasts at one horizon.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TargetingScores {
    /// The asset.
    pub symbol: String,
    /// The model's label.
    pub model: String,
    /// The horizon of the forecasts.
    pub horizon: usize,
    /// The volatility reached: annualised, in percent.
    pub volatility: f64,
    /// The root mean square distance of each 22 periods' volatility from the target, in the same unit.
    pub tracking_error: f64,
    /// What is traded in a year, as a multiple of the capital.
    pub turnover: f64,
    /// The annualised mean return over its volatility, with no interest rate.
    pub sharpe_before_costs: f64,
    /// The same after costs.
    pub sharpe: f64,
}

/// Each period's return before costs, and the trade that went before it. The first purchase is free.
fn simulate(rule: &VolatilityTarget, forecasts: &Forecasts, sheet: &AssetForecasts, model: usize) -> Vec<[f64; 2]> {
    let returns = if sheet.horizon == 1 { &sheet.actual_return } else { &sheet.next_return };
    let mut held: Option<f64> = None;
    let mut periods = Vec::new();
    for (row, ret) in returns.iter().enumerate().filter(|(_, ret)| !ret.is_nan()) {
        let forecast = forecasts.annual_volatility(sheet, sheet.tracks[model].variance[row], sheet.horizon);
        let wanted = Some(rule.volatility / forecast).filter(|wanted| wanted.is_finite());
        let is_outside = |wanted: &f64| held.is_none_or(|held| (held - wanted).abs() > rule.no_trade_band * wanted);
        let Some(position) = wanted.filter(is_outside).or(held) else { continue };
        let simple = (ret * forecasts.unit.in_percent() / 100.0).exp_m1();
        periods.push([position * simple, held.map_or(0.0, |held| (position - held).abs())]);
        // The position drifts with the price, unless the capital is gone.
        held = Some(position * (1.0 + simple) / (1.0 + position * simple)).filter(|held| *held > 0.0);
    }
    periods
}

pub(super) fn score(rule: &VolatilityTarget, forecasts: &Forecasts) -> Result<Vec<TargetingScores>> {
    if forecasts.unit == ReturnUnit::Difference {
        let cause = "changes in a level are no returns on capital; leave out the setting `target_volatility`";
        return Err(Error::Setting(cause.into()));
    }
    let of = |sheet: &AssetForecasts, model: usize| {
        let periods = simulate(rule, forecasts, sheet, model);
        let per_year = forecasts.periods_per_year_of(sheet);
        let mean_of = |values: Vec<f64>| statistics::mean(&values);
        let volatility = |periods: &[[f64; 2]]| {
            100.0 * (per_year * mean_of(periods.iter().map(|[ret, _]| ret * ret).collect())).sqrt()
        };
        let sharpe = |cost: f64| {
            let net: Vec<f64> = periods.iter().map(|[ret, trade]| ret - cost * trade).collect();
            let mean = statistics::mean(&net);
            mean / (mean_of(net.iter().map(|ret| (ret - mean).powi(2)).collect()) / per_year).sqrt()
        };
        let misses = periods.windows(WINDOW).map(|window| (volatility(window) - rule.volatility).powi(2));
        (periods.len() >= WINDOW && volatility(&periods) > 0.0).then(|| TargetingScores {
            symbol: sheet.symbol.clone(),
            model: forecasts.models[model].clone(),
            horizon: sheet.horizon,
            volatility: volatility(&periods),
            tracking_error: mean_of(misses.collect()).sqrt(),
            turnover: per_year * mean_of(periods.iter().map(|[_, trade]| *trade).collect()),
            sharpe_before_costs: sharpe(0.0),
            sharpe: sharpe(rule.cost_bps / 10_000.0),
        })
    };
    let models = 0..forecasts.models.len();
    Ok(forecasts.sheets.iter().flat_map(|sheet| models.clone().filter_map(|model| of(sheet, model))).collect())
}
