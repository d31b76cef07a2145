//! The tables of a book's risk.

use super::table::TextTable;
use super::words::{fixed, level_name, money, p_of, percent, periods};
use crate::book::{BookBacktest, BookResults, BookRisk, RiskContribution, Scenario, TOTAL};

impl BookRisk {
    /// The book and its positions, from the one that adds most. The rest beyond `most_rows` are added up in one row.
    pub fn table(&self, most_rows: usize) -> TextTable {
        let mut lines: Vec<(String, RiskContribution)> = self
            .holdings
            .iter()
            .zip(&self.shares)
            .map(|(holding, share)| (holding.symbol.clone(), share.clone()))
            .collect();
        lines.sort_by(|a, b| b.1.weight().abs().total_cmp(&a.1.weight().abs()));
        if lines.len() > most_rows.saturating_add(1) {
            let rest = lines.split_off(most_rows);
            lines
                .push((format!("({} others)", rest.len()), RiskContribution::sum(rest.iter().map(|(_, share)| share))));
        }
        let title = format!("Risk over {} from {}", periods(self.horizon), self.origin);
        self.shares_table(&title, "Symbol", lines).with_note(
            "Amounts are in the positions' currency, and losses are negative. The rows add up to the total: a hedge has the opposite sign.",
        )
    }

    /// The book and its groups. It is empty if there are none.
    pub fn group_table(&self) -> TextTable {
        let name = |group: &str| if group.is_empty() { "(none)" } else { group }.to_string();
        let lines: Vec<(String, RiskContribution)> =
            self.groups().into_iter().map(|(group, share)| (name(group), share)).collect();
        if lines.is_empty() { TextTable::default() } else { self.shares_table("By group", "Group", lines) }
    }

    fn shares_table(&self, title: &str, kind: &str, lines: Vec<(String, RiskContribution)>) -> TextTable {
        let Some(total) = self.total() else { return TextTable::default() };
        let mut header: Vec<String> = [kind, "Position", "Volatility"].map(String::from).into();
        header.extend(
            total.risk.iter().flat_map(|risk| ["VaR", "ES"].map(|name| format!("{name} {}", level_name(risk.level)))),
        );
        header.push(if total.risk.is_empty() { "Share" } else { "Share of ES" }.into());
        let largest = |figure: fn(&RiskContribution) -> f64| {
            lines.iter().map(|(_, share)| figure(share).abs()).fold(0.0, f64::max)
        };
        let position_size = largest(|share| share.position);
        let risk_size = largest(|share| share.volatility);
        let line = |(name, share): &(String, RiskContribution)| {
            let mut cells =
                vec![name.clone(), money(share.position, position_size), money(share.volatility, 10.0 * risk_size)];
            cells.extend(
                share.risk.iter().flat_map(|risk| [risk.var, risk.es]).map(|amount| money(amount, 10.0 * risk_size)),
            );
            cells.push(percent(Some(share.weight() / total.weight()).filter(|share| share.abs() < 100.0), 1));
            cells
        };
        TextTable::new(title, &header, [(TOTAL.to_string(), total.clone())].iter().chain(&lines).map(line))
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
