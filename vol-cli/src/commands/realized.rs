use std::path::PathBuf;

use volcast::vol_data::Period;
use volcast::vol_data::realized::{Measure, Sampler, Session};
use volcast::{Frame, Time};

use crate::context::Context;
use crate::input::Reading;
use crate::output::Failure;

/// Make realized measures from ticks, quotes or intraday bars
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli realized minutes.csv --session 09:30-16:00 --tz America/New_York > daily.csv
  vol-cli realized trades.csv.gz --clean --measures rv,bpv,rk | vol-cli forecast -
  vol-cli realized banks/ --covariance --measures rk")]
pub struct Realized {
    /// Files or folders; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The sampling interval, such as 30s, 5min or 1h
    #[arg(long, value_name = "INTERVAL", default_value = "5min")]
    every: String,
    /// The trading hours, which may cross midnight or have parts: 09:30-11:30,13:00-15:00 [default: round the clock]
    #[arg(long, value_name = "09:30-16:00")]
    session: Option<Session>,
    /// What each row covers: hour, day, week or month
    #[arg(long, default_value = "day")]
    period: Period,
    /// From rv, rv_ss, bpv, medrv, jump, jump_z, rs_neg, rs_pos, rq, rk and tsrv
    #[arg(long, value_delimiter = ',', value_name = "A,B", default_value = "rv")]
    measures: Vec<Measure>,
    /// Print date,symbol,other,rcov: on the grid, or with --measures rk by a kernel on refresh times
    #[arg(long)]
    covariance: bool,
    /// Clean the ticks by the rules of Barndorff-Nielsen, Hansen, Lunde and Shephard
    #[arg(long)]
    clean: bool,
    /// Only the ticks of this exchange
    #[arg(long, value_name = "CODE")]
    exchange: Option<String>,
    /// Which end of a bar its time marks
    #[arg(long, value_parser = ["open", "close"], default_value = "open")]
    stamp: String,
    /// Leave out a day or an hour with fewer sampled returns
    #[arg(long, value_name = "N", default_value_t = 3)]
    min_returns: usize,
    /// The first date to print
    #[arg(long, value_name = "DATE")]
    from: Option<Time>,
    /// The last date to print
    #[arg(long, value_name = "DATE")]
    to: Option<Time>,
    #[command(flatten)]
    reading: Reading,
}

impl Realized {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let mut sampler = Sampler::default()
            .with_interval(&self.every)?
            .with_period(self.period)
            .with_measures(&self.measures)
            .with_cleaning(self.clean)
            .with_stamps_at_close(self.stamp == "close")
            .with_min_returns(self.min_returns);
        if let Some(session) = self.session {
            sampler = sampler.with_session(session);
        }
        if let Some(exchange) = &self.exchange {
            sampler = sampler.with_exchange(exchange);
        }
        let reader = self.reading.reader()?;
        let is_wanted =
            |time: Time| self.from.is_none_or(|from| time >= from) && self.to.is_none_or(|to| time <= to.end_of_day());
        context.out.prefer_csv();
        if self.covariance {
            let mut covariances = sampler.covariances(&reader, &self.files)?;
            covariances.periods.retain(|period| is_wanted(period.time));
            context.out.notes(&covariances.notes);
            return context.out.frame("Realized covariances", &Frame::of_realized_covariances(&covariances.periods));
        }
        let mut realized = sampler.run(&reader, &self.files)?;
        realized.rows.retain(|row| is_wanted(row.time));
        context.out.notes(&realized.notes);
        context.out.frame("Realized measures", &Frame::of_realized(&realized.rows, &self.measures))
    }
}
