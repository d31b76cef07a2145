//! Which model to trust, in plain sentences.

use super::words::{figure, level_name, percent, periods, some_of};
use crate::score::{Evaluation, HorizonScores, ModelScores};

impl Evaluation {
    /// Which model to trust for volatility, and which for VaR and ES, in plain sentences.
    pub fn verdict(&self) -> Vec<String> {
        let of_horizon = |scores| self.on_ranking(scores).into_iter().chain(on_risk(scores));
        self.horizons.iter().flat_map(of_horizon).collect()
    }

    fn on_ranking(&self, scores: &HorizonScores) -> Vec<String> {
        let Some((best, others)) = scores.models.split_first() else { return Vec::new() };
        let (ahead, model, loss, baseline) = (periods(scores.horizon), &best.model, self.loss, &self.baseline);
        if others.is_empty() {
            let score = figure(best.loss);
            return vec![format!(
                "{ahead} ahead, {model} has a {loss} of {score}; there is no other model to compare."
            )];
        }
        let share = best.loss.zip(scores.model(baseline).and_then(|base| base.loss)).map(|(own, base)| own / base);
        let gain = match share.filter(|share| loss.has_ratio() && *share < 1.0) {
            Some(share) => format!(", {} below that of {baseline}", percent(Some(1.0 - share), 1)),
            None => String::new(),
        };
        let mut sentences = vec![format!("{ahead} ahead, {model} has the lowest {loss}{gain}.")];
        let is_significant = best.diebold_mariano.map(|test| test.p_value < 0.05);
        match is_significant {
            Some(true) => sentences.push("That gain is significant.".into()),
            Some(false) => sentences.push("That gain could be chance.".into()),
            None => {}
        }
        if let Some(ratio) = best.ratio.filter(|ratio| *ratio > 1.0) {
            let excess = percent(Some(ratio - 1.0), 1);
            sentences.push(format!("A few assets decide it: on the average asset it is {excess} above {baseline}."));
        }
        let is_in_set = |other: &&ModelScores| other.confidence_set.is_some_and(|p| p > 0.1);
        let peers: Vec<&str> = others.iter().filter(is_in_set).map(|other| &*other.model).collect();
        sentences.push(if best.confidence_set.is_none() {
            format!("The test period is too short to tell the models apart; that takes {} dates.", 6 * scores.horizon)
        } else if !peers.is_empty() {
            format!("The data cannot rule out {}.", some_of(&peers))
        } else if is_significant == Some(false) {
            "At the looser 90% level, the data rule out every other model.".into()
        } else {
            "The data rule out every other model.".into()
        });
        let stretches = scores.dates.len() / scores.horizon;
        if best.confidence_set.is_some() && !peers.is_empty() && stretches < 30 {
            sentences
                .push(format!("With only {stretches} stretches that do not overlap, only a large gain could show."));
        }
        sentences
    }
}

fn on_risk(scores: &HorizonScores) -> Option<String> {
    let best = scores.best_for_risk()?;
    let risk = best.risk.first()?;
    let passes = |model: &ModelScores| model.risk.first()?.breach_rate.map(|test| test.p_value >= 0.05);
    let passing: Vec<&str> =
        scores.models.iter().filter(|model| passes(model) == Some(true)).map(|model| &*model.model).collect();
    let outcome = match passes(best) {
        Some(true) => "passes the backtest".into(),
        Some(false) if passing.is_empty() => "fails the backtest: no model's VaR passes".into(),
        Some(false) => format!("fails the backtest; that of {} passes", some_of(&passing)),
        None => "is too few rows to test".into(),
    };
    Some(format!(
        "For VaR and ES, {} scores best. Its {} VaR was breached {:.2} times as often as it should be, which {outcome}.",
        best.model,
        level_name(risk.level),
        risk.pooled.violation_ratio,
    ))
}
