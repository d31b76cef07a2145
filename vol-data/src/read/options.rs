//! What the user has settled, so that it need not be inferred.

use std::path::PathBuf;
use std::str::FromStr;

use jiff::tz::TimeZone;

use super::spelling::names::Role;
use super::spelling::stamp::DateOrder;
use crate::{Error, ReturnUnit};

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(super) columns: Vec<(Role, String)>,
    pub(super) return_unit: Option<ReturnUnit>,
    pub(super) rv_unit: Option<RvUnit>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal_comma: Option<bool>,
    pub(crate) zone: Option<TimeZone>,
    pub(super) symbols: Vec<String>,
    pub(super) joined_files: Vec<PathBuf>,
}

impl Options {
    /// The name of the column that the user gave this role.
    pub(super) fn column(&self, role: Role) -> Option<&str> {
        self.columns.iter().find(|(other, _)| *other == role).map(|(_, name)| name.as_str())
    }

    pub(crate) fn wants(&self, symbol: &str) -> bool {
        self.symbols.is_empty() || self.symbols.iter().any(|other| other.eq_ignore_ascii_case(symbol))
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

    fn from_str(text: &str) -> crate::Result<Self> {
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
