//! Training on a GPU against training on the CPU, and what one step costs in launches and bytes.

use std::sync::{Arc, Mutex};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use candle_core::{Device, Result, Shape, Tensor};

use super::Resident;
use crate::codec::scaled::{CustomLoss, Scaled};
use crate::cuda::gpu::{Gpu, Launch, Limits};
use crate::cuda::shim::Shim;
use crate::layer::{Cell, LstmForm, Network};
use crate::spec::Spec;
use crate::train::backend::Backend;
use crate::train::engine::Dropout;
use crate::train::examples::{EncodedSeries, Examples, SquaredError, Window};
use crate::train::learner::Learner;
use crate::train::optimiser::{Method, Update};

const UPDATE: Update = Update { rate: 0.01, count: 1.0, clip: f32::MAX, decay: 0.0 };

/// Each loss, head, optimiser and kind of network at least once. `mse_log` stands for a user's own loss.
const TRAININGS: &[&str] = &[
    "lastm:units=5/3,head=sigmoid,dropout=0.3,optimizer=sgd",
    "lstm:units=3,loss=mse,clip=0.01,decay=0.5,optimizer=sgd",
    "lstm:units=3,loss=mse_log,optimizer=rmsprop",
    "lstm:units=3,loss=mae,bias=false",
    "gru:units=3,loss=huber",
    "rnn:units=3,head=softplus,on=volatility,optimizer=sgd",
    "mlp:units=4/3,window=8,head=softplus,on=variance,dropout=0.3,optimizer=sgd",
    "deepvol:units=3,optimizer=sgd",
    "deepvol:units=3,head=t,optimizer=sgd",
];

fn trains_as_the_cpu_does(gpu: &Arc<dyn Gpu>) {
    let wave = |at: usize| (at as f32 * 0.7).sin();
    let target = |at: usize| if at.is_multiple_of(7) { f32::NAN } else { 1.2 + wave(at) };
    let windows: Vec<Window> =
        (0..19).map(|i| Window { track: 0, end: 20 + 2 * i, length: 5 + i % 4, scored: 1 + i % 3 }).collect();
    for text in TRAININGS {
        let spec = Spec::parse(text).unwrap();
        let architecture = spec.architecture.as_ref().unwrap();
        let mut codec: Scaled = architecture.codec.clone().with_output_scales(&[0.7, 1.9], &[1, 5]);
        if text.contains("mse_log") {
            codec.custom = Some(CustomLoss(Arc::new(|error| (error.cosh(), error.sinh()))));
        }
        let targets = if codec.head.is_likelihood() { 8 } else { 4 };
        let tracks =
            [EncodedSeries { inputs: (0..120).map(wave).collect(), targets: (0..60 * targets).map(target).collect() }];
        let examples = Examples { tracks: &tracks, inputs: 2, targets, objective: &codec };
        let network = architecture.network(2, 4 * codec.head.outputs()).unwrap();
        let config = &spec.config;
        let start = Learner::new(0, network.initial_weights(1, &[0.3]), config.method);
        let train = |mut backend: Backend| {
            let mut learner = start.clone();
            let mut scores = Vec::new();
            for seed in 0..2 {
                let dropout = Dropout { rate: config.dropout, seed };
                // At this rate, plain gradient descent moves each weight by as much as its slope.
                let rate = if config.method == Method::Sgd { 1.0 } else { UPDATE.rate };
                let update = Update { rate, clip: config.clip, decay: config.decay, ..UPDATE };
                scores.push(backend.step(&examples, &windows, &mut learner, dropout, update).unwrap().unwrap());
            }
            backend.fetch(&mut learner).unwrap();
            scores.push(backend.score(&examples, &windows, &learner).unwrap());
            (learner, scores)
        };
        println!("{text}");
        let (expected, expected_scores) = train(Backend::open(&network, &start, 1, false).unwrap());
        let (found, scores) = train(Backend::Cuda(Resident::new(gpu.clone(), &network, &start).unwrap()));
        for (found, expected) in scores.iter().zip(expected_scores) {
            assert_eq!(found.count, expected.count);
            assert_relative_eq!(found.sum, expected.sum, max_relative = 1e-5);
        }
        assert_abs_diff_eq!(found.weights[..], expected.weights[..], epsilon = 1e-5);
        assert_abs_diff_eq!(found.optimiser.means[..], expected.optimiser.means[..], epsilon = 1e-6);
        assert_relative_eq!(found.optimiser.squares[..], expected.optimiser.squares[..], max_relative = 1e-4);
        assert_eq!(found.optimiser.steps, 2);
        assert!(found.weights.iter().zip(&start.weights).any(|(after, before)| (after - before).abs() > 0.01));
    }
}

