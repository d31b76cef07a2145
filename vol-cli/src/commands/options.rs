use std::path::PathBuf;

use serde_json::json;
use volcast::vol_data::options::European;
use volcast::{Frame, VolatilityIndex};

use crate::context::Context;
use crate::output::{Failure, Format};

/// The volatility that an option's price implies, or the price at a volatility (Black-Scholes-Merton)
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  vol-cli implied --price 4.76 --spot 42 --strike 40 --years 0.5 --rate 0.1
  vol-cli implied --volatility 0.2 --spot 42 --strike 40 --days 30 --put"
)]
pub struct Implied {
    /// The option's price
    #[arg(long, required_unless_present = "volatility")]
    price: Option<f64>,
    /// An annual volatility, such as 0.2, at which to price it
    #[arg(long, conflicts_with = "price")]
    volatility: Option<f64>,
    /// The asset's price
    #[arg(long)]
    spot: f64,
    /// The strike price
    #[arg(long)]
    strike: f64,
    /// The time to expiry in years
    #[arg(long, required_unless_present = "days")]
    years: Option<f64>,
    /// The time to expiry in calendar days
    #[arg(long, conflicts_with = "years")]
    days: Option<f64>,
    /// The continuous interest rate, such as 0.05
    #[arg(long, default_value_t = 0.0)]
    rate: f64,
    /// The continuous dividend yield
    #[arg(long = "yield", value_name = "YIELD", default_value_t = 0.0)]
    dividend_yield: f64,
    /// It is a put, not a call
    #[arg(long)]
    put: bool,
}

impl Implied {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let years = self.years.or(self.days.map(|days| days / 365.0)).unwrap_or_default();
        let option = if self.put { European::put } else { European::call }(self.spot, self.strike, years)
            .with_rates(self.rate, self.dividend_yield);
        let (price, volatility) = match (self.price, self.volatility.unwrap_or_default()) {
            (Some(price), _) => (price, option.implied_volatility(price)?),
            (None, volatility) => (option.price(volatility)?, volatility),
        };
        let row = vec![json!(if self.put { "put" } else { "call" }), json!(price), json!(volatility)];
        context.out.records("European option", &["type", "price", "volatility"], [row])
    }
}

/// Apply the Cboe VIX formula to an option chain
#[derive(clap::Args)]
#[command(after_help = "Example:\n  vol-cli vix chain.csv")]
pub struct Vix {
    /// A table of minutes, rate, strike, call_bid, call_ask, put_bid and put_ask
    file: PathBuf,
    /// The term of the index
    #[arg(long, default_value_t = 30.0)]
    days: f64,
}

impl Vix {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let (VolatilityIndex { index, expiries, notes, .. }, out) =
            (volcast::vix(&self.file, self.days)?, &mut context.out);
        out.notes(notes);
        out.frame("Expiries", &Frame::of_expiries(&expiries, index))?;
        if out.format == Format::Table {
            out.line(&format!("\nThe {}-day index is {index:.6}.", self.days))
        } else {
            Ok(())
        }
    }
}
