//! The levels behind a series' returns, and the series that are risk factors of a book and no assets.

use super::observation::Observation;
use super::series::{IMPLIED_COLUMN, Series};
use super::view::View;
use crate::error::Result;
use crate::panel::Panel;
use crate::panel::unit::ReturnUnit;
use crate::time::Time;

/// A log change in implied volatility beyond this is a bad print. The largest of the VIX was 0.77.
const IMPOSSIBLE_CHANGE: f64 = 0.9;

/// What a series' level is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LevelKind {
    /// A price as it was quoted, unadjusted where the file has both.
    #[default]
    Price,
    /// An interest rate, as a decimal.
    Rate,
    /// An asset's annual implied volatility, as a decimal.
    Implied,
}

impl LevelKind {
    const ALL: [Self; 3] = [Self::Price, Self::Rate, Self::Implied];

    /// What follows an asset's symbol in the name of its implied volatility's series.
    #[doc(hidden)]
    pub const IMPLIED_SUFFIX: &str = ":implied";

    pub(crate) fn column(self) -> &'static str {
        match self {
            Self::Price => "level:price",
            Self::Rate => "level:rate",
            Self::Implied => "level:implied",
        }
    }

    /// A series' decimal return over its move, which is a change in a rate or else in a log.
    ///
    /// It gives each kind the size of a price's return, which a model of all the series together expects.
    #[doc(hidden)]
    pub fn return_per_move(self) -> f64 {
        match self {
            Self::Price => 1.0,
            Self::Rate => 10.0,
            Self::Implied => 0.2,
        }
    }
}

impl Series {
    /// The series of a risk factor with these levels, each after the first with its move.
    pub(crate) fn of_levels(symbol: &str, kind: LevelKind, levels: &[(Time, f64)], unit: ReturnUnit) -> Result<Self> {
        let scale = kind.return_per_move() * 100.0 / unit.in_percent();
        let change = |from: f64, to: f64| if kind == LevelKind::Rate { to - from } else { (to / from).ln() };
        let returns: Vec<f64> = levels.windows(2).map(|pair| scale * change(pair[0].1, pair[1].1)).collect();
        let (times, values): (Vec<Time>, Vec<f64>) = levels.iter().skip(1).copied().unzip();
        Self::from_returns(symbol, &returns)?.with_times(&times)?.with_column(kind.column(), &values)
    }

    /// Whether it is a rate or an implied volatility.
    pub(crate) fn is_factor(&self) -> bool {
        self.view().level_kind() != LevelKind::Price
    }
}

impl<'a> View<'a> {
    /// What its levels are, or would be.
    pub fn level_kind(&self) -> LevelKind {
        let is_own = |kind: &LevelKind| self.series.columns.iter().any(|(name, _)| name == kind.column());
        LevelKind::ALL.into_iter().find(is_own).unwrap_or_default()
    }

    /// The level at the end of each period. Prices have one if they were read [with them](crate::Reader::with_prices).
    pub fn levels(&self) -> Option<&'a [f64]> {
        let (_, values) = self.series.columns.iter().find(|(name, _)| name == self.level_kind().column())?;
        Some(&values[self.start..self.end])
    }
}

impl Observation<'_> {
    /// The period's value among [`View::levels`].
    pub fn level(&self) -> Option<f64> {
        LevelKind::ALL.into_iter().find_map(|kind| self.column(kind.column()))
    }
}

impl Panel {
    /// Adds a risk factor that it lacks, with one row at the `last` time, so that a running state keeps its place.
    #[doc(hidden)]
    pub fn with_stopped_factor(mut self, symbol: &str, kind: LevelKind, last: Time, level: f64) -> Result<Self> {
        if self.series.iter().all(|series| series.symbol != symbol) {
            let factor = Series::of_levels(symbol, kind, &[(last.just_before(), level), (last, level)], self.unit)?;
            self.series.push(Series { periods_per_year: self.periods_per_year, is_cut: true, ..factor });
        }
        Ok(self)
    }

    /// Adds each asset's [implied volatility](Panel::with_implied) as a series of its own, named like `SPY:implied`.
    pub fn with_implied_factors(mut self) -> Result<Self> {
        let mut factors = Vec::new();
        for series in &self.series {
            let Ok(values) = series.view().column(IMPLIED_COLUMN) else { continue };
            let mut levels: Vec<(Time, f64)> = Vec::new();
            let mut previous = f64::NAN;
            for (time, value) in series.times.iter().zip(values).filter(|(_, value)| !value.is_nan()) {
                let value = value / 100.0;
                let is_near = |other: f64| (value / other).ln().abs() <= IMPOSSIBLE_CHANGE;
                // A level that stays is no bad print.
                if levels.last().is_none_or(|(_, good)| is_near(*good)) || is_near(previous) {
                    levels.push((*time, value));
                }
                previous = value;
            }
            let name = format!("{}{}", series.symbol, LevelKind::IMPLIED_SUFFIX);
            let factor = Series::of_levels(&name, LevelKind::Implied, &levels, self.unit)?;
            factors.push(Series { periods_per_year: series.periods_per_year, is_cut: series.is_cut, ..factor });
        }
        self.series.extend(factors.into_iter().filter(|factor| !factor.times.is_empty()));
        Ok(self)
    }
}
