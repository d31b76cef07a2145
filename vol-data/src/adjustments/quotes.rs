//! Implied volatilities by symbol and date, and how they join a panel.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::screen::Screen;
use crate::calendar::events::symbol_key;
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::panel::Panel;
use crate::panel::series::{IMPLIED_COLUMN, Series};
use crate::panel::view::View;
use crate::stats::statistics::quantile;
use crate::time::{DAY, Time};

/// The unit is told from so many first values.
const FIRST_VALUES: usize = 20;
/// Volatility indices, with the usual symbols of their underlyings and of the funds that track those.
const INDICES: [(&str, &str); 20] = [
    ("VIX", "SPX SP500 GSPC SPY IVV VOO ES"),
    ("VXN", "NDX IXIC NASDAQ QQQ NQ"),
    ("RVX", "RUT IWM"),
    ("VXD", "DJI DJIA DIA"),
    ("VXO", "OEX"),
    ("VXEEM", "EEM"),
    ("VXEFA", "EFA"),
    ("VXEWZ", "EWZ"),
    ("VXFXI", "FXI"),
    ("VXTLT", "TLT"),
    ("VXSLV", "SLV"),
    ("GVZ", "GLD"),
    ("OVX", "USO"),
    ("EVZ", "FXE EURUSD"),
    ("VXAPL", "AAPL"),
    ("VXAZN", "AMZN"),
    ("VXGOG", "GOOG GOOGL"),
    ("VXGS", "GS"),
    ("VXIBM", "IBM"),
    ("VSTOXX", "STOXX50E SX5E"),
];

/// Annual implied volatilities. [`Reader::read_implied`](crate::Reader::read_implied) reads them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ImpliedVolatility {
    by_symbol: BTreeMap<String, BTreeMap<Time, f64>>,
}

impl ImpliedVolatility {
    /// Adds one symbol's values, in percent or as decimals. Those that are not positive are missing.
    pub fn add(&mut self, symbol: &str, values: impl IntoIterator<Item = (Time, f64)>) {
        let known = values.into_iter().filter(|(_, value)| value.is_finite() && *value > 0.0);
        self.by_symbol.entry(symbol_key(symbol)).or_default().extend(known);
    }

    /// The name under which the values of an asset are: its own, or that of its index as Cboe or FRED write it.
    fn name_for(&self, symbol: &str) -> Result<Option<&String>> {
        let key = symbol_key(symbol);
        let index = INDICES.iter().find(|(_, symbols)| symbols.split(' ').any(|known| known == key));
        let is_index = |name: &&String| {
            let bare = name.split(['_', '-', ' ']).next().unwrap_or_default().trim_end_matches("CLS");
            index.is_some_and(|(index, _)| bare == *index)
        };
        let own = self.by_symbol.get_key_value(&key).map(|(name, _)| name);
        match self.by_symbol.keys().filter(is_index).collect::<Vec<_>>()[..] {
            [first, second, ..] if own.is_none() => {
                Err(Error::invalid("implied", format!("{first} and {second} may both be that of {symbol}; give one")))
            }
            ref indices => Ok(own.or(indices.first().copied())),
        }
    }
}

/// For each row, the latest value that came within its period.
fn values_by_row(series: &Series, values: &BTreeMap<Time, f64>) -> Vec<f64> {
    let mut earlier = series.times.first().and_then(|first| first.day()).map(|day| Time::from_seconds(day * DAY - 1));
    let latest = |time: &Time| {
        let end = time.end_of_day();
        let start = earlier.replace(end).unwrap_or(end);
        values.range(..=end).next_back().filter(|(stamp, _)| **stamp > start).map_or(f64::NAN, |(_, value)| *value)
    };
    series.times.iter().map(latest).collect()
}

