//! The jobs `implied` and `vix`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::options::European;
use vol_data::{Error, Note, NoteKind, Result};

use crate::jobs::VolatilityIndex;
use crate::options::conflicts::exclude;
use crate::options::context::{Completed, Context, Run};

const DAYS_IN_A_YEAR: f64 = 365.0;
const VIX_DAYS: f64 = 30.0;
/// A volatility and a rate above these were probably meant as percentages.
const HIGHEST_VOLATILITY: f64 = 5.0;
const HIGHEST_RATE: f64 = 0.5;

/// An option's price and its implied volatility.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OptionQuote {
    /// The price.
    pub price: f64,
    /// The annual decimal volatility.
    pub volatility: f64,
}

/// The volatility that a European option's price implies, or its price at a volatility (Black-Scholes-Merton).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct ImpliedOptions {
    /// The option's price
    #[cfg_attr(feature = "clap", arg(long))]
    pub price: Option<f64>,
    /// An annual volatility, such as 0.2, at which to price it
    #[cfg_attr(feature = "clap", arg(long))]
    pub volatility: Option<f64>,
    /// The asset's price
    #[cfg_attr(feature = "clap", arg(long))]
    pub spot: f64,
    /// The strike price
    #[cfg_attr(feature = "clap", arg(long))]
    pub strike: f64,
    /// The time to expiry in years
    #[cfg_attr(feature = "clap", arg(long))]
    pub years: Option<f64>,
    /// The time to expiry in calendar days
    #[cfg_attr(feature = "clap", arg(long))]
    pub days: Option<f64>,
    /// The continuously compounded interest rate, such as 0.05 (default: 0)
    #[cfg_attr(feature = "clap", arg(long))]
    pub rate: Option<f64>,
    /// The continuous dividend yield (default: 0)
    #[serde(rename = "yield")]
    #[cfg_attr(feature = "clap", arg(long = "yield", value_name = "YIELD"))]
    pub dividend_yield: Option<f64>,
    /// The option is a put (default: a call)
    #[cfg_attr(feature = "clap", arg(long))]
    pub put: bool,
}

impl ImpliedOptions {
    /// Gives both figures, and warns of a setting that looks like a percentage.
    pub fn run(&self, context: &Context) -> Result<Completed<OptionQuote>> {
        let quote = self.quote()?;
        let mut run = Run::new(context);
        let decimals = [
            ("volatility", self.volatility, HIGHEST_VOLATILITY),
            ("rate", self.rate, HIGHEST_RATE),
            ("yield", self.dividend_yield, HIGHEST_RATE),
        ];
        for (name, value, highest) in decimals {
            if let Some(value) = value.filter(|value| value.abs() > highest) {
                let message = format!("a {name} of {value} is {:.0}% a year; give it as a decimal", 100.0 * value);
                run.note(&[Note::new(NoteKind::UnitError, message)]);
            }
        }
        Ok(run.complete(quote))
    }

    fn quote(&self) -> Result<OptionQuote> {
        exclude(("days", self.days.is_some()), &[("years", self.years.is_some())])?;
        let years = self.years.or(self.days.map(|days| days / DAYS_IN_A_YEAR));
        let years = years.ok_or_else(|| Error::invalid("years", "give it, or the setting `days`"))?;
        let option = if self.put { European::put } else { European::call }(self.spot, self.strike, years)
            .with_rates(self.rate.unwrap_or(0.0), self.dividend_yield.unwrap_or(0.0));
        match (self.price, self.volatility) {
            (Some(price), None) => Ok(OptionQuote { price, volatility: option.implied_volatility(price)? }),
            (None, Some(volatility)) => Ok(OptionQuote { price: option.price(volatility)?, volatility }),
            _ => Err(Error::invalid("price", "give either it or the setting `volatility`")),
        }
    }
}

/// The Cboe VIX formula on an option chain.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct VixOptions {
    /// An option chain with the columns minutes (to expiry), rate, strike, call_bid, call_ask, put_bid and put_ask
    #[cfg_attr(feature = "clap", arg(value_name = "FILE"))]
    pub chain: PathBuf,
    /// The term of the index in calendar days (default: 30)
    #[cfg_attr(feature = "clap", arg(long))]
    pub days: Option<f64>,
}

impl VixOptions {
    /// Gives the index and its expiries.
    pub fn run(&self, context: &Context) -> Result<Completed<VolatilityIndex>> {
        let index = crate::jobs::vix(&self.chain, self.term())?;
        let mut run = Run::new(context);
        run.note(&index.typed_notes);
        Ok(run.complete(index))
    }

    /// The option `days`, or its default.
    #[doc(hidden)]
    pub fn term(&self) -> f64 {
        self.days.unwrap_or(VIX_DAYS)
    }
}
