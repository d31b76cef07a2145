//! A curve of interest rates, and its discount factors.

use vol_data::{Error, Result};

/// A par bond pays twice a year.
const COUPON_PERIOD: f64 = 0.5;
/// A shock may make par yields that no bonds could have. Their discount factors stop here.
const LEAST_DISCOUNT: f64 = 1e-9;

/// What a curve's rates are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CurveKind {
    /// Zero rates, compounded continuously.
    #[default]
    Zero,
    /// The yields of bonds that pay twice a year and are worth their face value, as the US Treasury publishes them.
    Par,
}

/// One point of a [`Curve`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tenor {
    /// Its maturity.
    pub years: f64,
    /// Today's rate as a decimal, which may be negative.
    pub rate: f64,
    /// The risk factor that is the change in that rate.
    pub factor: usize,
}

impl Tenor {
    /// A point with its risk factor.
    pub fn new(years: f64, rate: f64, factor: usize) -> Self {
        Self { years, rate, factor }
    }
}

/// Today's rates. They are linear between the tenors, and flat beyond the first and the last.
///
/// ```
/// use vol_risk::{Curve, CurveKind, Tenor};
///
/// let curve = Curve::new(CurveKind::Zero, vec![Tenor::new(1.0, 0.02, 0), Tenor::new(5.0, 0.04, 1)])?;
/// assert!((curve.discount(3.0) - (-0.03_f64 * 3.0).exp()).abs() < 1e-12);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    kind: CurveKind,
    pub(super) tenors: Vec<Tenor>,
}

impl Curve {
    /// A curve of tenors in any order.
    ///
    /// # Errors
    /// There are none, two have one maturity, or one has no positive maturity or no finite rate.
    pub fn new(kind: CurveKind, mut tenors: Vec<Tenor>) -> Result<Self> {
        tenors.sort_by(|a, b| a.years.total_cmp(&b.years));
        let is_sound = |tenor: &Tenor| tenor.years > 0.0 && (tenor.years + tenor.rate).is_finite();
        if tenors.is_empty() || !tenors.iter().all(is_sound) || !tenors.is_sorted_by(|a, b| a.years < b.years) {
            return Err(Error::Data("a curve needs one finite rate for each of its maturities; fix it".into()));
        }
        Ok(Self { kind, tenors })
    }

    /// Today's value of 1 that is paid in so many years.
    pub fn discount(&self, years: f64) -> f64 {
        self.present_value(&[(years, 1.0)], |_| 0.0)
    }

    /// The tenors on which a payment within so many years depends.
    pub(super) fn up_to(&self, years: f64) -> Self {
        let needed = if self.kind == CurveKind::Par { (years / COUPON_PERIOD).ceil() * COUPON_PERIOD } else { years };
        let count = self.tenors.partition_point(|tenor| tenor.years < needed) + 1;
        Self { kind: self.kind, tenors: self.tenors.iter().take(count).copied().collect() }
    }

    /// The value of ascending payments, each its years and its amount, after each factor has made this `change`.
    pub(super) fn present_value(&self, payments: &[(f64, f64)], change: impl Fn(usize) -> f64) -> f64 {
        let mut above = 0;
        // It is asked for ascending years.
        let mut rate_at = |years: f64| {
            while above < self.tenors.len() && self.tenors[above].years < years {
                above += 1;
            }
            let [low, high] = [above.saturating_sub(1), above.min(self.tenors.len() - 1)].map(|at| self.tenors[at]);
            let share = if high.years > low.years { (years - low.years) / (high.years - low.years) } else { 0.0 };
            (1.0 - share) * (low.rate + change(low.factor)) + share * (high.rate + change(high.factor))
        };
        if self.kind == CurveKind::Zero {
            return payments.iter().map(|(years, amount)| amount * (-rate_at(*years) * years).exp()).sum();
        }
        let mut bootstrap = Bootstrap::default();
        payments.iter().map(|(years, amount)| amount * bootstrap.discount(*years, &mut rate_at)).sum()
    }
}

/// The discount factors at each coupon date of par bonds, in turn. Their logs are linear between those dates.
struct Bootstrap {
    years: f64,
    /// Those of the coupon date before `years`, and of `years`.
    discounts: [f64; 2],
    sum: f64,
}

impl Default for Bootstrap {
    fn default() -> Self {
        Self { years: 0.0, discounts: [1.0; 2], sum: 0.0 }
    }
}

impl Bootstrap {
    fn discount(&mut self, years: f64, yield_at: &mut impl FnMut(f64) -> f64) -> f64 {
        if years < COUPON_PERIOD {
            // A bill has no coupon.
            return (1.0 + COUPON_PERIOD * yield_at(years)).powf(-years / COUPON_PERIOD);
        }
        while self.years < years {
            self.years += COUPON_PERIOD;
            let coupon = COUPON_PERIOD * yield_at(self.years);
            let discount = ((1.0 - coupon * self.sum) / (1.0 + coupon)).max(LEAST_DISCOUNT);
            self.discounts = [self.discounts[1], discount];
            self.sum += discount;
        }
        let [earlier, later] = self.discounts;
        later * (earlier / later).powf((self.years - years) / COUPON_PERIOD)
    }
}
