//! Takes each line's currency to the book's.

use std::collections::{BTreeSet, HashMap};

use vol_data::{Error, NoteKind, Result, Status};
use vol_risk::ExchangeRate;

use crate::book::currency::major;
use crate::book::market::Market;

pub(super) struct Conversion {
    /// The book's currency; empty if it names none, or several and no base.
    pub currency: String,
    pub doubts: Status,
    rates: HashMap<String, ExchangeRate>,
}

impl Conversion {
    /// `priced` are the currencies of the lines' prices, and `valued` those of their amounts; an empty one is the book's.
    ///
    /// With several and no `base`, amounts are added as they are if `may_add` them.
    pub fn new(
        base: Option<&str>,
        [priced, valued]: [&BTreeSet<&str>; 2],
        may_add: bool,
        market: &Market,
    ) -> Result<Self> {
        let named: Vec<&str> = priced.union(valued).copied().filter(|code| !code.is_empty()).collect();
        let majors = Vec::from_iter(BTreeSet::from_iter(named.iter().map(|code| major(code).0)));
        let currency = match (base, &named[..], &majors[..]) {
            (Some(only), ..) | (None, &[only], _) | (None, _, &[only]) => only,
            (None, _, [first, second, ..]) if !may_add => {
                return Err(Error::Setting(format!(
                    "the book has lines in {first} and {second}; name its currency with the setting `base`"
                )));
            }
            (None, _, [first, second, ..]) => {
                let only = valued.first().filter(|_| valued.len() == 1).copied().unwrap_or_default();
                let added = if only.is_empty() { "are added as they are, and carry" } else { "carry" };
                let text = format!("lines in {first} and {second} {added} no currency risk; give the setting `base`");
                return Ok(Self {
                    currency: only.into(),
                    doubts: Status::new(NoteKind::RiskLeftOut, text),
                    rates: HashMap::new(),
                });
            }
            (None, _, []) => "",
        };
        let rates = named.iter().map(|code| Ok((code.to_string(), market.exchange_rate(code, currency)?)));
        Ok(Self { currency: currency.into(), doubts: Status::default(), rates: rates.collect::<Result<_>>()? })
    }

    /// `None` if amounts in that currency stay as they are.
    pub fn of(&self, code: &str) -> Option<&ExchangeRate> {
        self.rates.get(code).filter(|rate| **rate != ExchangeRate::fixed(1.0))
    }

    pub fn rate(&self, code: &str) -> f64 {
        self.of(code).map_or(1.0, ExchangeRate::rate)
    }

    /// Whether an amount in one currency can be checked against a price in another.
    pub fn relates(&self, one: &str, other: &str) -> bool {
        one == other || self.doubts.is_ok()
    }
}
