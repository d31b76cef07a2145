//! How several models' forecasts become one. VaR and ES are combined like the variance, quantile by quantile.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Forecast, NoteKind, Risk, Status, statistics};

use crate::forecasts::{AssetForecasts, ModelForecasts};
use crate::score::losses::Loss;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rule {
    Mean,
    Median,
    /// By losses discounted over about this many periods.
    Weighted(usize),
    /// Each member's weight in the realized measure and in the return's figures. Members that fail are passed over.
    Fixed(Vec<[f64; 2]>),
}

impl Rule {
    pub fn combine(&self, forecasts: &[Option<Forecast>]) -> Option<Forecast> {
        let made: Vec<(usize, &Forecast)> =
            forecasts.iter().enumerate().filter_map(|(member, forecast)| Some((member, forecast.as_ref()?))).collect();
        let first = made.first().filter(|_| made.len() == forecasts.len() || matches!(self, Self::Fixed(_)))?.1;
        let blend = |part: usize, value: &dyn Fn(&Forecast) -> f64| {
            if let Self::Median = self {
                return statistics::quantile(
                    &made.iter().map(|(_, forecast)| value(forecast)).collect::<Vec<_>>(),
                    0.5,
                )
                .unwrap_or(f64::NAN);
            }
            let given = |member: usize| if let Self::Fixed(weights) = self { weights[member][part] } else { 1.0 };
            // If only members without a weight are left, they stand in.
            let is_weighed = made.iter().any(|(member, _)| given(*member) > 0.0);
            let weight = |member: usize| if is_weighed { given(member) } else { 1.0 };
            let total: f64 = made.iter().map(|(member, _)| weight(*member)).sum();
            made.iter().map(|(member, forecast)| weight(*member) / total * value(forecast)).sum()
        };
        let mut combined =
            Forecast::new(first.horizon, blend(1, &|forecast| forecast.variance), blend(0, &|forecast| forecast.rv));
        combined.log_rv = blend(0, &|forecast| forecast.log_rv);
        for at in 0..made.iter().map(|(_, forecast)| forecast.risk.len()).min()? {
            combined.risk.push(Risk::new(
                first.risk[at].level,
                blend(1, &|forecast| forecast.risk[at].var),
                blend(1, &|forecast| forecast.risk[at].es),
            ));
        }
        let added = |part: fn(&Forecast) -> Option<f64>| {
            let is_adjusted = made.iter().any(|(_, forecast)| part(forecast).is_some());
            is_adjusted.then(|| blend(1, &|forecast| part(forecast).unwrap_or(0.0)))
        };
        combined.added_by_events = added(|forecast| forecast.added_by_events);
        combined.added_by_implied = added(|forecast| forecast.added_by_implied);
        combined.specific_variance = blend(1, &|forecast| forecast.specific_variance);
        combined.seasonal_factor = made.iter().find_map(|(_, forecast)| forecast.seasonal_factor);
        made.iter().for_each(|(_, forecast)| combined.add_doubts(&forecast.status()));
        combined.pretrained_until = made.iter().filter_map(|(_, forecast)| forecast.pretrained_until).max();
        Some(combined)
    }

    /// The combination of a sheet's tracks at `members`, and the rule that its last row used.
    pub fn track(&self, sheet: &AssetForecasts, members: &[usize], levels: &[f64]) -> (ModelForecasts, Self) {
        let mut track = ModelForecasts::blank(sheet.origins.len(), levels.len());
        let mut rule = self.clone();
        let mut losses = vec![0.0; members.len()];
        for row in 0..sheet.origins.len() {
            if let Self::Weighted(memory) = self {
                // The newest forecast whose outcome is known at this origin.
                let known = row.checked_sub(sheet.horizon).and_then(|row| {
                    members
                        .iter()
                        .map(|member| Loss::Qlike.of(sheet.actual_rv[row], sheet.tracks[*member].rv[row]))
                        .collect::<Option<Vec<_>>>()
                });
                losses
                    .iter_mut()
                    .zip(known.unwrap_or_default())
                    .for_each(|(sum, loss)| *sum = *sum * (1.0 - 1.0 / *memory as f64) + loss);
                let least = losses.iter().copied().fold(f64::MAX, f64::min);
                // Plain inverse losses are all nearly equal, since most of a loss is noise that every model shares.
                rule = Self::Fixed(
                    losses.iter().map(|loss| [if *loss > 0.0 { (least / loss).powi(8) } else { 1.0 }; 2]).collect(),
                );
            }
            let forecasts: Vec<_> =
                members.iter().map(|member| sheet.tracks[*member].get(row, sheet.horizon, levels)).collect();
            let failed = members.iter().map(|member| &sheet.tracks[*member]).filter(|track| !track.has(row));
            let cause = failed.filter_map(|track| track.statuses.get(&row)).next();
            match rule.combine(&forecasts) {
                Some(mut forecast) => {
                    forecast.add_doubts(&cause.map(without).unwrap_or_default());
                    track.set(row, &forecast);
                }
                None => track.statuses.extend(cause.map(|cause| (row, cause.clone()))),
            }
        }
        (track, rule)
    }

    /// By symbol, the combination of its members' term structures. Weights from past losses are not known here.
    pub fn term_structures(&self, curves: &[(String, String, Vec<f64>)], members: &[&str]) -> Vec<(String, Vec<f64>)> {
        let symbols = curves.iter().filter(|(label, ..)| label == members[0] && !matches!(self, Self::Weighted(_)));
        let combined = |(_, symbol, first): &(String, String, Vec<f64>)| {
            let of = |member: &&str, at: usize| {
                let (.., curve) = curves.iter().find(|(label, other, _)| label == member && other == symbol)?;
                Some(Forecast::new(at + 1, curve[at], curve[at]))
            };
            let point = |at: usize| {
                Some(self.combine(&members.iter().map(|member| of(member, at)).collect::<Vec<_>>())?.variance)
            };
            Some((symbol.clone(), (0..first.len()).map(point).collect::<Option<_>>()?))
        };
        symbols.filter_map(combined).collect()
    }
}

pub(crate) fn without(cause: impl std::fmt::Display) -> Status {
    Status::new(NoteKind::MemberFailed, format!("made without a member that failed: {cause}"))
}

pub(crate) fn no_members(label: &str) -> Error {
    Error::Setting(format!("{label} has nothing to combine; name its members, as in mean:of=har/garch"))
}
