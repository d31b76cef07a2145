//! A fitted Realized GARCH, running.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use vol_data::Result;

use super::equations::Shape;
use crate::realized::starting_level;
use crate::univariate::method::{Dynamics, Moments};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample};

/// Its memory is a count of rows, then the lags.
pub(super) struct Filter {
    pub shape: Shape,
    pub x: Vec<f64>,
    pub scale: f64,
    pub floor: f64,
}

impl Filter {
    /// ln E exp(c w) for the measure's innovation w = τ₁ z + τ₂ (z² − 1) + u.
    fn log_moment(&self, c: f64) -> f64 {
        let m = &self.x[self.shape.measurement()..];
        let room = (1.0 - 2.0 * c * m[3]).max(0.05);
        0.5 * c * c * (m[4] + m[2] * m[2] / room) - c * m[3] - 0.5 * room.ln()
    }

    /// The forecast from an expected level and the two corrections that logs need.
    fn moments(&self, level: f64, corrections: [f64; 2]) -> Moments {
        let shape = self.shape;
        let square = self.scale.powi(2);
        let measure = self.x[shape.measurement()] + self.x[shape.measurement() + 1] * level;
        match shape.log {
            true => Moments {
                rv: (measure + corrections[1]).exp() * square,
                log_rv: Some(measure + square.ln()),
                ..Moments::of((level + corrections[0]).exp() * square)
            },
            false => Moments { rv: (measure * square).max(self.floor), ..Moments::of(level * square) },
        }
    }
}

impl Dynamics for Filter {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        [
            vec![0.0],
            self.shape.presample(&self.x, starting_level(sample.returns.iter().map(|ret| ret * ret), self.scale)),
        ]
        .concat()
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        let row = memory[0];
        self.shape.step(
            &self.x,
            &mut memory[1..],
            self.shape.link(input.rv.max(self.floor) / self.scale.powi(2)),
            row as usize,
        );
        memory[0] = (row + 1.0).min(self.shape.skip as f64);
    }

    fn next(&self, memory: &[f64]) -> Moments {
        self.moments(memory[1], [0.0, self.log_moment(1.0)])
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        let shape = self.shape;
        let m = self.shape.measurement();
        // A second path with a unit innovation shows how much of an innovation is left at each later period.
        let mut lags = memory[1..].to_vec();
        let mut impulse = memory[1..].to_vec();
        let mut sum = Moments::default();
        let mut corrections = [0.0, self.log_moment(1.0)];
        for period in 0..horizon {
            let moments = self.moments(lags[0], corrections);
            sum.variance += moments.variance;
            sum.rv += moments.rv;
            for (path, innovation) in [(&mut lags, 0.0), (&mut impulse, f64::from(period == 0))] {
                let measure = self.x[m] + self.x[m + 1] * path[0] + innovation;
                shape.step(&self.x, path, measure, usize::MAX);
            }
            let response = impulse[0] - lags[0];
            corrections = [
                corrections[0] + self.log_moment(response),
                corrections[1] + self.log_moment(self.x[m + 1] * response),
            ];
        }
        Ok(Some(sum))
    }

    fn draw_rv(&self, memory: &[f64], z: f64, rng: &mut ChaCha8Rng) -> Option<f64> {
        let noise = self.x[self.shape.measurement() + 4].sqrt() * rng.sample::<f64, _>(rand_distr::StandardNormal);
        Some(
            (self.shape.unlink(self.shape.measure(&self.x, memory[1], z) + noise) * self.scale.powi(2)).max(self.floor),
        )
    }
}
