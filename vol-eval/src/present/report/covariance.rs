//! The report of a comparison of covariances.

use vol_data::Note;

use super::axis::{Scale, place};
use super::chart::{Chart, MOST_SERIES, Mark};
use super::page::Report;
use crate::covariance::{CovarianceEvaluation, Criterion, Ranking};

impl Report {
    /// The verdict, and each ranking with the course of its losses.
    pub fn of_covariances(evaluation: &CovarianceEvaluation) -> Self {
        let mut report = Self::new("Covariance forecasts compared");
        report.section("Verdict");
        let warnings = evaluation.typed_notes.iter().filter(|note| note.is_warning()).map(Note::to_string);
        evaluation.verdict().into_iter().chain(warnings).for_each(|paragraph| report.paragraph("lead", &paragraph));
        report.section("Ranking");
        let best_first =
            evaluation.rankings.iter().take(1).flat_map(|ranking| &ranking.models).map(|model| model.model.as_str());
        let drawn: Vec<&str> = best_first.filter(|label| *label != evaluation.baseline).take(MOST_SERIES).collect();
        for ranking in &evaluation.rankings {
            report.table(&evaluation.table(ranking));
            report.draw(
                cumulative(ranking, &evaluation.baseline, &drawn),
                "A line that falls steadily is a lasting gain. One that drops in a step owes its gain to a few days.",
            );
        }
        report.with_lines("Notes and failures", &evaluation.notes)
    }
}

fn cumulative(ranking: &Ranking, baseline: &str, drawn: &[&str]) -> Option<Chart> {
    let losses = |label: &str| ranking.models.iter().find(|model| model.model == label).map(|model| &model.by_date);
    let loss = match ranking.criterion {
        Criterion::MinimumVariance => "squared portfolio return".into(),
        criterion => criterion.to_string(),
    };
    let title = format!("Cumulative {loss} less that of {baseline}");
    let mut chart = Chart::over_time(title, *ranking.targets.first()?, ("Below 0 is better", Scale::Linear));
    for (colour, label) in drawn.iter().enumerate() {
        let mut sum = 0.0;
        let sums = losses(label)?.iter().zip(losses(baseline)?).map(|(own, base)| {
            sum += own - base;
            sum
        });
        chart.add(label, Mark::Line, Some(colour), ranking.targets.iter().map(|target| place(*target)).zip(sums));
    }
    Some(chart.with_reference(0.0))
}
