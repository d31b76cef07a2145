//! ARIMA(p, d, q) on the realized measure (Box and Jenkins 1970), by exact Gaussian likelihood.
//!
//! With y the measure on its scale, differenced d times: y − μ = Σ φᵢ (y[t−i] − μ) + ε + Σ θⱼ ε[t−j]; μ is 0 if d
//! is 1. A Kalman filter in Harvey's (1989) form starts from the stationary distribution.

use std::sync::Arc;

use vol_data::{Error, Result, Summary, Target, statistics};

use super::Scaled;
use super::kalman::System;
use crate::diagnostics::adf;
use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};
use crate::returns::recursion::{at, spread};
use crate::settings::{Build, On, Order, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts, lag_name};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample};

/// The series is differenced unless a unit root is rejected at this level.
const ADF_LEVEL: f64 = 0.05;
/// The first two φ and the first two θ to start from.
const LEVEL_STARTS: [[[f64; 2]; 2]; 2] = [[[0.95, 0.0], [-0.5, 0.0]], [[0.4, 0.0], [0.1, 0.0]]];
const DIFFERENCE_STARTS: [[[f64; 2]; 2]; 2] = [[[0.1, 0.0], [-0.6, 0.0]], [[0.5, 0.0], [-0.9, 0.0]]];
/// A slow and a fast component, with AR roots of 0.995 and 0.6. From a single one, an ascent to two creeps along the
/// edge of stationarity for hundreds of steps.
const TWO_COMPONENT_START: [[f64; 2]; 2] = [[1.595, -0.597], [-1.1, 0.1425]];

model! {
    /// ARIMA of the realized measure, by exact likelihood
    Arima "arima" with [params] {
        /// autoregressive lags; auto searches 0 to 2
        p: Option<usize> = None, in 0 => 8; with_p(usize)
        /// differences, 0 or 1; auto is 1 unless ADF rejects a unit root at 5%
        d: Option<usize> = None, in 0 => 1; with_d(usize)
        /// moving-average lags; auto searches 0 to 2
        q: Option<usize> = None, in 0 => 8; with_q(usize)
        /// what chooses the orders: aic or bic
        order: Order = Order::Aic; with_order(Order)
        /// what is modelled: log, volatility or variance
        on: On = On::Log; with_on(On)
    }
}

impl Build for Arima {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let orders = [self.p, self.d, self.q];
        let given = match orders {
            [Some(p), Some(d), Some(q)] => mle::given(&self.params, &Orders { p, d, q }.space())?
                .map(|given| Estimate { shape: vec![p, d, q], ..given }),
            _ if self.params.0.is_some() => return Err(Error::Setting("params needs p, d and q to be given".into())),
            _ => None,
        };
        Ok(Arc::new(Estimator { form: self.on, orders, criterion: self.order, given }))
    }
}

struct Estimator {
    form: On,
    orders: [Option<usize>; 3],
    criterion: Order,
    given: Option<Estimate>,
}

/// The parameters are μ if d is 0, the φ, the θ and σ².
#[derive(Clone, Copy)]
struct Orders {
    p: usize,
    d: usize,
    q: usize,
}

impl Orders {
    fn of(estimate: &Estimate) -> Result<Self> {
        let [p, d, q] = estimate.shape.as_slice().try_into().unwrap_or([usize::MAX; 3]);
        Estimate::require(p <= 8 && d <= 1 && q <= 8 && estimate.values.len() == 2 - d + p + q)?;
        Ok(Self { p, d, q })
    }

    fn space(self) -> Space {
        let mut space = Space::default();
        if self.d == 0 {
            space.add("mu", -1e3, 1e3);
        }
        for (stem, count) in [("ar", self.p), ("ma", self.q)] {
            let bound = 2_f64.powi(count as i32 - 1) * if count == 1 { 1.0 } else { 1.5 };
            (0..count).for_each(|lag| _ = space.add(lag_name(stem, lag), -bound, bound));
        }
        space.add("sigma2", 1e-12, 1e6);
        space
    }

