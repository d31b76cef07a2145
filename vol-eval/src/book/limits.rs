//! Limits on the risk of a book, a group or a symbol.

use vol_data::{Error, Request, Result, Table};

use super::holding::{Holding, TOTAL};
use super::results::{LimitUse, RiskContribution};
use super::rows;

/// In a larger fund, a limit below 1 is a share and no amount.
const SMALLEST_FUND: f64 = 1_000.0;

/// The figure that a limit bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Measure {
    Volatility,
    /// Each has its tail probability.
    Var(f64),
    Es(f64),
}

/// The most stand-alone risk that a book, a group or a symbol may have.
///
/// ```
/// use vol_eval::book::Limit;
/// use vol_eval::vol_data::{Column, Reader};
///
/// let column = |name: &str, cell: &str| Column::texts(name, vec![cell.into()]);
/// let cells = [("scope", "(total)"), ("measure", "es"), ("horizon", "10"), ("level", "0.025"), ("max", "250000")];
/// let table = Reader::new().table_of_columns("limits", cells.map(|(name, cell)| column(name, cell)).into())?;
/// assert_eq!(Limit::read_all(table, None)?.len(), 1);
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    pub(super) scope: String,
    pub(super) horizon: usize,
    measure: Measure,
    max: f64,
}

impl Limit {
    /// Reads a table of `scope,measure,horizon,level,max`. A `max` such as `2%` is a share of `nav`.
    ///
    /// # Errors
    /// A column is missing or a row is not a limit. The message names the line.
    pub fn read_all(mut table: Table, nav: Option<f64>) -> Result<Vec<Self>> {
        table.seek_header(|names| usize::from(names.iter().any(|name| Table::fold(name) == "measure")));
        let [measure, max] =
            [table.column("measure")?, table.column("max").or_else(|cause| table.column("limit").map_err(|_| cause))?];
        let [scope, horizon, level] = ["scope", "horizon", "level"].map(|name| table.column(name).ok());
        let is_other = |(column, name): &(usize, &String)| {
            !name.is_empty() && ![scope, horizon, level, Some(measure), Some(max)].contains(&Some(*column))
        };
        if let Some((_, name)) =
            table.names().iter().enumerate().find(is_other).filter(|_| scope.and(horizon).is_none())
        {
            return Err(
                table.file_fault(format!("it has the column `{name}`, and lacks `scope` or `horizon`; give those"))
            );
        }
        if table.doubts_decimal_mark(max) {
            return Err(table.file_fault("a `max` such as 100.000 may have decimals or thousands; write it as 100000"));
        }
        let mut limits = Vec::new();
        while rows::advance(&mut table, limits.len())? {
            let number = |column: Option<usize>| column.map_or(Ok(None), |column| table.number(column));
            let scope = scope.map_or(TOTAL.into(), |column| table.text(column).trim().to_string());
            if scope.is_empty() {
                return Err(table.fault("the limit has no `scope`; give (total), a group or a symbol"));
            }
            let periods = number(horizon)?.unwrap_or(1.0);
            if !(periods >= 1.0 && periods.fract() == 0.0) {
                return Err(table.fault("the horizon is not a whole number of periods; write one such as 1 or 10"));
            }
            let mut bound =
                number(Some(max))?.ok_or_else(|| table.fault("the limit has no `max`; give an amount"))?.abs();
            // A workbook's cell that shows 5% holds 0.05.
            if table.text(max).contains('%') || bound < 1.0 && nav.is_some_and(|nav| nav > SMALLEST_FUND) {
                bound *= nav.ok_or_else(|| table.fault("a `max` in percent needs the setting `nav`"))?;
            }
            limits.push(Self {
                scope: if Table::fold(&scope) == "total" { TOTAL.into() } else { scope },
                horizon: periods as usize,
                measure: Measure::of(&table.text(measure), number(level)?).map_err(|cause| table.fault(cause))?,
                max: bound,
            });
        }
        if limits.is_empty() {
            Err(table.file_fault("it has no limits; give a row under the header"))
        } else {
            Ok(limits)
        }
    }

    /// `request` with the horizons and the levels that these limits need.
    pub(super) fn extend(limits: &[Self], request: &Request) -> Result<Request> {
        if limits.is_empty() {
            return Ok(request.clone());
        }
        let mut horizons = [request.horizons(), &Vec::from_iter(limits.iter().map(|limit| limit.horizon))].concat();
        let mut levels =
            [request.levels(), &Vec::from_iter(limits.iter().filter_map(|limit| limit.measure.level()))].concat();
        horizons.sort_unstable();
        horizons.dedup();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let extended = request.clone().with_horizons(&horizons).and_then(|request| request.with_levels(&levels));
        extended.map_err(|cause| Error::invalid("limits", cause))
    }

    /// The lines in its scope. A group comes before a symbol of the same name.
    pub(super) fn lines_in(&self, holdings: &[Holding]) -> Vec<usize> {
        let those = |name: fn(&Holding) -> &str| {
            let is_within =
                |line: &usize| self.scope == TOTAL || name(&holdings[*line]).eq_ignore_ascii_case(&self.scope);
            Vec::from_iter((0..holdings.len()).filter(is_within))
        };
        Some(those(|holding| &holding.group))
            .filter(|lines| !lines.is_empty())
            .unwrap_or_else(|| those(|holding| &holding.symbol))
    }

    pub(super) fn use_by(&self, figures: &RiskContribution) -> LimitUse {
        let at = |level: f64| figures.risk.iter().find(|risk| risk.level == level);
        let (measure, loss) = match self.measure {
            Measure::Volatility => ("volatility", Some(figures.volatility)),
            Measure::Var(level) => ("var", at(level).map(|risk| -risk.var)),
            Measure::Es(level) => ("es", at(level).map(|risk| -risk.es)),
        };
        let value = loss.map_or(f64::NAN, |loss| loss.max(0.0));
        let Self { scope, horizon, max, .. } = self.clone();
        LimitUse { scope, measure, horizon, level: self.measure.level(), max, value, is_breached: !(value <= max) }
    }
}

impl Measure {
    fn of(name: &str, level: Option<f64>) -> std::result::Result<Self, String> {
        let tail = || {
            let share = level.ok_or("the limit has no `level`; give one such as 0.01")?;
            // 0.99 and 99 are the confidence level of 0.01.
            let share = if share > 50.0 { share / 100.0 } else { share };
            let tail = (share.min(1.0 - share) * 1e12).round() / 1e12;
            if tail > 0.0 { Ok(tail) } else { Err("the level is no probability; write it as 0.01 or 99%") }
        };
        match Table::fold(name).as_str() {
            "volatility" | "vol" => Ok(Self::Volatility),
            "var" | "valueatrisk" => Ok(Self::Var(tail()?)),
            "es" | "expectedshortfall" | "cvar" => Ok(Self::Es(tail()?)),
            _ => Err(Error::unknown("measure", name, &["var", "es", "volatility"]).to_string()),
        }
    }

    fn level(self) -> Option<f64> {
        match self {
            Self::Volatility => None,
            Self::Var(level) | Self::Es(level) => Some(level),
        }
    }
}
