//! The fused kernels against candle's own operations, and the CUDA source against the fused kernels.

use std::sync::Arc;

use candle_core::{Device, Result, Tensor, Var};
use pulp::Arch;
use rand::{Rng, SeedableRng};

use super::operation::with_mask;
use super::reference;
use crate::cuda::gpu::Limits;
use crate::cuda::operation;
use crate::cuda::shim::Shim;
use crate::layer::Layer;

const LSTMS: &[&str] = &[
    "lstm",
    "lstm:bias=false",
    "lstm:peepholes=true",
    "lstm:gate=hard",
    "lstm:peepholes=true,gate=hard,bias=false",
    "lastm",
    "lastm:timescales=3,gate=hard",
    "lastm:form=program",
    "lastm:form=program,timescales=3,bias=false",
];
const OTHERS: &[&str] = &[
    "lstm:activation=relu",
    "lstm:activation=linear",
    "lstm:activation=sigmoid",
    "gru",
    "gru:bias=false",
    "gru:timescales=3",
    "rnn",
    "rnn:activation=relu",
    "mlp",
    "mlp:activation=sigmoid",
];

/// Steps, batch, inputs and units. 35 steps cross from one run of the weights' gradient into the next.
const SIZES: &[[usize; 4]] = &[[3, 1, 1, 1], [35, 17, 2, 5], [4, 17, 23, 100], [1, 33, 7, 2]];

struct Case {
    layer: Layer,
    /// The inputs, the weights and the starting state.
    arguments: [Var; 3],
    mask: Tensor,
    d_states: Tensor,
}

impl Case {
    fn new(spec: &str, [steps, batch, inputs, units]: [usize; 4], device: &Device) -> Result<Self> {
        let layer = Layer::new(spec, inputs, units).unwrap();
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(7);
        let mut draw = |shape: &[usize], size: f32| {
            let values: Vec<f32> = (0..shape.iter().product()).map(|_: usize| rng.random_range(-size..size)).collect();
            Tensor::from_vec(values, shape, device)
        };
        let arguments = [
            Var::from_tensor(&draw(&[steps, batch, inputs], 2.0)?)?,
            Var::from_tensor(&draw(&[layer.weight_count()], 2.0 / (layer.columns() as f32).sqrt())?)?,
            Var::from_tensor(&draw(&[batch, layer.state_size()], 1.0)?)?,
        ];
        let mask = draw(&[steps, batch], 1.0)?.gt(-0.7)?.to_dtype(candle_core::DType::F32)?;
        Ok(Self { layer, arguments, mask, d_states: draw(&[steps, batch, layer.state_size()], 1.0)? })
    }

    /// The states, and the gradient of each argument.
    fn results(&self, states: Tensor) -> Result<Vec<Tensor>> {
        let gradients = (&states * &self.d_states)?.sum_all()?.backward()?;
        Ok([states].into_iter().chain(self.arguments.iter().map(|var| gradients.get(var).unwrap().clone())).collect())
    }

    fn on_shim(&self, shim: Shim) -> Result<Vec<Tensor>> {
        let [inputs, weights, state] = &self.arguments;
        self.results(operation::forward(Arc::new(shim), self.layer, [inputs, weights, state], Some(&self.mask))?)
    }

    fn fused(&self, arch: Arch) -> Result<Vec<Tensor>> {
        let [inputs, weights, state] = &self.arguments;
        self.results(self.layer.forward_with(arch, inputs, weights, state, Some(&self.mask))?)
    }
}

fn assert_close(found: &[Tensor], expected: &[Tensor], case: &str) -> Result<()> {
    for (index, name) in ["states", "d_inputs", "d_weights", "d_state"].iter().enumerate() {
        assert_eq!(found[index].dims(), expected[index].dims(), "{case}: {name}");
        let [found, expected] =
            [found[index].flatten_all()?.to_vec1::<f32>()?, expected[index].flatten_all()?.to_vec1()?];
        let size = expected.iter().fold(1e-3_f32, |size, value| size.max(value.abs()));
        for (found, expected) in found.iter().zip(&expected) {
            assert!((found - expected).abs() <= 2e-5 * size, "{case}: {name} has {found} for {expected}");
        }
    }
    Ok(())
}

