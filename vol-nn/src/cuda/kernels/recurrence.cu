// A layer's recurrence over a whole sequence, as one persistent kernel for each pass.
//
// A block holds the recurrent weights of a slice of the units in shared memory, and runs several sequences. The blocks
// that run the same sequences are a group. They exchange each step's results through global memory.
// Buffers are [steps, batch, _]. `history` and `memory` have one step more, the start; a row of `history` is a 1, for
// the bias, and then the output.

// The sequences that a thread multiplies by each weight that it loads: those of a float4.
const int TILE = 4;
const int MAX_THREADS = 512;

// A block's share of the work, and its shared memory. `shared_bytes` in plan.rs has the same sizes.
struct Block {
    int group, groups, first_unit, units;
    // [tiles, rows of the whole layer + 1]: what the weights multiply.
    float4* vectors;
    // [units of the whole layer + 1, gates, units]
    float* weights;
    // [extras, units]: the peepholes, or the timescales' shares.
    float* extra;
    // [sequences, _, units], for each gate; for the output and each memory; and for each extra weight.
    float *sums, *state, *d_extra;
    // The arrivals at the group's barrier that will open it next.
    unsigned awaited;
};

__device__ Block block_of(const Shape& s, float* shared) {
    Block b;
    b.group = blockIdx.x / s.slices;
    b.groups = gridDim.x / s.slices;
    b.first_unit = blockIdx.x % s.slices * s.slice_units;
    b.units = min(s.slice_units, s.units - b.first_unit);
    b.vectors = (float4*)shared;
    b.weights = shared + (s.on_chip ? s.sequences * (s.gates * s.units + 1) : 0);
    b.extra = b.weights + (s.on_chip ? (s.units + 1) * s.gates * b.units : 0);
    b.sums = b.extra + s.extras * b.units;
    b.state = b.sums + s.sequences * s.gates * b.units;
    b.d_extra = b.state + s.sequences * (1 + s.timescales) * b.units;
    b.awaited = 0;
    return b;
}

// One unit's values in a [sequences, count, units] array of shared memory.
__device__ Values of_unit(const Block& b, float* array, int count, int sequence, int unit) {
    return {array + sequence * count * b.units + unit, b.units};
}

// Waits until the group's writes to global memory can be read. The launch is cooperative, so all its blocks run.
__device__ void sync_group(const Shape& s, Block& b, unsigned* arrivals) {
    __syncthreads();
    if (s.slices == 1) return;
    b.awaited += s.slices;
    if (threadIdx.x == 0) {
        __threadfence();
        atomicAdd(arrivals + b.group, 1u);
        while (int(atomicAdd(arrivals + b.group, 0u) - b.awaited) < 0) continue;
        __threadfence();
    }
    __syncthreads();
}

// Term `k` of the sum for one gate of one unit. Forward, it runs along that gate's row: the bias, then the state.
// Backward, it runs down the unit's column, over the rows of that gate.
template <bool FORWARD>
__device__ float recurrent_weight(const Shape& s, const float* weights, int gate, int unit, int k) {
    if (FORWARD) return weight_at(s, weights, gate * s.units + unit, s.inputs + k);
    return weight_at(s, weights, gate * s.units + k, s.inputs + 1 + unit);
}

template <bool FORWARD>
__device__ void load_weights(const Shape& s, const Block& b, const float* weights) {
    const int rows = s.gates * b.units, depth = s.units + FORWARD;
    FOR_EACH_IN_BLOCK(at, s.on_chip ? depth * rows : 0) {
        int row = at % rows;
        b.weights[at] = recurrent_weight<FORWARD>(s, weights, row / b.units, b.first_unit + row % b.units, at / rows);
    }
    FOR_EACH_IN_BLOCK(at, s.extras * b.units) {
        const Constants own = {weights + s.gates * s.units * s.columns + b.first_unit + at % b.units, s.units};
        float total = 0.0f;
        for (int k = 0; k < s.extras; k++) total += expf(own[k] - own[at / b.units]);
        b.extra[at] = s.peepholes ? own[at / b.units] : 1.0f / total;
    }
}

// One column of a tile of the `count` rows of `values`. Beyond the last row it repeats that row.
__device__ float4 tile_column(const float* values, int width, int count, int tile, int column) {
    float each[TILE];
    for (int i = 0; i < TILE; i++) each[i] = values[min(tile * TILE + i, count - 1) * width + column];
    return make_float4(each[0], each[1], each[2], each[3]);
}

