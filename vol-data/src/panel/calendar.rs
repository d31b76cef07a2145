//! One calendar for assets that keep different ones, so that a row covers the same days for all.

use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::panel::Panel;
use crate::panel::series::{Series, VARIANCE_COLUMNS};
use crate::time::{self, Time};

/// An asset counts as open for this many dates after each of its rows.
const OPEN_FOR: usize = 10;

impl Panel {
    /// Keeps the dates on which most open assets traded, and of weekends only those on which nearly all did.
    ///
    /// No return is lost: one from another date joins the asset's next kept date, so a coin's weekend lies inside
    /// Monday. An asset may still lack a kept date. Whether a date is kept depends on nothing after it.
    /// A note says what was merged.
    pub fn on_one_calendar(mut self) -> Result<Self> {
        let (kept, merged) = self.split_calendar();
        if merged.is_empty() {
            return Ok(self);
        }
        if kept.len() < 3 {
            let cause = "the assets have almost no dates in common; give them the same dates and times of day";
            return Err(Error::Data(cause.into()));
        }
        let (count, first, last) = (merged.len(), merged[0], merged[merged.len() - 1]);
        let dates = match count {
            1 => format!("{first}, on which only some assets traded, is"),
            _ => format!("{count} dates on which only some assets traded, from {first} to {last}, are"),
        };
        self.notes.add(NoteKind::Cleaning, format!("{dates} merged into the next shared date"));
        if last > kept[kept.len() - 1] {
            let text = format!("rows after {} have no shared date yet, and are not used", kept[kept.len() - 1]);
            self.notes.add(NoteKind::Cleaning, text);
        }
        let series = self.series.iter().map(|series| merge(series, &kept)).filter(|series| !series.times.is_empty());
        let series = series.collect();
        self.replace_series(series)?.with_periods_per_year(time::periods_per_year(&kept))
    }

    /// The dates that are kept, and the others.
    fn split_calendar(&self) -> (Vec<Time>, Vec<Time>) {
        let mut kept = Vec::new();
        let mut merged = Vec::new();
        let mut open_until = vec![0; self.series.len()];
        // Rates and implied volatilities follow the assets' calendar, if there are assets.
        let are_factors: Vec<bool> = self.series.iter().map(Series::is_factor).collect();
        let has_assets = are_factors.contains(&false);
        for (count, mut period) in self.history().periods().enumerate() {
            let time = period[0].time();
            period.retain(|row| !(has_assets && are_factors[row.asset()]));
            period.iter().for_each(|row| open_until[row.asset()] = count + 1 + OPEN_FOR);
            let open = open_until.iter().filter(|until| **until > count).count();
            let is_weekend = time.weekday().is_some_and(|day| day >= 5);
            let is_shared = if is_weekend { 10 * period.len() > 9 * open } else { 2 * period.len() > open };
            if is_shared { &mut kept } else { &mut merged }.push(time);
        }
        (kept, merged)
    }
}

fn merge(series: &Series, kept: &[Time]) -> Series {
    let mut times = Vec::new();
    let mut spans = Vec::new();
    let mut start = 0;
    for time in kept {
        let end = start + series.times[start..].iter().take_while(|own| *own <= time).count();
        if end > start {
            times.push(*time);
            spans.push(start..end);
            start = end;
        }
    }
    let sums = |values: &[f64]| -> Vec<f64> { spans.iter().map(|span| values[span.clone()].iter().sum()).collect() };
    let mut merged = series.clone();
    merged.times = times;
    merged.returns = series.returns.as_deref().map(sums);
    merged.rv = match &merged.returns {
        Some(returns) if series.target == crate::panel::series::Target::SquaredReturn => {
            returns.iter().map(|ret| ret * ret).collect()
        }
        _ => sums(&series.rv),
    };
    for (name, values) in &mut merged.columns {
        let adds_up = VARIANCE_COLUMNS.contains(&name.as_str())
            || ["range", "overnight", "volume"].contains(&name.as_str())
            || name.starts_with(crate::panel::realized_covariance::PREFIX);
        *values = if adds_up { sums(values) } else { spans.iter().map(|span| values[span.end - 1]).collect() };
    }
    merged
}
