//! What the user has settled, so that it need not be inferred.

use std::path::PathBuf;
use std::str::FromStr;

use jiff::tz::TimeZone;

use super::spelling::names::Role;
use super::spelling::stamp::DateOrder;
use crate::{Error, ReturnUnit, Time};

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(super) columns: Vec<(Role, String)>,
    pub(super) return_unit: Option<ReturnUnit>,
    pub(super) return_kind: Option<ReturnKind>,
    pub(super) rv_unit: Option<RvUnit>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal_comma: Option<bool>,
    pub(crate) zone: Option<TimeZone>,
    pub(crate) symbols: Vec<String>,
    pub(super) needed_symbols: Vec<String>,
    pub(super) joined_files: Vec<PathBuf>,
    pub(super) sheet: Option<String>,
    pub(crate) from: Option<Time>,
    pub(crate) to: Option<Time>,
    pub(super) as_is: bool,
    pub(super) tail: Option<std::sync::Arc<crate::Tail>>,
}

impl Options {
    /// The name of the column that the user gave this role.
    pub(super) fn column(&self, role: Role) -> Option<&str> {
        self.columns.iter().find(|(other, _)| *other == role).map(|(_, name)| name.as_str())
    }

    /// Whether `time` is among the dates asked for. Faults on other dates do not count.
    pub(super) fn covers(&self, time: Time) -> bool {
        self.from.is_none_or(|from| time >= from) && self.to.is_none_or(|to| time <= to.end_of_day())
    }

    pub(crate) fn wants(&self, symbol: &str) -> bool {
        self.symbols.is_empty() || self.symbols.iter().any(|other| other.eq_ignore_ascii_case(symbol))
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

    fn from_str(text: &str) -> crate::Result<Self> {
        match text {
            "log" => Ok(Self::Log),
            "simple" => Ok(Self::Simple),
            _ => Err(Error::unknown("kind of return", text, &["log", "simple"])),
        }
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
