//! The public face of the pipeline.

use std::path::{Path, PathBuf};

use super::bytes::Source;
use super::cells::{Column, Sheet};
use super::declared::ReadOptions;
use super::input::Input;
use super::layout::{Table, tables_in};
use super::options::Options;
use super::series::to_panel;
use super::spelling::clock::time_zone;
use super::spelling::stamp::DateOrder;
use super::units::{DecimalMark, ReturnKind, RvUnit};
use crate::error::{Error, Result};
use crate::panel::Panel;
use crate::panel::period::Period;
use crate::panel::unit::ReturnUnit;
use crate::time::Time;

/// Reads files into a [`Panel`]. An ordinary file needs no option; an ambiguous one is refused.
///
/// ```
/// let text = "Datum;Schluss\n01.03.2021;1.215,03\n02.03.2021;1.227,07\n15.03.2021;1.231,94\n";
/// let panel = vol_data::Reader::new().read_bytes("ABC.csv", text.as_bytes())?;
/// assert_eq!(panel.series()[0].view().returns()?[0], (1227.07_f64 / 1215.03).ln());
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(crate) options: Options,
}

impl Reader {
    /// A reader that infers everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// A reader with these options: [`ReadOptions`], or one of its parts.
    ///
    /// # Errors
    /// The time zone is unknown.
    pub fn with_options(options: impl Into<ReadOptions>) -> Result<Self> {
        let declared: ReadOptions = options.into();
        let zone =
            declared.table.tz.as_deref().map(time_zone).transpose().map_err(|cause| Error::invalid("tz", cause))?;
        Ok(Self { options: Options { declared, zone, ..Options::default() } })
    }

    /// Its options.
    pub fn options(&self) -> &ReadOptions {
        &self.options.declared
    }

    /// Names the column of dates.
    pub fn with_date_column(mut self, name: &str) -> Self {
        self.options.declared.table.date_col = Some(name.into());
        self
    }

    /// Names the column of symbols.
    pub fn with_symbol_column(mut self, name: &str) -> Self {
        self.options.declared.table.symbol_col = Some(name.into());
        self
    }

    /// Names the column of prices.
    pub fn with_price_column(mut self, name: &str) -> Self {
        self.options.declared.table.price_col = Some(name.into());
        self
    }

    /// Names the column of returns.
    pub fn with_return_column(mut self, name: &str) -> Self {
        self.options.declared.return_col = Some(name.into());
        self
    }

    /// Names the column of the realized measure, in the file itself or in a joined one.
    pub fn with_rv_column(mut self, name: &str) -> Self {
        self.options.declared.rv_col = Some(name.into());
        self
    }

    /// Declares the unit of the file's returns.
    pub fn with_return_unit(mut self, unit: ReturnUnit) -> Self {
        self.options.declared.return_unit = Some(unit);
        self
    }

    /// Declares whether the file's returns are log or simple ones. Simple returns are turned into log returns.
    pub fn with_return_kind(mut self, kind: ReturnKind) -> Self {
        self.options.declared.return_kind = Some(kind);
        self
    }

    /// Declares the unit of the file's realized measure.
    pub fn with_rv_unit(mut self, unit: RvUnit) -> Self {
        self.options.declared.rv_unit = Some(unit);
        self
    }

    /// Settles dates such as 01/02/2021.
    pub fn with_date_order(mut self, order: DateOrder) -> Self {
        self.options.declared.table.format.date_order = Some(order);
        self
    }

    /// Settles numbers such as 1,234: whether the comma is the decimal mark.
    pub fn with_decimal_comma(mut self, comma: bool) -> Self {
        self.options.declared.table.format.decimal = Some(if comma { DecimalMark::Comma } else { DecimalMark::Point });
        self
    }

    /// Names the market's time zone, such as `America/New_York`. Stamps with an offset are moved to it.
    pub fn with_time_zone(mut self, name: &str) -> Result<Self> {
        self.options.zone = Some(time_zone(name)?);
        self.options.declared.table.tz = Some(name.into());
        Ok(self)
    }

    /// Reads only this sheet of a workbook: its title, or its number from 1.
    pub fn with_sheet(mut self, sheet: &str) -> Self {
        self.options.declared.table.sheet = Some(sheet.into());
        self
    }

    /// Keeps the rows from `from` to `to`, both included. A bad value on another date is no reason to refuse the file.
    pub fn with_dates(self, from: Option<Time>, to: Option<Time>) -> Self {
        Self { options: Options { from, to, ..self.options } }
    }

    /// Takes dirty prices as they are: bad prints, filled weekends and halts, which are otherwise cleaned or left out.
    pub fn with_prices_as_is(mut self, as_is: bool) -> Self {
        self.options.declared.as_is = as_is;
        self
    }

