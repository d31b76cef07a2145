//! Newton's method in ω and the weights on news, with another fixed β in each vector lane.

use pulp::Simd;

use super::singles::{Product, Singles};

const MAX_ITERATIONS: usize = 12;
/// A promised gain in log-likelihood below which a lane has converged.
const LAST_GAIN: f32 = 0.05;
/// Rounds of line searches that solve a step's quadratic programme.
const ROUNDS: usize = 3;
/// The share of ω that a step leaves at least, since the likelihood is far from quadratic near a variance of 0.
const OMEGA_KEPT: f32 = 0.1;
/// Variances lie within 1e±9, so a product of this many stays in range.
const PRODUCT_LENGTH: usize = 4;
const TINY: f32 = 1e-20;

/// `N` counts ω and the weights on news: one for GARCH, and one for each sign for GJR.
pub(super) struct Sample<const N: usize> {
    /// For each period its squared residual, and then what each weight on news multiplies.
    pub rows: Vec<[f32; N]>,
    pub backcast: f32,
    /// The degrees of freedom, for a t distribution.
    pub nu: Option<f32>,
}

type Coefficients<S, const N: usize> = [Singles<S>; N];

/// The log-likelihood up to a constant; twice its gradient; and twice a positive definite stand-in for minus its Hessian.
struct Expansion<S: Simd, const N: usize> {
    loglik: Singles<S>,
    gradient: Coefficients<S, N>,
    curvature: [Coefficients<S, N>; N],
}

impl<const N: usize> Sample<N> {
    /// The coefficients at the maximum for each `beta`, and its log-likelihood. It starts from a variance of 1.
    #[inline(always)]
    pub fn ascend<S: Simd>(&self, beta: Singles<S>) -> (Coefficients<S, N>, Singles<S>) {
        let simd = beta.0;
        let [half, quarter] = [Singles::splat(simd, 0.5), Singles::splat(simd, 0.25)];
        let room = Singles::splat(simd, 1.0) - beta;
        let mut trial = [room * half; N];
        let mut best = trial;
        let mut best_loglik = Singles::splat(simd, f32::NEG_INFINITY);
        let mut promised = Singles::splat(simd, 0.0);
        for _ in 0..MAX_ITERATIONS {
            let there = match self.nu {
                Some(nu) => self.expand::<S, true>(&trial, beta, nu),
                None => self.expand::<S, false>(&trial, beta, 0.0),
            };
            let has_risen = simd.greater_than_or_equal_f32s(there.loglik.1, best_loglik.1);
            let (next, gain) = there.step(&trial, room);
            best_loglik = there.loglik.or_else(has_risen, best_loglik);
            promised = gain.or_else(has_risen, promised * quarter);
            for j in 0..N {
                best[j] = trial[j].or_else(has_risen, best[j]);
                trial[j] = next[j].or_else(has_risen, half * (trial[j] + best[j]));
            }
            if promised.values().iter().all(|gain| *gain < LAST_GAIN) {
                break;
            }
        }
        (trial, best_loglik + promised)
    }

    /// One pass over the rows.
    #[inline(always)]
    fn expand<S: Simd, const STUDENT: bool>(
        &self,
        x: &Coefficients<S, N>,
        beta: Singles<S>,
        nu: f32,
    ) -> Expansion<S, N> {
        let simd = beta.0;
        let [zero, half, one] = [Singles::splat(simd, 0.0), Singles::splat(simd, 0.5), Singles::splat(simd, 1.0)];
        let tail = Singles::splat(simd, (nu + 1.0) / (nu - 2.0));
        let over_m = Singles::splat(simd, (nu - 2.0).recip());
        // The variance, and its derivative by each coefficient.
        let mut slopes = [Singles::splat(simd, self.backcast / (N - 1) as f32); N];
        slopes[0] = one;
        let mut h = beta.mul_add(Singles::splat(simd, self.backcast), dot(x, &slopes));
        let mut gradient = [zero; N];
        let mut curvature = [[zero; N]; N];
        let mut squares = zero;
        let [mut variances, mut spreads] = [Product::new(simd), Product::new(simd)];
        for block in self.rows.chunks(PRODUCT_LENGTH) {
            for row in block {
                let over_h = one / h;
                let square = Singles::splat(simd, row[0]) * over_h;
                variances.mantissa = variances.mantissa * h;
                // By ln h, the first derivative of 2ℓ is `score` − 1 and the second is −`bend`.
                let (score, bend) = if STUDENT {
                    let spread = square.mul_add(over_m, one);
                    let over_spread = one / spread;
                    spreads.mantissa = spreads.mantissa * spread;
                    let score = tail * square * over_spread;
                    (score, score * over_spread)
                } else {
                    squares = squares + square;
                    (square, square)
                };
                let by_h = (score - one) * over_h;
                let by_h_h = bend * over_h * over_h;
                for i in 0..N {
                    gradient[i] = by_h.mul_add(slopes[i], gradient[i]);
                    let weighted = by_h_h * slopes[i];
                    for j in 0..N {
                        if j <= i {
                            curvature[i][j] = weighted.mul_add(slopes[j], curvature[i][j]);
                        }
                    }
                }
                let mut news = x[0];
                slopes[0] = slopes[0].mul_add(beta, one);
                for j in 1..N {
                    news = x[j].mul_add(Singles::splat(simd, row[j]), news);
                    slopes[j] = slopes[j].mul_add(beta, Singles::splat(simd, row[j]));
                }
                h = h.mul_add(beta, news);
            }
            variances.normalise();
            if STUDENT {
                spreads.normalise();
            }
        }
        for i in 0..N {
            for j in 0..i {
                curvature[j][i] = curvature[i][j];
            }
        }
        let misfit = if STUDENT { Singles::splat(simd, nu + 1.0) * spreads.ln() } else { squares };
        Expansion { loglik: zero - half * (variances.ln() + misfit), gradient, curvature }
    }
}

