//! Log densities of a residual, given its variance. The ν of a t or of Johnson's SU is searched as 1/ν.

use std::f64::consts::{LN_2, PI};

use vol_data::{Result, Shock};

use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};
use crate::settings::Dist;

/// The bounds of the shape ν. A t has no variance at 2, and a GED has a cusp at 1.
const LEAST_T_NU: f64 = 2.05;
const LEAST_GED_NU: f64 = 1.01;
const LEAST_JSU_NU: f64 = 0.5;
const MOST_NU: f64 = 500.0;

impl Dist {
    pub(crate) fn declare(self, space: &mut Space) {
        match self {
            Self::Normal => return,
            Self::StudentT | Self::SkewT => space.add("nu", 1.0 / MOST_NU, 1.0 / LEAST_T_NU),
            Self::Ged => space.add("nu", LEAST_GED_NU, MOST_NU),
            Self::JohnsonSu => space.add("nu", 1.0 / MOST_NU, 1.0 / LEAST_JSU_NU),
        };
        match self {
            Self::SkewT => _ = space.add("lambda", -0.995, 0.995),
            Self::JohnsonSu => _ = space.add("lambda", -20.0, 20.0),
            _ => {}
        }
    }

    pub(crate) fn start(self) -> &'static [f64] {
        match self {
            Self::Normal => &[],
            Self::StudentT => &[0.15],
            Self::SkewT => &[0.15, 0.0],
            Self::Ged => &[1.4],
            Self::JohnsonSu => &[0.55, 0.0],
        }
    }

    /// Turns the searched shape into the reported one, or back.
    pub(crate) fn swap_form<T: Real>(self, shape: &mut [T]) {
        if matches!(self, Self::StudentT | Self::SkewT | Self::JohnsonSu) {
            shape[0] = shape[0].recip();
        }
    }

    pub(crate) fn shock(self, shape: &[f64]) -> Result<Shock> {
        match self {
            Self::Normal => Ok(Shock::NORMAL),
            Self::StudentT => Shock::student_t(1.0 / shape[0]),
            Self::SkewT => Shock::skewed_t(1.0 / shape[0], shape[1]),
            Self::Ged => Shock::ged(shape[0]),
            Self::JohnsonSu => Shock::johnson_su(1.0 / shape[0], shape[1]),
        }
    }

    /// The likeliest shape for residuals of unit variance.
    pub(crate) fn fit(self, residuals: &[f64]) -> Result<Shock> {
        self.shock(&self.estimate_shape(residuals)?)
    }

    /// The same as its parameters.
    pub(crate) fn estimate_shape(self, residuals: &[f64]) -> Result<Vec<f64>> {
        let mut space = Space::default();
        self.declare(&mut space);
        let estimate = mle::maximize(&Shapes(self, residuals), &space, None, vec![self.start().to_vec()])
            .finish(residuals.len(), 0.0)?;
        Ok(estimate.values)
    }

    pub(crate) fn density<T: Real>(self, shape: &[T]) -> Density<T> {
        let zero = T::from(0.0);
        let normal = Density {
            dist: self,
            constant: T::from(-HALF_LN_TAU),
            power: zero,
            spread: zero,
            shift: zero,
            scale: zero,
            skew: zero,
        };
        match self {
            Self::Normal => normal,
            Self::StudentT | Self::SkewT => {
                let nu = shape[0].recip();
                let power = (nu + 1.0) * 0.5;
                let room = nu - 2.0;
                let constant = power.ln_gamma() - (nu * 0.5).ln_gamma() - (room * PI).ln() * 0.5;
                let skew = shape.get(1).copied().unwrap_or(zero);
                let shift = skew * constant.exp() * room / (nu - 1.0) * 4.0;
                let scale = (skew.square() * 3.0 - shift.square() + 1.0).sqrt();
                Density { constant: constant + scale.ln(), power, spread: room.recip(), shift, scale, skew, ..normal }
            }
            Self::Ged => {
                let nu = shape[0];
                let ln_scale = (nu.recip().ln_gamma() - (nu.recip() * 3.0).ln_gamma()) * 0.5;
                let constant = nu.ln() - ln_scale - nu.recip().ln_gamma() - LN_2;
                Density { constant, power: nu * 0.5, spread: (ln_scale * -2.0).exp(), ..normal }
            }
            // z is sinh((N + λ) / ν), less its mean `shift`, over its deviation `scale`.
            Self::JohnsonSu => {
                let nu = shape[0].recip();
                let skew = shape[1];
                let w = shape[0].square().exp();
                let rise = (skew * shape[0]).exp();
                let sinh = (rise - rise.recip()) * 0.5;
                let double_cosh = (rise.square() + rise.square().recip()) * 0.5;
                let shift = w.sqrt() * sinh;
                let scale = ((w - 1.0) * (w * double_cosh + 1.0) * 0.5).sqrt();
                Density { constant: (nu * scale).ln() - HALF_LN_TAU, power: nu, shift, scale, skew, ..normal }
            }
        }
    }
}

