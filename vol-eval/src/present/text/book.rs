//! The tables of a book's risk.

use super::table::TextTable;
use super::words::{fixed, level_name, money, p_of, percent, periods};
use crate::book::{BookBacktest, BookResults, BookRisk, RiskContribution, Scenario, StressResult, TOTAL};

impl BookRisk {
    /// The book and its positions, from the one that adds most. The rest beyond `most_rows` are added up in one row.
    pub fn table(&self, most_rows: usize) -> TextTable {
        let mut order = Vec::from_iter(0..self.shares.len());
        order.sort_by(|a, b| self.shares[*b].weight().abs().total_cmp(&self.shares[*a].weight().abs()));
        let rest = if order.len() > most_rows.saturating_add(1) { order.split_off(most_rows) } else { Vec::new() };
        let mut lines: Vec<_> =
            order.iter().map(|line| (self.holdings[*line].label(), self.shares[*line].clone())).collect();
        if !rest.is_empty() {
            lines.push((
                format!("({} others)", rest.len()),
                RiskContribution::sum(rest.iter().map(|line| &self.shares[*line])),
            ));
        }
        let title = format!("Risk over {} from {}{}", periods(self.horizon), self.origin, self.in_currency());
        let mut table = self.shares_table(&title, "Symbol", lines);
        let Some(total) = self.total() else { return table };
        let mut note = "Losses are negative. The rows add up to the total: a hedge has the opposite sign.".to_string();
        if !self.standalone.is_empty() {
            let cell = |own: &RiskContribution| {
                money(own.risk.last().map_or(own.volatility, |risk| risk.es), 10.0 * self.risk_size())
            };
            let cells = [cell(&total)].into_iter().chain(order.iter().map(|line| cell(&self.standalone[*line])));
            table.header.push("Stand-alone".into());
            table.rows.iter_mut().zip(cells.chain([String::new()])).for_each(|(row, cell)| row.push(cell));
            let figure = total.risk.last().map_or("volatility".into(), |risk| format!("{} ES", level_name(risk.level)));
            note += &format!(" Stand-alone is the {figure} of a line by itself.");
        }
        if let Some(own) = self.currency_risk.as_ref().filter(|_| total.weight() != 0.0) {
            note += &format!(" Exchange rates make {} of the risk.", percent(Some(own.weight() / total.weight()), 1));
        }
        table.with_note(note)
    }

    /// The book and its groups. It is empty if there are none.
    pub fn group_table(&self) -> TextTable {
        let name = |group: &str| if group.is_empty() { "(none)" } else { group }.to_string();
        let lines: Vec<(String, RiskContribution)> =
            self.groups().into_iter().map(|(group, share)| (name(group), share)).collect();
        if lines.is_empty() { TextTable::default() } else { self.shares_table("By group", "Group", lines) }
    }

    /// What ends a title, if the currency is known.
    pub(crate) fn in_currency(&self) -> String {
        if self.currency.is_empty() { String::new() } else { format!(", in {}", self.currency) }
    }

    fn risk_size(&self) -> f64 {
        self.shares.iter().map(|share| share.volatility.abs()).fold(0.0, f64::max)
    }

    fn shares_table(&self, title: &str, kind: &str, mut lines: Vec<(String, RiskContribution)>) -> TextTable {
        let Some(total) = self.total() else { return TextTable::default() };
        lines.insert(0, (TOTAL.into(), total.clone()));
        let mut table = self.figures_table(title, kind, &lines);
        table.header.push(if total.risk.is_empty() { "Share" } else { "Share of ES" }.into());
        for (row, (_, share)) in table.rows.iter_mut().zip(&lines) {
            row.push(percent(Some(share.weight() / total.weight() + 0.0).filter(|share| share.abs() < 100.0), 1));
        }
        table
    }

    pub(super) fn figures_table(&self, title: &str, kind: &str, lines: &[(String, RiskContribution)]) -> TextTable {
        let mut header: Vec<String> = [kind, "Position", "Volatility"].map(String::from).into();
        let risks = lines.first().map(|(_, share)| &share.risk).into_iter().flatten();
        header.extend(risks.flat_map(|risk| ["VaR", "ES"].map(|name| format!("{name} {}", level_name(risk.level)))));
        let position_size = self.shares.iter().map(|share| share.position.abs()).fold(0.0, f64::max);
        let risk_size = 10.0 * self.risk_size();
        let line = |(name, share): &(String, RiskContribution)| {
            let amounts = [share.volatility].into_iter().chain(share.risk.iter().flat_map(|risk| [risk.var, risk.es]));
            [name.clone(), money(share.position, position_size)]
                .into_iter()
                .chain(amounts.map(|amount| money(amount, risk_size)))
                .collect()
        };
        TextTable::new(title, &header, lines.iter().map(line))
    }

