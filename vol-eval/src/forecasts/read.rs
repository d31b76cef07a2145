//! Reads `forecasts.csv`, shards of it, or another tool's table.

use std::collections::HashMap;
use std::path::Path;

use vol_data::{Column, Error, Panel, Reader, Request, Result, Series, Table, Time};

use super::{Forecasts, MAX_MODELS, Sheet, Track};

/// How to read another tool's table: a date, the actual value and a column for each model.
#[derive(Clone, Debug, Default)]
pub struct Foreign {
    actual: Option<String>,
    volatility: bool,
    horizon: Option<usize>,
}

impl Foreign {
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

#[derive(Default)]
struct Collector {
    models: Vec<String>,
    levels: Vec<f64>,
    /// Each sheet with its rows by origin.
    sheets: Vec<(Sheet, HashMap<Time, usize>)>,
    positions: HashMap<(String, usize), usize>,
    current: usize,
    next_row: usize,
}

struct Entry<'a> {
    symbol: &'a str,
    model: &'a str,
    horizon: usize,
    origin: Time,
    target: Time,
    /// The return and the realized measure.
    actual: [f64; 2],
    /// In the order of a track's columns.
    values: &'a [f64],
    fault: Option<&'a str>,
}

impl Forecasts {
    /// Reads and joins forecast files, ours or another tool's.
    pub fn read<P: AsRef<Path>>(paths: &[P], reader: &Reader, foreign: &Foreign) -> Result<Self> {
        Self::of_tables(paths.iter().map(|path| Ok((path.as_ref(), reader.table(path)?))), foreign)
    }

    /// [`Forecasts::read`] for a table in memory. `name` stands for it in messages.
    pub fn read_columns(name: &str, columns: Vec<Column>, reader: &Reader, foreign: &Foreign) -> Result<Self> {
        Self::of_tables([Ok((Path::new(name), reader.table_of_columns(name, columns)?))].into_iter(), foreign)
    }

    fn of_tables<'a>(
        tables: impl ExactSizeIterator<Item = Result<(&'a Path, Table)>>,
        foreign: &Foreign,
    ) -> Result<Self> {
        let (mut collector, mut notes, mut own_files, files) = (Collector::default(), Vec::new(), 0, tables.len());
        for table in tables {
            let (path, mut table) = table?;
            if table.column("rv_forecast").is_ok() && table.column("model").is_ok() {
                collector.add_long(&mut table)?;
                own_files += 1;
            } else {
                collector.add_wide(&mut table, path, foreign)?;
            }
            notes.extend_from_slice(table.notes());
            notes.dedup();
        }
        if own_files == files && (foreign.actual.is_some() || foreign.volatility || foreign.horizon.is_some()) {
            return Err(Error::Setting(
                "the setting `actual_col`, the setting `values` and the setting `horizon` describe another tool's table, and these files are ours; drop them".into(),
            ));
        }
        let mut forecasts = collector.finish()?;
        forecasts.extras.notes = notes;
        Ok(forecasts)
    }
}

fn value(table: &Table, column: Option<usize>) -> Result<f64> {
    Ok(column.map(|column| table.number(column)).transpose()?.flatten().unwrap_or(f64::NAN))
}

