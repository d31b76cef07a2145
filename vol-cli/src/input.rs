//! The flags that say which data to read and how.

use std::path::PathBuf;

use clap::Args;
use volcast::vol_data::{DateOrder, Period, ReturnKind, ReturnUnit, RvUnit};
use volcast::{Panel, Reader, Time};

use crate::context::Context;
use crate::output::Failure;

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Only these symbols
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    symbols: Vec<String>,
    /// The sheet of a workbook: its title, or its number from 1
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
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
        if let Some(sheet) = &self.sheet {
            reader = reader.with_sheet(sheet);
        }
        if let Some(name) = &self.date_col {
            reader = reader.with_date_column(name);
        }
        if let Some(name) = &self.symbol_col {
            reader = reader.with_symbol_column(name);
        }
        if let Some(name) = &self.price_col {
            reader = reader.with_price_column(name);
        }
        if let Some(order) = self.date_order {
            reader = reader.with_date_order(order);
        }
        if let Some(mark) = &self.decimal {
            reader = reader.with_decimal_comma(mark == "comma");
        }
        if let Some(zone) = &self.tz {
            reader = reader.with_time_zone(zone)?;
        }
        Ok(reader)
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
    demo: bool,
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
    /// The column of returns
    #[arg(long, value_name = "NAME")]
    return_col: Option<String>,
    /// The column of the realized measure, in the file or in one of --join
    #[arg(long, value_name = "NAME")]
    rv_col: Option<String>,
    /// The unit of the file's returns: decimal or percent
    #[arg(long, value_name = "UNIT")]
    return_unit: Option<ReturnUnit>,
    /// Whether they are log or simple returns [default: by the source, or else log]
    #[arg(long, value_name = "KIND")]
    return_kind: Option<ReturnKind>,
    /// The unit of its realized measure, such as variance, percent-variance or annual-percent-volatility
    #[arg(long, value_name = "UNIT")]
    rv_unit: Option<RvUnit>,
    /// Keep bad prints, filled weekends and halts as they are
    #[arg(long)]
    as_is: bool,
    /// Leave out highs, lows and realized measures
    #[arg(long)]
    returns_only: bool,
    /// Add the columns of another file by date, as regressors
    #[arg(long, value_name = "FILE")]
    join: Vec<PathBuf>,
    /// These symbols close at the same time; repeat it [default: from their calendars and returns]
    #[arg(long, value_name = "A,B")]
    market_group: Vec<String>,
    /// Add realized covariances, as `realized --covariance` writes them
    #[arg(long, value_name = "FILE")]
    realized: Option<PathBuf>,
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
        let panel = self.data(context.seed)?.read()?;
        context.out.notes(panel.notes());
        Ok(panel)
    }

    pub fn data(&self, seed: u64) -> Result<volcast::Data, Failure> {
        let source = if self.demo { volcast::Data::demo() } else { volcast::Data::files(&self.files) };
        let mut data = source
            .with_reader(self.reader()?)
            .with_dates(self.from, self.to)
            .with_market_groups(
                self.market_group.iter().map(|group| group.split(',').map(String::from).collect()).collect(),
            )
            .with_realized_covariances(self.realized.as_ref().map(|path| volcast::Data::files(&[path])))
            .with_returns_only(self.returns_only)
            .with_period(self.period, self.equal_length)
            .with_periods_per_year(self.periods_per_year);
        if !self.portfolio.is_empty() {
            let weights: Option<Vec<_>> = self.portfolio.iter().map(|pair| holding(pair)).collect();
            data =
                data.with_portfolio(&weights.ok_or_else(|| Failure::usage("write --portfolio as AAPL=0.6,MSFT=0.4"))?);
        }
        if let Some(count) = self.random_portfolios {
            data = data.with_random_portfolios(count, [self.portfolio_size[0], self.portfolio_size[1]], seed);
        }
        Ok(data)
    }

    /// A reader for a table beside the data, which may write its dates and numbers as they do.
    pub fn table_reader(&self) -> Reader {
        let mut reader = Reader::new();
        if let Some(order) = self.reading.date_order {
            reader = reader.with_date_order(order);
        }
        if let Some(mark) = &self.reading.decimal {
            reader = reader.with_decimal_comma(mark == "comma");
        }
        reader
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        [&self.files[..], &self.join, self.realized.as_slice()].concat()
    }

    fn reader(&self) -> Result<Reader, Failure> {
        let mut reader = self.reading.reader()?.with_prices_as_is(self.as_is);
        for path in &self.join {
            reader = reader.with_joined_file(path);
        }
        if let Some(name) = &self.return_col {
            reader = reader.with_return_column(name);
        }
        if let Some(name) = &self.rv_col {
            reader = reader.with_rv_column(name);
        }
        if let Some(unit) = self.return_unit {
            reader = reader.with_return_unit(unit);
        }
        if let Some(kind) = self.return_kind {
            reader = reader.with_return_kind(kind);
        }
        if let Some(unit) = self.rv_unit {
            reader = reader.with_rv_unit(unit);
        }
        Ok(reader)
    }
}

/// The symbol and the weight in `AAPL=0.6`.
fn holding(pair: &str) -> Option<(&str, f64)> {
    let (symbol, weight) = pair.rsplit_once('=')?;
    Some((symbol, weight.parse().ok()?))
}
