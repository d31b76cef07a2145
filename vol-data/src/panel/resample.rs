//! Longer periods from shorter ones.

use super::bars::sum_columns;
use super::period::Period;
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::panel::Panel;
use crate::panel::series::{Series, Target};
use crate::time::Time;

impl Panel {
    /// Sums each week or month into one row, dated by its last day.
    ///
    /// The realized measure is the sum of the file's own, or else of the squared returns. With `equal_length`
    /// it is rescaled to the average number of days, so that a short month does not look calm.
    /// A first or last period that the data only partly cover is left out.
    ///
    /// An hour or some minutes are made from shorter intraday bars. Their measure leaves out the night.
    pub fn resample(self, period: Period, equal_length: bool) -> Result<Self> {
        if let Some(length) = period.intraday_seconds() {
            if equal_length {
                return Err(Error::invalid("equal_length", "it is for weeks and months; leave it out"));
            }
            return self.sum_bars(period, length);
        }
        let (name, per_year) = match period {
            Period::Week => ("week", 52.0),
            Period::Month => ("month", 12.0),
            Period::Day if (200.0..=366.0).contains(&self.periods_per_year) => return Ok(self),
            _ => {
                return Err(Error::Setting(
                    "days are made from intraday prices; use `realized` with the setting `period`".into(),
                ));
            }
        };
        if self.history().end().and_then(Time::seconds).is_none() {
            return Err(Error::Setting(format!("the data have no dates, so no {name}s; leave the period out")));
        }
        if self.series.iter().all(|series| series.periods_per_year == per_year) {
            return Ok(self);
        }
        if self.series.iter().any(|series| series.periods_per_year < per_year) {
            return Err(Error::Setting(format!("the data's periods are longer than a {name}; leave the period out")));
        }
        let summed = self.series.iter().map(|series| sum_periods(series, period, per_year, equal_length));
        let series = summed.filter(|series| !series.times.is_empty()).collect();
        let mut panel = self.replace_series(series)?;
        panel
            .notes
            .add(NoteKind::Cleaning, format!("summed to {name}s; a partly covered first or last {name} is left out"));
        Ok(panel)
    }
}

/// The series in periods of which `per_year` make a year.
fn sum_periods(series: &Series, period: Period, per_year: f64, equal_length: bool) -> Series {
    if series.periods_per_year == per_year {
        return series.clone();
    }
    let mut spans = Vec::new();
    for times in series.times.chunk_by(|a, b| period.index(*a) == period.index(*b)) {
        let start = spans.last().map_or(0, |span: &std::ops::Range<usize>| span.end);
        spans.push(start..start + times.len());
    }
    // One closing holiday is allowed for in a month, where it is a small share of the days.
    let slack = if period == Period::Month { 2 } else { 1 };
    if series
        .times
        .last()
        .is_some_and(|last| period.index(last.after(slack, series.periods_per_year)) == period.index(*last))
    {
        spans.pop();
    }
    if spans.len() > 1 && spans[0].len() * 4 < spans[1].len() * 3 {
        spans.remove(0);
    }
    let sums = |values: &[f64]| -> Vec<f64> { spans.iter().map(|span| values[span.clone()].iter().sum()).collect() };
    let mut rv = match &series.returns {
        Some(returns) if series.target != Target::Realized => {
            sums(&returns.iter().map(|ret| ret * ret).collect::<Vec<_>>())
        }
        _ => sums(&series.rv),
    };
    if equal_length {
        let usual = series.periods_per_year / per_year;
        rv.iter_mut().zip(&spans).for_each(|(rv, span)| *rv *= usual / span.len() as f64);
    }
    Series {
        symbol: series.symbol.clone(),
        times: spans.iter().map(|span| series.times[span.end - 1]).collect(),
        returns: series.returns.as_deref().map(sums),
        rv,
        target: Target::Realized,
        columns: sum_columns(series, &spans),
        periods_per_year: per_year,
        doubts: series.doubts.clone(),
        is_cut: series.is_cut,
        events: series.events.clone(),
        is_implied_given: series.is_implied_given,
        trading_hours: None,
    }
}
