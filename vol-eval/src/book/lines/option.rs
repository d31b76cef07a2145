//! Lines that are European calls and puts.

use vol_data::{Error, LevelKind, NoteKind, Result};
use vol_risk::{EuropeanOption, OptionTerms};

use super::asset::{doubt_part_of_a_contract, no_price};
use super::line::{Amount, Line, Position, years_until};
use super::underlying::Underlying;
use crate::book::curves::NamedCurve;
use crate::book::holding::Holding;
use crate::book::market::Market;
use crate::book::terms::Kind;

/// A strike beyond this factor of the spot is in other units, or belongs to another underlying.
const FARTHEST_STRIKE: f64 = 8.0;
/// A premium under this share of the spot is too small to count options from their value, or to check their value by.
const LEAST_PREMIUM: f64 = 1e-3;
/// Our premium differs from the market's by the smile, so only a larger factor than this is doubted.
const MOST_MISPRICING: f64 = 5.0;

/// `other` is the value that the book gives beside a quantity, and `curve` the one that the line names.
pub(super) fn line(
    holding: &Holding,
    amount: Amount,
    other: Option<Amount>,
    underlying: Underlying,
    curve: Option<&NamedCurve>,
    market: &Market,
) -> Result<Line> {
    let (label, terms) = (holding.label(), holding.terms());
    let origin = market.engine.origin();
    let years = years_until(terms.expiry.unwrap_or(origin), origin)?;
    if years <= 0.0 {
        return Ok(expired(terms.kind, &label));
    }
    // The book's own price is the option's, and no spot.
    let spot = market.find_price(&holding.symbol).and_then(|own| market.engine.past.level(own));
    let spot = spot.ok_or_else(|| no_price(&format!("{}, the underlying of an option,", holding.symbol)))?;
    let strike = terms.strike.unwrap_or(spot);
    let multiplier = terms.multiplier.unwrap_or(1.0);
    let rate = terms.interest_rate.or(curve.map(|curve| -curve.curve.discount(years).ln() / years)).unwrap_or(0.0);
    let make = if terms.kind == Kind::Call { OptionTerms::call } else { OptionTerms::put };
    let with_volatility =
        |volatility: f64| make(spot, strike, years, volatility).with_rates(rate, terms.dividend_yield.unwrap_or(0.0));

    let series_of = |symbol: &str| market.find(&format!("{symbol}{}", LevelKind::IMPLIED_SUFFIX));
    let series = series_of(&holding.symbol).filter(|series| !market.has_stopped(*series));
    let book_premium = match (amount, other) {
        (Amount::Units(units), Some(Amount::Money(value))) if units != 0.0 => Some(value / (units * multiplier)),
        _ => None,
    };
    let volatility = (terms.implied.or(series.and_then(|series| market.engine.past.level(series))))
        .or_else(|| implied_by(book_premium?, with_volatility))
        .ok_or_else(|| Error::Data(format!("{label} has no implied volatility on {origin}; give the book a column `implied`, or the setting `implied`")))?;
    let priced = with_volatility(volatility);
    let premium = priced.price();
    if matches!(amount, Amount::Money(_)) && premium < LEAST_PREMIUM * spot {
        return Err(Error::Data(format!(
            "{label} is worth too little to tell its size from its value; give its `quantity`"
        )));
    }
    let contracts = amount.units(Some(premium * multiplier)).unwrap_or_default();
    let mut option = EuropeanOption::new(underlying.factor, priced, contracts * multiplier)
        .map_err(|cause| cause.of(&label))?
        .with_periods_per_year(market.engine.periods_per_year as f64);

    let mut line = Line::worth(terms.kind, option.value());
    line.valued.quantity = Some(contracts);
    line.valued.price = Some(premium);
    line.is_nonlinear = true;
    line.periods_left = Some(years * market.engine.periods_per_year as f64);
    match series.into_iter().chain(series_of(&terms.proxy)).find(|series| market.defect(*series).is_none()) {
        Some(series) => option = option.with_implied(series),
        None => line.doubts.push((
            NoteKind::RiskLeftOut,
            format!("the implied volatility of {} does not move, since the data have no history of it; give the setting `implied`", holding.symbol),
        )),
    }
    doubt_part_of_a_contract(&mut line, holding, amount);
    if !(FARTHEST_STRIKE.recip()..=FARTHEST_STRIKE).contains(&(strike / spot)) {
        line.doubts
            .push((NoteKind::DoubtfulPosition, format!("the strike of {label} is far from the last price, {spot}")));
    }
    let is_far = |own: &f64| {
        premium > LEAST_PREMIUM * spot && !(MOST_MISPRICING.recip()..=MOST_MISPRICING).contains(&(own / premium))
    };
    if let Some(own) = book_premium.filter(is_far) {
        let text =
            format!("the book values {label} at {own:.2} a unit, and we at {premium:.2}; check its `multiplier`");
        line.doubts.push((NoteKind::DoubtfulPosition, text));
    }
    underlying.attach(&mut line, Position::of(option));
    Ok(line)
}

/// A line whose last date has come.
pub(super) fn expired(kind: Kind, label: &str) -> Line {
    let text = format!("{label} has expired, and counts for nothing; give what it was settled in");
    Line { doubts: vec![(NoteKind::DoubtfulPosition, text)], ..Line::worth(kind, 0.0) }
}

/// The volatility at which an option has this premium, by bisection.
fn implied_by(premium: f64, with_volatility: impl Fn(f64) -> OptionTerms) -> Option<f64> {
    let (mut low, mut high) = (0.01, 3.0);
    if !(with_volatility(low).price()..with_volatility(high).price()).contains(&premium) {
        return None;
    }
    while high - low > 1e-10 {
        let middle = f64::midpoint(low, high);
        *(if with_volatility(middle).price() < premium { &mut low } else { &mut high }) = middle;
    }
    Some(low)
}
