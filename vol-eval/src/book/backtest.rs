//! A book's risk at each origin of a test period, beside the profit that followed.

use std::collections::HashSet;
use std::sync::Arc;

use ndarray::Array2;
use vol_data::{Error, History, Note, NoteKind, Request, Result, Status, Time, View};
use vol_econ::covariance::Imputer;
use vol_risk::{Instrument, Scenarios};

use super::analysis::Analysis;
use super::engine::RiskEngine;
use super::holding::{Holding, are_open};
use super::lines::all::{Lines, Valuer, is_named_as_cash};
use super::market::{Forecasts, Market, no_prices};
use super::results::{BookBacktest, BookResults, BookRisk};
use super::terms::Kind;
use super::valuation::Valuation;
use crate::covariance::walk::{CovarianceWalk, RefitInterval, Schedule};
use crate::score::risk::backtest;
use crate::walk::{Comparison, Progress};

/// So many refits in turn hand their pre-trained margins on, and need not read the whole history again.
const INTERVALS_IN_A_RUN: usize = 6;

impl Analysis {
    /// The risk from each origin of the comparison's test period, beside the profit that followed, and its tests.
    ///
    /// Each origin has the positions that were held at its close. One with no forecast says why in its status.
    pub fn backtest(&self, comparison: &Comparison, history: &History, progress: Progress) -> Result<BookResults> {
        let schedule = Schedule::new(comparison, history)?;
        let request = &self.request_for(&comparison.request)?;
        if let Some(date) = self.book.latest().0 {
            history.check_comparable(date)?;
        }
        self.check_symbols(history, &schedule.origins)?;
        let rows = schedule
            .map_runs(INTERVALS_IN_A_RUN, progress, |walk, interval| self.walk(walk, interval, &schedule, request))?;
        match rows.first() {
            None => {
                return Err(Error::Data(
                    "the book's first date is after the test period; give earlier positions".into(),
                ));
            }
            Some(first) if rows.iter().all(|row| row.shares.is_empty()) => {
                return Err(Error::Data(first.status.clone()));
            }
            Some(_) => {}
        }
        let mut results = self.results(rows, self.model.label(), request, history.periods_per_year());
        if let Some(last) =
            results.latest().first().filter(|last| last.shares.is_empty() && self.asks_of_the_last_origin())
        {
            return Err(Error::Data(last.status.clone()));
        }
        self.add_data_doubts(&mut results, history);
        if results.rows[0].origin > schedule.origins[0] {
            let text = format!("the test starts on {}, with the book's first positions", results.rows[0].origin);
            results.add_note(Note::new(NoteKind::Info, text));
        }
        if let Some(warning) = self.model().and_then(|model| schedule.overlap_warning(model.label(), model)) {
            results.add_note(warning);
        }
        for &horizon in request.horizons() {
            let totals = results.rows.iter().filter(|row| row.horizon == horizon).filter_map(BookRisk::total);
            let known: Vec<_> = totals.filter(|total| total.actual.is_some()).collect();
            let profits: Vec<f64> = known.iter().filter_map(|total| total.actual).collect();
            for (index, &level) in request.levels().iter().enumerate() {
                let (var, es): (Vec<f64>, Vec<f64>) =
                    known.iter().map(|total| (total.risk[index].var, total.risk[index].es)).unzip();
                let tested = backtest(&profits, &var, &es, level, horizon)
                    .map(|tested| tested.for_periods(history.periods_per_year()));
                results.backtests.extend(tested.map(|backtest| BookBacktest { horizon, level, backtest }));
            }
        }
        Ok(results)
    }

    /// Fails if a position that is open at one of `origins` has no prices at all.
    fn check_symbols(&self, history: &History, origins: &[Time]) -> Result<()> {
        let symbols: Vec<&str> = history.views().iter().map(View::symbol).collect();
        let mut books: Vec<_> = origins.iter().filter_map(|origin| self.book.at(*origin)).collect();
        books.dedup_by(|a, b| Arc::ptr_eq(a, b));
        let known: HashSet<String> = symbols.iter().map(|symbol| symbol.to_ascii_lowercase()).collect();
        let needs_prices = |holding: &Holding| {
            let terms = holding.terms();
            !matches!(terms.kind, Kind::Cash | Kind::Bond) && terms.proxy.is_empty() && !is_named_as_cash(holding)
        };
        let mut open = books.iter().flat_map(|book| book.iter().zip(are_open(book))).filter(|(_, is_open)| *is_open);
        match open.find(|(holding, _)| needs_prices(holding) && !known.contains(&holding.symbol.to_ascii_lowercase())) {
            Some((holding, _)) => Err(no_prices(&holding.symbol, &symbols)),
            None => Ok(()),
        }
    }

