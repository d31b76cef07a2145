//! The tables beside a book's risk: the book as it was read, a trade, the change since a date, limits and stresses.

use super::table::TextTable;
use super::words::{figure, level_name, money, percent, periods};
use crate::book::{BookResults, BookRisk, LimitUse, LineValue, RiskContribution, StressResult, TOTAL};

/// A quantity or a price, without the digits that it does not need.
fn plain(value: Option<f64>) -> String {
    let text = |value: f64| money(value, value.abs().min(999.0) / 10.0);
    let trimmed =
        |text: String| if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text };
    value.map(text).map(trimmed).unwrap_or_default()
}

impl BookRisk {
    /// The book as it was read, from its largest line. The rest beyond `most_rows` are added up in one row.
    pub(crate) fn valuation_table(&self, most_rows: usize) -> TextTable {
        let mut lines: Vec<_> = self.holdings.iter().zip(&self.values).collect();
        lines.sort_by(|a, b| b.1.position.abs().total_cmp(&a.1.position.abs()));
        let Some(size) = lines.first().map(|(_, valued)| valued.position.abs()) else { return TextTable::default() };
        let sum = |name: String, lines: &[(_, &LineValue)]| {
            let value: f64 = lines.iter().map(|(_, valued)| valued.value).sum();
            let position: f64 = lines.iter().map(|(_, valued)| valued.position).sum();
            [vec![name], vec![String::new(); 5], vec![money(value, size), money(position, size)]].concat()
        };
        let shown = if lines.len() > most_rows.saturating_add(1) { most_rows } else { lines.len() };
        let mut rows = vec![sum(TOTAL.into(), &lines)];
        rows.extend(lines[..shown].iter().map(|(holding, valued)| {
            let labels = [
                holding.label(),
                holding.terms().name.chars().take(40).collect(),
                valued.kind.name().into(),
                valued.currency.clone(),
            ];
            [
                labels,
                [plain(valued.quantity), plain(valued.price), money(valued.value, size), money(valued.position, size)],
            ]
            .concat()
        }));
        rows.extend((shown < lines.len()).then(|| sum(format!("({} others)", lines.len() - shown), &lines[shown..])));
        let header = ["Symbol", "Name", "Type", "Currency", "Quantity", "Price", "Value", "Position"];
        let is_idle =
            |column: &usize| rows.iter().all(|row| row[*column].is_empty() || *column == 7 && row[7] == row[6]);
        let idle: Vec<&str> = (0..header.len()).filter(is_idle).map(|column| header[column]).collect();
        let note =
            if idle.contains(&"Position") { "" } else { "A future has no value, and its position is its notional." };
        TextTable::new(&format!("The book on {}{}", self.origin, self.in_currency()), &header, rows)
            .without(&idle)
            .with_note(note)
    }

    /// The figures with and without a trade, and the change since an earlier date. It is empty if neither was asked for.
    pub(crate) fn comparison_tables(&self, results: &BookResults) -> Vec<TextTable> {
        let table = |title: String, labels: &[(&str, &str)], note: &str| {
            let line = |(key, name): &(&str, &str)| {
                let found = self.comparisons.iter().find(|(own, _)| own == key).map(|(_, figures)| figures.clone());
                Some((name.to_string(), if *key == TOTAL { self.total()? } else { found? }))
            };
            let lines: Vec<(String, RiskContribution)> = labels.iter().map(line).collect::<Option<_>>()?;
            Some(self.figures_table(&format!("{title}, over {}", periods(self.horizon)), "", &lines).with_note(note))
        };
        let trade = [(TOTAL, "without the trade"), ("(trade)", "change"), ("(with trade)", "with the trade")];
        let change = [
            ("(earlier)", "then"),
            ("(positions)", "positions"),
            ("(volatilities)", "volatilities"),
            ("(correlations)", "correlations"),
            (TOTAL, "now"),
        ];
        let note = "The three parts add up to the change. Positions include the drift of prices, and correlations the shape of the tails.";
        let since = results.since.and_then(|date| table(format!("The change since {date}"), &change, note));
        table("The trade".into(), &trade, "").into_iter().chain(since).collect()
    }
}