impl Collector {
    fn add_long(&mut self, table: &mut Table) -> Result<()> {
        let [symbol, model, horizon, origin, target] =
            ["symbol", "model", "horizon", "origin", "target"].map(|name| table.column(name));
        let (symbol, model, horizon, origin, target) = (symbol?, model?, horizon?, origin?, target?);
        let column = |name: &str| table.column(name).ok();
        let (actual, status) = ([column("actual_return"), Some(table.column("actual_rv")?)], column("status"));
        let level_of = |name: &str, prefix: &str| name.strip_prefix(prefix)?.replace(',', ".").parse::<f64>().ok();
        for level in
            table.names().iter().filter_map(|name| level_of(name, "var_")).filter(|level| *level > 0.0 && *level < 1.0)
        {
            if !self.levels.contains(&level) {
                self.levels.push(level);
            }
        }
        let risk = |level: &f64| {
            ["var_", "es_"].map(|prefix| table.names().iter().position(|name| level_of(name, prefix) == Some(*level)))
        };
        let columns: Vec<_> = ["variance", "rv_forecast", "log_rv_forecast"]
            .map(column)
            .into_iter()
            .chain(self.levels.iter().flat_map(risk))
            .collect();
        table.use_dates(origin)?;
        let mut values = Vec::new();
        while table.advance()? {
            values.clear();
            for column in &columns {
                values.push(value(table, *column)?);
            }
            let periods = table
                .number(horizon)?
                .filter(|periods| periods.fract() == 0.0 && (1.0..=Request::MAX_HORIZON as f64).contains(periods));
            let horizon = periods
                .ok_or_else(|| table.fault("the horizon is not a whole number from 1 to 1000; mend it"))?
                as usize;
            let (origin, target) = (table.time(origin)?, table.time(target)?);
            let (actual, status) =
                ([value(table, actual[0])?, value(table, actual[1])?], status.map(|status| table.text(status)));
            let fault = status.as_deref().filter(|status| !["ok", ""].contains(status));
            let entry = Entry {
                symbol: &table.text(symbol),
                model: &table.text(model),
                horizon,
                origin,
                target,
                actual,
                values: &values,
                fault,
            };
            self.add(&entry).map_err(|cause| table.fault(cause))?;
        }
        Ok(())
    }

