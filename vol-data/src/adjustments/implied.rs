//! How far one asset's forecast moves toward its implied volatility, once the risk premium is taken out.

use serde::{Deserialize, Serialize};

use super::average::Average;
use super::exposure::days_per_period;
use super::screen::{Quote, Screen};
use crate::model::forecast::Forecast;
use crate::notes::{NoteKind, Status};
use crate::panel::observation::Observation;
use crate::time::Time;

/// The weight of the log gap between the implied variance and the model's month, net of the premium, and its limit.
const GAP_WEIGHT: f64 = 0.7;
const LARGEST_GAP: f64 = 1.5;
/// A wider gap is a fault of the data.
const IMPLAUSIBLE_GAP: f64 = 3.0;
/// The weight of the log implied variance less its recent mean, and its limit.
const CHANGE_WEIGHT: f64 = 0.3;
const LARGEST_CHANGE: f64 = 1.0;
/// The premium of an asset with no history of its own, and the days that this counts as.
const PREMIUM_PRIOR: (f64, f64) = (0.25, 20.0);
/// Half-lives in days: of the premium, of the recent mean, and of a value that is not renewed.
const PREMIUM_HALF_LIFE: f64 = 250.0;
const RECENT_HALF_LIFE: f64 = 5.0;
const STALE_HALF_LIFE: f64 = 3.0;
/// The days that an implied volatility covers, and the mean life of the adjustment beyond them.
const COVERED_DAYS: f64 = 22.0;
const DAYS_BEYOND: f64 = 44.0;
/// One missing value is usually another country's holiday.
const STALE_FROM: usize = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Signal {
    time: Time,
    gap: f64,
    change: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ImpliedEffect {
    days_per_period: f64,
    /// What takes a period's variance to squared annual percent.
    annualising: f64,
    screen: Screen,
    premium: Average,
    recent: Average,
    signal: Option<Signal>,
    /// The periods since the signal.
    age: usize,
    is_bad_print: bool,
}

impl ImpliedEffect {
    pub fn new(periods_per_year: f64, percent_per_unit: f64) -> Self {
        Self {
            days_per_period: days_per_period(periods_per_year),
            annualising: periods_per_year * percent_per_unit * percent_per_unit,
            screen: Screen::default(),
            premium: Average::default(),
            recent: Average::default(),
            signal: None,
            age: 0,
            is_bad_print: false,
        }
    }

    /// Takes in a period. `month` gives the model's forecast for the month after it.
    pub fn update(&mut self, observation: &Observation, month: impl FnOnce() -> Option<Forecast>) {
        let days = self.days_per_period;
        let quote = self.screen.take(observation, self.annualising);
        self.age += 1;
        self.is_bad_print = matches!(quote, Quote::BadPrint);
        let Quote::Good(log_volatility) = quote else { return };
        let Some(month) = month() else { return };
        let implied = 2.0 * log_volatility;
        let spread = implied - (month.variance / month.horizon as f64 * self.annualising).ln();
        let premium = |premium: &Average| premium.shrunk(PREMIUM_PRIOR.0, PREMIUM_PRIOR.1 / days);
        if !spread.is_finite() || (spread - premium(&self.premium)).abs() > IMPLAUSIBLE_GAP {
            self.is_bad_print = true;
            return;
        }
        // A mean from before a gap is not recent.
        if self.age as f64 * days > RECENT_HALF_LIFE {
            self.recent = Average::default();
        }
        self.premium.add(spread, PREMIUM_HALF_LIFE / days);
        self.recent.add(implied, RECENT_HALF_LIFE / days);
        self.age = 0;
        self.signal = Some(Signal {
            time: observation.time(),
            gap: (spread - premium(&self.premium)).clamp(-LARGEST_GAP, LARGEST_GAP),
            change: (implied - self.recent.mean().unwrap_or(implied)).clamp(-LARGEST_CHANGE, LARGEST_CHANGE),
        });
    }

    fn status(&self) -> Status {
        match &self.signal {
            _ if self.is_bad_print => Status::new(
                NoteKind::StaleImplied,
                "the latest implied volatility looks like a bad print, and is not used",
            ),
            Some(Signal { time, .. }) if self.age >= STALE_FROM => Status::new(
                NoteKind::StaleImplied,
                format!("the implied volatility is that of {time}, and counts for less"),
            ),
            _ => Status::default(),
        }
    }

    /// `is_realized` says that the realized measure is not the squared return, so the model knows it better.
    pub fn apply(&self, forecast: &mut Forecast, is_realized: bool) {
        forecast.add_doubts(&self.status());
        let Some(signal) = &self.signal else { return };
        let freshness = (-(self.age as f64) * self.days_per_period / STALE_HALF_LIFE).exp2();
        let days = forecast.horizon as f64 * self.days_per_period;
        let beyond = DAYS_BEYOND * -(-(days - COVERED_DAYS).max(0.0) / DAYS_BEYOND).exp_m1();
        let reach = (days.min(COVERED_DAYS) + beyond) / days;
        let gap_weight = if is_realized { GAP_WEIGHT / 2.0 } else { GAP_WEIGHT };
        let factor = (freshness * (gap_weight * signal.gap + CHANGE_WEIGHT * signal.change)).exp();
        let factor = 1.0 + reach * (factor - 1.0);
        let plain = forecast.variance;
        forecast.scale(factor, factor);
        forecast.specific_variance *= factor;
        forecast.added_by_implied = Some(forecast.variance - plain);
    }
}
