//! The loss and gradient of a batch on the CPU, straight from the kernels with nothing allocated.

use rayon::prelude::*;

use super::examples::{Examples, Score, Window};
use crate::kernel::{Kernel, LANES, Lanes, padded};
use crate::layer::{Network, Workspace};
use crate::seed::mix;

/// Below this many weights times steps times tiles, a batch is done before another thread would start.
const WORTH_A_THREAD: usize = 15_000;
const GRADIENT_ROOM: usize = 1 << 16;

/// The share of outputs to drop, and the seed that picks them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dropout {
    pub rate: f32,
    pub seed: u64,
}

impl Dropout {
    /// The factor on one unit's output, which holds for a whole sequence (Gal and Ghahramani 2016).
    pub fn factor(self, sequence: usize, layer: usize, unit: usize) -> f32 {
        let draw = mix(self.seed, (sequence as u64) << 32 | (layer as u64) << 24 | unit as u64) >> 40;
        if (draw as f32) < self.rate * (1 << 24) as f32 { 0.0 } else { (1.0 - self.rate).recip() }
    }
}

#[derive(Default)]
struct Worker {
    workspace: Workspace,
    /// For each tile of its share.
    gradients: Vec<f32>,
    scores: Vec<Score>,
    outputs: Vec<f32>,
    slopes: Vec<f32>,
}

pub(crate) struct Engine<'a> {
    network: &'a Network,
    kernels: Vec<Kernel>,
    workers: Vec<Worker>,
}

impl<'a> Engine<'a> {
    pub fn new(network: &'a Network, threads: usize) -> Self {
        let workers = (0..threads.max(1)).map(|_| Worker::default()).collect();
        Self { network, kernels: network.kernels(&vec![0.0; network.weight_count()]), workers }
    }

    /// The loss of `windows`, and if there is room for it, its gradient.
    ///
    /// Each tile has a gradient of its own and they are added in order, so the thread count changes no bit.
    pub fn run(
        &mut self,
        examples: &Examples,
        windows: &[Window],
        weights: &[f32],
        dropout: Dropout,
        gradient: &mut [f32],
    ) -> Score {
        let network = self.network;
        let size = gradient.len();
        let tiles = windows.len().div_ceil(LANES);
        let work = weights.len() * examples.extent(network, windows).0;
        let threads = if tiles * work > WORTH_A_THREAD { self.workers.len() } else { 1 };
        // A worker keeps the gradient of each tile of its share, so a large network has short shares.
        let share = LANES * tiles.div_ceil(threads).min(GRADIENT_ROOM / weights.len()).max(1);
        for (index, kernel) in self.kernels.iter_mut().enumerate() {
            kernel.set(&weights[network.place(index)]);
            if size > 0 {
                kernel.set_backward(&weights[network.place(index)], index > 0);
            }
        }
        gradient.fill(0.0);
        let mut total = Score::default();
        for (wave, windows) in windows.chunks(threads * share).enumerate() {
            let kernels = &self.kernels;
            let work = |(index, (worker, windows)): (usize, (&mut Worker, &[Window]))| {
                worker.gradients.clear();
                worker.scores.clear();
                for (tile, windows) in windows.chunks(LANES).enumerate() {
                    let first = (wave * threads + index) * share + tile * LANES;
                    worker.run(network, kernels, examples, windows, (dropout, first), size);
                }
            };
            if windows.len() > share {
                self.workers.par_iter_mut().zip(windows.par_chunks(share)).enumerate().for_each(work);
            } else {
                work((0, (&mut self.workers[0], windows)));
            }
            for worker in &self.workers[..windows.len().div_ceil(share)] {
                worker.scores.iter().for_each(|score| total += *score);
                for terms in worker.gradients.chunks_exact(weights.len()) {
                    gradient.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                }
            }
        }
        total
    }

    /// Hands over the outputs and targets of every scored step.
    pub fn each_output(
        &mut self,
        examples: &Examples,
        windows: &[Window],
        weights: &[f32],
        mut take: impl FnMut(&Window, &[f32], &[f32]),
    ) {
        let kernels = self.network.kernels(weights);
        let Worker { workspace, outputs, .. } = &mut self.workers[0];
        for windows in windows.chunks(LANES) {
            let scored = examples.load(self.network, windows, workspace);
            workspace.forward(self.network, &kernels);
            for step in 0..scored {
                for (lane, window) in windows.iter().enumerate() {
                    let Some(targets) = examples.targets_of(window, scored - 1 - step) else { continue };
                    outputs.clear();
                    outputs.extend(workspace.output(step).iter().map(|row| row.0[lane]));
                    take(window, outputs, targets);
                }
            }
        }
    }
}

impl Worker {
    fn run(
        &mut self,
        network: &Network,
        kernels: &[Kernel],
        examples: &Examples,
        windows: &[Window],
        (dropout, first): (Dropout, usize),
        size: usize,
    ) {
        let workspace = &mut self.workspace;
        let scored = examples.load(network, windows, workspace);
        let dropped_layers = if dropout.rate > 0.0 { network.core } else { 0 };
        for layer in 0..dropped_layers {
            let factors = |unit| Lanes(std::array::from_fn(|lane| dropout.factor(first + lane, layer, unit)));
            workspace.dropout.push((0..network.layers[layer].units).map(factors).collect());
        }
        workspace.forward(network, kernels);

        let width = network.outputs();
        let stride = padded(network.outputs());
        let mut d_outputs = std::mem::take(&mut workspace.d_outputs);
        d_outputs.resize(d_outputs.len().max(scored * stride), Lanes::ZERO);
        self.outputs.resize(width, 0.0);
        self.slopes.resize(width, 0.0);
        let mut score = Score::default();
        for (step, d_rows) in d_outputs.chunks_exact_mut(stride).take(scored).enumerate() {
            d_rows.fill(Lanes::ZERO);
            let rows = workspace.output(step);
            for (lane, window) in windows.iter().enumerate() {
                let Some(targets) = examples.targets_of(window, scored - 1 - step) else { continue };
                self.outputs.iter_mut().zip(rows).for_each(|(output, row)| *output = row.0[lane]);
                score += examples.objective.score(&self.outputs, targets, &mut self.slopes);
                d_rows.iter_mut().zip(&mut self.slopes).for_each(|(row, slope)| row.0[lane] = std::mem::take(slope));
            }
        }
        workspace.d_outputs = d_outputs;
        self.scores.push(score);
        if size > 0 {
            let start = self.gradients.len();
            self.gradients.resize(start + size, 0.0);
            workspace.backward(network, kernels, &mut self.gradients[start..]);
        }
    }
}
