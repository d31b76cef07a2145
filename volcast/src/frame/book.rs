//! The columns of a book's results: its risk, its lines as they were valued, its backtest, limits and stress tests.

use std::iter::repeat_n;

use vol_eval::book::{BookResults, BookRisk, Holding, RiskContribution, StressResult, TOTAL};

use crate::frame::Frame;

/// One row of a book's frames.
#[derive(Clone)]
struct Line<'a> {
    row: &'a BookRisk,
    name: &'a str,
    holding: Option<&'a Holding>,
    share: Option<RiskContribution>,
    standalone: Option<RiskContribution>,
}

impl<'a> Line<'a> {
    fn new(row: &'a BookRisk, name: &'a str, share: Option<RiskContribution>) -> Self {
        Self { row, name, holding: None, share, standalone: None }
    }
}

impl Frame {
    /// For each origin and horizon, the row `(total)`, each position's contribution, and any [`BookRisk::comparisons`].
    pub fn of_book(results: &BookResults) -> Self {
        let mut lines = Vec::new();
        for row in &results.rows {
            let standalone = row.total().filter(|_| !row.standalone.is_empty());
            lines.push(Line { standalone, ..Line::new(row, TOTAL, row.total()) });
            for (index, (holding, share)) in row.holdings.iter().zip(&row.shares).enumerate() {
                let standalone = row.standalone.get(index).cloned();
                lines.push(Line {
                    holding: Some(holding),
                    standalone,
                    ..Line::new(row, &holding.symbol, Some(share.clone()))
                });
            }
            lines.extend(row.comparisons.iter().map(|(name, figures)| Line::new(row, name, Some(figures.clone()))));
        }
        let levels = &results.levels;
        let mut frame = Self::of_lines(results, "symbol", &lines)
            .texts("group", lines.iter().map(|line| line.holding.map_or("", |holding| &holding.group)))
            .ending(results, &lines)
            .texts("instrument", lines.iter().map(|line| line.holding.map(Holding::label).unwrap_or_default()))
            .figures("standalone_", levels, 1.0, lines.iter().map(|line| line.standalone.as_ref()));
        let totals = || lines.iter().map(|line| (line.name == TOTAL).then_some(line.row));
        if results.rows.iter().any(|row| row.currency_risk.is_some()) {
            frame = frame.figures("currency_", levels, 1.0, totals().map(|row| row?.currency_risk.as_ref()));
        }
        if results.rows.iter().any(|row| results.tracking_error(row).is_some()) {
            frame = frame.numbers("tracking_error", totals().map(|row| results.tracking_error(row?)));
        }
        frame
    }

    /// The same for the book's groups. It has no rows if there are none.
    pub fn of_groups(results: &BookResults) -> Self {
        let of_row =
            |row| BookRisk::groups(row).into_iter().map(move |(name, share)| Line::new(row, name, Some(share)));
        let lines: Vec<Line> = results.rows.iter().flat_map(of_row).collect();
        Self::of_lines(results, "group", &lines).ending(results, &lines)
    }

    fn of_lines(results: &BookResults, kind: &str, lines: &[Line]) -> Self {
        let shares = || lines.iter().map(|line| line.share.as_ref());
        Self::default()
            .times("origin", lines.iter().map(|line| line.row.origin))
            .texts("model", repeat_n(&results.model, lines.len()))
            .counts("horizon", lines.iter().map(|line| line.row.horizon))
            .texts(kind, lines.iter().map(|line| line.name))
            .numbers("position", shares().map(|share| Some(share?.position)))
            .figures("", &results.levels, 1.0, shares())
            .numbers("actual", shares().map(|share| share?.actual))
            .texts("method", repeat_n(results.method, lines.len()))
            .texts("status", lines.iter().map(|line| &line.row.status))
    }

