//! A set of equally likely scenarios.

use ndarray::{Array2, ArrayView1};
use vol_data::Time;

/// Equally likely moves of some risk factors over one horizon.
///
/// A factor's moves are the same whichever other factors were asked for.
///
/// ```
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::{Linear, Profits, Scenarios};
///
/// // Two scenarios of your own: a stock halves, or doubles.
/// let scenarios = Scenarios::of_moves(1, array![[0.5_f64.ln(), 2_f64.ln()]]);
/// let profits = Profits::of(&[Linear::new(0, 100.0)], &scenarios)?;
/// assert!((profits.total()[0] + 50.0).abs() < 1e-9 && (profits.total()[1] - 100.0).abs() < 1e-9);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scenarios {
    horizon: usize,
    /// For each factor of the history, its row in `moves`.
    rows: Vec<Option<usize>>,
    /// A column for each scenario.
    moves: Array2<f64>,
    /// The first and the last date of each; none if they are joined from several blocks.
    dates: Vec<[Time; 2]>,
    independent: f64,
}

impl Scenarios {
    pub(crate) fn new(
        horizon: usize,
        factors: &[usize],
        moves: Array2<f64>,
        dates: Vec<[Time; 2]>,
        independent: f64,
    ) -> Self {
        let mut rows = vec![None; factors.iter().max().map_or(0, |last| last + 1)];
        for (row, factor) in factors.iter().enumerate() {
            rows[*factor] = Some(row);
        }
        Self { horizon, rows, moves, dates, independent }
    }

    /// Scenarios of your own: `moves` has a row for each factor from 0, and a column for each scenario.
    ///
    /// `horizon` periods pass in each. With 0, the moves come at once.
    pub fn of_moves(horizon: usize, moves: Array2<f64>) -> Self {
        let independent = moves.ncols() as f64;
        Self::new(horizon, &Vec::from_iter(0..moves.nrows()), moves, Vec::new(), independent)
    }

    /// These scenarios with each factor's standard deviation in `other`, if that has the factor.
    #[doc(hidden)]
    pub fn with_volatilities_of(mut self, other: &Self) -> Self {
        for (factor, row) in self.rows.iter().enumerate() {
            let Some((row, target)) = row.zip(other.moves_of(factor)) else { continue };
            let mut own = self.moves.row_mut(row);
            let deviation = own.std(0.0);
            own *= if deviation > 0.0 { target.std(0.0) / deviation } else { 1.0 };
        }
        self
    }

    /// The scenarios one by one.
    pub fn iter(&self) -> impl Iterator<Item = Scenario<'_>> {
        (0..self.count()).map(|index| self.scaled(index, 1.0))
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.moves.ncols()
    }

    /// How many blocks of dates they rest on that do not overlap.
    #[doc(hidden)]
    pub fn independent_count(&self) -> f64 {
        self.independent
    }

    /// A factor's move in each scenario; `None` if it was not asked for.
    pub fn moves_of(&self, factor: usize) -> Option<ArrayView1<'_, f64>> {
        Some(self.moves.row((*self.rows.get(factor)?)?))
    }

    /// The first and the last past date that a scenario replays; `None` if it is joined from several blocks.
    pub fn dates(&self, scenario: usize) -> Option<[Time; 2]> {
        self.dates.get(scenario).copied()
    }

    /// A scenario with every move multiplied by `scale`.
    #[inline]
    pub(crate) fn scaled(&self, index: usize, scale: f64) -> Scenario<'_> {
        Scenario { set: self, index, scale, beta: None }
    }
}

/// One move of each risk factor.
#[derive(Clone, Copy, Debug)]
pub struct Scenario<'a> {
    set: &'a Scenarios,
    index: usize,
    scale: f64,
    /// A factor whose move is multiplied by this too.
    beta: Option<(usize, f64)>,
}

impl Scenario<'_> {
    /// How many periods pass.
    pub fn horizon(&self) -> usize {
        self.set.horizon
    }

    pub(crate) fn with_beta(&self, factor: usize, beta: f64) -> Self {
        Self { beta: Some((factor, beta)), ..*self }
    }

    /// A factor's move over those periods. It is NaN for one that the scenarios lack, and [`crate::Profits`] refuses it.
    #[inline]
    pub fn move_of(&self, factor: usize) -> f64 {
        let beta = self.beta.filter(|(own, _)| *own == factor).map_or(1.0, |(_, beta)| beta);
        match self.set.rows.get(factor) {
            Some(Some(row)) => beta * self.scale * self.set.moves[(*row, self.index)],
            _ => f64::NAN,
        }
    }
}
