use std::path::PathBuf;

use volcast::vol_data::{DateOrder, ReturnUnit};
use volcast::vol_eval::Foreign;
use volcast::{Compared, EvaluateJob, Reader, check_outputs};

use super::shared::Judging;
use crate::context::Context;
use crate::output::Failure;

/// Score forecast files, from this tool or another
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli evaluate vol-results/forecasts.csv --loss mse --details
  vol-cli evaluate other.csv --actual-col rv5 --values volatility --out scores")]
pub struct Evaluate {
    /// forecasts.csv, shards of it, or tables of a date, the actual value and a column for each model
    #[arg(value_name = "FORECASTS", required = true)]
    files: Vec<PathBuf>,
    /// A folder for summary.json and report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// In another tool's table, the column of actual values
    #[arg(long, value_name = "NAME")]
    actual_col: Option<String>,
    /// What another tool's values are
    #[arg(long, value_parser = ["variance", "volatility"], default_value = "variance")]
    values: String,
    /// How many periods each of another tool's rows covers [default: 1]
    #[arg(long, value_name = "H")]
    horizon: Option<usize>,
    /// The unit of the returns, for annualised figures: decimal or percent [default: from their size]
    #[arg(long, value_name = "UNIT")]
    return_unit: Option<ReturnUnit>,
    /// For annualising [default: from the dates]
    #[arg(long, value_name = "N")]
    periods_per_year: Option<f64>,
    /// Settles dates such as 01/02/2021: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// Settles numbers such as 1,234
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    #[command(flatten)]
    judging: Judging,
}

impl Evaluate {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let job = EvaluateJob::new()
            .with_scoring(self.judging.scoring(context.seed)?)
            .with_foreign(self.foreign()?)
            .with_reader(self.reader())
            .with_units(self.return_unit, self.periods_per_year);
        let (summary, page) = self.out.as_ref().map(Compared::paths).map(|[_, summary, page]| (summary, page)).unzip();
        check_outputs(&self.files, summary.iter().chain(&page))?;

        let compared = job.run(&self.files)?;
        if let Some(path) = &summary {
            compared.evaluation.save(path)?;
        }
        if page.is_some() || self.judging.svg.is_some() {
            context.out.save_report(compared.report(), page.as_deref(), self.judging.svg.as_deref())?;
        }
        context.out.notes(compared.data_notes.iter().chain(&compared.evaluation.notes));
        self.judging.print(&mut context.out, &compared.evaluation)
    }

    fn foreign(&self) -> Result<Foreign, Failure> {
        let mut foreign = Foreign::new().with_volatility(self.values == "volatility");
        if let Some(horizon) = self.horizon {
            foreign = foreign.with_horizon(horizon)?;
        }
        if let Some(name) = &self.actual_col {
            foreign = foreign.with_actual_column(name);
        }
        Ok(foreign)
    }

    fn reader(&self) -> Reader {
        let mut reader = Reader::new();
        if let Some(order) = self.date_order {
            reader = reader.with_date_order(order);
        }
        if let Some(mark) = &self.decimal {
            reader = reader.with_decimal_comma(mark == "comma");
        }
        reader
    }
}
