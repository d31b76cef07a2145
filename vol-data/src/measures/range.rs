//! Variance from daily bars. Every result is a variance per period, of decimal log returns.

use std::f64::consts::LN_2;

use crate::error::{Error, Result};
use crate::stats::statistics::{mean, variance};

/// A period's prices, kept as log distances from its open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bar {
    log_open: f64,
    high: f64,
    low: f64,
    close: f64,
}

impl Bar {
    /// A bar of positive prices whose high and low enclose its open and close.
    pub fn new(open: f64, high: f64, low: f64, close: f64) -> Result<Self> {
        if !(low > 0.0 && high.is_finite() && (low..=high).contains(&open) && (low..=high).contains(&close)) {
            return Err(Error::Data(format!(
                "open {open}, high {high}, low {low} and close {close} are not a bar; prices must be positive and within low and high"
            )));
        }
        Ok(Self { log_open: open.ln(), high: (high / open).ln(), low: (low / open).ln(), close: (close / open).ln() })
    }

    /// Parkinson (1980): from the high and the low alone.
    pub fn parkinson(&self) -> f64 {
        (self.high - self.low).powi(2) / (4.0 * LN_2)
    }

    /// Garman and Klass (1980): adds the open and the close, and assumes no drift.
    pub fn garman_klass(&self) -> f64 {
        0.5 * (self.high - self.low).powi(2) - (2.0 * LN_2 - 1.0) * self.close.powi(2)
    }

    /// Rogers and Satchell (1991): unbiased whatever the drift.
    pub fn rogers_satchell(&self) -> f64 {
        self.high * (self.high - self.close) + self.low * (self.low - self.close)
    }
}

/// Yang and Zhang (2000), which includes the nights. The first bar gives only its close.
pub fn yang_zhang(bars: &[Bar]) -> Result<f64> {
    Error::require_length("Yang-Zhang", 3, bars.len())?;
    let nights: Vec<f64> = bars.windows(2).map(|pair| pair[1].log_open - pair[0].log_open - pair[0].close).collect();
    let days: Vec<f64> = bars[1..].iter().map(|bar| bar.close).collect();
    let ranges: Vec<f64> = bars[1..].iter().map(Bar::rogers_satchell).collect();
    let n = days.len() as f64;
    let k = 0.34 / (1.34 + (n + 1.0) / (n - 1.0));
    Ok(variance(&nights) + k * variance(&days) + (1.0 - k) * mean(&ranges))
}

/// The sample variance of `returns`, corrected so that its square root is unbiased for normal returns.
///
/// The deviation is divided by c(n) = √(2/(n−1)) · Γ(n/2) / Γ((n−1)/2).
pub fn close_to_close(returns: &[f64]) -> Result<f64> {
    use statrs::function::gamma::ln_gamma;
    Error::require_length("close-to-close variance", 2, returns.len())?;
    if let Some(row) = returns.iter().position(|ret| !ret.is_finite()) {
        return Err(Error::Data(format!("return {} is {}; leave it out", row + 1, returns[row])));
    }
    let n = returns.len() as f64;
    Ok(variance(returns) * (n - 1.0) / 2.0 * (2.0 * (ln_gamma((n - 1.0) / 2.0) - ln_gamma(n / 2.0))).exp())
}
