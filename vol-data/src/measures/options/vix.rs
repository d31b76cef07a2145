//! The Cboe VIX formula: the variance that a strip of out-of-the-money options prices.

use std::path::Path;

use crate::error::{Error, Result};
use crate::read::Table;

const MINUTES_PER_YEAR: f64 = 525_600.0;

/// Bid and ask of the call and the put at one strike.
#[derive(Clone, Copy, Debug)]
pub struct Quote {
    strike: f64,
    call: (f64, f64),
    put: (f64, f64),
}

impl Quote {
    /// A quote from a positive strike and two pairs of bid and ask.
    pub fn new(strike: f64, call: (f64, f64), put: (f64, f64)) -> Result<Self> {
        if strike > 0.0
            && strike.is_finite()
            && [call, put].iter().all(|(bid, ask)| (0.0..=*ask).contains(bid) && ask.is_finite())
        {
            return Ok(Self { strike, call, put });
        }
        Err(Error::Data(format!(
            "strike {strike}: it must be positive, and each bid between 0 and its ask; fix or drop the quote"
        )))
    }
}

/// What the options of one expiry imply.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Expiry {
    /// Minutes to expiry.
    pub minutes: f64,
    /// The forward price, by put-call parity.
    pub forward: f64,
    /// The annual variance.
    pub variance: f64,
    /// The number of strikes used.
    pub strikes: usize,
}

impl Expiry {
    /// Applies the formula to one expiry's quotes, at a continuous decimal `rate`.
    pub fn new(minutes: f64, rate: f64, quotes: &[Quote]) -> Result<Self> {
        let fail = |cause: &str| Error::Data(format!("the expiry in {minutes} minutes {cause}; check the chain"));
        let mut quotes = quotes.to_vec();
        quotes.sort_by(|a, b| a.strike.total_cmp(&b.strike));
        if quotes.windows(2).any(|pair| pair[0].strike == pair[1].strike) {
            return Err(fail("has a strike twice"));
        }
        let mid = |(bid, ask): (f64, f64)| (bid + ask) / 2.0;
        let gap = |quote: &Quote| mid(quote.call) - mid(quote.put);
        let years = minutes / MINUTES_PER_YEAR;
        let growth = (rate * years).exp();
        let two_sided = quotes.iter().filter(|quote| quote.call.0 > 0.0 && quote.put.0 > 0.0);
        let nearest = two_sided.min_by(|a, b| gap(a).abs().total_cmp(&gap(b).abs()));
        let nearest = nearest.ok_or_else(|| fail("has no strike with both a call and a put bid"))?;
        let forward = nearest.strike + growth * gap(nearest);
        let centre = quotes
            .iter()
            .rposition(|quote| quote.strike <= forward)
            .ok_or_else(|| fail("has no strike below its forward"))?;

        let mut strip = wing(quotes[..centre].iter().rev().map(|quote| (quote.strike, quote.put)));
        strip.reverse();
        strip.push((quotes[centre].strike, (mid(quotes[centre].call) + mid(quotes[centre].put)) / 2.0));
        strip.extend(wing(quotes[centre + 1..].iter().map(|quote| (quote.strike, quote.call))));
        let contribution = |at: usize| {
            let below = at.saturating_sub(1);
            let above = (at + 1).min(strip.len() - 1);
            (strip[above].0 - strip[below].0) / (above - below) as f64 * strip[at].1 / strip[at].0.powi(2)
        };
        let sum: f64 = (0..strip.len()).map(contribution).sum();
        let variance = (2.0 * growth * sum - (forward / quotes[centre].strike - 1.0).powi(2)) / years;
        if strip.len() < 3 || !(variance > 0.0 && variance.is_finite()) {
            return Err(fail("has too few bids to give a positive variance"));
        }
        Ok(Self { minutes, forward, variance, strikes: strip.len() })
    }
}

/// Strikes and mid prices going outward, without zero bids and ending at two of them in a row.
fn wing(options: impl Iterator<Item = (f64, (f64, f64))>) -> Vec<(f64, f64)> {
    let mut zero_bids = 0;
    let live = options.take_while(|(_, (bid, _))| {
        zero_bids = if *bid > 0.0 { 0 } else { zero_bids + 1 };
        zero_bids < 2
    });
    live.filter(|(_, (bid, _))| *bid > 0.0).map(|(strike, (bid, ask))| (strike, (bid + ask) / 2.0)).collect()
}

/// The index in annual percent for a term of `days`, from the two expiries around it, or else the two nearest.
pub fn vix(expiries: &[Expiry], days: f64) -> Result<f64> {
    let mut expiries = expiries.to_vec();
    expiries.sort_by(|a, b| a.minutes.total_cmp(&b.minutes));
    if expiries.len() < 2 {
        return Err(Error::Data("the index interpolates between two expiries; add another".into()));
    }
    let term = days * 1440.0;
    let later = expiries.partition_point(|expiry| expiry.minutes <= term).clamp(1, expiries.len() - 1);
    let near = expiries[later - 1];
    let next = expiries[later];
    let share = (next.minutes - term) / (next.minutes - near.minutes);
    let variance = (share * near.minutes * near.variance + (1.0 - share) * next.minutes * next.variance) / term;
    if !(term > 0.0 && variance > 0.0 && variance.is_finite()) {
        return Err(Error::Data(format!(
            "these expiries give no positive variance at {days} days; choose a term between them"
        )));
    }
    Ok(100.0 * variance.sqrt())
}

/// Reads the columns `minutes`, `rate`, `strike`, `call_bid`, `call_ask`, `put_bid` and `put_ask`.
pub fn read_chain(path: &Path) -> Result<Vec<Expiry>> {
    let mut table = Table::open(path)?;
    let names = ["minutes", "rate", "strike", "call_bid", "call_ask", "put_bid", "put_ask"];
    let columns: Vec<usize> = names.iter().map(|name| table.column(name)).collect::<Result<_>>()?;
    let mut chains: Vec<(f64, f64, Vec<Quote>)> = Vec::new();
    while table.advance()? {
        let value = |at: usize| {
            table.number(columns[at])?.ok_or_else(|| table.fault(format!("`{}` is blank; fill it in", names[at])))
        };
        let minutes = value(0)?;
        let rate = value(1)?;
        let quote = Quote::new(value(2)?, (value(3)?, value(4)?), (value(5)?, value(6)?));
        let quote = quote.map_err(|error| table.fault(error.to_string()))?;
        match chains.iter_mut().rfind(|chain| chain.0 == minutes) {
            Some(chain) if chain.1 != rate => return Err(table.fault("one expiry has two rates; give it one")),
            Some(chain) => chain.2.push(quote),
            None => chains.push((minutes, rate, vec![quote])),
        }
    }
    chains.iter().map(|(minutes, rate, quotes)| Expiry::new(*minutes, *rate, quotes)).collect()
}
