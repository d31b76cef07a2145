//! Lines that are bonds with fixed coupons.

use vol_data::{Error, NoteKind, Result, Time};
use vol_risk::{Bond, CurveKind};

use super::line::{Amount, Line, Position, years_until};
use super::option::expired;
use crate::book::curves::NamedCurve;
use crate::book::holding::Holding;
use crate::book::terms::Kind;

/// A bond that ends beyond this multiple of its curve's last tenor rests on extrapolation.
const FARTHEST_MATURITY: f64 = 1.5;
/// Accrued interest and a small spread move a price by less than this share.
const MOST_MISPRICING: f64 = 0.15;

/// `other` is the face value that the book gives beside a value.
pub(super) fn line(
    holding: &Holding,
    amount: Amount,
    other: Option<Amount>,
    curve: &NamedCurve,
    origin: Time,
) -> Result<Line> {
    let (label, terms) = (holding.label(), holding.terms());
    let maturity = terms.expiry.ok_or_else(|| Error::Data(format!("the bond {label} has no `maturity`; give it")))?;
    let years = years_until(maturity, origin)?;
    if years <= 0.0 {
        return Ok(expired(Kind::Bond, &label));
    }
    let frequency = terms.frequency.unwrap_or(if curve.kind == CurveKind::Par { 2 } else { 1 });
    let coupon = terms.coupon.unwrap_or(0.0) / f64::from(frequency);
    let mut payments = vec![(years, 1.0)];
    // Coupon dates run back from the maturity. One on the origin's day has been paid.
    for count in (0..).take_while(|_| coupon > 0.0 && years <= Bond::LONGEST) {
        match years_until(maturity.add_months(-count * (12 / frequency as i32)), origin)? {
            years if years > 0.0 => payments.push((years, coupon)),
            _ => break,
        }
    }
    let of_face = |face: f64| {
        let scaled = payments.iter().map(|(years, amount)| (*years, face * amount)).collect();
        Bond::new(&curve.curve, scaled).map_err(|cause| cause.of(&label))
    };
    let multiplier = terms.multiplier.unwrap_or(1.0);
    let price = of_face(1.0)?.value();
    let units = amount.units(Some(price * multiplier)).unwrap_or_default();
    let bond = of_face(units * multiplier)?;

    let mut line = Line::worth(Kind::Bond, bond.value());
    line.valued.quantity = Some(units);
    line.valued.price = Some(100.0 * price);
    if let Some(Amount::Units(face)) = other {
        line.compare([face, units], || {
            format!("the value of {label}, which is used, is that of a face value of {units:.0}, not {face}")
        });
    }
    if let Some(own) = terms.price.filter(|own| (own / (100.0 * price) - 1.0).abs() > MOST_MISPRICING) {
        let text = format!(
            "the book prices {label} at {own}, and its curve at {:.1}; check its terms, and its credit risk",
            100.0 * price
        );
        line.doubts.push((NoteKind::DoubtfulPosition, text));
    }
    let above = curve.tenors.partition_point(|tenor| tenor.years < years).min(curve.tenors.len() - 1);
    let around = &curve.tenors[above.saturating_sub(1)..=above];
    let nearest = around.iter().min_by(|a, b| (a.years - years).abs().total_cmp(&(b.years - years).abs()));
    line.main_factors.extend(nearest.map(|tenor| tenor.factor));
    if years > FARTHEST_MATURITY * curve.tenors[above].years {
        line.doubts
            .push((NoteKind::DoubtfulPosition, format!("{label} ends long after the last tenor of {}", curve.name)));
    }
    line.instrument = Some(Position::of(bond));
    Ok(line)
}
