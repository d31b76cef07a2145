//! The job `realized`.

use serde::{Deserialize, Serialize};
use vol_data::realized::{Measure, Sampler};
use vol_data::{Error, Input, Period, Reader, Result, TableOptions, Time};

use crate::data::paths_of;
use crate::frame::Frame;
use crate::options::conflicts::{apply, is_second};
use crate::options::context::{Completed, Context, Run};

/// Realized measures from ticks, quotes or intraday bars. [`Sampler`] has their defaults.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct RealizedOptions {
    /// Files or folders; - is standard input
    #[cfg_attr(feature = "clap", arg(value_name = "FILE", required = true))]
    pub files: Vec<Input>,
    /// The sampling interval, such as 30s or 1h (default: 5min, and 1min for a period under 30min)
    #[cfg_attr(feature = "clap", arg(long, value_name = "INTERVAL"))]
    pub every: Option<String>,
    /// The trading hours, which may cross midnight or have parts: 09:30-11:30,13:00-15:00 (default: all day)
    #[cfg_attr(feature = "clap", arg(long, value_name = "09:30-16:00"))]
    pub session: Option<String>,
    /// What each row covers: minutes such as 5min, hour, day (the default), week or month
    #[cfg_attr(feature = "clap", arg(long))]
    pub period: Option<Period>,
    /// Any of rv (the default), rv_ss, bpv, medrv, jump, jump_z, rs_neg, rs_pos, rq, rk and tsrv
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_name = "A,B"))]
    pub measures: Vec<String>,
    /// Print realized covariances as date,symbol,other,rcov; with the measure rk, by a multivariate realized kernel
    #[cfg_attr(feature = "clap", arg(long))]
    pub covariance: bool,
    /// Clean the ticks by the rules of Barndorff-Nielsen, Hansen, Lunde and Shephard
    #[cfg_attr(feature = "clap", arg(long))]
    pub clean: bool,
    /// Only the ticks of this exchange
    #[cfg_attr(feature = "clap", arg(long, value_name = "CODE"))]
    pub exchange: Option<String>,
    /// Whether a bar's timestamp is its open (the default) or its close
    #[cfg_attr(feature = "clap", arg(long))]
    pub stamp: Option<String>,
    /// Leave out a day or an hour with fewer sampled returns (default: 3, and 1 for minutes)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub min_returns: Option<usize>,
    /// The first date to print
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub from: Option<Time>,
    /// The last date to print
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub to: Option<Time>,
    /// Which rows and columns to read.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub table: TableOptions,
}

impl RealizedOptions {
    /// Gives the measures, or the covariances.
    pub fn run(&self, context: &Context) -> Result<Completed<Frame>> {
        let measures = self.measures()?;
        let sampler = self.sampler()?.with_measures(&measures);
        let reader = Reader::with_options(self.table.clone())?;
        if self.files.is_empty() {
            return Err(Error::Setting("there are no ticks; give a file or a frame".into()));
        }
        let mut run = Run::new(context);
        if self.covariance {
            let mut found = match &self.files[..] {
                [Input::Columns(name, columns)] => sampler.covariances_of_columns(&reader, name, columns.clone())?,
                files => sampler.covariances(&reader, &paths_of(files)?)?,
            };
            found.periods.retain(|period| self.covers(period.time));
            run.check_end(found.periods.last().map(|period| period.time));
            run.note(&found.typed_notes);
            Frame::require_room_for(&found.periods)?;
            return Ok(run.complete(Frame::of_realized_covariances(&found.periods)));
        }
        let mut found = match &self.files[..] {
            [Input::Columns(name, columns)] => sampler.run_columns(&reader, name, columns.clone())?,
            files => sampler.run(&reader, &paths_of(files)?)?,
        };
        found.rows.retain(|row| self.covers(row.time));
        let ends = found.rows.chunk_by(|a, b| a.symbol == b.symbol).filter_map(|rows| rows.last());
        run.check_end(ends.map(|row| row.time).min());
        run.note(&found.typed_notes);
        Ok(run.complete(Frame::of_realized(&found.rows, &measures)))
    }

    fn measures(&self) -> Result<Vec<Measure>> {
        if self.measures.is_empty() {
            return Ok(vec![Measure::Variance]);
        }
        self.measures.iter().map(|name| name.parse().map_err(|cause| Error::invalid("measures", cause))).collect()
    }

    fn sampler(&self) -> Result<Sampler> {
        let at_close = is_second("stamp", self.stamp.as_deref(), ["open", "close"])?;
        let mut sampler = Sampler::default().with_cleaning(self.clean).with_stamps_at_close(at_close);
        if let Some(period) = self.period {
            sampler = sampler.with_period(period);
        }
        if let Some(count) = self.min_returns {
            sampler = sampler.with_min_returns(count);
        }
        if let Some(code) = &self.exchange {
            sampler = sampler.with_exchange(code);
        }
        let with_session = |sampler: Sampler, hours: &str| hours.parse().map(|session| sampler.with_session(session));
        sampler = apply("session", sampler, self.session.as_deref(), with_session)?;
        apply("every", sampler, self.every.as_deref(), Sampler::with_interval)
    }

    fn covers(&self, time: Time) -> bool {
        self.from.is_none_or(|from| time >= from) && self.to.is_none_or(|to| time <= to.end_of_day())
    }
}