    fn system<T: Real>(self, x: &[T]) -> System<T> {
        let (mean, rest) = x.split_at(1 - self.d);
        let size = self.p.max(self.q + 1);
        let loadings =
            (0..size).map(|i| if i == 0 { T::from(1.0) } else { at(&rest[self.p..self.p + self.q], i - 1) }).collect();
        System {
            mean: at(mean, 0),
            phi: (0..size).map(|i| at(&rest[..self.p], i)).collect(),
            loadings,
            variance: x[x.len() - 1],
        }
    }
}

struct Problem {
    orders: Orders,
    form: On,
    scale: f64,
    values: Vec<f64>,
}

impl Problem {
    fn new(orders: Orders, form: On, data: &Scaled) -> Self {
        let levels = data.rv.iter().map(|rv| form.apply(*rv, 0.0));
        let values = if orders.d == 0 {
            levels.collect()
        } else {
            levels.clone().skip(1).zip(levels).map(|(next, level)| next - level).collect()
        };
        Self { orders, form, scale: data.scale, values }
    }

    /// The power of the scale that a value carries.
    fn power(&self) -> i32 {
        [(On::Variance, 2), (On::Volatility, 1)].iter().find(|(form, _)| *form == self.form).map_or(0, |found| found.1)
    }
}

impl Likelihood for Problem {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let system = self.orders.system(x);
        let size = system.phi.len();
        let mut memory = system.stationary();
        for (row, &value) in self.values.iter().enumerate() {
            let variance = memory[size] * system.variance;
            term((variance.ln() + (system.mean + memory[0] - value).square() / variance) * -0.5 - HALF_LN_TAU);
            let is_steady = row > size && memory[size].value() < 1.0 + 1e-13;
            system.observe(&mut memory, value, is_steady);
        }
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        let mut x = x.to_vec();
        let factor = self.scale.powi(self.power());
        let last = x.len() - 1;
        if self.orders.d == 0 {
            x[0] = x[0] * factor + if self.form == On::Log { 2.0 * self.scale.ln() } else { 0.0 };
        }
        x[last] = x[last] * (factor * factor);
        x
    }
}

impl Method for Estimator {
    fn predicts(&self, target: Target) -> Predicts {
        if target == Target::SquaredReturn && self.form == On::Log { Predicts::UnscaledRv } else { Predicts::Rv }
    }

    fn estimate(&self, sample: &Sample, _: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let data =
            Scaled::new("arima", sample, 30 + 2 * self.orders.iter().flatten().sum::<usize>(), self.given.as_ref())?;
        let fit = |orders: Orders, warm: Option<Estimate>| {
            let problem = Problem::new(orders, self.form, &data);
            let mean = statistics::mean(&problem.values);
            let variance = statistics::variance(&problem.values);
            let start = |[ar, ma]: [[f64; 2]; 2]| {
                let lags = |values: [f64; 2], count: usize| (0..count).map(move |lag| at(&values, lag));
                spread(mean, 1 - orders.d)
                    .chain(lags(ar, orders.p))
                    .chain(lags(ma, orders.q))
                    .chain([0.6 * variance])
                    .collect()
            };
            let mut starts = if orders.d == 0 { LEVEL_STARTS } else { DIFFERENCE_STARTS }.to_vec();
            starts.extend((orders.d == 0 && orders.p >= 2 && orders.q >= 2).then_some(TWO_COMPONENT_START));
            let powers = f64::from(problem.power()) * problem.values.len() as f64;
            let estimate = data.estimate(
                (&problem, &orders.space()),
                self.given.as_ref(),
                warm,
                starts.into_iter().map(start).collect(),
                powers,
            )?;
            Ok::<_, Error>(Estimate { shape: vec![orders.p, orders.d, orders.q], ..estimate })
        };
        if let Some(warm) = warm {
            return fit(Orders::of(&warm)?, Some(warm));
        }
        let [p, d, q] = self.orders;
        let levels = || Problem::new(Orders { p: 0, d: 0, q: 0 }, self.form, &data).values;
        let d = d.unwrap_or_else(|| usize::from(adf(&levels(), None).is_some_and(|test| test.p_value > ADF_LEVEL)));
        let range = |order: Option<usize>| order.map_or(0..=2, |order| order..=order);
        mle::choose(
            self.criterion,
            sample.len(),
            range(p).flat_map(|p| range(q).map(move |q| Orders { p, d, q })).map(|orders| fit(orders, None)),
        )
    }

