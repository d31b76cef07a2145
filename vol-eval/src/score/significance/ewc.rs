//! The t test with the equal-weighted cosine (EWC) variance estimator (Müller 2007; Lazarus et al. 2018).
//!
//! A series' scaled mean and its weights on the m lowest-frequency cosines are nearly independent normals of one variance,
//! however its rows overlap. The mean over the root mean square of the weights is then Student's t with m degrees.

use std::f64::consts::{PI, SQRT_2};

use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};
use vol_data::TestResult;

pub(crate) struct Ewc {
    rows: usize,
    /// The number of cosines, m.
    pub count: usize,
}

impl Ewc {
    /// The rule m = 0.4 n^⅔, with at least three horizons to each half wave. `None` if the sample is too short.
    pub fn new(rows: usize, horizon: usize) -> Option<Self> {
        let most = rows.checked_div(horizon.saturating_mul(3)).filter(|most| *most >= 2)?;
        Some(Self { rows, count: ((0.4 * (rows as f64).powf(2.0 / 3.0)) as usize).clamp(2, most) })
    }

    /// √n times the mean, and then the weight on each cosine.
    pub fn weights(&self, values: &[f64]) -> Vec<f64> {
        let n = self.rows as f64;
        let sum = values.iter().sum::<f64>();
        let angles = (1..=self.count).map(|wave| PI * wave as f64 / n);
        // cos((t + 1½) a) = 2 cos a · cos((t + ½) a) − cos((t − ½) a), for all the waves side by side.
        let factors: Vec<f64> = angles.clone().map(|angle| 2.0 * angle.cos()).collect();
        let mut now: Vec<f64> = angles.map(|angle| (0.5 * angle).cos()).collect();
        let mut before = now.clone();
        let mut sums = vec![0.0; self.count];
        for value in values {
            let centred = value - sum / n;
            for (((sum, now), before), factor) in sums.iter_mut().zip(&mut now).zip(&mut before).zip(&factors) {
                *sum += centred * *now;
                (*before, *now) = (*now, factor * *now - *before);
            }
        }
        [sum].into_iter().chain(sums.iter().map(|sum| SQRT_2 * sum)).map(|sum| sum / n.sqrt()).collect()
    }

    /// The t statistic of the mean.
    pub fn statistic(&self, values: &[f64]) -> f64 {
        let weights = self.weights(values);
        weights[0] / (weights[1..].iter().map(|weight| weight * weight).sum::<f64>() / self.count as f64).sqrt()
    }

    pub fn distribution(&self) -> Option<StudentsT> {
        StudentsT::new(0.0, 1.0, self.count as f64).ok()
    }

    /// The two-sided test of a mean of 0.
    pub fn test(&self, values: &[f64]) -> Option<TestResult> {
        let statistic = Some(self.statistic(values)).filter(|statistic| statistic.is_finite())?;
        TestResult::new(statistic, 2.0 * self.distribution()?.cdf(-statistic.abs()))
    }
}

/// Hotelling's test that two series, whose rows cover `horizon` periods, both have a mean of 0.
pub(crate) fn joint_test(first: &[f64], second: &[f64], horizon: usize) -> Option<TestResult> {
    let ewc = Ewc::new(first.len(), horizon)?;
    let x = ewc.weights(first);
    let y = ewc.weights(second);
    let m = ewc.count as f64;
    let moment = |a: &[f64], b: &[f64]| a[1..].iter().zip(&b[1..]).map(|(a, b)| a * b).sum::<f64>() / m;
    let xx = moment(&x, &x);
    let xy = moment(&x, &y);
    let yy = moment(&y, &y);
    let determinant = Some(xx * yy - xy * xy).filter(|determinant| *determinant > 1e-10 * xx * yy)?;
    let wald = (yy * x[0] * x[0] - 2.0 * xy * x[0] * y[0] + xx * y[0] * y[0]) / determinant;
    let f = Some(wald * (m - 1.0) / (2.0 * m)).filter(|f| f.is_finite())?;
    TestResult::new(wald, FisherSnedecor::new(2.0, m - 1.0).ok()?.sf(f))
}
