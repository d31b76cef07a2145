// The LSTM and LaSTM over a whole sequence. One block runs one sequence, with its threads spread over the units.
// cuda.rs describes the buffers.

struct Shape {
    int steps, batch, inputs, units, timescales, shared_input, peepholes, hard, bias;
    int rows, columns, size, extras;
    // The first row of each kind of gate.
    int forgets, proposals, outputs;
};

__device__ Shape shape_of(const int* numbers) {
    Shape s;
    s.steps = numbers[0], s.batch = numbers[1], s.inputs = numbers[2], s.units = numbers[3];
    s.timescales = numbers[4], s.shared_input = numbers[5], s.peepholes = numbers[6], s.hard = numbers[7];
    s.bias = numbers[8], s.extras = numbers[9];
    s.rows = (2 * s.timescales + 2) * s.units;
    s.columns = s.inputs + 1 + s.units;
    s.size = (s.timescales + 1) * s.units;
    s.forgets = (s.shared_input ? 1 : s.timescales) * s.units;
    s.proposals = s.forgets + s.timescales * s.units;
    s.outputs = s.rows - s.units;
    return s;
}

__device__ float gate(const Shape& s, float sum) {
    return s.hard ? fminf(fmaxf(0.2f * sum + 0.5f, 0.0f), 1.0f) : 1.0f / (1.0f + expf(-sum));
}

__device__ float gate_slope(const Shape& s, float value) {
    float slope = value * (1.0f - value);
    return s.hard ? (slope > 0.0f ? 0.2f : 0.0f) : slope;
}

__device__ float share(const Shape& s, const float* logits, int k, int unit) {
    if (s.timescales == 1) return 1.0f;
    float total = 0.0f;
    for (int j = 0; j < s.timescales; j++) total += expf(logits[j * s.units + unit] - logits[k * s.units + unit]);
    return 1.0f / total;
}

// Fills `gates` with every gate of one step. The output gates stay sums, since they may peep at the new memory.
__device__ void open_gates(const Shape& s, const float* weights, const float* input, const float* before, float* gates) {
    const float* extra = weights + s.rows * s.columns;
    // In the transpose, the rows of a warp's threads lie side by side, so one transaction serves them all.
    const float* transpose = extra + s.extras;
    for (int row = threadIdx.x; row < s.rows; row += blockDim.x) {
        const float* w = transpose + row;
        float sum = s.bias ? w[s.inputs * s.rows] : 0.0f;
        for (int i = 0; i < s.inputs; i++) sum += w[i * s.rows] * input[i];
        for (int u = 0; u < s.units; u++) sum += w[(s.inputs + 1 + u) * s.rows] * before[u];
        if (s.peepholes && row < s.proposals) sum += extra[row] * before[s.units + row % s.units];
        gates[row] = row < s.proposals ? gate(s, sum) : row < s.outputs ? tanhf(sum) : sum;
    }
    __syncthreads();
}

__device__ float new_cell(const Shape& s, const float* gates, const float* before, int k, int unit) {
    int at = k * s.units + unit;
    float fresh = s.shared_input ? gates[unit] * gates[s.proposals + at] : gates[at] * gates[s.proposals + unit];
    return gates[s.forgets + at] * before[s.units + at] + fresh;
}

__device__ float mixed_cell(const Shape& s, const float* extra, const float* gates, const float* before, int unit) {
    float mixed = 0.0f;
    for (int k = 0; k < s.timescales; k++) mixed += share(s, extra, k, unit) * new_cell(s, gates, before, k, unit);
    return mixed;
}

__device__ float output_gate(const Shape& s, const float* extra, const float* gates, float mixed, int unit) {
    return gate(s, gates[s.outputs + unit] + (s.peepholes ? extra[2 * s.units + unit] * mixed : 0.0f));
}

