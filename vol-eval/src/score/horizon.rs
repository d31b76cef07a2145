//! From forecasts to scores.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rayon::prelude::*;
use vol_data::{Error, NoteKind, NoteList, Result, Status, Time};

use super::common::{Column, Common};
use super::digest::{Closed, Digest, pooled_coverage};
use super::results::{AssetScores, Evaluation, HorizonScores, ModelScores, RiskScores, Subset};
use super::scoring::{SCALES, Scoring};
use super::subsets;
use super::time_of_day::TimesOfDay;
use crate::forecasts::{AssetForecasts, Forecasts};
use crate::score::losses::mean_of;
use crate::score::risk::{Backtest, kupiec};
use crate::score::significance::{Ewc, confidence_set, diebold_mariano, giacomini_white, superior_predictive_ability};

impl Scoring {
    /// Scores the rows that every model has and whose outcome is known.
    ///
    /// # Errors
    /// The baseline is not among the models, or no row can be scored.
    pub fn score(&self, forecasts: &Forecasts) -> Result<Evaluation> {
        self.score_with(forecasts, &[])
    }

    /// `closed` has the digests of the sheets whose columns were dropped, by position.
    pub(super) fn score_with(&self, forecasts: &Forecasts, closed: &[Option<Closed>]) -> Result<Evaluation> {
        let baseline = self.baseline_in(&forecasts.models)?;
        let mut notes = forecasts.extras.notes.clone();
        let mut horizons = Vec::new();
        for horizon in forecasts.horizons() {
            match Common::new(self, forecasts, closed, horizon) {
                Some(common) => horizons.push(self.score_horizon(&common, baseline)),
                None => notes.add(
                    NoteKind::Info,
                    format!("at horizon {horizon} no row has an outcome and a forecast from every model"),
                ),
            }
        }
        notes.extend(faults(forecasts));
        if horizons.is_empty() {
            return Err(Error::Data(format!(
                "there is nothing to score: {}; lengthen the test period or drop a model",
                notes.lines().join("; ")
            )));
        }
        if horizons.iter().all(|scores| scores.models[0].loss.is_none()) {
            return Err(Error::Data(format!(
                "{} is undefined on every row: NLL needs returns, and QLIKE and MAPE need actual values above 0; choose another loss",
                self.loss
            )));
        }
        let targeting = self.volatility_target.map(|rule| super::targeting::score(&rule, forecasts)).transpose()?;
        if targeting.as_ref().is_some_and(Vec::is_empty) {
            let text =
                "the setting `target_volatility` needs 22 returns of single periods in the test, and is left out";
            notes.add(NoteKind::LeftOut, text);
        }
        let targeting = targeting.unwrap_or_default();
        let with_all_columns = |(position, sheet)| {
            closed.get::<usize>(position).and_then(Option::as_ref).map_or(sheet, |closed| &closed.last)
        };
        let sheets = forecasts.sheets.iter().enumerate().map(with_all_columns);
        let last_rows = sheets.filter(|sheet| sheet.actual_rv.last().is_some_and(|actual| actual.is_nan()));
        let next = last_rows.flat_map(|sheet| {
            (0..forecasts.models.len()).filter_map(|model| forecasts.row(sheet, model, sheet.origins.len() - 1))
        });
        Ok(Evaluation {
            format: "vol-eval summary",
            format_version: 1,
            version: env!("CARGO_PKG_VERSION"),
            target: forecasts.target,
            unit: forecasts.unit,
            periods_per_year: forecasts.periods_per_year,
            baseline: forecasts.models[baseline].clone(),
            loss: self.loss,
            scale: SCALES[self.scale],
            horizons,
            intervals: super::intervals::score(forecasts),
            volatility_target: self.volatility_target,
            targeting,
            next: next.collect(),
            notes: notes.lines().to_vec(),
            typed_notes: notes.to_vec(),
        })
    }

    /// The first model's mean loss at the shortest horizon, and the number of rows in it.
    pub(crate) fn mean_loss(&self, forecasts: &Forecasts) -> (Option<f64>, usize) {
        let commons =
            forecasts.horizons().into_iter().take(1).filter_map(|horizon| Common::new(self, forecasts, &[], horizon));
        let losses: Vec<f64> =
            commons.flat_map(|common| common.column(0).losses).filter(|loss| !loss.is_nan()).collect();
        (mean_of(losses.iter().copied()), losses.len())
    }

