//! All the lines of a book at one origin.

use std::collections::{BTreeSet, HashMap};

use vol_data::{Error, NoteKind, Result, Status};
use vol_risk::{Cash, Foreign, Instrument};

use super::conversion::Conversion;
use super::line::{Amount, Line, LineValue, Position};
use super::underlying::{IsObserved, Underlying};
use super::{asset, bond, option};
use crate::book::currency;
use crate::book::curves::NamedCurve;
use crate::book::holding::{Holding, are_open};
use crate::book::market::Market;
use crate::book::positions::{Accounting, Book};
use crate::book::terms::{Kind, Size};

/// A status names at most this many doubts of each kind.
const MOST_NAMED: usize = 3;
/// A book whose gross position is beyond these multiples of its net asset value has other units than that.
const PLAUSIBLE_LEVERAGE: std::ops::RangeInclusive<f64> = 0.001..=100.0;

pub(in crate::book) struct Lines {
    /// One for each holding. Their instruments have moved to `instruments`.
    pub each: Vec<Line>,
    /// Those of the lines that have risk, in order.
    pub instruments: Vec<Position>,
    /// For each instrument, its line.
    pub measured: Vec<usize>,
    /// The factors that they read, ascending and each once.
    pub factors: Vec<usize>,
    /// The book's currency; empty if it is not known.
    pub currency: String,
    pub doubts: Status,
}

/// How the holdings are to be valued.
#[derive(Clone, Copy)]
pub(in crate::book) struct Valuer<'a> {
    pub book: &'a Book,
    pub market: &'a Market<'a>,
    pub is_observed: IsObserved<'a>,
    /// Whether the book's own values and prices are of the origin, so that they can be checked. In a backtest they are not.
    pub is_current: bool,
}

/// A holding's type and its currencies, which the market helps to settle.
struct Plan {
    kind: Kind,
    currency: String,
    amount_currency: String,
    curve: String,
}

impl<'a> Valuer<'a> {
    pub fn new(book: &'a Book, market: &'a Market<'a>) -> Self {
        Self { book, market, is_observed: &|_| false, is_current: true }
    }

    /// Fails, naming it, if an open position cannot be measured.
    pub fn lines(&self, holdings: &[Holding]) -> Result<Lines> {
        let Accounting { base, nav, curve_kinds, .. } = &self.book.accounting;
        let named = holdings
            .iter()
            .rev()
            .filter(|holding| !holding.terms().currency.is_empty() && holding.terms().kind != Kind::Cash);
        let currencies: HashMap<String, &str> =
            named.map(|holding| (holding.symbol.to_uppercase(), &*holding.terms().currency)).collect();
        let plan = |holding: &Holding| self.plan(holding, currencies.get(&holding.symbol.to_uppercase()).copied());
        let plans: Vec<Plan> = holdings.iter().map(plan).collect::<Result<_>>()?;
        let held = || holdings.iter().zip(&plans).filter(|(holding, _)| holding.position != 0.0);
        let priced = BTreeSet::from_iter(held().map(|(_, plan)| plan.currency.as_str()));
        let valued = BTreeSet::from_iter(held().map(|(_, plan)| plan.amount_currency.as_str()));
        let may_add = held().all(|(holding, plan)| {
            holding.terms().size != Size::Quantity && plan.curve.is_empty() && !plan.kind.is_option()
        });
        let conversion = Conversion::new(base.as_deref(), [&priced, &valued], may_add, self.market)?;
        let names = BTreeSet::from_iter(held().map(|(_, plan)| plan.curve.as_str()).filter(|name| !name.is_empty()));
        let curves = names.into_iter().map(|name| Ok((name, self.market.curve(name, curve_kinds)?)));
        let curves: HashMap<&str, NamedCurve> = curves.collect::<Result<_>>()?;

        let is_weight = |holding: &Holding| holding.terms().size == Size::Weight;
        let own = || held().map(|(holding, _)| holding).filter(|holding| !holding.terms().is_benchmark());
        if nav.is_none() && own().any(is_weight) && !own().all(is_weight) {
            return Err(Error::Setting("some lines are weights and others are not; give the setting `nav`".into()));
        }
        let mut each: Vec<Line> = Vec::with_capacity(holdings.len());
        let mut benchmark_value = *nav;
        for ((holding, plan), is_open) in holdings.iter().zip(&plans).zip(are_open(holdings)) {
            let whole = match holding.terms().is_benchmark() && is_weight(holding) {
                true => *benchmark_value.insert(benchmark_value.map_or_else(|| self.value_of(&each, holdings), Ok)?),
                false => nav.unwrap_or(1.0),
            };
            let [amount, other] = self.amounts(holding, plan, whole, &conversion);
            let amount = amount.unwrap_or(Amount::Money(0.0));
            let line = match self.line(holding, plan, amount, other, curves.get(&*plan.curve)) {
                _ if holding.position == 0.0 => Line::worth(plan.kind, 0.0),
                Err(_) if !is_open => Line::worth(plan.kind, amount.money(None).unwrap_or(0.0)),
                line => line?,
            };
            each.push(in_base(line, &plan.currency, &conversion));
        }
        Ok(Lines::of(each, conversion, *nav))
    }

