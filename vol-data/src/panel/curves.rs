//! Curves of interest rates by date, and how they join a panel as risk factors.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::levels::LevelKind;
use super::series::Series;
use super::tail::Tail;
use crate::error::{Error, Result};
use crate::notes::Note;
use crate::panel::Panel;
use crate::panel::unit::ReturnUnit;
use crate::time::{Time, is_intraday};

/// Interest rates as decimals, by tenor and date. [`Reader::read_curves`](crate::Reader::read_curves) reads them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    by_name: BTreeMap<String, BTreeMap<Time, f64>>,
    /// What their reading assumed, which a panel takes over.
    #[serde(skip)]
    pub(crate) notes: Vec<Note>,
}

impl Curves {
    /// The curve and the years in a name such as `EUR10Y`, `ust_3m` or `6 Mo`, whose curve is empty.
    #[doc(hidden)]
    pub fn tenor_of(name: &str) -> Option<(String, f64)> {
        let name: String = name.to_uppercase().chars().filter(|own| own.is_alphanumeric() || *own == '.').collect();
        let (rest, unit) = name.split_at(name.trim_end_matches(char::is_alphabetic).len());
        let (curve, number) =
            rest.split_at(rest.trim_end_matches(|own: char| own.is_ascii_digit() || own == '.').len());
        let per_year = match unit {
            "D" => 365.0,
            "W" | "WK" => 52.0,
            "M" | "MO" | "MONTH" | "MONTHS" => 12.0,
            "Y" | "YR" | "YEAR" | "YEARS" => 1.0,
            _ => return None,
        };
        Some((curve.into(), number.parse::<f64>().ok().filter(|number| *number > 0.0)? / per_year))
    }

    /// Adds the rates of a tenor, such as `EUR10Y`, as decimals. They replace any of the same dates.
    pub fn add(&mut self, name: &str, rates: impl IntoIterator<Item = (Time, f64)>) {
        self.by_name.entry(name.into()).or_default().extend(rates.into_iter().filter(|(_, rate)| rate.is_finite()));
    }

    /// These rates with `newer` ones.
    #[doc(hidden)]
    pub fn updated(mut self, newer: &Self) -> Self {
        newer.by_name.iter().for_each(|(name, rates)| self.add(name, rates.clone()));
        self.notes.extend_from_slice(&newer.notes);
        self
    }

    /// The rates from the last date before `from` on.
    #[doc(hidden)]
    pub fn since(&self, from: Time) -> Self {
        let cut = |(name, rates): (&String, &BTreeMap<Time, f64>)| {
            let first = rates.range(..from).next_back().map_or(from, |(time, _)| *time);
            (name.clone(), rates.range(first..).map(|(time, rate)| (*time, *rate)).collect())
        };
        Self { by_name: self.by_name.iter().map(cut).collect(), notes: self.notes.clone() }
    }

    fn series(&self, unit: ReturnUnit, until: Option<Time>) -> Result<Vec<Series>> {
        let of_tenor = |(name, rates): (&String, &BTreeMap<Time, f64>)| {
            let known = rates.iter().filter(|(time, _)| until.is_none_or(|until| **time <= until.end_of_day()));
            Series::of_levels(
                name,
                LevelKind::Rate,
                &known.map(|(time, rate)| (*time, *rate)).collect::<Vec<_>>(),
                unit,
            )
        };
        let all: Vec<Series> = self.by_name.iter().map(of_tenor).collect::<Result<_>>()?;
        Ok(all.into_iter().filter(|series| !series.times.is_empty()).collect())
    }

    /// A panel of these rates alone, for a book that holds nothing else.
    ///
    /// # Errors
    /// No tenor has two dates.
    pub fn panel(&self) -> Result<Panel> {
        let mut panel = Panel::new(self.series(ReturnUnit::Decimal, None)?)?.with_unit(ReturnUnit::Decimal);
        panel.notes.extend(self.notes.clone());
        Ok(Panel { tail: Some(Tail::default().into()), ..panel })
    }
}

impl Panel {
    /// Adds each tenor's changes over the panel's dates as a series, in place of any of the same name.
    ///
    /// Rates have no say in [its calendar](Panel::on_one_calendar).
    ///
    /// # Errors
    /// The panel's periods are not dated days or longer, or the curves have no rates within them.
    pub fn with_curves(mut self, curves: &Curves) -> Result<Self> {
        let history = self.history();
        let Some(start) =
            history.start().filter(|start| start.seconds().is_some() && !is_intraday(self.periods_per_year))
        else {
            return Err(Error::invalid("curve", "it needs prices of days or longer periods, with their dates"));
        };
        let mut factors = curves.since(start).series(self.unit, history.end())?;
        if factors.is_empty() {
            return Err(Error::invalid("curve", "its dates are not those of the prices; give both the same ones"));
        }
        let is_cut = self.series.iter().any(|series| series.is_cut);
        for factor in &mut factors {
            factor.periods_per_year = self.periods_per_year;
            factor.is_cut = is_cut;
        }
        self.series.retain(|series| factors.iter().all(|factor| factor.symbol != series.symbol));
        self.series.extend(factors);
        self.notes.extend(curves.notes.clone());
        Ok(self)
    }
}