impl BookResults {
    /// Each limit and its use. It is empty if there are none.
    pub(crate) fn limit_table(&self) -> TextTable {
        let line = |limit: &LimitUse| {
            let measure = match (limit.measure, limit.level) {
                ("var", Some(level)) => format!("VaR {}", level_name(level)),
                (_, Some(level)) => format!("ES {}", level_name(level)),
                (_, None) => "volatility".into(),
            };
            let size = limit.max.max(limit.value);
            let used = if limit.max > 0.0 { percent(Some(limit.value / limit.max), 0) } else { figure(None) };
            let verdict = if limit.is_breached { "BREACHED" } else { "within" };
            vec![
                limit.scope.clone(),
                measure,
                limit.horizon.to_string(),
                money(limit.value, size),
                money(limit.max, size),
                used,
                verdict.into(),
            ]
        };
        TextTable::new(
            "Limits",
            &["Scope", "Measure", "Horizon", "Value", "Limit", "Use", "Result"],
            self.limits().map(line),
        )
        .with_note("A group's or a symbol's value is its stand-alone risk.")
    }
}

impl StressResult {
    /// A row for each scenario, with its profit and its worst line. It is empty if there are none.
    #[doc(hidden)]
    pub fn summary_table(results: &[Self], nav: Option<f64>) -> TextTable {
        let size =
            results.iter().flat_map(|result| &result.profits).fold(0.0, |most: f64, profit| most.max(profit.abs()));
        let line = |result: &Self| {
            let worst = result.holdings.iter().zip(&result.profits).min_by(|a, b| a.1.total_cmp(b.1));
            let (label, loss) =
                worst.map(|(holding, profit)| (holding.label(), money(*profit, size))).unwrap_or_default();
            let share = percent(nav.map(|nav| result.total() / nav), 2);
            vec![result.scenario.clone(), money(result.total(), size), share, label, loss, result.status.kinds_text()]
        };
        let mut idle = Vec::from_iter(nav.is_none().then_some("Of NAV"));
        idle.extend(results.iter().all(|result| result.status.is_ok()).then_some("Doubts"));
        TextTable::new("Stress tests", &["Scenario", "Profit", "Of NAV", "Worst line", "Its profit", "Doubts"], results.iter().map(line))
            .without(&idle)
            .with_note("The moves come at once. A factor that a shock does not name makes its expected move, given those that it does.")
    }

    /// The lines' profits, from the largest gain or loss. The rest beyond `most_rows` are added up in one row.
    #[doc(hidden)]
    pub fn table(&self, most_rows: usize) -> TextTable {
        let mut lines: Vec<(String, f64, f64)> = (0..self.holdings.len())
            .map(|line| (self.holdings[line].label(), self.positions[line], self.profits[line]))
            .collect();
        lines.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
        let sum = |name: String, lines: &[(String, f64, f64)]| {
            (name, lines.iter().map(|own| own.1).sum(), lines.iter().map(|own| own.2).sum())
        };
        let total = sum(TOTAL.into(), &lines);
        if lines.len() > most_rows.saturating_add(1) {
            let rest = lines.split_off(most_rows);
            lines.push(sum(format!("({} others)", rest.len()), &rest));
        }
        let largest = |values: &[f64]| values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let (position_size, profit_size) = (largest(&self.positions), largest(&self.profits));
        let line = |(name, position, profit): &(String, f64, f64)| {
            vec![name.clone(), money(*position, position_size), money(*profit, profit_size)]
        };
        let currency = if self.currency.is_empty() { String::new() } else { format!(", in {}", self.currency) };
        let title = format!("{}, on the book of {}{currency}", self.scenario, self.origin);
        TextTable::new(&title, &["Symbol", "Position", "Profit"], [total].iter().chain(&lines).map(line))
    }
}
