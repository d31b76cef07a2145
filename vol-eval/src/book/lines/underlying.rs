//! The factor that moves a line: its own asset's, a proxy's, or a cautious stand-in's.

use vol_data::{Error, NoteKind, Result};
use vol_risk::{Instrument, Proxied};

use super::line::{Line, Position};
use crate::book::holding::Holding;
use crate::book::market::{Market, no_prices};

/// Says of an asset whether its own move is known, as in a past period, however short its history.
pub(in crate::book) type IsObserved<'a> = &'a dyn Fn(usize) -> bool;

pub(super) struct Underlying {
    pub factor: usize,
    /// The asset's last price, or else the book's own.
    pub price: Option<f64>,
    /// Whether it is cash, whose price does not move.
    pub is_riskless: bool,
    substitute: Option<Substitute>,
}

struct Substitute {
    beta: f64,
    is_cautious: bool,
    text: String,
}

impl Underlying {
    /// Fails, naming it, if the asset is unknown or has stopped, and has no proxy.
    pub fn of(holding: &Holding, market: &Market, is_observed: IsObserved) -> Result<Self> {
        let (symbol, terms) = (&holding.symbol, holding.terms());
        let symbols = &market.engine.symbols;
        let own = market.find_price(symbol);
        let price = own.and_then(|own| market.engine.past.level(own)).or(terms.price);
        let on = |factor: usize, substitute| Self { factor, price, is_riskless: false, substitute };
        let defect = match own {
            Some(own) if is_observed(own) => return Ok(on(own, None)),
            Some(own) if market.engine.past.is_cash(own) => return Ok(Self { is_riskless: true, ..on(own, None) }),
            Some(own) => match market.defect(own) {
                None => return Ok(on(own, None)),
                Some(defect) => defect,
            },
            None => "has no prices".into(),
        };
        let origin = market.engine.origin();
        if !terms.proxy.is_empty() {
            let proxy = market.find_price(&terms.proxy);
            let proxy = proxy
                .ok_or_else(|| Error::unknown("symbol", &terms.proxy, symbols).of(&format!("the proxy of {symbol}")))?;
            if let Some(defect) = market.defect(proxy) {
                return Err(Error::Data(format!(
                    "{}, the proxy of {symbol}, {defect} on {origin}; give another",
                    terms.proxy
                )));
            }
            let beta = terms.beta.unwrap_or(1.0);
            let text =
                format!("{symbol} {defect}, so it moves as {beta} times {}, with no risk of its own", symbols[proxy]);
            return Ok(on(proxy, Some(Substitute { beta, is_cautious: false, text })));
        }
        let own = own.ok_or_else(|| no_prices(symbol, symbols))?;
        let Some(typical) = (!market.has_stopped(own)).then(|| market.typical()).flatten() else {
            return Err(Error::Data(format!(
                "{} is held but {defect} on {origin}; give its prices or a `proxy`, or drop it from the book",
                symbols[own]
            )));
        };
        let beta = typical.beta_for(market.engine, own);
        let text = format!(
            "{symbol} {defect} and no `proxy`, so it moves against the book by {beta:.1} times {}",
            symbols[typical.factor]
        );
        Ok(on(typical.factor, Some(Substitute { beta, is_cautious: true, text })))
    }

    /// Gives the line an instrument that was made on this factor.
    pub fn attach(self, line: &mut Line, instrument: Position) {
        line.main_factors = instrument.factors();
        let Some(Substitute { beta, is_cautious, text }) = self.substitute else {
            line.instrument = Some(instrument);
            return;
        };
        let proxied = Proxied::new(instrument, self.factor, beta);
        line.instrument = Some(Position::of(if is_cautious { proxied.cautious() } else { proxied }));
        line.is_nonlinear |= is_cautious;
        line.doubts.push((NoteKind::Proxied, text));
    }
}
