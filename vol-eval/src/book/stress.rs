//! A book's profit in past periods and under named shocks. The moves come at once, so no time passes.

use std::sync::Arc;

use ndarray::{Array2, Axis};
use vol_data::{Covariance, Error, History, NoteKind, Request, Result, Status, Time};
use vol_risk::{Profits, Scenarios};

use super::analysis::Analysis;
use super::doubts::{ImputedShares, out_of_date};
use super::engine::RiskEngine;
use super::holding::Holding;
use super::lines::all::{Lines, Valuer};
use super::market::{Market, MarketState};
use super::method::Method;
use super::results::StressResult;
use super::shocks::{Moves, NamedShock, Stress};

/// Data with fewer periods in a year are weeks or months.
const FEWEST_DAYS: f64 = 100.0;

impl Analysis {
    /// The profit of the latest positions in each scenario.
    ///
    /// `history` is that of the state's assets up to its origin. A replay takes its dates from there, or from the state's
    /// own past if that reaches further back.
    ///
    /// # Errors
    /// A period lies outside the data, or a shock names no factor. The message names the scenario.
    pub fn stress(&self, stresses: &[Stress], state: &MarketState, history: &History) -> Result<Vec<StressResult>> {
        let market = state.market(&Request::default())?;
        let holdings = self.book.for_origin(state.engine.origin());
        let is_longer = history.start() < market.factors.dates().first().copied();
        let needs_more = is_longer && stresses.iter().any(|stress| !stress.has_shocks());
        let whole = needs_more.then(|| RiskEngine::new(history, Method::Stressed, None)).transpose()?;
        let whole = whole.as_ref().map(|engine| Market::of_state(engine, None, &Request::default())).transpose()?;
        let result = |stress: &Stress| {
            let outcome = match &stress.moves {
                Moves::Replay(dates) => {
                    self.replay(*dates, &holdings, &market, whole.as_ref().unwrap_or(&market), history)
                }
                Moves::Shocks(shocks) => self.shock(shocks, &holdings, &market),
            };
            let (lines, scenario, doubts) =
                outcome.map_err(|cause| cause.of(&format!("the scenario {}", stress.name)))?;
            self.stress_result(stress, &holdings, &lines, &scenario, doubts, &market)
        };
        stresses.iter().map(result).collect()
    }

    fn replay(
        &self,
        [from, to]: [Time; 2],
        holdings: &[Holding],
        market: &Market,
        past: &Market,
        history: &History,
    ) -> Result<(Lines, Scenarios, Status)> {
        history.check_comparable(from)?;
        let dates = past.factors.dates();
        let rows_until = |date: Time| dates.partition_point(|own| *own <= date.end_of_day());
        // One date stands for its own move.
        let rows = if from == to { dates.partition_point(|own| *own < from) } else { rows_until(from) }..rows_until(to);
        let (first, last) = (dates[0], dates[dates.len() - 1]);
        if rows.is_empty() || from.after(1, history.periods_per_year()) < first || to > last.end_of_day() {
            return Err(Error::Data(format!("the data have no such period; their returns run from {first} to {last}")));
        }
        let lines = Valuer::new(&self.book, market).lines(holdings)?;
        let moves = past.factors.moves().slice(ndarray::s![rows.clone(), ..]).sum_axis(Axis(0));
        let risky = lines.risky_factors(market);
        let mut doubts = ImputedShares::new(past.engine, &risky, &past.gaps, &rows).status(Method::Historical);
        let (start, end) = (dates[rows.start.saturating_sub(1)], dates[rows.end - 1]);
        if history.periods_per_year() < FEWEST_DAYS && [start, end] != [from, to] {
            doubts.add(NoteKind::Other, format!("the data have no days, so the moves are those from {start} to {end}"));
        }
        for view in risky.iter().filter_map(|factor| history.views().get(*factor)) {
            let within = view.until(end);
            doubts.merge(&within.status_of_scenarios(rows.len()).of(view.symbol()));
        }
        Ok((lines, Scenarios::of_moves(0, moves.insert_axis(Axis(1))), doubts))
    }

    fn shock(
        &self,
        shocks: &[NamedShock],
        holdings: &[Holding],
        market: &Market,
    ) -> Result<(Lines, Scenarios, Status)> {
        let named: Vec<usize> = shocks.iter().filter_map(|shock| shock.factor_in(market)).collect();
        let lines = Valuer { is_observed: &|asset| named.contains(&asset), ..Valuer::new(&self.book, market) }
            .lines(holdings)?;
        let mut on_factors = Vec::new();
        for shock in shocks {
            on_factors.extend(shock.in_market(market, &lines.currency)?);
        }
        let covariance = match &market.forecasts {
            Some(forecasts) => market.of_moves(&forecasts.next),
            None => second_moments(market)?,
        };
        let mut doubts = covariance.status_of_assets(&lines.risky_factors(market));
        if let Some(alone) = named.iter().find(|factor| covariance.assets.binary_search(factor).is_err()) {
            let text = format!("{} has no covariances, so its shock moves nothing else", market.engine.symbols[*alone]);
            doubts.add(NoteKind::RiskLeftOut, text);
        }
        Ok((lines, Scenarios::of_shocks(&on_factors, &covariance, market.engine.symbols.len())?, doubts))
    }

    fn stress_result(
        &self,
        stress: &Stress,
        holdings: &Arc<[Holding]>,
        lines: &Lines,
        scenario: &Scenarios,
        mut status: Status,
        market: &Market,
    ) -> Result<StressResult> {
        let mut profits = vec![0.0; holdings.len()];
        for (line, instrument) in lines.measured.iter().zip(&lines.instruments) {
            // One at a time, or the legs of a flat book would count for nothing.
            profits[*line] = Profits::of(std::slice::from_ref(instrument), scenario)?.total()[0];
        }
        for doubts in [&self.book.doubts, &lines.doubts, &out_of_date(market.engine, &lines.risky_factors(market))] {
            status.merge(doubts);
        }
        Ok(StressResult {
            scenario: stress.name.clone(),
            origin: market.engine.origin(),
            currency: lines.currency.clone(),
            holdings: holdings.clone(),
            positions: lines.each.iter().map(|line| line.valued.position).collect(),
            profits,
            status,
        })
    }
}

/// The covariances of historical simulation, about a mean of 0.
fn second_moments(market: &Market) -> Result<Covariance> {
    let moves = market.factors.moves();
    let factors = Vec::from_iter(
        (0..moves.ncols()).filter(|factor| market.defect(*factor).is_none() && !market.factors.is_constant(*factor)),
    );
    let own: Array2<f64> = moves.select(Axis(1), &factors);
    Covariance::new(1, factors, own.t().dot(&own) / moves.nrows() as f64)
}
