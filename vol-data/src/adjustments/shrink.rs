//! The data as the wrapped model sees them: the reactions to an asset's own events are cut to an ordinary size.

use super::exposure::{Span, days_per_period};
use crate::calendar::events::{EARNINGS, Event};
use crate::panel::history::History;
use crate::panel::series::{Series, Target, VARIANCE_COLUMNS};
use crate::panel::view::View;

/// What an earnings report typically adds, as a multiple of an ordinary day's variance of the same kind.
const OVERNIGHT: f64 = 24.0;
const SESSION: f64 = 2.5;
const WHOLE_DAY: f64 = 7.0;
/// Any other event of one asset is taken as this share of an earnings report.
pub(super) const OTHER_EVENT: f64 = 0.3;

/// The reactions in a period, in earnings reports.
pub(super) fn size(span: Span, own: &[Event]) -> f64 {
    let size =
        |(event, probability): (&Event, f64)| probability * if event.kind == EARNINGS { 1.0 } else { OTHER_EVENT };
    span.own_reactions(own).map(size).sum::<f64>().min(1.0)
}

/// Divides the variance of a row that holds reactions of this [`size`] by what they typically add.
pub(super) fn shrink_row(series: &mut Series, row: usize, size: f64) {
    let days = days_per_period(series.periods_per_year);
    let [overnight_divisor, session, whole] = [OVERNIGHT, SESSION, WHOLE_DAY].map(|added| 1.0 + size * added / days);
    // A week's measure is a sum of squared daily returns, so it holds the nights too.
    let measure = if series.target == Target::SquaredReturn || days > 1.0 { whole } else { session };
    let mut overnight = None;
    for (name, values) in &mut series.columns {
        match name.as_str() {
            "overnight" => {
                overnight = Some(values[row]).filter(|gap| gap.is_finite() && series.target != Target::SquaredReturn);
                values[row] /= overnight_divisor.sqrt();
            }
            "rq" => values[row] /= measure * measure,
            name if name == "range" || VARIANCE_COLUMNS.contains(&name) => values[row] /= measure,
            _ => {}
        }
    }
    if let Some(returns) = &mut series.returns {
        returns[row] = match overnight {
            Some(gap) => gap / overnight_divisor.sqrt() + (returns[row] - gap) / session.sqrt(),
            None => returns[row] / whole.sqrt(),
        };
    }
    series.rv[row] /= measure;
}

fn shrunk(view: &View) -> Series {
    let mut series = view.to_series();
    let own = view.series.events.as_deref().map_or(&[][..], |events| events.of(view.symbol()));
    let mut previous = None;
    for (row, &time) in view.times().iter().enumerate().filter(|_| !own.is_empty()) {
        let size = size(Span::new(previous.replace(time), time), own);
        if size > 0.0 {
            shrink_row(&mut series, row, size);
        }
    }
    series
}

/// Gives `consume` the history with every such row shrunk, if `is_wanted` and it has any.
pub(super) fn with_shrunk<T>(history: &History, is_wanted: bool, consume: impl FnOnce(&History) -> T) -> T {
    let has_own = |view: &View| view.series.events.as_ref().is_some_and(|events| !events.of(view.symbol()).is_empty());
    if !(is_wanted && history.views.iter().any(has_own)) {
        return consume(history);
    }
    let all: Vec<Series> = history.views.iter().map(shrunk).collect();
    consume(&History { views: all.iter().map(Series::view).collect(), ..*history })
}
