use std::path::PathBuf;

use vol_data::{DateOrder, Reader, ReturnUnit};
use vol_eval::{Forecasts, Foreign, Report};

use super::shared::{Judging, save_report};
use crate::Context;
use crate::input::check_outputs;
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
        let scoring = self.judging.scoring(context.seed)?;
        let foreign = self
            .horizon
            .into_iter()
            .try_fold(Foreign::new().with_volatility(self.values == "volatility"), Foreign::with_horizon)?;
        let foreign = self.actual_col.as_deref().into_iter().fold(foreign, Foreign::with_actual_column);
        let reader = self.date_order.into_iter().fold(Reader::new(), Reader::with_date_order);
        let reader = self.decimal.iter().map(|mark| mark == "comma").fold(reader, Reader::with_decimal_comma);
        let [summary, page] =
            ["summary.json", "report.html"].map(|name| self.out.as_ref().map(|folder| folder.join(name)));
        check_outputs(&self.files, summary.iter().chain(&page))?;

        let forecasts = Forecasts::read(&self.files, &reader, &foreign)?;
        let forecasts = self.return_unit.into_iter().fold(forecasts, Forecasts::with_unit);
        let forecasts = self.periods_per_year.into_iter().try_fold(forecasts, Forecasts::with_periods_per_year)?;
        let evaluation = scoring.score(&forecasts)?;
        summary.iter().try_for_each(|path| evaluation.save(path))?;
        let units = [format!(
            "read as {} returns and {} periods a year; --return-unit and --periods-per-year change that",
            evaluation.unit, evaluation.periods_per_year
        )];
        if page.is_some() || self.judging.svg.is_some() {
            save_report(
                Report::of_comparison(&forecasts, &evaluation),
                &units,
                page.as_deref(),
                self.judging.svg.as_deref(),
            )?;
        }
        context.out.notes(units.iter().chain(&evaluation.notes));
        self.judging.print(&mut context.out, &evaluation)
    }
}
