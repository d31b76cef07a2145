//! The units and the decimal mark that a user can declare.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::error::Error;
use crate::keywords::stored_as_text;
use crate::panel::unit::ReturnUnit;

stored_as_text!(DecimalMark);
stored_as_text!(ReturnKind);
stored_as_text!(RvUnit);

/// What separates a number's whole part from its decimals. Parse it from `point` or `comma`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(text: &str) -> crate::error::Result<Self> {
        match text {
            "point" => Ok(Self::Point),
            "comma" => Ok(Self::Comma),
            _ => Err(Error::unknown("decimal mark", text, &["point", "comma"])),
        }
    }
}

impl Display for DecimalMark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Comma { "comma" } else { "point" })
    }
}

/// How a file's returns are defined. Parse it from `log` or `simple`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReturnKind {
    /// ln(P₁ / P₀).
    Log,
    /// P₁ / P₀ − 1.
    Simple,
}

impl FromStr for ReturnKind {
    type Err = Error;

    fn from_str(text: &str) -> crate::error::Result<Self> {
        match text {
            "log" => Ok(Self::Log),
            "simple" => Ok(Self::Simple),
            _ => Err(Error::unknown("kind of return", text, &["log", "simple"])),
        }
    }
}

impl Display for ReturnKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Simple { "simple" } else { "log" })
    }
}

/// The unit of a file's realized measure. Parse it from `[annual-][decimal-|percent-]variance|volatility`.
///
/// With neither `decimal` nor `percent`, the scale is that of the returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RvUnit {
    pub(super) annual: bool,
    pub(super) scale: Option<ReturnUnit>,
    pub(super) volatility: bool,
}

impl FromStr for RvUnit {
    type Err = Error;

    fn from_str(text: &str) -> crate::error::Result<Self> {
        let mut unit = Self { annual: false, scale: None, volatility: false };
        for word in text.split('-') {
            match word {
                "annual" => unit.annual = true,
                "decimal" | "percent" => unit.scale = Some(word.parse()?),
                "variance" | "volatility" => unit.volatility = word == "volatility",
                _ => {
                    let examples = [
                        "variance",
                        "volatility",
                        "decimal-variance",
                        "percent-variance",
                        "percent-volatility",
                        "annual-percent-volatility",
                    ];
                    return Err(Error::unknown("unit of the realized measure", text, &examples));
                }
            }
        }
        Ok(unit)
    }
}

impl Display for RvUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.annual { "annual-" } else { "" })?;
        if let Some(scale) = self.scale {
            write!(f, "{scale}-")?;
        }
        f.write_str(if self.volatility { "volatility" } else { "variance" })
    }
}