__device__ void add_product(float4& sums, float weight, float4 values) {
    sums = make_float4(fmaf(weight, values.x, sums.x), fmaf(weight, values.y, sums.y), fmaf(weight, values.z, sums.z),
                       fmaf(weight, values.w, sums.w));
}

// Fills the block's sums for `count` sequences. Forward, `values` is their history, and `projected` their inputs'
// share of the sums. Backward, `values` is their sums' gradient, and the results are each gate's share of the output's.
template <bool FORWARD>
__device__ void multiply(const Shape& s, const Block& b, const float* weights, const float* values,
                         const float* projected, int count) {
    const int rows = s.gates * b.units, depth = s.units + FORWARD, width = FORWARD ? depth : s.gates * s.units;
    const int tiles = (count + TILE - 1) / TILE;
    FOR_EACH_IN_BLOCK(at, s.on_chip ? tiles * width : 0) {
        b.vectors[at] = tile_column(values, width, count, at / width, at % width);
    }
    __syncthreads();
    FOR_EACH_IN_BLOCK(at, tiles * rows) {
        const int tile = at / rows, row = at % rows, gate = row / b.units, unit = b.first_unit + row % b.units;
        const int first = FORWARD ? 0 : gate * s.units;
        float4 sums = make_float4(0.0f, 0.0f, 0.0f, 0.0f), start = sums;
        // Asked for before the loop and used after it, so that the loop hides the wait.
        if (FORWARD) start = tile_column(projected, s.gates * s.units, count, tile, gate * s.units + unit);
        if (s.on_chip) {
            // A warp reads neighbouring weights, which lie in different banks, and one vector, which is broadcast.
            const float4* vector = b.vectors + tile * width + first;
#pragma unroll 8
            for (int k = 0; k < depth; k++) add_product(sums, b.weights[k * rows + row], vector[k]);
        } else {
            for (int k = 0; k < depth; k++) {
                float weight = recurrent_weight<FORWARD>(s, weights, gate, unit, k);
                add_product(sums, weight, tile_column(values, width, count, tile, first + k));
            }
        }
        const Values out = {b.sums + tile * TILE * rows + row, rows};
        out[0] = sums.x + start.x, out[1] = sums.y + start.y, out[2] = sums.z + start.z, out[3] = sums.w + start.w;
    }
    __syncthreads();
}

// Writes a unit's state to row `place` of the history and the memory.
__device__ void record_state(const Shape& s, Values state, long long place, int unit, float* history, float* memory) {
    if (unit == 0) history[place * (1 + s.units)] = 1.0f;
    history[place * (1 + s.units) + 1 + unit] = state[0];
    for (int k = 0; k < s.timescales; k++) memory[(place * s.timescales + k) * s.units + unit] = state[1 + k];
}

// `gates` holds the products with the inputs, and is left with the gates. `start`, `mask` and `dropout` may be null.
extern "C" __global__ void __launch_bounds__(MAX_THREADS, 1)
    recurrence_forward(Shape s, const float* weights, const float* start, const float* mask, const float* dropout,
                       float* gates, float* history, float* memory, float* outputs, unsigned* arrivals) {
    extern __shared__ __align__(16) float block_memory[];
    Block b = block_of(s, block_memory);
    const int rows = s.gates * s.units, parts = 1 + s.timescales;
    load_weights<true>(s, b, weights);
    for (long long first = b.group * s.sequences; first < s.batch; first += b.groups * s.sequences) {
        const int count = min(s.sequences, s.batch - int(first));
        FOR_EACH_IN_BLOCK(at, count * b.units) {
            const int sequence = at / b.units, own = at % b.units, unit = b.first_unit + own;
            const Values state = of_unit(b, b.state, parts, sequence, own);
            for (int k = 0; k < parts; k++) {
                state[k] = start ? start[((first + sequence) * parts + k) * s.units + unit] : 0.0f;
            }
            record_state(s, state, first + sequence, unit, history, memory);
        }
        for (long long step = 0; step < s.steps; step++) {
            const long long base = step * s.batch + first;
            sync_group(s, b, arrivals);
            multiply<true>(s, b, weights, history + base * (1 + s.units), gates + base * rows, count);
            FOR_EACH_IN_BLOCK(at, count * b.units) {
                const int sequence = at / b.units, own = at % b.units, unit = b.first_unit + own;
                const long long place = base + sequence;
                const Values sums = of_unit(b, b.sums, s.gates, sequence, own);
                const Values state = of_unit(b, b.state, parts, sequence, own);
                if (!mask || mask[place] != 0.0f) {
                    state[0] = cell_forward(s, {b.extra + own, b.units}, sums, {state.first + b.units, b.units});
                }
                for (int gate = 0; gate < s.gates; gate++) gates[place * rows + gate * s.units + unit] = sums[gate];
                record_state(s, state, place + s.batch, unit, history, memory);
                const float factor = dropout ? dropout[(first + sequence) * s.units + unit] : 1.0f;
                outputs[place * s.units + unit] = state[0] * factor;
            }
        }
    }
}

