//! One asset's history.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::calendar::events::Events;
use crate::calendar::trading_hours::TradingHours;
use crate::error::{Error, Result};
use crate::notes::Doubt;
use crate::time::Time;

/// Other columns that are on the realized measure's scale, and are converted with it.
pub(crate) const VARIANCE_COLUMNS: [&str; 9] =
    ["bpv", "medrv", "jump", "rs_neg", "rs_pos", "rk", "tsrv", "rv_ss", "rk_parzen"];

/// The column of the annual implied volatility, in percent.
pub(crate) const IMPLIED_COLUMN: &str = "implied:volatility";

/// What stands for a period's variance: the thing that forecasts are scored against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Target {
    /// A realized measure, from prices within the period.
    Realized,
    /// An estimate from the period's high and low, or its squared return where they are unusable.
    Range,
    /// The squared return.
    SquaredReturn,
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Realized => "realized variance",
            Self::Range => "range variance (from high and low)",
            Self::SquaredReturn => "squared return",
        })
    }
}

/// One asset's returns, realized measure and other columns, oldest first.
///
/// Returns and the realized measure are always finite. Other columns hold NaN where a value is missing.
#[derive(Clone, Debug)]
pub struct Series {
    pub(crate) symbol: String,
    pub(crate) times: Vec<Time>,
    pub(crate) returns: Option<Vec<f64>>,
    pub(crate) rv: Vec<f64>,
    pub(crate) target: Target,
    pub(crate) columns: Vec<(String, Vec<f64>)>,
    /// Set by the panel that it joins.
    pub(crate) periods_per_year: f64,
    /// The warnings on it, for the status of its forecasts.
    pub(crate) doubts: Vec<Doubt>,
    /// Whether it is only the end of a history, the rest of which a running state has taken in.
    pub(crate) is_cut: bool,
    /// The schedule of its panel.
    pub(crate) events: Option<Arc<Events>>,
    /// Whether its panel was given implied volatilities, though perhaps none of its own.
    pub(crate) is_implied_given: bool,
    /// What earlier rows showed of its hours, if it is only the end of a history of intraday bars.
    pub(crate) trading_hours: Option<Arc<TradingHours>>,
}

impl Series {
    /// A series of log returns, numbered from 1, whose target is the squared return.
    pub fn from_returns(symbol: &str, returns: &[f64]) -> Result<Self> {
        check_values(symbol, "return", returns, f64::MIN)?;
        let squares: Vec<f64> = returns.iter().map(|ret| ret * ret).collect();
        let series = Self::from_rv(symbol, &squares)?;
        Ok(Self { returns: Some(returns.to_vec()), target: Target::SquaredReturn, ..series })
    }

    /// A series of realized variances, numbered from 1, with no returns.
    pub fn from_rv(symbol: &str, rv: &[f64]) -> Result<Self> {
        check_values(symbol, "realized variance", rv, 0.0)?;
        Ok(Self {
            symbol: symbol.into(),
            times: (1..=rv.len() as u32).map(Time::row).collect(),
            returns: None,
            rv: rv.to_vec(),
            target: Target::Realized,
            columns: Vec::new(),
            periods_per_year: 252.0,
            doubts: Vec::new(),
            is_cut: false,
            events: None,
            is_implied_given: false,
            trading_hours: None,
        })
    }

    /// Sets the realized measure: a variance, on the scale of the squared returns.
    pub fn with_rv(self, rv: &[f64]) -> Result<Self> {
        self.check_length("realized variances", rv.len())?;
        check_values(&self.symbol, "realized variance", rv, 0.0)?;
        Ok(Self { rv: rv.to_vec(), target: Target::Realized, ..self })
    }

    /// Renames the asset.
    pub fn with_symbol(self, symbol: &str) -> Self {
        Self { symbol: symbol.into(), ..self }
    }

    /// Sets the dates, which must ascend.
    pub fn with_times(self, times: &[Time]) -> Result<Self> {
        self.check_length("dates", times.len())?;
        if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1]) {
            let symbol = &self.symbol;
            let earlier = pair[0];
            let later = pair[1];
            return Err(Error::Data(format!("{symbol}: {later} follows {earlier}; sort the dates and drop repeats")));
        }
        Ok(Self { times: times.to_vec(), ..self })
    }

    /// Adds or replaces a named column, such as a regressor.
    pub fn with_column(mut self, name: &str, values: &[f64]) -> Result<Self> {
        self.check_length(name, values.len())?;
        self.columns.retain(|(other, _)| !other.eq_ignore_ascii_case(name));
        self.columns.push((name.to_lowercase(), values.to_vec()));
        Ok(self)
    }

    /// A copy of these rows.
    pub(crate) fn pick(&self, rows: &[usize]) -> Self {
        let pick = |values: &Vec<f64>| rows.iter().map(|row| values[*row]).collect();
        Self {
            symbol: self.symbol.clone(),
            times: rows.iter().map(|row| self.times[*row]).collect(),
            returns: self.returns.as_ref().map(pick),
            rv: pick(&self.rv),
            columns: self.columns.iter().map(|(name, values)| (name.clone(), pick(values))).collect(),
            doubts: self.doubts.clone(),
            events: self.events.clone(),
            trading_hours: self.trading_hours.clone(),
            ..*self
        }
    }

    /// Adds the rows of a later series that has the same columns.
    pub(crate) fn append(&mut self, later: &Self) {
        self.times.extend(&later.times);
        self.rv.extend(&later.rv);
        self.returns.iter_mut().zip(&later.returns).for_each(|(own, later)| own.extend(later));
        self.columns.iter_mut().zip(&later.columns).for_each(|((_, own), (_, later))| own.extend(later));
    }

    fn check_length(&self, what: &str, found: usize) -> Result<()> {
        let symbol = &self.symbol;
        let rows = self.times.len();
        if found != rows {
            return Err(Error::Data(format!("{symbol} has {rows} rows and {found} {what}; give one for each row")));
        }
        Ok(())
    }
}

fn check_values(symbol: &str, what: &str, values: &[f64], lowest: f64) -> Result<()> {
    match values.iter().position(|value| !(value.is_finite() && *value >= lowest)) {
        Some(row) => Err(Error::Data(format!(
            "{symbol}: the {what} in row {} is {}; fix or drop that row",
            row + 1,
            values[row]
        ))),
        None => Ok(()),
    }
}
