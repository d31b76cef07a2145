//! How a recurrence is spread over a GPU, after the persistent kernels of Diamos and others (2016).
//!
//! The units are cut into the fewest slices whose recurrent weights fit a block's shared memory. A group has a block
//! for each slice, and runs a few sequences at a time. One slice needs no barrier between blocks; more must all be
//! resident, so there is then at most one block for each multiprocessor.

use candle_core::{Result, bail};

use super::gpu::{Grid, Limits};
use crate::layer::Layer;

const WARP_SIZE: usize = 32;
/// As in recurrence.cu.
const TILE: usize = 4;
/// More sequences to a block would crowd out its weights.
const MAX_SEQUENCES: usize = 4 * TILE;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Plan {
    pub slices: usize,
    pub slice_units: usize,
    /// Those that a group runs at a time.
    pub sequences: usize,
    pub groups: usize,
    /// Whether the weights are in shared memory. If not, each step reads them through the cache.
    pub on_chip: bool,
}

impl Plan {
    pub fn new(layer: &Layer, batch: usize, limits: Limits) -> Result<Self> {
        let with = |slices: usize, sequences: usize, on_chip: bool| {
            let slice_units = layer.units.div_ceil(slices);
            let slices = layer.units.div_ceil(slice_units);
            let most_groups = if slices == 1 { usize::MAX } else { limits.processors / slices };
            Self { slices, slice_units, sequences, groups: batch.div_ceil(sequences).min(most_groups), on_chip }
        };
        let fits = |plan: &Self| plan.shared_bytes(layer) <= limits.shared_bytes;
        let best = |on_chip: bool| {
            // Off chip, every multiprocessor takes a slice, so that few of them read the same weights.
            let fewest = if on_chip { 1 } else { limits.processors };
            let plan =
                |sequences| (fewest..=limits.processors).map(|slices| with(slices, sequences, on_chip)).find(fits);
            let turns = |plan: &Self| batch.div_ceil(plan.groups * plan.sequences);
            (TILE..=MAX_SEQUENCES).step_by(TILE).filter_map(plan).min_by_key(turns)
        };
        match best(true).or_else(|| best(false)) {
            Some(plan) => Ok(plan),
            None => bail!("{} units need more shared memory than this GPU has; use fewer, or the CPU", layer.units),
        }
    }

    pub fn grid(&self, layer: &Layer, limits: Limits) -> Grid {
        let sums = layer.gates() * self.slice_units * self.sequences / TILE;
        Grid {
            blocks: self.groups * self.slices,
            threads: sums.max(self.slice_units * self.sequences).next_multiple_of(WARP_SIZE).min(limits.threads),
            shared_bytes: self.shared_bytes(layer),
            is_cooperative: self.slices > 1,
        }
    }

    /// The arrays of `Block` in recurrence.cu.
    fn shared_bytes(&self, layer: &Layer) -> usize {
        let vectors = self.sequences * (layer.rows() + 1);
        let weights = (layer.units + 1) * layer.gates() * self.slice_units;
        let of_a_sequence = layer.gates() + 1 + layer.timescales() + layer.extras();
        let working = self.slice_units * (layer.extras() + self.sequences * of_a_sequence);
        size_of::<f32>() * (working + if self.on_chip { vectors + weights } else { 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(units: usize, batch: usize, processors: usize, shared_bytes: usize) -> (usize, usize, bool) {
        let limits = Limits { processors, shared_bytes, threads: 512 };
        let plan = Plan::new(&Layer::new("lstm", 1, units).unwrap(), batch, limits).unwrap();
        (plan.slices, plan.groups, plan.on_chip)
    }

    #[test]
    fn the_weights_lie_on_chip_in_the_fewest_slices() {
        // An A100 gives a block 163 KiB. The recurrent weights of 100 units take 158 KiB, which leaves too little
        // for the rest, and those of 1,500 take twice what its 108 multiprocessors have.
        let on_a100 = |units: usize| plan(units, 32, 108, 163 << 10);
        assert_eq!(on_a100(16), (1, 8, true));
        assert_eq!(on_a100(100), (2, 8, true));
        assert!(!on_a100(1500).2);
        // The cases of the test for races.
        let small = |shared_bytes: usize| plan(27, 37, 4, shared_bytes);
        assert_eq!(
            [32_000, 10_300, 6_000, 2_000].map(small),
            [(1, 10, true), (2, 2, true), (4, 1, true), (4, 1, false)]
        );
    }
}
