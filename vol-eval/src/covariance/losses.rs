//! Each model's losses at each origin, on the assets that every model covers and that traded.

use std::io::{self, Write};
use std::path::Path;

use ndarray::{Array1, Array2};
use rayon::prelude::*;
use serde::Serialize;
use vol_data::memory::can_allocate;
use vol_data::store::CsvWriter;
use vol_data::{Covariance, Error, History, Note, NoteKind, NoteList, Result, Status, Time, View, store};
use vol_econ::covariance::Cholesky;

use super::candidate::CovarianceCandidate;
use super::walk::{CovarianceWalk, Schedule};
use crate::forecasts::MAX_MODELS;
use crate::walk::{Comparison, Progress};

/// Refit intervals are worked in runs of this many, in which pre-trained margins read the history only once.
const INTERVALS_IN_A_RUN: usize = 16;
/// About the most matrices that a model holds at once, besides its forecasts, and that scoring one takes.
const MATRICES_OF_A_MODEL: usize = 20;
const MATRICES_IN_SCORING: usize = 4;

/// A way to rank forecasts of a covariance matrix Σ, for the returns x and the realized covariances V of n assets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// The Gaussian negative log-likelihood for each asset: (ln |2π Σ| + xᵀ Σ⁻¹ x) / 2n.
    Nll,
    /// (ln |Σ| + trace Σ⁻¹ V) / n.
    Qlike,
    /// The squared return of the portfolio Σ⁻¹ 1 / 1ᵀ Σ⁻¹ 1, or with no returns its realized variance.
    MinimumVariance,
}

impl Criterion {
    pub(super) const ALL: [Self; 3] = [Self::Nll, Self::Qlike, Self::MinimumVariance];
}

/// One model's losses from one origin at one horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LossRow {
    /// The model's position among the labels.
    pub model: usize,
    /// How many periods it covers.
    pub horizon: usize,
    /// The last date that the model saw.
    pub origin: Time,
    /// The last date covered.
    pub target: Time,
    /// How many assets are scored.
    pub assets: usize,
    losses: [f64; 3],
    /// `ok`, or what went wrong.
    pub status: String,
    /// The same, with the kinds of its doubts.
    pub typed_status: Status,
}

impl LossRow {
    /// The loss, if the model made a forecast and the data allow it.
    pub fn loss(&self, criterion: Criterion) -> Option<f64> {
        Some(self.losses[criterion as usize]).filter(|loss| loss.is_finite())
    }
}

/// The losses of a comparison of covariances: the contents of its `forecasts.csv`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CovarianceLosses {
    /// The models' labels.
    pub models: Vec<String>,
    /// By origin, horizon and model.
    pub rows: Vec<LossRow>,
    /// Cautions.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
    /// What takes the root of one period's variance to annualised volatility in percent.
    pub(super) annualising: f64,
}

