//! Dynamic conditional correlation (Engle 2002), of returns z that their margins have standardised.
//!
//! Q' = (1 − a − b) S − g N + a z zᵀ + g n nᵀ + b Q, and the correlations are those of Q. S is the correlation of z
//! and Q starts there. n is the negative part of z and N its second moments (Cappiello, Engle and Sheppard 2006).
//! The composite likelihood adds up that of each pair of neighbours (Pakel, Shephard, Sheppard and Engle 2021).
//! With a = b = g = 0 it is Bollerslev's (1990) constant correlation.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;
use vol_data::{NoteKind, Parameter, Result, Status};

use super::algebra::{add_correlation, decayed_moments, rank_one_update, second_moments};
use super::composite::Shocks;
use super::filter::{CovarianceFilter, CrossSection};
use super::shrinkage::Shrinkage;
use crate::linalg::{cholesky, eigen};
use crate::mle::real::sum;
use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};

/// With more assets, the likelihood is composite and the target shrunk, unless the settings say otherwise.
const FEW_ASSETS: usize = 10;

#[derive(Clone, Copy, Debug)]
pub(super) struct DccSettings {
    pub is_dynamic: bool,
    pub is_asymmetric: bool,
    pub is_student: bool,
    pub is_composite: Option<bool>,
    pub target: Option<Shrinkage>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Dcc {
    a: f64,
    b: f64,
    g: f64,
    /// Each estimate's name, value and standard error.
    estimates: Vec<(String, f64, Option<f64>)>,
    is_converged: bool,
    target: Packed,
    /// (1 − a − b) S − g N.
    constant: Packed,
    q: Packed,
}

struct Problem<'a> {
    settings: DccSettings,
    shocks: Shocks<'a>,
    is_composite: bool,
}

impl Dcc {
    pub fn fit(shocks: ArrayView2<f64>, settings: DccSettings) -> Result<Self> {
        let assets = shocks.ncols();
        let usual = if assets > FEW_ASSETS { Shrinkage::Nonlinear } else { Shrinkage::None };
        let mut target = settings.target.unwrap_or(usual).correlation(shocks);
        // Exact copies would leave it singular.
        target *= 1.0 - 1e-9;
        target.diag_mut().fill(1.0);
        let negative = shocks.mapv(|shock| shock.min(0.0));
        let falls = if settings.is_asymmetric { second_moments(negative.view()) } else { Array2::zeros(target.dim()) };
        let mut weights = [0.0; 3];
        let mut estimates = Vec::new();
        let mut is_converged = true;
        if settings.is_dynamic && assets > 1 {
            let is_composite = settings.is_composite.unwrap_or(assets > FEW_ASSETS);
            let rows = shocks.as_standard_layout();
            let data = Shocks { rows: rows.view(), target: &target, falls: &falls };
            let problem = Problem { settings, shocks: data, is_composite };
            let space = problem.space();
            let mut search = mle::Search::new(&problem, &space);
            search.ascend_from_likeliest([(0.003, 0.99), (0.01, 0.97), (0.04, 0.93)].map(|start| problem.start(start)));
            let estimate = search.finish(shocks.nrows(), 0.0)?;
            weights = problem.weights(&estimate.values);
            is_converged = estimate.convergence.as_ref().is_some_and(|end| end.is_converged());
            let parameters = mle::parameters(&problem, &space, &estimate).into_iter();
            estimates = parameters.map(|found| (found.name, found.value, found.std_error)).collect();
        }
        let [a, b, g] = weights;
        let constant = &target * (1.0 - a - b) - &falls * g;
        // The recursion over all the rows, in closed form.
        let left = b.powi(shocks.nrows() as i32);
        let mut q = &target * left + &constant * ((1.0 - left) / (1.0 - b));
        for (weight, rows) in [(a, shocks.view()), (g, negative.view())].into_iter().filter(|(weight, _)| *weight > 0.0)
        {
            q.scaled_add(weight / (1.0 - b), &decayed_moments(rows, b.max(1e-12)));
        }
        Ok(Self { a, b, g, estimates, is_converged, target: Packed(target), constant: Packed(constant), q: Packed(q) })
    }
}

