//! A network whose weights, gradient and optimiser stay on a GPU for a whole epoch.

use std::sync::Arc;

use candle_core::{Result, Tensor};

use super::loss::{Loss, loss};
use crate::cuda::gpu::{Gpu, Grid, Launch};
use crate::cuda::passes::{Arguments, Pass, Upstream};
use crate::layer::Network;
use crate::train::engine::Dropout;
use crate::train::examples::{Examples, Score, Window};
use crate::train::learner::Learner;
use crate::train::optimiser::{Optimiser, Update};

pub(crate) struct Resident<'a> {
    gpu: Arc<dyn Gpu>,
    network: &'a Network,
    weights: Tensor,
    means: Tensor,
    squares: Tensor,
    gradient: Tensor,
}

impl<'a> Resident<'a> {
    pub fn new(gpu: Arc<dyn Gpu>, network: &'a Network, learner: &Learner) -> Result<Self> {
        Ok(Self {
            weights: gpu.upload(&learner.weights)?,
            means: gpu.upload(&learner.optimiser.means)?,
            squares: gpu.upload(&learner.optimiser.squares)?,
            gradient: gpu.buffer(learner.weights.len().into())?,
            gpu,
            network,
        })
    }

    /// Brings the learner up to date with the steps taken here.
    pub fn fetch(&self, learner: &mut Learner) -> Result<()> {
        learner.weights = self.gpu.download(&self.weights)?;
        learner.optimiser.means = self.gpu.download(&self.means)?;
        learner.optimiser.squares = self.gpu.download(&self.squares)?;
        Ok(())
    }

    pub fn score(&self, examples: &Examples, windows: &[Window]) -> Result<Score> {
        self.fetch_score(&self.forward(examples, windows, Dropout::default())?.1)
    }

    /// As `Backend::step`. The host sees only the loss and the gradient's norm, from which it sets the step's factors.
    pub fn step(
        &self,
        examples: &Examples,
        windows: &[Window],
        dropout: Dropout,
        optimiser: &mut Optimiser,
        update: Update,
    ) -> Result<Option<Score>> {
        let (passes, loss) = self.forward(examples, windows, dropout)?;
        self.backward(passes, &loss.slopes)?;
        let size = self.gradient.elem_count();
        let grid = Grid::over(size, self.gpu.limits());
        let sums = self.gpu.buffer(grid.blocks.into())?;
        self.gpu.launch(Launch {
            kernel: "squared_norm",
            grid,
            numbers: &[size as u32],
            reads: &[Some(&self.gradient)],
            updates: &[],
            writes: &[&sums],
        })?;
        let squared_norm = self.gpu.download(&sums)?.iter().sum();
        let score = self.fetch_score(&loss)?;
        let rule = update.for_score(score).and_then(|update| optimiser.rule(squared_norm, update));
        let Some(numbers) = rule else { return Ok(None) };
        self.gpu.launch(Launch {
            kernel: "update",
            grid,
            numbers: &numbers,
            reads: &[Some(&self.gradient)],
            updates: &[&self.weights, &self.means, &self.squares],
            writes: &[],
        })?;
        Ok(Some(score))
    }

    fn forward(&self, examples: &Examples, windows: &[Window], dropout: Dropout) -> Result<(Vec<Pass>, Loss)> {
        let Self { gpu, network, .. } = self;
        let batch = windows.len();
        let (steps, scored) = examples.extent(network, windows);
        let (mut values, mask) = self.upload_inputs(examples, windows, steps)?;
        let mut passes = Vec::new();
        for (index, layer) in network.layers.iter().enumerate() {
            if index == network.core {
                values = values.narrow(0, (steps - scored) * batch, scored * batch)?;
            }
            let is_core = index < network.core;
            let factors = (0..batch * layer.units).map(|at| dropout.factor(at / layer.units, index, at % layer.units));
            let arguments = Arguments {
                batch,
                inputs: values,
                weights: self.of_layer(&self.weights, index)?,
                start: None,
                mask: mask.clone().filter(|_| is_core),
                dropout: (is_core && dropout.rate > 0.0)
                    .then(|| gpu.upload(&factors.collect::<Vec<_>>()))
                    .transpose()?,
            };
            let pass = Pass::forward(&**gpu, *layer, arguments)?;
            values = pass.outputs.clone();
            passes.push(pass);
        }
        Ok((passes, loss(&**gpu, examples, windows, &values)?))
    }

    fn backward(&self, passes: Vec<Pass>, slopes: &Tensor) -> Result<()> {
        let mut d_outputs = slopes.clone();
        for (index, pass) in passes.into_iter().enumerate().rev() {
            let upstream = Upstream { outputs: &d_outputs, memory: None };
            let slopes = pass.backward(&*self.gpu, upstream, &self.of_layer(&self.gradient, index)?)?;
            if index > 0 {
                d_outputs = pass.d_inputs(&*self.gpu, &slopes)?;
            }
        }
        Ok(())
    }

    /// The inputs, and a mask if it is needed: all windows end together, and shorter ones start masked.
    fn upload_inputs(&self, examples: &Examples, windows: &[Window], steps: usize) -> Result<(Tensor, Option<Tensor>)> {
        let batch = windows.len();
        let width = self.network.inputs();
        let mut inputs = vec![0.0; steps * batch * width];
        let mut mask = vec![0.0; steps * batch];
        for (sequence, window) in windows.iter().enumerate() {
            for (step, values) in (0..steps).rev().zip(examples.inputs_of(window).rchunks(width)) {
                let row = step * batch + sequence;
                inputs[(row + 1) * width - values.len()..][..values.len()].copy_from_slice(values);
                mask[row] = 1.0;
            }
        }
        let mask = mask.contains(&0.0).then(|| self.gpu.upload(&mask)).transpose()?;
        Ok((self.gpu.upload(&inputs)?.reshape((steps * batch, width))?, mask))
    }

    fn fetch_score(&self, loss: &Loss) -> Result<Score> {
        let sums = loss.sums.as_ref().map_or(Ok(Vec::new()), |sums| self.gpu.download(sums))?;
        Ok(Score { sum: loss.score.sum + sums.into_iter().map(f64::from).sum::<f64>(), ..loss.score })
    }

    fn of_layer(&self, all: &Tensor, index: usize) -> Result<Tensor> {
        let place = self.network.place(index);
        all.narrow(0, place.start, place.len())
    }
}