impl Comparison {
    /// Walks models of covariances forward, and scores each forecast whose outcome is known.
    ///
    /// ```
    /// use vol_eval::{Catalog, Comparison, Scoring};
    ///
    /// # use vol_eval::vol_data::ndarray::Array2;
    /// # let mut draws = vol_eval::vol_data::Shock::NORMAL.draws(1);
    /// # let returns = Array2::from_shape_simple_fn((600, 2), || 0.01 * draws.next().unwrap());
    /// # let panel = vol_eval::vol_data::Panel::from_returns(&["A", "B"], None, returns.view())?;
    /// let models = [Catalog::new().covariance_model("ewma")?, Catalog::new().covariance_model("sample")?];
    /// let losses = Comparison::new().run_covariances(&models, &panel.history(), &|_, _| {})?;
    /// let evaluation = Scoring::new().score_covariances(&losses)?;
    /// assert_eq!(evaluation.baseline, "ewma");
    /// # Ok::<(), vol_eval::vol_data::Error>(())
    /// ```
    pub fn run_covariances(
        &self,
        models: &[CovarianceCandidate],
        history: &History,
        progress: Progress,
    ) -> Result<CovarianceLosses> {
        let labels: Vec<String> = models.iter().map(|model| model.label().into()).collect();
        if !(1..=MAX_MODELS).contains(&labels.len()) || (1..labels.len()).any(|at| labels[..at].contains(&labels[at])) {
            return Err(Error::Setting(format!("give from 1 to the limit of {MAX_MODELS} models, each once")));
        }
        let schedule = Schedule::new(self, history)?;
        let request = &self.request;
        // Work that would not fit in memory side by side is done in turn, with the same results.
        let matrices = rayon::current_num_threads() * models.len() * (MATRICES_OF_A_MODEL + request.horizons().len());
        let has_room = can_allocate(matrices.saturating_mul(matrix_bytes(history.views().len())));
        let (run_length, models_in_a_task) =
            if has_room { (INTERVALS_IN_A_RUN, 1) } else { (usize::MAX, models.len()) };
        let rows = schedule.map_runs(run_length, progress, |walks: &mut Vec<CovarianceWalk>, interval| {
            let mut earlier: Vec<_> = walks.drain(..).map(Some).collect();
            earlier.resize_with(models.len(), || None);
            let start = |(earlier, model)| CovarianceWalk::start_after(earlier, model, &interval.known, request);
            *walks = earlier.into_par_iter().zip(models).with_min_len(models_in_a_task).map(start).collect();
            // Each origin then searches only a few rows.
            let first = interval.known.end().unwrap_or(schedule.origins[0]);
            let recent = schedule.history.narrow(|view| view.after(first.just_before()));
            let mut rows = Vec::new();
            for (origin, period) in interval.origins() {
                let step = |walk: &mut CovarianceWalk| {
                    walk.update(&period);
                    walk.forecast(request)
                };
                let forecasts: Vec<_> = walks.par_iter_mut().with_min_len(models_in_a_task).map(step).collect();
                for (slot, &horizon) in request.horizons().iter().enumerate() {
                    let Some(target) = schedule.target(origin, horizon) else { break };
                    let made: Vec<_> = forecasts.iter().map(|made| made.as_ref().map(|made| &made[slot])).collect();
                    rows.extend(score(&made, &recent, horizon, [origin, target], models_in_a_task));
                }
            }
            Ok(rows)
        })?;
        let mut notes: NoteList =
            models.iter().filter_map(|model| schedule.overlap_warning(model.label(), model)).collect();
        let all = history.views().len();
        let fewest = rows.iter().map(|row| row.assets).min().unwrap_or(0);
        if fewest < all {
            notes.add(NoteKind::Info, format!("on some dates as few as {fewest} of the {all} assets are scored; the rest did not trade, or were too new"));
        }
        Ok(CovarianceLosses {
            models: labels,
            rows,
            notes: notes.lines().to_vec(),
            typed_notes: notes.to_vec(),
            annualising: history.annual_volatility(1.0),
        })
    }
}

/// What the scored assets did over a horizon.
struct Outcome {
    returns: Option<Array1<f64>>,
    realized: Option<Array2<f64>>,
}

fn score(
    made: &[std::result::Result<&Covariance, &Error>],
    history: &History,
    horizon: usize,
    [origin, target]: [Time; 2],
    models_in_a_task: usize,
) -> Vec<LossRow> {
    let ahead = history.narrow(|view| view.after(origin).until(target));
    let is_scored = |asset: &usize| {
        // A return over a holiday at either end would cover other days than the forecast does.
        let has = |time: Time| history.views()[*asset].times().binary_search(&time).is_ok();
        has(origin) && has(target) && made.iter().flatten().all(|made| made.assets.binary_search(asset).is_ok())
    };
    let assets: Vec<usize> = (0..history.views().len()).filter(is_scored).collect();
    if assets.is_empty() {
        return Vec::new();
    }
    let outcome = Outcome::of(&ahead.assets(&assets));
    let row = |(model, made): (usize, &std::result::Result<&Covariance, &Error>)| {
        let scored = made.map_err(Error::to_string).and_then(|made| {
            if !can_allocate(MATRICES_IN_SCORING * matrix_bytes(assets.len())) {
                return Err("scoring is beyond the limit on memory; allow more, or choose fewer assets".into());
            }
            let losses = match made.assets == assets {
                true => outcome.losses(made),
                false => made.of_assets(&assets).and_then(|made| outcome.losses(&made)),
            };
            Ok((losses.ok_or("the matrix is not positive definite")?, made.status()))
        });
        let (losses, status) = scored.unwrap_or_else(|cause| ([f64::NAN; 3], Status::new(NoteKind::Failed, cause)));
        LossRow {
            model,
            horizon,
            origin,
            target,
            assets: assets.len(),
            losses,
            status: status.to_string(),
            typed_status: status,
        }
    };
    made.par_iter().enumerate().with_min_len(models_in_a_task).map(row).collect()
}

