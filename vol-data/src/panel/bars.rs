//! Longer intraday bars from shorter ones.

use std::ops::Range;

use super::period::Period;
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::panel::Panel;
use crate::panel::series::{Series, Target, VARIANCE_COLUMNS};
use crate::time::{self, DAY, HOUR, MINUTE, Time};

/// A return over a longer pause than this is a gap, and no part of a realized variance.
const LONGEST_PAUSE: i64 = HOUR;

impl Panel {
    /// Sums intraday bars to longer ones of `length` seconds, each stamped at its open.
    pub(super) fn sum_bars(self, period: Period, length: i64) -> Result<Self> {
        let step_of = |series: &Series| {
            let gaps = series.times.windows(2).filter_map(|pair| Some(pair[1].seconds()? - pair[0].seconds()?));
            series.view().bar_seconds().or(gaps.min().filter(|gap| *gap < MINUTE))
        };
        let step = self.series.iter().filter_map(step_of).min().ok_or_else(|| {
            Error::invalid(
                "period",
                format!("bars of {period} are made from shorter ones with their times; leave it out"),
            )
        })?;
        if step == length {
            return Ok(self);
        }
        if step >= MINUTE && length % step != 0 {
            let own = step as f64 / MINUTE as f64;
            return Err(Error::invalid(
                "period",
                format!("the data's bars are {own} minutes long; give a multiple of that"),
            ));
        }
        let summed = self.series.iter().map(|series| sum_series(series, length, step));
        let series = summed.filter(|series| !series.times.is_empty()).collect();
        let mut panel = self.replace_series(series)?;
        let note = format!("summed to bars of {period}, counted from midnight; an unfinished last bar is left out");
        panel.notes.add(NoteKind::Cleaning, note);
        Ok(panel)
    }
}

/// The open of the bar of `length` seconds that holds a time.
fn open_of(time: Time, length: i64) -> i64 {
    let seconds = time.seconds().unwrap_or_default();
    seconds - seconds.rem_euclid(DAY) % length
}

fn sum_series(series: &Series, length: i64, step: i64) -> Series {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for times in series.times.chunk_by(|a, b| open_of(*a, length) == open_of(*b, length)) {
        let start = spans.last().map_or(0, |span| span.end);
        spans.push(start..start + times.len());
    }
    let next = series.view().coming_times(1).pop();
    if series.times.last().zip(next).is_some_and(|(last, next)| open_of(*last, length) == open_of(next, length)) {
        spans.pop();
    }
    let sums = |values: &[f64]| -> Vec<f64> { spans.iter().map(|span| values[span.clone()].iter().sum()).collect() };
    let mut columns = sum_columns(series, &spans);
    let mut rv = sums(&series.rv);
    if let Some(returns) = &series.returns {
        let gaps = gaps(series, returns, step);
        if series.target != Target::Realized {
            rv = sums(&returns.iter().zip(&gaps).map(|(ret, gap)| (ret - gap).powi(2)).collect::<Vec<_>>());
        }
        columns.push(("overnight".into(), sums(&gaps)));
    }
    let times: Vec<Time> =
        spans.iter().map(|span| Time::from_seconds(open_of(series.times[span.start], length))).collect();
    Series {
        periods_per_year: time::periods_per_year(&times),
        times,
        returns: series.returns.as_deref().map(sums),
        rv,
        target: Target::Realized,
        columns,
        trading_hours: None,
        ..series.view().rows(0..0).to_series()
    }
}

/// The other columns over longer periods, apart from those that only describe one bar.
pub(super) fn sum_columns(series: &Series, spans: &[Range<usize>]) -> Vec<(String, Vec<f64>)> {
    let summed = |(name, values): &(String, Vec<f64>)| {
        let adds_up = VARIANCE_COLUMNS.contains(&name.as_str()) || name == "rq" || name == "volume";
        let value =
            |span: &Range<usize>| if adds_up { values[span.clone()].iter().sum() } else { values[span.end - 1] };
        (name.clone(), spans.iter().map(value).collect())
    };
    series.columns.iter().filter(|(name, _)| !["range", "overnight"].contains(&name.as_str())).map(summed).collect()
}

/// The part of each return that came while the market was closed. With no open, that is all of the first one.
fn gaps(series: &Series, returns: &[f64], step: i64) -> Vec<f64> {
    let overnight = series.view().column("overnight").unwrap_or_default();
    let gap = |row: usize| {
        let pause = series.times[row].seconds()? - series.times[row.checked_sub(1)?].seconds()? - step;
        let known = overnight.get(row).copied().filter(|gap| gap.is_finite());
        (pause >= LONGEST_PAUSE).then(|| known.unwrap_or(returns[row]))
    };
    (0..returns.len()).map(|row| gap(row).unwrap_or(0.0)).collect()
}
