//! One asset's history, a view of it that ends at an origin, and one period of it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, Time};

/// Other columns that are on the realized measure's scale, and are converted with it.
pub(crate) const VARIANCE_COLUMNS: [&str; 9] =
    ["bpv", "medrv", "jump", "rs_neg", "rs_pos", "rk", "tsrv", "rv_ss", "rk_parzen"];

/// What stands for a period's variance: the thing that forecasts are scored against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Target {
    /// A realized measure, from prices within the period.
    Realized,
    /// An estimate from the period's high and low, or its squared return where they are unusable.
    Range,
    /// The squared return.
    SquaredReturn,
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Realized => "realized variance",
            Self::Range => "range variance (from high and low)",
            Self::SquaredReturn => "squared return",
        })
    }
}

/// One asset's returns, realized measure and other columns, oldest first.
///
/// Returns and the realized measure are always finite. Other columns hold NaN where a value is missing.
#[derive(Clone, Debug)]
pub struct Series {
    pub(crate) symbol: String,
    pub(crate) times: Vec<Time>,
    pub(crate) returns: Option<Vec<f64>>,
    pub(crate) rv: Vec<f64>,
    pub(crate) target: Target,
    pub(crate) columns: Vec<(String, Vec<f64>)>,
    /// Set by the panel that it joins.
    pub(crate) periods_per_year: f64,
}

impl Series {
    /// A series of log returns, numbered from 1, whose target is the squared return.
    pub fn from_returns(symbol: &str, returns: &[f64]) -> Result<Self> {
        check_values(symbol, "return", returns, f64::MIN)?;
        let squares: Vec<f64> = returns.iter().map(|ret| ret * ret).collect();
        let series = Self::from_rv(symbol, &squares)?;
        Ok(Self { returns: Some(returns.to_vec()), target: Target::SquaredReturn, ..series })
    }

    /// A series of realized variances, numbered from 1, with no returns.
    pub fn from_rv(symbol: &str, rv: &[f64]) -> Result<Self> {
        check_values(symbol, "realized variance", rv, 0.0)?;
        Ok(Self {
            symbol: symbol.into(),
            times: (1..=rv.len() as u32).map(Time::row).collect(),
            returns: None,
            rv: rv.to_vec(),
            target: Target::Realized,
            columns: Vec::new(),
            periods_per_year: 252.0,
        })
    }

    /// Sets the realized measure: a variance, on the scale of the squared returns.
    pub fn with_rv(self, rv: &[f64]) -> Result<Self> {
        self.check_length("realized variances", rv.len())?;
        check_values(&self.symbol, "realized variance", rv, 0.0)?;
        Ok(Self { rv: rv.to_vec(), target: Target::Realized, ..self })
    }

    /// Renames the asset.
    pub fn with_symbol(self, symbol: &str) -> Self {
        Self { symbol: symbol.into(), ..self }
    }

    /// Sets the dates, which must ascend.
    pub fn with_times(self, times: &[Time]) -> Result<Self> {
        self.check_length("dates", times.len())?;
        if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1]) {
            let (symbol, earlier, later) = (&self.symbol, pair[0], pair[1]);
            return Err(Error::Data(format!("{symbol}: {later} follows {earlier}; sort the dates and drop repeats")));
        }
        Ok(Self { times: times.to_vec(), ..self })
    }

    /// Adds or replaces a named column, such as a regressor.
    pub fn with_column(mut self, name: &str, values: &[f64]) -> Result<Self> {
        self.check_length(name, values.len())?;
        self.columns.retain(|(other, _)| !other.eq_ignore_ascii_case(name));
        self.columns.push((name.to_lowercase(), values.to_vec()));
        Ok(self)
    }

    /// The whole series.
    pub fn view(&self) -> View<'_> {
        View { series: self, start: 0, end: self.times.len() }
    }

    /// A copy of these rows.
    pub(crate) fn pick(&self, rows: &[usize]) -> Self {
        let pick = |values: &Vec<f64>| rows.iter().map(|row| values[*row]).collect();
        Self {
            symbol: self.symbol.clone(),
            times: rows.iter().map(|row| self.times[*row]).collect(),
            returns: self.returns.as_ref().map(pick),
            rv: pick(&self.rv),
            columns: self.columns.iter().map(|(name, values)| (name.clone(), pick(values))).collect(),
            ..*self
        }
    }

    fn check_length(&self, what: &str, found: usize) -> Result<()> {
        let (symbol, rows) = (&self.symbol, self.times.len());
        if found != rows {
            return Err(Error::Data(format!("{symbol} has {rows} rows and {found} {what}; give one for each row")));
        }
        Ok(())
    }
}

