//! What a network that a user trains can read.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Input {
    Rv,
    Return,
    SquaredReturn,
    Weekday,
    Market,
    Column(String),
}

impl Input {
    pub fn named(name: String) -> Self {
        match name.to_lowercase().as_str() {
            "rv" => Self::Rv,
            "ret" => Self::Return,
            "ret^2" => Self::SquaredReturn,
            "weekday" => Self::Weekday,
            "market" => Self::Market,
            _ => Self::Column(name),
        }
    }

    pub fn width(&self) -> usize {
        match self {
            Self::Weekday => 5,
            Self::Market => 3,
            _ => 1,
        }
    }

    pub fn is_of_return(&self) -> bool {
        matches!(self, Self::Return | Self::SquaredReturn)
    }
}
