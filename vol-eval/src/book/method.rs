//! The methods of measuring a book's risk.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result};

/// How the distribution of a book's profit is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Filtered historical simulation: standardised past returns, rescaled to today's forecasts.
    #[default]
    Filtered,
    /// The variance-covariance method, with Student's t and the covariances of the filtered scenarios.
    T,
    /// Historical simulation on the latest returns.
    Historical,
    /// Historical simulation on the book's worst twelve months.
    Stressed,
}

impl Method {
    const ALL: [(&str, Self); 4] =
        [("filtered", Self::Filtered), ("t", Self::T), ("historical", Self::Historical), ("stressed", Self::Stressed)];

    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    pub(super) fn needs_covariances(self) -> bool {
        matches!(self, Self::Filtered | Self::T)
    }

    /// How many past dates it reads, unless told otherwise.
    pub(super) fn usual_window(self) -> usize {
        match self {
            Self::Filtered | Self::T => 2_500,
            Self::Historical => 500,
            Self::Stressed => usize::MAX,
        }
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|(name, _)| *name == text).map(|(_, method)| *method);
        found.ok_or_else(|| Error::unknown("method", text, &Self::ALL.map(|(name, _)| name)))
    }
}