fn check_values(symbol: &str, what: &str, values: &[f64], lowest: f64) -> Result<()> {
    match values.iter().position(|value| !(value.is_finite() && *value >= lowest)) {
        Some(row) => Err(Error::Data(format!(
            "{symbol}: the {what} in row {} is {}; mend or drop that row",
            row + 1,
            values[row]
        ))),
        None => Ok(()),
    }
}

/// A run of a series' rows. It can only be narrowed, so nothing after its end can be reached.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(crate) series: &'a Series,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl std::fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "View({}, {} rows)", self.symbol(), self.len())
    }
}

impl<'a> View<'a> {
    /// The asset's name.
    pub fn symbol(&self) -> &'a str {
        &self.series.symbol
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.end == self.start
    }

    /// The end of each period.
    pub fn times(&self) -> &'a [Time] {
        &self.series.times[self.start..self.end]
    }

    /// The log returns; an error if the series has none.
    pub fn returns(&self) -> Result<&'a [f64]> {
        let returns = self.series.returns.as_ref().ok_or_else(|| {
            Error::Data(format!(
                "{} has no returns or prices; add a column of them, or use a model of the realized measure such as `har`, with leverage=false",
                self.symbol()
            ))
        })?;
        Ok(&returns[self.start..self.end])
    }

    /// Whether the series has returns.
    pub fn has_returns(&self) -> bool {
        self.series.returns.is_some()
    }

    /// The realized measure, as a variance. [`View::target`] says what it is.
    pub fn rv(&self) -> &'a [f64] {
        &self.series.rv[self.start..self.end]
    }

    /// What [`View::rv`] holds.
    pub fn target(&self) -> Target {
        self.series.target
    }

    /// The names of the other columns.
    pub fn column_names(&self) -> Vec<&'a str> {
        self.series.columns.iter().map(|(name, _)| name.as_str()).collect()
    }

    /// Another column, with NaN where a value is missing.
    pub fn column(&self, name: &str) -> Result<&'a [f64]> {
        let found = self.series.columns.iter().find(|(other, _)| other.eq_ignore_ascii_case(name));
        let (_, values) = found.ok_or_else(|| Error::unknown("column", name, &self.column_names()))?;
        Ok(&values[self.start..self.end])
    }

    /// The rows of `range` that this view has.
    pub fn rows(&self, range: Range<usize>) -> Self {
        let end = self.start + range.end.min(self.len());
        Self { start: self.start.saturating_add(range.start).min(end), end, ..*self }
    }

    /// The rows dated `origin` or earlier.
    pub fn until(&self, origin: Time) -> Self {
        self.rows(0..self.times().partition_point(|time| *time <= origin))
    }

    /// The rows dated later than `time`.
    pub fn after(&self, time: Time) -> Self {
        self.rows(self.times().partition_point(|other| *other <= time)..self.len())
    }

    /// The last `count` rows, or all if there are fewer.
    pub fn last(&self, count: usize) -> Self {
        self.rows(self.len().saturating_sub(count)..self.len())
    }

    /// The rows one by one, as those of asset 0.
    pub fn observations(&self) -> impl ExactSizeIterator<Item = Observation<'a>> + use<'a> {
        let view = *self;
        (0..self.len()).map(move |row| view.observation(0, row))
    }

    /// The mean realized measure over the mean squared return, which turns a forecast of one into the other.
    ///
    /// It is 1 if there are no returns.
    pub fn rv_per_variance(&self) -> f64 {
        let Ok(returns) = self.returns() else { return 1.0 };
        self.rv().iter().sum::<f64>() / returns.iter().map(|ret| ret * ret).sum::<f64>()
    }

    /// A copy of these rows.
    pub fn to_series(&self) -> Series {
        let cut = |values: &Vec<f64>| values[self.start..self.end].to_vec();
        Series {
            symbol: self.symbol().into(),
            times: self.times().to_vec(),
            returns: self.series.returns.as_ref().map(cut),
            rv: self.rv().to_vec(),
            target: self.target(),
            columns: self.series.columns.iter().map(|(name, values)| (name.clone(), cut(values))).collect(),
            periods_per_year: self.series.periods_per_year,
        }
    }

    #[inline]
    pub(crate) fn observation(&self, asset: usize, row: usize) -> Observation<'a> {
        let (series, row) = (self.series, self.start + row);
        Observation {
            asset,
            time: series.times[row],
            ret: series.returns.as_ref().map_or(f64::NAN, |returns| returns[row]),
            rv: series.rv[row],
            columns: Columns::Stored(series, row),
        }
    }
}

