//! What a network trains on. A window is two indices into its series, never a copy.

use super::formula::Formula;
use crate::kernel::LANES;
use crate::layer::{Network, Workspace};

/// One series as a network sees it, row by row.
#[derive(Clone, Debug, Default)]
pub(crate) struct EncodedSeries {
    pub inputs: Vec<f32>,
    /// What the forecast from each row is scored on; NaN where that is not known.
    pub targets: Vec<f32>,
}

/// The `length` rows of series number `track` before row `end`, of which the last `scored` have a loss.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub track: u32,
    pub end: u32,
    pub length: u32,
    pub scored: u32,
}

/// A loss, summed, and the number of its terms.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Score {
    pub sum: f64,
    pub count: f64,
}

impl Score {
    pub fn mean(self) -> f64 {
        self.sum / self.count.max(1.0)
    }
}

impl std::ops::AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        *self = Self { sum: self.sum + other.sum, count: self.count + other.count };
    }
}

/// Scores the outputs of one step of one sequence.
pub(crate) trait Objective: Sync {
    /// Writes the loss's gradient to `slopes`, which start as zeros.
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score;

    /// The same loss on a row of this many targets, if a GPU has a kernel for it.
    #[cfg_attr(
        not(any(feature = "cuda", all(test, feature = "candle"))),
        expect(dead_code, reason = "only a GPU asks")
    )]
    fn formula(&self, _targets: usize) -> Option<Formula> {
        None
    }
}

pub(crate) struct SquaredError;

impl Objective for SquaredError {
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let mut score = Score::default();
        for ((output, target), slope) in outputs.iter().zip(targets).zip(slopes) {
            *slope = 2.0 * (output - target);
            score += Score { sum: f64::from((output - target).powi(2)), count: 1.0 };
        }
        score
    }

    fn formula(&self, targets: usize) -> Option<Formula> {
        Some(Formula { targets_each: 1, scales: vec![1.0; targets], ..Formula::default() })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Examples<'a> {
    pub tracks: &'a [EncodedSeries],
    /// The values in a row of inputs, and of targets.
    pub inputs: usize,
    pub targets: usize,
    pub objective: &'a dyn Objective,
}

impl Examples<'_> {
    pub fn inputs_of(&self, window: &Window) -> &[f32] {
        &self.tracks[window.track as usize].inputs
            [(window.end - window.length) as usize * self.inputs..window.end as usize * self.inputs]
    }

    /// The targets of the row that lies `back` rows before the window's last, if it is scored.
    pub fn targets_of(&self, window: &Window, back: usize) -> Option<&[f32]> {
        let targets = &self.tracks[window.track as usize].targets;
        (back < window.scored as usize)
            .then(|| &targets[(window.end as usize - 1 - back) * self.targets..][..self.targets])
    }

    /// The steps that `windows` take together, and how many of the last are scored.
    pub fn extent(&self, network: &Network, windows: &[Window]) -> (usize, usize) {
        let longest = |size: fn(&Window) -> u32| windows.iter().map(size).max().unwrap_or(1) as usize;
        if network.is_flat() { (1, 1) } else { (longest(|window| window.length), longest(|window| window.scored)) }
    }

    /// Sets up a tile with one window in each lane.
    pub fn load(&self, network: &Network, windows: &[Window], workspace: &mut Workspace) -> usize {
        let (steps, scored) = self.extent(network, windows);
        workspace.start(network, steps, scored);
        let sequences: [&[f32]; LANES] =
            std::array::from_fn(|lane| self.inputs_of(&windows[lane.min(windows.len() - 1)]));
        workspace.load(network, &sequences);
        scored
    }
}
