//! Realized measures: plain functions on slices, and [`Sampler`], which makes them from a file of ticks.
//!
//! A function given a NaN gives `None`, or NaN if it is a plain sum.

mod clean;
mod estimators;
mod noise;
mod periods;
mod session;
mod ticks;

use std::path::Path;
use std::str::FromStr;

pub use estimators::{
    bipower, jump_test, jump_variation, median_rv, quarticity, semivariances, subsampled_variance, variance,
};
pub use noise::{kernel, kernel_bandwidth, two_scale};
pub use session::Session;

use crate::read::source::Source;
use crate::read::stamp::SECOND;
use crate::{Error, Panel, Period, Reader, Result, ReturnUnit, Series, Time};

/// A measure that a [`Sampler`] can make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// `rv`: realized variance.
    Variance,
    /// `rv_ss`: realized variance averaged over five shifted grids.
    Subsampled,
    /// `bpv`: bipower variation.
    Bipower,
    /// `medrv`: median realized variance.
    Median,
    /// `jump`: realized variance above bipower variation.
    Jump,
    /// `jump_z`: the jump test's statistic.
    JumpTest,
    /// `rs_neg`: the semivariance of falls.
    NegativeSemivariance,
    /// `rs_pos`: the semivariance of rises.
    PositiveSemivariance,
    /// `rq`: realized quarticity.
    Quarticity,
    /// `rk`: the Parzen realized kernel, on every tick.
    Kernel,
    /// `tsrv`: the two-scale estimator, on every tick.
    TwoScale,
}

impl Measure {
    /// Every measure.
    pub const ALL: &[Self] = &[
        Self::Variance,
        Self::Subsampled,
        Self::Bipower,
        Self::Median,
        Self::Jump,
        Self::JumpTest,
        Self::NegativeSemivariance,
        Self::PositiveSemivariance,
        Self::Quarticity,
        Self::Kernel,
        Self::TwoScale,
    ];

    /// The name of its column.
    pub fn name(self) -> &'static str {
        ["rv", "rv_ss", "bpv", "medrv", "jump", "jump_z", "rs_neg", "rs_pos", "rq", "rk", "tsrv"][self as usize]
    }
}

impl FromStr for Measure {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<&str> = Self::ALL.iter().map(|measure| measure.name()).collect();
        Self::ALL
            .iter()
            .copied()
            .find(|measure| measure.name() == text)
            .ok_or_else(|| Error::unknown("measure", text, &names))
    }
}

/// One symbol's measures for one period, in decimal log returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The asset.
    pub symbol: String,
    /// The period's last trading day, or the start of its hour.
    pub time: Time,
    /// The return from the previous period's last price; `None` for the first period.
    pub ret: Option<f64>,
    /// The part of `ret` earned while the session was closed, which no measure includes.
    pub overnight: Option<f64>,
    /// The number of sampled returns.
    pub n: usize,
    /// The measures in the order asked for; `None` where one is undefined.
    pub values: Vec<Option<f64>>,
}

/// Realized measures, and notes on how they were made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Realized {
    /// The rows, by symbol and then by time.
    pub rows: Vec<Row>,
    /// Assumptions, periods left out, and the count of each cleaning rule.
    pub notes: Vec<String>,
}

impl Realized {
    /// The rows that have a return and a first measure, as a panel with that measure as its target.
    pub fn panel(&self) -> Result<Panel> {
        let series = |rows: &[Row]| {
            let complete = rows.iter().filter_map(|row| Some((row.time, row.ret?, (*row.values.first()?)?)));
            let (times, returns, rv): (Vec<_>, Vec<_>, Vec<_>) = complete.collect();
            Series::from_returns(&rows[0].symbol, &returns)?.with_rv(&rv)?.with_times(&times)
        };
        let panel = Panel::new(self.rows.chunk_by(|a, b| a.symbol == b.symbol).map(series).collect::<Result<_>>()?)?;
        Ok(Panel { notes: self.notes.clone(), ..panel.with_unit(ReturnUnit::Decimal) })
    }
}

/// Streams ticks, quotes or bars into realized measures. The default is daily variance from 5-minute returns.
#[derive(Clone, Debug)]
pub struct Sampler {
    every: i64,
    session: Option<Session>,
    period: Period,
    measures: Vec<Measure>,
    clean: bool,
    exchange: Option<String>,
    stamped_at_close: bool,
    min_returns: usize,
}

impl Default for Sampler {
    fn default() -> Self {
        Self {
            every: 300 * SECOND,
            session: None,
            period: Period::Day,
            measures: vec![Measure::Variance],
            clean: false,
            exchange: None,
            stamped_at_close: false,
            min_returns: 3,
        }
    }
}

impl Sampler {
    /// Sets the sampling interval, such as `5min`, `30s` or `1h`.
    pub fn with_interval(self, interval: &str) -> Result<Self> {
        let every = interval.parse::<jiff::SignedDuration>().ok().and_then(|span| i64::try_from(span.as_nanos()).ok());
        let every = every.filter(|every| (SECOND / 10..=12 * 3600 * SECOND).contains(every));
        let every = every.ok_or_else(|| {
            Error::Setting(format!("`{interval}` is not an interval from 100ms to 12h; write it as 5min, 30s or 1h"))
        })?;
        Ok(Self { every, ..self })
    }

    /// Keeps only the prices within a session.
    pub fn with_session(self, session: Session) -> Self {
        Self { session: Some(session), ..self }
    }

    /// Sets the period that each row covers.
    pub fn with_period(self, period: Period) -> Self {
        Self { period, ..self }
    }

    /// Sets the measures.
    pub fn with_measures(self, measures: &[Measure]) -> Self {
        Self { measures: measures.to_vec(), ..self }
    }

    /// Applies the cleaning rules of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009).
    pub fn with_cleaning(self, clean: bool) -> Self {
        Self { clean, ..self }
    }

    /// Keeps only the ticks of one exchange, from the column `ex` or `exchange`.
    pub fn with_exchange(self, code: &str) -> Self {
        Self { exchange: Some(code.into()), ..self }
    }

    /// Says that bars carry the time of their close. Vendors usually stamp the open.
    pub fn with_stamps_at_close(self, at_close: bool) -> Self {
        Self { stamped_at_close: at_close, ..self }
    }

    /// Leaves out, and reports, a day or hour with fewer sampling intervals that hold a price. The default is 3.
    pub fn with_min_returns(self, count: usize) -> Self {
        Self { min_returns: count.max(1), ..self }
    }

    /// Reads the files in turn. Memory holds at most one day of each symbol, if the rows are oldest first.
    pub fn run<P: AsRef<Path>>(&self, reader: &Reader, paths: &[P]) -> Result<Realized> {
        ticks::run(self, reader, &Source::list(paths)?)
    }
}