impl Problem<'_> {
    fn space(&self) -> Space {
        let mut space = Space::default();
        let mut persistence = vec![(space.add("a", 0.0, 0.5), 1.0), (space.add("b", 0.0, 0.9995), 1.0)];
        if self.settings.is_asymmetric {
            // The constant stays positive definite up to the largest eigenvalue of S⁻¹ N.
            let whitener = cholesky(self.shocks.target).map(|factor| factor.whitener());
            let largest = whitener.and_then(|w| eigen(&w.dot(self.shocks.falls).dot(&w.t())).0.last().copied());
            persistence.push((space.add("g", 0.0, 0.5), largest.unwrap_or(1.0)));
        }
        space.require("persistence", &persistence, 0.9999);
        if self.settings.is_student {
            space.add("nu", 1.0 / 500.0, 1.0 / 2.05);
        }
        space
    }

    fn start(&self, (a, b): (f64, f64)) -> Vec<f64> {
        let others = [(self.settings.is_asymmetric, 0.0), (self.settings.is_student, 0.12)];
        [a, b].into_iter().chain(others.into_iter().filter(|(is_used, _)| *is_used).map(|(_, value)| value)).collect()
    }

    /// a, b and g.
    fn weights<T: Real>(&self, x: &[T]) -> [T; 3] {
        [x[0], x[1], if self.settings.is_asymmetric { x[2] } else { T::from(0.0) }]
    }
}

/// ln |R| and zᵀ R⁻¹ z for the correlations R of `q`, whose lower triangle is laid out by rows.
#[inline(always)]
fn determinant_and_distance<T: Real>(q: &[T], z: &[f64], factor: &mut [T], white: &mut [T]) -> (T, T) {
    let at = |i: usize, j: usize| i * (i + 1) / 2 + j;
    let mut log_determinant = T::from(0.0);
    let mut distance = T::from(0.0);
    for i in 0..z.len() {
        for j in 0..=i {
            let rest = q[at(i, j)] - sum((0..j).map(|k| factor[at(i, k)] * factor[at(j, k)]));
            factor[at(i, j)] = if j < i { rest / factor[at(j, j)] } else { rest.positive().sqrt() };
        }
        let pivot = factor[at(i, i)];
        let size = q[at(i, i)].sqrt();
        white[i] = (size * z[i] - sum((0..i).map(|k| factor[at(i, k)] * white[k]))) / pivot;
        log_determinant += (pivot / size).ln() * 2.0;
        distance += white[i].square();
    }
    (log_determinant, distance)
}

/// Hands the joint log-likelihood of each row to `term`. `nu` is that of a t distribution.
fn full_terms<T: Real>(shocks: Shocks, [a, b, g]: [T; 3], nu: Option<T>, term: &mut impl FnMut(T)) {
    let size = shocks.rows.ncols();
    let pairs: Vec<(usize, usize)> = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let constants: Vec<T> =
        pairs.iter().map(|at| (-a - b + 1.0) * shocks.target[*at] - g * shocks.falls[*at]).collect();
    let mut q: Vec<T> = pairs.iter().map(|at| T::from(shocks.target[*at])).collect();
    let mut factor = q.clone();
    let mut white = vec![T::from(0.0); size];

    let dimensions = size as f64;
    let power = |nu: T| (nu + dimensions) * 0.5;
    let constant = nu.map_or(T::from(-dimensions * HALF_LN_TAU), |nu| {
        power(nu).ln_gamma() - (nu * 0.5).ln_gamma() - ((nu - 2.0) * PI).ln() * (0.5 * dimensions)
    });
    for row in shocks.rows.rows() {
        let z = row.to_vec();
        let (log_determinant, distance) = determinant_and_distance(&q, &z, &mut factor, &mut white);
        let penalty = nu.map_or(distance * 0.5, |nu| (distance / (nu - 2.0) + 1.0).ln() * power(nu));
        term(constant - log_determinant * 0.5 - penalty);
        for ((q, constant), (i, j)) in q.iter_mut().zip(&constants).zip(&pairs) {
            *q = *constant + a * (z[*i] * z[*j]) + g * (z[*i].min(0.0) * z[*j].min(0.0)) + b * *q;
        }
    }
}

