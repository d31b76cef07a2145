//! The view of a panel that a model is handed.

use crate::error::{Error, Result};
use crate::panel::observation::Observation;
use crate::panel::unit::ReturnUnit;
use crate::panel::view::View;
use crate::time::Time;

/// The part of a panel that a model may see. It can only be narrowed.
#[derive(Clone, Debug)]
pub struct History<'a> {
    pub(crate) views: Vec<View<'a>>,
    pub(crate) unit: ReturnUnit,
    pub(crate) periods_per_year: f64,
}

impl<'a> History<'a> {
    /// One view for each asset. An asset that had not started has an empty one.
    pub fn views(&self) -> &[View<'a>] {
        &self.views
    }

    /// The scale of the returns.
    pub fn unit(&self) -> ReturnUnit {
        self.unit
    }

    /// How many periods make a year. Where the assets differ, it is that of the one with the most rows.
    pub fn periods_per_year(&self) -> f64 {
        self.periods_per_year
    }

    /// The history of one of its views alone, which has that asset's own periods per year.
    pub fn of(&self, view: &View<'a>) -> Self {
        Self { views: vec![*view], unit: self.unit, periods_per_year: view.series.periods_per_year }
    }

    /// A variance of one period as annualised volatility: in percent, or for differences in their own units.
    pub fn annual_volatility(&self, variance: f64) -> f64 {
        (variance * self.periods_per_year).sqrt() * self.unit.in_percent()
    }

    /// What the data are, in a line: the assets, the dates, the unit and the target.
    pub fn describe(&self) -> String {
        let assets = match &self.views[..] {
            views if views.len() <= 3 => views.iter().map(View::symbol).collect::<Vec<_>>().join(", "),
            views => format!("{} assets", views.len()),
        };
        let mut targets: Vec<String> = self.views.iter().map(|view| view.target().to_string()).collect();
        targets.sort();
        targets.dedup();
        let mut per_year: Vec<f64> = self.views.iter().map(|view| view.series.periods_per_year).collect();
        per_year.sort_by(f64::total_cmp);
        per_year.dedup();
        let rows = self.views.iter().map(View::len).sum::<usize>();
        let [start, end] = [self.start(), self.end()].map(|time| time.unwrap_or(Time::row(0)));
        format!(
            "{assets}: {rows} rows, {start} to {end}, {} periods a year, {}. Target: {}.",
            per_year.iter().map(f64::to_string).collect::<Vec<_>>().join(" or "),
            match self.unit {
                ReturnUnit::Difference => "changes in level, in the file's own units".into(),
                unit => format!("{unit} returns"),
            },
            targets.join(" or ")
        )
    }

    /// The earliest date of any asset.
    pub fn start(&self) -> Option<Time> {
        self.views.iter().filter_map(|view| view.times().first().copied()).min()
    }

    /// The latest date of any asset.
    pub fn end(&self) -> Option<Time> {
        self.views.iter().filter_map(|view| view.times().last().copied()).max()
    }

    /// Narrows every view.
    pub fn narrow(&self, narrow: impl FnMut(&View<'a>) -> View<'a>) -> Self {
        Self { views: self.views.iter().map(narrow).collect(), ..*self }
    }

    /// The rows dated `origin` or earlier.
    pub fn until(&self, origin: Time) -> Self {
        self.narrow(|view| view.until(origin))
    }

    /// The assets at these positions.
    pub fn assets(&self, positions: &[usize]) -> Self {
        let views: Vec<View> = positions.iter().filter_map(|asset| self.views.get(*asset).copied()).collect();
        let longest = views.iter().map(|view| view.series).max_by_key(|series| series.times.len());
        Self {
            periods_per_year: longest.map_or(self.periods_per_year, |series| series.periods_per_year),
            views,
            ..*self
        }
    }

    /// Every date that some asset has, ascending.
    pub fn calendar(&self) -> Vec<Time> {
        let mut calendar: Vec<Time> = Vec::new();
        for view in &self.views {
            if !calendar.ends_with(view.times()) {
                calendar.extend(view.times());
                calendar.sort();
                calendar.dedup();
            }
        }
        calendar
    }

    /// For each date in turn, the observations of the assets that have it.
    pub fn periods(&self) -> impl Iterator<Item = Vec<Observation<'a>>> + use<'a> {
        let views = self.views.clone();
        let mut rows = vec![0; views.len()];
        self.calendar().into_iter().map(move |time| {
            let mut period = Vec::with_capacity(views.len());
            for (asset, (view, row)) in views.iter().zip(&mut rows).enumerate() {
                if view.times().get(*row) == Some(&time) {
                    period.push(view.observation(asset, *row));
                    *row += 1;
                }
            }
            period
        })
    }

    /// Fails if `time` is a date and the rows are numbered, or the reverse.
    pub fn check_comparable(&self, time: Time) -> Result<()> {
        match (self.end().map(|end| end.seconds().is_some()), time.seconds().is_some()) {
            (Some(true), false) => Err(Error::Setting(format!("`{time}` is not a date; write it as 2020-01-31"))),
            (Some(false), true) => {
                Err(Error::Setting(format!("the data have no dates; give a row number for `{time}`")))
            }
            _ => Ok(()),
        }
    }
}
