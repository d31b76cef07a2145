//! Which data a job runs on: where they are, how to read them, and what to make of them.

pub(crate) mod side;
pub(crate) mod transform;

use std::path::{Path, PathBuf};

use side::SideInputs;
use transform::{Holdings, Transform};
use vol_data::{Column, Error, Input, Panel, Period, Reader, Result, ReturnUnit, Tail, Time};

const DEMO: &[u8] = include_bytes!("../../demo/bars.csv.gz");

/// Reads a file or a folder as it is. [`Data`] has the options.
///
/// # Errors
/// It cannot be opened or understood. The message names the file, and the line if there is one.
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

/// Data to read. The steps go in this order: dates, portfolios, returns alone, a longer period.
///
/// ```
/// use volcast::Data;
/// use volcast::vol_data::Period;
///
/// // `Data::files(&["prices.csv"])` reads your own.
/// let months = Data::demo()
///     .with_symbols(&["SP500"])
///     .with_dates(Some("2017-01-01".parse()?), None)
///     .with_period(Some(Period::Month), false)
///     .read()?;
/// assert_eq!(months.history().periods_per_year(), 12.0);
/// println!("{}", months.describe().join("\n"));
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data {
    source: Source,
    reader: Reader,
    from: Option<Time>,
    to: Option<Time>,
    needed_symbols: Vec<String>,
    required_symbols: Vec<String>,
    as_of: Option<Time>,
    pub(crate) transform: Transform,
    pub(crate) side: SideInputs,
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
    #[doc(hidden)]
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
            required_symbols: Vec::new(),
            as_of: None,
            transform: Transform::default(),
            side: SideInputs::default(),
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

    /// Reads every symbol, but only these, such as a book's, can stop the job or get a note.
    pub(crate) fn with_required_symbols<S: AsRef<str>>(self, symbols: &[S]) -> Self {
        Self { required_symbols: symbols.iter().map(|symbol| symbol.as_ref().into()).collect(), ..self }
    }

    /// Doubts each asset whose data end before this date.
    pub fn with_as_of(self, as_of: Option<Time>) -> Self {
        Self { as_of, ..self }
    }

    /// Keeps the rows from `from` to `to`, both included.
    pub fn with_dates(self, from: Option<Time>, to: Option<Time>) -> Self {
        Self { from, to, ..self }
    }

    /// Puts one portfolio in place of its assets.
    pub fn with_portfolio<S: AsRef<str>>(self, weights: &[(S, f64)]) -> Self {
        let weights = weights.iter().map(|(symbol, weight)| (symbol.as_ref().into(), *weight)).collect();
        Self { transform: Transform { holdings: Holdings::Portfolio(weights), ..self.transform }, ..self }
    }

    /// Puts random portfolios in place of the assets. `sizes` is the least and the most assets in one.
    pub fn with_random_portfolios(self, count: usize, sizes: [usize; 2], seed: u64) -> Self {
        let holdings = Holdings::RandomPortfolios { count, sizes, seed };
        Self { transform: Transform { holdings, ..self.transform }, ..self }
    }

    /// Leaves out highs, lows and realized measures.
    pub fn with_returns_only(self, returns_only: bool) -> Self {
        Self { transform: Transform { returns_only, ..self.transform }, ..self }
    }

    /// Sums days, or intraday bars, to a longer period. `equal_length` rescales each measure to the average number of days.
    pub fn with_period(self, period: Option<Period>, equal_length: bool) -> Self {
        Self { transform: Transform { period, equal_length, ..self.transform }, ..self }
    }

    /// Declares how many periods make a year; `None` takes it from the dates.
    pub fn with_periods_per_year(self, periods_per_year: Option<f64>) -> Self {
        Self { transform: Transform { periods_per_year, ..self.transform }, ..self }
    }

    /// States which symbols close at the same time. By default their calendars and returns decide.
    pub fn with_market_groups(self, market_groups: Vec<Vec<String>>) -> Self {
        Self { transform: Transform { market_groups, ..self.transform }, ..self }
    }

    /// Adds a table of `date,symbol,other,rcov` to the returns. Such a table can also be the one file of the data.
    pub fn with_realized_covariances(self, table: Option<Self>) -> Self {
        Self { realized_covariances: table.map(Box::new), ..self }
    }

    /// Adds a table of earnings, other scheduled events and holidays, past and coming.
    pub fn with_events(self, events: Option<Input>) -> Self {
        Self { side: SideInputs { events, ..self.side }, ..self }
    }

    /// Adds tables of the assets' own implied volatility.
    pub fn with_implied(self, implied: Vec<Input>) -> Self {
        Self { side: SideInputs { implied, ..self.side }, ..self }
    }

    /// Adds tables of interest rates, as a book's risk factors. With no files, they are all the data.
    pub fn with_curves(self, curves: Vec<Input>) -> Self {
        Self { side: SideInputs { curves, ..self.side }, ..self }
    }

    /// Keeps the prices, which value a book. With `has_options`, implied volatilities are risk factors too.
    pub(crate) fn for_a_book(self, has_options: bool) -> Self {
        Self {
            reader: self.reader.with_prices(),
            side: SideInputs { has_implied_factors: has_options, ..self.side },
            ..self
        }
    }

    /// The first date of a test that ends on `test_to`, where these data have a usual one.
    ///
    /// The demo is tested from 2016, which the pre-trained network has not seen.
    pub fn usual_test_from(&self, test_to: Option<Time>) -> Option<Time> {
        let from = "2016-01-01".parse().ok()?;
        (matches!(self.source, Source::Demo) && test_to.is_none_or(|to| to > from)).then_some(from)
    }

    /// The same data, read as the rows that follow `tail`. `unit` is for a tail that does not know its own.
    pub(crate) fn after(&self, tail: &Tail, unit: Option<ReturnUnit>) -> Self {
        let reader = self.reader.clone().with_tail(tail);
        Self { reader: unit.into_iter().fold(reader, Reader::with_return_unit), ..self.clone() }
    }

    /// Whether it adds columns from other tables, which a tail does not keep.
    pub(crate) fn has_side_tables(&self) -> bool {
        self.realized_covariances.is_some() || !self.reader.options().join.is_empty()
    }

    /// Reads the panel. Its notes say what was assumed.
    ///
    /// # Errors
    /// A file cannot be opened or understood, or a setting names a symbol, a column or dates that the data lack.
    pub fn read(&self) -> Result<Panel> {
        let mut reader = self.reader.clone();
        if let Some(period) = self.transform.period {
            reader = reader.with_tail_for(period);
        }
        if self.from.is_some() || self.to.is_some() {
            reader = reader.with_dates(self.from, self.to);
        }
        // Portfolios, groups and realized covariances may name further assets.
        let may_name_others = self.transform.names_assets() || self.realized_covariances.is_some();
        let [needed, required] = [&self.needed_symbols, &self.required_symbols]
            .map(|symbols| if may_name_others { &[] } else { &symbols[..] });
        reader = reader.with_needed_symbols(needed).with_required_symbols(required);
        let mut curves = self.side.curves(&self.reader)?;
        let mut panel = match &self.source {
            Source::Files(paths) if paths.is_empty() => {
                let none = || Error::Setting("there are no data; give a file, or try the setting `demo`".into());
                let panel = curves.take().ok_or_else(none)?.panel()?.between(self.from, self.to)?;
                self.as_of.into_iter().try_fold(panel, |panel, date| panel.as_of::<&str>(date, &[]))?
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
        if let Some(date) = self.as_of {
            panel = panel.as_of(date, if required.is_empty() { needed } else { required })?;
        }
        let members: Vec<String> = match &self.transform.holdings {
            Holdings::Assets => Vec::new(),
            Holdings::Portfolio(weights) => weights.iter().map(|(symbol, _)| symbol.clone()).collect(),
            Holdings::RandomPortfolios { .. } => {
                panel.series().iter().map(|series| series.view().symbol().into()).collect()
            }
        };
        let panel = self.side.add_to(self.transform.apply(panel)?, &self.reader, &members)?;
        self.side.add_factors(panel, curves.as_ref())
    }
}