impl Likelihood for Problem<'_> {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let nu = self.settings.is_student.then(|| x[x.len() - 1].recip());
        if self.is_composite {
            self.shocks.composite_terms(self.weights(x), self.settings.is_asymmetric, nu, term);
        } else {
            full_terms(self.shocks, self.weights(x), nu, term);
        }
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        let is_nu = |index: usize| self.settings.is_student && index + 1 == x.len();
        x.iter().enumerate().map(|(index, value)| if is_nu(index) { value.recip() } else { *value }).collect()
    }
}

impl CovarianceFilter for Dcc {
    fn update(&mut self, row: &CrossSection) {
        rank_one_update(&mut self.q, self.b, self.a, row.returns.view());
        if self.g > 0.0 {
            rank_one_update(&mut self.q, 1.0, self.g, row.returns.mapv(|shock| shock.min(0.0)).view());
        }
        *self.q += &*self.constant;
    }

    /// The correlations return to the target at the rate a + b (Engle and Sheppard 2001).
    fn matrix(&self, horizon: usize) -> Array2<f64> {
        let left = (0..horizon as i32).map(|ahead| (self.a + self.b).powi(ahead)).sum::<f64>() / horizon as f64;
        let mut matrix = &*self.target * (1.0 - left);
        add_correlation(&mut matrix, left, &self.q);
        matrix
    }

    fn parameters(&self) -> Vec<Parameter> {
        let parameter = |(name, value, std_error): &(String, f64, Option<f64>)| {
            let mut parameter = Parameter::new(name, *value);
            parameter.std_error = *std_error;
            parameter
        };
        self.estimates.iter().map(parameter).collect()
    }

    fn doubt(&self) -> Option<Status> {
        (!self.is_converged).then(|| Status::new(NoteKind::NotConverged, Status::NOT_CONVERGED))
    }
}

#[test]
fn the_composite_likelihood_is_the_sum_of_the_full_ones_of_neighbours() {
    use ndarray::s;

    use crate::mle::Objective;

    let mut draws = vol_data::Shock::NORMAL.draws(1);
    let market = Array2::from_shape_simple_fn((80, 1), || draws.next().unwrap());
    let rows = Array2::from_shape_simple_fn((80, 22), || draws.next().unwrap()) + market;
    let target = Shrinkage::None.correlation(rows.view());
    let falls = second_moments(rows.mapv(|shock| shock.min(0.0)).view());
    for (is_asymmetric, is_student, x) in
        [(false, false, &[0.04, 0.9][..]), (false, true, &[0.04, 0.9, 0.15]), (true, true, &[0.04, 0.9, 0.02, 0.15])]
    {
        let settings = DccSettings { is_dynamic: true, is_asymmetric, is_student, is_composite: None, target: None };
        let expand = |assets: std::ops::Range<usize>, is_composite| {
            let [target, falls] = [&target, &falls].map(|all| all.slice(s![assets.clone(), assets.clone()]).to_owned());
            let shocks = Shocks { rows: rows.slice(s![.., assets]), target: &target, falls: &falls };
            let found = Problem { settings, shocks, is_composite }.expand(x, false);
            ndarray::Array1::from([vec![found.loglik], found.gradient].concat())
        };
        let plain = (1..22).map(|second| expand(second - 1..second + 1, false)).reduce(|sum, next| sum + next).unwrap();
        approx::assert_relative_eq!(expand(0..22, true).to_vec()[..], plain.to_vec()[..], max_relative = 1e-9);
    }
}
