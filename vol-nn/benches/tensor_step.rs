//! The loss and gradient of `Layer::forward` on candle's CPU device: the `long` workload, and a tenth of its steps.
//!
//! Throughput counts steps of the sequence, so it stays level while the time is linear in their number.
#![allow(missing_docs)]

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use vol_nn::Layer;
use vol_nn::candle_core::{DType, Device, Result, Tensor, Var};

const BATCH: usize = 32;
const UNITS: usize = 100;

/// Each layer has its weights and its number of outputs.
fn gradient(layers: &[(Layer, Var, usize)], inputs: &Tensor) -> Result<()> {
    let mut values = inputs.clone();
    for (layer, weights, units) in layers {
        let state = Tensor::zeros((BATCH, layer.state_size()), DType::F32, &Device::Cpu)?;
        values = layer.forward(&values, weights, &state, None)?.narrow(2, 0, *units)?;
    }
    (values - inputs)?.sqr()?.mean_all()?.backward().map(drop)
}

fn tensor_step(criterion: &mut Criterion) {
    let layers = [("lstm", 1, UNITS), ("mlp:activation=linear", UNITS, 1)].map(|(spec, inputs, units)| {
        let layer = Layer::new(spec, inputs, units).unwrap();
        (layer, Var::new(layer.initial_weights(0), &Device::Cpu).unwrap(), units)
    });
    let mut group = criterion.benchmark_group("tensor_step");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for steps in [350, 3500] {
        let inputs = Tensor::from_iter((0..steps * BATCH).map(|at| (at as f32).sin()), &Device::Cpu).unwrap();
        let inputs = inputs.reshape((steps, BATCH, 1)).unwrap();
        group
            .throughput(Throughput::Elements(steps as u64))
            .bench_function(steps.to_string(), |bencher| bencher.iter(|| gradient(&layers, &inputs).unwrap()));
    }
}

criterion_group!(benches, tensor_step);
criterion_main!(benches);
