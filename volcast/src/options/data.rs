//! Which data a job runs on. Its `run` is the job `convert`.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Input, Panel, Period, ReadOptions, Reader, Result, Time};

use super::conflicts::{exclude, require};
use super::context::{Completed, Context, Run};
use crate::data::Data;

/// The least and the most assets in a random portfolio.
const PORTFOLIO_SIZE: [usize; 2] = [10, 15];

/// To the command line, a list of these is a repeated flag.
type Symbols = Vec<String>;

/// Where the data are, how to read them, and what to make of them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Data"))]
#[serde(default)]
#[non_exhaustive]
pub struct DataOptions {
    /// Files or folders, which make one panel; - is standard input
    #[cfg_attr(feature = "clap", arg(value_name = "FILE", help_heading = None))]
    pub files: Vec<Input>,
    /// Data that were read with these options already, as for a task on another machine.
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip)]
    #[doc(hidden)]
    pub panel: Option<Arc<Panel>>,
    /// Use the built-in S&P 500 and NASDAQ bars, 1999 to 2018
    #[cfg_attr(feature = "clap", arg(long))]
    pub demo: bool,
    /// The first date to use
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub from: Option<Time>,
    /// The last date to use
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub to: Option<Time>,
    /// Aggregate days to a week or a month, or intraday bars to longer ones such as 5min or 4h
    #[cfg_attr(feature = "clap", arg(long))]
    pub period: Option<Period>,
    /// Rescale each aggregated period's realized measure to the average number of days
    #[cfg_attr(feature = "clap", arg(long))]
    pub equal_length: bool,
    /// The number of periods in a year, for annualising (default: inferred from the dates)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub periods_per_year: Option<f64>,
    /// Leave out highs, lows and realized measures
    #[cfg_attr(feature = "clap", arg(long))]
    pub returns_only: bool,
    /// These symbols close at the same time; repeatable (default: inferred from calendars and returns)
    #[cfg_attr(feature = "clap", arg(long, value_name = "A,B", value_parser = super::syntax::list))]
    pub market_group: Vec<Symbols>,
    /// Add realized covariances, as `realized --covariance` writes them
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub realized: Option<Input>,
    /// Scheduled events, past and coming: date, and optionally symbol, event, and time (before or after)
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub events: Option<Input>,
    /// The assets' own implied volatility, in any layout that prices may have; repeatable
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub implied: Vec<Input>,
    /// Use a portfolio in place of its assets
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_name = "A=0.6,B=0.4", value_parser = super::syntax::weight))]
    pub portfolio: Vec<(String, f64)>,
    /// Use this many random portfolios in place of the assets
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub random_portfolios: Option<usize>,
    /// The minimum and maximum number of assets in a random portfolio (default: 10 15)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", num_args = 2, action = clap::ArgAction::Set))]
    pub portfolio_size: Vec<usize>,
    /// How to read them.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub reading: ReadOptions,
}

impl DataOptions {
    /// Reads the panel.
    pub fn run(&self, context: &Context) -> Result<Completed<Arc<Panel>>> {
        let mut run = Run::new(context);
        let panel = self.read(&mut run)?;
        Ok(run.complete(panel))
    }

    /// The data, not yet read.
    pub fn data(&self, context: &Context) -> Result<Data> {
        if self.demo && !self.files.is_empty() {
            return Err(Error::invalid("demo", "it cannot be used with other data; drop one"));
        }
        require(("period", self.period.is_some()), &[("equal_length", self.equal_length)])?;
        exclude(("random_portfolios", self.random_portfolios.is_some()), &[("portfolio", !self.portfolio.is_empty())])?;
        let source = if self.demo { Data::demo() } else { Data::of_inputs(&self.files)? };
        let realized = self.realized.as_ref().map(|input| Data::of_inputs(std::slice::from_ref(input))).transpose()?;
        let mut data = source
            .with_reader(Reader::with_options(self.reading.clone())?)
            .with_dates(self.from, self.to)
            .with_as_of(context.common.as_of)
            .with_market_groups(self.market_group.clone())
            .with_realized_covariances(realized)
            .with_events(self.events.clone())
            .with_implied(self.implied.clone())
            .with_returns_only(self.returns_only)
            .with_period(self.period, self.equal_length)
            .with_periods_per_year(self.periods_per_year);
        if !self.portfolio.is_empty() {
            data = data.with_portfolio(&self.portfolio);
        }
        if let Some(count) = self.random_portfolios {
            let sizes = match self.portfolio_size[..] {
                [] => PORTFOLIO_SIZE,
                [least, most] => [least, most],
                _ => return Err(Error::invalid("portfolio_size", "give the least and the most assets")),
            };
            data = data.with_random_portfolios(count, sizes, context.seed());
        }
        Ok(data)
    }

    pub(super) fn read(&self, run: &mut Run) -> Result<Arc<Panel>> {
        let panel = match &self.panel {
            Some(panel) => panel.clone(),
            None => self.data(run.context)?.read()?.into(),
        };
        Ok(run.adopt(panel))
    }

    pub(super) fn is_given(&self) -> bool {
        self.demo || !self.files.is_empty() || self.panel.is_some()
    }

    /// The files that it reads and the `others`, none of which an output may replace.
    pub(super) fn paths_with<'a>(&self, others: impl IntoIterator<Item = &'a PathBuf>) -> Vec<PathBuf> {
        let inputs =
            self.files.iter().chain(&self.reading.join).chain(&self.realized).chain(&self.events).chain(&self.implied);
        inputs.filter_map(Input::path).map(PathBuf::from).chain(others.into_iter().cloned()).collect()
    }
}
