//! Several assets together.

mod bars;
mod bytes;
mod calendar;
pub(crate) mod cross_section;
pub(crate) mod curves;
pub(crate) mod doubts;
pub(crate) mod history;
pub(crate) mod levels;
mod matrix;
pub(crate) mod observation;
pub(crate) mod period;
mod portfolio;
pub(crate) mod realized_covariance;
mod resample;
pub(crate) mod series;
mod sessions;
pub(crate) mod stale;
pub(crate) mod tail;
pub(crate) mod unit;
pub(crate) mod view;

use std::collections::HashSet;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::notes::{Note, NoteKind, NoteList};
use crate::panel::history::History;
use crate::panel::series::Series;
use crate::panel::tail::Tail;
use crate::panel::unit::ReturnUnit;
use crate::time::{self, Time};

/// Series that share a unit and a period length. Their calendars and start dates may differ, and with them their
/// periods per year: 252 for a stock and 365 for a coin.
///
/// ```
/// use vol_data::{Panel, Series, Time};
///
/// let series = Series::from_returns("ABC", &[0.01, -0.02, 0.005])?.with_rv(&[1.2e-4, 3.5e-4, 0.8e-4])?;
/// let panel = Panel::new(vec![series])?;
///
/// // A model gets a history, which cannot reach past its end.
/// let history = panel.history().until(Time::row(2));
/// assert_eq!(history.views()[0].returns()?, [0.01, -0.02]);
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Panel {
    pub(crate) series: Vec<Series>,
    pub(crate) unit: ReturnUnit,
    pub(crate) periods_per_year: f64,
    pub(crate) notes: NoteList,
    pub(crate) tail: Option<Arc<Tail>>,
}

impl Panel {
    /// A panel whose unit and periods per year are inferred from the values and the dates.
    pub fn new(mut series: Vec<Series>) -> Result<Self> {
        let longest = longest_of(&series)?.times.clone();
        let periods_per_year = time::periods_per_year(&longest);
        for series in &mut series {
            // A few weeks of dates do not show a calendar.
            let has_own = series.times.len() >= 30 && series.times != longest;
            series.periods_per_year = if has_own { time::periods_per_year(&series.times) } else { periods_per_year };
        }
        let mut levels: Vec<f64> = series.iter().map(|series| crate::stats::statistics::mean(&series.rv)).collect();
        levels.sort_by(f64::total_cmp);
        let unit = ReturnUnit::infer(levels[levels.len() / 2], periods_per_year);
        Ok(Self { series, unit, periods_per_year, notes: NoteList::default(), tail: None })
    }

    /// Declares the unit. No value changes.
    pub fn with_unit(self, unit: ReturnUnit) -> Self {
        Self { unit, ..self }
    }

    /// Declares how many periods make a year, for every asset.
    pub fn with_periods_per_year(mut self, periods_per_year: f64) -> Result<Self> {
        Error::require_periods_per_year(periods_per_year)?;
        self.series.iter_mut().for_each(|series| series.periods_per_year = periods_per_year);
        Ok(Self { periods_per_year, ..self })
    }

    /// Keeps the named symbols, in that order.
    pub fn select<S: AsRef<str>>(self, symbols: &[S]) -> Result<Self> {
        let known: Vec<&str> = self.series.iter().map(|series| series.symbol.as_str()).collect();
        let mut series: Vec<Series> = Vec::new();
        for symbol in symbols.iter().map(AsRef::as_ref) {
            let position = known.iter().position(|other| *other == symbol);
            let position = position.or_else(|| known.iter().position(|other| other.eq_ignore_ascii_case(symbol)));
            let chosen = &self.series[position.ok_or_else(|| Error::unknown("symbol", symbol, &known))?];
            if series.iter().all(|other| other.symbol != chosen.symbol) {
                series.push(chosen.clone());
            }
        }
        self.replace_series(series)
    }

    /// Keeps the rows from `from` to `to`, both included, and the series that have some.
    pub fn between(self, from: Option<Time>, to: Option<Time>) -> Result<Self> {
        for time in [from, to].into_iter().flatten() {
            self.history().check_comparable(time)?;
        }
        let cut = |series: &Series| {
            let view = to.map_or(series.view(), |to| series.view().until(to.end_of_day()));
            from.map_or(view, |from| view.after(from.just_before())).to_series()
        };
        let series = self.series.iter().map(cut).filter(|series| !series.times.is_empty()).collect();
        self.replace_series(series)
    }

    /// Keeps only the returns, so that the target is their square.
    pub fn returns_only(self) -> Result<Self> {
        let bare = |series: &Series| {
            let bare = Series::from_returns(&series.symbol, series.view().returns()?)?.with_times(&series.times)?;
            Ok(Series {
                columns: series.columns.iter().filter(|(name, _)| name.starts_with("level:")).cloned().collect(),
                periods_per_year: series.periods_per_year,
                doubts: series.doubts.clone(),
                is_cut: series.is_cut,
                events: series.events.clone(),
                ..bare
            })
        };
        let series = self.series.iter().map(bare).collect::<Result<_>>()?;
        self.replace_series(series)
    }

