//! One period of a series.

use std::sync::Arc;

use crate::calendar::events::Events;
use crate::error::{Error, Result};
use crate::panel::series::{Series, Target};
use crate::panel::view::View;
use crate::time::Time;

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

    /// The schedule of the panel that it is from.
    pub(crate) fn events(&self) -> Option<&'a Arc<Events>> {
        if let Columns::Stored(series, _) = self.columns { series.events.as_ref() } else { None }
    }

    /// A series of this one row.
    pub(crate) fn to_series(self, target: Target, periods_per_year: f64) -> Series {
        let columns = match self.columns {
            Columns::Stored(series, row) => {
                series.columns.iter().map(|(name, values)| (name.clone(), vec![values[row]])).collect()
            }
            Columns::Given(pairs) => pairs.iter().map(|(name, value)| (name.to_lowercase(), vec![*value])).collect(),
        };
        Series {
            symbol: String::new(),
            times: vec![self.time],
            returns: self.ret().map(|ret| vec![ret]),
            rv: vec![self.rv],
            target,
            columns,
            periods_per_year,
            doubts: Vec::new(),
            is_cut: true,
            events: self.events().cloned(),
            is_implied_given: false,
            trading_hours: None,
        }
    }
}

impl<'a> View<'a> {
    /// The rows one by one, as those of asset 0.
    pub fn observations(&self) -> impl ExactSizeIterator<Item = Observation<'a>> + use<'a> {
        let view = *self;
        (0..self.len()).map(move |row| view.observation(0, row))
    }

    #[inline]
    pub(crate) fn observation(&self, asset: usize, row: usize) -> Observation<'a> {
        let series = self.series;
        let row = self.start + row;
        Observation {
            asset,
            time: series.times[row],
            ret: series.returns.as_ref().map_or(f64::NAN, |returns| returns[row]),
            rv: series.rv[row],
            columns: Columns::Stored(series, row),
        }
    }
}
