//! Exponential averages: of the returns' products (RiskMetrics 1996), iterated, and several iterated ones combined.
//!
//! An iterated average (Barratt and Boyd 2022) divides each return by an average volatility, clips it at 4.2, and
//! averages those products more slowly. The combination (Johansson, Ogut, Pelger, Schmelzer and Boyd 2023) mixes five
//! such forecasts' whitening matrices, with the weights that were likeliest over the last ten periods.

use ndarray::{Array1, Array2, ArrayView2, s};
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;
use vol_data::{NoteKind, Status};

use super::algebra::{
    add_correlation, correlation, decay_of, decayed_moments, rank_one_update, root_mean_squares, scaled, second_moments,
};
use super::filter::{CovarianceFilter, CrossSection};
use crate::linalg::{cholesky, invert_lower};
use crate::mle::real::sum;
use crate::mle::{self, Likelihood, Real, Space};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Ewma {
    decay: f64,
    sums: Packed,
    /// The sum of the weights so far, which tends to 1.
    weight: f64,
}

impl Ewma {
    pub fn of_returns(returns: ArrayView2<f64>, half_life: f64) -> Self {
        let decay = decay_of(half_life);
        Self { decay, sums: Packed(decayed_moments(returns, decay)), weight: 1.0 - decay.powi(returns.nrows() as i32) }
    }

    /// `realized` must not be empty.
    pub fn of_realized(realized: &[Array2<f64>], half_life: f64) -> Self {
        let mut this = Self { decay: decay_of(half_life), sums: Packed(Array2::zeros(realized[0].dim())), weight: 0.0 };
        realized.iter().for_each(|matrix| this.take_realized(matrix));
        this
    }

    fn take_realized(&mut self, realized: &Array2<f64>) {
        self.sums.zip_mut_with(realized, |sum, new| *sum += (1.0 - self.decay) * (new - *sum));
        self.weight += (1.0 - self.decay) * (1.0 - self.weight);
    }

    pub fn add_correlation_to(&self, sum: &mut Array2<f64>, weight: f64) {
        add_correlation(sum, weight, &self.sums);
    }

    pub fn take(&mut self, returns: &Array1<f64>) {
        rank_one_update(&mut self.sums, self.decay, 1.0 - self.decay, returns.view());
        self.weight += (1.0 - self.decay) * (1.0 - self.weight);
    }
}

impl CovarianceFilter for Ewma {
    fn update(&mut self, row: &CrossSection) {
        match &row.realized {
            Some(realized) => self.take_realized(realized),
            None => self.take(&row.returns),
        }
    }

    fn matrix(&self, _: usize) -> Array2<f64> {
        &*self.sums / self.weight
    }

