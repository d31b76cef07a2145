//! The scales on which a network sees its values. They are fitted to the training rows alone.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, statistics};

/// The form in which the realized measure enters and leaves a network.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Form {
    Log,
    Volatility,
    Variance,
}

impl Form {
    pub fn apply(self, variance: f64) -> f64 {
        match self {
            Self::Log => variance.ln(),
            Self::Volatility => variance.sqrt(),
            Self::Variance => variance,
        }
    }

    pub fn undo(self, value: f64) -> f64 {
        match self {
            Self::Log => value.exp(),
            Self::Volatility => value.max(0.0).powi(2),
            Self::Variance => value.max(0.0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Scaler {
    /// Relative to the asset's moving level.
    Level,
    Standard,
    /// To [−1, 1].
    MinMax,
    /// To [0, 1].
    MinMaxUnit,
    RootMeanSquare,
    Percent,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Affine {
    pub shift: f64,
    pub scale: f64,
}

impl Affine {
    pub const IDENTITY: Self = Self { shift: 0.0, scale: 1.0 };

    pub fn apply(self, value: f64) -> f64 {
        (value - self.shift) / self.scale
    }

    pub fn undo(self, scaled: f64) -> f64 {
        self.shift + self.scale * scaled
    }
}

impl Scaler {
    /// The scale for `values`. A scaler that is not fitted still standardises an outside column.
    pub fn fit(self, name: &str, values: &[f64]) -> Result<Affine> {
        let (least, most) =
            values.iter().fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(*value), most.max(*value)));
        if !(most > least) {
            return Err(Error::Data(format!(
                "`{name}` is constant in the training rows, so there is nothing to learn from it; check the data"
            )));
        }
        let (shift, scale) = match self {
            Self::Level | Self::Percent | Self::Standard => {
                (statistics::mean(values), statistics::variance(values).sqrt())
            }
            Self::MinMax => (0.5 * (least + most), 0.5 * (most - least)),
            Self::MinMaxUnit => (least, most - least),
            Self::RootMeanSquare => {
                (0.0, (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt())
            }
        };
        Ok(Affine { shift, scale })
    }
}