    /// What the weights of a benchmark are shares of, with no net asset value. `lines` are the first of the holdings.
    fn value_of(&self, lines: &[Line], holdings: &[Holding]) -> Result<f64> {
        if holdings[0].terms().size == Size::Weight {
            return Ok(if self.book.has_weights_in_percent() { 100.0 } else { 1.0 });
        }
        let own = lines.iter().zip(holdings).filter(|(_, holding)| !holding.terms().is_benchmark());
        Some(own.map(|(line, _)| line.valued.value).sum()).filter(|value| *value > 0.0).ok_or_else(|| {
            Error::Setting(
                "the book has no positive value for the benchmark's weights to share; give the setting `nav`".into(),
            )
        })
    }

    /// `of_symbol` is the currency that the book's first line of the same symbol names.
    fn plan(&self, holding: &Holding, of_symbol: Option<&str>) -> Result<Plan> {
        let terms = holding.terms();
        let has_prices = self.market.find_price(&holding.symbol).is_some();
        let curves = if terms.kind == Kind::Bond { self.market.curve_names() } else { Vec::new() };
        let kind = match terms.kind {
            Kind::Asset if !has_prices && is_named_as_cash(holding) => Kind::Cash,
            Kind::Bond
                if terms.expiry.is_none() && !has_prices && terms.proxy.is_empty() && holding.position != 0.0 =>
            {
                return Err(Error::Data(format!(
                    "the bond {} has no prices; give its `coupon`, `maturity` and `curve`",
                    holding.symbol
                )));
            }
            // A fund of bonds, or a bond that has prices of its own.
            Kind::Bond if terms.curve.is_empty() && (terms.expiry.is_none() || curves.is_empty() && has_prices) => {
                Kind::Asset
            }
            kind => kind,
        };
        let own_code = Some(&*terms.currency).filter(|code| !code.is_empty()).or(of_symbol).unwrap_or_default();
        let given = [own_code, &terms.value_currency].map(currency::normalised);
        let pair = currency::pair_of(&holding.symbol)
            .filter(|_| terms.size == Size::Quantity && self.book.accounting.base.is_some());
        let own = match kind {
            _ if !given[0].is_empty() => given[0].clone(),
            Kind::Cash => currency::code_in(&holding.symbol).unwrap_or_else(|| given[1].clone()),
            Kind::Bond if currency::is_code(&terms.curve) => terms.curve.to_uppercase(),
            Kind::Bond if terms.curve == "UST" => "USD".into(),
            // A pair's price is in its second currency.
            _ => {
                pair.filter(|[_, quote]| currency::is_code(quote)).map_or_else(|| given[1].clone(), |[_, quote]| quote)
            }
        };
        let curve = match kind {
            Kind::Bond if terms.curve.is_empty() => {
                let of_currency = curves.iter().find(|name| **name == own || own == "USD" && *name == "UST");
                let only = curves
                    .first()
                    .filter(|name| curves.len() == 1 && (own.is_empty() || !currency::is_code(name) && *name != "UST"));
                of_currency.or(only).cloned().ok_or_else(|| {
                    Error::Data(format!("the bond {} has no curve; name one in a column `curve`, and give its rates with the setting `curve`", holding.label()))
                })?
            }
            Kind::Bond | Kind::Call | Kind::Put => terms.curve.to_uppercase(),
            _ => String::new(),
        };
        let amount_currency = match terms.size {
            Size::Weight => String::new(),
            _ if given[1].is_empty() => own.clone(),
            _ => given[1].clone(),
        };
        Ok(Plan { kind, currency: own, amount_currency, curve })
    }

    /// The holding's size and the one that checks it, in its own currency. Weights are shares of `whole`.
    fn amounts(&self, holding: &Holding, plan: &Plan, whole: f64, conversion: &Conversion) -> [Option<Amount>; 2] {
        let terms = holding.terms();
        let money = |amount: f64| {
            Amount::Money(amount * conversion.rate(&plan.amount_currency) / conversion.rate(&plan.currency))
        };
        let other =
            terms.other_size.filter(|_| self.is_current && conversion.relates(&plan.amount_currency, &plan.currency));
        match terms.size {
            Size::Money => [Some(money(holding.position)), other.map(Amount::Units)],
            Size::Quantity => [Some(Amount::Units(holding.position)), other.map(money)],
            Size::Weight => [Some(money(holding.position * whole)), None],
        }
    }

    fn line(
        &self,
        holding: &Holding,
        plan: &Plan,
        amount: Amount,
        other: Option<Amount>,
        curve: Option<&NamedCurve>,
    ) -> Result<Line> {
        let underlying = || Underlying::of(holding, self.market, self.is_observed);
        match (plan.kind, curve) {
            (Kind::Cash, _) => Ok(self.cash(holding, amount)),
            (Kind::Bond, Some(curve)) => bond::line(holding, amount, other, curve, self.market.engine.origin()),
            (Kind::Call | Kind::Put, _) => option::line(holding, amount, other, underlying()?, curve, self.market),
            _ => asset::line(holding, amount, other, underlying()?, self.market.engine.origin()),
        }
    }