    /// The volatility, VaR and ES over `whole`, under names that start with `prefix`.
    fn figures<'a>(
        self,
        prefix: &str,
        levels: &[f64],
        whole: f64,
        rows: impl Iterator<Item = Option<&'a RiskContribution>> + Clone,
    ) -> Self {
        let mut frame =
            self.numbers(&format!("{prefix}volatility"), rows.clone().map(|row| Some(row?.volatility / whole)));
        for (index, level) in levels.iter().enumerate() {
            frame = frame
                .numbers(&format!("{prefix}var_{level}"), rows.clone().map(|row| Some(row?.risk[index].var / whole)))
                .numbers(&format!("{prefix}es_{level}"), rows.clone().map(|row| Some(row?.risk[index].es / whole)));
        }
        frame
    }

    /// The columns that positions and groups share after their figures.
    fn ending(self, results: &BookResults, lines: &[Line]) -> Self {
        let frame = self
            .texts("status_kinds", lines.iter().map(|line| line.row.typed_status.kinds_text()))
            .weights(lines.iter().map(|line| line.row.pretrained_until))
            .texts("currency", lines.iter().map(|line| &line.row.currency));
        match results.nav {
            Some(nav) => frame.figures("nav_", &results.levels, nav, lines.iter().map(|line| line.share.as_ref())),
            None => frame,
        }
    }

    /// The last origin's book as it was read, with each line's value in the book's currency.
    pub fn of_valuation(results: &BookResults) -> Self {
        let lines = || results.latest().iter().take(1).flat_map(|row| row.holdings.iter().zip(&row.values));
        Self::default()
            .texts("symbol", lines().map(|(holding, _)| &holding.symbol))
            .texts("instrument", lines().map(|(holding, _)| holding.label()))
            .texts("name", lines().map(|(holding, _)| &holding.terms().name))
            .texts("group", lines().map(|(holding, _)| &holding.group))
            .texts("type", lines().map(|(_, valued)| valued.kind.name()))
            .texts("currency", lines().map(|(_, valued)| &valued.currency))
            .numbers("quantity", lines().map(|(_, valued)| valued.quantity))
            .numbers("price", lines().map(|(_, valued)| valued.price))
            .numbers("value", lines().map(|(_, valued)| valued.value))
            .numbers("position", lines().map(|(_, valued)| valued.position))
    }

    /// `scope,measure,horizon,level,max,value,result`, where the result is `within` or `breached`.
    pub fn of_limits(results: &BookResults) -> Self {
        let rows = || results.limits();
        Self::default()
            .texts("scope", rows().map(|limit| &limit.scope))
            .texts("measure", rows().map(|limit| limit.measure))
            .counts("horizon", rows().map(|limit| limit.horizon))
            .numbers("level", rows().map(|limit| limit.level))
            .numbers("max", rows().map(|limit| limit.max))
            .numbers("value", rows().map(|limit| limit.value))
            .texts("result", rows().map(|limit| if limit.is_breached { "breached" } else { "within" }))
    }

    /// `scenario,symbol,position,profit` and more: for each scenario, the row `(total)` and then each line.
    pub fn of_stresses(results: &[StressResult]) -> Self {
        let mut lines: Vec<(&StressResult, Option<&Holding>, f64, f64)> = Vec::new();
        for result in results {
            lines.push((result, None, result.positions.iter().sum(), result.total()));
            let own = result.holdings.iter().enumerate();
            lines.extend(
                own.map(|(line, holding)| (result, Some(holding), result.positions[line], result.profits[line])),
            );
        }
        let scenarios = || lines.iter().map(|(result, ..)| *result);
        let holdings = || lines.iter().map(|(_, holding, ..)| *holding);
        Self::default()
            .texts("scenario", scenarios().map(|result| &result.scenario))
            .texts("symbol", holdings().map(|holding| holding.map_or(TOTAL, |holding| &holding.symbol)))
            .numbers("position", lines.iter().map(|(.., position, _)| *position))
            .numbers("profit", lines.iter().map(|(.., profit)| *profit))
            .texts("instrument", holdings().map(|holding| holding.map(Holding::label).unwrap_or_default()))
            .texts("group", holdings().map(|holding| holding.map_or("", |holding| &holding.group)))
            .texts("currency", scenarios().map(|result| &result.currency))
            .times("origin", scenarios().map(|result| result.origin))
            .statuses(scenarios().map(|result| &result.status))
    }

    /// A row for each horizon and level of a book's backtest. A test's column holds its p value.
    pub fn of_book_backtests(results: &BookResults) -> Self {
        let rows = || results.backtests.iter();
        let tests = || rows().map(|row| &row.backtest);
        Self::default()
            .counts("horizon", rows().map(|row| row.horizon))
            .numbers("level", rows().map(|row| row.level))
            .counts("rows", tests().map(|test| test.coverage.rows))
            .counts("breaches", tests().map(|test| test.coverage.breaches))
            .numbers("violation_ratio", tests().map(|test| test.coverage.violation_ratio))
            .numbers("kupiec", tests().map(|test| Some(test.kupiec?.p_value)))
            .numbers("conditional_coverage", tests().map(|test| Some(test.conditional_coverage?.p_value)))
            .numbers("dynamic_quantile", tests().map(|test| Some(test.dynamic_quantile?.p_value)))
            .numbers("shortfall", tests().map(|test| Some(test.shortfall?.p_value)))
            .texts(
                "traffic_light",
                tests()
                    .map(|test| test.traffic_light.map(|zone| format!("{zone:?}").to_lowercase()).unwrap_or_default()),
            )
    }
}
