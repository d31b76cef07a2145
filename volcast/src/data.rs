//! Which data a job runs on: where they are, how to read them, and what to make of them.

use std::path::{Path, PathBuf};

use vol_data::{Column, Error, Input, Panel, Period, Reader, Result, ReturnUnit, Tail, Time};

const DEMO: &[u8] = include_bytes!("../demo/bars.csv.gz");

/// Reads a file or a folder as it is. [`Data`] has the options.
pub fn read(path: impl AsRef<Path>) -> Result<Panel> {
    Data::files(&[path]).read()
}

/// The paths of inputs that must all be files.
pub(crate) fn paths_of(inputs: &[Input]) -> Result<Vec<&Path>> {
    let paths: Option<Vec<&Path>> = inputs.iter().map(Input::path).collect();
    paths.ok_or_else(|| Error::Setting("give files or one table in memory, not both".into()))
}

#[derive(Clone, Debug)]
enum Source {
    Files(Vec<PathBuf>),
    /// A table in memory, and what stands for it in messages.
    Columns(String, Vec<Column>),
    Demo,
}

#[derive(Clone, Debug)]
enum Holdings {
    Assets,
    Portfolio(Vec<(String, f64)>),
    RandomPortfolios { count: usize, sizes: [usize; 2], seed: u64 },
}

/// Data to read. The steps go in this order: dates, portfolios, returns alone, a longer period.
#[derive(Clone, Debug)]
pub struct Data {
    source: Source,
    reader: Reader,
    from: Option<Time>,
    to: Option<Time>,
    needed_symbols: Vec<String>,
    holdings: Holdings,
    returns_only: bool,
    period: Option<Period>,
    equal_length: bool,
    periods_per_year: Option<f64>,
    market_groups: Vec<Vec<String>>,
    realized_covariances: Option<Box<Self>>,
}

impl Data {
    /// Files or folders, which make one panel. `-` is standard input.
    pub fn files<P: AsRef<Path>>(paths: &[P]) -> Self {
        Self::of(Source::Files(paths.iter().map(|path| path.as_ref().into()).collect()))
    }

    /// A table in memory, such as a data frame. `name` stands for it in messages, and is the symbol if it names none.
    pub fn columns(name: &str, columns: Vec<Column>) -> Self {
        Self::of(Source::Columns(name.into(), columns))
    }

    /// Any number of files, or one table in memory.
    pub fn of_inputs(inputs: &[Input]) -> Result<Self> {
        if let [Input::Columns(name, columns)] = inputs {
            return Ok(Self::columns(name, columns.clone()));
        }
        Ok(Self::files(&paths_of(inputs)?))
    }

    /// The built-in S&P 500 and NASDAQ bars, 1999 to 2018.
    pub fn demo() -> Self {
        Self::of(Source::Demo)
    }

    fn of(source: Source) -> Self {
        Self {
            source,
            reader: Reader::new(),
            from: None,
            to: None,
            needed_symbols: Vec::new(),
            holdings: Holdings::Assets,
            returns_only: false,
            period: None,
            equal_length: false,
            periods_per_year: None,
            market_groups: Vec::new(),
            realized_covariances: None,
        }
    }

    /// Sets the reader, which names columns, units and formats. It replaces any symbols chosen earlier.
    pub fn with_reader(self, reader: Reader) -> Self {
        Self { reader, ..self }
    }

    /// Reads only these symbols.
    pub fn with_symbols<S: AsRef<str>>(self, symbols: &[S]) -> Self {
        Self { reader: self.reader.with_symbols(symbols), ..self }
    }

    /// Says which symbols a job will use, such as a book's, so that faults in the prices of others do not stop it.
    pub fn with_needed_symbols<S: AsRef<str>>(self, symbols: &[S]) -> Self {
        Self { needed_symbols: symbols.iter().map(|symbol| symbol.as_ref().into()).collect(), ..self }
    }

    /// Keeps the rows from `from` to `to`, both included.
    pub fn with_dates(self, from: Option<Time>, to: Option<Time>) -> Self {
        Self { from, to, ..self }
    }

    /// Puts one portfolio in place of its assets.
    pub fn with_portfolio<S: AsRef<str>>(self, weights: &[(S, f64)]) -> Self {
        let weights = weights.iter().map(|(symbol, weight)| (symbol.as_ref().into(), *weight)).collect();
        Self { holdings: Holdings::Portfolio(weights), ..self }
    }

