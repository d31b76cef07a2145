//! One holding, valued and ready for scenarios.

use vol_data::{Error, NoteKind, Result, Time};
use vol_risk::{ExchangeRate, Instrument, Linear, Scenario, Scenarios};

use crate::book::terms::Kind;

/// A value and a quantity that disagree by more than this factor are doubted. Prices move after an export is made.
const MOST_DISAGREEMENT: f64 = 1.5;
const SECONDS_IN_A_YEAR: f64 = 365.0 * 86_400.0;

pub(in crate::book) enum Position {
    /// Most lines are this, and a backtest revalues billions of them.
    Linear(Linear),
    Other(Box<dyn Instrument>),
}

impl Position {
    pub(super) fn of(instrument: impl Instrument + 'static) -> Self {
        Self::Other(Box::new(instrument))
    }

    fn instrument(&self) -> &dyn Instrument {
        match self {
            Self::Linear(linear) => linear,
            Self::Other(other) => other,
        }
    }
}

impl Instrument for Position {
    fn factors(&self) -> Vec<usize> {
        self.instrument().factors()
    }

    fn profit(&self, scenario: &Scenario) -> f64 {
        self.instrument().profit(scenario)
    }

    fn profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        self.instrument().profits(scenarios, profits);
    }

    fn first_order_profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        self.instrument().first_order_profits(scenarios, profits);
    }
}

/// A line's size, in its own currency.
#[derive(Clone, Copy)]
pub(super) enum Amount {
    Money(f64),
    Units(f64),
}

impl Amount {
    /// Its worth, if it is money or the worth of a unit is known.
    pub fn money(self, per_unit: Option<f64>) -> Option<f64> {
        match self {
            Self::Money(money) => Some(money),
            Self::Units(units) => per_unit.map(|worth| units * worth),
        }
    }

    /// Its units, if it counts them or the worth of one is known.
    pub fn units(self, per_unit: Option<f64>) -> Option<f64> {
        match self {
            Self::Money(money) => per_unit.map(|worth| money / worth),
            Self::Units(units) => Some(units),
        }
    }
}

/// A holding as it was valued. Amounts are in the book's currency, but the price is in the line's.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LineValue {
    /// The type that it was taken for.
    pub kind: Kind,
    /// Its currency; empty if the book names none.
    pub currency: String,
    /// Its units, contracts or face value, if they are known.
    pub quantity: Option<f64>,
    /// The price of one unit, or of a bond's face value of 100 with accrued interest, if it is known.
    pub price: Option<f64>,
    /// What it is worth, which for a future is 0.
    pub value: f64,
    /// The same, but for a future its notional.
    pub position: f64,
}

#[derive(Default)]
pub(in crate::book) struct Line {
    pub valued: LineValue,
    /// `None` if it has no risk.
    pub instrument: Option<Position>,
    /// The factors that make most of its risk, and whose doubts are its own. The first is its underlying.
    pub main_factors: Vec<usize>,
    /// That of its currency, if that moves.
    pub exchange_rate: Option<ExchangeRate>,
    /// Whether the delta approximation is far from its profits.
    pub is_nonlinear: bool,
    /// Those until an option expires.
    pub periods_left: Option<f64>,
    pub doubts: Vec<(NoteKind, String)>,
}

impl Line {
    /// A line with no risk.
    pub(super) fn worth(kind: Kind, value: f64) -> Self {
        Self { valued: LineValue { kind, value, position: value, ..LineValue::default() }, ..Self::default() }
    }

    /// Doubts the line if two figures that should be the same are far apart.
    pub(super) fn compare(&mut self, [one, other]: [f64; 2], text: impl FnOnce() -> String) {
        if one != other && !(MOST_DISAGREEMENT.recip()..=MOST_DISAGREEMENT).contains(&(one / other)) {
            self.doubts.push((NoteKind::DoubtfulPosition, text()));
        }
    }
}

/// The years from the origin's day to a date, as actual days over 365.
pub(super) fn years_until(date: Time, origin: Time) -> Result<f64> {
    match (date.end_of_day().seconds(), origin.end_of_day().seconds()) {
        (Some(date), Some(origin)) => Ok((date - origin) as f64 / SECONDS_IN_A_YEAR),
        _ => Err(Error::Data("an option or a bond needs data with dates; give them a column `date`".into())),
    }
}
