//! Scenarios of several periods, from blocks of consecutive dates.
//!
//! A block keeps the way that falls raise volatility, that one market follows another, and that a basis reverts. A
//! horizon that fits in one block takes every such block of the history. A longer one joins several by a moving-block
//! bootstrap (Künsch 1989).

use ndarray::{Array2, Axis};
use vol_data::{Request, Time};

/// Joined scenarios are so many that this number lies beyond the lowest level.
const TAIL_SCENARIOS: usize = 300;
/// The most values that joined scenarios of all a history's factors would hold.
const MOST_VALUES: usize = 30_000_000;

/// How a horizon is cut into blocks.
pub(crate) struct Blocks {
    /// They add up to the horizon, and differ by at most 1.
    lengths: Vec<usize>,
    dates: usize,
}

/// Every block of one length: a row for each factor, and a column for each first date.
pub(crate) struct BlockMoves {
    pub moves: Array2<f64>,
    /// The factor by which each block leaves the volatility changed, if the next block is to follow it.
    pub growth: Option<Array2<f64>>,
}

impl Blocks {
    /// The fewest blocks of at most `longest` of so many `dates`.
    pub fn new(horizon: usize, longest: usize, dates: usize) -> Self {
        let count = horizon.div_ceil(longest.max(1));
        Self { lengths: (0..count).map(|block| (horizon + block) / count).collect(), dates }
    }

    pub fn count(&self) -> usize {
        self.lengths.len()
    }

    pub fn longest(&self) -> usize {
        self.lengths[self.count() - 1]
    }

    pub fn independent_count(&self) -> f64 {
        self.dates as f64 / self.longest() as f64
    }

    /// The first and the last date of each scenario, unless they are joined.
    pub fn spans(&self, dates: &[Time]) -> Vec<[Time; 2]> {
        match self.lengths[..] {
            [length] => dates.windows(length).map(|block| [block[0], block[length - 1]]).collect(),
            _ => Vec::new(),
        }
    }

    /// The scenarios' moves, with a row for each factor. `of_length` gives every block of a length, and `universe` is
    /// the number of factors in the history.
    pub fn join(&self, of_length: impl Fn(usize) -> BlockMoves, universe: usize, request: &Request) -> Array2<f64> {
        let shortest = self.lengths[0];
        let mut by_length: Vec<BlockMoves> = (shortest..=self.longest()).map(of_length).collect();
        if self.count() == 1 {
            return by_length.remove(0).moves;
        }
        let scenarios = request.paths_for_tails(TAIL_SCENARIOS).min(MOST_VALUES / universe.max(1)).max(1);
        let shape = (by_length[0].moves.nrows(), scenarios);
        let mut joined = Array2::zeros(shape);
        let mut scales = Array2::ones(shape);
        for (position, length) in self.lengths.iter().enumerate() {
            let BlockMoves { moves, growth } = &by_length[length - shortest];
            let start = |scenario: usize| match position {
                0 => scenario % moves.ncols(),
                _ => (split_mix(request.seed(), scenario * self.count() + position) % moves.ncols() as u64) as usize,
            };
            let starts: Vec<usize> = (0..scenarios).map(start).collect();
            joined += &(columns(moves, &starts) * &scales);
            if let Some(growth) = growth {
                scales = columns(growth, &starts);
            }
        }
        joined
    }
}

fn columns(matrix: &Array2<f64>, chosen: &[usize]) -> Array2<f64> {
    Array2::from_shape_fn((matrix.len_of(Axis(0)), chosen.len()), |(row, column)| matrix[(row, chosen[column])])
}

/// The output numbered `counter`, from 1, of SplitMix64 (Steele, Lea and Flood 2014). Unlike a library's generator, it
/// takes five lines in any language, so that a validator can draw the same blocks.
fn split_mix(seed: u64, counter: usize) -> u64 {
    let state = seed.wrapping_add((counter as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}
