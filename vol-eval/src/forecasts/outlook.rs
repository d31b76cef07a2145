//! What a chart of the next forecast shows beside it.

use vol_data::{Event, History, Time, Timing, View};

use super::table::{AssetOutlook, Forecasts, Outlook};

/// The periods of the past that are shown, and those of each point of the historical volatility.
const SHOWN: usize = 126;
const WINDOW: usize = 22;

impl Outlook {
    /// The outlook from the end of `history`.
    #[doc(hidden)]
    pub fn new(term_structure: Forecasts, history: &History) -> Self {
        let of_asset = |view: &View| {
            let shown = view.last(SHOWN);
            let historical = |time: &Time| {
                let window = view.until(*time).last(WINDOW);
                let squares = window.observations().map(|row| row.ret().map_or(row.rv(), |ret| ret * ret));
                history.of(view).annual_volatility(squares.sum::<f64>() / window.len() as f64)
            };
            let own = term_structure.sheets.iter().rfind(|sheet| sheet.symbol == view.symbol())?;
            let events = view.events_between(own.origins[0], own.targets[0]).into_iter();
            let is_over = |event: &Event| event.date <= own.origins[0] && event.timing == Timing::Before;
            let is_coming = |event: &&Event| event.kind != "holiday" && !is_over(event);
            Some(AssetOutlook {
                symbol: view.symbol().into(),
                times: shown.times().to_vec(),
                historical: shown.times().iter().map(historical).collect(),
                implied: shown.implied().map_or_else(|| vec![f64::NAN; shown.len()], <[f64]>::to_vec),
                events: events.filter(is_coming).map(|event| (event.date, event.kind.clone())).collect(),
            })
        };
        Self { assets: history.views().iter().filter_map(of_asset).collect(), term_structure }
    }
}

impl Forecasts {
    /// Adds what a chart shows beside them.
    #[doc(hidden)]
    pub fn with_outlook(self, outlook: Outlook) -> Self {
        Self { outlook: Some(outlook.into()), ..self }
    }

    /// What a chart shows beside them, if a job was asked for it.
    pub fn outlook(&self) -> Option<&Outlook> {
        self.outlook.as_deref()
    }
}
