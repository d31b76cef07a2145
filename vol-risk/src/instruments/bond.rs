//! Bonds with fixed payments and no credit risk.

use vol_data::{Error, Result};

use super::curve::Curve;
use super::instrument::Instrument;
use crate::scenarios::set::Scenario;

/// A position in a bond, revalued in full on the moved curve. No time passes, so it has no carry, as a stock has no drift.
///
/// ```
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::{Bond, Curve, CurveKind, Profits, Scenarios, Tenor};
///
/// let curve = Curve::new(CurveKind::Zero, vec![Tenor::new(10.0, -0.002, 0)])?;
/// let zero = Bond::new(&curve, vec![(10.0, 1_000_000.0)])?;
/// let rise = Scenarios::of_moves(0, array![[0.01]]);
/// let profit = Profits::of(&[zero.clone()], &rise)?.total()[0];
/// assert!((profit / zero.value() - (-0.1_f64).exp_m1()).abs() < 1e-12);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Bond {
    curve: Curve,
    payments: Vec<(f64, f64)>,
    value: f64,
}

impl Bond {
    /// The longest maturity, in years.
    pub const LONGEST: f64 = 200.0;

    /// Each payment is its years from today and its amount, which is negative if the bond is sold short.
    ///
    /// # Errors
    /// A payment is not finite, or not within the next [`Bond::LONGEST`] years.
    pub fn new(curve: &Curve, mut payments: Vec<(f64, f64)>) -> Result<Self> {
        if !payments.iter().all(|(years, amount)| (0.0..=Self::LONGEST).contains(years) && amount.is_finite()) {
            return Err(Error::Data(format!(
                "a bond's payments must lie within {} years; check its maturity",
                Self::LONGEST
            )));
        }
        payments.sort_by(|a, b| a.0.total_cmp(&b.0));
        let curve = curve.up_to(payments.last().map_or(0.0, |(years, _)| *years));
        Ok(Self { value: curve.present_value(&payments, |_| 0.0), curve, payments })
    }

    /// The position's value today, with accrued interest.
    pub fn value(&self) -> f64 {
        self.value
    }
}

impl Instrument for Bond {
    fn factors(&self) -> Vec<usize> {
        self.curve.tenors.iter().map(|tenor| tenor.factor).collect()
    }

    fn profit(&self, scenario: &Scenario) -> f64 {
        self.curve.present_value(&self.payments, |factor| scenario.move_of(factor)) - self.value
    }
}
