//! Longer periods from shorter ones.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::keywords::stored_as_text;
use crate::notes::NoteKind;
use crate::panel::Panel;
use crate::panel::series::{Series, Target};
use crate::time::{DAY, Time};

/// A calendar period. Weeks run from Monday to Sunday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Period {
    /// A clock hour.
    Hour,
    /// A trading day.
    Day,
    /// A week.
    Week,
    /// A month.
    Month,
}

impl FromStr for Period {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "hour" => Ok(Self::Hour),
            "day" => Ok(Self::Day),
            "week" => Ok(Self::Week),
            "month" => Ok(Self::Month),
            _ => Err(Error::unknown("period", text, &["hour", "day", "week", "month"])),
        }
    }
}

stored_as_text!(Period);

impl std::fmt::Display for Period {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Hour => "hour",
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
        })
    }
}

impl Period {
    /// A number that is equal for times in the same period.
    pub(crate) fn index(self, time: Time) -> i64 {
        let seconds = time.seconds().unwrap_or_default();
        match self {
            Self::Hour => seconds.div_euclid(3600),
            Self::Day => seconds.div_euclid(DAY),
            Self::Week => (seconds.div_euclid(DAY) + 3).div_euclid(7),
            Self::Month => time.civil().map_or(0, |civil| i64::from(civil.year()) * 12 + i64::from(civil.month())),
        }
    }
}

impl Panel {
    /// Sums each week or month into one row, dated by its last day.
    ///
    /// The realized measure is the sum of the file's own, or else of the squared returns. With `equal_length`
    /// it is rescaled to the average number of days, so that a short month does not look calm.
    /// A first or last period that the data only partly cover is left out.
    pub fn resample(self, period: Period, equal_length: bool) -> Result<Self> {
        let (name, per_year) = match period {
            Period::Week => ("week", 52.0),
            Period::Month => ("month", 12.0),
            Period::Day if (200.0..=366.0).contains(&self.periods_per_year) => return Ok(self),
            _ => {
                return Err(Error::Setting(
                    "hours and days are made from intraday prices; use `realized` with the setting `period`".into(),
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
    let columns = series.columns.iter().filter(|(name, _)| !["range", "overnight"].contains(&name.as_str())).map(
        |(name, values)| {
            let additive =
                crate::panel::series::VARIANCE_COLUMNS.contains(&name.as_str()) || name == "rq" || name == "volume";
            (
                name.clone(),
                if additive { sums(values) } else { spans.iter().map(|span| values[span.end - 1]).collect() },
            )
        },
    );
    Series {
        symbol: series.symbol.clone(),
        times: spans.iter().map(|span| series.times[span.end - 1]).collect(),
        returns: series.returns.as_deref().map(sums),
        rv,
        target: Target::Realized,
        columns: columns.collect(),
        periods_per_year: per_year,
        doubts: series.doubts.clone(),
        is_cut: series.is_cut,
        events: series.events.clone(),
        is_implied_given: series.is_implied_given,
    }
}
