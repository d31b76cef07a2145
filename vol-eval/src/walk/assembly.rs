//! Joins the jobs' results into one table, works out the combinations, and keeps the models that were asked for.

use rayon::prelude::*;
use vol_data::{Error, History, Request, Result, Time};

use super::job::{Job, Tested, Walked};
use super::lineup::{Lineup, Runner};
use crate::candidate::{Candidate, Kind};
use crate::forecasts::{Forecasts, Sheet, Track, blame};
use crate::text::words::some_of;

pub(super) struct Assembly<'a> {
    lineup: &'a Lineup,
    history: &'a History<'a>,
    tested: &'a [Tested],
    request: &'a Request,
    /// A sheet for each tested asset and horizon, with a track for each runner.
    forecasts: Forecasts,
    /// Each runner's first failure.
    failures: Vec<Option<Error>>,
}

impl<'a> Assembly<'a> {
    pub fn new(lineup: &'a Lineup, history: &'a History<'a>, tested: &'a [Tested], request: &'a Request) -> Self {
        let mut forecasts = Forecasts::empty(history, request.levels());
        forecasts.models = lineup.runners.iter().map(|runner| runner.candidate.label.clone()).collect();
        for asset in tested {
            for &horizon in request.horizons() {
                let view = &history.views()[asset.position];
                let mut sheet = Sheet::new(view, asset.first_origin, horizon, history.of(view).periods_per_year());
                sheet.tracks = vec![Track::default(); lineup.runners.len()];
                forecasts.sheets.push(sheet);
            }
        }
        Self { lineup, history, tested, request, forecasts, failures: lineup.runners.iter().map(|_| None).collect() }
    }

    pub fn add(&mut self, job: &Job, walked: Walked) {
        for (asset, tracks) in job.assets.iter().zip(walked.tracks) {
            let Ok(place) = self.tested.binary_search_by_key(&asset.position, |other| other.position) else { continue };
            let sheets = &mut self.forecasts.sheets[place * self.request.horizons().len()..];
            for (sheet, track) in sheets.iter_mut().zip(tracks) {
                sheet.tracks[job.runner] = track;
            }
        }

        let (label, extras) = (self.lineup.label(job.runner), &mut self.forecasts.extras);
        extras.notes.extend(walked.notes.iter().map(|note| format!("{label}: {note}")));
        let is_first_of_its_model = extras.training.iter().all(|(other, _)| other != label);
        if !walked.training.is_empty() && self.lineup.shown.contains(&job.runner) && is_first_of_its_model {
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
        let (forecasts, levels) = (&mut self.forecasts, self.request.levels());
        for (runner, Runner { candidate, members }) in self.lineup.runners.iter().enumerate() {
            let Kind::Combined(rule, _) = &candidate.kind else { continue };
            forecasts
                .sheets
                .par_iter_mut()
                .for_each(|sheet| sheet.tracks[runner] = rule.track(sheet, members, levels).0);
            let labels: Vec<&str> = members.iter().map(|member| self.lineup.label(*member)).collect();
            for (symbol, curve) in rule.term_structures(&forecasts.extras.term_structures, &labels) {
                forecasts.extras.term_structures.push((candidate.label.clone(), symbol, curve));
            }
        }
    }

    pub fn note_left_out(&mut self, assets: &[Tested]) {
        let symbols: Vec<&str> = assets.iter().map(|asset| self.history.views()[asset.position].symbol()).collect();
        if !symbols.is_empty() {
            let cause = "not tested, for too short a history or no rows in the test period";
            self.forecasts.extras.notes.push(format!("{cause}: {}", some_of(&symbols)));
        }
    }

    /// Keeps the models that were asked for, with their notes. `from` is the test's first date.
    pub fn conclude(mut self, from: Time) -> Result<Forecasts> {
        self.forecasts.sheets.iter_mut().for_each(Sheet::mark_stale_rows);
        let (lineup, mut kept) = (self.lineup, Vec::new());
        for &runner in &lineup.shown {
            let candidate = &lineup.runners[runner].candidate;
            if self.has_forecasts(runner) {
                self.forecasts.extras.notes.extend(candidate.note.clone());
                self.forecasts.extras.notes.extend(overlap_warning(candidate, from));
                kept.push(runner);
                continue;
            }
            let error = self.why_no_forecasts(runner);
            let is_last_hope = kept.is_empty() && lineup.shown.last() == Some(&runner);
            if !candidate.is_optional || is_last_hope {
                return Err(error);
            }
            self.forecasts.extras.notes.push(error.to_string());
        }
        self.forecasts.keep(&kept);
        Ok(self.forecasts)
    }

    fn has_forecasts(&self, runner: usize) -> bool {
        let has_some = |sheet: &Sheet| (0..sheet.origins.len()).any(|row| sheet.tracks[runner].has(row));
        self.forecasts.sheets.is_empty() || self.forecasts.sheets.iter().any(has_some)
    }

    fn why_no_forecasts(&mut self, runner: usize) -> Error {
        let Runner { candidate, members } = &self.lineup.runners[runner];
        let cause = [runner].iter().chain(members).find_map(|runner| self.failures[*runner].take());
        blame(&candidate.label, &cause.unwrap_or_else(|| Error::Data("its members have no row in common".into())))
    }
}

fn overlap_warning(candidate: &Candidate, from: Time) -> Option<String> {
    let until = candidate.learned_until()?;
    let is_comparable = from.seconds().is_some() == until.seconds().is_some();
    (is_comparable && until >= from).then(|| {
        format!(
            "warning: {} learned from data up to {until} and the test starts on {from}, so its scores may flatter it",
            candidate.label
        )
    })
}
