//! Percent or decimal, log or simple, variance or volatility.

use super::raw::Raw;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::Panel;
use crate::panel::series::{Series, Target, VARIANCE_COLUMNS};
use crate::panel::unit::ReturnUnit;
use crate::read::declared::ReadOptions;
use crate::read::options::Options;
use crate::read::roles::Conventions;
use crate::read::units::{ReturnKind, RvUnit};
use crate::stats::statistics::{mean, quantile};

/// A realized measure within these multiples of the mean squared return is on its scale.
const SAME_SCALE: std::ops::Range<f64> = 0.05..20.0;

/// What a series' file said about its units.
pub(super) struct Origin {
    pub(super) is_priced: bool,
    rv_is_named_volatility: bool,
    conventions: Conventions,
}

impl Origin {
    pub(super) fn of(raw: &Raw) -> Self {
        Self {
            is_priced: raw.is_priced(),
            rv_is_named_volatility: raw.rv_is_named_volatility,
            conventions: raw.conventions,
        }
    }
}

/// Sets the panel's unit, makes its returns log returns, and puts its realized measure on the scale of their squares.
///
/// Gives the options that declare all of that.
pub(super) fn settle(
    panel: &mut Panel,
    origins: &[Origin],
    options: &Options,
    notes: &mut Notes,
) -> Result<ReadOptions, String> {
    let from_prices = origins.iter().any(|origin| origin.is_priced);
    let stated = options.declared.return_unit.or(origins.iter().find_map(|origin| origin.conventions.return_unit));
    if from_prices {
        check_all_decimal(panel, origins, stated)?;
    }
    let declared = if from_prices { Some(ReturnUnit::Decimal) } else { stated };
    let inferred = median(panel, mean_square).map(|variance| ReturnUnit::infer(variance, panel.periods_per_year));
    let rv_scale = options.declared.rv_unit.and_then(|unit| unit.scale);
    let unit = declared.or(inferred).or(rv_scale);

    let is_volatility = match options.declared.rv_unit {
        Some(unit) => unit.volatility,
        None => looks_like_volatility(panel, origins.iter().any(|origin| origin.rv_is_named_volatility))?,
    };
    let factor = rv_scale.zip(unit).map_or(1.0, |(from, to)| (from.in_percent() / to.in_percent()).powi(2));
    let is_annual = options.declared.rv_unit.is_some_and(|unit| unit.annual);
    for series in panel.series.iter_mut().filter(|series| series.target == Target::Realized) {
        to_variances(series, is_volatility, if is_annual { factor / series.periods_per_year } else { factor });
    }
    if options.declared.rv_unit.is_none() {
        check_scale(panel)?;
    }
    note_measures(panel, is_volatility, notes);

    let level = median(panel, |series| Some(mean(&series.rv))).unwrap_or_default();
    if options.declared.differences {
        panel.unit = ReturnUnit::Difference;
        if stated.is_some() || options.declared.return_kind.is_some() {
            return Err("changes in levels keep the file's own units; with the setting `differences`, leave out the setting `return_unit` and the setting `return_kind`".into());
        }
        return Ok(options.declared.clone());
    }
    panel.unit = unit.unwrap_or(ReturnUnit::infer(level, panel.periods_per_year));
    if declared.or(rv_scale).is_none() {
        let unit = panel.unit;
        notes.add(
            NoteKind::Assumption,
            format!("the values are read as {unit}, from their size; the setting `return_unit` changes that"),
        );
    } else if from_prices && options.declared.return_unit == Some(ReturnUnit::Percent) {
        notes.add(
            NoteKind::Assumption,
            "returns made from prices are decimal, so the setting `return_unit` has no effect",
        );
    }
    for (series, origin) in panel.series.iter_mut().zip(origins) {
        if !origin.is_priced {
            to_log_returns(series, panel.unit, origin, options, notes)?;
        } else if options.declared.return_kind == Some(ReturnKind::Simple) {
            notes.add(
                NoteKind::Assumption,
                "returns made from prices are log returns, so the setting `return_kind` has no effect on them",
            );
        }
    }
    Ok(as_declared(panel, origins, is_volatility, options))
}

fn as_declared(panel: &Panel, origins: &[Origin], is_volatility: bool, options: &Options) -> ReadOptions {
    let mut declared = options.declared.clone();
    let kind = |origin: &Origin| origin.conventions.return_kind.map_or(ReturnKind::Log, |(kind, _)| kind);
    let kinds: Vec<ReturnKind> = origins.iter().filter(|origin| !origin.is_priced).map(kind).collect();
    if let Some(&first) = kinds.first() {
        declared.return_unit = Some(panel.unit);
        declared.return_kind = declared.return_kind.or(kinds.iter().all(|kind| *kind == first).then_some(first));
    }
    if panel.series.iter().any(|series| series.target == Target::Realized) {
        declared.rv_unit.get_or_insert(RvUnit { annual: false, scale: None, volatility: is_volatility });
    }
    declared
}

/// Returns made from prices are decimal, so those of other files in the panel must be.
fn check_all_decimal(panel: &Panel, origins: &[Origin], stated: Option<ReturnUnit>) -> Result<(), String> {
    for (series, _) in panel.series.iter().zip(origins).filter(|(_, origin)| !origin.is_priced) {
        let Some(square) = mean_square(series) else { continue };
        if stated.unwrap_or(ReturnUnit::infer(square, series.periods_per_year)) == ReturnUnit::Percent {
            return Err(format!(
                "the returns of {} are in percent, and those made from the other prices are decimal; read the files apart, or if they are decimal give the setting `return_unit=decimal`",
                series.symbol
            ));
        }
    }
    Ok(())
}

