//! What a variance equation provides, and the pieces that several of them share.

use rand_chacha::ChaCha8Rng;

use super::density::Density;
use crate::mle::real::sum;
use crate::mle::{Real, Space};
use crate::settings::Init;

/// The bounds of ω for returns of unit variance.
pub(crate) const OMEGA: (f64, f64) = (1e-8, 10.0);

/// The limit of a log variance: far beyond any data, so that one wild shock cannot overflow all later variances.
pub(crate) const LOG_VARIANCE_LIMIT: f64 = 40.0;

/// Where the variance grows faster than the square of a standardised residual, it counts as at most this large.
pub(crate) const LARGEST_SHOCK: f64 = 15.0;

/// The backcast of Sheppard's `arch`.
pub(crate) const BACKCAST_ROWS: usize = 75;
const BACKCAST_DECAY: f64 = 0.94;

/// Lags of the shock, of its asymmetric term, and of the variance.
pub(crate) type Orders = [usize; 3];

/// A variance equation. `x` is its own parameters, and `c` what [`Recursion::coefficients`] makes of them.
pub(crate) trait Recursion: Clone + Send + Sync + 'static {
    /// Whether the filter can magnify an error in its variance, so that the search has to watch [`Self::error_growth`].
    const MAY_DIVERGE: bool = false;
    /// Whether [`Self::starts_from`] costs as much as a fit, and so is tried only if a maximum may be local.
    const IS_SLOW_TO_NEST: bool = false;
    /// Whether even its normal likelihood grows without limit on returns that are exactly 0.
    const COLLAPSES_ON_ZEROS: bool = false;
    /// For FIGARCH and FIAPARCH, which have a faster gradient: which of them it is.
    const FRACTIONAL: Option<FractionalNews> = None;

    fn orders(&self) -> Orders {
        [0; 3]
    }

    fn with_orders(&self, _orders: Orders) -> Self {
        self.clone()
    }

    fn declare(&self, space: &mut Space);

    /// Parameters for unit variance, with about this weight on news and this persistence.
    fn start(&self, news: f64, persistence: f64) -> Vec<f64>;

    /// Takes the parameters to returns `scale` times as large. Gives the factor for a regressor's coefficient.
    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T;

    fn coefficients<T: Real>(&self, x: &[T]) -> Vec<T> {
        x.to_vec()
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T>;

    fn variance<T: Real>(&self, c: &[T], memory: &[T]) -> T;

    /// Takes in a residual. `exogenous` is the regressors' part of the next variance.
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, density: &Density<T>);

    /// [`Recursion::step`], which also gives the residual's log-likelihood.
    #[inline(always)]
    fn absorb<T: Real>(&self, c: &[T], memory: &mut [T], row: FilterStep<T>, density: &Density<T>) -> T {
        self.step(c, memory, row.residual, row.exogenous, density);
        density.ln_pdf(row.residual, row.variance)
    }

    /// The expected variance of each coming period, if it has a formula. This one is for equations linear in e².
    fn expected_variances(&self, c: &[f64], memory: &mut [f64], inputs: &ForecastInputs) -> Option<Vec<f64>> {
        inputs.each(|exogenous| {
            let variance = self.variance(c, memory);
            self.step(c, memory, variance.sqrt(), exogenous, inputs.density);
            variance
        })
    }

    /// The variance before each residual, where there is a quicker way to them than step by step.
    fn all_variances<T: Real>(&self, _c: &[T], _start: &Presample<T>, _outside: &dyn Fn(usize) -> T) -> Option<Vec<T>> {
        None
    }

    /// Where the variance is latent: the probability and the variance of each state that the next period may be in.
    fn mixture(&self, _c: &[f64], _memory: &[f64]) -> Vec<(f64, f64)> {
        Vec::new()
    }

    /// Draws the latent state, so that a simulated path follows the model itself and not its filter.
    fn draw_state(&self, _memory: &mut [f64], _rng: &mut ChaCha8Rng) {}

    /// Prepares `memory` for the paths of a forecast, where the equation holds a part of it fixed.
    fn start_forecast(&self, _memory: &mut [f64]) {}

    /// Starts made from the optimum of a nested equation, which this one then cannot fall below.
    fn starts_from(&self, _simpler: &mut impl NestedFitter) -> Option<Starts> {
        None
    }

    /// The first parameter, ω, that gives this long-run variance. The regressors' mean part is still to be taken off.
    fn intercept_for(&self, x: &[f64], variance: f64, density: &Density<f64>) -> f64 {
        variance * (1.0 - self.long_run(x, 0.0, density).0.unwrap_or(f64::NAN))
    }

    /// The persistence and the long-run variance, where they exist, with the regressors' mean part `exogenous`.
    fn long_run(&self, _x: &[f64], _outside: f64, _density: &Density<f64>) -> (Option<f64>, Option<f64>) {
        (None, None)
    }

    /// The factor by which a shock `z` carries an error in the variance on to the next period.
    fn error_growth<T: Real>(&self, _c: &[T], _z: T) -> T {
        T::from(1.0)
    }

    /// Whether the variance is a weighted sum of past e², which no outlier can take beyond their range.
    fn is_linear_in_squares(&self) -> bool {
        false
    }

    /// Whether the residual enters through an absolute value.
    fn is_kinked(&self) -> bool {
        false
    }

    /// For an equation of the first order in e²: ω, the weights of a rise and of a fall, and β.
    fn first_order_weights(&self, c: &[f64], _memory: &[f64]) -> Option<[f64; 4]> {
        let fall = match self.single_lag()? {
            News::Symmetric => c[1],
            News::Threshold => c[1] + c[2],
            News::Shifted => return None,
        };
        Some([c[0], c[1], fall, c[c.len() - 1]])
    }

    /// For GARCH, GJR and NGARCH of order (1,1), which have faster likelihoods: which of them it is.
    fn single_lag(&self) -> Option<News> {
        None
    }
}