    fn cash(&self, holding: &Holding, amount: Amount) -> Line {
        let mut line = Line::worth(Kind::Cash, amount.money(Some(1.0)).unwrap_or_default());
        let moves = self.market.find_price(&holding.symbol).is_some_and(|own| !self.market.engine.past.is_cash(own));
        if moves && !currency::names_cash(&holding.symbol) && !currency::is_code(&holding.symbol) {
            let text = format!("{} has the type cash and so no risk, though its price moves", holding.symbol);
            line.doubts.push((NoteKind::DoubtfulPosition, text));
        }
        line
    }
}

/// Whether a line with no prices is cash.
pub(in crate::book) fn is_named_as_cash(holding: &Holding) -> bool {
    let terms = holding.terms();
    let is_at_par = terms.price.is_none_or(|price| price == 1.0);
    let is_its_currency = currency::is_code(&holding.symbol) && holding.symbol.eq_ignore_ascii_case(&terms.currency);
    terms.proxy.is_empty()
        && (is_its_currency || currency::names_cash(&holding.symbol) || currency::names_cash(&terms.name) && is_at_par)
}

/// A line in its own currency as a holder of the book's sees it.
fn in_base(mut line: Line, code: &str, conversion: &Conversion) -> Line {
    line.valued.currency = if code.is_empty() { &conversion.currency } else { code }.into();
    let Some(rate) = conversion.of(code) else { return line };
    let moves = !rate.legs().is_empty() && (line.valued.value != 0.0 || line.instrument.is_some());
    let local = line.instrument.take().or(moves.then(|| Position::of(Cash)));
    line.instrument = local.map(|local| Position::of(Foreign::new(local, line.valued.value, rate.clone())));
    let LineValue { value, position, .. } = &mut line.valued;
    *value *= rate.rate();
    *position *= rate.rate();
    if moves {
        line.main_factors.extend(rate.legs().iter().map(|(factor, _)| factor));
        line.exchange_rate = Some(rate.clone());
    }
    line
}

impl Lines {
    fn of(mut each: Vec<Line>, conversion: Conversion, nav: Option<f64>) -> Self {
        let (measured, instruments): (Vec<usize>, Vec<Position>) =
            each.iter_mut().enumerate().filter_map(|(index, line)| Some((index, line.instrument.take()?))).unzip();
        let factors = BTreeSet::from_iter(instruments.iter().flat_map(Position::factors)).into_iter().collect();
        let mut doubts = conversion.doubts;
        doubts.merge(&summary(each.iter().flat_map(|line| &line.doubts)));
        let gross: f64 = each.iter().map(|line| line.valued.position.abs()).sum();
        if nav.is_some_and(|nav| !PLAUSIBLE_LEVERAGE.contains(&(gross / nav))) {
            let text = format!(
                "the positions add up to {gross:.2}, which is far from the net asset value; if they are shares of it, name their column `weight`"
            );
            doubts.add(NoteKind::DoubtfulPosition, text);
        }
        Self { each, instruments, measured, factors, currency: conversion.currency, doubts }
    }

    /// The factors that make most of the risk and are not constant, ascending and each once.
    pub fn risky_factors(&self, market: &Market) -> Vec<usize> {
        let main = BTreeSet::from_iter(self.each.iter().flat_map(|line| &line.main_factors));
        main.into_iter().copied().filter(|factor| !market.factors.is_constant(*factor)).collect()
    }

    /// The options that end well within so many periods.
    pub fn doubts_over(&self, horizon: usize) -> Status {
        match self.each.iter().filter(|line| line.periods_left.is_some_and(|left| left + 1.0 < horizon as f64)).count()
        {
            0 => Status::default(),
            count => Status::new(
                NoteKind::RiskLeftOut,
                format!(
                    "{count} of the options expire within the horizon, and are paid on the price at its end, as if they lasted"
                ),
            ),
        }
    }

    /// The sum of the positions of some lines.
    pub fn position_of(&self, lines: impl IntoIterator<Item = usize>) -> f64 {
        lines.into_iter().map(|line| self.each[line].valued.position).sum()
    }
}

/// The first few doubts of each kind, and how many more there are.
fn summary<'a>(doubts: impl Iterator<Item = &'a (NoteKind, String)>) -> Status {
    let mut status = Status::default();
    let mut seen: HashMap<NoteKind, BTreeSet<&str>> = HashMap::new();
    for (kind, text) in doubts {
        let texts = seen.entry(*kind).or_default();
        if texts.insert(text) && texts.len() <= MOST_NAMED {
            status.add(*kind, text);
        }
    }
    let more: usize = seen.values().map(|texts| texts.len().saturating_sub(MOST_NAMED)).sum();
    if more > 0 {
        status.add(status.kinds()[0], format!("{more} more lines have such doubts"));
    }
    status
}
