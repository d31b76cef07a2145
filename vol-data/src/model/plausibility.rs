//! The check that a forecast is in proportion to the historical volatility of the same data.
//!
//! The yardsticks are the mean variance of the last week, month and year of periods. They read at most 250 rows, so a
//! running state, which keeps only its latest rows, gives the same answer as the whole history.

use super::forecast::Forecast;
use crate::notes::{Doubt, NoteKind, Status};
use crate::panel::history::History;
use crate::panel::unit::ReturnUnit;
use crate::panel::view::View;
use crate::time::is_intraday;

/// A volatility is doubted from this many times the highest yardstick, or the lowest over this.
const FACTOR: f64 = 4.0;
/// So is one above this many percent a year, from days or longer periods. Only collapses and manias reach it.
const HIGHEST_VOLATILITY: f64 = 500.0;
/// The rows of the longest yardstick.
pub(crate) const MOST_ROWS: usize = 250;
/// VaR must be a loss up to this level. Nearer the median, the drift may make it a gain.
const HIGHEST_LEVEL: f64 = 0.1;
/// At those levels, a VaR of fewer standard deviations has collapsed.
const LEAST_VAR: f64 = 0.1;
/// With fewer rows, even a constant volatility has a standard error above 13%.
const FEWEST_ROWS: usize = 30;
const SHORT_WINDOWS: [usize; 2] = [5, 22];

/// Checks forecasts from one origin of one asset. Every forecast of a comparison or a job passes through it.
///
/// ```
/// use vol_data::{Forecast, NoteKind, Panel, Plausibility, Series};
///
/// let returns: Vec<f64> = (0..100).map(|day| if day % 2 == 0 { 0.01 } else { -0.01 }).collect();
/// let panel = Panel::new(vec![Series::from_returns("ABC", &returns)?])?;
/// let history = panel.history();
/// let check = Plausibility::new(&history, &history.views()[0]);
/// assert!(check.status(&Forecast::new(1, 2e-4, 2e-4)).is_ok());
/// assert!(check.status(&Forecast::new(1, 0.5, 0.5)).has(NoteKind::ImplausibleVolatility));
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plausibility {
    of_data: Status,
    of_returns: Option<Yardsticks>,
    of_measure: Yardsticks,
    /// What takes the root of one period's variance to annualised volatility in percent.
    annualising: f64,
    is_intraday: bool,
    /// Changes in a level have its units, and so no size that is extreme in itself.
    is_in_percent: bool,
}

/// The lowest and the highest historical variance per period.
#[derive(Clone, Copy, Debug)]
struct Yardsticks {
    lowest: f64,
    highest: f64,
}

impl Yardsticks {
    /// `values` are those of the last year, and `variance` makes one a variance.
    fn new(values: &[f64], variance: impl Fn(f64) -> f64) -> Self {
        let mean_of_last = |count: usize| {
            let last = &values[values.len().saturating_sub(count)..];
            last.iter().map(|value| variance(*value)).sum::<f64>() / last.len() as f64
        };
        let [week, month] = SHORT_WINDOWS.map(mean_of_last);
        let year = mean_of_last(values.len());
        // A few quiet periods are chance, and a month with no move is no yardstick.
        Self { lowest: if month > 0.0 { month.min(year) } else { year }, highest: week.max(month).max(year) }
    }

    /// The yardstick from which a variance per period is too far, if there is one.
    fn exceeded_by(self, variance: f64) -> Option<f64> {
        let limit = FACTOR * FACTOR;
        (variance > limit * self.highest)
            .then_some(self.highest)
            .or((variance < self.lowest / limit).then_some(self.lowest))
    }
}