    fn add_wide(&mut self, table: &mut Table, path: &Path, foreign: &Foreign) -> Result<()> {
        let fault = |cause: &str| Error::input(path.display(), None, cause);
        let any = |names: &[&str]| names.iter().find_map(|name| table.column(name).ok());
        let actual = match &foreign.actual {
            Some(name) => table.column(name)?,
            None => any(&["actual", "actual_rv", "rv", "realized", "realised", "observed", "truth", "y_true", "y"])
                .ok_or_else(|| {
                    fault("it has no column of actual values; name it with the setting `actual_col`, or give a forecasts.csv")
                })?,
        };
        let (date, symbol, ret) =
            (table.date_column(), table.symbol_column(), any(&["actual_return", "ret", "return"]));
        let is_model = |column: &usize| {
            ![date, symbol, ret, Some(actual)].contains(&Some(*column))
                && !table.names()[*column].is_empty()
                && table.is_numeric(*column)
        };
        let models: Vec<(usize, String)> =
            (0..table.names().len()).filter(is_model).map(|column| (column, table.names()[column].clone())).collect();
        if models.is_empty() {
            return Err(fault(
                "it has no column of forecasts; give a date, the actual value and a column for each model",
            ));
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
                let (values, horizon) = (&[forecast, forecast, f64::NAN], foreign.horizon.unwrap_or(1));
                let entry =
                    Entry { symbol: &symbol, model, horizon, origin: time, target: time, actual, values, fault: None };
                self.add(&entry).map_err(|cause| table.fault(cause))?;
            }
        }
        Ok(())
    }

    fn add(&mut self, entry: &Entry) -> std::result::Result<(), String> {
        if entry.actual[1] < 0.0 {
            return Err("the actual variance is negative; give variances or volatilities, not logs".into());
        }
        if self
            .sheets
            .get(self.current)
            .is_none_or(|(sheet, _)| sheet.symbol != entry.symbol || sheet.horizon != entry.horizon)
        {
            self.current = *self.positions.entry((entry.symbol.into(), entry.horizon)).or_insert(self.sheets.len());
            if self.current == self.sheets.len() {
                self.sheets.push((
                    Sheet { symbol: entry.symbol.into(), horizon: entry.horizon, ..Sheet::default() },
                    HashMap::new(),
                ));
            }
        }
        let model = self.models.iter().position(|model| model == entry.model).unwrap_or(self.models.len());
        if model == self.models.len() {
            if model == MAX_MODELS {
                return Err(format!("the limit is {model} models; score fewer at a time"));
            }
            self.models.push(entry.model.into());
        }
        let (sheet, rows) = &mut self.sheets[self.current];
        // Rows nearly always follow on from the last one, which saves a search.
        let follows = sheet.origins.get(self.next_row) == Some(&entry.origin);
        let row = if follows { self.next_row } else { *rows.entry(entry.origin).or_insert(sheet.origins.len()) };
        self.next_row = row + 1;
        if row == sheet.origins.len() {
            sheet.origins.push(entry.origin);
            sheet.targets.push(entry.target);
            sheet.actual_return.push(f64::NAN);
            sheet.actual_rv.push(f64::NAN);
        }
        let differ = |a: f64, b: f64| (a - b).abs() > 1e-6 * a.abs();
        for (known, actual) in [&mut sheet.actual_return[row], &mut sheet.actual_rv[row]].into_iter().zip(entry.actual)
        {
            if differ(*known, actual) {
                return Err(format!(
                    "{} on {} has another actual value in an earlier row; score forecasts of the same data",
                    entry.symbol, entry.origin
                ));
            } else if known.is_nan() && !actual.is_nan() {
                (*known, sheet.targets[row]) = (actual, entry.target);
            }
        }
        sheet.tracks.resize_with(sheet.tracks.len().max(model + 1), Track::default);
        let track = &mut sheet.tracks[model];
        if track.rv.len() <= row || track.risk.len() < 2 * self.levels.len() {
            track.resize(sheet.origins.len(), self.levels.len());
        }
        let (variance, rv) = (entry.values[0], entry.values[1]);
        if differ(track.rv[row], rv) {
            return Err(format!(
                "{} has two forecasts of {} from {}; give each run's models their own labels",
                entry.model, entry.symbol, entry.origin
            ));
        }
        let is_negative = rv <= 0.0 || variance <= 0.0;
        if !is_negative && !rv.is_nan() {
            track.columns_mut().zip(entry.values).for_each(|(column, value)| column[row] = *value);
            track.log_rv[row] = if entry.values[2].is_nan() { rv.ln() } else { entry.values[2] };
        }
        let fault = entry
            .fault
            .or(is_negative.then_some("the forecast is not positive"))
            .or(rv.is_nan().then_some("no forecast"));
        track.faults.extend(fault.map(|fault| (row, fault.into())));
        Ok(())
    }

    fn finish(self) -> Result<Forecasts> {
        let mut sheets: Vec<Sheet> = self.sheets.into_iter().map(|(sheet, _)| sheet).collect();
        for sheet in &mut sheets {
            sheet.tracks.resize_with(self.models.len(), Track::default);
            sheet.tracks.iter_mut().for_each(|track| track.resize(sheet.origins.len(), self.levels.len()));
            if !sheet.origins.is_sorted() {
                sort(sheet);
            }
        }
        // The unit and the length of a period are inferred as they are for any data.
        let longest = sheets.iter().max_by_key(|sheet| sheet.origins.len());
        let longest = longest.ok_or_else(|| Error::Data("there are no forecasts; give a file that has some".into()))?;
        let each = longest
            .actual_rv
            .iter()
            .zip(&longest.tracks[0].rv)
            .map(|(actual, forecast)| if actual.is_nan() { forecast } else { actual });
        let each: Vec<f64> = each.map(|rv| rv.max(0.0) / longest.horizon as f64).collect();
        let panel = Panel::new(vec![Series::from_rv("", &each)?.with_times(&longest.origins)?])?;
        Ok(Forecasts { models: self.models, sheets, target: None, ..Forecasts::empty(&panel.history(), &self.levels) })
    }
}

fn sort(sheet: &mut Sheet) {
    fn reorder<T: Copy>(values: &mut Vec<T>, order: &[usize]) {
        *values = order.iter().map(|row| values[*row]).collect();
    }
    let mut order: Vec<usize> = (0..sheet.origins.len()).collect();
    order.sort_by_key(|row| sheet.origins[*row]);
    [&mut sheet.origins, &mut sheet.targets].into_iter().for_each(|times| reorder(times, &order));
    [&mut sheet.actual_return, &mut sheet.actual_rv].into_iter().for_each(|values| reorder(values, &order));
    for track in &mut sheet.tracks {
        track.columns_mut().for_each(|values| reorder(values, &order));
        track.faults =
            order.iter().enumerate().filter_map(|(row, old)| Some((row, track.faults.get(old)?.clone()))).collect();
    }
}
