//! European calls and puts, by the formula of Black, Scholes and Merton.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;
use vol_data::{Error, Result};

use super::instrument::Instrument;
use crate::scenarios::set::Scenario;

/// What values one option today. Rates and the volatility are annual decimals, and rates compound continuously.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OptionTerms {
    /// Whether it is a call, and not a put.
    pub is_call: bool,
    /// The price of the underlying.
    pub spot: f64,
    /// The strike price.
    pub strike: f64,
    /// The time to expiry.
    pub years: f64,
    /// The implied volatility.
    pub volatility: f64,
    /// The interest rate.
    pub rate: f64,
    /// The underlying's dividend yield. For an option on a future, it equals the interest rate.
    pub dividend_yield: f64,
}

impl OptionTerms {
    /// A call, with no interest and no dividends.
    pub fn call(spot: f64, strike: f64, years: f64, volatility: f64) -> Self {
        Self { is_call: true, spot, strike, years, volatility, rate: 0.0, dividend_yield: 0.0 }
    }

    /// The same put.
    pub fn put(spot: f64, strike: f64, years: f64, volatility: f64) -> Self {
        Self { is_call: false, ..Self::call(spot, strike, years, volatility) }
    }

    /// Sets the interest rate and the dividend yield.
    pub fn with_rates(self, rate: f64, dividend_yield: f64) -> Self {
        Self { rate, dividend_yield, ..self }
    }

    /// The option's price. From its expiry on, that is its intrinsic value.
    pub fn price(&self) -> f64 {
        let years = self.years.max(0.0);
        let sign = if self.is_call { 1.0 } else { -1.0 };
        let spot = self.spot * (-self.dividend_yield * years).exp();
        let strike = self.strike * (-self.rate * years).exp();
        let deviation = self.volatility * years.sqrt();
        if deviation == 0.0 {
            return (sign * (spot - strike)).max(0.0);
        }
        let d1 = (spot / strike).ln() / deviation + deviation / 2.0;
        let below = |value: f64| 0.5 * erfc(-sign * value / SQRT_2);
        sign * (spot * below(d1) - strike * below(d1 - deviation))
    }
}

/// A position in a European option, revalued in full as the price and the implied volatility move and time passes.
///
/// ```
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::{EuropeanOption, OptionTerms, Profits, Scenarios};
///
/// // 100 short puts, when the price falls by a tenth and the implied volatility doubles.
/// let puts = EuropeanOption::new(0, OptionTerms::put(100.0, 95.0, 0.25, 0.2), -100.0)?.with_implied(1);
/// let crash = Scenarios::of_moves(0, array![[0.9_f64.ln()], [2_f64.ln()]]);
/// assert!(Profits::of(&[puts], &crash)?.total()[0] < -800.0);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EuropeanOption {
    underlying: usize,
    implied: Option<usize>,
    terms: OptionTerms,
    price: f64,
    units: f64,
    periods_per_year: f64,
}

impl EuropeanOption {
    /// Options on so many `units` of the asset whose log return is `underlying`, negative if short.
    ///
    /// # Errors
    /// The spot, the strike or the volatility is not positive, or a term is not finite.
    pub fn new(underlying: usize, terms: OptionTerms, units: f64) -> Result<Self> {
        let price = terms.price();
        if !(terms.spot > 0.0 && terms.strike > 0.0 && terms.volatility > 0.0 && (price + terms.years).is_finite()) {
            return Err(Error::Data("an option needs a positive price, strike and volatility; check its terms".into()));
        }
        Ok(Self { underlying, implied: None, terms, price, units, periods_per_year: 252.0 })
    }

    /// Lets the volatility move by this factor, which is the change in the log of an implied volatility.
    pub fn with_implied(self, factor: usize) -> Self {
        Self { implied: Some(factor), ..self }
    }

    /// Sets how many of a scenario's periods make a year, by default 252.
    pub fn with_periods_per_year(self, periods_per_year: f64) -> Self {
        Self { periods_per_year, ..self }
    }

    /// The position's value today.
    pub fn value(&self) -> f64 {
        self.units * self.price
    }
}

impl Instrument for EuropeanOption {
    fn factors(&self) -> Vec<usize> {
        [self.underlying].into_iter().chain(self.implied).collect()
    }

    fn profit(&self, scenario: &Scenario) -> f64 {
        let later = OptionTerms {
            spot: self.terms.spot * scenario.move_of(self.underlying).exp(),
            volatility: self.terms.volatility * self.implied.map_or(1.0, |factor| scenario.move_of(factor).exp()),
            years: self.terms.years - scenario.horizon() as f64 / self.periods_per_year,
            ..self.terms
        };
        self.units * (later.price() - self.price)
    }
}