impl Plausibility {
    /// The check for forecasts from the end of `view`, which is one of `history`'s or a part of it.
    pub fn new(history: &History, view: &View) -> Self {
        let periods_per_year = view.series.periods_per_year;
        let year = view.last((periods_per_year as usize).clamp(12, MOST_ROWS));
        let mut of_data = view.status();
        if view.len() < FEWEST_ROWS && !view.series.is_cut {
            of_data.add(NoteKind::ShortHistory, format!("{} observations give only a rough forecast", view.len()));
        }
        Self {
            of_data,
            of_returns: year.returns().ok().map(|returns| Yardsticks::new(returns, |ret| ret * ret)),
            of_measure: Yardsticks::new(year.rv(), |rv| rv),
            annualising: periods_per_year.sqrt() * history.unit().in_percent(),
            is_in_percent: history.unit() != ReturnUnit::Difference,
            is_intraday: is_intraday(periods_per_year),
        }
    }

    /// The same for a forecast from the end of `history`, which also doubts a view that stopped long before it.
    pub fn at_end(history: &History, view: &View) -> Self {
        let mut check = Self::new(history, view);
        let ends = view.times().last().copied().zip(history.end());
        if let Some((own, _)) =
            ends.filter(|(own, end)| view.is_long_gap(*own, *end) && !check.of_data.has(NoteKind::OutOfDate))
        {
            check.of_data.add(NoteKind::OutOfDate, Doubt { kind: NoteKind::OutOfDate, date: Some(own) }.message());
        }
        check
    }

    /// The doubts about the data and about the forecast's size. The forecast's own caution is not among them.
    pub fn status(&self, forecast: &Forecast) -> Status {
        let mut status = self.of_data.clone();
        // A scheduled event is a reason to be far above the past.
        let added = forecast.added_by_events.filter(|added| (0.0..forecast.variance).contains(added));
        let ordinary = added.map_or(1.0, |added| 1.0 - added / forecast.variance);
        // So are the open and the night.
        let seasonal_factor = forecast.seasonal_factor.unwrap_or(1.0);
        let per_period = |variance: f64| variance * ordinary / seasonal_factor / forecast.horizon as f64;
        let of_returns =
            self.of_returns.and_then(|yardsticks| self.size_doubt(per_period(forecast.variance), yardsticks));
        // That factor is the return's, whose night a realized measure lacks.
        let checks_measure = forecast.seasonal_factor.is_none() || self.of_returns.is_none();
        let of_measure = || self.size_doubt(per_period(forecast.rv), self.of_measure).filter(|_| checks_measure);
        if let Some(message) = of_returns.or_else(of_measure) {
            status.add(NoteKind::ImplausibleVolatility, message);
        }
        if let Some(message) = risk_doubt(forecast) {
            status.add(NoteKind::ImplausibleRisk, message);
        }
        status
    }

    fn size_doubt(&self, variance: f64, yardsticks: Yardsticks) -> Option<String> {
        let annual = |variance: f64| variance.sqrt() * self.annualising;
        let own = annual(variance);
        if let Some(usual) = yardsticks.exceeded_by(variance).map(annual) {
            let [own, usual] =
                [own, usual].map(|size| if self.is_in_percent { format!("{size:.1}%") } else { format!("{size:.3e}") });
            return Some(format!("a volatility of {own} is far from the historical volatility of {usual}"));
        }
        (own > HIGHEST_VOLATILITY && !self.is_intraday && self.is_in_percent)
            .then(|| format!("a volatility of {own:.0}% is extreme; check the prices"))
    }
}

fn risk_doubt(forecast: &Forecast) -> Option<&'static str> {
    let deviation = forecast.variance.sqrt();
    forecast.risk.iter().filter(|risk| risk.level <= HIGHEST_LEVEL).find_map(|risk| {
        // No distribution of mean 0 has an ES of more than √(1/level) deviations. One more allows for the drift.
        let most = (risk.level.recip().sqrt() + 1.0) * deviation;
        if risk.var >= 0.0 {
            Some("the VaR is not a loss")
        } else if -risk.var < LEAST_VAR * deviation || -risk.es > most || risk.es > risk.var * (1.0 - 1e-9) {
            Some("the VaR or ES is out of proportion to the volatility")
        } else {
            None
        }
    })
}
