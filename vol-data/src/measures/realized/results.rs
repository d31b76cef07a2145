//! What a sampler gives back.

use ndarray::Array2;

use crate::error::Result;
use crate::notes::Note;
use crate::panel::Panel;
use crate::panel::series::Series;
use crate::panel::unit::ReturnUnit;
use crate::time::Time;

/// One symbol's measures for one period, in decimal log returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RealizedRow {
    /// The asset.
    pub symbol: String,
    /// The period's last trading day, or its open if it is part of a day.
    pub time: Time,
    /// The return from the previous period's last price; `None` for the first period.
    pub ret: Option<f64>,
    /// The part of `ret` earned while the session was closed, which no measure includes.
    pub overnight: Option<f64>,
    /// The number of sampled returns.
    pub n: usize,
    /// The measures in the order asked for; `None` where one is undefined.
    pub values: Vec<Option<f64>>,
}

/// Realized measures, and notes on how they were made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Realized {
    /// The rows, by symbol and then by time.
    pub rows: Vec<RealizedRow>,
    /// Assumptions, periods left out, and the count of each cleaning rule.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}

impl Realized {
    /// The rows that have a return and a first measure, as a panel with that measure as its target.
    pub fn panel(&self) -> Result<Panel> {
        let series = |rows: &[RealizedRow]| {
            let complete = rows.iter().filter_map(|row| Some((row.time, row.ret?, (*row.values.first()?)?)));
            let (times, returns, rv): (Vec<_>, Vec<_>, Vec<_>) = complete.collect();
            Series::from_returns(&rows[0].symbol, &returns)?.with_rv(&rv)?.with_times(&times)
        };
        let panel = Panel::new(self.rows.chunk_by(|a, b| a.symbol == b.symbol).map(series).collect::<Result<_>>()?)?;
        Ok(Panel { notes: self.typed_notes.iter().cloned().collect(), ..panel.with_unit(ReturnUnit::Decimal) })
    }
}

/// One period's realized covariances, in decimal log returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Covariance {
    /// The period's last trading day, or its open if it is part of a day.
    pub time: Time,
    /// The assets that have enough prices in the period, in the order of the matrix.
    pub symbols: Vec<String>,
    /// Symmetric and positive semi-definite.
    pub matrix: Array2<f64>,
}

/// Realized covariances, and notes on how they were made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Covariances {
    /// The periods, oldest first.
    pub periods: Vec<Covariance>,
    /// Assumptions, periods and assets left out, and the count of each cleaning rule.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}
