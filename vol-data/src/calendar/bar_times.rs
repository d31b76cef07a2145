//! The length of a series' bars, its trading hours, and the times of its next bars.

use std::sync::Arc;

use super::events::AssetEvents;
use super::trading_hours::TradingHours;
use crate::panel::Panel;
use crate::panel::view::View;
use crate::time::{DAY, MINUTE, Time, is_intraday};

/// The length of a bar is read from so many rows.
const ROWS_FOR_LENGTH: usize = 2_000;

impl View<'_> {
    /// The length of its bars in seconds, if they are a minute or more and shorter than a day.
    pub fn bar_seconds(&self) -> Option<i64> {
        if !is_intraday(self.series.periods_per_year) {
            return None;
        }
        let times = self.last(ROWS_FOR_LENGTH).times();
        let mut gaps: Vec<i64> =
            times.windows(2).filter_map(|pair| Some(pair[1].seconds()? - pair[0].seconds()?)).collect();
        // A thin market lacks most of its bars, and the bar before a close may be cut short.
        let tenth = gaps.len().checked_sub(1)? / 10;
        Some(*gaps.select_nth_unstable(tenth).1).filter(|step| (MINUTE..DAY).contains(step))
    }

    /// The trading hours that it and the rows before it have shown, if it has intraday bars.
    #[doc(hidden)]
    pub fn trading_hours(&self) -> Option<TradingHours> {
        let whole = self.with_earlier_rows();
        let fresh = || Some(TradingHours::new(whole.bar_seconds()?, self.series.periods_per_year));
        let mut hours = self.series.trading_hours.as_deref().cloned().or_else(fresh)?;
        let schedule = AssetEvents::of(self.series.events.as_deref(), self.symbol());
        let unseen = hours.last().map_or(whole, |last| whole.after(Time::from_seconds(last)));
        for seconds in unseen.times().iter().filter_map(|time| time.seconds()) {
            hours.prepare(seconds, schedule);
            hours.record(seconds);
        }
        Some(hours)
    }

    /// The stamps of its next `count` bars, if it has intraday bars.
    pub(super) fn coming_bars(&self, count: usize) -> Option<Vec<Time>> {
        let last = self.times().last()?.seconds();
        let hours = self.trading_hours().filter(|hours| hours.last() == last)?;
        let schedule = AssetEvents::of(self.series.events.as_deref(), self.symbol());
        Some(hours.coming(schedule).take(count).map(Time::from_seconds).collect())
    }
}

impl Panel {
    /// Gives each asset, in order, the [trading hours](View::trading_hours) of a history that its rows go on from.
    #[doc(hidden)]
    pub fn with_trading_hours(mut self, hours: &[Option<Arc<TradingHours>>]) -> Self {
        for (series, hours) in self.series.iter_mut().zip(hours) {
            series.periods_per_year = hours.as_ref().map_or(series.periods_per_year, |hours| hours.periods_per_year);
            series.trading_hours.clone_from(hours);
        }
        if let [only] = &self.series[..] {
            self.periods_per_year = only.periods_per_year;
        }
        self
    }
}
