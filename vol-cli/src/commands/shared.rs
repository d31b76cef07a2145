//! Flags and printing that several commands share.

use std::path::PathBuf;

use clap::Args;
use volcast::vol_eval::losses::Loss;
use volcast::{Comparison, Evaluation, Frame, Request, Scoring, Time};

use crate::input::Data;
use crate::output::{Failure, Format, Output};

#[derive(Args)]
#[command(next_help_heading = "Forecasts")]
pub struct Asking {
    /// How many periods each forecast covers
    #[arg(long, value_delimiter = ',', value_name = "H,...", default_value = "1")]
    horizon: Vec<usize>,
    /// The tail probabilities of VaR and ES, or none
    #[arg(long, alias = "level", value_delimiter = ',', value_name = "P,...", default_value = "0.01,0.025")]
    levels: Vec<String>,
    /// Simulated paths for VaR beyond one period [default: from the lowest level]
    #[arg(long, value_name = "N")]
    paths: Option<usize>,
}

impl Asking {
    pub fn request(&self, seed: u64) -> Result<Request, Failure> {
        let levels: Vec<f64> = self
            .levels
            .iter()
            .filter(|level| *level != "none")
            .map(|level| level.parse().unwrap_or(f64::NAN))
            .collect();
        let request = Request::default().with_seed(seed).with_horizons(&self.horizon)?.with_levels(&levels)?;
        Ok(match self.paths {
            Some(paths) => request.with_paths(paths)?,
            None => request,
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Walking forward")]
pub struct Walking {
    /// The first date to forecast [default: the last 30% of the dates, at most 1000]
    #[arg(long, value_name = "DATE")]
    test_from: Option<Time>,
    /// The last date to forecast
    #[arg(long, value_name = "DATE")]
    test_to: Option<Time>,
    /// The rows that classical models are fitted on, or expanding
    #[arg(long, value_name = "N", default_value = "1000")]
    window: String,
    /// Fit again after this many periods [default: 1, and for covariances 22]
    #[arg(long, value_name = "K")]
    refit: Option<usize>,
    #[command(flatten)]
    asking: Asking,
}

impl Walking {
    pub fn has_several_horizons(&self) -> bool {
        self.asking.horizon.len() > 1
    }

    pub fn comparison(&self, seed: u64, data: &Data) -> Result<Comparison, Failure> {
        let window = (self.window != "expanding").then(|| self.window.parse()).transpose();
        let window = window.map_err(|_| {
            Failure::usage(format!("--window {} is neither a number of rows nor `expanding`", self.window))
        })?;
        let from = self.test_from.or(data.data(seed)?.usual_test_from(self.test_to));
        Ok(test_period(from, self.test_to, self.refit)?.with_window(window)?.with_request(self.asking.request(seed)?))
    }
}

fn test_period(from: Option<Time>, to: Option<Time>, refit: Option<usize>) -> Result<Comparison, Failure> {
    let comparison = Comparison::new().with_test_period(from, to);
    Ok(match refit {
        Some(periods) => comparison.with_refit(periods)?,
        None => comparison,
    })
}

/// A test period that is only there if it is asked for.
#[derive(Args)]
#[command(next_help_heading = "Walking forward")]
pub struct Testing {
    /// Forecast from every origin, starting with the date before this one
    #[arg(long, value_name = "DATE")]
    test_from: Option<Time>,
    /// The last date to forecast
    #[arg(long, value_name = "DATE", requires = "test_from")]
    test_to: Option<Time>,
    /// Fit again after this many periods [default: 22]
    #[arg(long, value_name = "K", requires = "test_from")]
    refit: Option<usize>,
}

impl Testing {
    pub fn comparison(&self) -> Result<Option<Comparison>, Failure> {
        self.test_from.map(|from| test_period(Some(from), self.test_to, self.refit)).transpose()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Scoring")]
pub struct Measuring {
    /// The loss that ranks: qlike, qlike_raw, mse, mae, mape, mse_log or nll
    #[arg(long, default_value = "qlike")]
    loss: Loss,
    /// What errors are measured in: variance, volatility, or annual (annualised volatility)
    #[arg(long, default_value = "variance")]
    scale: String,
}

impl Measuring {
    pub fn scoring(&self, seed: u64) -> Result<Scoring, Failure> {
        Ok(Scoring::new().with_seed(seed).with_loss(self.loss).with_scale(&self.scale)?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Scoring")]
pub struct Judging {
    #[command(flatten)]
    measuring: Measuring,
    /// The model that the others are set against [default: har, or else the first]
    #[arg(long, value_name = "LABEL")]
    baseline: Option<String>,
    /// What sorts rows into regimes: the level or the variance of the realized measure
    #[arg(long, value_name = "KIND", default_value = "level")]
    regimes: String,
    /// Also score a range of dates
    #[arg(long, value_name = "NAME=FROM..TO")]
    range: Vec<String>,
    /// Also print every loss, test, backtest and regime
    #[arg(long)]
    details: bool,
    /// Save the report's charts in this folder as SVG
    #[arg(long, value_name = "DIR")]
    pub svg: Option<PathBuf>,
}

impl Judging {
    pub fn scoring(&self, seed: u64) -> Result<Scoring, Failure> {
        let mut scoring = self.measuring.scoring(seed)?.with_regimes(&self.regimes)?;
        for range in &self.range {
            let parts = range.split_once('=').and_then(|(name, dates)| Some((name, dates.split_once("..")?)));
            let (name, (from, to)) =
                parts.ok_or_else(|| Failure::usage("write --range as crisis=2008-09-01..2009-03-31"))?;
            scoring = scoring.with_range(name, from.parse()?, to.parse()?);
        }
        if let Some(label) = &self.baseline {
            scoring = scoring.with_baseline(label);
        }
        Ok(scoring)
    }

    pub fn print(&self, out: &mut Output, evaluation: &Evaluation) -> Result<(), Failure> {
        match out.format {
            Format::Json => out.json(evaluation),
            Format::Csv => out.frame("", &Frame::of_scores(evaluation)),
            Format::Table => {
                print_scores(out, evaluation, self.details)?;
                out.table(&evaluation.next_table(16))
            }
        }
    }
}

pub fn print_scores(out: &mut Output, evaluation: &Evaluation, with_details: bool) -> Result<(), Failure> {
    for scores in &evaluation.horizons {
        out.table(&evaluation.ranking(scores))?;
        let details = if with_details { evaluation.details(scores) } else { Vec::new() };
        details.iter().try_for_each(|table| out.table(table))?;
    }
    out.line("")?;
    out.paragraph(&evaluation.verdict().join(" "))
}
