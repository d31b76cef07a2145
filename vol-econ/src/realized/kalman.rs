//! The Kalman filter of an ARMA process, in Harvey's (1989) form.

use crate::mle::Real;
use crate::mle::real::sum;

/// Doubling this often reaches lag 16 million.
const MOST_DOUBLINGS: usize = 24;

/// The state moves by a' = T a + R ε, where T has φ as its first column and shifts the rest up.
/// A filter's memory is the state, then its covariance by rows, in units of σ².
pub(super) struct System<T> {
    pub mean: T,
    pub phi: Vec<T>,
    pub loadings: Vec<T>,
    pub variance: T,
}

impl<T: Real> System<T> {
    /// The stationary distribution, by doubling. It is not finite unless the AR part is stationary.
    pub fn stationary(&self) -> Vec<T> {
        let size = self.phi.len();
        let matrix =
            |entry: &dyn Fn(usize, usize) -> T| (0..size * size).map(|i| entry(i / size, i % size)).collect::<Vec<T>>();
        let times = |a: &[T], b: &[T]| matrix(&|i, j| sum((0..size).map(|k| a[i * size + k] * b[k * size + j])));
        let mut power = matrix(&|i, j| if j == 0 { self.phi[i] } else { T::from(f64::from(j == i + 1)) });
        let mut covariance = matrix(&|i, j| self.loadings[i] * self.loadings[j]);
        for _ in 0..MOST_DOUBLINGS {
            let propagated = times(&times(&power, &covariance), &matrix(&|i, j| power[j * size + i]));
            covariance.iter_mut().zip(propagated).for_each(|(entry, propagated)| *entry += propagated);
            power = times(&power, &power);
            if power.iter().all(|entry| entry.value().abs() < 1e-15) {
                return [vec![T::from(0.0); size], covariance].concat();
            }
        }
        vec![T::from(f64::NAN); size + size * size]
    }

    /// Takes in a value. The covariance stays as it is once it has `is_steady`.
    #[inline(always)]
    pub fn observe(&self, memory: &mut [T], value: f64, is_steady: bool) {
        let size = self.phi.len();
        let (state, covariance) = memory.split_at_mut(size);
        let deviation = -self.mean + value;
        let precision = covariance[0].recip();
        let innovation = (deviation - state[0]) * precision;
        for i in 0..size {
            state[i] = self.phi[i] * deviation
                + if i + 1 < size { state[i + 1] + covariance[i + 1] * innovation } else { T::from(0.0) };
        }
        if is_steady {
            return;
        }
        // The first element is now known, so T only shifts what is left.
        let gains: Vec<T> = covariance[..size].to_vec();
        for (i, j) in (0..size * size).map(|entry| (entry / size, entry % size)) {
            let left = if i.max(j) + 1 < size {
                covariance[(i + 1) * size + j + 1] - gains[i + 1] * gains[j + 1] * precision
            } else {
                T::from(0.0)
            };
            covariance[i * size + j] = left + self.loadings[i] * self.loadings[j];
        }
    }
}
