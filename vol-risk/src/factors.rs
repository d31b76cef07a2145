//! Risk factors and their past moves.

use std::ops::Range;

use ndarray::{Array2, s};
use vol_data::{Error, Result, Time};

/// The past moves of some risk factors, each of which is known by its column.
///
/// A move is anything that adds up over periods: a price's log return as a decimal, or the change in a rate.
///
/// ```
/// use vol_risk::FactorHistory;
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::vol_data::{Request, Time};
///
/// // Three days of a stock's log return and of the change in a rate.
/// let moves = array![[0.01, 0.0002], [-0.03, -0.0005], [0.02, 0.0001]];
/// let history = FactorHistory::new((1..=3).map(Time::row).collect(), moves)?;
///
/// // Historical simulation of the stock.
/// let scenarios = history.scenarios(1, &[0], &Request::default())?;
/// assert_eq!(scenarios.moves_of(0).unwrap().to_vec(), [0.01, -0.03, 0.02]);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FactorHistory {
    pub(crate) dates: Vec<Time>,
    pub(crate) moves: Array2<f64>,
}

impl FactorHistory {
    /// `moves` has a row for each of the ascending `dates`, and a column for each factor.
    ///
    /// # Errors
    /// There are under two dates, the rows do not match them, or a move is not finite.
    pub fn new(dates: Vec<Time>, moves: Array2<f64>) -> Result<Self> {
        Error::require_length("a history of risk factors", 2, dates.len())?;
        if dates.len() != moves.nrows() || !dates.is_sorted_by(|a, b| a < b) {
            return Err(Error::Data("give one row of moves for each date, with the dates ascending".into()));
        }
        if !moves.iter().all(|value| value.is_finite()) {
            return Err(Error::Data(
                "a risk factor's move is missing or not finite; impute it or drop the date".into(),
            ));
        }
        let moves = if moves.is_standard_layout() { moves } else { moves.as_standard_layout().into_owned() };
        Ok(Self { dates, moves })
    }

    /// The dates, ascending.
    pub fn dates(&self) -> &[Time] {
        &self.dates
    }

    /// A row for each date, and a column for each factor.
    pub fn moves(&self) -> &Array2<f64> {
        &self.moves
    }

    /// These rows alone.
    ///
    /// # Errors
    /// They are not at least two of its rows.
    pub fn rows(&self, rows: Range<usize>) -> Result<Self> {
        let outside = || Error::Setting(format!("the history has no rows {rows:?}; it has {}", self.dates.len()));
        let dates = self.dates.get(rows.clone()).ok_or_else(outside)?.to_vec();
        Self::new(dates, self.moves.slice(s![rows, ..]).to_owned())
    }

    /// Fails unless each of `factors` is one of its columns.
    pub(crate) fn check(&self, factors: &[usize]) -> Result<()> {
        match factors.iter().find(|factor| **factor >= self.moves.ncols()) {
            Some(factor) => Err(Error::no_asset(*factor, self.moves.ncols())),
            None => Ok(()),
        }
    }
}
