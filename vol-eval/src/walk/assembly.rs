//! Joins the jobs' results into one table, works out the combinations, and keeps the models that were asked for.

use rayon::prelude::*;
use vol_data::{Error, History, Note, NoteKind, Plausibility, Request, Result, Time};

use super::job::{Job, Tested, Walked};
use super::model_set::{ModelSet, Runner};
use crate::forecasts::{AssetForecasts, Forecasts, ModelForecasts, add_intervals, blame};
use crate::models::candidate::{Candidate, Kind};
use crate::present::text::words::some_of;

pub(super) struct Assembly<'a> {
    model_set: &'a ModelSet,
    history: &'a History<'a>,
    tested: &'a [Tested],
    request: &'a Request,
    /// A sheet for each tested asset and horizon, with a track for each runner.
    forecasts: Forecasts,
    /// Each runner's first failure.
    failures: Vec<Option<Error>>,
}

impl<'a> Assembly<'a> {
    pub fn new(model_set: &'a ModelSet, history: &'a History<'a>, tested: &'a [Tested], request: &'a Request) -> Self {
        let mut forecasts = Forecasts::empty(history, request.levels());
        forecasts.models = model_set.runners.iter().map(|runner| runner.candidate.label.clone()).collect();
        for asset in tested {
            let view = &history.views()[asset.position];
            let coming = view.coming_times(request.longest_horizon());
            for &horizon in request.horizons() {
                let mut sheet = AssetForecasts::new(
                    view,
                    asset.first_origin,
                    horizon,
                    &coming,
                    history.of(view).periods_per_year(),
                );
                sheet.tracks = vec![ModelForecasts::default(); model_set.runners.len()];
                forecasts.sheets.push(sheet);
            }
        }
        Self {
            model_set,
            history,
            tested,
            request,
            forecasts,
            failures: model_set.runners.iter().map(|_| None).collect(),
        }
    }

    pub fn add(&mut self, job: &Job, walked: Walked) {
        for (asset, tracks) in job.assets.iter().zip(walked.tracks) {
            let Ok(place) = self.tested.binary_search_by_key(&asset.position, |other| other.position) else { continue };
            let sheets = &mut self.forecasts.sheets[place * self.request.horizons().len()..];
            for (sheet, track) in sheets.iter_mut().zip(tracks) {
                sheet.tracks[job.runner] = track;
            }
        }

        let label = self.model_set.label(job.runner);
        let extras = &mut self.forecasts.extras;
        extras.notes.extend(walked.notes.iter().map(|note| Note::new(NoteKind::Info, format!("{label}: {note}"))));
        let is_first_of_its_model = extras.training.iter().all(|(other, _)| other != label);
        if !walked.training.is_empty() && self.model_set.shown.contains(&job.runner) && is_first_of_its_model {
            extras.training.push((label.into(), walked.training));
        }
        for (asset, curve) in walked.term_structures {
            extras.term_structures.push((label.into(), self.history.views()[asset].symbol().into(), curve));
        }
        if self.failures[job.runner].is_none() {
            self.failures[job.runner] = walked.first_failure;
        }
    }

    pub fn combine(&mut self) {
        let forecasts = &mut self.forecasts;
        let levels = self.request.levels();
        for (runner, Runner { candidate, members }) in self.model_set.runners.iter().enumerate() {
            let Kind::Combined(rule, _) = &candidate.kind else { continue };
            forecasts
                .sheets
                .par_iter_mut()
                .for_each(|sheet| sheet.tracks[runner] = rule.track(sheet, members, levels).0);
            let labels: Vec<&str> = members.iter().map(|member| self.model_set.label(*member)).collect();
            for (symbol, curve) in rule.term_structures(&forecasts.extras.term_structures, &labels) {
                forecasts.extras.term_structures.push((candidate.label.clone(), symbol, curve));
            }
        }
    }

    pub fn note_left_out(&mut self, assets: &[Tested]) {
        let symbols: Vec<&str> = assets.iter().map(|asset| self.history.views()[asset.position].symbol()).collect();
        if !symbols.is_empty() {
            let cause = "not tested, for too short a history or no rows in the test period";
            self.forecasts.extras.notes.add(NoteKind::Cleaning, format!("{cause}: {}", some_of(&symbols)));
        }
    }

    /// Keeps the models that were asked for, with their notes. `from` is the test's first date.
    pub fn conclude(mut self, from: Time) -> Result<Forecasts> {
        let model_set = self.model_set;
        let mut kept = Vec::new();
        for &runner in &model_set.shown {
            let candidate = &model_set.runners[runner].candidate;
            if self.has_forecasts(runner) {
                self.forecasts.extras.notes.extend(candidate.note.clone());
                self.forecasts.extras.notes.extend(overlap_warning(candidate, from));
                kept.push(runner);
                continue;
            }
            let error = self.why_no_forecasts(runner);
            let is_last_hope = kept.is_empty() && model_set.shown.last() == Some(&runner);
            if !candidate.is_optional || is_last_hope {
                return Err(error);
            }
            self.forecasts.extras.notes.add(NoteKind::Choice, error.to_string());
        }
        self.forecasts.keep(&kept);
        self.forecasts.interval = self.request.interval();
        self.check_and_bound();
        self.forecasts.note_unused_inputs(self.history);
        Ok(self.forecasts)
    }

    /// Checks each forecast's plausibility, and adds its prediction intervals.
    fn check_and_bound(&mut self) {
        let interval = self.request.interval();
        let history = self.history;
        let levels = self.request.levels();
        let by_asset = self.forecasts.sheets.par_chunks_mut(self.request.horizons().len());
        by_asset.zip(self.tested).for_each(|(sheets, asset)| {
            let view = &history.views()[asset.position];
            for origin in asset.first_origin..view.len() {
                let check = Plausibility::new(history, &view.rows(0..origin + 1));
                sheets.iter_mut().for_each(|sheet| sheet.check_row(origin - asset.first_origin, &check, levels));
            }
            if let Some(coverage) = interval {
                add_intervals(sheets, view, coverage, 0);
            }
        });
    }

    fn has_forecasts(&self, runner: usize) -> bool {
        let has_some = |sheet: &AssetForecasts| (0..sheet.origins.len()).any(|row| sheet.tracks[runner].has(row));
        self.forecasts.sheets.is_empty() || self.forecasts.sheets.iter().any(has_some)
    }

    fn why_no_forecasts(&mut self, runner: usize) -> Error {
        let Runner { candidate, members } = &self.model_set.runners[runner];
        let cause = [runner].iter().chain(members).find_map(|runner| self.failures[*runner].take());
        blame(&candidate.label, &cause.unwrap_or_else(|| Error::Data("its members have no row in common".into())))
    }
}

fn overlap_warning(candidate: &Candidate, from: Time) -> Option<Note> {
    let until = candidate.learned_until()?;
    let is_comparable = from.seconds().is_some() == until.seconds().is_some();
    (is_comparable && until >= from).then(|| {
        let label = &candidate.label;
        let text = format!(
            "{label} learned from data up to {until} and the test starts on {from}, so that period is in-sample, which may flatter it"
        );
        Note::new(NoteKind::InSample, text)
    })
}
