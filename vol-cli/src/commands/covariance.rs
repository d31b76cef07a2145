use std::path::PathBuf;

use volcast::vol_data::store;
use volcast::{Comparison, CovarianceJob, Covariances, Error, Frame, Panel, Request, check_outputs};

use super::shared::Testing;
use crate::context::Context;
use crate::input::Data;
use crate::output::{Failure, Format, Output};

/// Forecast the covariances and correlations of the file's assets
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli covariance prices.csv --horizon 10 --matrix
  vol-cli covariance prices.csv -m dcc:dist=t --test-from 2020-01-01 --every 5 --format csv
  vol-cli models --covariance")]
pub struct Covariance {
    /// The model, as name or name:key=value,...
    #[arg(short, long, value_name = "SPEC", default_value = "auto")]
    model: String,
    /// A model that --save wrote
    #[arg(long, value_name = "PATH", conflicts_with = "model")]
    load: Option<PathBuf>,
    /// Save the fitted model
    #[arg(long, value_name = "PATH", conflicts_with = "test_from")]
    save: Option<PathBuf>,
    /// Keep a running state here: make it if there is none, and else advance it by the file's new rows
    #[arg(long, value_name = "PATH", conflicts_with_all = ["test_from", "save"])]
    state: Option<PathBuf>,
    /// How many periods each forecast covers
    #[arg(long, value_delimiter = ',', value_name = "H,...", default_value = "1")]
    horizon: Vec<usize>,
    /// With --test-from, only every K-th origin
    #[arg(long, value_name = "K", default_value_t = 1, requires = "test_from")]
    every: usize,
    /// Print the last covariance matrix as a square
    #[arg(long)]
    matrix: bool,
    #[command(flatten)]
    testing: Testing,
    #[command(flatten)]
    data: Data,
}

impl Covariance {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let job = match &self.load {
            Some(path) => CovarianceJob::load(&context.catalog, path)?,
            None => CovarianceJob::of(context.catalog.covariance_model(&self.model)?),
        };
        let job = job.with_request(Request::default().with_seed(context.seed).with_horizons(&self.horizon)?);
        let test = self.testing.comparison()?;
        check_outputs(
            &[self.data.paths(), Vec::from_iter(self.load.clone())].concat(),
            self.save.iter().chain(&self.state),
        )?;
        if let Some(path) = &self.state {
            let covariances = job.run_with_state(&context.catalog, &self.data.data(context.seed)?, path)?;
            context.out.notes(&covariances.notes);
            return self.print(&covariances, &mut context.out);
        }
        let panel = self.data.read(context)?;

        let out = &mut context.out;
        if let Some(test) = test {
            return self.walk(&job, &panel, test, out);
        }
        let (fitted, covariances) = out.with_progress(|_| job.fit(&panel))?;
        if let Some(path) = &self.save {
            store::write(path, &fitted.to_bytes()?)?;
        }
        out.notes(&covariances.notes);
        self.print(&covariances, out)
    }

    fn print(&self, covariances: &Covariances, out: &mut Output) -> Result<(), Failure> {
        let title = format!("Covariances of log returns from {}, by {}", covariances.origin, covariances.model);
        out.frame(&title, &if self.matrix { covariances.square()? } else { covariances.frame() })
    }

    /// CSV is written origin by origin, since the whole may not fit in memory.
    fn walk(&self, job: &CovarianceJob, panel: &Panel, test: Comparison, out: &mut Output) -> Result<(), Failure> {
        if !self.matrix {
            out.prefer_csv();
        }
        let (mut last, mut all, mut failed_write) = (None, Frame::default(), None);
        let notes = job.walk(panel, test, self.every, &mut |covariances| {
            if !self.matrix && out.format != Format::Csv {
                all.append(covariances.frame())?;
            } else if !self.matrix
                && let Err(cause) = covariances.frame().write_csv(&mut out.stdout, last.is_none())
            {
                failed_write = Some(cause);
                return Err(Error::Data("the output is closed".into()));
            }
            last = Some(covariances);
            Ok(())
        });
        if let Some(cause) = failed_write {
            return Err(cause.into());
        }
        out.notes(notes?);
        match last {
            Some(last) if self.matrix => self.print(&last, out),
            _ if out.format == Format::Csv => Ok(()),
            _ => out.frame("Covariances of log returns", &all),
        }
    }
}