    fn doubt(&self) -> Option<Status> {
        let rows = self.weight * (1.0 + self.decay) / (1.0 - self.decay);
        (self.sums.nrows() as f64 > rows).then(|| {
            Status::new(
                NoteKind::ShortHistory,
                "there are more assets than the average has rows, so some portfolios look free of risk; use auto",
            )
        })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Iterated {
    decay: f64,
    variances: Vec<f64>,
    products: Ewma,
}

impl Iterated {
    const CLIP: f64 = 4.2;

    /// The half-lives are those of the volatilities and of the correlations.
    pub fn new(returns: ArrayView2<f64>, half_lives: [f64; 2]) -> Self {
        let mut variances = root_mean_squares(returns).mapv(|size| size * size).to_vec();
        let decay = decay_of(half_lives[0]);
        let mut shocks = returns.to_owned();
        for mut row in shocks.rows_mut() {
            let standardised = Self::standardise(&mut variances, decay, row.to_owned());
            row.assign(&standardised);
        }
        Self { decay, variances, products: Ewma::of_returns(shocks.view(), half_lives[1]) }
    }

    /// Takes the returns into the variances, and then divides them by the new volatilities.
    fn standardise(variances: &mut [f64], decay: f64, mut returns: Array1<f64>) -> Array1<f64> {
        for (variance, ret) in variances.iter_mut().zip(&mut returns) {
            *variance = (decay * *variance + (1.0 - decay) * *ret * *ret).max(f64::MIN_POSITIVE);
            *ret = (*ret / variance.sqrt()).clamp(-Self::CLIP, Self::CLIP);
        }
        returns
    }
}

impl CovarianceFilter for Iterated {
    fn update(&mut self, row: &CrossSection) {
        self.products.take(&Self::standardise(&mut self.variances, self.decay, row.returns.clone()));
    }

    fn matrix(&self, _: usize) -> Array2<f64> {
        scaled(
            correlation(&self.products.sums),
            self.variances.iter().map(|variance| variance.sqrt()).collect::<Array1<f64>>().view(),
        )
    }

    fn doubt(&self) -> Option<Status> {
        self.products.doubt()
    }
}

const EXPERTS: [[f64; 2]; 5] = [[10.0, 21.0], [21.0, 63.0], [63.0, 125.0], [125.0, 250.0], [250.0, 500.0]];
const LOOK_BACK: usize = 10;
const FASTEST_DIAGONAL: f64 = 1.05;

/// What one period said of each expert: a row for each, and a column for each asset.
#[derive(Clone, Serialize, Deserialize)]
struct ExpertResiduals {
    /// The diagonal of its whitening matrix.
    precisions: Packed,
    /// The returns, whitened by it.
    shocks: Packed,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Combined {
    experts: Vec<Iterated>,
    /// Each expert's whitening matrix for the next period.
    whiteners: Vec<Packed>,
    evidence: Vec<ExpertResiduals>,
}

impl Combined {
    /// `returns` must have more than [`LOOK_BACK`] rows.
    pub fn new(returns: ArrayView2<f64>) -> Self {
        let split = returns.nrows() - LOOK_BACK;
        let experts = EXPERTS.map(|half_lives| Iterated::new(returns.slice(s![..split, ..]), half_lives)).to_vec();
        let mut this = Self { experts, whiteners: Vec::new(), evidence: Vec::new() };
        this.whiten();
        for row in returns.slice(s![split.., ..]).rows() {
            this.update(&CrossSection { returns: row.to_owned(), realized: None });
        }
        this
    }

    fn whiten(&mut self) {
        let whitener = |(index, expert): (usize, &Iterated)| {
            let mut matrix = expert.matrix(1);
            // The fastest has too few rows to stand alone, and the paper raises its diagonal.
            matrix
                .diag_mut()
                .map_inplace(|variance| *variance *= if index == 0 { FASTEST_DIAGONAL } else { 1.0 + 1e-8 });
            let independent = || Array2::from_diag(&matrix.diag().mapv(|variance| variance.sqrt().recip()));
            Packed(cholesky(&matrix).map_or_else(independent, |factor| factor.whitener()))
        };
        self.whiteners = self.experts.iter().enumerate().map(whitener).collect();
    }

    /// The last expert's weight is what the others leave of 1.
    fn weights<T: Real>(free: &[T]) -> Vec<T> {
        [free, &[-sum(free.iter().copied()) + 1.0]].concat()
    }
}

impl Likelihood for Combined {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let weights = Self::weights(x);
        for ExpertResiduals { precisions, shocks } in &self.evidence {
            for (precisions, shocks) in precisions.columns().into_iter().zip(shocks.columns()) {
                let [precision, shock] =
                    [precisions, shocks].map(|values| sum(weights.iter().zip(values).map(|(w, v)| *w * *v)));
                term(precision.ln() - shock.square() * 0.5);
            }
        }
    }
}

impl CovarianceFilter for Combined {
    fn update(&mut self, row: &CrossSection) {
        let shape = (EXPERTS.len(), row.returns.len());
        let shocks: Vec<Array1<f64>> = self.whiteners.iter().map(|whitener| whitener.dot(&row.returns)).collect();
        self.evidence.push(ExpertResiduals {
            precisions: Packed(Array2::from_shape_fn(shape, |(expert, asset)| self.whiteners[expert][(asset, asset)])),
            shocks: Packed(Array2::from_shape_fn(shape, |(expert, asset)| shocks[expert][asset])),
        });
        self.evidence.drain(..self.evidence.len().saturating_sub(LOOK_BACK));
        self.experts.iter_mut().for_each(|expert| expert.update(row));
        self.whiten();
    }

    fn matrix(&self, _: usize) -> Array2<f64> {
        let mut space = Space::default();
        let free: Vec<(usize, f64)> = (1..EXPERTS.len()).map(|_| (space.add("weight", 0.0, 1.0), 1.0)).collect();
        space.require("sum", &free, 1.0);
        let even = vec![1.0 / EXPERTS.len() as f64; free.len()];
        let best =
            mle::maximize(self, &space, None, vec![even.clone()]).finish(1, 0.0).map_or(even, |best| best.values);
        let mut mixed = Array2::zeros(self.whiteners[0].dim());
        for (whitener, weight) in self.whiteners.iter().zip(Self::weights(&best)) {
            mixed.scaled_add(weight, whitener);
        }
        let factor = invert_lower(&mixed);
        second_moments(factor.t()) * factor.ncols() as f64
    }
}
