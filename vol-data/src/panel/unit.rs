//! Decimal and percent returns.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// The scale of returns. Variances are on its square.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReturnUnit {
    /// 0.01 is one percent.
    Decimal,
    /// 1.0 is one percent.
    Percent,
    /// The returns are changes in a level, such as a yield or a spread, in that level's own units.
    Difference,
}

impl ReturnUnit {
    /// How many percent one unit is. It is 1 for differences, which are shown as they are.
    pub fn in_percent(self) -> f64 {
        match self {
            Self::Decimal => 100.0,
            Self::Percent | Self::Difference => 1.0,
        }
    }

    /// Percent, if as decimals the variance would be a volatility of over 300% a year.
    pub(crate) fn infer(variance: f64, periods_per_year: f64) -> Self {
        if variance * periods_per_year > 9.0 { Self::Percent } else { Self::Decimal }
    }
}

impl std::fmt::Display for ReturnUnit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Decimal => "decimal",
            Self::Percent => "percent",
            Self::Difference => "difference",
        })
    }
}

impl FromStr for ReturnUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "decimal" => Ok(Self::Decimal),
            "percent" => Ok(Self::Percent),
            _ => Err(Error::unknown("return unit", text, &["decimal", "percent"])),
        }
    }
}