    /// The worst scenarios, with the past dates that they replay.
    pub fn scenario_table(&self) -> TextTable {
        let size = self.worst.first().map_or(0.0, |scenario| scenario.profit.abs());
        let line = |scenario: &Scenario| {
            let dates = match scenario.dates {
                Some([from, to]) if from == to => from.to_string(),
                Some([from, to]) => format!("{from} to {to}"),
                None => "several runs of dates".into(),
            };
            vec![dates, money(scenario.profit, size), scenario.worst_symbol.clone(), money(scenario.worst_profit, size)]
        };
        let title = format!("Worst scenarios over {}", periods(self.horizon));
        TextTable::new(&title, &["Dates", "Profit", "Worst symbol", "Its profit"], self.worst.iter().map(line))
    }
}

impl RiskContribution {
    /// What it adds to the book: its loss in ES at the highest level, or with no levels its volatility.
    pub(crate) fn weight(&self) -> f64 {
        self.risk.last().map_or(self.volatility, |risk| -risk.es)
    }
}

impl BookResults {
    /// Every table of the results, each with at most about `most_rows` lines of the book. Some may be empty.
    #[doc(hidden)]
    pub fn tables(&self, most_rows: usize) -> Vec<TextTable> {
        let mut tables = Vec::from_iter(self.latest().first().map(|row| row.valuation_table(most_rows)));
        for row in self.latest() {
            tables.extend([row.table(most_rows), row.group_table()]);
            tables.extend(row.comparison_tables(self));
        }
        tables.extend([
            self.fund_table(),
            self.limit_table(),
            StressResult::summary_table(&self.stresses, self.nav),
            self.backtest_table(),
        ]);
        tables
    }

    /// The figures as shares of the net asset value, and the tracking error. It is empty if there are neither.
    pub(crate) fn fund_table(&self) -> TextTable {
        let mut header = vec!["Horizon".to_string()];
        if self.nav.is_some() {
            header.push("Volatility".into());
            header.extend(
                self.levels.iter().flat_map(|level| ["VaR", "ES"].map(|name| format!("{name} {}", level_name(*level)))),
            );
        }
        let has_benchmark = self.latest().iter().any(|row| self.tracking_error(row).is_some());
        header.extend(has_benchmark.then(|| "Tracking error, a year".into()));
        let line = |row: &BookRisk| {
            let total = row.total().filter(|_| header.len() > 1)?;
            let amounts = [total.volatility].into_iter().chain(total.risk.iter().flat_map(|risk| [risk.var, risk.es]));
            let shares = amounts
                .filter_map(|amount| Some(amount / self.nav?))
                .chain(self.tracking_error(row).map(|error| error / 100.0));
            Some([row.horizon.to_string()].into_iter().chain(shares.map(|share| percent(Some(share), 2))).collect())
        };
        let title = if self.nav.is_some() { "As a share of the net asset value" } else { "Against the benchmark" };
        TextTable::new(title, &header, self.latest().iter().filter_map(line))
    }

    /// The dates on which the loss over `horizon` was beyond the VaR of the lowest level.
    #[cfg(feature = "report")]
    pub(crate) fn breach_table(&self, horizon: usize) -> TextTable {
        let Some(level) = self.levels.first() else { return TextTable::default() };
        let rows: Vec<&BookRisk> = self.rows.iter().filter(|row| row.horizon == horizon).collect();
        let line = |(index, row): (usize, &&BookRisk)| {
            let total = row.total()?;
            let (profit, var) = (total.actual?, total.risk[0].var);
            let lines =
                row.holdings.iter().zip(&row.shares).filter_map(|(holding, share)| Some((holding, share.actual?)));
            let (worst, _) = lines.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| profit < var)?;
            let dates = [row.origin, rows.get(index + horizon)?.origin].map(|date| date.to_string());
            let amounts = [money(profit, 10.0 * var.abs()), money(var, 10.0 * var.abs())];
            Some([dates, amounts, [fixed(Some(profit / var), 2), worst.label()]].concat())
        };
        let title = format!("Breaches of the {} VaR over {}", level_name(*level), periods(horizon));
        TextTable::new(
            &title,
            &["From the close of", "To", "Profit", "VaR", "Ratio", "Worst line"],
            rows.iter().enumerate().filter_map(line),
        )
    }

    /// The backtests. It is empty if there was no test period.
    pub fn backtest_table(&self) -> TextTable {
        let line = |BookBacktest { horizon, level, backtest }: &BookBacktest| {
            let counts = [backtest.coverage.rows, backtest.coverage.breaches].map(|count| count.to_string());
            let mut cells = [[horizon.to_string(), level_name(*level)], counts].concat();
            cells.push(fixed(Some(backtest.coverage.violation_ratio), 2));
            cells.extend(
                [backtest.kupiec, backtest.conditional_coverage, backtest.dynamic_quantile, backtest.shortfall]
                    .map(p_of),
            );
            cells.push(backtest.traffic_light.map(|zone| format!("{zone:?}").to_lowercase()).unwrap_or_default());
            cells
        };
        let header = [
            "Horizon",
            "Level",
            "Forecasts",
            "Breaches",
            "Ratio",
            "Kupiec",
            "Christoffersen",
            "DQ",
            "ES test",
            "Basel",
        ];
        TextTable::new("Backtest", &header, self.backtests.iter().map(line)).with_note(
            "Ratio is breaches over the expected number: 1 is right. A test's p value below 0.05 rejects the model. Basel's light is for the last 250 one-day forecasts.",
        )
    }
}
