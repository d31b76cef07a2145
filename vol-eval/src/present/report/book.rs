//! The report of a book's risk.

use super::axis::{Scale, place};
use super::chart::{Chart, Mark};
use super::figures::{bars, correlation_map};
use super::page::Report;
use crate::book::{BookResults, BookRisk, Holding, Kind, RiskContribution, StressResult};
use crate::present::text::TextTable;
use crate::present::text::words::{level_name, money, periods};

const MOST_BARS: usize = 20;
const LINES_SHOWN: usize = 20;
const STRESSED_LINES_SHOWN: usize = 8;

impl Report {
    /// A report to file: the risk and its method, limits, stress tests, the backtest, the scenarios and the book.
    pub fn of_book(results: &BookResults) -> Self {
        let latest: Vec<&BookRisk> = results.latest().iter().filter(|row| !row.shares.is_empty()).collect();
        let dated = latest.first().map(|row| format!(" on {}{}", row.origin, row.in_currency())).unwrap_or_default();
        let mut report = Self::new(&format!("The risk of a book{dated}"));
        report.section("Summary");
        report.paragraph("lead", &latest.iter().filter_map(|row| headline(row)).collect::<Vec<_>>().join(" "));
        for warning in results.typed_notes.iter().filter(|note| note.is_warning()) {
            report.paragraph("lead doubt", &warning.to_string());
        }
        report.table(&results.fund_table());
        report.whole_table(&results.limit_table());
        latest.iter().flat_map(|row| row.comparison_tables(results)).for_each(|table| report.table(&table));
        report.section("Risk");
        for row in &latest {
            report.table(&row.table(LINES_SHOWN));
            report.table(&row.group_table());
            let labels: Vec<String> = row.holdings.iter().map(Holding::label).collect();
            let symbols = labels.iter().map(String::as_str).zip(row.shares.iter().cloned());
            let figures =
                [contributions(row, "position", symbols.collect()), contributions(row, "group", row.groups())];
            report.show(figures.into_iter().flatten().collect(), "Orange adds to the loss, and blue hedges it.");
        }
        report.section("Stress tests");
        report.whole_table(&StressResult::summary_table(&results.stresses, results.nav));
        results.stresses.iter().for_each(|stress| report.table(&stress.table(STRESSED_LINES_SHOWN)));
        report.add_backtest(results);
        report.section("Scenarios");
        let mut figures: Vec<(String, String)> = latest
            .iter()
            .filter_map(|row| distribution(row))
            .filter_map(|chart| Some((chart.title.clone(), chart.svg()?)))
            .collect();
        if let Some((row, (symbols, matrix))) = latest.first().and_then(|row| Some((row, row.correlations.as_ref()?))) {
            let title = format!("Correlations over {}, clustered", periods(row.horizon));
            figures.extend((symbols.len() > 1).then(|| correlation_map(&title, symbols, matrix)));
        }
        let note = match results.method {
            "filtered" => {
                "Filtered historical simulation rescales past returns to today's volatilities, so a scenario's loss is not the loss of those days."
            }
            "t" => "These are the filtered scenarios, which give the t its variance. VaR and ES are the t's.",
            _ => "Historical simulation applies past returns to today's positions.",
        };
        report.show(figures, note);
        latest.iter().for_each(|row| report.table(&row.scenario_table()));
        report.section("Method");
        if let Some(row) = latest.first() {
            report.table(&parameters(results, row));
            left_out(row).iter().for_each(|text| report.paragraph("note", text));
            report.section("The book");
            report.table(&row.valuation_table(usize::MAX));
        }
        for row in latest.iter().filter(|row| row.shares.len() > LINES_SHOWN + 1) {
            report.table(&row.table(usize::MAX));
        }
        report.with_lines("Notes", &results.notes)
    }

