//! Volatility that option prices imply: Black-Scholes-Merton, and the Cboe VIX formula.

mod vix;

use std::f64::consts::SQRT_2;

use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::BrentRoot;
use statrs::function::erf::erfc;
pub use vix::{Expiry, Quote, read_chain, vix};

use crate::error::{Error, Result};

/// The implied standard deviation to expiry is looked for between these.
const DEVIATIONS: [f64; 2] = [1e-12, 100.0];
const MOST_STEPS: u64 = 1_000;

/// A European option on an asset with a continuous yield. Rates are continuous and decimal.
#[derive(Clone, Copy, Debug)]
pub struct European {
    is_call: bool,
    spot: f64,
    strike: f64,
    years: f64,
    rate: f64,
    dividend_yield: f64,
}

impl European {
    /// A call, with no interest and no yield.
    pub fn call(spot: f64, strike: f64, years: f64) -> Self {
        Self { is_call: true, spot, strike, years, rate: 0.0, dividend_yield: 0.0 }
    }

    /// A put, with no interest and no yield.
    pub fn put(spot: f64, strike: f64, years: f64) -> Self {
        Self { is_call: false, ..Self::call(spot, strike, years) }
    }

    /// Sets the interest rate and the dividend yield.
    pub fn with_rates(self, rate: f64, dividend_yield: f64) -> Self {
        Self { rate, dividend_yield, ..self }
    }

    /// The price at an annual decimal `volatility`.
    pub fn price(&self, volatility: f64) -> Result<f64> {
        let (asset, cash) = self.present_values()?;
        if !(volatility >= 0.0 && volatility.is_finite()) {
            return Err(Error::Setting(format!("a volatility of {volatility} is not possible; write 20% as 0.2")));
        }
        Ok(self.intrinsic(asset, cash) + time_value(asset, cash, volatility * self.years.sqrt()))
    }

    /// The annual decimal volatility at which the option is worth `price`.
    ///
    /// # Errors
    /// The price is not strictly between the no-arbitrage bounds.
    pub fn implied_volatility(&self, price: f64) -> Result<f64> {
        let (asset, cash) = self.present_values()?;
        let floor = self.intrinsic(asset, cash);
        let cap = if self.is_call { asset } else { cash };
        // The floor is a difference of prices, and carries their rounding.
        let rounding = if floor > 0.0 { 4.0 * f64::EPSILON * asset.max(cash) } else { 0.0 };
        if (price - floor).abs() <= rounding {
            return Err(Error::Data(format!(
                "the price {price} is the option's intrinsic value, so it has no time value and implies no volatility above 0; use a quote with time value, such as that of the out-of-the-money option"
            )));
        }
        if !(price > floor && price < cap) {
            return Err(Error::Data(format!(
                "the price {price} is outside the no-arbitrage bounds, {floor} to {cap}; check the spot, the rates and the option's type"
            )));
        }
        // Brent's method, because vega vanishes far from the money and Newton's steps run away there.
        let [low, high] = DEVIATIONS.map(f64::ln);
        let mispricing = Mispricing { asset, cash, time_value: price - floor };
        let search = Executor::new(mispricing, BrentRoot::new(low, high, f64::EPSILON));
        let root = search.configure(|state| state.max_iters(MOST_STEPS)).run().ok().and_then(|found| found.state.param);
        let log_deviation = root.ok_or_else(|| {
            Error::Data(format!(
                "the price {price} is too near a no-arbitrage bound to imply a volatility; use another quote"
            ))
        })?;
        Ok(log_deviation.exp() / self.years.sqrt())
    }

    fn intrinsic(&self, asset: f64, cash: f64) -> f64 {
        (if self.is_call { asset - cash } else { cash - asset }).max(0.0)
    }

    fn present_values(&self) -> Result<(f64, f64)> {
        let asset = self.spot * (-self.dividend_yield * self.years).exp();
        let cash = self.strike * (-self.rate * self.years).exp();
        if [asset, cash, self.years].iter().all(|value| *value > 0.0 && value.is_finite()) {
            return Ok((asset, cash));
        }
        Err(Error::Setting("the spot, the strike and the time to expiry must be positive, and the rates finite".into()))
    }
}

/// The model's time value less the market's, as a function of the log of the standard deviation to expiry.
struct Mispricing {
    asset: f64,
    cash: f64,
    time_value: f64,
}

impl CostFunction for Mispricing {
    type Param = f64;
    type Output = f64;

    fn cost(&self, log_deviation: &f64) -> std::result::Result<f64, argmin::core::Error> {
        Ok(time_value(self.asset, self.cash, log_deviation.exp()) / self.time_value - 1.0)
    }
}

/// The value of the out-of-the-money option, which by parity is the time value of both.
fn time_value(asset: f64, cash: f64, deviation: f64) -> f64 {
    if deviation == 0.0 {
        return 0.0;
    }
    let smaller = asset.min(cash);
    let larger = asset.max(cash);
    let normal_cdf = |x: f64| 0.5 * erfc(-x / SQRT_2);
    let d = (smaller / larger).ln() / deviation + deviation / 2.0;
    (smaller * normal_cdf(d) - larger * normal_cdf(d - deviation)).max(0.0)
}