    fn score_horizon(&self, common: &Common, baseline: usize) -> HorizonScores {
        let base = common.column(baseline);
        let subsets = subsets::masks(self, common);
        let times_of_day = TimesOfDay::new(common);
        let score = |model: usize| {
            let column = common.column(model);
            let in_subsets: Vec<_> =
                subsets.iter().map(|(_, mask)| subsets::score(common, mask, &column, &base)).collect();
            (score_model(common, &column, &base, &times_of_day), in_subsets)
        };
        let mut scored: Vec<_> = (0..common.forecasts.models.len()).into_par_iter().map(score).collect();
        let by_date: Vec<Vec<f64>> = scored.iter().map(|(scores, _)| scores.by_date.clone()).collect();
        let rivals: Vec<&Vec<f64>> =
            by_date.iter().enumerate().filter(|(model, _)| *model != baseline).map(|(_, losses)| losses).collect();
        for ((scores, _), p_value) in
            scored.iter_mut().zip(confidence_set(&by_date, common.horizon, self.seed).unwrap_or_default())
        {
            scores.confidence_set = Some(p_value);
        }
        scored.sort_by(|a, b| a.0.loss.unwrap_or(f64::MAX).total_cmp(&b.0.loss.unwrap_or(f64::MAX)));
        let subset = |(index, (name, mask)): (usize, &(String, Vec<bool>))| Subset {
            name: name.clone(),
            rows: mask.iter().filter(|inside| **inside).count(),
            models: scored.iter().map(|(_, in_subsets)| in_subsets[index].clone()).collect(),
        };
        let mut regimes: Vec<Subset> = subsets.iter().enumerate().map(subset).collect();
        let targets = || common.targets.iter().copied();
        HorizonScores {
            horizon: common.horizon,
            rows: common.actual.len(),
            zero_actuals: common.actual.iter().filter(|actual| **actual == 0.0).count(),
            from: targets().fold(common.targets[0], Time::min),
            to: targets().fold(common.targets[0], Time::max),
            superior_predictive_ability: superior_predictive_ability(
                &by_date[baseline],
                &rivals,
                common.horizon,
                self.seed,
            ),
            ranges: regimes.split_off(subsets::REGIMES.len()),
            regimes,
            dates: common.by_date(&base.losses, None).0,
            models: scored.into_iter().map(|(scores, _)| scores).collect(),
        }
    }
}

fn score_model(common: &Common, column: &Column, base: &Column, times_of_day: &TimesOfDay) -> ModelScores {
    let horizon = common.horizon;
    let model = column.model;
    let loss = common.scoring.loss;
    let defined = |losses: &[f64]| losses.iter().copied().filter(|loss| !loss.is_nan()).collect::<Vec<_>>();
    let mut assets = Vec::new();
    let mut pairs = Vec::new();
    let digests = common.digests(model);
    for ((sheet, span), digest) in common.spans().zip(digests.chunks(1)) {
        let own = defined(&column.losses[span.clone()]);
        let other = defined(&base.losses[span.clone()]);
        let pair = mean_of(own.iter().copied()).zip(mean_of(other.iter().copied()));
        pairs.extend(pair);
        assets.push(AssetScores {
            symbol: sheet.symbol.clone(),
            rows: span.len(),
            loss: pair.map(|pair| pair.0),
            ratio: pair.map(|(own, other)| own / other).filter(|ratio| loss.has_ratio() && ratio.is_finite()),
            losses: common.losses(column, base, span, digest),
            diebold_mariano: diebold_mariano(&own, &other, horizon),
        });
    }
    let by_date = common.by_date(&column.losses, None).1;
    let base_by_date = common.by_date(&base.losses, None).1;
    let levels = 0..common.forecasts.levels.len();
    let at_level = |level: usize| digests.iter().flat_map(|digest| &digest.risk[level].breaches).copied().collect();
    let breaches: Vec<Vec<Option<bool>>> = levels.clone().map(at_level).collect();
    let tracks =
        || common.forecasts.sheets.iter().filter(|sheet| sheet.horizon == horizon).map(|sheet| &sheet.tracks[model]);
    ModelScores {
        model: common.forecasts.models[model].clone(),
        loss: mean_of(column.losses.iter().copied().filter(|loss| !loss.is_nan())),
        ratio: mean_of(assets.iter().filter_map(|asset| asset.ratio)),
        difference: mean_of(pairs.iter().map(|(own, other)| own - other)),
        share_won: mean_of(pairs.iter().map(|(own, other)| f64::from(own < other))).filter(|_| model != base.model),
        losses: if let [only] = &assets[..] {
            only.losses.clone()
        } else {
            common.losses(column, base, 0..common.actual.len(), &digests)
        },
        diebold_mariano: diebold_mariano(&by_date, &base_by_date, horizon),
        giacomini_white: giacomini_white(&by_date, &base_by_date, horizon),
        confidence_set: None,
        failed: tracks().flat_map(|track| &track.rv).filter(|rv| rv.is_nan()).count(),
        not_converged: tracks()
            .flat_map(|track| track.statuses.values())
            .filter(|status| status.has(NoteKind::NotConverged))
            .count(),
        risk: levels.filter_map(|level| score_risk(common, &digests, level, &breaches[level], times_of_day)).collect(),
        by_time_of_day: times_of_day.scores(common, column, &breaches),
        assets,
        by_date,
    }
}

