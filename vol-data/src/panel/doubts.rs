//! The warnings on a series, which reach the status of the forecasts that they affect.

use super::series::Series;
use super::view::View;
use crate::notes::{Doubt, Note, NoteKind, Status};
use crate::time::{DAY, Time};

/// A gap is long from this many days, and from this many usual ones.
const LONG_GAP_DAYS: i64 = 14;
const LONG_GAP_PERIODS: f64 = 4.0;
const STALE: &str = "the price is stale: it has stopped moving, so the forecast is too low if trading resumes";

impl Series {
    pub(crate) fn add_doubt(&mut self, doubt: Doubt) {
        if !self.doubts.contains(&doubt) {
            self.doubts.push(doubt);
        }
    }
}

/// Hands a warning to each series that it names.
pub(crate) fn attach(note: &Note, all: &mut [Series]) {
    for subject in note.subjects.iter().filter(|_| note.is_warning()) {
        for series in all.iter_mut().filter(|series| subject.symbol.as_ref() == Some(&series.symbol)) {
            series.add_doubt(Doubt { kind: note.kind, date: subject.date });
        }
    }
}

impl View<'_> {
    /// What in these data casts doubt on a forecast from their end: a stale price, a recent long gap, or a recent
    /// warning of the reader's, such as a likely split.
    pub fn status(&self) -> Status {
        self.status_with(|doubt| doubt.lasts())
    }

    /// The same for scenarios from the last `rows` returns, which a false one spoils however old it is.
    #[doc(hidden)]
    pub fn status_of_scenarios(&self, rows: usize) -> Status {
        let is_a_false_return = |doubt: Doubt| matches!(doubt.kind, NoteKind::LikelySplit | NoteKind::UnitError);
        self.status_with(|doubt| if is_a_false_return(doubt) { rows.max(doubt.lasts()) } else { doubt.lasts() })
    }

    fn status_with(&self, lasts: impl Fn(Doubt) -> usize) -> Status {
        let mut status = Status::default();
        let Some(&end) = self.times().last() else { return status };
        if self.is_stale() {
            status.add(NoteKind::StalePrice, STALE);
        }
        // A warning after the last row is on rows that were left out, or that wait for their period to end.
        let is_latest = self.end == self.series.times.len();
        let counts = |doubt: &Doubt| match doubt.date {
            Some(date) if date > end => is_latest,
            Some(date) => self.after(date).len() <= lasts(*doubt) && (date >= self.times()[0] || self.series.is_cut),
            None => true,
        };
        for doubt in self.series.doubts.iter().copied().chain(self.recent_long_gap()).rev().filter(counts) {
            if !status.has(doubt.kind) {
                status.add(doubt.kind, doubt.message());
            }
        }
        status
    }

    fn recent_long_gap(&self) -> Option<Doubt> {
        let blank = Doubt { kind: NoteKind::LongGap, date: None };
        let mut pairs = self.last(blank.lasts() + 2).times().windows(2);
        pairs.rfind(|pair| self.is_long_gap(pair[0], pair[1])).map(|pair| Doubt { date: Some(pair[1]), ..blank })
    }

    /// Whether far more than one of its periods lies between two times.
    pub(crate) fn is_long_gap(&self, earlier: Time, later: Time) -> bool {
        let usual = (LONG_GAP_PERIODS * 365.0 / self.series.periods_per_year) as i64;
        earlier.seconds().zip(later.seconds()).is_some_and(|(from, to)| to - from > LONG_GAP_DAYS.max(usual) * DAY)
    }
}
