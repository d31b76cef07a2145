//! Reads `forecasts.csv`, shards of it, or another tool's table.

use std::path::Path;

use vol_data::{Column, Error, Reader, Request, Result, Status, Table, Time};

use super::collector::{Close, Collector, Entry, value};
use super::long::add_long;
use super::table::Forecasts;

/// How to read another tool's table: a date, the actual value and a column for each model.
#[derive(Clone, Debug, Default)]
pub struct ExternalLayout {
    actual: Option<String>,
    volatility: bool,
    horizon: Option<usize>,
}

impl ExternalLayout {
    /// Variances one period ahead, with the actual ones in a column named `actual`, `rv` or the like.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the column of actual values.
    pub fn with_actual_column(self, name: &str) -> Self {
        Self { actual: Some(name.into()), ..self }
    }

    /// Says that the values are volatilities.
    pub fn with_volatility(self, volatility: bool) -> Self {
        Self { volatility, ..self }
    }

    /// Says how many periods each row covers.
    pub fn with_horizon(self, horizon: usize) -> Result<Self> {
        Request::default().with_horizons(&[horizon]).map(|_| Self { horizon: Some(horizon), ..self })
    }
}

impl Forecasts {
    /// Reads and joins forecast files, ours or another tool's.
    ///
    /// # Errors
    /// A file cannot be opened, or is not a table of forecasts. The message names the file and the line.
    pub fn read<P: AsRef<Path>>(paths: &[P], reader: &Reader, foreign: &ExternalLayout) -> Result<Self> {
        Self::of_tables(&mut Collector::default(), tables(paths, reader), foreign)
    }

    /// The same, where `close` may drop columns of each sheet that seems complete. `None` if one of those was not.
    pub(crate) fn read_closing<P: AsRef<Path>>(
        paths: &[P],
        reader: &Reader,
        foreign: &ExternalLayout,
        close: Close,
    ) -> Result<Option<Self>> {
        let mut collector = Collector::closing(close);
        let outcome = Self::of_tables(&mut collector, tables(paths, reader), foreign);
        (!collector.was_closed_early).then_some(outcome).transpose()
    }

    /// [`Forecasts::read`] for a table in memory. `name` stands for it in messages.
    pub fn read_columns(name: &str, columns: Vec<Column>, reader: &Reader, foreign: &ExternalLayout) -> Result<Self> {
        let table = (Path::new(name), reader.table_of_columns(name, columns)?);
        Self::of_tables(&mut Collector::default(), [Ok(table)].into_iter(), foreign)
    }

    fn of_tables<'a>(
        collector: &mut Collector,
        tables: impl ExactSizeIterator<Item = Result<(&'a Path, Table)>>,
        foreign: &ExternalLayout,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let mut own_files = 0;
        let files = tables.len();
        for table in tables {
            let (path, mut table) = table?;
            if table.column("rv_forecast").is_ok() && table.column("model").is_ok() {
                add_long(collector, &mut table)?;
                own_files += 1;
            } else {
                add_wide(collector, &mut table, path, foreign)?;
            }
            notes.extend_from_slice(table.typed_notes());
            notes.dedup();
        }
        if own_files == files && (foreign.actual.is_some() || foreign.volatility || foreign.horizon.is_some()) {
            return Err(Error::Setting(
                "the setting `actual_col`, the setting `values` and the setting `horizon` describe another tool's table, and these files are ours; drop them".into(),
            ));
        }
        let mut forecasts = collector.finish()?;
        forecasts.extras.notes = notes.into_iter().collect();
        Ok(forecasts)
    }
}

fn tables<'a, P: AsRef<Path>>(
    paths: &'a [P],
    reader: &Reader,
) -> impl ExactSizeIterator<Item = Result<(&'a Path, Table)>> {
    paths.iter().map(|path| Ok((path.as_ref(), reader.table(path)?)))
}

fn add_wide(collector: &mut Collector, table: &mut Table, path: &Path, foreign: &ExternalLayout) -> Result<()> {
    let fault = |cause: &str| Error::input(path.display(), None, cause);
    let any = |names: &[&str]| names.iter().find_map(|name| table.column(name).ok());
    let actual = match &foreign.actual {
        Some(name) => table.column(name)?,
        None => any(&["actual", "actual_rv", "rv", "realized", "realised", "observed", "truth", "y_true", "y"])
            .ok_or_else(|| {
                fault(
                    "it has no column of actual values; name it with the setting `actual_col`, or give a forecasts.csv",
                )
            })?,
    };
    let date = table.date_column();
    let symbol = table.symbol_column();
    let ret = any(&["actual_return", "ret", "return"]);
    let is_model = |column: &usize| {
        ![date, symbol, ret, Some(actual)].contains(&Some(*column))
            && !table.names()[*column].is_empty()
            && table.is_numeric(*column)
    };
    let models: Vec<(usize, String)> =
        (0..table.names().len()).filter(is_model).map(|column| (column, table.names()[column].clone())).collect();
    if models.is_empty() {
        return Err(fault("it has no column of forecasts; give a date, the actual value and a column for each model"));
    }
    date.map(|date| table.use_dates(date)).transpose()?;
    let as_variance = |value: f64| if foreign.volatility { value * value.abs() } else { value };
    let mut count = 0;
    while table.advance()? {
        count += 1;
        let time = date.map_or(Ok(Time::row(count)), |date| table.time(date))?;
        let actual = [value(table, ret)?, as_variance(value(table, Some(actual))?)];
        let symbol = symbol.map_or("series".into(), |symbol| table.text(symbol));
        for (column, model) in &models {
            let forecast = as_variance(value(table, Some(*column))?);
            let values = &[forecast, forecast, f64::NAN];
            let horizon = foreign.horizon.unwrap_or(1);
            let entry = Entry {
                symbol: &symbol,
                model,
                horizon,
                origin: time,
                target: time,
                actual,
                values,
                status: &Status::default(),
                pretrained_until: None,
            };
            collector.add(&entry).map_err(|cause| table.fault(cause))?;
        }
    }
    Ok(())
}