    fn given(&self) -> Option<Estimate> {
        self.given.clone()
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        let orders = Orders::of(estimate)?;
        let system = orders.system(&estimate.values);
        let square = estimate.scale.powi(2);
        Ok(Arc::new(Filter {
            system,
            integrated: orders.d == 1,
            form: self.form,
            square,
            floor: estimate.floor / square,
        }))
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        let orders @ Orders { p, d, q } = Orders::of(estimate)?;
        let problem = Problem::new(orders, self.form, &Scaled::new("arima", sample, 2, Some(estimate))?);
        summary.n = problem.values.len();
        summary.parameters = mle::parameters(&problem, &orders.space(), estimate);
        summary.notes.push(format!("orders: p={p}, d={d}, q={q}"));
        Ok(())
    }
}

/// Its memory is whether a row has been seen, the latest level, then the Kalman filter's own.
struct Filter {
    system: System<f64>,
    integrated: bool,
    form: On,
    square: f64,
    floor: f64,
}

impl Filter {
    /// The mean and the error variance of the next level.
    fn predict(&self, memory: &[f64]) -> (f64, f64) {
        let base = if self.integrated { memory[1] } else { self.system.mean };
        (base + memory[2], memory[2 + self.system.phi.len()] * self.system.variance)
    }

    fn take(&self, memory: &mut [f64], level: f64) {
        if !self.integrated || memory[0] > 0.0 {
            let value = if self.integrated { level - memory[1] } else { level };
            self.system.observe(&mut memory[2..], value, false);
        }
        memory[0] = 1.0;
        memory[1] = level;
    }

    fn expect(&self, mean: f64, error_variance: f64) -> f64 {
        self.form.expect(mean, error_variance).max(self.floor) * self.square
    }
}

impl Dynamics for Filter {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        let first = self.form.apply(sample.rv.first().map_or(1.0, |rv| rv / self.square), self.floor);
        [vec![0.0, first], self.system.stationary()].concat()
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        self.take(memory, self.form.apply(input.rv / self.square, self.floor));
    }

    fn next(&self, memory: &[f64]) -> Moments {
        let (mean, variance) = self.predict(memory);
        Moments {
            log_rv: (self.form == On::Log).then(|| mean + self.square.ln()),
            ..Moments::of(self.expect(mean, variance))
        }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        // A second path with a unit innovation gives the weight of each future error.
        let mut path = memory.to_vec();
        let mut impulse = memory.to_vec();
        let mut total = 0.0;
        let mut error_variance = 0.0;
        for period in 0..horizon {
            let (mean, variance) = self.predict(&path);
            let impulse_mean = self.predict(&impulse).0 + f64::from(period == 0);
            error_variance += (impulse_mean - mean).powi(2) * variance;
            total += self.expect(mean, error_variance);
            self.take(&mut path, mean);
            self.take(&mut impulse, impulse_mean);
        }
        Ok(Some(Moments::of(total)))
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    let problem = Problem::new(Orders { p: 2, d: 0, q: 1 }, On::Log, &super::test_data());
    mle::assert_gradient(&problem, &[-0.2, 0.7, 0.1, -0.4, 0.3]);
}