/// 100 if the first values are nearer to the historical volatility as decimals than as percent, and else 1.
fn to_percent(series: &Series, values: &[f64], percent_per_unit: f64) -> f64 {
    let rows: Vec<usize> = (0..values.len()).filter(|row| !values[*row].is_nan()).take(FIRST_VALUES).collect();
    let first: Vec<f64> = rows.iter().map(|row| values[*row]).collect();
    let (Some(usual), Some(last)) = (quantile(&first, 0.5), rows.last()) else { return 1.0 };
    let year = series.view().rows(0..last + 1).last(250).rv();
    let historical = (year.iter().sum::<f64>() / year.len() as f64 * series.periods_per_year).sqrt() * percent_per_unit;
    if 10.0 * usual < historical { 100.0 } else { 1.0 }
}

impl Panel {
    /// Adds each asset's own implied volatility, for the models that adjust to it. It overlays any that it has.
    ///
    /// # Errors
    /// No asset then has any.
    pub fn with_implied(mut self, implied: &ImpliedVolatility) -> Result<Self> {
        let only = implied.by_symbol.keys().next().filter(|_| implied.by_symbol.len() == 1 && self.series.len() == 1);
        for series in &mut self.series {
            series.is_implied_given = true;
            let Some(name) = implied.name_for(&series.symbol)?.or(only) else { continue };
            let mut values = values_by_row(series, &implied.by_symbol[name]);
            let factor = to_percent(series, &values, self.unit.in_percent());
            let earlier = series.view().implied();
            for (row, value) in values.iter_mut().enumerate() {
                *value =
                    if value.is_nan() { earlier.map_or(f64::NAN, |earlier| earlier[row]) } else { *value * factor };
            }
            if values.iter().all(|value| value.is_nan()) {
                continue;
            }
            if *name != symbol_key(&series.symbol) {
                self.notes.add(NoteKind::Assumption, format!("{name} is the implied volatility of {}", series.symbol));
            }
            series.columns.retain(|(name, _)| name != IMPLIED_COLUMN);
            series.columns.push((IMPLIED_COLUMN.into(), values));
        }
        self.note_implied(implied)?;
        Ok(self)
    }

    fn note_implied(&mut self, implied: &ImpliedVolatility) -> Result<()> {
        let (with, without): (Vec<View>, Vec<View>) =
            self.series.iter().map(Series::view).partition(|view| view.implied().is_some());
        if with.is_empty() {
            let example = implied.by_symbol.keys().next().map(|name| format!(", such as {name}")).unwrap_or_default();
            let cause = format!(
                "its symbols{example}, or its dates are not those of the data, such as {}; give both the same ones",
                self.series[0].symbol
            );
            return Err(Error::invalid("implied", cause));
        }
        if let Some(first) = without.first() {
            let text =
                format!("{} of the assets, such as {}, have no implied volatility", without.len(), first.symbol());
            self.notes.add_once(NoteKind::Info, text);
        }
        for view in with {
            let mut screen = Screen::default();
            let annualising = view.series.periods_per_year * self.unit.in_percent().powi(2);
            for observation in view.observations() {
                screen.take(&observation, annualising);
            }
            if screen.is_late() {
                let text = format!(
                    "the implied volatility of {} closes after its price, and is used a day later",
                    view.symbol()
                );
                self.notes.add_once(NoteKind::Assumption, text);
            }
        }
        Ok(())
    }

    /// The implied volatilities of each asset's last `rows`, in percent.
    #[doc(hidden)]
    pub fn implied(&self, rows: usize) -> Option<ImpliedVolatility> {
        let mut implied = ImpliedVolatility::default();
        for view in self.series.iter().map(|series| series.view().last(rows)) {
            if let Some(values) = view.implied() {
                implied.add(view.symbol(), view.times().iter().copied().zip(values.iter().copied()));
            }
        }
        (!implied.by_symbol.is_empty()).then_some(implied)
    }
}

impl<'a> View<'a> {
    /// The annual implied volatility in percent, with NaN where it is missing, if the asset has any.
    pub fn implied(&self) -> Option<&'a [f64]> {
        let (_, values) = self.series.columns.iter().find(|(name, _)| name == IMPLIED_COLUMN)?;
        Some(&values[self.start..self.end])
    }
}