extern "C" __global__ void lstm_forward(const float* inputs, const float* weights, const float* start, float* states,
                                        const int* numbers) {
    extern __shared__ float block_memory[];
    const Shape s = shape_of(numbers);
    const float* extra = weights + s.rows * s.columns;
    const float* before = start + (long long)blockIdx.x * s.size;
    float* gates = block_memory;
    for (int step = 0; step < s.steps; step++) {
        long long place = (long long)step * s.batch + blockIdx.x;
        const float* input = inputs + place * (s.inputs + 1);
        float* after = states + place * s.size;
        bool masked = input[s.inputs] == 0.0f;
        open_gates(s, weights, input, before, gates);
        for (int unit = threadIdx.x; unit < s.units; unit += blockDim.x) {
            float mixed = mixed_cell(s, extra, gates, before, unit);
            after[unit] = masked ? before[unit] : output_gate(s, extra, gates, mixed, unit) * tanhf(mixed);
            for (int k = 0; k < s.timescales; k++) {
                int at = (k + 1) * s.units + unit;
                after[at] = masked ? before[at] : new_cell(s, gates, before, k, unit);
            }
        }
        __syncthreads();
        before = after;
    }
}

extern "C" __global__ void lstm_backward(const float* records, const float* weights, const float* d_states, float* slopes,
                                         const int* numbers) {
    extern __shared__ float block_memory[];
    const Shape s = shape_of(numbers);
    const float* extra = weights + s.rows * s.columns;
    float* gates = block_memory;
    float* carried = block_memory + s.rows;
    for (int at = threadIdx.x; at < s.size; at += blockDim.x) carried[at] = 0.0f;
    __syncthreads();
    for (int step = s.steps - 1; step >= 0; step--) {
        long long place = (long long)step * s.batch + blockIdx.x;
        const float* input = records + place * (s.inputs + 1 + s.size);
        const float* before = input + s.inputs + 1;
        float* d_sums = slopes + place * (s.rows + s.extras + s.size);
        float* d_extra = d_sums + s.rows;
        bool masked = input[s.inputs] == 0.0f;
        for (int at = threadIdx.x; at < s.size; at += blockDim.x) carried[at] += d_states[place * s.size + at];
        // The gates are worked out again, which costs less than keeping them in the GPU's memory.
        open_gates(s, weights, input, before, gates);
        for (int unit = threadIdx.x; unit < s.units && !masked; unit += blockDim.x) {
            float mixed = mixed_cell(s, extra, gates, before, unit);
            float squashed = tanhf(mixed), out = output_gate(s, extra, gates, mixed, unit);
            float d_out = carried[unit] * squashed * gate_slope(s, out);
            float d_mixed = carried[unit] * out * (1.0f - squashed * squashed);
            d_sums[s.outputs + unit] = d_out;
            if (s.peepholes) {
                d_mixed += d_out * extra[2 * s.units + unit];
                d_extra[2 * s.units + unit] = d_out * mixed;
            }
            for (int k = 0; k < s.timescales; k++) {
                int at = k * s.units + unit;
                int input_row = s.shared_input ? unit : at, proposal_row = s.proposals + (s.shared_input ? at : unit);
                float weight = share(s, extra, k, unit), d_cell = carried[s.units + at] + weight * d_mixed;
                float in = gates[input_row], proposal = gates[proposal_row], forget = gates[s.forgets + at];
                float d_in = d_cell * proposal * gate_slope(s, in);
                float d_forget = d_cell * before[s.units + at] * gate_slope(s, forget);
                d_sums[input_row] += d_in;
                d_sums[proposal_row] += d_cell * in * (1.0f - proposal * proposal);
                d_sums[s.forgets + at] = d_forget;
                carried[s.units + at] = d_cell * forget;
                if (s.timescales > 1) d_extra[at] = d_mixed * weight * (new_cell(s, gates, before, k, unit) - mixed);
                if (s.peepholes) {
                    carried[s.units + at] += d_in * extra[unit] + d_forget * extra[s.units + unit];
                    d_extra[unit] = d_in * before[s.units + unit];
                    d_extra[s.units + unit] = d_forget * before[s.units + unit];
                }
            }
        }
        __syncthreads();
        for (int unit = threadIdx.x; unit < s.units && !masked; unit += blockDim.x) {
            float sum = 0.0f;
            for (int row = 0; row < s.rows; row++) sum += weights[row * s.columns + s.inputs + 1 + unit] * d_sums[row];
            carried[unit] = sum;
        }
        __syncthreads();
        for (int at = threadIdx.x; at < s.size; at += blockDim.x) d_extra[s.extras + at] = carried[at];
    }
}