    /// Reads only these symbols.
    pub fn with_symbols<S: AsRef<str>>(mut self, symbols: &[S]) -> Self {
        self.options.declared.table.symbols = symbols.iter().map(|symbol| symbol.as_ref().into()).collect();
        self
    }

    /// Passes over the prices of other symbols, so that their faults and notes do not get in the way.
    ///
    /// Unlike [`Reader::with_symbols`] it is only a hint. Returns are all read, since together they show the unit, and
    /// so is everything if one of these symbols is absent.
    pub fn with_needed_symbols<S: AsRef<str>>(mut self, symbols: &[S]) -> Self {
        self.options.needed_symbols = symbols.iter().map(|symbol| symbol.as_ref().into()).collect();
        self
    }

    /// Reads every symbol, but only these can stop the reading or get a note. The bad values of others are left out.
    pub fn with_required_symbols<S: AsRef<str>>(mut self, symbols: &[S]) -> Self {
        self.options.required_symbols = symbols.iter().map(|symbol| symbol.as_ref().into()).collect();
        self
    }

    /// Adds another file's columns to every series: on each date, the latest value that was known by then.
    pub fn with_joined_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.declared.join.push(Input::Path(path.into()));
        self
    }

    /// Goes on from the [tail](Panel::tail) of an earlier reading: the data need hold only the rows after it.
    ///
    /// The panel then has the tail's rows and the new ones, of the tail's symbols. They are read as the earlier ones
    /// were, and an option that contradicts that is an error. Where rows overlap the tail, the new ones win. Prices
    /// that are all rescaled, as after a dividend, carry on. A revision or a late row gets a warning, unless it is
    /// after the tail's [checkpoint](crate::Tail::with_checkpoint).
    pub fn with_tail(mut self, tail: &crate::panel::tail::Tail) -> Self {
        self.options.tail = Some(tail.clone().into());
        self
    }

    /// Keeps each asset's prices as its [levels](crate::View::levels), which value a book's quantities.
    pub fn with_prices(mut self) -> Self {
        self.options.keeps_prices = true;
        self
    }

    /// Says that the bars will be [summed](Panel::resample) to this period, so that the tail is long enough for it.
    #[doc(hidden)]
    pub fn with_tail_for(mut self, period: Period) -> Self {
        self.options.rows_per_period = period.intraday_seconds().map_or(1, |seconds| seconds as usize / 60);
        self
    }

    /// Reads a file, a folder of files, or standard input for `-`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Panel> {
        self.read_all(&[path])
    }

    /// Reads several files or folders into one panel.
    pub fn read_all<P: AsRef<Path>>(&self, paths: &[P]) -> Result<Panel> {
        self.read_sources(&Source::list(paths)?)
    }

    /// Reads a file's contents. `name` stands for it in messages and, less its extension, as the symbol.
    pub fn read_bytes(&self, name: &str, contents: &[u8]) -> Result<Panel> {
        self.read_sources(&Source::in_memory(name, contents)?)
    }

    /// Reads a table in memory, such as a data frame, with the same detection and checks as a file.
    ///
    /// `name` stands for it in messages, whose line is the row counted from 1, and is the symbol if it names none.
    ///
    /// ```
    /// use vol_data::{Column, Reader};
    ///
    /// let days = (18_687..18_690).map(|day| Some(day * 86_400_000_000_000)).collect();
    /// let columns = vec![Column::times("date", days, None)?, Column::numbers("ABC", vec![100.0, 101.0, 99.5])];
    /// let panel = Reader::new().read_columns("prices", columns)?;
    /// assert_eq!(panel.series()[0].view().times()[0].to_string(), "2021-03-02");
    /// # Ok::<(), vol_data::Error>(())
    /// ```
    pub fn read_columns(&self, name: &str, columns: Vec<Column>) -> Result<Panel> {
        let options = self.options.continued()?;
        let table = Table::of_sheet(&Sheet::of_columns(name, columns)?, &options)?;
        to_panel([Ok(vec![table])].into_iter(), &options)
    }

    /// [`Reader::table`] for a table in memory.
    pub fn table_of_columns(&self, name: &str, columns: Vec<Column>) -> Result<Table> {
        Table::of_sheet(&Sheet::of_columns(name, columns)?, &self.options)
    }

    /// Opens a file as a plain [`Table`], for layouts that are not series.
    pub fn table(&self, path: impl AsRef<Path>) -> Result<Table> {
        Table::of_path(path.as_ref(), &self.options)
    }

    /// [`Reader::table`] for a file or a table in memory.
    pub fn table_of(&self, input: &Input) -> Result<Table> {
        Table::of_input(input, &self.options)
    }

    fn read_sources(&self, sources: &[Source]) -> Result<Panel> {
        let options = self.options.continued()?;
        to_panel(sources.iter().map(|source| tables_in(source, &options)), &options)
    }
}