    /// `walk` is the model of the interval before, if that was in the same run.
    fn walk(
        &self,
        walk: &mut Option<CovarianceWalk>,
        interval: &RefitInterval,
        schedule: &Schedule,
        request: &Request,
    ) -> Result<Vec<BookRisk>> {
        let mut engine = RiskEngine::new(&interval.known, self.method, self.window)?;
        if self.method.needs_covariances() {
            let has_cash = (0..engine.symbols.len()).any(|asset| engine.past.is_cash(asset));
            let model = if has_cash { &self.model } else { &self.given_model };
            let with_next = request.clone().with_horizons(&[request.horizons(), &[1]].concat());
            *walk = Some(match with_next {
                Ok(with_next) => CovarianceWalk::start_after(walk.take(), model, &interval.known, &with_next),
                Err(_) => CovarianceWalk::start(model, &interval.known, request),
            });
        }
        let mut imputer = Imputer::default();
        let mut rows = Vec::new();
        for (origin, period) in interval.origins() {
            engine.update(&period);
            if let Some(walk) = walk {
                walk.update(&period);
            }
            let Some(holdings) = self.book.at(origin) else { continue };
            let forecasts = walk.as_ref().map(|walk| Forecasts::of(|request| walk.forecast(request), request));
            let market = forecasts.transpose().and_then(|forecasts| Market::new(&engine, forecasts, &mut imputer));
            match market.and_then(|market| self.at_origin(&market, holdings, schedule, request)) {
                Ok(measured) => rows.extend(measured),
                Err(cause) => {
                    let status = Status::new(NoteKind::Failed, cause.to_string());
                    let blank = |horizon: &usize| BookRisk::blank(origin, *horizon, holdings, status.clone());
                    rows.extend(request.horizons().iter().map(blank));
                }
            }
        }
        Ok(rows)
    }

    fn at_origin(
        &self,
        market: &Market,
        holdings: &Arc<[Holding]>,
        schedule: &Schedule,
        request: &Request,
    ) -> Result<Vec<BookRisk>> {
        let origin = market.engine.origin();
        let is_last = schedule.origins.last() == Some(&origin);
        let valuer = Valuer { is_current: is_last, ..Valuer::new(&self.book, market) };
        let valuation = Valuation::new(valuer, holdings)?;
        let mut rows =
            if is_last { self.in_detail(&valuation, origin, request)? } else { valuation.measure(request, None)? };
        // What followed is each asset's own move, even where a proxy stood in for its risk.
        let observed = Valuer { is_observed: &|asset| !market.has_stopped(asset), ..valuer }.lines(holdings)?;
        for row in &mut rows {
            if let Some(target) = schedule.target(origin, row.horizon) {
                add_actual_profits(row, &observed, &schedule.history, target)?;
            }
        }
        Ok(rows)
    }
}

/// What each line made from the origin to `target`, had it been left alone.
fn add_actual_profits(row: &mut BookRisk, lines: &Lines, history: &History, target: Time) -> Result<()> {
    let mut moves = Array2::zeros((history.views().len(), 1));
    for &factor in &lines.factors {
        let view = &history.views()[factor];
        let sum: f64 = view.after(row.origin).until(target).returns()?.iter().sum();
        moves[(factor, 0)] = sum * history.unit().in_percent() / 100.0 / view.level_kind().return_per_move();
    }
    let outcome = Scenarios::of_moves(row.horizon, moves);
    row.shares.iter_mut().for_each(|share| share.actual = Some(0.0));
    for (line, instrument) in lines.measured.iter().zip(&lines.instruments) {
        row.shares[*line].actual = outcome.iter().next().map(|scenario| instrument.profit(&scenario));
    }
    Ok(())
}
