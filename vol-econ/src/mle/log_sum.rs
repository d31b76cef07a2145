//! A sum of logarithms, taken as the logarithm of one product.

use std::f64::consts::LN_2;

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i64 = f64::MAX_EXP as i64 - 1;

/// The product's power of 2 is kept apart, so it cannot overflow.
#[derive(Clone, Copy)]
pub(crate) struct LogSum {
    /// From 1 to 2.
    mantissa: f64,
    exponent: i64,
    /// The logs of values that the product cannot take.
    rest: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self { mantissa: 1.0, exponent: 0, rest: 0.0 }
    }
}

impl LogSum {
    /// Adds the log of `value`.
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        let product = self.mantissa * value;
        if !(f64::MIN_POSITIVE..=f64::MAX).contains(&product) {
            self.rest += value.ln();
            return;
        }
        let bits = product.to_bits();
        self.exponent += (bits >> MANTISSA_BITS) as i64 - EXPONENT_BIAS;
        self.mantissa = f64::from_bits(bits & ((1 << MANTISSA_BITS) - 1) | 1.0_f64.to_bits());
    }

    pub fn total(&self) -> f64 {
        self.mantissa.ln() + self.exponent as f64 * LN_2 + self.rest
    }
}

#[test]
fn it_is_the_sum_of_the_logs_at_any_size() {
    let total = |values: &[f64]| {
        let mut sum = LogSum::default();
        values.iter().for_each(|value| sum.add(*value));
        sum.total()
    };
    let values = [3e300, 7e299, 0.3, f64::MAX, 1e-310, 2e-200, 1.9];
    approx::assert_relative_eq!(total(&values), values.map(f64::ln).iter().sum(), max_relative = 1e-14);
    assert_eq!(total(&[2.0, 0.0]), f64::NEG_INFINITY);
    assert!(total(&[-2.0, -3.0]).is_nan());
}
