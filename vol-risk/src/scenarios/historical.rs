//! Historical simulation: the past's moves, unchanged.

use ndarray::{Array2, Axis, s};
use vol_data::{Error, Request, Result};

use super::blocks::{BlockMoves, Blocks};
use super::set::Scenarios;
use crate::factors::FactorHistory;

/// A history has at least this many blocks that do not overlap.
const FEWEST_BLOCKS: usize = 10;

/// The blocks of a horizon in a history of so many dates.
pub(crate) fn historical_blocks(horizon: usize, dates: usize) -> Result<Blocks> {
    if horizon == 0 {
        return Err(Error::Setting("a horizon is at least 1 period".into()));
    }
    Ok(Blocks::new(horizon, dates / FEWEST_BLOCKS, dates))
}

impl FactorHistory {
    /// Historical simulation of `factors`: their moves over every run of `horizon` consecutive dates.
    ///
    /// Beyond a tenth of the history, shorter runs are joined, with the request's seed and number of paths.
    ///
    /// # Errors
    /// The horizon is 0, or a factor is not in the history.
    pub fn scenarios(&self, horizon: usize, factors: &[usize], request: &Request) -> Result<Scenarios> {
        self.check(factors)?;
        Ok(self.scenarios_of(&historical_blocks(horizon, self.dates.len())?, horizon, factors, request))
    }

    pub(crate) fn scenarios_of(
        &self,
        blocks: &Blocks,
        horizon: usize,
        factors: &[usize],
        request: &Request,
    ) -> Scenarios {
        let by_factor = self.moves.t().select(Axis(0), factors);
        let sums = |length: usize| {
            let starts = self.dates.len() + 1 - length;
            let mut moves = Array2::zeros((factors.len(), starts));
            for offset in 0..length {
                moves += &by_factor.slice(s![.., offset..offset + starts]);
            }
            BlockMoves { moves, growth: None }
        };
        let moves = blocks.join(sums, self.moves.ncols(), request);
        Scenarios::new(horizon, factors, moves, blocks.spans(&self.dates), blocks.independent_count())
    }
}
