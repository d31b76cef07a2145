//! A book's volatility, VaR and ES, split among its instruments so that the parts add up (Tasche 2008).

use ndarray::{Array1, Array2, ArrayView1, Axis};
use vol_data::{Error, Result, Risk, Shock};

use super::tail::{Tail, worst_first};
use crate::instruments::instrument::Instrument;
use crate::scenarios::set::Scenarios;

/// A book whose profits are all below this share of its instruments' is flat, but for rounding.
const FLAT: f64 = 1e-12;

/// One instrument's part of a book's figures. Losses are negative.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contribution {
    /// Its part of the standard deviation of the profit.
    pub volatility: f64,
    /// Its part of VaR and ES at each level.
    pub risk: Vec<Risk>,
}

/// Each instrument's profit in each scenario.
///
/// ```
/// use vol_risk::Profits;
/// use vol_risk::vol_data::ndarray::Array2;
///
/// // In 100 scenarios one position loses 0, 1, ... 99, and a hedge wins half of that back.
/// let profits = Profits::of_rows(Array2::from_shape_fn((2, 100), |(row, loss)| [-1.0, 0.5][row] * loss as f64))?;
/// let contributions = profits.contributions(&[0.05]);
/// let [position, hedge] = [0, 1].map(|row| contributions[row].risk[0].es);
///
/// // The contributions add up to the book's ES, which is the mean of its five worst scenarios.
/// assert!((position + hedge + 0.5 * 97.0).abs() < 1e-9);
/// assert!(hedge > 0.0);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Profits {
    /// A row for each instrument.
    by_instrument: Array2<f64>,
    total: Vec<f64>,
}

impl Profits {
    /// Revalues each instrument in full in each scenario.
    ///
    /// # Errors
    /// The scenarios lack an instrument's factor, or a profit is not finite.
    pub fn of<I: Instrument>(instruments: &[I], scenarios: &Scenarios) -> Result<Self> {
        Self::from_fn(instruments, scenarios, I::profits)
    }

    /// The part of those profits that is of the first order in the moves: the delta approximation.
    ///
    /// # Errors
    /// As for [`Profits::of`].
    pub fn first_order<I: Instrument>(instruments: &[I], scenarios: &Scenarios) -> Result<Self> {
        Self::from_fn(instruments, scenarios, I::first_order_profits)
    }

    fn from_fn<I: Instrument>(
        instruments: &[I],
        scenarios: &Scenarios,
        write: impl Fn(&I, &Scenarios, &mut [f64]),
    ) -> Result<Self> {
        if let Some(factor) =
            instruments.iter().flat_map(I::factors).find(|factor| scenarios.moves_of(*factor).is_none())
        {
            return Err(Error::Setting(format!(
                "the scenarios lack risk factor {factor}; ask for it when making them"
            )));
        }
        let mut by_instrument = Array2::zeros((instruments.len(), scenarios.count()));
        for (mut row, instrument) in by_instrument.rows_mut().into_iter().zip(instruments) {
            write(instrument, scenarios, row.as_slice_mut().unwrap_or_default());
        }
        Self::of_rows(by_instrument)
    }

    /// Profits that were worked out elsewhere, with a row for each part of a book and a column for each scenario.
    ///
    /// # Errors
    /// There is no scenario, or a profit is not finite.
    pub fn of_rows(mut by_instrument: Array2<f64>) -> Result<Self> {
        Error::require_length("a book's risk", 1, by_instrument.ncols())?;
        let mut total = by_instrument.sum_axis(Axis(0)).to_vec();
        if !total.iter().all(|profit| profit.is_finite()) {
            return Err(Error::Numerical("a scenario is not finite; check the prices for outliers".into()));
        }
        let gross = |index: usize| by_instrument.column(index).iter().map(|profit| profit.abs()).sum::<f64>();
        if total.iter().enumerate().all(|(index, profit)| profit.abs() <= FLAT * gross(index)) {
            // No scenario is worse than another, so none may give the legs a part.
            by_instrument.fill(0.0);
            total.fill(0.0);
        }
        Ok(Self { by_instrument, total })
    }

    /// The book's profit in each scenario.
    pub fn total(&self) -> &[f64] {
        &self.total
    }

    /// A row for each instrument, and a column for each scenario.
    pub fn by_instrument(&self) -> &Array2<f64> {
        &self.by_instrument
    }

    /// The scenarios from the book's worst to its best.
    pub fn worst_first(&self) -> Vec<usize> {
        worst_first(&self.total, self.total.len())
    }

    /// Each instrument's contribution, at tail probabilities between 0 and 1.
    ///
    /// To volatility and to ES it is the Euler derivative. To VaR it is the instrument's expected profit where the
    /// book's equals VaR, since the one scenario at VaR would be mostly noise: a kernel mean of the scenarios around
    /// VaR, moved to VaR along the instrument's beta to the book.
    pub fn contributions(&self, levels: &[f64]) -> Vec<Contribution> {
        let count = self.total.len();
        let tails: Vec<Tail> = levels.iter().map(|level| Tail::new(*level, count)).collect();
        let worst = worst_first(&self.total, tails.iter().map(|tail| tail.kernel_ranks(count)).max().unwrap_or(0));
        let to_var = |tail: &Tail| {
            self.total[worst[tail.rank - 1]] - tail.mean_around_var(count, |rank| self.total[worst[rank]])
        };
        let to_var: Vec<f64> = tails.iter().map(to_var).collect();

        let (volatility, betas) = self.volatility_and_betas();
        let contribution = |(profits, beta): (ArrayView1<f64>, &f64)| {
            let own = |rank: usize| profits[worst[rank]];
            let at = |slot: usize| {
                let var = tails[slot].mean_around_var(count, own) + beta * to_var[slot];
                Risk::new(levels[slot], var, tails[slot].mean(own))
            };
            Contribution { volatility: beta * volatility, risk: (0..levels.len()).map(at).collect() }
        };
        self.by_instrument.rows().into_iter().zip(&betas).map(contribution).collect()
    }

    /// The contributions if the book's profit had a mean of 0, these scenarios' variance and the shape of `shock`.
    pub fn parametric_contributions(&self, shock: &Shock, levels: &[f64]) -> Vec<Contribution> {
        let unit: Vec<Risk> = levels.iter().map(|level| shock.risk(*level)).collect();
        let (volatility, betas) = self.volatility_and_betas();
        let contribution = |beta: &f64| {
            let own = beta * volatility;
            // Adding 0 turns the −0 of a riskless instrument into 0.
            let scaled = |unit: &Risk| Risk::new(unit.level, own * unit.var + 0.0, own * unit.es + 0.0);
            Contribution { volatility: own, risk: unit.iter().map(scaled).collect() }
        };
        betas.iter().map(contribution).collect()
    }

    /// The standard deviation of the book's profit, and each instrument's regression slope on that profit.
    fn volatility_and_betas(&self) -> (f64, Array1<f64>) {
        let total = ArrayView1::from(&self.total);
        let centred = &total - total.sum() / total.len() as f64;
        let squares = centred.dot(&centred);
        let betas = self.by_instrument.dot(&centred) * if squares > 0.0 { squares.recip() } else { 0.0 };
        ((squares / total.len() as f64).sqrt(), betas)
    }
}
