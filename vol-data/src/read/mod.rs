//! Files to panels. Bytes become rows, rows a table with a header, and a table's columns series.

mod bars;
mod collect;
mod join;
pub(crate) mod layout;
mod notes;
mod number;
#[cfg(feature = "parquet")]
mod parquet;
pub(crate) mod roles;
mod rows;
pub(crate) mod source;
pub(crate) mod stamp;
mod table;
mod text;
mod units;
#[cfg(feature = "xlsx")]
mod workbook;

use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;
pub(crate) use notes::Notes;
pub use stamp::DateOrder;
pub use table::Table;
pub use units::RvUnit;
pub(crate) use units::VARIANCE_COLUMNS;

use crate::{Error, Panel, Result, ReturnUnit};
use roles::Role;
use source::Source;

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
    named: Vec<(Role, String)>,
    return_unit: Option<ReturnUnit>,
    rv_unit: Option<RvUnit>,
    date_order: Option<DateOrder>,
    decimal_comma: Option<bool>,
    pub(crate) zone: Option<TimeZone>,
    pub(crate) symbols: Vec<String>,
    regressors: Vec<PathBuf>,
}

impl Reader {
    /// A reader that infers everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the column of dates.
    pub fn with_date_column(self, name: &str) -> Self {
        self.name(Role::Date, name)
    }

    /// Names the column of symbols.
    pub fn with_symbol_column(self, name: &str) -> Self {
        self.name(Role::Symbol, name)
    }

    /// Names the column of prices.
    pub fn with_price_column(self, name: &str) -> Self {
        self.name(Role::Close, name)
    }

    /// Names the column of log returns.
    pub fn with_return_column(self, name: &str) -> Self {
        self.name(Role::Return, name)
    }

    /// Names the column of the realized measure.
    pub fn with_rv_column(self, name: &str) -> Self {
        self.name(Role::Rv, name)
    }

    /// Declares the unit of the file's returns.
    pub fn with_return_unit(self, unit: ReturnUnit) -> Self {
        Self { return_unit: Some(unit), ..self }
    }

    /// Declares the unit of the file's realized measure.
    pub fn with_rv_unit(self, unit: RvUnit) -> Self {
        Self { rv_unit: Some(unit), ..self }
    }

    /// Settles dates such as 01/02/2021.
    pub fn with_date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// Settles numbers such as 1,234: whether the comma is the decimal mark.
    pub fn with_decimal_comma(self, comma: bool) -> Self {
        Self { decimal_comma: Some(comma), ..self }
    }

    /// Names the market's time zone, such as `America/New_York`. Stamps with an offset are moved to it.
    pub fn with_time_zone(self, name: &str) -> Result<Self> {
        // The bundled database, so that results do not depend on the host.
        let zone = jiff::tz::TimeZoneDatabase::bundled().get(name).map_err(|_| {
            Error::Setting(format!(
                "unknown time zone `{name}`; use a name such as America/New_York, Europe/London or UTC"
            ))
        })?;
        Ok(Self { zone: Some(zone), ..self })
    }

    /// Reads only these symbols.
    pub fn with_symbols<S: AsRef<str>>(self, symbols: &[S]) -> Self {
        Self { symbols: symbols.iter().map(|symbol| symbol.as_ref().into()).collect(), ..self }
    }

    /// Adds another file's columns to every series: on each date, the latest value not after it.
    pub fn with_joined_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.regressors.push(path.into());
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

    /// Opens a file as a plain table, for layouts that are not series.
    #[doc(hidden)]
    pub fn table(&self, path: impl AsRef<Path>) -> Result<Table> {
        let sources = Source::list(&[&path])?;
        match sources.as_slice() {
            [source] => Table::new(source, self),
            _ => Err(Error::input(path.as_ref().display(), None, "it holds several files; name one of them")),
        }
    }

    fn read_sources(&self, sources: &[Source]) -> Result<Panel> {
        let mut notes = Notes::default();
        let raw = collect::collect(sources, self, &mut notes)?;
        let from_prices = raw.iter().any(|raw| !raw.has(Role::Return) && raw.has_prices());
        let named_volatility = raw.iter().any(|raw| raw.rv_is_named_volatility);
        let mut series = Vec::new();
        for raw in raw {
            series.extend(bars::to_series(raw, sources, &mut notes)?);
        }
        let file = source::describe(sources);
        if series.is_empty() {
            return Err(Error::input(file, None, "no series has a usable row; a return needs two prices"));
        }
        let mut panel = Panel::new(series)?;
        units::settle(&mut panel, self, from_prices, named_volatility, &mut notes)
            .map_err(|cause| Error::input(&file, None, cause))?;
        for path in &self.regressors {
            join::join(&mut panel, path, self, &mut notes)?;
        }
        for series in panel.series.iter().filter(|series| series.times.len() >= 30) {
            let (own, used) = (crate::time::periods_per_year(&series.times), panel.periods_per_year);
            if !(0.85..1.18).contains(&(own / used)) {
                let text = format!(
                    "warning: volatility is annualised with {used} periods a year, which does not suit these; run them apart with --symbols"
                );
                notes.add_case(&text, || format!("{} ({own})", series.symbol));
            }
        }
        panel.notes = notes.into_lines();
        Ok(panel)
    }

    fn name(mut self, role: Role, column: &str) -> Self {
        self.named.retain(|(other, _)| *other != role);
        self.named.push((role, column.into()));
        self
    }
}