/// One period of one asset: what a running model takes in.
#[derive(Clone, Copy)]
pub struct Observation<'a> {
    asset: usize,
    time: Time,
    ret: f64,
    rv: f64,
    columns: Columns<'a>,
}

#[derive(Clone, Copy)]
enum Columns<'a> {
    Stored(&'a Series, usize),
    Given(&'a [(&'a str, f64)]),
}

impl std::fmt::Debug for Observation<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Observation(asset {}, {}, ret {}, rv {})", self.asset, self.time, self.ret, self.rv)
    }
}

impl<'a> Observation<'a> {
    /// A period of asset 0 with its log return and its realized measure.
    ///
    /// For a series whose target is the squared return, `rv` is `ret * ret`.
    pub fn new(time: Time, ret: Option<f64>, rv: f64) -> Result<Self> {
        if !(rv.is_finite() && rv >= 0.0 && ret.is_none_or(f64::is_finite)) {
            return Err(Error::Data(format!(
                "{time}: the return must be finite and the realized measure finite and not negative; skip the period"
            )));
        }
        Ok(Self { asset: 0, time, ret: ret.unwrap_or(f64::NAN), rv, columns: Columns::Given(&[]) })
    }

    /// Assigns it to an asset, by position in the history that the state started from.
    pub fn of_asset(self, asset: usize) -> Self {
        Self { asset, ..self }
    }

    /// Adds the other columns that the model reads.
    pub fn with_columns(self, columns: &'a [(&'a str, f64)]) -> Self {
        Self { columns: Columns::Given(columns), ..self }
    }

    /// Fails unless it is later than `last`, the latest period of `symbol` that a state has taken in.
    pub fn check_follows(&self, symbol: &str, last: Option<Time>) -> Result<()> {
        match last.filter(|last| *last >= self.time) {
            Some(last) => Err(Error::Data(format!(
                "{symbol}: {} does not follow {last}; feed each period once, in order",
                self.time
            ))),
            None => Ok(()),
        }
    }

    /// The asset's position.
    #[inline]
    pub fn asset(&self) -> usize {
        self.asset
    }

    /// The period's end.
    #[inline]
    pub fn time(&self) -> Time {
        self.time
    }

    /// The log return, if the series has returns.
    #[inline]
    pub fn ret(&self) -> Option<f64> {
        (!self.ret.is_nan()).then_some(self.ret)
    }

    /// The realized measure.
    #[inline]
    pub fn rv(&self) -> f64 {
        self.rv
    }

    /// Another column's value, unless it is absent or missing.
    pub fn column(&self, name: &str) -> Option<f64> {
        let value = match self.columns {
            Columns::Stored(series, row) => {
                series.columns.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)).map(|(_, values)| values[row])
            }
            Columns::Given(pairs) => {
                pairs.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)).map(|pair| pair.1)
            }
        };
        value.filter(|value| value.is_finite())
    }
}
