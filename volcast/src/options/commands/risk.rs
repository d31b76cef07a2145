//! The job `risk`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Input, Result, Time};
use vol_eval::Report;
use vol_eval::book::{BookResults, Limit, Method};

use crate::jobs::RiskJob;
use crate::options::book::BookOptions;
use crate::options::conflicts::exclude;
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;
use crate::options::request::RequestOptions;
use crate::options::walk::BacktestOptions;
use crate::outputs::check_outputs;

/// A book's volatility, VaR and ES in money, with each position's risk contribution.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct RiskOptions {
    /// A broker's export, or a table of symbol and position (money; negative is short), quantity or weight
    #[cfg_attr(feature = "clap", arg(long, value_name = "BOOK", required = true))]
    pub positions: Option<Input>,
    /// The covariance model, as name or name:key=value,... (default: auto)
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long, value_name = "SPEC"))]
    pub model: Option<ModelChoice>,
    /// filtered (filtered historical simulation, the default), t (Student's t) or historical (historical simulation)
    #[cfg_attr(feature = "clap", arg(long))]
    pub method: Option<Method>,
    /// Stressed VaR and ES: historical simulation on the book's worst twelve months
    #[cfg_attr(feature = "clap", arg(long))]
    pub stressed: bool,
    /// The number of past dates that scenarios come from (default: 2500; historical: 500; stressed: all)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub window: Option<usize>,
    /// Also measure the risk with these positions added, on the same scenarios
    #[cfg_attr(feature = "clap", arg(long, value_name = "BOOK"))]
    pub trade: Option<Input>,
    /// Attribute the change in risk since this date to positions, volatilities and correlations
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub since: Option<Time>,
    /// Risk limits: a table of scope, measure, horizon, level and max. A breach gives exit status 3
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub limits: Option<Input>,
    /// A state file: the first run creates it, and later runs update it with the new rows alone
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub state: Option<PathBuf>,
    /// A folder for risk.csv, the other tables, summary.json and report.html
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub out: Option<PathBuf>,
    /// Save the report's charts in this folder as SVG
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub svg: Option<PathBuf>,
    /// What values the book, and its stress tests.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub book: BookOptions,
    /// What is to be forecast.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub request: RequestOptions,
    /// The period of the backtest, if there is one.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub test: BacktestOptions,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl RiskOptions {
    /// Measures the risk or backtests it, and writes the files.
    pub fn run(&self, context: &Context) -> Result<Completed<BookResults>> {
        let method = self.method()?;
        let test = self.test.comparison()?;
        let job = self.job(method, context)?;
        let data = job.data(self.data.data(context)?.with_curves(self.book.curve.clone()));
        let outputs = self.out.as_ref().map(RiskJob::paths);
        let further = self.out.as_deref().map(RiskJob::further_paths);
        let inputs = self.data.paths_with(&self.book.paths_with([&self.positions, &self.trade, &self.limits]));
        check_outputs(&inputs, outputs.iter().flatten().chain(further.iter().flatten()).chain(&self.state))?;

        let mut run = Run::new(context);
        let results = match (&self.state, test) {
            (Some(path), _) => job.run_with_state(&context.catalog, &data, path)?,
            (None, Some(test)) => job.backtest(&run.adopt(data.read()?.into()), test, context.progress)?,
            (None, None) => job.run(&run.adopt(data.read()?.into()))?,
        };
        run.note(&results.typed_notes);
        if let Some(folder) = &self.out {
            RiskJob::save(&results, folder)?;
            run.inform(format!(
                "wrote risk.csv, the other tables, summary.json and report.html to {}",
                folder.display()
            ));
        }
        let page = outputs.map(|[.., page]| page);
        let data_lines = run.data_lines();
        run.report(page.as_deref(), self.svg.as_deref(), || Report::of_book(&results).with_lines("Data", &data_lines))?;
        let are_ok = results.rows.iter().all(|row| row.typed_status.is_ok())
            && results.stresses.iter().all(|result| result.status.is_ok());
        Ok(run.complete_with_statuses(results, are_ok))
    }

    fn method(&self) -> Result<Method> {
        let names_a_model = self.model.as_ref().is_some_and(|model| !model.is_auto());
        exclude(("stressed", self.stressed), &[("method", self.method.is_some()), ("model", names_a_model)])?;
        exclude(("state", self.state.is_some()), &[self.test.is_given()])?;
        Ok(if self.stressed { Method::Stressed } else { self.method.unwrap_or_default() })
    }

    fn job(&self, method: Method, context: &Context) -> Result<RiskJob> {
        let book = self.book.book(self.positions.as_ref(), &self.data)?;
        let mut job = RiskJob::of(book, ModelChoice::covariance_or_default(self.model.as_ref(), &context.catalog)?)
            .with_method(method, self.window)?
            .with_request(self.request.request(context)?)
            .with_stresses(self.book.stresses(&self.data)?)
            .with_since(self.since);
        if let Some(trade) = &self.trade {
            job = job.with_trade(self.book.lines(trade, &self.data)?);
        }
        if let Some(limits) = &self.limits {
            job = job.with_limits(Limit::read_all(self.book.table(limits, &self.data)?, self.book.nav)?);
        }
        // Historical simulation has no forecast to adjust. Implied volatility may stay, for the days with an option.
        let inputs = [("events", self.data.events.is_some())];
        let setting = if self.stressed { "stressed" } else { "method" };
        exclude((setting, matches!(method, Method::Historical | Method::Stressed)), &inputs)?;
        Ok(job)
    }
}