fn to_log_returns(
    series: &mut Series,
    unit: ReturnUnit,
    origin: &Origin,
    options: &Options,
    notes: &mut Notes,
) -> Result<(), String> {
    let Some(returns) = &mut series.returns else { return Ok(()) };
    let given = options.declared.return_kind.map(|kind| (kind, "as declared"));
    let why = match given.or(origin.conventions.return_kind) {
        Some((ReturnKind::Simple, why)) => why,
        Some((ReturnKind::Log, why)) => {
            notes.add(NoteKind::Assumption, format!("the returns are read as log returns, {why}"));
            return Ok(());
        }
        None => {
            notes.add(
                NoteKind::Assumption,
                "the returns are read as log returns; if they are simple, give the setting `return_kind=simple`",
            );
            return Ok(());
        }
    };
    notes.add(
        NoteKind::Assumption,
        format!("the returns are read as simple returns, {why}, and turned into log returns"),
    );
    let whole = 100.0 / unit.in_percent();
    if let Some(row) = returns.iter().position(|ret| *ret <= -whole) {
        return Err(format!(
            "{} has a simple return of {} on {}, a total loss, which has no log return; leave the cell blank, or see the setting `return_unit`",
            series.symbol, returns[row], series.times[row]
        ));
    }
    returns.iter_mut().for_each(|ret| *ret = whole * (*ret / whole).ln_1p());
    if series.target == Target::SquaredReturn {
        series.rv = returns.iter().map(|ret| ret * ret).collect();
    }
    Ok(())
}

/// Whether the realized measure fits the returns as a volatility and not as a variance.
fn looks_like_volatility(panel: &Panel, is_named_so: bool) -> Result<bool, String> {
    let ratio = |exponent| median(panel, |series| scale_ratio(series, exponent));
    let (Some(as_variance), Some(as_volatility)) = (ratio(1), ratio(2)) else { return Ok(is_named_so) };
    let elasticity = median(panel, elasticity);
    let fits_volatility = (0.15..3.0).contains(&as_volatility) && elasticity.is_none_or(|slope| slope > 1.4);
    if !fits_volatility || !SAME_SCALE.contains(&as_variance) || is_named_so {
        return Ok(fits_volatility);
    }
    if elasticity.is_some_and(|slope| slope > 1.75) {
        return Err("the realized measure fits the returns both as a variance and as a volatility; say which with the setting `rv_unit=variance` or the setting `rv_unit=volatility`".into());
    }
    Ok(false)
}

fn to_variances(series: &mut Series, is_volatility: bool, factor: f64) {
    let alike = series.columns.iter_mut().filter(|(name, _)| VARIANCE_COLUMNS.contains(&name.as_str()));
    for value in alike.map(|(_, values)| values).chain([&mut series.rv]).flatten() {
        *value = factor * if is_volatility { *value * *value } else { *value };
    }
}

fn check_scale(panel: &Panel) -> Result<(), String> {
    let ratio = median(panel, |series| scale_ratio(series, 1));
    let Some(ratio) = ratio.filter(|ratio| !SAME_SCALE.contains(ratio)) else { return Ok(()) };
    let guess = if ratio > 1.0 { "percent-variance" } else { "decimal-variance" };
    Err(format!(
        "returns and realized measure disagree in scale: the measure is {ratio:.2e} times the mean squared return; give its unit, such as the setting `rv_unit={guess}` or the setting `rv_unit=annual-percent-volatility`"
    ))
}

fn note_measures(panel: &Panel, is_volatility: bool, notes: &mut Notes) {
    for series in panel.series.iter().filter(|series| series.target == Target::Realized) {
        if let Some(ratio) = scale_ratio(series, 1).filter(|ratio| !SAME_SCALE.contains(ratio)) {
            let note = "the realized measure is out of scale with the squared returns";
            notes.add_asset(NoteKind::Anomaly, note, &series.symbol, &format!(" ({ratio:.1e} times)"));
        }
        notes.add(
            NoteKind::Assumption,
            if is_volatility {
                "the realized measure is read as a volatility, and squared"
            } else {
                "the realized measure is read as a variance"
            },
        );
    }
}

/// The median over the series that have the figure.
fn median(panel: &Panel, figure: impl Fn(&Series) -> Option<f64>) -> Option<f64> {
    quantile(&panel.series.iter().filter_map(figure).collect::<Vec<_>>(), 0.5)
}

fn mean_square(series: &Series) -> Option<f64> {
    Some(mean_power(series.returns.as_ref()?, 2)).filter(|square| *square > 0.0)
}

/// The mean of a power of the realized measure, over the mean squared return.
fn scale_ratio(series: &Series, exponent: i32) -> Option<f64> {
    let square = mean_square(series).filter(|_| series.target == Target::Realized)?;
    Some(mean_power(&series.rv, exponent) / square)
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
    let quiet = sums(&|rv| rv <= low);
    let volatile = sums(&|rv| rv >= high);
    Some((volatile.1 / quiet.1).ln() / (volatile.0 / quiet.0).ln()).filter(|slope| slope.is_finite())
}