pub(crate) struct Density<T> {
    dist: Dist,
    constant: T,
    power: T,
    spread: T,
    shift: T,
    scale: T,
    skew: T,
}

impl<T: Real> Density<T> {
    #[inline(always)]
    pub fn ln_pdf(&self, residual: T, variance: T) -> T {
        let penalty = self.penalty(residual.square() / variance, || residual / variance.sqrt());
        self.constant - variance.ln() * 0.5 - penalty
    }

    /// The log density of a residual of variance 1.
    #[inline(always)]
    pub fn ln_standard(&self, z: T) -> T {
        self.constant - self.penalty(z.square(), || z)
    }

    #[inline(always)]
    fn penalty(&self, square: T, z: impl FnOnce() -> T) -> T {
        match self.dist {
            Dist::Normal => square * 0.5,
            Dist::StudentT => (square * self.spread + 1.0).ln() * self.power,
            Dist::Ged => (square * self.spread).pow(self.power),
            Dist::SkewT | Dist::JohnsonSu => self.skewed_penalty(z()),
        }
    }

    fn skewed_penalty(&self, z: T) -> T {
        let y = z * self.scale + self.shift;
        if self.dist == Dist::SkewT {
            ((y / self.side(y)).square() * self.spread + 1.0).ln() * self.power
        } else {
            ((y.square() + 1.0).ln() + (y.asinh() * self.power - self.skew).square()) * 0.5
        }
    }

    /// How much a skewed t is stretched on the side of its peak where `y` lies.
    #[inline(always)]
    fn side(&self, y: T) -> T {
        (if y.value() < 0.0 { -self.skew } else { self.skew }) + 1.0
    }

    /// −z f′(z) / f(z), which is 1 plus the score of ln σ. Its mean is 1, and for the normal it is z².
    pub fn scale_score(&self, z: T) -> T {
        let y = || z * self.scale + self.shift;
        match self.dist {
            Dist::Normal => z.square(),
            Dist::StudentT => z.square() * self.power * 2.0 / (z.square() + self.spread.recip()),
            Dist::Ged => (z.square() * self.spread).pow(self.power) * self.power * 2.0,
            Dist::SkewT => {
                let y = y();
                z * self.scale * y * self.power * 2.0 / (y.square() + self.side(y).square() / self.spread)
            }
            Dist::JohnsonSu => {
                let y = y();
                let root = (y.square() + 1.0).sqrt();
                z * self.scale * (y / root + (y.asinh() * self.power - self.skew) * self.power) / root
            }
        }
    }

    pub fn is_normal(&self) -> bool {
        self.dist == Dist::Normal
    }
}

impl Density<f64> {
    /// E f(z), by Gauss-Legendre rules on panels that widen from 0 into each tail. f may have a kink at 0.
    pub fn expect(&self, f: impl Fn(f64) -> f64) -> f64 {
        const RULE: [(f64, f64); 3] = [
            (0.238_619_186_083_197, 0.467_913_934_572_691),
            (0.661_209_386_466_264, 0.360_761_573_048_139),
            (0.932_469_514_203_152, 0.171_324_492_379_170),
        ];
        let term = |z: f64| f(z) * self.ln_standard(z).exp();
        let widening = std::iter::successors(Some(0.01), |edge| Some(edge * if *edge < 100.0 { 1.4 } else { 3.0 }));
        let mut edges: Vec<f64> = widening.take_while(|edge| *edge < 3e5).flat_map(|edge| [-edge, edge]).collect();
        // A skewed t has a seam at its peak.
        edges.extend([0.0, if self.dist == Dist::SkewT { -self.shift / self.scale } else { 0.0 }]);
        edges.sort_unstable_by(f64::total_cmp);
        let panel = |ends: &[f64]| {
            let middle = 0.5 * (ends[1] + ends[0]);
            let half = 0.5 * (ends[1] - ends[0]);
            half * RULE
                .iter()
                .map(|(at, weight)| weight * (term(middle - half * at) + term(middle + half * at)))
                .sum::<f64>()
        };
        edges.windows(2).map(panel).sum()
    }

    /// The share of the variance that comes from falls.
    pub fn downside(&self) -> f64 {
        if self.skew == 0.0 { 0.5 } else { self.expect(|z| z.min(0.0).powi(2)) / self.expect(|z| z * z) }
    }
}

struct Shapes<'a>(Dist, &'a [f64]);

impl Likelihood for Shapes<'_> {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let density = self.0.density(x);
        self.1.iter().for_each(|z| term(density.ln_standard(T::from(*z))));
    }
}