#[test]
#[ignore = "needs a C++20 compiler"]
fn the_cuda_source_trains_as_the_cpu_does() -> Result<()> {
    trains_as_the_cpu_does(&(Arc::new(Shim::compile("address")?) as _));
    Ok(())
}

#[test]
#[cfg(feature = "cuda")]
#[ignore = "needs an NVIDIA GPU"]
fn a_gpu_trains_as_the_cpu_does() -> Result<()> {
    trains_as_the_cpu_does(&(Arc::new(crate::cuda::launch::Cuda::new(Device::new_cuda(0)?)?) as _));
    Ok(())
}

/// Bytes count each buffer once for each launch that reads it, and once for each that writes it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Counts {
    launches: usize,
    read: usize,
    written: usize,
    transferred: usize,
}

/// A GPU with an A100's limits, which counts its work and does none.
#[derive(Default)]
struct Counter(Mutex<Counts>);

impl Counter {
    fn count(&self, reads: &[&Tensor], writes: &[&Tensor]) {
        let bytes = |buffers: &[&Tensor]| buffers.iter().map(|buffer| 4 * buffer.elem_count()).sum::<usize>();
        let mut counts = self.0.lock().unwrap();
        counts.launches += 1;
        counts.read += bytes(reads);
        counts.written += bytes(writes);
    }
}

impl Gpu for Counter {
    fn device(&self) -> &Device {
        &Device::Cpu
    }

    fn limits(&self) -> Limits {
        Limits { processors: 108, shared_bytes: 163 << 10, threads: 512 }
    }

    fn launch(&self, launch: Launch) -> Result<()> {
        let reads: Vec<_> = launch.reads.iter().flatten().chain(launch.updates).copied().collect();
        self.count(&reads, &[launch.updates, launch.writes].concat());
        Ok(())
    }

    fn buffer(&self, shape: Shape) -> Result<Tensor> {
        // Zeros that are never touched take no memory.
        Tensor::from_vec(vec![0.0_f32; shape.elem_count()], shape, &Device::Cpu)
    }

    fn zeros(&self, count: usize) -> Result<Tensor> {
        self.buffer(count.into()).inspect(|zeros| self.count(&[], &[zeros]))
    }

    fn product(&self, left: &Tensor, right: &Tensor) -> Result<Tensor> {
        self.buffer((left.dim(0)?, right.dim(1)?).into()).inspect(|product| self.count(&[left, right], &[product]))
    }

    fn upload(&self, values: &[f32]) -> Result<Tensor> {
        self.0.lock().unwrap().transferred += size_of_val(values);
        self.buffer(values.len().into())
    }

    fn download(&self, buffer: &Tensor) -> Result<Vec<f32>> {
        self.0.lock().unwrap().transferred += 4 * buffer.elem_count();
        Ok(vec![0.0; buffer.elem_count()])
    }
}

/// One Adam step on 32 sequences of one input, with a loss on every step.
fn counts_of(units: &[usize], steps: u32) -> Result<Counts> {
    let network = Network::new(Cell::Lstm(LstmForm::plain(1)), true, 1, units, None, 1).unwrap();
    let tracks = [EncodedSeries { inputs: vec![0.0; steps as usize], targets: vec![0.0; steps as usize] }];
    let examples = Examples { tracks: &tracks, inputs: 1, targets: 1, objective: &SquaredError };
    let windows = [Window { track: 0, end: steps, length: steps, scored: steps }; 32];
    let mut learner = Learner::new(0, vec![0.0; network.weight_count()], Method::Adam);
    let counter = Arc::new(Counter::default());
    let resident = Resident::new(counter.clone(), &network, &learner)?;
    *counter.0.lock().unwrap() = Counts::default();
    resident.step(&examples, &windows, Dropout::default(), &mut learner.optimiser, UPDATE)?;
    Ok(*counter.0.lock().unwrap())
}

#[test]
fn a_step_has_the_same_launches_and_linear_traffic_at_any_length() -> Result<()> {
    for (name, units, steps) in [("long", &[100][..], 3500), ("wide", &[300, 300], 500)] {
        let counts = counts_of(units, steps)?;
        println!("{name}: {counts:?}");
        // Each layer has three launches forward and four backward, and a recurrence clears its barrier for each pass.
        // All but the first have one more for their inputs' gradient. The loss, the norm and the update follow.
        assert_eq!(counts.launches, 7 * (units.len() + 1) + 2 * units.len() + units.len() + 3);
        let shorter = counts_of(units, steps / 10)?;
        assert_eq!(counts.launches, shorter.launches);
        assert!(counts.read + counts.written <= 10 * (shorter.read + shorter.written));
        // The inputs and the targets, and less than 4 KB of sums. No weight travels.
        let data = 2 * 4 * 32 * steps as usize;
        assert!((data..data + 4096).contains(&counts.transferred));
    }
    Ok(())
}