    fn add_backtest(&mut self, results: &BookResults) {
        self.section("Backtest");
        self.table(&results.backtest_table());
        for horizon in results.latest().iter().map(|row| row.horizon).filter(|_| !results.backtests.is_empty()) {
            let note = if horizon > 1 { "Neighbouring forecasts overlap, so their breaches come in runs." } else { "" };
            self.draw(breaches(results, horizon), note);
            match horizon {
                1 => self.whole_table(&results.breach_table(horizon)),
                _ => self.table(&results.breach_table(horizon)),
            }
        }
    }
}

/// What it takes to make the figures again.
fn parameters(results: &BookResults, row: &BookRisk) -> TextTable {
    let method = match results.method {
        "filtered" => "filtered historical simulation",
        "t" => "variance-covariance, with Student's t",
        "stressed" => "historical simulation on the book's worst twelve months",
        _ => "historical simulation",
    };
    let own = row.holdings.iter().zip(&row.values).filter(|(holding, _)| !holding.terms().is_benchmark());
    let value: f64 = own.clone().map(|(_, valued)| valued.value).sum();
    let gross: f64 = own.clone().map(|(_, valued)| valued.position.abs()).sum();
    let list = |items: Vec<String>| Some(items.join(", ")).filter(|text| !text.is_empty());
    let rows = [
        ("Date of the prices", Some(row.origin.to_string())),
        (
            "Currency",
            Some(if row.currency.is_empty() { "that of the positions, which name none" } else { &row.currency }.into()),
        ),
        ("Lines", Some(own.count().to_string())),
        ("Net value", Some(money(value, gross))),
        ("Gross position", Some(money(gross, gross))),
        ("Net asset value", results.nav.map(|nav| money(nav, gross))),
        ("Method", Some(method.into())),
        ("Model of the covariances", Some(results.model.clone()).filter(|model| model != "historical")),
        ("Its pre-trained weights end on", row.pretrained_until.map(|date| date.to_string())),
        ("Scenarios", row.scenario_dates.map(|[from, to]| format!("{}, from {from} to {to}", row.profits.len()))),
        ("Horizons", list(results.latest().iter().map(|row| periods(row.horizon)).collect())),
        ("Periods in a year", Some(format!("{:.0}", results.periods_per_year))),
        ("Tail probabilities", list(results.levels.iter().map(|level| level_name(*level)).collect())),
        ("Seed", Some(results.seed.to_string())),
    ];
    TextTable::new(
        "Parameters",
        &["Parameter", "Value"],
        rows.into_iter().filter_map(|(name, value)| Some(vec![name.into(), value?])),
    )
}

/// The risks of the book's instruments that the figures do not have.
fn left_out(row: &BookRisk) -> Vec<&'static str> {
    let texts: [(&[Kind], &str); 3] = [
        (
            &[Kind::Call, Kind::Put],
            "Options are European, and revalued by Black and Scholes. Early exercise, moves in the shape of the smile and in interest rates are left out.",
        ),
        (&[Kind::Bond], "Bonds are revalued on their curve. Credit risk and carry are left out."),
        (&[Kind::Future], "A future moves with its series. The basis and the roll are left out."),
    ];
    let is_held = |kinds: &[Kind]| row.values.iter().any(|valued| kinds.contains(&valued.kind));
    texts.into_iter().filter(|(kinds, _)| is_held(kinds)).map(|(_, text)| text).collect()
}

fn headline(row: &BookRisk) -> Option<String> {
    let total = row.total()?;
    let loss = |amount: f64| money(-amount, 10.0 * total.volatility);
    let figures: Vec<String> = total
        .risk
        .iter()
        .map(|risk| {
            format!("at {}, VaR is a loss of {} and ES of {}", level_name(risk.level), loss(risk.var), loss(risk.es))
        })
        .collect();
    let figures = [vec![format!("volatility is {}", loss(-total.volatility))], figures].concat();
    Some(format!("Over {} from {}, {}.", periods(row.horizon), row.origin, figures.join("; ")))
}

