//! Exchange rates from the series that are named like `EURUSD`, inverted and crossed as needed.

use std::collections::{HashSet, VecDeque};

use vol_data::{Error, Result};
use vol_risk::ExchangeRate;

use super::currency::{major, pair_of};
use super::market::Market;

impl Market<'_> {
    /// The worth of one unit of `from` in `to`, through the fewest quotes.
    pub(super) fn exchange_rate(&self, from: &str, to: &str) -> Result<ExchangeRate> {
        let ((from, from_unit), (to, to_unit)) = (major(from), major(to));
        let start = ExchangeRate::fixed(from_unit / to_unit);
        if from == to {
            return Ok(start);
        }
        let quote = |(factor, symbol): (usize, &String)| {
            let pair = pair_of(symbol)?;
            Some((factor, pair, self.engine.past.level(factor)?))
                .filter(|_| self.engine.past.is_cash(factor) || self.defect(factor).is_none())
        };
        let quotes: Vec<(usize, [String; 2], f64)> = self.engine.symbols.iter().enumerate().filter_map(quote).collect();
        let mut reached = HashSet::from([from]);
        let mut queue = VecDeque::from([(from, start)]);
        while let Some((currency, rate)) = queue.pop_front() {
            for (factor, [first, second], quote) in &quotes {
                let (next, power) = match currency {
                    _ if currency == first => (second.as_str(), 1),
                    _ if currency == second => (first.as_str(), -1),
                    _ => continue,
                };
                if !reached.insert(next) {
                    continue;
                }
                let rate = match power {
                    _ if self.engine.past.is_cash(*factor) => rate.clone().times_peg(quote.powi(power)),
                    1 => rate.clone().times(*factor, *quote),
                    _ => rate.clone().over(*factor, *quote),
                };
                if next == to {
                    return Ok(rate);
                }
                queue.push_back((next, rate));
            }
        }
        let origin = self.engine.origin();
        Err(Error::Data(format!(
            "no exchange rate leads from {from} to {to} on {origin}; add at least 60 recent prices of {from}{to} or {to}{from} to the data, and to any setting `symbols`"
        )))
    }
}