    /// Converts returns to percent, and variances to its square. Differences stay in their own units.
    pub fn in_percent(mut self) -> Self {
        if self.unit == ReturnUnit::Difference {
            return self;
        }
        let factor = self.unit.in_percent();
        for series in &mut self.series {
            let powers = series.columns.iter_mut().map(|(name, values)| match name.as_str() {
                "overnight" => (1, values),
                "rq" => (4, values),
                name if name == "range" || crate::panel::series::VARIANCE_COLUMNS.contains(&name) => (2, values),
                _ => (0, values),
            });
            for (power, values) in
                powers.chain(series.returns.iter_mut().map(|returns| (1, returns))).chain([(2, &mut series.rv)])
            {
                values.iter_mut().for_each(|value| *value *= factor.powi(power));
            }
        }
        self.with_unit(ReturnUnit::Percent)
    }

    /// Adds another panel's series, which must have the same unit and period length.
    pub fn with_panel(mut self, other: Self) -> Result<Self> {
        if (self.unit, self.periods_per_year) != (other.unit, other.periods_per_year) {
            return Err(Error::Data("the panels differ in unit or in periods per year; convert one first".into()));
        }
        self.notes.extend(other.notes);
        let series = [std::mem::take(&mut self.series), other.series].concat();
        self.replace_series(series)
    }

    /// Keeps only the dates that every series has. The returns of other dates are dropped, not merged.
    pub fn common_dates(self) -> Result<Self> {
        let is_common = |time: &Time| self.series.iter().all(|series| series.times.binary_search(time).is_ok());
        let cut = |series: &Series| {
            let rows: Vec<usize> = (0..series.times.len()).filter(|row| is_common(&series.times[*row])).collect();
            series.pick(&rows)
        };
        let series = self.series.iter().map(cut).collect();
        // A coin on the days of a stock has the stock's periods per year.
        let fewest = self.series.iter().map(|series| series.periods_per_year).fold(f64::INFINITY, f64::min);
        self.replace_series(series)?.with_periods_per_year(fewest)
    }

    /// Warns of each asset whose data end before `date`, as when a feed has stopped. Its forecasts say so too.
    ///
    /// With `symbols`, only those are looked at.
    pub fn as_of<S: AsRef<str>>(mut self, date: Time, symbols: &[S]) -> Result<Self> {
        self.history().check_comparable(date)?;
        let is_named =
            |own: &str| symbols.is_empty() || symbols.iter().any(|name| name.as_ref().eq_ignore_ascii_case(own));
        let mut notes = Notes::default();
        for series in self.series.iter().filter(|series| is_named(&series.symbol)) {
            if let Some(&last) = series.times.last().filter(|last| last.end_of_day() < date) {
                notes.add_row(NoteKind::OutOfDate, &format!("these data end before {date}"), &series.symbol, last, "");
            }
        }
        self.add_notes(notes.into_list());
        Ok(self)
    }

    pub(crate) fn add_notes(&mut self, notes: NoteList) {
        notes.iter().for_each(|note| doubts::attach(note, &mut self.series));
        self.notes.extend(notes);
    }

    /// The series.
    pub fn series(&self) -> &[Series] {
        &self.series
    }

    /// What was assumed, cleaned or found odd in reading.
    pub fn notes(&self) -> &[String] {
        self.notes.lines()
    }

    /// The same, with their kinds and the symbols and dates that they concern.
    pub fn typed_notes(&self) -> &[Note] {
        &self.notes
    }

    /// The end of the data that it was read from, if a reader made it.
    pub fn tail(&self) -> Option<&Tail> {
        self.tail.as_deref()
    }

    /// A line on what the data are, and then the notes.
    pub fn describe(&self) -> Vec<String> {
        [&[self.history().describe()], self.notes()].concat()
    }

    /// Everything in the panel, as a model takes it.
    pub fn history(&self) -> History<'_> {
        History {
            views: self.series.iter().map(Series::view).collect(),
            unit: self.unit,
            periods_per_year: self.periods_per_year,
        }
    }

    pub(crate) fn replace_series(self, series: Vec<Series>) -> Result<Self> {
        Ok(Self { periods_per_year: longest_of(&series)?.periods_per_year, series, ..self })
    }
}

/// The series with the most rows, if they can make a panel.
fn longest_of(series: &[Series]) -> Result<&Series> {
    let mut symbols = HashSet::new();
    if let Some(repeat) = series.iter().find(|series| !symbols.insert(&series.symbol)) {
        return Err(Error::Data(format!("two series are named {}; rename one", repeat.symbol)));
    }
    let longest = series.iter().max_by_key(|series| series.times.len()).filter(|series| !series.times.is_empty());
    longest.ok_or_else(|| Error::Data("no rows are left; check the dates and symbols asked for".into()))
}
