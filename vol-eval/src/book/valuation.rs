//! Measures a book at one origin.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndarray::Array2;
use vol_data::{Covariance, Forecast, NoteKind, Request, Result, Status};
use vol_risk::{Profits, Scenarios};

use super::distribution::Distribution;
use super::doubts::{ImputedShares, out_of_date, too_few_scenarios};
use super::holding::Holding;
use super::limits::Limit;
use super::lines::all::{Lines, Valuer};
use super::market::Market;
use super::method::Method;
use super::results::{BookRisk, RiskyAsset, Scenario};
use super::simulation::{Sample, Simulation};

const WORST_SHOWN: usize = 10;

/// What is asked of the last origin alone.
#[derive(Clone, Copy, Default)]
pub(super) struct Details<'a> {
    pub trade: Option<&'a [Holding]>,
    pub limits: &'a [Limit],
}

/// A book at the market's origin.
pub(super) struct Valuation<'a> {
    valuer: Valuer<'a>,
    market: &'a Market<'a>,
    holdings: &'a Arc<[Holding]>,
    lines: Lines,
}

impl<'a> Valuation<'a> {
    /// Fails, naming it, if an open position cannot be measured.
    pub fn new(valuer: Valuer<'a>, holdings: &'a Arc<[Holding]>) -> Result<Self> {
        Ok(Self { valuer, market: valuer.market, holdings, lines: valuer.lines(holdings)? })
    }

    /// The book's risk over each horizon.
    pub fn measure(&self, request: &Request, details: Option<Details>) -> Result<Vec<BookRisk>> {
        let simulation = Simulation::new(self.market, request)?;
        simulation.samples(&self.lines)?.iter().map(|sample| self.row(sample, request.levels(), details)).collect()
    }

    fn row(&self, sample: &Sample, levels: &[f64], details: Option<Details>) -> Result<BookRisk> {
        let engine = self.market.engine;
        let scenarios = sample.scenarios(&self.lines)?;
        let distribution = sample.distribution(&self.lines, &scenarios)?;
        let mut row = BookRisk::blank(engine.origin(), sample.horizon, self.holdings, Status::default());
        row.currency.clone_from(&self.lines.currency);
        row.shares = distribution.by_line(&self.lines, levels);
        row.currency_risk = distribution.of_currencies(&self.lines, &scenarios, levels)?;
        row.pretrained_until = sample.forecast.and_then(|forecast| forecast.pretrained_until);
        let dates = self.market.factors.dates();
        let span = [dates[sample.rows.start], dates[sample.rows.end - 1]];
        row.stressed_period = (engine.method == Method::Stressed).then_some(span);
        self.add_doubts(&mut row, &self.lines, sample);
        row.add_doubts(&too_few_scenarios(engine.method, &scenarios, levels));
        if let Some(details) = details {
            row.scenario_dates = Some(span);
            self.add_scenarios(&mut row, &scenarios, &distribution.profits);
            self.add_parts(&mut row, &distribution, levels, details.limits)?;
            details.trade.map_or(Ok(()), |trade| self.add_trade(&mut row, trade, sample, levels))?;
        }
        Ok(row)
    }

    fn add_doubts(&self, row: &mut BookRisk, lines: &Lines, sample: &Sample) {
        let engine = self.market.engine;
        let risky = lines.risky_factors(self.market);
        let risky_asset = |factor: &usize| RiskyAsset {
            symbol: engine.symbols[*factor].clone(),
            forecast: sample.forecast.and_then(|forecast| {
                let own = forecast.assets.binary_search(factor).ok()?;
                Some(Forecast::new(sample.horizon, forecast.matrix[(own, own)], forecast.rv[own]))
            }),
        };
        row.risky_assets = risky.iter().map(risky_asset).collect();
        if let Some(forecast) = sample.forecast {
            row.add_doubts(&forecast.status_of_assets(&risky));
        }
        let imputed = ImputedShares::new(engine, &risky, &self.market.gaps, &sample.rows);
        row.add_doubts(&out_of_date(engine, &risky));
        row.add_doubts(&imputed.status(engine.method));
        row.imputation = imputed.text().filter(|_| imputed.status(engine.method).is_ok());
        row.add_doubts(&self.valuer.book.doubts);
        row.add_doubts(&lines.doubts);
        row.add_doubts(&lines.doubts_over(sample.horizon));
        if engine.method == Method::T && lines.each.iter().any(|line| line.is_nonlinear) {
            let text =
                "the method `t` takes an option for its delta and vega, and a stand-in for no risk; use `filtered`";
            row.add_doubts(&Status::new(NoteKind::RiskLeftOut, text));
        }
    }

