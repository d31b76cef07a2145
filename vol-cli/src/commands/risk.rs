use std::path::PathBuf;

use volcast::vol_eval::book::Method;
use volcast::{Book, Frame, Report, RiskJob, check_outputs};

use super::shared::{Asking, Testing};
use crate::context::Context;
use crate::input::Data;
use crate::output::{Failure, Format};

/// Measure a book's volatility, VaR and ES in money, with each position's share
///
/// It covers linear positions, long or short, in one currency. It does not price options or convert currencies.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli risk prices.csv --positions book.csv --horizon 10 --levels 0.025
  vol-cli risk prices.csv --positions book.csv --test-from 2020-01-01 --out risk-results")]
pub struct Risk {
    /// A table of symbol and position (money; negative is short) or weight, which may have date and group
    #[arg(long, value_name = "BOOK")]
    positions: PathBuf,
    /// The model of the covariances, as name or name:key=value,...
    #[arg(short, long, value_name = "SPEC", default_value = "auto")]
    model: String,
    /// filtered (past dates rescaled to today's forecasts), t, or historical (past dates as they were)
    #[arg(long, default_value = "filtered")]
    method: Method,
    /// Use the returns of the book's worst twelve months
    #[arg(long, conflicts_with_all = ["method", "model"])]
    stressed: bool,
    /// The past dates that scenarios come from [default: 2500; historical: 500; stressed: all]
    #[arg(long, value_name = "N")]
    window: Option<usize>,
    /// Keep a running state here: make it if there is none, and else advance it by the file's new rows
    #[arg(long, value_name = "PATH", conflicts_with = "test_from")]
    state: Option<PathBuf>,
    /// A folder for risk.csv, groups.csv, summary.json and report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Save the report's charts in this folder as SVG
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    asking: Asking,
    #[command(flatten)]
    testing: Testing,
    #[command(flatten)]
    data: Data,
}

impl Risk {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let book = Book::read(&self.positions, &self.data.table_reader())?;
        let data = self.data.data(context.seed)?.with_needed_symbols(&book.symbols());
        let job = RiskJob::of(book, context.catalog.covariance_model(&self.model)?)
            .with_method(if self.stressed { Method::Stressed } else { self.method }, self.window)?
            .with_request(self.asking.request(context.seed)?);
        let test = self.testing.comparison()?;
        let outputs = self.out.as_ref().map(RiskJob::paths);
        check_outputs(
            &[self.data.paths(), vec![self.positions.clone()]].concat(),
            outputs.iter().flatten().chain(&self.state),
        )?;

        let (results, data_notes) = match &self.state {
            Some(path) => (job.run_with_state(&context.catalog, &data, path)?, Vec::new()),
            None => {
                let panel = data.read()?;
                context.out.notes(panel.notes());
                let results = context.out.with_progress(|progress| match test {
                    Some(test) => job.backtest(&panel, test, progress),
                    None => job.run(&panel),
                });
                (results?, panel.describe())
            }
        };
        let out = &mut context.out;
        out.notes(&results.notes);
        if let Some(folder) = &self.out {
            RiskJob::save(&results, folder)?;
            out.notes([format!("wrote risk.csv, groups.csv, summary.json and report.html to {}", folder.display())]);
        }
        if self.out.is_some() || self.svg.is_some() {
            let page = outputs.as_ref().map(|[.., page]| page.as_path());
            out.save_report(Report::of_book(&results).with_lines("Data", &data_notes), page, self.svg.as_deref())?;
        }
        if out.format != Format::Table {
            return out.frame("", &Frame::of_book(&results));
        }
        out.paragraph(&format!(
            "Model: {}. Method: {}. Positions are linear, and in one currency.",
            results.model, results.method
        ))?;
        for row in results.latest() {
            out.table(&row.table(25))?;
            out.table(&row.group_table())?;
        }
        out.table(&results.backtest_table())
    }
}
