//! The test period, the estimation window and the refits.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use vol_data::{Error, Result, Time};
use vol_eval::Comparison;

use super::conflicts::{apply, require};
use super::context::Context;
use super::data::DataOptions;
use super::request::RequestOptions;

/// The rows that a model is fitted on. Parse it from a number or `expanding`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", try_from = "Value")]
#[non_exhaustive]
pub enum Window {
    /// All rows so far.
    Expanding,
    /// This many of the latest rows.
    #[serde(untagged)]
    Rolling(usize),
}

impl FromStr for Window {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.parse() {
            Ok(rows) => Ok(Self::Rolling(rows)),
            Err(_) if text == "expanding" => Ok(Self::Expanding),
            Err(_) => Err(Error::Setting(format!("{text} is neither a number of rows nor `expanding`"))),
        }
    }
}

impl TryFrom<Value> for Window {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse)
    }
}

/// A walk-forward [`Comparison`], which has their defaults.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Walk-forward test"))]
#[serde(default)]
#[non_exhaustive]
pub struct WalkOptions {
    /// The first date to forecast (default: the last 30% of the dates, at most 1000)
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub test_from: Option<Time>,
    /// The last date to forecast
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub test_to: Option<Time>,
    /// The estimation window of classical models: a number of rows, or expanding (default: 1000)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub window: Option<Window>,
    /// The number of periods between fits (default: 1, and for covariances 22)
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub refit: Option<usize>,
    /// What is to be forecast.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub request: RequestOptions,
}

impl WalkOptions {
    pub(super) fn comparison(&self, data: &DataOptions, context: &Context) -> Result<Comparison> {
        let from = self.test_from.or(data.data(context)?.usual_test_from(self.test_to));
        let rows = self.window.map(|window| match window {
            Window::Expanding => None,
            Window::Rolling(rows) => Some(rows),
        });
        let comparison = apply("window", test_period(from, self.test_to, self.refit)?, rows, Comparison::with_window)?;
        Ok(comparison.with_request(self.request.request(context)?))
    }
}

/// A test period that is only there if it is asked for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Walk-forward test"))]
#[serde(default)]
#[non_exhaustive]
pub struct BacktestOptions {
    /// Make walk-forward forecasts of each date from this one on
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub test_from: Option<Time>,
    /// The last date to forecast
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub test_to: Option<Time>,
    /// The number of periods between fits (default: 1, and for covariances and books 22)
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub refit: Option<usize>,
}

impl BacktestOptions {
    pub(super) fn is_given(&self) -> (&'static str, bool) {
        ("test_from", self.test_from.is_some())
    }

    pub(super) fn comparison(&self) -> Result<Option<Comparison>> {
        require(self.is_given(), &[("test_to", self.test_to.is_some()), ("refit", self.refit.is_some())])?;
        self.test_from.map(|from| test_period(Some(from), self.test_to, self.refit)).transpose()
    }
}

fn test_period(from: Option<Time>, to: Option<Time>, refit: Option<usize>) -> Result<Comparison> {
    apply("refit", Comparison::new().with_test_period(from, to), refit, Comparison::with_refit)
}
