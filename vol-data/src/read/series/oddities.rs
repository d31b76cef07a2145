//! Notes on what looks wrong in a series and is left as it is.

use crate::read::notes::Notes;
use crate::time::DAY;
use crate::{Panel, Series, facts};

const STALE_RUN: usize = 5;

pub(super) fn note(series: &Series, from_prices: bool, notes: &mut Notes) {
    let (symbol, times) = (&series.symbol, &series.times);
    let gaps: Vec<f64> = times
        .windows(2)
        .filter_map(|pair| Some((pair[1].seconds()? - pair[0].seconds()?) as f64 / DAY as f64))
        .collect();
    let long = facts::quantile(&gaps, 0.5).map_or(f64::MAX, |usual| (4.0 * usual).max(14.0));
    for (row, days) in gaps.iter().enumerate().filter(|(_, days)| **days > long) {
        notes.add_case("long gaps, each taken as one period", || {
            format!("{symbol} {days:.0} days to {}", times[row + 1])
        });
    }
    let Some(returns) = &series.returns else { return };
    let mut row = 0;
    for run in returns.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)) {
        if run[0] == 0.0 && run.len() >= STALE_RUN {
            notes.add_case("runs of unchanged prices, which may be stale", || {
                format!("{symbol} {} from {}", run.len(), times[row])
            });
        }
        row += run.len();
    }
    let sizes: Vec<f64> = returns.iter().map(|ret| ret.abs()).collect();
    let unusual = facts::quantile(&sizes, 0.5).map_or(0.0, |usual| 15.0 * usual);
    for (row, size) in sizes.iter().enumerate().filter(|(_, size)| from_prices && **size > unusual.max(0.3)) {
        let ratios = [1.5_f64, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 15.0, 20.0, 25.0, 50.0, 100.0];
        if let Some(ratio) = ratios.iter().find(|ratio| (size - ratio.ln()).abs() < 0.06 * ratio.ln().min(1.0)) {
            notes.add_case("jumps that look like an unadjusted split; use adjusted closes", || {
                format!("{symbol} {} ({ratio}:1)", times[row])
            });
        }
    }
}

pub(super) fn note_calendars(panel: &Panel, notes: &mut Notes) {
    for series in panel.series.iter().filter(|series| series.times.len() >= 30) {
        let (own, used) = (crate::time::periods_per_year(&series.times), panel.periods_per_year);
        if !(0.85..1.18).contains(&(own / used)) {
            let text = format!(
                "warning: volatility is annualised with {used} periods a year, which does not suit these; run them apart with the setting `symbols`"
            );
            notes.add_case(&text, || format!("{} ({own})", series.symbol));
        }
    }
}
