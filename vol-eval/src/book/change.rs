//! Why a book's risk has changed since an earlier date.

use vol_data::{Error, NoteKind, Request, Result, Status};

use super::analysis::Analysis;
use super::lines::all::Valuer;
use super::market::MarketState;
use super::results::BookResults;
use super::simulation::Simulation;

impl Analysis {
    /// Adds to the last origin's rows the risk at an earlier one, and the three parts of the change.
    ///
    /// The earlier book first takes today's volatilities and then today's scenarios, whose further effect is put down to
    /// correlations. The positions' part is the step from that book to today's, on today's scenarios.
    ///
    /// # Errors
    /// The book has no positions of the earlier date, or one of them can no longer be measured.
    pub fn add_change(
        &self,
        results: &mut BookResults,
        earlier: &MarketState,
        now: &MarketState,
        request: &Request,
    ) -> Result<()> {
        let request = &self.request_for(request)?;
        let levels = request.levels();
        let date = earlier.engine.origin();
        let fault = |cause: Error| Error::invalid("since", cause);
        let held_then = self
            .book
            .at(date)
            .ok_or_else(|| Error::invalid("since", format!("the book has no positions of {date}")))?;
        let (old_market, market) = (earlier.market(request).map_err(fault)?, now.market(request)?);
        let old_lines =
            Valuer { is_current: false, ..Valuer::new(&self.book, &old_market) }.lines(held_then).map_err(fault)?;
        let lines = Valuer::new(&self.book, &market).lines(&self.book.for_origin(now.engine.origin()))?;
        if let Some((factor, defect)) =
            old_lines.factors.iter().find_map(|factor| Some((*factor, market.defect(*factor)?)))
        {
            return Err(Error::invalid(
                "since",
                format!("{} was held on {date}, and now {defect}; give a later date", now.engine.symbols[factor]),
            ));
        }
        let (old_simulation, simulation) = (Simulation::new(&old_market, request)?, Simulation::new(&market, request)?);
        let samples = old_simulation.samples(&old_lines)?.into_iter().zip(simulation.samples(&lines)?);
        let first = results.rows.len() - results.latest().len();
        for (row, (old_sample, sample)) in results.rows[first..].iter_mut().zip(samples) {
            let Some(total) = row.total() else { continue };
            let (old_scenarios, scenarios) = (old_sample.scenarios(&old_lines)?, sample.scenarios(&old_lines)?);
            let then = old_sample.distribution(&old_lines, &old_scenarios)?.total(&old_lines, levels);
            let rescaled = old_sample.distribution(&old_lines, &old_scenarios.with_volatilities_of(&scenarios))?;
            let volatilities = rescaled.total(&old_lines, levels).less(&then);
            let today = sample.distribution(&lines, &sample.scenarios(&lines)?)?.total(&lines, levels);
            let positions = today.less(&sample.distribution(&old_lines, &scenarios)?.total(&old_lines, levels));
            let mut correlations = total.less(&then).less(&volatilities).less(&positions);
            correlations.position = 0.0;
            let parts =
                [("(positions)", positions), ("(volatilities)", volatilities), ("(correlations)", correlations)];
            row.comparisons.push(("(earlier)", then));
            row.comparisons.extend(parts);
            if old_lines.doubts != lines.doubts && !old_lines.doubts.is_ok() {
                row.add_doubts(&Status::new(NoteKind::DoubtfulPosition, format!("on {date}, {}", old_lines.doubts)));
            }
        }
        results.since = Some(date);
        Ok(())
    }
}