fn matrix_bytes(assets: usize) -> usize {
    assets * assets * size_of::<f64>()
}

impl Outcome {
    fn of(ahead: &History) -> Self {
        let symbols: Vec<&str> = ahead.views().iter().map(View::symbol).collect();
        let all = Vec::from_iter(0..symbols.len());
        let each_period = ahead.periods().map(|period| Covariance::realized_in(&period, &all, &symbols));
        Self {
            returns: ahead.views().iter().map(|view| Some(view.returns().ok()?.iter().sum::<f64>())).collect(),
            realized: each_period
                .collect::<Option<Vec<_>>>()
                .and_then(|each| each.into_iter().reduce(|sum, next| sum + next)),
        }
    }

    /// In the order of [`Criterion`].
    fn losses(&self, forecast: &Covariance) -> Option<[f64; 3]> {
        let factor = Cholesky::of(&forecast.matrix)?;
        let size = forecast.assets.len();
        let weights = Array1::from(factor.solve(&vec![1.0; size]));
        let weights = &weights / weights.sum();
        let mut nll = f64::NAN;
        let mut qlike = f64::NAN;
        let mut minimum_variance = f64::NAN;
        if let Some(realized) = &self.realized {
            // The forecast of V has the same correlations, and the expected realized variances.
            let ratios: Vec<f64> =
                forecast.rv.iter().zip(forecast.matrix.diag()).map(|(rv, variance)| rv / variance).collect();
            let trace = factor
                .inverse()
                .indexed_iter()
                .map(|((i, j), entry)| entry * realized[(i, j)] / (ratios[i] * ratios[j]).sqrt())
                .sum::<f64>();
            qlike =
                (factor.log_determinant() + ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() + trace) / size as f64;
            minimum_variance = weights.dot(&realized.dot(&weights));
        }
        if let Some(returns) = &self.returns {
            let distance = returns.dot(&Array1::from(factor.solve(&returns.to_vec())));
            nll = 0.5 * (std::f64::consts::TAU.ln() + (factor.log_determinant() + distance) / size as f64);
            minimum_variance = weights.dot(returns).powi(2);
        }
        Some([nll, qlike, minimum_variance])
    }
}

impl CovarianceLosses {
    /// Saves `model,horizon,origin,target,assets,nll,qlike,minimum_variance,status,status_kinds` as CSV.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write_with(path.as_ref(), |out| self.write_csv(out))
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut csv = CsvWriter::new(out, &self.models);
        csv.texts([
            "model",
            "horizon",
            "origin",
            "target",
            "assets",
            "nll",
            "qlike",
            "minimum_variance",
            "status",
            "status_kinds",
        ])?;
        for row in &self.rows {
            csv.text(&self.models[row.model]);
            let keys =
                [row.horizon.to_string(), row.origin.to_string(), row.target.to_string(), row.assets.to_string()];
            keys.iter().for_each(|key| csv.plain(key));
            row.losses.into_iter().for_each(|loss| csv.number(loss));
            csv.text(&row.status);
            csv.plain(&row.typed_status.kinds_text());
            csv.end_row()?;
        }
        csv.finish()
    }
}
