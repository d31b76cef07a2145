//! The public face of sampling.

use std::path::Path;

use super::measure::Measure;
use super::plan::Plan;
use super::results::{Covariances, Realized};
use super::session::Session;
use super::ticks::Input;
use super::{covariance, ticks};
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::panel::period::Period;
use crate::read::Reader;
use crate::read::bytes::Source;
use crate::read::cells::{Column, Sheet};
use crate::read::spelling::moment::SECOND;

/// Streams ticks, quotes or bars into realized measures. The default is daily variance from 5-minute returns.
///
/// ```
/// use vol_data::realized::Sampler;
/// use vol_data::{Column, Reader};
///
/// // An hour of prices, whose log rises by 0.001 each minute. `run` reads the same from files.
/// let times = (0..=60).map(|minute| format!("2024-03-01 {}:{:02}:00", 10 + minute / 60, minute % 60)).collect();
/// let prices = (0..=60).map(|minute| 100.0 * (0.001 * f64::from(minute)).exp()).collect();
/// let ticks = vec![Column::texts("time", times), Column::numbers("price", prices)];
///
/// let sampler = Sampler::default().with_interval("5min")?.with_session("10:00-11:00".parse()?);
/// let day = &sampler.run_columns(&Reader::new(), "ABC", ticks)?.rows[0];
/// assert!((day.values[0].unwrap() - 12.0 * 0.005 * 0.005).abs() < 1e-12);
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sampler {
    plan: Plan,
}

impl Sampler {
    /// Sets the sampling interval, such as `5min`, `30s` or `1h`. A period under 30 minutes has `1min` by default.
    pub fn with_interval(self, interval: &str) -> Result<Self> {
        let every = interval.parse::<jiff::SignedDuration>().ok().and_then(|span| i64::try_from(span.as_nanos()).ok());
        let every = every.filter(|every| (SECOND / 10..=12 * 3600 * SECOND).contains(every));
        let every = every.ok_or_else(|| {
            Error::Setting(format!("`{interval}` is not an interval from 100ms to 12h; write it as 5min, 30s or 1h"))
        })?;
        Ok(Self { plan: Plan { every: Some(every), ..self.plan } })
    }

    /// Keeps only the prices within a session.
    pub fn with_session(self, session: Session) -> Self {
        Self { plan: Plan { session: Some(session), ..self.plan } }
    }

    /// Sets the period that each row covers.
    pub fn with_period(self, period: Period) -> Self {
        Self { plan: Plan { period, ..self.plan } }
    }

    /// Sets the measures.
    pub fn with_measures(self, measures: &[Measure]) -> Self {
        Self { plan: Plan { measures: measures.to_vec(), ..self.plan } }
    }

    /// Applies the cleaning rules of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009).
    pub fn with_cleaning(self, clean: bool) -> Self {
        Self { plan: Plan { clean, ..self.plan } }
    }

    /// Keeps only the ticks of one exchange, from the column `ex` or `exchange`.
    pub fn with_exchange(self, code: &str) -> Self {
        Self { plan: Plan { exchange: Some(code.into()), ..self.plan } }
    }

    /// Says that bars carry the time of their close. Vendors usually stamp the open.
    pub fn with_stamps_at_close(self, at_close: bool) -> Self {
        Self { plan: Plan { stamped_at_close: at_close, ..self.plan } }
    }

    /// Leaves out, and reports, a day or hour with fewer sampling intervals that hold a price. The default is 3,
    /// and 1 for a period of minutes.
    pub fn with_min_returns(self, count: usize) -> Self {
        Self { plan: Plan { min_returns: Some(count.max(1)), ..self.plan } }
    }

    /// Reads the files in turn. Memory holds at most one day of each symbol, if the rows are oldest first.
    ///
    /// # Errors
    /// A file has no times or no prices, a row cannot be read, or no period has enough prices.
    pub fn run<P: AsRef<Path>>(&self, reader: &Reader, paths: &[P]) -> Result<Realized> {
        self.measure(reader, &Input::Files(Source::list(paths)?))
    }

    /// [`Sampler::run`] for a table in memory. `name` stands for it in messages.
    pub fn run_columns(&self, reader: &Reader, name: &str, columns: Vec<Column>) -> Result<Realized> {
        self.measure(reader, &Input::Columns(Sheet::of_columns(name, columns)?))
    }

    fn measure(&self, reader: &Reader, input: &Input) -> Result<Realized> {
        let (assets, notes) = ticks::run(&self.plan, &reader.options, input)?;
        let rows = assets.into_iter().flat_map(|asset| asset.rows).collect();
        Ok(Realized { rows, notes: notes.lines().to_vec(), typed_notes: notes.to_vec() })
    }

    /// Reads the files as [`Sampler::run`] does, and gives each period's covariance matrix.
    ///
    /// The one measure chooses the method. [`Measure::Variance`] sums the products of returns on the sampling grid.
    /// [`Measure::Kernel`] is the Parzen kernel on returns between refresh times, the moments by which every asset has
    /// traded anew; it loses less correlation where assets trade at different moments.
    ///
    /// # Errors
    /// Another measure is set, or no period has enough prices.
    pub fn covariances<P: AsRef<Path>>(&self, reader: &Reader, paths: &[P]) -> Result<Covariances> {
        self.measure_covariances(reader, &Input::Files(Source::list(paths)?))
    }

    /// [`Sampler::covariances`] for a table in memory. `name` stands for it in messages.
    pub fn covariances_of_columns(&self, reader: &Reader, name: &str, columns: Vec<Column>) -> Result<Covariances> {
        self.measure_covariances(reader, &Input::Columns(Sheet::of_columns(name, columns)?))
    }

    fn measure_covariances(&self, reader: &Reader, input: &Input) -> Result<Covariances> {
        if !matches!(self.plan.measures[..], [Measure::Variance | Measure::Kernel]) {
            let cause = "covariances are made on the grid or by the kernel; give the setting `measures=rv` or the setting `measures=rk`";
            return Err(Error::Setting(cause.into()));
        }
        let plan = Plan { keeps_paths: true, ..self.plan.clone() };
        let (assets, mut notes) = ticks::run(&plan, &reader.options, input)?;
        let mut own_notes = Notes::default();
        let periods = covariance::matrices(&assets, &plan, &mut own_notes)?;
        if periods.is_empty() {
            let cause = "in no period do all the assets trade at the same hours; choose those that do with the setting `symbols`";
            return Err(Error::Data(cause.into()));
        }
        notes.extend(own_notes.into_list());
        Ok(Covariances { periods, notes: notes.lines().to_vec(), typed_notes: notes.to_vec() })
    }
}
