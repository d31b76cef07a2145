//! Log densities of a residual, given its variance. A t's degrees of freedom are searched as 1/ν.

use std::f64::consts::{LN_2, PI};

use vol_data::{Result, Shock};

use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};
use crate::settings::Dist;

impl Dist {
    pub(crate) fn declare(self, space: &mut Space) {
        match self {
            Self::Normal => return,
            Self::StudentT | Self::SkewT => space.add("nu", 1.0 / 500.0, 1.0 / 2.05),
            Self::Ged => space.add("nu", 1.01, 500.0),
        };
        if self == Self::SkewT {
            space.add("lambda", -0.995, 0.995);
        }
    }

    pub(crate) fn start(self) -> &'static [f64] {
        match self {
            Self::Normal => &[],
            Self::StudentT => &[0.15],
            Self::SkewT => &[0.15, 0.0],
            Self::Ged => &[1.4],
        }
    }

    /// Turns the searched shape into the reported one, or back.
    pub(crate) fn swap_form<T: Real>(self, shape: &mut [T]) {
        if matches!(self, Self::StudentT | Self::SkewT) {
            shape[0] = shape[0].recip();
        }
    }

    pub(crate) fn shock(self, shape: &[f64]) -> Result<Shock> {
        match self {
            Self::Normal => Ok(Shock::NORMAL),
            Self::StudentT => Shock::student_t(1.0 / shape[0]),
            Self::SkewT => Shock::skewed_t(1.0 / shape[0], shape[1]),
            Self::Ged => Shock::ged(shape[0]),
        }
    }

    /// The likeliest shape for residuals of unit variance.
    pub(crate) fn fit(self, residuals: &[f64]) -> Result<Shock> {
        let mut space = Space::default();
        self.declare(&mut space);
        let estimate = mle::maximize(&Shapes(self, residuals), &space, None, vec![self.start().to_vec()])
            .finish(residuals.len(), 0.0)?;
        self.shock(&estimate.values)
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
                let (power, room) = ((nu + 1.0) * 0.5, nu - 2.0);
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
        let square = residual.square() / variance;
        let penalty = match self.dist {
            Dist::Normal => square * 0.5,
            Dist::StudentT => (square * self.spread + 1.0).ln() * self.power,
            Dist::SkewT => {
                let y = residual / variance.sqrt() * self.scale + self.shift;
                let side = if y.value() < 0.0 { -self.skew } else { self.skew } + 1.0;
                ((y / side).square() * self.spread + 1.0).ln() * self.power
            }
            Dist::Ged => (square * self.spread).pow(self.power),
        };
        self.constant - variance.ln() * 0.5 - penalty
    }
}

impl Density<f64> {
    /// E f(z), by the midpoint rule on a grid that thins out in the tails.
    pub fn expect(&self, f: impl Fn(f64) -> f64) -> f64 {
        const STEP: f64 = 0.004;
        let term = |i: i32| {
            let u = (f64::from(i) + 0.5) * STEP;
            f(u.sinh()) * self.ln_pdf(u.sinh(), 1.0).exp() * u.cosh() * STEP
        };
        (-3000..3000).map(term).sum()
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
        self.1.iter().for_each(|z| term(density.ln_pdf(T::from(*z), T::from(1.0))));
    }
}