fn instruction_sets() -> Vec<Arch> {
    #[cfg(target_arch = "x86_64")]
    let avx2 = pulp::x86::V3::try_new().map(Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    let avx2 = None;
    [Arch::Scalar, Arch::new()].into_iter().chain(avx2).collect()
}

#[test]
fn every_cell_matches_its_reference_version_on_every_instruction_set() -> Result<()> {
    for spec in LSTMS.iter().chain(OTHERS) {
        for size in SIZES {
            let case = Case::new(spec, *size, &Device::Cpu)?;
            let [inputs, weights, state] = &case.arguments;
            let expected =
                case.results(reference::forward(&case.layer, &with_mask(inputs, Some(&case.mask))?, weights, state)?)?;
            for arch in instruction_sets() {
                assert_close(&case.fused(arch)?, &expected, &format!("{spec} {size:?} {arch:?}"))?;
            }
        }
    }
    Ok(())
}

#[test]
fn a_shut_gate_has_no_slope() -> Result<()> {
    let layer = Layer::new("mlp:activation=sigmoid", 1, 1).unwrap();
    let weights = Var::new(&[1.0_f32, 0.0], &Device::Cpu)?;
    let state = Tensor::new(&[[0.0_f32]], &Device::Cpu)?;
    let inputs = with_mask(&Tensor::new(&[[[-100.0_f32]]], &Device::Cpu)?, None)?;
    let gradients = reference::forward(&layer, &inputs, &weights, &state)?.sum_all()?.backward()?;
    // The true slope is about exp(−100).
    assert!(gradients.get(&weights).unwrap().to_vec1::<f32>()?.iter().all(|slope| slope.abs() < 1e-30));
    Ok(())
}

#[test]
fn a_lastm_of_one_timescale_is_an_lstm() -> Result<()> {
    let run = |spec: &str| -> Result<Vec<Vec<f32>>> {
        Case::new(spec, SIZES[1], &Device::Cpu)?
            .fused(Arch::new())?
            .iter()
            .map(|tensor| tensor.flatten_all()?.to_vec1())
            .collect()
    };
    assert_eq!(run("lastm:timescales=1")?, run("lstm")?);
    assert_eq!(run("lastm:timescales=1,form=program")?, run("lstm")?);
    Ok(())
}

#[test]
#[ignore = "needs a C++20 compiler"]
fn the_cuda_source_matches_the_cpu_kernels() -> Result<()> {
    let shim = Shim::compile("address")?;
    for spec in LSTMS.iter().chain(OTHERS) {
        for size in [[3, 1, 1, 1], [9, 5, 2, 5], [4, 2, 23, 100], [2, 1, 3, 260]] {
            let case = Case::new(spec, size, &Device::Cpu)?;
            assert_close(&case.on_shim(shim.clone())?, &case.fused(Arch::new())?, &format!("{spec} {size:?}"))?;
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs a C++20 compiler"]
fn the_cuda_source_has_no_race_however_it_is_spread() -> Result<()> {
    for sanitizer in ["thread", "address"] {
        let mut shim = Shim::compile(sanitizer)?;
        // The LSTM's weights then lie in one block; in two, with two groups; in four, with one; and off chip.
        for shared_bytes in [32_000, 10_300, 6_000, 2_000] {
            shim.limits = Limits { shared_bytes, ..shim.limits };
            for spec in ["lstm:peepholes=true", "lastm", "gru:timescales=2"] {
                let case = Case::new(spec, [4, 37, 2, 27], &Device::Cpu)?;
                let name = format!("{spec} in {shared_bytes} bytes");
                assert_close(&case.on_shim(shim.clone())?, &case.fused(Arch::new())?, &name)?;
            }
        }
    }
    Ok(())
}

#[test]
#[cfg(feature = "cuda")]
#[ignore = "needs an NVIDIA GPU"]
fn a_gpu_matches_the_cpu() -> Result<()> {
    let gpu = Device::new_cuda(0)?;
    for spec in LSTMS.iter().chain(OTHERS) {
        // 300 units are spread over several blocks, and the weights of 1,500 fit on no chip.
        for size in SIZES.iter().chain(&[[6, 37, 3, 300], [3, 5, 2, 1500]]) {
            let on = |device: &Device| Case::new(spec, *size, device)?.fused(Arch::new());
            assert_close(&on(&gpu)?, &on(&Device::Cpu)?, &format!("{spec} {size:?}"))?;
        }
    }
    Ok(())
}