// Adds each gate's share of the output's gradient to it, and leaves zeros in their place.
__device__ void collect_shares(const Shape& s, Values sums, Values d_state) {
    for (int gate = 0; gate < s.gates; gate++) {
        d_state[0] += sums[gate];
        sums[gate] = 0.0f;
    }
}

// `d_outputs` and `d_memory` are for the last `scored` steps. `mask`, `dropout` and `d_memory` may be null.
// `d_extras` and `d_start` have a row for each sequence.
extern "C" __global__ void __launch_bounds__(MAX_THREADS, 1)
    recurrence_backward(Shape s, const float* weights, const float* mask, const float* dropout, const float* gates,
                        const float* memory, const float* d_outputs, const float* d_memory, float* d_sums,
                        float* d_extras, float* d_start, unsigned* arrivals) {
    extern __shared__ __align__(16) float block_memory[];
    Block b = block_of(s, block_memory);
    const int rows = s.gates * s.units, parts = 1 + s.timescales, size = s.timescales * s.units;
    load_weights<false>(s, b, weights);
    for (long long first = b.group * s.sequences; first < s.batch; first += b.groups * s.sequences) {
        const int count = min(s.sequences, s.batch - int(first));
        // The sums, the state's gradient and the extra weights' lie end to end.
        __syncthreads();
        FOR_EACH_IN_BLOCK(at, s.sequences * (s.gates + parts + s.extras) * b.units) b.sums[at] = 0.0f;
        __syncthreads();
        for (long long step = s.steps - 1; step >= 0; step--) {
            const long long base = step * s.batch + first;
            FOR_EACH_IN_BLOCK(at, count * b.units) {
                const int sequence = at / b.units, own = at % b.units, unit = b.first_unit + own;
                const long long place = base + sequence, above = place - (long long)(s.steps - s.scored) * s.batch;
                const Values sums = of_unit(b, b.sums, s.gates, sequence, own);
                const Values d_state = of_unit(b, b.state, parts, sequence, own);
                collect_shares(s, sums, d_state);
                if (above >= 0) {
                    float factor = dropout ? dropout[(first + sequence) * s.units + unit] : 1.0f;
                    d_state[0] += factor * d_outputs[above * s.units + unit];
                    for (int k = 0; d_memory && k < s.timescales; k++) {
                        d_state[1 + k] += d_memory[above * size + k * s.units + unit];
                    }
                }
                if (!mask || mask[place] != 0.0f) {
                    const Backward cell = {{gates + place * rows + unit, s.units},
                                           {memory + place * size + unit, s.units},
                                           {memory + (place + s.batch) * size + unit, s.units},
                                           {b.extra + own, b.units},
                                           sums,
                                           {d_state.first + b.units, b.units},
                                           of_unit(b, b.d_extra, s.extras, sequence, own)};
                    cell_backward(s, cell, d_state[0]);
                    d_state[0] = 0.0f;
                }
                for (int gate = 0; gate < s.gates; gate++) d_sums[place * rows + gate * s.units + unit] = sums[gate];
            }
            sync_group(s, b, arrivals);
            multiply<false>(s, b, weights, d_sums + base * rows, nullptr, count);
        }
        FOR_EACH_IN_BLOCK(at, count * b.units) {
            const int sequence = at / b.units, own = at % b.units, unit = b.first_unit + own;
            const Values d_state = of_unit(b, b.state, parts, sequence, own);
            const Values d_extra = of_unit(b, b.d_extra, s.extras, sequence, own);
            collect_shares(s, of_unit(b, b.sums, s.gates, sequence, own), d_state);
            for (int k = 0; k < parts; k++) d_start[((first + sequence) * parts + k) * s.units + unit] = d_state[k];
            for (int k = 0; k < s.extras; k++) {
                d_extras[((first + sequence) * s.extras + k) * s.units + unit] = d_extra[k];
            }
        }
    }
}