fn contributions(row: &BookRisk, kind: &str, mut shares: Vec<(&str, RiskContribution)>) -> Option<(String, String)> {
    let figure =
        shares.first()?.1.risk.last().map_or("volatility".into(), |risk| format!("{} ES", level_name(risk.level)));
    shares.sort_by(|a, b| b.1.weight().abs().total_cmp(&a.1.weight().abs()));
    let size = shares[0].1.weight().abs();
    let count = shares.len();
    shares.truncate(MOST_BARS);
    shares.sort_by(|a, b| b.1.weight().total_cmp(&a.1.weight()));
    let rows: Vec<_> =
        shares.iter().map(|(name, share)| (name.to_string(), share.weight(), money(share.weight(), size))).collect();
    let cut = if count > MOST_BARS { format!(", largest {MOST_BARS} of {count}") } else { String::new() };
    Some(bars(&format!("{figure} over {} by {kind}{cut}", periods(row.horizon)), &rows))
}

/// Amounts in thousands or millions where that keeps an axis short, and the axis' name.
fn in_units(size: f64) -> (f64, &'static str) {
    match size {
        1e6.. => (1e6, "Profit, millions"),
        1e3.. => (1e3, "Profit, thousands"),
        _ => (1.0, "Profit"),
    }
}

fn distribution(row: &BookRisk) -> Option<Chart> {
    const BINS: usize = 60;
    let total = row.total()?;
    let profits = &row.profits;
    let risk = total.risk.first();
    let low = vol_data::statistics::quantile(profits, 0.001)?.min(risk.map_or(f64::MAX, |risk| 1.05 * risk.es));
    let width =
        Some((vol_data::statistics::quantile(profits, 0.999)? - low) / BINS as f64).filter(|width| *width > 0.0)?;
    let mut shares = [0.0; BINS];
    profits
        .iter()
        .for_each(|profit| shares[(((profit - low) / width) as usize).min(BINS - 1)] += 100.0 / profits.len() as f64);

    let (unit, axis) = in_units(total.volatility);
    let title = format!("Profit over {} in {} scenarios", periods(row.horizon), profits.len());
    let mut chart = Chart::new(title, (axis, Scale::Linear), ("Scenarios, %", Scale::Linear));
    let steps = shares
        .iter()
        .enumerate()
        .flat_map(|(bin, share)| [bin, bin + 1].map(|edge| ((low + width * edge as f64) / unit, *share)));
    chart.add("", Mark::Line, Some(0), steps);
    let top = 0.6 * shares.iter().copied().fold(0.0, f64::max);
    if let Some(risk) = risk {
        for (name, amount, colour) in [("VaR", risk.var, 4), ("ES", risk.es, 1)] {
            chart.add(
                &format!("{name} {}", level_name(risk.level)),
                Mark::Line,
                Some(colour),
                [(amount / unit, 0.0), (amount / unit, top)],
            );
        }
    }
    Some(chart)
}

fn breaches(results: &BookResults, horizon: usize) -> Option<Chart> {
    let rows = results.rows.iter().filter(|row| row.horizon == horizon);
    let known: Vec<_> = rows
        .filter_map(|row| row.total().and_then(|total| Some((row.origin, total.actual?, total.risk.first()?.var))))
        .collect();
    let (unit, axis) = in_units(known.iter().map(|(.., var)| var.abs()).fold(0.0, f64::max) / 3.0);
    let title = format!("Profit over {} and its {} VaR", periods(horizon), level_name(*results.levels.first()?));
    let mut chart = Chart::over_time(title, known.first()?.0, (axis, Scale::Linear));
    chart.is_wide = true;
    let breached: Vec<_> = known.iter().filter(|(_, profit, var)| profit < var).collect();
    chart.add("profit", Mark::Line, None, known.iter().map(|(time, profit, _)| (place(*time), profit / unit)));
    chart.add("VaR", Mark::Line, Some(0), known.iter().map(|(time, _, var)| (place(*time), var / unit)));
    let name = format!("breach ({} of {})", breached.len(), known.len());
    chart.add(&name, Mark::Crosses, Some(1), breached.iter().map(|(time, profit, _)| (place(*time), profit / unit)));
    Some(chart)
}
