//! What the user has settled, so that it need not be inferred.

use jiff::tz::TimeZone;

use super::declared::ReadOptions;
use super::spelling::names::Role;
use super::spelling::stamp::DateOrder;
use super::units::DecimalMark;
use crate::time::Time;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) declared: ReadOptions,
    /// In a reading that goes on from another, what was declared for this one.
    pub(super) given: Option<ReadOptions>,
    /// The zone that is declared by name.
    pub(crate) zone: Option<TimeZone>,
    pub(super) needed_symbols: Vec<String>,
    /// If there are some, no other symbol has a fault or a note.
    pub(super) required_symbols: Vec<String>,
    pub(crate) from: Option<Time>,
    pub(crate) to: Option<Time>,
    /// Whether each series keeps its prices.
    pub(super) keeps_prices: bool,
    /// The rows that make one period of a model, if there are several.
    pub(super) rows_per_period: usize,
    pub(super) tail: Option<std::sync::Arc<crate::panel::tail::Tail>>,
}

impl Options {
    /// Those for a table beside the data, which shares only their order of day and month.
    pub(crate) fn of_side_table(&self) -> Self {
        let mut options = Self::default();
        options.declared.table.format.date_order = self.date_order();
        options
    }

    /// The name of the column that the user gave this role.
    pub(super) fn column(&self, role: Role) -> Option<&str> {
        match role {
            Role::Date => self.declared.table.date_col.as_deref(),
            Role::Symbol => self.declared.table.symbol_col.as_deref(),
            Role::Close => self.declared.table.price_col.as_deref(),
            Role::Return => self.declared.return_col.as_deref(),
            Role::Rv => self.declared.rv_col.as_deref(),
            _ => None,
        }
    }

    pub(super) fn date_order(&self) -> Option<DateOrder> {
        self.declared.table.format.date_order
    }

    pub(super) fn decimal_comma(&self) -> Option<bool> {
        self.declared.table.format.decimal.map(|mark| mark == DecimalMark::Comma)
    }

    pub(crate) fn symbols(&self) -> &[String] {
        &self.declared.table.symbols
    }

    /// Whether `time` is among the dates asked for. Faults on other dates do not count.
    pub(super) fn covers(&self, time: Time) -> bool {
        self.from.is_none_or(|from| time >= from) && self.to.is_none_or(|to| time <= to.end_of_day())
    }

    /// Whether faults and notes of this symbol count.
    pub(super) fn requires(&self, symbol: &str) -> bool {
        self.required_symbols.is_empty() || self.required_symbols.iter().any(|other| other.eq_ignore_ascii_case(symbol))
    }

    /// The options for a symbol that is not required. As on a date that is not asked for, its bad values are blanks.
    pub(super) fn lenient(&self) -> Self {
        Self { from: Some(Time::from_seconds(i64::MAX)), ..self.clone() }
    }

    pub(crate) fn wants(&self, symbol: &str) -> bool {
        self.symbols().is_empty() || self.symbols().iter().any(|other| other.eq_ignore_ascii_case(symbol))
    }
}