    /// Adds the lines' values, their stand-alone risk and the use of each limit of the row's horizon.
    fn add_parts(
        &self,
        row: &mut BookRisk,
        distribution: &Distribution,
        levels: &[f64],
        limits: &[Limit],
    ) -> Result<()> {
        let standalone = |lines: &[usize]| distribution.standalone(&self.lines, lines, levels);
        row.values = self.lines.each.iter().map(|line| line.valued.clone()).collect();
        row.standalone = (0..self.holdings.len()).map(|line| standalone(&[line])).collect::<Result<_>>()?;
        let horizon = row.horizon;
        for limit in limits.iter().filter(|limit| limit.horizon == horizon) {
            let lines = limit.lines_in(self.holdings);
            if lines.is_empty() && self.market.find(&limit.scope).is_none() {
                let text =
                    format!("the limit on {} has no group or symbol of that name; check its spelling", limit.scope);
                row.add_doubts(&Status::new(NoteKind::LeftOut, text));
            }
            row.limits.push(limit.use_by(&standalone(&lines)?));
        }
        Ok(())
    }

    fn add_trade(&self, row: &mut BookRisk, trade: &[Holding], sample: &Sample, levels: &[f64]) -> Result<()> {
        let lines =
            self.valuer.lines(&[&self.holdings[..], trade].concat()).map_err(|cause| cause.of("with the trade"))?;
        let after = sample.distribution(&lines, &sample.scenarios(&lines)?)?.total(&lines, levels);
        let change = after.less(&row.total().unwrap_or_default());
        row.comparisons.extend([("(with trade)", after), ("(trade)", change)]);
        self.add_doubts(row, &lines, sample);
        Ok(())
    }

    fn add_scenarios(&self, row: &mut BookRisk, scenarios: &Scenarios, profits: &Profits) {
        let risky = self.lines.risky_factors(self.market);
        let mut moves = Array2::zeros((risky.len(), scenarios.count()));
        for (mut own, found) in
            moves.rows_mut().into_iter().zip(risky.iter().filter_map(|asset| scenarios.moves_of(*asset)))
        {
            own.assign(&found);
        }
        let symbols = risky.iter().map(|asset| self.market.engine.symbols[*asset].clone()).collect();
        row.correlations = Some((symbols, Covariance::correlation_of(moves.dot(&moves.t()).view())));
        row.worst = self.worst_scenarios(scenarios, profits);
        row.profits = profits.total().to_vec();
    }

    /// Blocks that overlap a worse one are passed over, or one crash would fill the list.
    fn worst_scenarios(&self, scenarios: &Scenarios, profits: &Profits) -> Vec<Scenario> {
        let mut worst: Vec<Scenario> = Vec::new();
        if profits.total().iter().all(|profit| *profit == 0.0) {
            return worst;
        }
        let symbol_of = |line: &usize| {
            let own = &self.holdings[*line].symbol;
            self.market.find_price(own).map_or(own, |asset| &self.market.engine.symbols[asset])
        };
        let symbols: Vec<&String> = self.lines.measured.iter().map(symbol_of).collect();
        for index in profits.worst_first() {
            let dates = scenarios.dates(index);
            let overlaps = |other: &Scenario| other.dates.zip(dates).is_some_and(|(a, b)| a[0] <= b[1] && b[0] <= a[1]);
            if worst.len() == WORST_SHOWN || worst.iter().any(overlaps) {
                continue;
            }
            let mut by_symbol = BTreeMap::new();
            for (symbol, profit) in symbols.iter().zip(profits.by_instrument().column(index)) {
                *by_symbol.entry(*symbol).or_insert(0.0) += profit;
            }
            let lowest = by_symbol.into_iter().min_by(|a: &(&String, f64), b| a.1.total_cmp(&b.1));
            worst.extend(lowest.map(|(symbol, worst_profit)| Scenario {
                dates,
                profit: profits.total()[index],
                worst_symbol: symbol.clone(),
                worst_profit,
            }));
        }
        worst
    }
}
