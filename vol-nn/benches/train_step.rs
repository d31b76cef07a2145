//! One training step (forward, backward, Adam) on the workloads of tests/peers/time_lstm_peers.py.
//!
//! Throughput counts the floating-point operations of the matrix products, so Gelem/s reads as GFLOP/s.
//! With the feature `cuda`, each case also runs on the GPU, with `cuda_` before its name.
#![allow(missing_docs)]

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

/// The name, the units, batch × steps × inputs, and whether every step has a loss.
const WORKLOADS: [(&str, &str, [usize; 3], bool); 4] = [
    ("tiny", "3", [128, 40, 2], false),
    ("panel", "58/29", [32, 20, 58], false),
    ("long", "100", [32, 3500, 1], true),
    ("wide", "300/300", [32, 500, 1], true),
];

fn train_step(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("train_step");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(std::time::Duration::from_secs(1));
    let devices = [("cpu", ""), ("cuda", "cuda_")].into_iter().take(if cfg!(feature = "cuda") { 2 } else { 1 });
    let cells = [("lstm", ""), ("lastm", "lastm_"), ("gru", "gru_")];
    for ((device, on), (cell, prefix)) in devices.flat_map(|device| cells.map(|cell| (device, cell))) {
        for (name, units, shape, every_step) in WORKLOADS {
            vol_nn::bench::with_training_step(
                &format!("{cell}:units={units},device={device}"),
                shape,
                every_step,
                |step, operations| {
                    group.throughput(Throughput::Elements(operations)).bench_function(
                        format!("{on}{prefix}{name}"),
                        |bencher| {
                            // Training runs inside the thread pool, and so does this.
                            bencher.iter_custom(|count| {
                                rayon::scope(|_| {
                                    let start = std::time::Instant::now();
                                    (0..count).for_each(|_| assert!(step().is_finite()));
                                    start.elapsed()
                                })
                            });
                        },
                    );
                },
            )
            .unwrap();
        }
    }
}

criterion_group!(benches, train_step);
criterion_main!(benches);
