//! The scenarios of a stress test: past periods, and named shocks.

use std::str::FromStr;

use vol_data::{Error, LevelKind, Result, Table, Time};
use vol_risk::FactorShock;

use super::currency;
use super::market::Market;
use super::rows;

/// A rate's shock with no unit is a decimal up to this. Beyond it, it could as well be percent or basis points.
const LARGEST_BARE_RATE: f64 = 0.1;

/// One scenario of a stress test. Parse a replay from `FROM..TO`, or [read](Stress::read_all) a table of shocks.
///
/// ```
/// use vol_eval::book::Stress;
/// use vol_eval::vol_data::{Column, Reader};
///
/// let column = |name: &str, cell: &str| Column::texts(name, vec![cell.into()]);
/// let shocks = vec![column("scenario", "crash"), column("factor", "SPY"), column("shock", "-20%")];
/// let mut stresses = Stress::read_all(Reader::new().table_of_columns("shocks", shocks)?)?;
/// stresses.push("2020-02-19..2020-03-23".parse()?);
/// assert_eq!(stresses.len(), 2);
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Stress {
    pub(super) name: String,
    pub(super) moves: Moves,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Moves {
    /// From the first date's close to the second's.
    Replay([Time; 2]),
    Shocks(Vec<NamedShock>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct NamedShock {
    factor: String,
    /// As a decimal.
    size: f64,
    unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    None,
    Percent,
    /// Basis points or points of volatility, which are added to a level.
    Points,
}

impl FromStr for Stress {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (from, to) = text.split_once("..").unwrap_or((text, text));
        let dates: [Time; 2] = [from.trim().parse()?, to.trim().parse()?];
        if dates[0] > dates[1] {
            return Err(Error::Setting(format!("the period {text} ends before it starts; write it as FROM..TO")));
        }
        Ok(Self { name: text.into(), moves: Moves::Replay(dates) })
    }
}

impl Stress {
    /// Reads a table of `scenario,factor,shock`, where a shock is such as `-20%`, `+100bp` or `+10pt`.
    ///
    /// # Errors
    /// A column is missing or a row is not a shock. The message names the line.
    pub fn read_all(mut table: Table) -> Result<Vec<Self>> {
        let factor = table.column("factor")?;
        let (scenario, shock) = (table.column("scenario").ok(), table.column("shock")?);
        let mut scenarios: Vec<(String, Vec<NamedShock>)> = Vec::new();
        let mut name = "shocks".to_string();
        let mut count = 0;
        let is_percent = table.is_headed_percent(shock);
        while rows::advance(&mut table, count)? {
            count += 1;
            let cells = table.texts();
            // As in a spreadsheet, a blank name goes on with the scenario above.
            name = scenario.and_then(|column| cells.get(column)).filter(|own| !own.is_empty()).cloned().unwrap_or(name);
            let (size, unit) = size_in(&table, shock, is_percent)?;
            let own = NamedShock { factor: table.text(factor).trim().into(), size, unit };
            if own.factor.is_empty() {
                return Err(table.fault("the shock has no `factor`; name an asset, a currency, a curve or a tenor"));
            }
            match scenarios.iter_mut().rev().find(|(other, _)| is_same_name(other, &name)) {
                Some((_, shocks)) => shocks.push(own),
                None => scenarios.push((name.clone(), vec![own])),
            }
        }
        if scenarios.is_empty() {
            return Err(table.file_fault("it has no shocks; give a row under the header"));
        }
        Ok(scenarios.into_iter().map(|(name, shocks)| Self { name, moves: Moves::Shocks(shocks) }).collect())
    }

    /// Whether it shocks an implied volatility, which must then be a risk factor.
    #[doc(hidden)]
    pub fn names_implied(&self) -> bool {
        let is_implied = |shock: &NamedShock| shock.factor.to_lowercase().ends_with(LevelKind::IMPLIED_SUFFIX);
        matches!(&self.moves, Moves::Shocks(shocks) if shocks.iter().any(is_implied))
    }

    /// Whether it needs the covariances, to move the factors that it does not name.
    #[doc(hidden)]
    pub fn has_shocks(&self) -> bool {
        matches!(self.moves, Moves::Shocks(_))
    }
}

fn is_same_name(one: &str, other: &str) -> bool {
    one.trim_end_matches('.').eq_ignore_ascii_case(other.trim_end_matches('.'))
}

fn size_in(table: &Table, column: usize, is_percent: bool) -> Result<(f64, Unit)> {
    let text = table.text(column).to_lowercase().replace('−', "-").replace(' ', "");
    let fault = || table.fault("the shock is not a number; write it as -20%, +100bp or +10pt");
    for (suffixes, scale) in [(["bps", "bp"], 1e-4), (["pts", "pt"], 1e-2)] {
        if let Some(number) = suffixes.iter().find_map(|suffix| text.strip_suffix(suffix)) {
            // A comma before three digits could mark thousands.
            let is_clear = number.rsplit_once(',').is_none_or(|(_, decimals)| decimals.len() != 3);
            let number = number.replace(',', ".").parse::<f64>().ok().filter(|number| is_clear && number.is_finite());
            return Ok((scale * number.ok_or_else(fault)?, Unit::Points));
        }
    }
    let size = table.number(column).ok().flatten().filter(|size| size.is_finite()).ok_or_else(fault)?;
    Ok(match (text.contains('%'), is_percent) {
        (true, _) => (size, Unit::Percent),
        (false, true) => (size / 100.0, Unit::Percent),
        (false, false) => (size, Unit::None),
    })
}

impl NamedShock {
    /// The market's own factor that it names, if it does.
    pub fn factor_in(&self, market: &Market) -> Option<usize> {
        market.find(&self.factor)
    }

    /// It names a series, a whole curve, an exchange rate, or a currency against the book's `base`.
    pub fn in_market(&self, market: &Market, base: &str) -> Result<Vec<FactorShock>> {
        let name = self.factor.to_uppercase();
        if let Some(factor) = self.factor_in(market) {
            let change = self.change(market.engine.past.kind(factor), market.engine.past.level(factor))?;
            return Ok(vec![FactorShock::new(factor, change)]);
        }
        if name == base && market.tenors().all(|(curve, ..)| curve != name) {
            return Err(Error::Data(format!("{name} is the book's own currency; shock another against it")));
        }
        let is_relative = self.unit != Unit::Points && currency::is_code(&name) && name != base && !base.is_empty();
        let tenors: Vec<usize> =
            market.tenors().filter(|(curve, ..)| *curve == name).map(|(.., factor)| factor).collect();
        if !tenors.is_empty() && !is_relative {
            let change = self.change(LevelKind::Rate, None)?;
            return Ok(tenors.into_iter().map(|factor| FactorShock::new(factor, change)).collect());
        }
        let pair = if is_relative { Some([name, base.into()]) } else { currency::pair_of(&name) };
        let [from, to] = pair.ok_or_else(|| Error::unknown("factor", &self.factor, &market.engine.symbols))?;
        let rate = market.exchange_rate(&from, &to)?;
        if rate.legs().is_empty() {
            return Err(Error::Data(format!(
                "the rate {} never moves in the data, so it cannot be shocked",
                self.factor
            )));
        }
        Ok(vec![FactorShock::of_sum(rate.legs(), self.change(LevelKind::Price, None)?)])
    }

    /// The move of a factor of this kind and `level`.
    fn change(&self, kind: LevelKind, level: Option<f64>) -> Result<f64> {
        let fault = |way_out: &str| {
            Error::Data(format!("the shock to {} is not clear or not possible; {way_out}", self.factor))
        };
        let relative = match (kind, self.unit) {
            (LevelKind::Rate, Unit::None) if self.size.abs() > LARGEST_BARE_RATE => {
                return Err(fault("write it as +100bp or +1%"));
            }
            (LevelKind::Rate, _) => return Ok(self.size),
            (LevelKind::Implied, Unit::Points) => self.size / level.unwrap_or(f64::NAN),
            (_, Unit::Points) => return Err(fault("write the change in a price as -20%")),
            (_, Unit::None) if self.size.abs() > 1.0 => return Err(fault("write it as -20% or -0.2")),
            _ => self.size,
        };
        Some(relative.ln_1p()).filter(|change| change.is_finite()).ok_or_else(|| fault("a level must stay above 0"))
    }
}