/// What a residual adds to the next variance: α e², (α + γ 1[e < 0]) e², or α (e − θ σ)².
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum News {
    Symmetric,
    Threshold,
    Shifted,
}

/// What a fractionally integrated equation convolves: e², or (|e| − γ e)^δ.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FractionalNews {
    Squares,
    Powers,
}

/// A residual, the variance that was expected of it, and the regressors' part of the next variance.
#[derive(Clone, Copy)]
pub(crate) struct FilterStep<T> {
    pub residual: T,
    pub variance: T,
    pub exogenous: T,
}

/// What is known of the coming periods.
pub(crate) struct ForecastInputs<'a> {
    pub horizon: usize,
    /// The regressors' part of the variance that follows each period, numbered from 0.
    pub exogenous: &'a dyn Fn(usize) -> f64,
    pub density: &'a Density<f64>,
    /// The share of the variance that falls make.
    pub downside: f64,
}

impl ForecastInputs<'_> {
    /// What `next` gives for each period in turn, from the regressors' part.
    pub fn each(&self, next: impl FnMut(f64) -> f64) -> Option<Vec<f64>> {
        Some((0..self.horizon).map(self.exogenous).map(next).collect())
    }
}

/// Fits another equation to the same returns, with the same mean and distribution.
pub(crate) trait NestedFitter {
    fn optimum(&mut self, equation: impl Recursion) -> Option<Vec<f64>>;
}

/// Starting values.
pub(crate) struct Starts {
    /// Those that give the nested model's optimum exactly. They are tried if the others end below it.
    pub nested: Vec<f64>,
    /// Those that give the further terms some weight, where the nested ones are a saddle.
    pub others: Vec<Vec<f64>>,
}

pub(crate) struct Presample<'a, T> {
    pub init: Init,
    pub scale: f64,
    pub residuals: &'a [T],
    /// Residuals that do not move with the parameters.
    pub fixed: &'a [f64],
    /// The regressors' part, by their first values.
    pub exogenous: T,
}

impl<T: Real> Presample<'_, T> {
    /// σ to a power before the sample. An equation with an unconditional value uses that instead, if asked.
    pub fn level(&self, power: f64) -> T {
        match self.init {
            Init::Given(variance) => T::from((variance.sqrt() / self.scale).powf(power)),
            _ if self.residuals.is_empty() => T::from(1.0),
            Init::Sample => self.mean(Real::square).pow(T::from(power / 2.0)),
            _ => T::from(backcast(self.fixed, power)),
        }
    }

    pub fn mean(&self, term: impl Fn(T) -> T) -> T {
        sum(self.residuals.iter().copied().map(term)) * (1.0 / self.residuals.len().max(1) as f64)
    }
}

/// An exponentially weighted average of the first |residual|^power.
pub(crate) fn backcast(residuals: &[f64], power: f64) -> f64 {
    let mut weight = 1.0;
    let mut weights = 0.0;
    let mut total = 0.0;
    for residual in residuals.iter().take(BACKCAST_ROWS) {
        total += weight * if power == 2.0 { residual * residual } else { residual.abs().powf(power) };
        weights += weight;
        weight *= BACKCAST_DECAY;
    }
    // A series that opens with a run of zero returns starts from its overall size.
    if total > 0.0 { total / weights } else { 1.0 }
}

/// One step of level = constant + Σ news + Σ β level. `memory[i]` is the known part of the level i + 1 periods on.
#[inline(always)]
pub(crate) fn advance<T: Real>(memory: &mut [T], constant: T, betas: &[T], level: T, news: impl Fn(usize) -> T) {
    for lag in 0..memory.len() {
        let mut known = news(lag);
        if lag == 0 {
            known += constant;
        }
        if let Some(later) = memory.get(lag + 1) {
            known += *later;
        }
        memory[lag] = betas.get(lag).map_or(known, |beta| known + *beta * level);
    }
}

/// The memory after any number of periods with this level and news.
pub(crate) fn steady_state<T: Real>(
    orders: Orders,
    constant: T,
    betas: &[T],
    level: T,
    news: impl Fn(usize) -> T,
) -> Vec<T> {
    let mut memory = vec![T::from(0.0); orders.into_iter().fold(1, usize::max)];
    (0..memory.len()).for_each(|_| advance(&mut memory, constant, betas, level, &news));
    memory
}

/// ω, then the α, γ and β of each lag.
#[inline(always)]
pub(crate) fn split<T: Copy>(x: &[T], [p, o, q]: Orders) -> (T, &[T], &[T], &[T]) {
    (x[0], &x[1..1 + p], &x[1 + p..1 + p + o], &x[1 + p + o..1 + p + o + q])
}

#[inline(always)]
pub(crate) fn at<T: Real>(coefficients: &[T], lag: usize) -> T {
    coefficients.get(lag).copied().unwrap_or(T::from(0.0))
}

/// `total` spread evenly over `count` lags.
pub(crate) fn spread(total: f64, count: usize) -> impl Iterator<Item = f64> {
    std::iter::repeat_n(total / count.max(1) as f64, count)
}
