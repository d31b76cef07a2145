//! The panel's mean shocks at each row of each asset, which a growing window extends and need not replay.

use vol_data::{History, Market, Time, View};

pub(crate) struct MarketShocks {
    pub market: Market,
    /// For each asset and row, the mean shock of its session and that of the world.
    pub columns: Vec<[Vec<f64>; 2]>,
    /// For each asset, its first and last rows so far.
    ends: Vec<Option<[Fingerprint; 2]>>,
    end: Option<Time>,
}

/// Enough of a row to recognise it.
#[derive(Clone, Copy, PartialEq)]
struct Fingerprint(Time, f64);

fn ends(view: &View, rows: usize) -> Option<[Fingerprint; 2]> {
    let fingerprint = |row: usize| Some(Fingerprint(*view.times().get(row)?, view.rv()[row]));
    Some([fingerprint(0)?, fingerprint(rows.checked_sub(1)?)?])
}

impl MarketShocks {
    pub fn of(history: &History) -> Self {
        let (market, readings) = Market::replay(history);
        let columns = readings.iter().map(|rows| rows.iter().map(|row| (row.session, row.world)).unzip().into());
        let ends = history.views().iter().map(|view| ends(view, view.len())).collect();
        Self { market, columns: columns.collect(), ends, end: history.end() }
    }

    /// Takes in the later rows of `history`. False, with nothing changed, unless it begins with the rows so far.
    pub fn extend(&mut self, history: &History) -> bool {
        let Some(end) = self.end else { return false };
        let is_same = |(asset, view): (usize, &View)| {
            let rows = self.columns[asset][0].len();
            view.until(end).len() == rows && ends(view, rows) == self.ends[asset]
        };
        if history.views().len() != self.columns.len() || !history.views().iter().enumerate().all(is_same) {
            return false;
        }
        for period in history.narrow(|view| view.after(end)).periods() {
            self.market.update(&period);
            for observation in &period {
                let reading = self.market.reading(observation.asset());
                let [session, world] = &mut self.columns[observation.asset()];
                session.push(reading.session);
                world.push(reading.world);
            }
        }
        self.ends = history.views().iter().map(|view| ends(view, view.len())).collect();
        self.end = history.end();
        true
    }
}
