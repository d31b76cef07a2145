//! The flags that say which data to read and how, and the check that no output replaces them.

use std::path::{Path, PathBuf};

use clap::Args;
use vol_data::{DateOrder, Error, Panel, Period, Reader, ReturnUnit, RvUnit, Time};

use crate::Context;
use crate::output::Failure;

const DEMO: &[u8] = include_bytes!("../demo/bars.csv.gz");

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Only these symbols
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    symbols: Vec<String>,
    /// The column of dates
    #[arg(long, value_name = "NAME")]
    date_col: Option<String>,
    /// The column of symbols
    #[arg(long, value_name = "NAME")]
    symbol_col: Option<String>,
    /// The column of prices
    #[arg(long, value_name = "NAME")]
    price_col: Option<String>,
    /// Settles dates such as 01/02/2021: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// Settles numbers such as 1,234
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// The market's time zone, such as America/New_York
    #[arg(long, value_name = "ZONE")]
    tz: Option<String>,
}

impl Reading {
    pub fn reader(&self) -> Result<Reader, Failure> {
        let mut reader = Reader::new().with_symbols(&self.symbols);
        reader = self.date_col.as_deref().into_iter().fold(reader, Reader::with_date_column);
        reader = self.symbol_col.as_deref().into_iter().fold(reader, Reader::with_symbol_column);
        reader = self.price_col.as_deref().into_iter().fold(reader, Reader::with_price_column);
        reader = self.date_order.into_iter().fold(reader, Reader::with_date_order);
        reader = self.decimal.iter().map(|mark| mark == "comma").fold(reader, Reader::with_decimal_comma);
        Ok(self.tz.as_deref().into_iter().try_fold(reader, Reader::with_time_zone)?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// Files or folders, which make one panel; - is standard input
    #[arg(value_name = "FILE", help_heading = None)]
    files: Vec<PathBuf>,
    /// Use the built-in S&P 500 and NASDAQ bars, 1999 to 2018
    #[arg(long, conflicts_with = "files")]
    pub demo: bool,
    /// The first date to use
    #[arg(long, value_name = "DATE")]
    from: Option<Time>,
    /// The last date to use
    #[arg(long, value_name = "DATE")]
    to: Option<Time>,
    /// Sum days to a week or a month
    #[arg(long)]
    period: Option<Period>,
    /// With --period, rescale each period's measure to the average number of days
    #[arg(long, requires = "period")]
    equal_length: bool,
    /// For annualising [default: from the dates]
    #[arg(long, value_name = "N")]
    periods_per_year: Option<f64>,
    /// The column of log returns
    #[arg(long, value_name = "NAME")]
    return_col: Option<String>,
    /// The column of the realized measure
    #[arg(long, value_name = "NAME")]
    rv_col: Option<String>,
    /// The unit of the file's returns: decimal or percent
    #[arg(long, value_name = "UNIT")]
    return_unit: Option<ReturnUnit>,
    /// The unit of its realized measure, such as variance, percent-variance or annual-percent-volatility
    #[arg(long, value_name = "UNIT")]
    rv_unit: Option<RvUnit>,
    /// Leave out highs, lows and realized measures
    #[arg(long)]
    returns_only: bool,
    /// Add the columns of another file by date, as regressors
    #[arg(long, value_name = "FILE")]
    join: Vec<PathBuf>,
    /// Use a portfolio in place of its assets
    #[arg(long, value_delimiter = ',', value_name = "A=0.6,B=0.4")]
    portfolio: Vec<String>,
    /// Use this many random portfolios in place of the assets
    #[arg(long, value_name = "N", conflicts_with = "portfolio")]
    random_portfolios: Option<usize>,
    /// The least and the most assets in a random portfolio
    #[arg(long, value_name = "N", num_args = 2, default_values_t = [10, 15])]
    portfolio_size: Vec<usize>,
    #[command(flatten)]
    reading: Reading,
}

impl Data {
    pub fn is_given(&self) -> bool {
        self.demo || !self.files.is_empty()
    }

    /// Reads the panel, and prints what was assumed.
    pub fn read(&self, context: &Context) -> Result<Panel, Failure> {
        let panel = self.read_quietly(context.seed)?;
        context.out.notes(panel.notes());
        Ok(panel)
    }

    pub fn read_quietly(&self, seed: u64) -> Result<Panel, Failure> {
        if !self.is_given() {
            return Err(Failure::usage("there are no data; give a file, or try --demo"));
        }
        let mut reader = self.join.iter().fold(self.reading.reader()?, Reader::with_joined_file);
        reader = self.return_col.as_deref().into_iter().fold(reader, Reader::with_return_column);
        reader = self.rv_col.as_deref().into_iter().fold(reader, Reader::with_rv_column);
        reader = self.return_unit.into_iter().fold(reader, Reader::with_return_unit);
        reader = self.rv_unit.into_iter().fold(reader, Reader::with_rv_unit);
        let mut panel = if self.demo { reader.read_bytes("the demo", DEMO) } else { reader.read_all(&self.files) }?;
        if self.from.or(self.to).is_some() {
            panel = panel.between(self.from, self.to)?;
        }
        if !self.portfolio.is_empty() {
            let weights = self
                .portfolio
                .iter()
                .map(|pair| pair.rsplit_once('=').and_then(|(symbol, weight)| Some((symbol, weight.parse().ok()?))));
            let weights: Vec<_> = weights
                .collect::<Option<_>>()
                .ok_or_else(|| Failure::usage("write --portfolio as AAPL=0.6,MSFT=0.4"))?;
            panel = panel.portfolio("portfolio", &weights)?;
        }
        if let Some(count) = self.random_portfolios {
            panel = panel.random_portfolios(count, self.portfolio_size[0]..=self.portfolio_size[1], seed)?;
        }
        if self.returns_only {
            panel = panel.returns_only()?;
        }
        if let Some(period) = self.period {
            panel = panel.resample(period, self.equal_length)?;
        }
        Ok(self.periods_per_year.into_iter().try_fold(panel, Panel::with_periods_per_year)?)
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        [&self.files[..], &self.join].concat()
    }
}

/// Fails before any work if an output is one of the inputs or another output, or its folder cannot be made.
pub fn check_outputs<P: AsRef<Path>>(inputs: &[PathBuf], outputs: impl IntoIterator<Item = P>) -> Result<(), Failure> {
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let mut earlier = Vec::new();
    for output in outputs {
        let output = output.as_ref();
        if let Some(folder) = output.parent() {
            std::fs::create_dir_all(folder).map_err(|cause| Error::unwritable(folder, cause))?;
        }
        let is_input =
            |path: PathBuf| inputs.iter().any(|input| *input == path || Some(input.as_path()) == path.parent());
        if output.canonicalize().is_ok_and(is_input) || earlier.contains(&output.to_owned()) {
            return Err(Failure::usage(format!(
                "{} is an input or another output, and would be overwritten; write somewhere else",
                output.display()
            )));
        }
        earlier.push(output.to_owned());
    }
    Ok(())
}
