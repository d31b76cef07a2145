//! Which model to trust, in plain sentences.

use super::words::{figure, level_name, p_value, percent, periods, some_of};
use crate::score::significance::DieboldMariano;
use crate::score::{Evaluation, HorizonScores, ModelScores, RiskScores, TimeOfDayScores};

impl Evaluation {
    /// Which model to trust for volatility, and which for VaR and ES, in plain sentences.
    pub fn verdict(&self) -> Vec<String> {
        let of_horizon = |scores| self.on_ranking(scores).into_iter().chain(on_risk(scores));
        self.horizons.iter().flat_map(of_horizon).collect()
    }

    fn on_ranking(&self, scores: &HorizonScores) -> Vec<String> {
        let Some((best, others)) = scores.models.split_first() else { return Vec::new() };
        let ahead = periods(scores.horizon);
        let model = &best.model;
        let loss = self.loss;
        let baseline = &self.baseline;
        if others.is_empty() {
            let score = figure(best.loss);
            return vec![format!(
                "{ahead} ahead, {model} has a {loss} of {score}; there is no other model to compare."
            )];
        }
        // The table's ratio is the mean over assets, so the verdict's is too.
        let scope = if scores.is_panel() { " on the average asset" } else { "" };
        let gain = match best.ratio.filter(|ratio| *ratio < 1.0) {
            Some(ratio) => format!(", {} below that of {baseline}{scope}", percent(Some(1.0 - ratio), 1)),
            None => String::new(),
        };
        let mut sentences = vec![format!("{ahead} ahead, {model} has the lowest {loss}{gain}.")];
        sentences.extend(on_gain(best.diebold_mariano));
        if let Some(ratio) = best.ratio.filter(|ratio| *ratio > 1.0) {
            let excess = percent(Some(ratio - 1.0), 1);
            sentences.push(format!("A few assets decide it: on the average asset it is {excess} above {baseline}."));
        }
        let others: Vec<_> = others.iter().map(|other| (&*other.model, other.confidence_set)).collect();
        sentences.extend(on_rivals(best.diebold_mariano, &others, scores.horizon, scores.dates.len()));
        sentences
    }
}

/// A model's test against the baseline, for a table's cell.
pub(super) fn significance(test: Option<DieboldMariano>) -> String {
    let Some(test) = test else { return figure(None) };
    let outcome = match (test.p_value < 0.05, test.statistic < 0.0) {
        (false, _) => "no",
        (true, true) => "better",
        (true, false) => "worse",
    };
    format!("{outcome} (p {})", p_value(Some(test.p_value)))
}

pub(super) fn in_best_set(p_value: Option<f64>) -> String {
    p_value.map_or(figure(None), |p| if p > 0.1 { "yes" } else { "no" }.into())
}

/// On the winner's test against the baseline.
pub(super) fn on_gain(test: Option<DieboldMariano>) -> Option<String> {
    Some(if test?.p_value < 0.05 { "That gain is significant." } else { "That gain could be chance." }.into())
}

/// On the `others`, each with its p value in the confidence set, given the winner's `test` against the baseline.
pub(super) fn on_rivals(
    test: Option<DieboldMariano>,
    others: &[(&str, Option<f64>)],
    horizon: usize,
    dates: usize,
) -> Vec<String> {
    if others.iter().any(|(_, p_value)| p_value.is_none()) {
        return vec![format!(
            "The test period is too short to tell the models apart; that takes {} dates.",
            6 * horizon
        )];
    }
    let peers: Vec<&str> = others.iter().filter(|(_, p_value)| *p_value > Some(0.1)).map(|(model, _)| *model).collect();
    if peers.is_empty() {
        let is_looser = test.is_some_and(|test| test.p_value >= 0.05);
        return vec![format!(
            "{} data rule out every other model.",
            if is_looser { "At the looser 90% level, the" } else { "The" }
        )];
    }
    let is_significant = test.is_some_and(|test| test.p_value < 0.05);
    let subject = if is_significant { "Still, the model confidence set" } else { "The data" };
    let mut sentences = vec![format!("{subject} cannot rule out {}.", some_of(&peers))];
    if let intervals @ ..30 = dates / horizon {
        sentences.push(format!("With {intervals} non-overlapping periods, only a large gain could show."));
    }
    sentences
}

fn on_risk(scores: &HorizonScores) -> Option<String> {
    let best = scores.best_for_risk()?;
    let risk = best.risk.first()?;
    let is_even = |risk: &RiskScores| risk.time_of_day.is_none_or(|test| test.p_value >= 0.05);
    let passes = |model: &ModelScores| {
        let risk = model.risk.first()?;
        risk.breach_rate.map(|test| test.p_value >= 0.05 && is_even(risk))
    };
    let rate = |group: &TimeOfDayScores| group.violation_rates.first().copied().flatten().unwrap_or(0.0);
    let worst = best.by_time_of_day.iter().max_by(|a, b| rate(a).total_cmp(&rate(b))).filter(|_| !is_even(risk));
    let uneven = worst.map(|group| {
        let time = if group.time == "open" { "at the open".into() } else { format!("in the hour from {}", group.time) };
        format!(", and {:.1} times {time}", rate(group) / risk.level)
    });
    let passing: Vec<&str> =
        scores.models.iter().filter(|model| passes(model) == Some(true)).map(|model| &*model.model).collect();
    let outcome = match passes(best) {
        Some(true) => "passes the backtest".into(),
        Some(false) if passing.is_empty() => "fails the backtest: no model's VaR passes".into(),
        Some(false) => format!("fails the backtest; that of {} passes", some_of(&passing)),
        None => "is too few rows to test".into(),
    };
    Some(format!(
        "For VaR and ES, {} scores best. Its {} VaR was breached {:.2} times as often as it should be{}, which {outcome}.",
        best.model,
        level_name(risk.level),
        risk.pooled.violation_ratio,
        uneven.unwrap_or_default(),
    ))
}
