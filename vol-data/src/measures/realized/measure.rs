//! The measures by name.

use std::str::FromStr;

use crate::error::{Error, Result};

/// A measure that a [`Sampler`](super::Sampler) can make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// `rv`: realized variance.
    Variance,
    /// `rv_ss`: realized variance averaged over five shifted grids.
    Subsampled,
    /// `bpv`: bipower variation.
    Bipower,
    /// `medrv`: median realized variance.
    Median,
    /// `jump`: realized variance above bipower variation.
    Jump,
    /// `jump_z`: the jump test's statistic.
    JumpTest,
    /// `rs_neg`: the semivariance of falls.
    NegativeSemivariance,
    /// `rs_pos`: the semivariance of rises.
    PositiveSemivariance,
    /// `rq`: realized quarticity.
    Quarticity,
    /// `rk`: the Parzen realized kernel, on every tick.
    Kernel,
    /// `tsrv`: the two-scale estimator, on every tick.
    TwoScale,
}

impl Measure {
    /// Every measure.
    pub const ALL: &[Self] = &[
        Self::Variance,
        Self::Subsampled,
        Self::Bipower,
        Self::Median,
        Self::Jump,
        Self::JumpTest,
        Self::NegativeSemivariance,
        Self::PositiveSemivariance,
        Self::Quarticity,
        Self::Kernel,
        Self::TwoScale,
    ];

    /// The name of its column.
    pub fn name(self) -> &'static str {
        ["rv", "rv_ss", "bpv", "medrv", "jump", "jump_z", "rs_neg", "rs_pos", "rq", "rk", "tsrv"][self as usize]
    }
}

impl FromStr for Measure {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<&str> = Self::ALL.iter().map(|measure| measure.name()).collect();
        Self::ALL
            .iter()
            .copied()
            .find(|measure| measure.name() == text)
            .ok_or_else(|| Error::unknown("measure", text, &names))
    }
}