impl<S: Simd, const N: usize> Expansion<S, N> {
    /// Where the Newton step from `x` leads, and the gain that it promises. The weights stay from 0 to a mean of `room`.
    #[inline(always)]
    fn step(&self, x: &Coefficients<S, N>, room: Singles<S>) -> (Coefficients<S, N>, Singles<S>) {
        let simd = room.0;
        let [zero, one] = [Singles::splat(simd, 0.0), Singles::splat(simd, 1.0)];
        let mut lows = [zero; N];
        lows[0] = x[0] * Singles::splat(simd, OMEGA_KEPT);
        let highest_sum = room * Singles::splat(simd, (N - 1) as f32);
        let mut step = Step { x: *x, gradient: self.gradient, gain: zero, lows, highest_sum };
        for _ in 0..ROUNDS {
            for j in 0..N {
                let mut direction = [zero; N];
                direction[j] = one;
                step.search(&direction, &self.curvature);
                if j > 0 {
                    // ω and a weight are nearly collinear, so they also move together.
                    direction[0] = zero - self.curvature[0][j] / self.curvature[0][0];
                    step.search(&direction, &self.curvature);
                }
                if j > 1 {
                    // This slides along the limit of the persistence.
                    direction[0] = zero;
                    direction[1] = zero - one;
                    step.search(&direction, &self.curvature);
                }
            }
        }
        (step.x, step.gain)
    }
}

/// A point on its way to the constrained maximum of a quadratic.
struct Step<S: Simd, const N: usize> {
    x: Coefficients<S, N>,
    gradient: Coefficients<S, N>,
    gain: Singles<S>,
    lows: Coefficients<S, N>,
    /// The limit of the sum of the weights on news.
    highest_sum: Singles<S>,
}

impl<S: Simd, const N: usize> Step<S, N> {
    /// Moves to the highest feasible point along `direction`.
    #[inline(always)]
    fn search(&mut self, direction: &Coefficients<S, N>, curvature: &[Coefficients<S, N>; N]) {
        let simd = self.gain.0;
        let [zero, half, tiny] = [Singles::splat(simd, 0.0), Singles::splat(simd, 0.5), Singles::splat(simd, TINY)];
        let mut bends = [zero; N];
        for j in 0..N {
            bends[j] = dot(&curvature[j], direction);
        }
        let slope = dot(&self.gradient, direction);
        let bend = dot(&bends, direction).max(tiny);
        let free = slope / bend;
        let mut share = Singles::splat(simd, 1.0);
        let [mut slack, mut speed] = [self.highest_sum, zero];
        for j in 0..N {
            let fall = zero - free * direction[j];
            share = share.min((self.x[j] - self.lows[j]).max(tiny) / fall.max(tiny));
            if j > 0 {
                slack = slack - self.x[j];
                speed = speed - fall;
            }
        }
        let length = free * share.min(slack.max(tiny) / speed.max(tiny));
        for j in 0..N {
            self.x[j] = length.mul_add(direction[j], self.x[j]).max(self.lows[j]);
            self.gradient[j] = self.gradient[j] - length * bends[j];
        }
        self.gain = self.gain + half * length * (slope - half * length * bend);
    }
}

#[inline(always)]
fn dot<S: Simd, const N: usize>(a: &Coefficients<S, N>, b: &Coefficients<S, N>) -> Singles<S> {
    let mut sum = a[0] * b[0];
    for j in 1..N {
        sum = a[j].mul_add(b[j], sum);
    }
    sum
}
