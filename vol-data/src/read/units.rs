//! Percent or decimal, variance or volatility.

use std::str::FromStr;

use super::{Notes, Reader};
use crate::facts::{mean, quantile};
use crate::{Error, Panel, ReturnUnit, Series, Target};

/// Other columns that are on the realized measure's scale, and are converted with it.
pub(crate) const VARIANCE_COLUMNS: [&str; 9] =
    ["bpv", "medrv", "jump", "rs_neg", "rs_pos", "rk", "tsrv", "rv_ss", "rk_parzen"];

/// The unit of a file's realized measure. Parse it from `[annual-][decimal-|percent-]variance|volatility`.
///
/// With neither `decimal` nor `percent`, the scale is that of the returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RvUnit {
    annual: bool,
    scale: Option<ReturnUnit>,
    volatility: bool,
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

/// Sets the panel's unit and puts its realized measure on the scale of its squared returns.
pub(super) fn settle(
    panel: &mut Panel,
    reader: &Reader,
    from_prices: bool,
    named_volatility: bool,
    notes: &mut Notes,
) -> Result<(), String> {
    let median = |of: &dyn Fn(&Series) -> Option<f64>, panel: &Panel| {
        quantile(&panel.series.iter().filter_map(of).collect::<Vec<_>>(), 0.5)
    };
    let power =
        |series: &Series| series.returns.as_ref().map(|returns| mean_power(returns, 2)).filter(|power| *power > 0.0);
    let inferred = median(&power, panel).map(|variance| ReturnUnit::infer(variance, panel.periods_per_year));
    let declared = if from_prices { Some(ReturnUnit::Decimal) } else { reader.return_unit };
    let realized = |series: &&mut Series| series.target == Target::Realized;
    let ratio = |exponent, panel: &Panel| {
        median(
            &|series| {
                Some(mean_power(&series.rv, exponent) / power(series).filter(|_| series.target == Target::Realized)?)
            },
            panel,
        )
    };

    let volatility = match (reader.rv_unit, ratio(1, panel).zip(ratio(2, panel))) {
        (Some(unit), _) => unit.volatility,
        (None, None) => named_volatility,
        (None, Some((as_variance, as_volatility))) => {
            let elasticity = median(&elasticity, panel);
            match (
                (0.05..20.0).contains(&as_variance),
                (0.15..3.0).contains(&as_volatility) && elasticity.is_none_or(|slope| slope > 1.4),
            ) {
                (true, true) if named_volatility => true,
                (true, true) if elasticity.is_some_and(|slope| slope > 1.75) => {
                    return Err("the realized measure fits the returns both as a variance and as a volatility; say which with --rv-unit variance or --rv-unit volatility".into());
                }
                (false, true) => true,
                _ => false,
            }
        }
    };
    let (annual, scale) = reader.rv_unit.map_or((false, None), |unit| (unit.annual, unit.scale));
    let unit = declared.or(inferred).or(scale);
    let rescale = scale.zip(unit).map_or(1.0, |(from, to)| (from.in_percent() / to.in_percent()).powi(2));
    let factor = if annual { rescale / panel.periods_per_year } else { rescale };
    for series in panel.series.iter_mut().filter(realized) {
        let alike = series
            .columns
            .iter_mut()
            .filter(|(name, _)| VARIANCE_COLUMNS.contains(&name.as_str()))
            .map(|(_, values)| values);
        for value in alike.chain([&mut series.rv]).flatten() {
            *value = factor * if volatility { *value * *value } else { *value };
        }
    }
    if let Some(ratio) = ratio(1, panel).filter(|ratio| reader.rv_unit.is_none() && !(0.05..20.0).contains(ratio)) {
        let guess = if ratio > 1.0 { "percent-variance" } else { "decimal-variance" };
        return Err(format!(
            "returns and realized measure disagree in scale: the measure is {ratio:.2e} times the mean squared return; give its unit, such as --rv-unit {guess} or --rv-unit annual-percent-volatility"
        ));
    }
    for series in panel.series.iter().filter(|series| series.target == Target::Realized) {
        if let Some(ratio) =
            power(series).map(|power| mean(&series.rv) / power).filter(|ratio| !(0.05..20.0).contains(ratio))
        {
            notes.add_case("the realized measure is out of scale with the squared returns", || {
                format!("{} ({ratio:.1e} times)", series.symbol)
            });
        }
        notes.add(if volatility {
            "the realized measure is read as a volatility, and squared"
        } else {
            "the realized measure is read as a variance"
        });
    }
    let level = median(&|series| Some(mean(&series.rv)), panel).unwrap_or_default();
    panel.unit = unit.unwrap_or(ReturnUnit::infer(level, panel.periods_per_year));
    if declared.or(scale).is_none() {
        notes.add(format!("the values are read as {}, from their size; --return-unit changes that", panel.unit));
    } else if from_prices && reader.return_unit == Some(ReturnUnit::Percent) {
        notes.add("returns made from prices are decimal, so --return-unit has no effect");
    }
    Ok(())
}

fn mean_power(values: &[f64], exponent: i32) -> f64 {
    values.iter().map(|value| value.powi(exponent)).sum::<f64>() / values.len() as f64
}

/// How squared returns grow with the measure, in logs: about 1 for a variance and 2 for a volatility.
fn elasticity(series: &Series) -> Option<f64> {
    let returns = series.returns.as_ref().filter(|returns| returns.len() >= 200)?;
    let (low, high) = quantile(&series.rv, 0.33).zip(quantile(&series.rv, 0.67))?;
    let sums = |within: &dyn Fn(f64) -> bool| {
        series
            .rv
            .iter()
            .zip(returns)
            .filter(|(rv, _)| within(**rv))
            .fold((0.0, 0.0), |sums, (rv, ret)| (sums.0 + rv, sums.1 + ret * ret))
    };
    let (calm, wild) = (sums(&|rv| rv <= low), sums(&|rv| rv >= high));
    Some((wild.1 / calm.1).ln() / (wild.0 / calm.0).ln()).filter(|slope| slope.is_finite())
}
