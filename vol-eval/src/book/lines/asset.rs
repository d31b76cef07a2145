//! Lines whose value is proportional to a price: assets and futures.

use vol_data::{Error, NoteKind, Result, Time};
use vol_risk::{Future, Linear};

use super::line::{Amount, Line, Position};
use super::underlying::Underlying;
use crate::book::holding::Holding;
use crate::book::terms::Kind;

/// `other` is the size that the book gives beside `amount`, if that is to be checked.
pub(super) fn line(
    holding: &Holding,
    amount: Amount,
    other: Option<Amount>,
    underlying: Underlying,
    origin: Time,
) -> Result<Line> {
    let (label, terms) = (&holding.symbol, holding.terms());
    let multiplier = terms.multiplier.unwrap_or(1.0);
    let per_unit = underlying.price.map(|price| price * multiplier);
    let position = amount.money(per_unit).ok_or_else(|| no_price(label))?;
    let is_future = terms.kind == Kind::Future;
    let mut line = Line::worth(if is_future { Kind::Future } else { Kind::Asset }, position);
    line.valued.quantity = amount.units(per_unit);
    line.valued.price = underlying.price;
    match (amount, other) {
        (Amount::Money(value), Some(Amount::Units(units))) => {
            // A future's multiplier is often left out beside its notional.
            if let Some(price) = terms.price.or(underlying.price).filter(|_| !is_future || terms.multiplier.is_some()) {
                let worth = units * multiplier * price;
                line.compare([value, worth], || {
                    format!("{label} has a value of {value:.0}, which is used, but its quantity is worth {worth:.0}")
                });
            }
        }
        (Amount::Units(_), _) => {
            if let Some((own, last)) = terms.price.zip(underlying.price).filter(|_| other.is_some() || !is_future) {
                line.compare([own, last], || {
                    format!("the book prices {label} at {own}, but its last price is {last}, which is used")
                });
            }
            if is_future && terms.multiplier.is_none() && other.is_some() {
                let text = format!("the future on {label} has no `multiplier`, so a contract is taken for one unit");
                line.doubts.push((NoteKind::DoubtfulPosition, text));
            }
        }
        _ => doubt_part_of_a_contract(&mut line, holding, amount),
    }
    if is_future {
        line.valued.value = 0.0;
        if terms.expiry.is_some_and(|expiry| origin.seconds().is_some() && expiry.end_of_day() < origin) {
            line.doubts.push((
                NoteKind::DoubtfulPosition,
                format!("{} has expired, and is taken to be rolled", holding.label()),
            ));
        }
    }
    if !underlying.is_riskless {
        let instrument = match is_future {
            true => Position::of(Future::new(underlying.factor, position)),
            false => Position::Linear(Linear::new(underlying.factor, position)),
        };
        underlying.attach(&mut line, instrument);
    }
    Ok(line)
}

/// A `position` that is worth under half a contract was most likely meant to count contracts.
pub(super) fn doubt_part_of_a_contract(line: &mut Line, holding: &Holding, amount: Amount) {
    let has_contracts = holding.terms().multiplier.is_some_and(|multiplier| multiplier > 1.0);
    if has_contracts
        && matches!(amount, Amount::Money(_))
        && line.valued.quantity.is_some_and(|count| count.abs() < 0.5)
    {
        let text = format!(
            "the position in {} is money, and under one contract; to count contracts, give a `quantity`",
            holding.label()
        );
        line.doubts.push((NoteKind::DoubtfulPosition, text));
    }
}

pub(super) fn no_price(label: &str) -> Error {
    Error::Data(format!(
        "the data have no price of {label} to value it with; give prices and not returns, or the book a column `price`"
    ))
}
