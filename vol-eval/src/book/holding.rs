//! One line of a book.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use serde::Serialize;

use super::terms::{Kind, Terms};

/// The symbol of the whole book in its results.
pub const TOTAL: &str = "(total)";
const LARGEST: f64 = 1e18;

/// A dated book has up to millions of lines, and most share these.
static PLAIN: LazyLock<Arc<Terms>> = LazyLock::new(Arc::default);

/// One line of a book.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Holding {
    /// The asset; for an option, its underlying.
    pub symbol: String,
    /// Its value in money, unless its [terms](Holding::terms) say otherwise. A short position is negative.
    pub position: f64,
    /// The group that it is reported in; empty for none.
    pub group: String,
    #[serde(skip)]
    terms: Arc<Terms>,
}

impl Holding {
    /// A position in an asset, in money and in no group.
    pub fn new(symbol: &str, position: f64) -> Self {
        Self { symbol: symbol.into(), position, group: String::new(), terms: PLAIN.clone() }
    }

    /// Puts it in a group.
    pub fn with_group(self, group: &str) -> Self {
        Self { group: group.into(), ..self }
    }

    /// Makes it a quantity, another type of instrument or a position in another currency.
    pub fn with_terms(self, terms: Terms) -> Self {
        Self { terms: if terms == **PLAIN { PLAIN.clone() } else { terms.into() }, ..self }
    }

    /// Its type, its currency and the rest.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// Its symbol, with the terms that tell it from other lines of that symbol.
    pub fn label(&self) -> String {
        let Terms { kind, strike, expiry, .. } = &*self.terms;
        let mut words = vec![self.symbol.clone()];
        words.extend((kind.is_option() || *kind == Kind::Future).then(|| kind.name().into()));
        words.extend(strike.map(|strike| strike.to_string()));
        words.extend(expiry.map(|expiry| expiry.to_string()));
        words.extend(self.terms.is_benchmark.then(|| "(benchmark)".into()));
        words.join(" ")
    }

    pub(super) fn fault(&self) -> Option<String> {
        if self.symbol.is_empty() || self.symbol == TOTAL {
            let not_total = if self.symbol.is_empty() { "" } else { ", and not (total)" };
            return Some(format!(
                "a position needs a symbol{not_total}; name it, or `cash` if it is that, or drop the row"
            ));
        }
        if !(self.position.abs() <= LARGEST) {
            let symbol = &self.symbol;
            return Some(format!("the position in {symbol} is missing, or beyond the limit of 1e18; give a number"));
        }
        self.terms.fault().map(|cause| format!("{}: {cause}", self.symbol))
    }
}

/// For each line, whether it is open: not 0, and not cancelled, but for rounding, by lines with the same terms.
pub(super) fn are_open(holdings: &[Holding]) -> Vec<bool> {
    const ROUNDING: f64 = 1e-12;
    let key = |holding: &Holding| {
        let terms = holding.terms();
        (holding.label().to_ascii_lowercase(), terms.size, terms.currency.clone(), terms.multiplier.map(f64::to_bits))
    };
    let keys: Vec<_> = holdings.iter().map(key).collect();
    let mut totals: HashMap<_, (f64, f64)> = HashMap::new();
    for (key, holding) in keys.iter().zip(holdings) {
        let (net, gross) = totals.entry(key).or_default();
        *net += holding.position;
        *gross += holding.position.abs();
    }
    keys.iter().map(|key| totals[key]).map(|(net, gross)| net.abs() > ROUNDING * gross).collect()
}