/// `index` is the level's position among those of the forecasts.
fn score_risk(
    common: &Common,
    digests: &[Cow<Digest>],
    index: usize,
    breaches: &[Option<bool>],
    times_of_day: &TimesOfDay,
) -> Option<RiskScores> {
    let level = common.forecasts.levels[index];
    let assets: Vec<Option<Backtest>> = (digests.iter())
        .map(|digest| Some(digest.risk[index].backtest.clone()?.for_periods(common.forecasts.periods_per_year)))
        .collect();
    let pooled = pooled_coverage(&assets, level)?;
    let breach_rate = if let [only] = &assets[..] {
        only.as_ref().and_then(|backtest| backtest.kupiec)
    } else {
        let excess: Vec<f64> = breaches.iter().map(|breach| f64::from(*breach == Some(true)) - level).collect();
        let by_date = common.by_date(&excess, None).1;
        // With no breach the excess is constant, and only the number of dates says whether that is odd.
        match pooled.breaches {
            0 => kupiec(0, by_date.len() / common.horizon, level),
            _ => Ewc::new(by_date.len(), common.horizon).and_then(|ewc| ewc.test(&by_date)),
        }
    };
    Some(RiskScores { level, pooled, breach_rate, time_of_day: times_of_day.test(common, breaches), assets })
}

/// A note for each model that has faults: how many, where, and the first cause.
fn faults(forecasts: &Forecasts) -> NoteList {
    let mut notes = NoteList::default();
    for (model, label) in forecasts.models.iter().enumerate() {
        let mut kinds: BTreeMap<bool, (usize, Vec<&str>, &Status)> = BTreeMap::new();
        for sheet in &forecasts.sheets {
            for (row, fault) in &sheet.tracks[model].statuses {
                let (count, symbols, _) = kinds.entry(sheet.tracks[model].has(*row)).or_insert((0, Vec::new(), fault));
                *count += 1;
                symbols.extend((symbols.last() != Some(&&*sheet.symbol)).then_some(&*sheet.symbol));
            }
        }
        let absent = |sheet: &AssetForecasts| {
            let is_absent =
                |row: &usize| !sheet.tracks[model].has(*row) && !sheet.tracks[model].statuses.contains_key(row);
            (0..sheet.origins.len()).filter(is_absent).count()
        };
        if let count @ 1.. = forecasts.sheets.iter().map(absent).sum::<usize>() {
            notes.add(NoteKind::Info, format!("{label}: {count} rows are missing, and are left out for every model"));
        }
        for (is_scored, (count, symbols, cause)) in kinds {
            let effect =
                if is_scored { "are scored though marked" } else { "failed, and are left out for every model" };
            notes.add(
                NoteKind::Info,
                format!(
                    "{label}: {count} rows of {} {effect}: {cause}",
                    crate::present::text::words::some_of(&symbols)
                ),
            );
        }
    }
    notes
}
