//! The stressed period of a book, as Basel's market-risk rules ask for it.

use std::ops::Range;

use vol_data::{Request, Result};

use super::profits::Profits;
use super::tail::{Tail, worst_first};
use crate::factors::FactorHistory;
use crate::instruments::instrument::Instrument;
use crate::scenarios::blocks::Blocks;
use crate::scenarios::historical::historical_blocks;

/// The level of the ES that ranks the periods.
const LEVEL: f64 = 0.025;

/// The `length` consecutive rows of a history in which historical simulation gives the book its largest 2.5% ES over
/// `horizon` periods; the earliest, where several do. A horizon that joins blocks is judged by those blocks.
///
/// ```
/// use vol_risk::vol_data::Time;
/// use vol_risk::vol_data::ndarray::Array2;
/// use vol_risk::{FactorHistory, Linear, stressed_period};
///
/// let returns = Array2::from_shape_fn((1_000, 1), |(row, _)| if row == 700 { -0.2 } else { 0.001 });
/// let history = FactorHistory::new((1..=1_000).map(Time::row).collect(), returns)?;
/// assert!(stressed_period(&history, &[Linear::new(0, 100.0)], 1, 250)?.contains(&700));
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
///
/// # Errors
/// The horizon is 0, or an instrument's factor is not in the history.
pub fn stressed_period<I: Instrument>(
    history: &FactorHistory,
    instruments: &[I],
    horizon: usize,
    length: usize,
) -> Result<Range<usize>> {
    let dates = history.dates.len();
    let length = length.clamp(2, dates);
    let block = historical_blocks(horizon, length)?.longest();
    let mut factors: Vec<usize> = instruments.iter().flat_map(I::factors).collect();
    factors.sort_unstable();
    factors.dedup();
    history.check(&factors)?;
    let scenarios = history.scenarios_of(&Blocks::new(block, block, dates), block, &factors, &Request::default());
    let profits = Profits::of(instruments, &scenarios)?;

    let count = length + 1 - block;
    let tail = Tail::new(LEVEL, count);
    let mut worst_start = 0;
    let mut worst_es = f64::INFINITY;
    let mut var = f64::INFINITY;
    for (start, window) in profits.total().windows(count).enumerate() {
        // The tail changes only when a scenario enters or leaves it.
        if start > 0 && window[count - 1] > var && profits.total()[start - 1] > var {
            continue;
        }
        let worst = worst_first(window, tail.rank);
        var = window[worst[tail.rank - 1]];
        let es = tail.mean(|rank| window[worst[rank]]);
        if es < worst_es {
            worst_es = es;
            worst_start = start;
        }
    }
    Ok(worst_start..worst_start + length)
}
