//! The zero-adjusted model (Sucarrat and Grønneberg 2022), for prices that move in ticks or are stale.
//!
//! A continuous density with heavy tails or a log variance has no maximum where many returns are exactly 0: its
//! likelihood grows without limit as the variance falls to nothing. So r = I r*, where I says whether the price moves.
//! The model describes r* and sees only the returns that are not 0. The probability π of a move is an exponential
//! average of I, which starts at the window's share. A forecast has the mean 0 and the variance π E r*².

use std::sync::Arc;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use vol_data::{Error, Parameter, Result, Shock, Summary, Target};

use super::method::{Dynamics, Estimate, Method, Moments, Predicts};
use super::regressors::Regressors;
use super::sample::{Input, Sample, has_many_zeros};

/// The weight of the latest period in π.
const RATE: f64 = 0.02;
/// The least π, so that a long halt leaves some risk.
const LEAST_PROBABILITY: f64 = 0.02;
/// The volatility of a period with no move, relative to the forecast. A mixture cannot divide by 0.
const NO_VOLATILITY: f64 = 1e-9;

/// `M` itself, or its zero-adjusted form on a sample that needs that.
pub(crate) struct ZeroAdjusted<M>(pub M);

/// The rows of a sample whose return is not 0.
struct Moves {
    returns: Vec<f64>,
    rv: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

impl Moves {
    fn of(sample: &Sample) -> Self {
        let kept = |values: &[f64]| {
            values.iter().zip(sample.returns).filter(|(_, ret)| **ret != 0.0).map(|(value, _)| *value).collect()
        };
        Self {
            returns: kept(sample.returns),
            rv: kept(sample.rv),
            columns: sample.columns.iter().map(|column| kept(column)).collect(),
        }
    }

    fn sample<'a>(&'a self, whole: &Sample<'a>) -> Sample<'a> {
        let columns = self.columns.iter().map(Vec::as_slice).collect();
        Sample { view: whole.view, returns: &self.returns, rv: &self.rv, columns }
    }
}

impl<M: Method> Method for ZeroAdjusted<M> {
    fn predicts(&self, target: Target) -> Predicts {
        self.0.predicts(target)
    }

    fn needs_returns(&self) -> bool {
        true
    }

    fn columns(&self) -> &[String] {
        self.0.columns()
    }

    fn estimate(&self, sample: &Sample, horizons: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let is_needed = self.0.given().is_none() && has_many_zeros(sample.returns);
        let warm = warm.filter(|warm| warm.move_probability.is_some() == is_needed);
        if !is_needed {
            return self.0.estimate(sample, horizons, warm);
        }
        let moves = Moves::of(sample);
        let estimate = self.0.estimate(&moves.sample(sample), horizons, warm);
        if let Err(Error::TooShort { what, needed, found, .. }) = &estimate {
            Error::require_length(&format!("{what}, in returns that are not 0,"), *needed, *found)?;
        }
        let estimate = estimate?;
        Ok(Estimate { move_probability: Some(moves.returns.len() as f64 / sample.len() as f64), ..estimate })
    }

    fn given(&self) -> Option<Estimate> {
        self.0.given()
    }

    fn fixed_count(&self) -> usize {
        self.0.fixed_count()
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        let moves = self.0.bind(estimate)?;
        let Some(first_probability) = estimate.move_probability else { return Ok(moves) };
        Estimate::require((0.0..=1.0).contains(&first_probability))?;
        Ok(Arc::new(Filter { moves, first_probability }))
    }

    fn values(&self, estimate: &Estimate) -> Option<Vec<Parameter>> {
        self.0.values(estimate)
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        let Some(probability) = estimate.move_probability else { return self.0.describe(estimate, sample, summary) };
        let moves = Moves::of(sample);
        summary.n = moves.returns.len();
        self.0.describe(estimate, &moves.sample(sample), summary)?;
        for (_, value) in summary.statistics.iter_mut().filter(|(name, _)| name == "long_run_variance") {
            *value *= probability;
        }
        summary.notes.push(format!(
            "{:.0}% of the returns are 0, so the model is zero-adjusted: its parameters and likelihood are those of the others",
            100.0 * (1.0 - probability)
        ));
        Ok(())
    }
}

/// Its memory is π, the probability of a move in the next period, and then the model's own. The two probabilities
/// differ only in simulation, which draws I.
struct Filter {
    moves: Arc<dyn Dynamics>,
    first_probability: f64,
}

const AVERAGE: usize = 0;
const NEXT: usize = 1;
const OWN: usize = 2;

/// `share` of the second moments of so many `moves`, each of which has this `mean`.
fn thinned(moments: Moments, mean: f64, moves: f64, share: f64) -> Moments {
    Moments { rv: share * moments.rv, ..Moments::of(share * (moments.variance + moves * mean * mean)) }
}

impl Dynamics for Filter {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        let probability = self.first_probability.max(LEAST_PROBABILITY);
        [vec![probability; OWN], self.moves.presample(&Moves::of(sample).sample(sample))].concat()
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        let has_moved = input.ret != 0.0;
        if has_moved {
            self.moves.update(&mut memory[OWN..], input);
        }
        memory[AVERAGE] = (memory[AVERAGE] + RATE * (f64::from(has_moved) - memory[AVERAGE])).max(LEAST_PROBABILITY);
        memory[NEXT] = memory[AVERAGE];
    }

    fn next(&self, memory: &[f64]) -> Moments {
        let next = self.moves.next(&memory[OWN..]);
        thinned(next, next.mean, 1.0, memory[NEXT])
    }

    /// The model's own forecast over the expected number of moves.
    fn ahead(&self, memory: &[f64], horizon: usize, regressors: Regressors) -> Result<Option<Moments>> {
        let expected = memory[AVERAGE] * horizon as f64;
        let moves = expected.ceil().max(1.0);
        let ahead = self.moves.ahead(&memory[OWN..], moves as usize, regressors)?;
        Ok(ahead.map(|ahead| thinned(ahead, ahead.mean / moves, moves, expected / moves)))
    }

    fn mixture(&self, memory: &[f64]) -> Vec<(f64, f64)> {
        let probability = memory[NEXT];
        let mut states = self.moves.mixture(&memory[OWN..]);
        if states.is_empty() {
            states.push((1.0, 1.0));
        }
        let moving = states.into_iter().map(|(own, size)| (own * probability, size / probability.sqrt()));
        moving.chain([(1.0 - probability, NO_VOLATILITY)]).collect()
    }

    fn draw_state(&self, memory: &mut [f64], rng: &mut ChaCha8Rng) {
        memory[NEXT] = f64::from(rng.random::<f64>() < memory[AVERAGE]);
        if memory[NEXT] > 0.0 {
            self.moves.draw_state(&mut memory[OWN..], rng);
        }
    }

    fn start_forecast(&self, memory: &mut [f64]) {
        self.moves.start_forecast(&mut memory[OWN..]);
    }

    fn shock(&self) -> Option<Shock> {
        self.moves.shock()
    }

    fn draw_rv(&self, memory: &[f64], z: f64, rng: &mut ChaCha8Rng) -> Option<f64> {
        self.moves.draw_rv(&memory[OWN..], z, rng)
    }

    fn reads_rv(&self) -> bool {
        self.moves.reads_rv()
    }
}