    /// Puts random portfolios in place of the assets. `sizes` is the least and the most assets in one.
    pub fn with_random_portfolios(self, count: usize, sizes: [usize; 2], seed: u64) -> Self {
        Self { holdings: Holdings::RandomPortfolios { count, sizes, seed }, ..self }
    }

    /// Leaves out highs, lows and realized measures.
    pub fn with_returns_only(self, returns_only: bool) -> Self {
        Self { returns_only, ..self }
    }

    /// Sums days to a longer period. `equal_length` rescales each measure to the average number of days.
    pub fn with_period(self, period: Option<Period>, equal_length: bool) -> Self {
        Self { period, equal_length, ..self }
    }

    /// Declares how many periods make a year; `None` takes it from the dates.
    pub fn with_periods_per_year(self, periods_per_year: Option<f64>) -> Self {
        Self { periods_per_year, ..self }
    }

    /// States which symbols close at the same time. By default their calendars and returns decide.
    pub fn with_market_groups(self, market_groups: Vec<Vec<String>>) -> Self {
        Self { market_groups, ..self }
    }

    /// Adds a table of `date,symbol,other,rcov` to the returns. Such a table can also be the one file of the data.
    pub fn with_realized_covariances(self, table: Option<Self>) -> Self {
        Self { realized_covariances: table.map(Box::new), ..self }
    }

    /// The first date of a test that ends on `test_to`, where these data have a usual one.
    ///
    /// The demo is tested from 2016, which the pre-trained network has not seen.
    pub fn usual_test_from(&self, test_to: Option<Time>) -> Option<Time> {
        let from = "2016-01-01".parse().ok()?;
        (matches!(self.source, Source::Demo) && test_to.is_none_or(|to| to > from)).then_some(from)
    }

    /// The same data, read as the rows that follow `tail`, in the unit that it had.
    pub(crate) fn after(&self, tail: &Tail, unit: ReturnUnit) -> Self {
        Self { reader: self.reader.clone().with_tail(tail).with_return_unit(unit), ..self.clone() }
    }

    /// Reads the panel. Its notes say what was assumed.
    pub fn read(&self) -> Result<Panel> {
        let mut reader = self.reader.clone();
        if self.from.is_some() || self.to.is_some() {
            reader = reader.with_dates(self.from, self.to);
        }
        // Portfolios, groups and realized covariances may name further assets.
        if matches!(self.holdings, Holdings::Assets)
            && self.market_groups.is_empty()
            && self.realized_covariances.is_none()
        {
            reader = reader.with_needed_symbols(&self.needed_symbols);
        }
        let mut panel = match &self.source {
            Source::Files(paths) if paths.is_empty() => {
                return Err(Error::Setting("there are no data; give a file, or try the setting `demo`".into()));
            }
            Source::Files(paths) if paths.len() == 1 && reader.holds_covariances(&paths[0]) => {
                reader.read_covariances(&paths[0])?
            }
            Source::Files(paths) => reader.read_all(paths)?,
            Source::Columns(name, columns)
                if ["other", "rcov"].iter().all(|name| columns.iter().any(|column| column.name() == *name)) =>
            {
                reader.read_covariance_columns(name, columns.clone())?
            }
            Source::Columns(name, columns) => reader.read_columns(name, columns.clone())?,
            Source::Demo => reader.read_bytes("the demo", DEMO)?,
        };
        if let Some(table) = &self.realized_covariances {
            panel = panel.with_covariances(&table.read()?)?;
        }
        match &self.holdings {
            Holdings::Assets => {}
            Holdings::Portfolio(weights) => {
                let weights: Vec<(&str, f64)> = weights.iter().map(|(symbol, weight)| (&**symbol, *weight)).collect();
                panel = panel.portfolio("portfolio", &weights)?;
            }
            Holdings::RandomPortfolios { count, sizes: [least, most], seed } => {
                panel = panel.random_portfolios(*count, *least..=*most, *seed)?;
            }
        }
        if self.returns_only {
            panel = panel.returns_only()?;
        }
        if let Some(period) = self.period {
            panel = panel.resample(period, self.equal_length)?;
        }
        if let Some(periods_per_year) = self.periods_per_year {
            panel = panel.with_periods_per_year(periods_per_year)?;
        }
        panel.with_market_groups(&self.market_groups)
    }
}
