use std::path::PathBuf;

use volcast::vol_eval::{Row, TextTable};
use volcast::{ForecastJob, check_outputs};

use super::shared::Asking;
use crate::context::Context;
use crate::input::Data;
use crate::output::{Failure, Format};

/// Forecast volatility, VaR and ES for the periods after the file's end
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli forecast prices.csv
  vol-cli forecast prices.csv -m gjr:dist=t --horizon 1,10 --format csv
  vol-cli forecast prices.csv --load model.json
  vol-cli forecast today.csv --state book.state")]
pub struct Forecast {
    /// A model, as name or name:key=value,...; repeat it [default: auto]
    #[arg(short, long = "model", value_name = "SPEC")]
    models: Vec<String>,
    /// A model that `fit --save` wrote
    #[arg(long, value_name = "PATH")]
    load: Vec<PathBuf>,
    /// Keep a running state here: make it if there is none, and else advance it by the file's new rows
    #[arg(long, value_name = "PATH")]
    state: Option<PathBuf>,
    #[command(flatten)]
    asking: Asking,
    #[command(flatten)]
    data: Data,
}

impl Forecast {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let mut job = ForecastJob::using(context.catalog.clone()).with_request(self.asking.request(context.seed)?);
        for spec in &self.models {
            job = job.with_model(spec)?;
        }
        for path in &self.load {
            job = job.with_saved_model(path)?;
        }
        let (forecasts, description) = match &self.state {
            Some(path) => {
                check_outputs(&[self.data.paths(), self.load.clone()].concat(), [path])?;
                (job.run_with_state(&self.data.data(context.seed)?, path)?, String::new())
            }
            None => {
                let panel = self.data.read(context)?;
                (job.run(&panel)?, panel.history().describe())
            }
        };

        let (rows, out) = (forecasts.rows().collect::<Vec<Row>>(), &mut context.out);
        out.notes(forecasts.notes());
        match out.format {
            Format::Csv => Ok(forecasts.write_csv(&mut out.stdout)?),
            Format::Json => out.json(&rows.iter().map(Row::to_json).collect::<Vec<_>>()),
            Format::Table => {
                out.paragraph(&description)?;
                out.table(&TextTable::of_forecasts(&rows, forecasts.unit().in_percent()))
            }
        }
    }
}
